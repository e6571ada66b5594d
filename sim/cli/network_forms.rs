//! Models in the rarer forms that exporters write. Each expected value is onnxruntime's.

use crate::common::{Folder, Outcome};
use serde_json::Value;
use std::path::Path;

pub fn with_cases() -> Folder {
    let folder = Folder::new();
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("sim/cases/networks");
    for entry in cases.read_dir().unwrap().map(Result::unwrap) {
        folder.write(entry.file_name().to_str().unwrap(), std::fs::read(entry.path()).unwrap());
    }
    folder
}

fn quantize(folder: &Folder, name: &str, samples: &str) -> Outcome {
    folder.run(&format!("quantize {name}.onnx --calibrate {samples}"))
}

#[track_caller]
fn assert_near(found: &Value, wanted: &[f64], within: f64) {
    let rows = found["outputs"].as_array().unwrap().iter().flat_map(|row| row.as_array().unwrap());
    let found = Vec::from_iter(rows.map(|value| value.as_f64().unwrap()));
    let is_near = found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() <= within);
    assert!(is_near && found.len() == wanted.len(), "{found:?} is not {wanted:?}");
}

#[test]
fn float_models_give_what_onnxruntime_gives() {
    let folder = with_cases();
    let cases: [(&str, &[f64]); 10] = [
        ("softmax11", &[0.2172, 0.3178, 0.4651]),
        ("double", &[-0.514, -1.648, 0.167, 0.109, -1.227, -0.683]),
        ("host_shape", &[0.962, 0.038, 0.082, 0.918, 0.496, 0.504]),
        ("dilated_mean", &[2.0]),
        ("ceil_valid", &[1.0, 3.0, 4.0]),
        ("ceil_small", &[4.0]),
        ("squeeze", &[0.049, 0.349, 0.308, -0.196, -0.323, 0.508]),
        (
            "pad",
            &[
                5.575, 2.212, 3.915, 1.724, 4.524, 4.018, 4.021, 3.055, 5.179, 3.06, 2.997, 1.783,
                4.452, 1.796, 2.171, 0.954,
            ],
        ),
        ("const_pow", &[0.35]),
        ("external", &[-0.072, -0.945, -0.098, 0.095, 0.036, -0.506]),
    ];
    for (name, wanted) in cases {
        let samples = if name == "const_pow" { "fractions.csv" } else { &format!("{name}.npy") };
        quantize(&folder, name, samples).succeeded();
        let found = folder.run(&format!("run {name}.q.onnx -i {samples} --lanes 2 --json")).json();
        let largest = wanted.iter().fold(0.0, |largest, it| it.abs().max(largest));
        assert_near(&found, wanted, 0.015 * largest);
    }
}

#[test]
fn quantised_models_give_what_onnxruntime_gives() {
    let folder = with_cases();
    folder.write("whole.csv", "3,-40\n");
    let cases: [(&str, &str, &[f64]); 5] = [
        ("torch_cast", "torch_cast.npy", &[1.0, 2.0]),
        ("torch_full", "torch_full.npy", &[2.0, 2.0]),
        ("qcdq", "fractions.csv", &[0.6]),
        ("int8_input", "whole.csv", &[-3.7]),
        (
            "pool_first.ort",
            "pool_first.npy",
            &[
                0.63645, -3.29458, 0.16847, 1.4601, -0.82364, -1.89064, 0.99212, -2.19014, 0.67389,
                -1.96551, 0.24335, -0.74877, 0.01872, -0.3931, 0.11232, -0.61773,
            ],
        ),
    ];
    for (name, samples, wanted) in cases {
        let found = folder.run(&format!("run {name}.onnx -i {samples} --lanes 2 --json")).json();
        assert_near(&found, wanted, 1e-4);
    }
}

#[test]
fn a_mean_before_the_first_grid_is_left_to_the_host() {
    let facts = with_cases().run("verilog pool_first.ort.onnx -o net.v --json").json();
    assert_eq!(facts["input"]["shape"], serde_json::json!([1, 4]));
    assert!(facts["input"]["beats"] == 4 && facts["notes"].to_string().contains("the host must"));
}

#[test]
fn a_lone_probability_is_class_1_above_a_half() {
    let folder = with_cases();
    quantize(&folder, "chance", "chance.npy").succeeded();
    let found = folder.run("run chance.q.onnx -i chance.npy --labels chance.csv --json").json();
    assert!(found["classes"] == serde_json::json!([0, 1]) && found["accuracy"] == 1.0);
}

#[test]
fn labels_may_be_truths_and_may_follow_a_count_of_the_rows() {
    let folder = with_cases();
    folder.write("three.csv", "1,0\n0,1\n0,1\n");
    for labels in [
        "id,label\n1,0\n2,1\n3,0\n",
        "False\nTrue\nFalse\n",
        "a,b\nTRUE,FALSE\nFALSE,TRUE\nTRUE,FALSE\n",
    ] {
        folder.write("labels.csv", labels);
        let found = folder
            .run("run torch_cast.onnx -i three.csv --labels labels.csv --engine model --json")
            .json();
        assert_eq!(found["accuracy"], 2.0 / 3.0, "{labels}");
    }
}

#[test]
fn what_would_give_a_wrong_result_is_refused() {
    let folder = with_cases();
    quantize(&folder, "rows", "rows.npy").failed(1, "works across the samples of a batch");
    folder.write("large.csv", "1,2\n3,128\n");
    for (samples, cause) in [
        (
            "fractions.csv",
            "sample 1 has the number 0.3, but the input \"x\" of int8_input.onnx is of int8",
        ),
        ("large.csv", "sample 2 has the number 128"),
    ] {
        folder.run(&format!("run int8_input.onnx -i {samples}")).failed(1, cause);
    }
}
