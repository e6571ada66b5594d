//! From a float model to results, Verilog and a refusal.

use crate::common::Folder;

const IMAGES: &str = include_str!("../../examples/data/images.csv");

fn with_digits() -> Folder {
    let folder = Folder::new();
    folder.write("digits.onnx", include_bytes!("../../examples/data/digits.onnx"));
    folder.write("calibration.npy", include_bytes!("../../examples/data/calibration.npy"));
    folder.write("images.csv", IMAGES);
    folder.write("labels.csv", include_str!("../../examples/data/labels.csv"));
    let outcome = folder.run("quantize digits.onnx --calibrate calibration.npy --json").json();
    assert!(outcome["agreement"].as_f64().unwrap() >= 0.99 && outcome["loses_most"].is_string());
    folder
}

/// Returns a .npy file of bytes, with the first axis running fastest if `by_columns`.
fn npy(shape: &str, by_columns: bool, bytes: &[u8]) -> Vec<u8> {
    let order = if by_columns { "True" } else { "False" };
    let header = format!("{{'descr': '|u1', 'fortran_order': {order}, 'shape': ({shape})}}\n");
    [b"\x93NUMPY\x01\x00", &[header.len() as u8, 0][..], header.as_bytes(), bytes].concat()
}

#[test]
fn the_rtl_and_the_model_classify_alike_and_in_the_same_cycles() {
    let folder = with_digits();
    let [rtl, model] = ["rtl", "model"].map(|engine| {
        let options = format!("--labels labels.csv --engine {engine} -o {engine}.csv --json");
        folder.run(&format!("run digits.q.onnx --input images.csv {options}")).json()
    });
    assert!(rtl["samples"] == 200 && rtl["accuracy"].as_f64().unwrap() >= 0.92, "{rtl:#}");
    assert_eq!([&rtl["cycles"], &rtl["accuracy"]], [&model["cycles"], &model["accuracy"]]);
    assert_eq!(folder.read("rtl.csv"), folder.read("model.csv"));
    for row in folder.read("rtl.csv").lines() {
        let chances = Vec::from_iter(row.split(',').map(|cell| cell.parse::<f64>().unwrap()));
        assert!(chances.len() == 10 && (chances.iter().sum::<f64>() - 1.0).abs() < 1e-5);
    }
    let explained =
        folder.run("explain digits.q.onnx --input images.csv -o layers.svg --json").json();
    assert!(
        (explained["cycles_on_samples"].as_f64().unwrap()
            - rtl["cycles_per_sample"].as_f64().unwrap())
        .abs()
            < 1e-6
    );
    assert_eq!(explained["layers"][1]["output"], serde_json::json!([16, 2, 2]));
    assert!(folder.read("layers.svg").contains("conv 3x3, relu, max 2x2"));
}

#[test]
fn samples_of_any_rank_and_order_read_alike() {
    let folder = with_digits();
    let two = Vec::from_iter(IMAGES.lines().take(2));
    let pixels = Vec::from_iter(two.join(",").split(',').map(|pixel| pixel.parse::<u8>().unwrap()));
    let by_columns =
        Vec::from_iter((0..128).map(|at| pixels[at % 2 * 64 + at / 2 % 8 * 8 + at / 16]));
    let run = |content: &[u8]| {
        folder.write("samples", content);
        folder.run("run digits.q.onnx --input samples --engine model")
    };
    let wanted = run(two.join("\n").as_bytes()).succeeded().stdout;
    for array in [
        npy("2, 1, 8, 8", false, &pixels),
        npy("2, 64", false, &pixels),
        npy("2, 8, 8", true, &by_columns),
    ] {
        assert_eq!(run(&array).succeeded().stdout, wanted);
    }
    let named = Vec::from_iter(two.iter().map(|row| format!("{row},scan.png")));
    assert_eq!(run(named.join("\n").as_bytes()).succeeded().stdout, wanted);
    run(&npy("2, 4, 16", false, &pixels)).failed(1, "transpose them");
    run(&npy("4, 32", false, &pixels)).failed(1, "has 32 numbers, but the model takes 64");
    run(two.join("\n").replacen("15", "1e99", 1).as_bytes()).failed(1, "no finite float32");
    assert!(
        run(&npy("1, 64", false, &[255; 64])).succeeded().stderr.contains("are they in its units?")
    );
}

#[test]
fn verilog_states_both_grids() {
    let folder = with_digits();
    let facts =
        folder.run("verilog digits.q.onnx --lanes 12 -o net.v --testbench bench.v --json").json();
    assert!((facts["input"]["scale"].as_f64().unwrap() - 16.0 / 255.0).abs() < 1e-8);
    assert!(
        facts["input"]["zero_point"] == 0
            && facts["output"]["signed"] == false
            && facts["lanes"] == 12
    );
    assert!(
        folder.read("net.v").contains("module online_digits_q (")
            && !folder.read("net.v").contains("readmem")
    );
    assert!(folder.read("bench.v").contains("online_digits_q dut"));
}

#[test]
fn what_cannot_work_is_refused_with_its_remedy() {
    let folder = with_digits();
    folder.write("sum.oa", "input x: u8\noutput y: u9 = x + 1");
    folder.write("few.csv", "1\n2\n");
    folder.write("text.onnx", "version https://git-lfs.github.com/spec/v1\n");
    for (arguments, code, cause) in [
        (
            "explain digits.onnx",
            1,
            "online-arith quantize digits.onnx --calibrate SAMPLES -o digits.q.onnx",
        ),
        ("quantize digits.q.onnx --calibrate images.csv -o again.onnx", 1, "quantised already"),
        ("quantize digits.onnx --calibrate images.csv -o digits.onnx", 2, "digits.onnx"),
        ("explain text.onnx", 1, "git lfs pull"),
        ("run digits.q.onnx -i images.csv --labels few.csv", 1, "2 labels for 200 samples"),
        ("verilog digits.q.onnx --lanes 0", 2, "from 1 to 256"),
        ("verilog digits.q.onnx --radix 2", 2, "--radix does not apply to a network"),
        ("choose digits.q.onnx --target ice40", 2, "--board"),
        ("explain sum.oa --lanes 4", 2, "--lanes is for a network"),
        ("verilog ss --no-early-stop", 2, "--no-early-stop is for a network"),
        (
            "build digits.q.onnx --board icebreaker --lanes 64",
            1,
            "RAM blocks, and the chip has 30; --lanes",
        ),
        ("build digits.q.onnx --board hx8k-breakout --dsp", 1, "DSP block"),
        ("build digits.q.onnx --board icestick", 1, "does not fit icestick"),
    ] {
        folder.run(arguments).failed(code, cause);
    }
    assert!(!folder.path("build").exists());
}
