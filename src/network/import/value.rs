//! What the importer knows about a tensor.

use super::chain::Flow;
use super::constants::Constant;
use super::hosted::Share;
use crate::network::onnx::{Batch, Element, NEEDS_ONE_SAMPLE, OnnxNode, Outcome, Tensor, demand};
use std::rc::Rc;

#[derive(Clone)]
pub(super) enum Value {
    Constant(Rc<Constant>),
    Flow(Rc<Flow>),
    Host(Rc<Share>),
}

impl Value {
    /// Refuses a constant that counts the samples of an open batch.
    pub fn require_fixed(&self) -> Outcome<()> {
        let varies = matches!(self, Self::Constant(constant) if constant.for_one.is_some());
        demand!(!varies, "{NEEDS_ONE_SAMPLE}");
        Ok(())
    }
}

/// Returns the result of a Shape node, where the model's batch `is_open` or fixed.
pub(super) fn shape(node: &OnnxNode, of: &Value, is_open: bool) -> Outcome<Constant> {
    let (whole, alone) = match of {
        Value::Constant(it) => (it.tensor.shape.clone(), &it.alone().shape),
        Value::Flow(it) => (Batch::whole(it.batch, &it.places.shape), &it.places.shape),
        Value::Host(it) => (Batch::whole(it.batch, &it.tensor.shape), &it.tensor.shape),
    };
    let rank = whole.len() as i64;
    let [start, end] = [node.int("start", 0)?, node.int("end", rank)?]
        .map(|axis| if axis < 0 { axis + rank } else { axis }.clamp(0, rank) as usize);
    let [tensor, alone] = [&whole, alone].map(|sizes| {
        Tensor::list(Element::Int64, sizes.iter().take(end).skip(start).map(|&size| size as f64))
    });
    Ok(Constant { for_one: (is_open && alone != tensor).then_some(alone), tensor, steps: None })
}
