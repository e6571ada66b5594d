//! The nodes after the last layer, which the host runs in software.

use super::onnx::{Batch, Element, OnnxNode, Outcome, Role, Tensor, evaluate, proto, role};
use std::collections::HashMap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Host {
    pub nodes: Vec<HostNode>,
    pub constants: HashMap<String, Tensor>,
    /// The constants that are lists of names, as the file has them.
    pub texts: Vec<proto::Tensor>,
}

/// A node that the host runs, with the shape of its output for one sample.
#[derive(Clone, Debug)]
pub(crate) struct HostNode {
    pub node: OnnxNode,
    pub shape: Vec<usize>,
    pub batch: Option<Batch>,
}

impl HostNode {
    pub fn run(&self, inputs: &[Option<&Tensor>]) -> Outcome<Tensor> {
        let reshapes = role(&self.node)? == Role::Layout && self.node.operator != "Transpose";
        match inputs {
            // The shape that the model states may count the whole batch, so one sample's is used.
            [Some(first), ..] if reshapes => {
                Ok(Tensor { shape: self.shape.clone(), ..(*first).clone() })
            }
            _ => evaluate(&self.node, inputs),
        }
    }

    /// Runs the node as [`Self::run`] does, but makes every probability a half. If the model's
    /// output `is_float`, nothing is rounded.
    pub fn run_undecided(&self, inputs: &[Option<&Tensor>], is_float: bool) -> Outcome<Tensor> {
        let all = |value| {
            Tensor::new(Element::Float, &self.shape, vec![value; self.shape.iter().product()])
        };
        match (self.node.operator.as_str(), inputs) {
            ("Sigmoid" | "Softmax", _) => Ok(all(0.5)),
            ("LogSoftmax", _) => Ok(all(0.5f64.ln())),
            ("QuantizeLinear" | "DequantizeLinear" | "Cast", [Some(first), ..]) if is_float => {
                Ok((*first).clone())
            }
            _ => self.run(inputs),
        }
    }
}
