//! Rarer forms of models, each against values that are worked out by hand.

use super::sketch::Sketch;
use crate::EngineKind;
use crate::network::onnx::proto::Attribute;
use crate::network::onnx::{Element, Tensor};
use crate::network::{Network, NetworkSettings};

fn integers(values: &[i64]) -> Tensor {
    Tensor::list(Element::Int64, values.iter().map(|&value| value as f64))
}

fn scalar(element: Element, value: f64) -> Tensor {
    Tensor::new(element, &[], vec![value])
}

fn text(name: &str, value: &str) -> Attribute {
    Attribute { s: Some(value.into()), kind: Attribute::STRING, ..Attribute::ints(name, []) }
}

/// Returns a model that passes on two features.
fn passing(batch: usize) -> Sketch {
    let (mut sketch, weights) = (Sketch::new(0, &[batch, 2]), vec![1.0, 0.0, 0.0, 1.0]);
    sketch.apply("MatMul", &[Tensor::new(Element::Float, &[2, 2], weights)], &[]);
    sketch
}

fn read(sketch: &Sketch) -> Result<Network, String> {
    Network::from_bytes(&sketch.encode()).map_err(|error| error.to_string())
}

#[test]
fn each_mode_of_padding_fills_as_defined_also_on_the_array() {
    for (mode, [before, after], value, wanted) in [
        ("constant", [2, 1], 0.0, &[0.0, 0.0, 1.0, 2.0, 3.0, 0.0][..]),
        ("constant", [-1, 1], -2.0, &[2.0, 3.0, -2.0]),
        ("reflect", [2, 1], 0.0, &[3.0, 2.0, 1.0, 2.0, 3.0, 2.0]),
        ("edge", [2, 1], 0.0, &[1.0, 1.0, 1.0, 2.0, 3.0, 3.0]),
        ("wrap", [2, 1], 0.0, &[2.0, 3.0, 1.0, 2.0, 3.0, 1.0]),
    ] {
        let constants = [integers(&[0, 0, before, 0, 0, after]), scalar(Element::Float, value)];
        let mut sketch = Sketch::new(0, &[1, 1, 3]);
        let float = read(sketch.apply("Pad", &constants, &[text("mode", mode)])).unwrap();
        let samples = [[1.0, 2.0, 3.0]];
        assert_eq!(float.evaluate(&samples[0]).unwrap().values, wanted, "{mode}");
        let quantised = Network::from_bytes(&float.quantize(&samples).unwrap().onnx).unwrap();
        let array = quantised.compile(NetworkSettings::default().lanes(2)).unwrap();
        let found = &array.run(&samples, EngineKind::Rtl).unwrap().answers[0].values;
        assert!(found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 0.02), "{mode}: {found:?}");
    }
}

#[test]
fn zeros_before_a_convolution_take_no_layer() {
    let mut sketch = Sketch::new(0, &[1, 3, 3, 2]);
    let weights = sketch.noise(&[4, 2, 2, 2]);
    sketch.apply("Mul", &[scalar(Element::Float, 0.5)], &[]);
    sketch.apply("Pad", &[integers(&[0, 1, 0, 0, 0, 2, 1, 0])], &[]);
    sketch.apply("Transpose", &[], &[Attribute::ints("perm", [0, 3, 1, 2])]);
    let network = read(sketch.apply("Conv", &[weights], &[])).unwrap();
    let [layer] = &network.graph.layers[..] else { panic!("{:?}", network.graph.layers) };
    assert_eq!(layer.window.map(|slide| slide.padding), [[1, 2], [0, 1]]);
    assert!(layer.channels.iter().all(|channel| channel.gain == 0.5));
}

#[test]
fn nothing_may_work_across_the_samples_of_a_batch() {
    // A size of 0 leaves the batch open.
    for batch in [0, 4] {
        for (operator, axis) in [("Softmax", 0), ("LogSoftmax", -2), ("ArgMax", 0)] {
            let across = read(passing(batch).apply(operator, &[], &[Attribute::int("axis", axis)]));
            assert!(across.unwrap_err().contains("across the samples"), "{operator}");
            let mut turned = passing(batch);
            turned.apply("Transpose", &[], &[]);
            assert!(read(turned.apply(operator, &[], &[Attribute::int("axis", axis)])).is_ok());
        }
        let mut mean = passing(batch);
        mean.apply("Transpose", &[], &[]).apply("ReduceMean", &[integers(&[1])], &[]);
        assert!(read(&mean).unwrap_err().contains("across the samples"));
    }
    let merged = |batch| {
        read(passing(batch).apply("Reshape", &[integers(&[1, -1])], &[]).apply("Softmax", &[], &[]))
    };
    assert!(merged(4).unwrap_err().contains("a batch of 1"));
    assert!(merged(0).unwrap().notes().concat().contains("a batch of one"));
    assert_eq!(merged(1).unwrap().notes(), ["left to the host: Softmax"]);
}

#[test]
fn a_lone_output_changes_its_class_where_the_odds_are_even() {
    let float = |value| vec![scalar(Element::Float, value)];
    let second = || ("Gather", vec![integers(&[1])]);
    let endings = [
        vec![("Softmax", vec![]), second()],
        vec![("LogSoftmax", vec![]), second()],
        vec![("Sigmoid", vec![]), second(), ("Mul", float(100.0))],
        vec![("Sigmoid", vec![]), second(), ("Sub", float(0.5))],
        vec![("Softmax", vec![]), second(), ("QuantizeLinear", float(1.0 / 256.0))],
    ];
    for ending in endings {
        let mut sketch = passing(1);
        for (operator, constants) in &ending {
            let axis = Vec::from_iter((*operator == "Gather").then(|| Attribute::int("axis", 1)));
            sketch.apply(operator, constants, &axis);
        }
        let network = read(&sketch).unwrap();
        let classes = [-0.1, 0.1].map(|score| network.evaluate(&[0.0, score]).unwrap().class);
        assert_eq!(classes, [0, 1], "{ending:?}");
    }
}

#[test]
fn a_maximum_before_the_first_grid_runs_on_the_array() {
    let mut sketch = Sketch::new(0, &[1, 1, 3]);
    let grid = [scalar(Element::Float, 0.5), scalar(Element::Int8, 0.0)];
    sketch.apply("Relu", &[], &[]).apply("MaxPool", &[], &[Attribute::ints("kernel_shape", [2])]);
    sketch.apply("QuantizeLinear", &grid, &[]).apply("DequantizeLinear", &grid, &[]);
    let array = read(&sketch).unwrap().compile(NetworkSettings::default()).unwrap();
    let answers = array.run(&[[-1.0, -3.0, 1.4]], EngineKind::Model).unwrap().answers;
    assert_eq!((array.beats(), &answers[0].values[..]), ([3, 2], &[0.0, 1.5][..]));
}

#[test]
fn same_padding_gets_a_note_where_onnxruntime_departs_from_the_definition() {
    for (attribute, is_disputed) in
        [("dilations", 2, true), ("strides", 4, true), ("strides", 2, false)]
            .map(|(name, value, is_disputed)| (Attribute::ints(name, [value]), is_disputed))
    {
        let window =
            [attribute, Attribute::ints("kernel_shape", [2]), text("auto_pad", "SAME_UPPER")];
        let outcome = read(Sketch::new(0, &[1, 1, 8]).apply("AveragePool", &[], &window));
        assert_eq!(outcome.unwrap().notes().concat().contains("state its pads"), is_disputed);
    }
}
