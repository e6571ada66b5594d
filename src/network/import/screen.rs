//! Finds every node that the array cannot run, from the graph's wiring alone.
//!
//! Reading a model stops at its first fault, but a user wants to know them all.

use crate::error::{counted, quoted};
use crate::network::onnx::proto::Attribute;
use crate::network::onnx::{Element, Model, OnnxNode, Role, role};
use std::collections::{HashMap, HashSet};

const ONLY_CHAINS: &str = "Only a chain of layers is supported";
const ONLY_AT_THE_END: &str = "The host's operators are supported only at the model's end";
const QOPERATOR: &str = "The model is quantised in the QOperator format. Give its float model to \
    `online-arith quantize`, or to onnxruntime's quantize_static with quant_format=QuantFormat.QDQ";
const DYNAMIC: &str = "The model is quantised dynamically, but the array needs fixed scales. Give its \
    float model to `online-arith quantize`, or to onnxruntime's quantize_static with \
    quant_format=QuantFormat.QDQ";

/// A node that cannot run.
pub(super) struct Fault {
    /// The node's place in the model's list.
    pub index: usize,
    /// What is wrong, in the words that follow the node's name in the message.
    what: String,
    remedy: Option<&'static str>,
}

/// The side that would hold a tensor that depends on the sample.
#[derive(Clone, Copy, PartialEq)]
enum Holder {
    Array,
    Host,
}

/// Whether only the array can run the operator on a sample.
fn needs_the_array(operator: &str) -> bool {
    matches!(operator, "Gemm" | "MatMul" | "Conv" | "BatchNormalization" | "Pad")
        || operator.ends_with("Pool")
}

fn other_quantisation(operator: &str) -> Option<&'static str> {
    let is_dynamic = operator.starts_with("DynamicQuantize")
        || matches!(operator, "MatMulInteger" | "ConvInteger" | "MatMulIntegerToFloat");
    let is_fused = operator.starts_with("QLinear") || operator == "QGemm";
    is_dynamic.then_some(DYNAMIC).or(is_fused.then_some(QOPERATOR))
}

/// Returns the tensors whose values reach a layer.
fn read_by_layers(nodes: &[OnnxNode]) -> HashSet<&String> {
    let mut read = HashSet::new();
    for node in nodes.iter().rev().filter(|node| node.operator != "Shape") {
        if needs_the_array(&node.operator) || node.outputs.iter().any(|it| read.contains(it)) {
            read.extend(node.inputs.iter().filter(|name| !name.is_empty()));
        }
    }
    read
}

/// Returns what is wrong with the attributes or the stored inputs of a known operator, if anything
/// is.
fn unfit(model: &Model, node: &OnnxNode) -> Option<String> {
    let fixed = [("spatial", 1), ("training_mode", 0), ("block_size", 0)];
    let changed = |(name, default): (&str, i64)| {
        let value = node.int(name, default).ok().filter(|&value| value != default)?;
        Some(format!(" with {name} = {value}"))
    };
    let stored = || node.inputs.iter().filter_map(|name| model.stored.get(name));
    let kernel = node.attribute("kernel_shape", Attribute::INTS).ok().flatten();
    let weights = stored().next().filter(|_| node.operator == "Conv");
    let axes = kernel.map(|it| it.ints.len()).or(weights.map(|it| it.dims.len().saturating_sub(2)));
    let foreign = stored().find_map(|it| Element::foreign(it.data_type.into()));
    (fixed.into_iter().find_map(changed))
        .or(axes.filter(|&axes| axes > 2).map(|axes| format!(" in {axes} dimensions")))
        .or(foreign.map(|name| format!(" with {name} in place of float32 or 8-bit integers")))
}

pub(super) fn faults(model: &Model) -> Vec<Fault> {
    let (before_layers, mut faults) = (read_by_layers(&model.nodes), Vec::new());
    let outputs = model.outputs.iter().map(|output| &output.name);
    let read: HashSet<&String> =
        model.nodes.iter().flat_map(|node| &node.inputs).chain(outputs).collect();
    let mut holders = HashMap::from([(&model.input.name, Holder::Array)]);
    for (index, node) in model.nodes.iter().enumerate() {
        let sampled = node.inputs.iter().filter(|_| node.operator != "Shape");
        let sampled = Vec::from_iter(sampled.filter_map(|name| holders.get(name).copied()));
        let (role, is_late) = (role(node), sampled.contains(&Holder::Host));
        let is_early = node.outputs.iter().any(|name| before_layers.contains(name));
        let second = node.outputs.iter().skip(1).find(|it| !it.is_empty() && read.contains(it));
        let fault = match (&role, second) {
            (Err(what), _) => Some((what.clone(), other_quantisation(&node.operator))),
            (_, Some(name)) => Some((format!(" for its further output {}", quoted(name)), None)),
            _ if let Some(what) = unfit(model, node) => Some((what, None)),
            _ if is_late || sampled.is_empty() => None,
            (Ok(Role::Host), _) if is_early => {
                Some((" before a layer".into(), Some(ONLY_AT_THE_END)))
            }
            (Ok(Role::Host), _) => None,
            _ if sampled.len() > 1 => Some((" that joins two branches".into(), Some(ONLY_CHAINS))),
            (Ok(Role::Constant), _) => Some((String::new(), None)),
            _ => None,
        };
        faults.extend(fault.map(|(what, remedy)| Fault { index, what, remedy }));
        if !sampled.is_empty() {
            let is_hosted = is_late || role == Ok(Role::Host) && !is_early;
            let holder = if is_hosted { Holder::Host } else { Holder::Array };
            holders.extend(node.outputs.iter().filter(|it| !it.is_empty()).map(|it| (it, holder)));
        }
    }
    faults
}

/// Returns one message that names all the faults.
pub(super) fn refusal(model: &Model, faults: &[Fault]) -> String {
    let named = faults.iter().map(|fault| format!("{}{}", model.nodes[fault.index], fault.what));
    let mut remedies = Vec::from_iter(faults.iter().filter_map(|fault| fault.remedy));
    remedies.sort_unstable();
    remedies.dedup();
    // A model in another quantised format has joins that its float model lacks, so only the
    // format's remedy is given.
    if let Some(format) = [DYNAMIC, QOPERATOR].into_iter().find(|it| remedies.contains(it)) {
        remedies = vec![format];
    }
    let (count, named) = (counted(faults.len(), "node"), Vec::from_iter(named).join(", "));
    let list = format!("it has {count} that hardware cannot run: {named}");
    [&[list.as_str()], &remedies[..]].concat().join(". ")
}
