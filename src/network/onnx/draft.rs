//! A model that is being written.

use super::node::OnnxNode;
use super::proto::{self, Attribute};
use super::tensor::Tensor;
use prost::Message;
use std::collections::HashSet;

/// Pairs of an opset and the first version of the file format that has it, from ONNX's list of
/// releases.
const IR_VERSIONS: [(i64, i64); 6] = [(25, 13), (24, 12), (23, 11), (21, 10), (19, 9), (15, 8)];

#[derive(Clone)]
pub(crate) struct Draft {
    opset: i64,
    pub nodes: Vec<OnnxNode>,
    /// The stored tensors, each already encoded.
    pub stored: Vec<Vec<u8>>,
    /// The names that tensors have taken.
    names: HashSet<String>,
    next_name: Option<String>,
}

impl Draft {
    /// Begins an empty model, in which no new tensor gets a name that is `reserved`.
    pub fn new(opset: i64, reserved: impl IntoIterator<Item = String>) -> Self {
        let names = reserved.into_iter().collect();
        Self { opset, nodes: Vec::new(), stored: Vec::new(), names, next_name: None }
    }

    fn fresh(&mut self, stem: &str) -> String {
        let names = (self.names.len()..).map(|number| format!("{stem}_{number}"));
        names.into_iter().find(|name| self.names.insert(name.clone())).unwrap_or_default()
    }

    /// Stores a tensor, and returns its name.
    pub fn constant(&mut self, tensor: &Tensor) -> String {
        let name = self.fresh("constant");
        self.stored.push(proto::Tensor::of(&name, tensor).encode_to_vec());
        name
    }

    /// Gives this name to the next node that does more than quantise, unless another node has it.
    pub fn name_next(&mut self, name: &str) {
        self.next_name = self.nodes.iter().all(|node| node.name != name).then(|| name.into());
    }

    /// Adds a node, and returns the name of its output.
    pub fn node(
        &mut self,
        operator: &str,
        inputs: &[String],
        attributes: Vec<Attribute>,
    ) -> String {
        let output = self.fresh(operator);
        let name = self.next_name.take_if(|_| !operator.ends_with("izeLinear")).unwrap_or_default();
        let (operator, inputs, outputs) = (operator.into(), inputs.into(), vec![output.clone()]);
        self.nodes.push(OnnxNode {
            name,
            operator,
            inputs,
            outputs,
            attributes,
            ..OnnxNode::default()
        });
        output
    }

    pub fn rename_newest(&mut self, output: &str) {
        self.nodes.iter_mut().rev().take(1).for_each(|node| node.outputs = vec![output.into()]);
    }

    pub fn encode(self, input: &proto::ValueInfo, outputs: &[proto::ValueInfo]) -> Vec<u8> {
        let is_classical = self.nodes.iter().any(|node| node.domain == "ai.onnx.ml");
        let sets = [("", self.opset)].into_iter().chain(is_classical.then_some(("ai.onnx.ml", 1)));
        let graph = proto::Graph {
            node: self.nodes.iter().map(OnnxNode::encode).collect(),
            name: b"network".into(),
            initializer: self.stored,
            input: vec![input.encode_to_vec()],
            output: outputs.iter().map(Message::encode_to_vec).collect(),
            sparse_initializer: Vec::new(),
        };
        let model = proto::Model {
            ir_version: IR_VERSIONS.iter().find(|it| self.opset >= it.0).map_or(7, |it| it.1),
            producer_name: env!("CARGO_PKG_NAME").into(),
            producer_version: env!("CARGO_PKG_VERSION").into(),
            graph: Some(graph),
            opset_import: sets
                .map(|(domain, version)| proto::OperatorSet {
                    domain: Some(domain.into()),
                    version,
                })
                .collect(),
        };
        model.encode_to_vec()
    }
}
