//! Models that must be refused, each with its cause and with no panic.

use super::sketch::{Sketch, digits, random_model};
use crate::EngineKind;
use crate::network::onnx::proto::{self, Attribute};
use crate::network::onnx::{Element, OnnxNode, Tensor};
use crate::network::{Network, NetworkSettings};
use prost::Message;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[track_caller]
fn assert_refused(model: &[u8], cause: &str) {
    let error = Network::from_bytes(model).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

fn small() -> Sketch {
    let mut sketch = Sketch::new(1, &[1, 4]);
    sketch.dense(4, 4);
    sketch
}

fn with_weights(change: impl FnOnce(&mut proto::Tensor)) -> Sketch {
    let mut sketch = small();
    let mut weights = proto::Tensor::decode(&sketch.draft.stored[0][..]).unwrap();
    change(&mut weights);
    sketch.draft.stored[0] = weights.encode_to_vec();
    sketch
}

#[test]
fn every_node_that_cannot_run_is_named_in_one_message() {
    let mut sketch = small();
    sketch.draft.name_next("squash\n");
    sketch.apply("Tanh", &[], &[]).apply("Relu", &[], &[Attribute::int("alpha", 1)]).apply(
        "LSTM",
        &[],
        &[],
    );
    let listed = r#"3 nodes that hardware cannot run: "squash\n" (Tanh), "Relu_4" (Relu) with the attribute "alpha", "LSTM_5" (LSTM)"#;
    assert_refused(&sketch.encode(), listed);
}

#[test]
fn every_join_and_every_early_sigmoid_is_named_too() {
    let mut sketch = small();
    for name in ["first", "second", "third"] {
        let skipped = sketch.tensor.clone();
        sketch.dense(4, 4).draft.name_next(name);
        sketch.tensor = sketch.draft.node("Add", &[sketch.tensor.clone(), skipped], Vec::new());
    }
    sketch.draft.name_next("gate");
    sketch.apply("Sigmoid", &[], &[]).dense(4, 4).apply("Softmax", &[], &[]);
    let joins =
        ["first", "second", "third"].map(|it| format!("\"{it}\" (Add) that joins two branches"));
    let listed = format!(
        "4 nodes that hardware cannot run: {}, \"gate\" (Sigmoid) before a layer.",
        joins.join(", ")
    );
    assert_refused(&sketch.encode(), &listed);
}

#[test]
fn a_model_in_another_quantised_format_gets_its_remedy() {
    assert_refused(
        &small().apply("QLinearMatMul", &[], &[]).encode(),
        "QOperator format. Give its float model",
    );
    let mut dynamic = small();
    dynamic.apply("DynamicQuantizeLinear", &[], &[]).draft.nodes[1].outputs.push("zero".into());
    let inputs = [dynamic.tensor.clone(), "zero".into()];
    dynamic.tensor = dynamic.draft.node("MatMulInteger", &inputs, Vec::new());
    assert_refused(&dynamic.encode(), "(MatMulInteger). The model is quantised dynamically");
}

#[test]
fn a_graph_that_is_no_chain_is_refused() {
    let mut cyclic = small();
    cyclic.apply("Relu", &[], &[]);
    cyclic.draft.nodes[0].inputs[0] = cyclic.tensor.clone();
    assert_refused(&cyclic.encode(), "a cycle through");

    let mut residual = small();
    residual.tensor =
        residual.draft.node("Add", &[residual.tensor.clone(), "x".into()], Vec::new());
    assert_refused(&residual.encode(), "joins two branches");
    assert_refused(
        &small().apply("Sigmoid", &[], &[]).dense(4, 2).encode(),
        "only at the model's end",
    );
    assert_refused(&small().dense(5, 2).encode(), "do not suit its input");
}

#[test]
fn sizes_are_checked_before_any_room_is_taken() {
    assert_refused(
        &with_weights(|it| it.dims = vec![1 << 40, 1 << 40]).encode(),
        "above the limit",
    );
    assert_refused(&with_weights(|it| it.dims = vec![2000, 2000]).encode(), "but it has 64");
    assert_refused(
        &Sketch::new(0, &[1, 1 << 31, 1 << 31]).apply("Relu", &[], &[]).encode(),
        "above the limit",
    );
    let (mut wide, pads) = (Sketch::new(0, &[1, 1, 1, 1]), Attribute::ints("pads", [100_000; 4]));
    let weight = wide.noise(&[1, 1, 1, 1]);
    assert_refused(&wide.apply("Conv", &[weight], &[pads]).encode(), "above the limit");
    let each = [Attribute::ints("kernel_shape", [1])];
    assert_refused(
        &Sketch::new(0, &[1, 70_000, 1]).apply("MaxPool", &[], &each).encode(),
        "70000 neurons",
    );
    let not_a_number = Tensor::list(Element::Float, [f64::NAN]);
    assert_refused(&small().apply("Mul", &[not_a_number], &[]).encode(), "no finite number");
}

#[test]
fn a_model_cut_short_at_any_byte_is_refused() {
    let model = small().encode();
    (1..model.len()).for_each(|length| assert_refused(&model[..length], "cut short"));
}

#[test]
fn external_weights_come_from_the_models_own_folder_only() {
    let outer = tempfile::tempdir().unwrap();
    let (folder, mut bytes) = (outer.path().join("model"), Vec::new());
    std::fs::create_dir(&folder).unwrap();
    with_weights(|weights| bytes = [vec![0; 8], weights.raw_data.clone().unwrap()].concat());
    let [inside, outside] = [&folder, outer.path()].map(|place| place.join("weights.data"));
    [&inside, &outside].iter().for_each(|path| std::fs::write(path, &bytes).unwrap());
    let read = |location: &str, offset: &str| {
        let entries = [("location", location), ("offset", offset)];
        let entries =
            entries.map(|(key, value)| proto::Entry { key: key.into(), value: value.into() });
        let sketch = with_weights(|it| {
            (it.raw_data, it.external_data, it.data_location) = (None, entries.into(), 1)
        });
        std::fs::write(folder.join("model.onnx"), sketch.encode()).unwrap();
        Network::read(folder.join("model.onnx")).map_err(|error| error.to_string())
    };
    let answer = |network: Network| network.evaluate(&[1.0, 2.0, 3.0, 4.0]).unwrap();
    assert_eq!(
        answer(read("weights.data", "8").unwrap()),
        answer(Network::from_bytes(&small().encode()).unwrap())
    );
    assert!(read("weights.data", "9").unwrap_err().contains("cut short"));
    let mut escapes = vec!["../weights.data", outside.to_str().unwrap()];
    #[cfg(unix)]
    escapes.extend(std::os::unix::fs::symlink(&outside, folder.join("link")).ok().map(|()| "link"));
    for location in escapes {
        assert!(
            read(location, "8").unwrap_err().contains("outside the model's folder"),
            "{location}"
        );
    }
}

#[test]
fn names_stay_text_in_the_verilog() {
    let mut sketch = Sketch::new(1, &[1, 4]);
    sketch.draft.name_next("verilator lint_off\nendmodule */ `include \"x\"\r");
    let quantised =
        Network::from_bytes(&sketch.dense(4, 2).encode()).unwrap().quantize(&[[1.0; 4]]).unwrap();
    let array =
        Network::from_bytes(&quantised.onnx).unwrap().compile(NetworkSettings::default()).unwrap();
    let verilog = array.verilog(&array.default_name()).unwrap();
    let lines =
        Vec::from_iter(verilog.split(['\n', '\r']).filter(|line| line.contains("`include")));
    assert!(
        lines.len() == 1 && lines[0].starts_with("//   | \"verilator lint_off\\nendmodule"),
        "{lines:?}"
    );
}

const OPERATORS: &str = "Gemm MatMul Conv MaxPool AveragePool GlobalAveragePool ReduceMean Relu Clip Add Sub Div \
    BatchNormalization Cast QuantizeLinear DequantizeLinear Dropout Reshape Flatten Transpose Squeeze Unsqueeze \
    Softmax Sigmoid ArgMax Constant Shape Gather Slice Concat ReduceProd Pad Neg Pow Where Mod Expand Tile \
    Range ConstantOfShape ReduceSum";
const ATTRIBUTES: &str = "axis axes perm group pads strides dilations kernel_shape transA transB keepdims to starts ends";

/// Returns the model with one thing changed. It is still a valid message.
fn mutated(model: &[u8], random: &mut ChaCha8Rng) -> Vec<u8> {
    let mut model = proto::Model::decode(model).unwrap();
    let graph = model.graph.as_mut().unwrap();
    let number = |random: &mut ChaCha8Rng| {
        *[0, 0, 1, 1, 2, 3, 4, -1, -2, 9, 1 << 33, i64::MAX, i64::MIN].choose(random).unwrap()
    };
    let numbers = |random: &mut ChaCha8Rng| {
        Vec::from_iter((0..random.gen_range(0..5)).map(|_| number(random)))
    };
    let word = |list: &str, random: &mut ChaCha8Rng| {
        Vec::from_iter(list.split(' ')).choose(random).unwrap().to_string()
    };
    let other = OnnxNode::decode(graph.node.choose(random).unwrap(), 0).unwrap();
    let (node_bytes, stored_bytes) =
        (graph.node.choose_mut(random).unwrap(), graph.initializer.choose_mut(random).unwrap());
    let (mut node, mut stored) = (
        OnnxNode::decode(node_bytes, 0).unwrap(),
        proto::Tensor::decode(&stored_bytes[..]).unwrap(),
    );
    match random.gen_range(0..9) {
        0 | 1 => (node.operator, node.attributes) = (word(OPERATORS, random), Vec::new()),
        2 => node.attributes.insert(0, Attribute::int(&word(ATTRIBUTES, random), number(random))),
        3 => node.attributes.insert(
            0,
            Attribute { ints: numbers(random), ..Attribute::ints(&word(ATTRIBUTES, random), []) },
        ),
        4 => node
            .attributes
            .iter_mut()
            .flat_map(|it| it.ints.iter_mut().chain(&mut it.i))
            .for_each(|it| *it = it.wrapping_add(random.gen_range(0..4) / 2)),
        5 => node
            .inputs
            .iter_mut()
            .rev()
            .take(1)
            .for_each(|it| *it = other.inputs.choose(random).cloned().unwrap_or_default()),
        6 => drop(node.inputs.pop()),
        7 => stored.dims.shuffle(random),
        _ => {
            let values = numbers(random).into_iter().map(|it| it as f64);
            stored = proto::Tensor::of(
                &stored.name,
                &Tensor::list(Element::of(stored.data_type.into()).unwrap(), values),
            );
        }
    }
    (*node_bytes, *stored_bytes) = (node.encode(), stored.encode_to_vec());
    model.encode_to_vec()
}

/// Returns how many of the changed models were read, and how many refused.
fn fuzz(seeds: std::ops::Range<u64>) -> [usize; 2] {
    let (mut models, mut counts) = (vec![digits().0], [0; 2]);
    for (model, samples) in (0..12).map(random_model) {
        models
            .extend([Network::from_bytes(&model).unwrap().quantize(&samples).unwrap().onnx, model]);
    }
    for seed in seeds {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let mut model = models.choose(random).unwrap().clone();
        (0..random.gen_range(0..4)).for_each(|_| model = mutated(&model, random));
        if seed % 3 == 0 {
            *model.choose_mut(random).unwrap() = random.r#gen();
        }
        let all_the_way = || {
            let mut network = Network::from_bytes(&model)?;
            let sample = [vec![0.5; network.input_shape().iter().product()]];
            if !network.is_quantized() {
                network = Network::from_bytes(&network.quantize(&sample)?.onnx)?;
            }
            network.compile(NetworkSettings::default().lanes(8))?.run(&sample, EngineKind::Model)
        };
        let outcome =
            std::panic::catch_unwind(all_the_way).unwrap_or_else(|_| panic!("seed {seed}"));
        counts[usize::from(outcome.is_err())] += 1;
    }
    counts
}

#[test]
fn changed_models_run_or_are_refused() {
    let counts = fuzz(0..2500);
    assert!(counts.iter().all(|&count| count > 500), "{counts:?}");
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_changed_models() {
    assert!(fuzz(2500..300_000)[0] > 0);
}
