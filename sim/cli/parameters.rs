//! Parameters on the command line: `run --set`, and what `verilog` and `explain` say of them.

use crate::common::Folder;
use serde_json::json;

const FILTER: &str = "parameter h[3]: s8.4 = [1, 0, -0.5]
input x, offset: s8
parameter gain: u4.1 in [0, 4] = 1
output y = gain * sum(h * delay(x, 0..3)) + offset
";
const RUN: &str = "run filter.oa --input in.csv";

fn with_filter() -> Folder {
    let folder = Folder::new();
    folder.write("filter.oa", FILTER);
    folder.write("in.csv", "x,offset\n16,0\n0,1\n0,2\n");
    folder
}

#[test]
fn set_gives_parameters_their_values_and_holds_inputs() {
    let folder = with_filter();
    folder.write("column.csv", "tap\r\n0.5\r\n-2\r\n3\r\n");
    folder.write("row.csv", "0,5;-2;3\n");
    folder.write("counted.csv", "n,tap\n0,0.5\n1,-2\n2,3\n");
    folder.write("named.csv", "old,h\n7,0.5\n1,-2\n2,3\n");
    for (options, results) in [
        ("", "16 1 -6"),
        ("--set gain=2 --engine model", "32 1 -14"),
        ("--set h=0.5,-2,3 --io skewed", "8 -31 50"),
        ("--set h=column.csv --io axis", "8 -31 50"),
        ("--set h=row.csv --arithmetic conventional", "8 -31 50"),
        ("--set h=counted.csv --form shared", "8 -31 50"),
        ("--set h=named.csv --engine model", "8 -31 50"),
        ("--set h=1 --set offset=-16", "0 0 0"),
        ("--set h[1]=2", "16 33 -6"),
        ("--raw --set h=1,2,3 --set gain=1", "16 64 112"),
    ] {
        let output = folder.run(&format!("{RUN} {options}")).succeeded().stdout;
        assert_eq!(Vec::from_iter(output.lines().skip(1)).join(" "), results, "{options}");
    }
    let notes = folder.run(&format!("{RUN} --set gain=0.4")).succeeded().stderr;
    assert!(notes.contains("--set gain: rounded 1 number to u4.1"), "{notes}");
}

#[test]
fn a_bad_setting_is_named() {
    let folder = with_filter();
    folder.write("short.csv", "1\n2\n");
    folder.write("large.csv", "1\n20\n3\n");
    for (options, cause) in [
        ("--set gain", "write NAME=VALUE"),
        ("--set g=1", "there are h (h[0] to h[2]), x, offset"),
        ("--set gain=5", "gain = 5 is outside its range, [0, 4]"),
        ("--set h=1,2", "h takes 3 numbers, but the commas separate 2"),
        ("--set h=1,b,3", "--set h: "),
        ("--set h=missing.csv", "neither numbers nor a file"),
        ("--set h=short.csv", "h takes 3 numbers, but the file has 2"),
        ("--set h=large.csv", "row 2, column 1: h[1] = 20 is outside its range"),
        ("--set h=1 --set h[2]=0", "--set gives h[2] two values"),
        ("--set x=1 --set offset=0", "--set holds every input"),
        ("--set h=large.csv -o large.csv", "is named twice"),
    ] {
        let is_in_a_file = options.ends_with("h=short.csv") || options.ends_with("h=large.csv");
        folder.run(&format!("{RUN} {options}")).failed(if is_in_a_file { 1 } else { 2 }, cause);
    }
}

#[test]
fn the_export_and_explain_have_the_map() {
    let folder = with_filter();
    let facts = folder.run("verilog filter.oa --json").json();
    let map = |index: usize| {
        let parameter = &facts["parameters"][index];
        json!(["name", "address", "length", "initial"].map(|key| &parameter[key]))
    };
    assert_eq!(
        [map(0), map(1)],
        [json!(["h", 0, 3, [1.0, 0.0, -0.5]]), json!(["gain", 3, 1, [1.0]])]
    );
    assert_eq!(facts["inputs"].as_array().unwrap().len(), 2);
    let verilog = facts["verilog"].as_str().unwrap();
    for part in ["h[k] has the address 0 + k", "[1:0] param_address", "[7:0] param_data"] {
        assert!(verilog.contains(part), "{part}");
    }
    let plan = folder.run("explain filter.oa").succeeded().stdout;
    assert!(plan.contains("parameter u4.1, at address 3"), "{plan}");
}
