//! Opens a model: its one input, its stored tensors, and its nodes in order.

use super::catalogue::role;
use super::node::OnnxNode;
use super::outcome::{Outcome, broken, demand};
use super::tensor::{Element, Tensor, count_of};
use super::{order, proto};
use crate::error::quoted;
use crate::network::limits;
use prost::Message;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

/// Opsets before this one broadcast by other rules.
const OLDEST_OPSET: i64 = 7;

pub(crate) struct Model {
    pub opset: i64,
    pub nodes: Vec<OnnxNode>,
    pub stored: HashMap<String, proto::Tensor>,
    pub input: proto::ValueInfo,
    pub outputs: Vec<proto::ValueInfo>,
    pub folder: Option<PathBuf>,
}

fn each<T>(what: &str, list: &[Vec<u8>], read: impl Fn(&[u8]) -> Outcome<T>) -> Outcome<Vec<T>> {
    demand!(
        list.len() <= limits::NODES,
        "it has {} {what}; the limit is {}",
        list.len(),
        limits::NODES
    );
    list.iter().map(|bytes| read(bytes)).collect()
}

fn decoded<T: Message + Default>(bytes: &[u8]) -> Outcome<T> {
    T::decode(bytes).map_err(broken)
}

/// Returns the remedy for a file that is often mistaken for a model.
fn other_format(bytes: &[u8]) -> Option<&'static str> {
    let known: [(&[u8], &str); 5] = [
        (b"PK\x03\x04", "a zip archive, as PyTorch and Keras save; export the model to ONNX"),
        (b"\x89HDF", "HDF5, as Keras saves; export the model to ONNX"),
        (b"\x93NUMPY", "a NumPy array, not an ONNX model"),
        (b"version https://git-lfs", "a Git LFS pointer; fetch the model with `git lfs pull`"),
        (b"<", "a web page; download the model's raw file"),
    ];
    let start = known.into_iter().find(|(magic, _)| bytes.starts_with(magic));
    let is_lite = bytes.get(4..8) == Some(b"TFL3");
    start.map(|(_, what)| what).or(is_lite.then_some("a TensorFlow Lite model; convert it to ONNX"))
}

/// Moves a Constant's tensor among the stored ones, which are read only when needed and may be
/// external. Returns whether it did.
fn store_constant(node: &mut OnnxNode, stored: &mut HashMap<String, proto::Tensor>) -> bool {
    let name = node.output().to_owned();
    let is_constant = node.operator == "Constant" && role(node).is_ok();
    if let [attribute] = &mut node.attributes[..]
        && is_constant
        && !name.is_empty()
        && !stored.contains_key(&name)
        && let Some(tensor) = attribute.t.take()
    {
        stored.insert(name.clone(), proto::Tensor { name, ..*tensor });
        return true;
    }
    false
}

/// Brings in the one number with which a ConstantOfShape fills, since that may be external too.
fn fetch_filling(node: &mut OnnxNode, folder: Option<&Path>) -> Outcome<()> {
    let (label, tensors) = (node.to_string(), node.attributes.iter_mut().flat_map(|it| &mut it.t));
    for tensor in tensors.filter(|it| it.is_external() && it.dims.iter().all(|&size| size == 1)) {
        let filling = tensor.read(folder).map_err(|why| format!("the node {label}: {why}"))?;
        **tensor = proto::Tensor::of("", &filling);
    }
    Ok(())
}

impl Model {
    pub fn decode(bytes: &[u8], folder: Option<&Path>) -> Outcome<Self> {
        demand!(!bytes.is_empty(), "the file is empty");
        let most = limits::FILE_BYTES;
        demand!(bytes.len() as u64 <= most, "the model is above the limit of {} MB", most >> 20);
        if let Some(what) = other_format(bytes) {
            return Err(format!("this is {what}"));
        }
        let model: proto::Model = decoded(bytes)?;
        let lacks = |what| format!("this is no ONNX model, or it is cut short: it has no {what}");
        let graph = model.graph.ok_or_else(|| lacks("graph"))?;
        let standard = model.opset_import.iter().find(|it| matches!(it.domain(), "" | "ai.onnx"));
        let opset = match standard {
            Some(standard) => standard.version,
            None if model.opset_import.is_empty() => return Err(lacks("operator set")),
            None => OLDEST_OPSET,
        };
        demand!(
            opset >= OLDEST_OPSET,
            "it has opset {opset}; export it with {OLDEST_OPSET} or later"
        );
        demand!(graph.sparse_initializer.is_empty(), "sparse tensors are not supported");

        let mut nodes = each("nodes", &graph.node, |bytes| OnnxNode::decode(bytes, opset))?;
        let stored: Vec<proto::Tensor> = each("stored tensors", &graph.initializer, decoded)?;
        let mut stored: HashMap<_, _> =
            stored.into_iter().map(|it| (it.name.clone(), it)).collect();
        let outputs: Vec<proto::ValueInfo> = each("outputs", &graph.output, decoded)?;
        let mut inputs: Vec<proto::ValueInfo> = each("inputs", &graph.input, decoded)?;
        // Old exporters list the weights among the inputs.
        inputs.retain(|input| !stored.contains_key(&input.name));
        demand!(inputs.len() == 1, "it has {} inputs; one is supported", inputs.len());
        demand!(!outputs.is_empty(), "it has no output");
        let input = inputs.remove(0);
        nodes.retain_mut(|node| !store_constant(node, &mut stored));
        nodes.iter_mut().try_for_each(|node| fetch_filling(node, folder))?;

        let given: HashSet<&str> = stored.keys().chain([&input.name]).map(String::as_str).collect();
        let wanted: Vec<&str> = outputs.iter().map(|output| output.name.as_str()).collect();
        let order = order::sorted(&nodes, &given, &wanted)?;
        let nodes = order.into_iter().map(|index| nodes[index].clone()).collect();
        Ok(Self { opset, nodes, stored, input, outputs, folder: folder.map(Path::to_owned) })
    }

    pub fn tensor(&self, name: &str) -> Outcome<Option<Tensor>> {
        let read = self.stored.get(name).map(|stored| stored.read(self.folder.as_deref()));
        read.transpose().map_err(|why| format!("the tensor {}: {why}", quoted(name)))
    }

    /// Returns the input's element type, its batch unless that is open, and its shape for one
    /// sample.
    pub fn input_form(&self) -> Outcome<(Element, Option<usize>, Vec<usize>)> {
        let name = quoted(&self.input.name);
        let tensor = decoded::<proto::Type>(&self.input.of_type)?.tensor_type.unwrap_or_default();
        let axes = tensor.shape.ok_or(format!("the input {name} has no shape"))?.dim;
        let element = Element::of(tensor.elem_type.into())
            .map_err(|why| format!("the input {name}: {why}"))?;
        let mut shape = Vec::new();
        for (axis, size) in axes.iter().enumerate() {
            let size = size.dim_value.filter(|&size| size > 0).or((axis == 0).then_some(1));
            let open = || format!("axis {axis} of the input {name} is open; export it with a size");
            shape.push(size.ok_or_else(open)? as usize);
        }
        demand!(!shape.is_empty(), "the input {name} has no axis");
        let batch = if shape.len() > 1 { std::mem::replace(&mut shape[0], 1) } else { 1 };
        let counted = count_of(&shape).and(count_of(&[batch]));
        counted.map_err(|why| format!("the input {name}: {why}"))?;
        Ok((element, axes[0].dim_value.filter(|&size| size > 0).map(|_| batch), shape))
    }
}
