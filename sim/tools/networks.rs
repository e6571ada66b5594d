//! Checks networks against onnxruntime, and runs them through the linters and the FPGA flow.

use crate::common::{Folder, Outcome};

fn with_digits() -> Folder {
    let folder = Folder::new();
    folder.write("float.onnx", include_bytes!("../../examples/data/digits.onnx"));
    folder.write("images.csv", include_str!("../../examples/data/images.csv"));
    folder.run("quantize float.onnx --calibrate images.csv -o digits.onnx").succeeded();
    folder
}

fn against_onnxruntime(first_seed: usize, count: usize) {
    let folder = Folder::new();
    folder.write("random_networks.py", include_str!("random_networks.py"));
    folder.write("odd_networks.py", include_str!("odd_networks.py"));
    folder.write("check.py", include_str!("against_onnxruntime.py"));
    let mut python = folder.program("python3", "check.py");
    python
        .arg(env!("CARGO_BIN_EXE_online-arith"))
        .args([first_seed, count].map(|it| it.to_string()));
    println!("{}", Outcome::of(&mut python).succeeded().stdout);
}

#[test]
#[ignore = "needs python3 with onnx and onnxruntime"]
fn each_layer_of_random_networks_is_within_one_step_of_onnxruntime() {
    against_onnxruntime(0, 30);
}

#[test]
#[ignore = "takes minutes, and needs python3 with onnx and onnxruntime"]
fn long_run_against_onnxruntime() {
    against_onnxruntime(30, 500);
}

#[test]
#[ignore = "needs Verilator and Icarus"]
fn every_kind_of_array_is_clean_and_its_bench_runs_in_verilator() {
    let folder = with_digits();
    for options in ["--lanes 3", "--no-early-stop", "--arithmetic conventional", "--dsp", ""] {
        folder
            .run(&format!(
                "verilog digits.onnx {options} --name core -o core.v --testbench bench.v"
            ))
            .succeeded();
        for (linter, arguments) in [
            ("verilator", "--lint-only -Wall -Wno-DECLFILENAME core.v"),
            ("iverilog", "-g2005 -Wall -o core bench.v core.v"),
        ] {
            let outcome = Outcome::of(&mut folder.program(linter, arguments)).succeeded();
            assert_eq!(outcome.stdout + &outcome.stderr, "", "{options}");
        }
    }
    Outcome::of(&mut folder.program("verilator", "--binary --top-module core_tb bench.v core.v"))
        .succeeded();
    let bench = folder.path("obj_dir/Vcore_tb");
    assert!(
        Outcome::of(&mut folder.program(bench.to_str().unwrap(), ""))
            .succeeded()
            .stdout
            .contains("PASS")
    );
}

#[test]
#[ignore = "needs Yosys and nextpnr-ice40"]
fn report_sets_an_array_beside_its_rivals_and_the_estimate_holds() {
    let (folder, options) = (with_digits(), "digits.onnx --board icebreaker --json");
    let report = folder.run(&format!("report {options} --input images.csv --seeds 0")).json();
    let [online, conventional, on_dsp] = &report["rows"].as_array().unwrap()[..] else {
        panic!("{report:#}")
    };
    assert!(
        conventional["design"].as_str().unwrap().contains("conventional")
            && conventional["dsps"] == 0
    );
    assert_eq!(on_dsp["dsps"], on_dsp["lanes"]);

    let ran = folder.run(&format!("run {options} --input images.csv")).json();
    let ratio = |found: &serde_json::Value, to: &serde_json::Value| {
        found.as_f64().unwrap() / to.as_f64().unwrap()
    };
    assert!((ratio(&online["cycles_per_sample"], &ran["cycles_per_sample"]) - 1.0).abs() < 1e-3);
    let estimate = &folder.run(&format!("explain {options}")).json()["estimate"]["ice40"];
    assert!(
        (ratio(&online["logic_cells"], &estimate["logic_cells"]) - 1.0).abs() < 0.15,
        "{online} {estimate}"
    );
    assert!(ratio(&online["ram_blocks"], &estimate["ram_blocks"]) <= 1.0, "{online} {estimate}");
}
