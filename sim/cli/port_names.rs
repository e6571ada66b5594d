//! Port names that are legal Verilog, but mean something else in Verilator's C++.

use crate::common::Folder;

#[test]
fn a_name_that_breaks_verilators_model_is_accepted_with_a_note() {
    let folder = Folder::new();
    let taken = "name, eval, eval_step, threads, rootp, errno, NULL, EOF, linux, unix, M_PI, Vtop";
    folder.write("a.oa", format!("input gain, ADC, {taken}: u2\noutput NAN = gain * ADC"));
    let outcome = folder.run("verilog a.oa --name top --json").succeeded();
    let wanted = format!("in Verilator, where {taken}, NAN has");
    assert!(outcome.stderr.contains(&wanted), "{}", outcome.stderr);
    let answer = outcome.json();
    assert!(answer["notes"].to_string().contains(&wanted));
    let verilog = answer["verilog"].as_str().unwrap();
    assert!(verilog.contains("cannot become a C++ model") && verilog.contains("[1:0] rootp,"));

    // With these options no port has an input's bare name, so there is no note.
    for options in ["--io axis", "--io skewed --radix 2"] {
        let stderr = folder.run(&format!("verilog a.oa {options}")).succeeded().stderr;
        assert!(!stderr.contains("Verilator"), "{stderr}");
    }
}
