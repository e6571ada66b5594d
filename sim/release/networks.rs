//! A quantised network's results, ports, JSON fields and Rust interface. Its lanes and its cycles
//! may change, so they are not recorded.

use crate::api::{is_plain_data, is_sendable};
use crate::common::Folder;
use crate::designs::verilog_ports;
use crate::json::{facts, fields_of};
use crate::{holds, recorded};
use online_arith::*;

/// `quantize` made this of the model and the calibration samples in examples/data.
pub const QUANTISED: &[u8] = include_bytes!("recorded/924ec3a/digits.q.onnx");
const FLOAT: &[u8] = include_bytes!("recorded/924ec3a/digits.onnx");
const IMAGES: &str = include_str!("recorded/924ec3a/images.csv");

fn images() -> Vec<Vec<f32>> {
    IMAGES.lines().map(|row| row.split(',').map(|it| it.parse().unwrap()).collect()).collect()
}

/// Returns the classes in full, and a checksum of all values.
fn results(answers: &[Answer]) -> String {
    let classes: String = answers.iter().map(|answer| i64::to_string(&answer.class)).collect();
    let values =
        answers.iter().flat_map(|answer| &answer.values).flat_map(|it| f32::to_le_bytes(*it));
    format!("{classes} {:08x}", crc32fast::hash(&values.collect::<Vec<_>>()))
}

#[test]
fn a_stored_network_keeps_its_results_and_ports_with_every_option() -> Result<()> {
    let (network, images) = (Network::from_bytes(QUANTISED)?, images());
    let (online, name) = (NetworkSettings::default(), "core".parse()?);
    let words = online.arithmetic(Arithmetic::Conventional);
    let mut lines = Vec::new();
    for (label, settings) in [
        ("default", online),
        ("no early stop", online.lanes(5).early_stop(false)),
        ("conventional", words.lanes(9)),
        ("DSP blocks", words.lanes(4).dsp(true)),
    ] {
        let array = network.compile(settings)?;
        let answers = array.run(&images, EngineKind::Model)?.answers;
        assert_eq!(array.run(&images[..1], EngineKind::Rtl)?.answers, answers[..1], "{label}");
        let ports = verilog_ports(&array.verilog(&name)?);
        lines.push(format!("{label}: {ports}; {}", results(&answers)));
    }
    let array = network.compile(online)?;
    lines.push(format!("the first image on s_axis_tdata: {:?}", array.encode(&images[0])?));
    let bytes = [0, 255, 17, 128, 250, 254, 3, 90, 240, 1];
    lines.push(format!("{bytes:?} on m_axis_tdata: {}", results(&[array.decode(&bytes)?])));

    let fresh = Network::from_bytes(&Network::from_bytes(FLOAT)?.quantize(&images)?.onnx)?;
    let answers = fresh.compile(online)?.run(&images, EngineKind::Model)?.answers;
    lines.push(format!("quantised on these images: {}", results(&answers)));
    holds("924ec3a/network.txt", &lines);
    Ok(())
}

#[test]
fn the_released_types_and_calls_stay() -> Result<()> {
    is_plain_data::<NetworkSettings>();
    is_sendable::<(Network, CompiledNetwork)>();
    fn is_shared<T: Clone + Sync + std::fmt::Debug>() {}
    is_shared::<(Network, Quantization, LayerLoss)>();
    fn is_comparable<T: Clone + PartialEq + std::fmt::Debug>() {}
    is_comparable::<(Inference, Answer, Grid)>();

    let (float, images) = (Network::read(recorded("924ec3a/digits.onnx"))?, images());
    let (shape, _): (&[usize], &[String]) = (float.input_shape(), float.notes());
    assert_eq!((shape, float.is_quantized()), (&[1, 1, 8, 8][..], false));
    assert!(matches!(float.compile(NetworkSettings::default()), Err(Error::Data(_))));
    assert!(matches!(Network::from_bytes(b"no model"), Err(Error::Data(_))));
    assert!(matches!(Network::read(recorded("missing.onnx")), Err(Error::File { .. })));

    let Quantization { onnx, agreement, largest_difference, losses, notes, .. } =
        float.quantize(&images[..4])?;
    let (_, _): (Vec<String>, [f64; 2]) = (notes, [agreement, largest_difference]);
    let LayerLoss { name, signal_to_noise_db, .. } = losses[1].clone();
    assert!(!String::is_empty(&name) && signal_to_noise_db > 20f64);
    assert!(Network::from_bytes(&onnx)?.is_quantized());

    let network = Network::read(recorded("924ec3a/digits.q.onnx"))?;
    let array = network.compile(NetworkSettings::default().lanes(6))?.clone();
    let (lanes, beats): (usize, [usize; 2]) = (array.lanes(), array.beats());
    assert_eq!((lanes, beats), (6, [64, 10]));
    let [Grid { scale, zero_point, signed, .. }, _] = [array.input(), array.output()];
    assert_eq!((scale as f32, zero_point, signed), (16.0 / 255.0, 0i32, false));
    let Inference { answers, cycles, .. } = array.run(&images[..1], EngineKind::Model)?;
    assert_eq!(answers[0].class, float.evaluate(&images[0])?.class);
    assert!(0u64 < cycles && array.full_cycles() > 0u64);
    let (ports, _): (Vec<Port>, Vec<String>) = (array.ports(), array.notes());
    assert_eq!(ports.len(), 10);
    let name: ModuleName = array.default_name();
    let bench: String = array.testbench(&name);
    assert!(name.as_str() == "online_digits_q" && bench.contains("module online_digits_q_tb"));
    Ok(())
}

#[test]
fn the_json_fields_and_the_defaults_of_the_commands_stay() {
    let folder = Folder::new();
    folder.write("stored.onnx", QUANTISED);
    folder.write("digits.onnx", FLOAT);
    folder.write("images.csv", Vec::from_iter(IMAGES.lines().take(2)).join("\n"));
    folder.write("labels.csv", "2\n0\n");
    let commands = [
        "quantize digits.onnx --calibrate images.csv",
        "run stored.onnx --input images.csv --labels labels.csv --engine model",
        "explain stored.onnx --input images.csv",
        "verilog stored.onnx",
    ];
    let mut lines = commands.map(|command| fields_of(&folder, command)).concat();
    lines.retain(|line| !line.ends_with(": null"));
    assert!(folder.path("digits.q.onnx").exists());
    let keys = ["design", "module", "early_stop", "input", "output"];
    lines.push(facts(&folder, "verilog stored.onnx --lanes 4", &keys));
    let keys = ["engine", "samples", "accuracy", "classes", "outputs"];
    lines.push(facts(&folder, "run stored.onnx -i images.csv --labels labels.csv", &keys));
    let printed = folder.run("run stored.onnx -i images.csv --engine model").succeeded().stdout;
    lines.push(format!("run stored.onnx -i images.csv: {printed:?}"));
    holds("924ec3a/network-json.txt", &lines);
}
