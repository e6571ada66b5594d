//! Works out the nodes that do not depend on a sample's values.

use super::{Operands, Value};
use crate::network::onnx::{
    Batch, Element, Node, Outcome, Role, Tensor, evaluate, rearranged, role,
};

pub(super) struct Constant {
    pub tensor: Tensor,
    /// The scale of each element, if it was dequantised.
    pub steps: Option<Tensor>,
    /// What it would be for a batch of one, if it depends on the size of an open batch.
    pub for_one: Option<Tensor>,
}

impl Constant {
    fn alone(&self) -> &Tensor {
        self.for_one.as_ref().unwrap_or(&self.tensor)
    }
}

/// The result of a Shape node, where the model's batch `is_open` or fixed.
pub(super) fn shape(node: &Node, of: &Value, is_open: bool) -> Outcome<Constant> {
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

pub(super) fn folded(node: &Node, operands: &Operands) -> Outcome<Constant> {
    let inputs = operands.tensors();
    let tensor = evaluate(node, &inputs)?;
    let steps = match operands.constant(0).ok().and_then(|first| first.steps.as_ref()) {
        _ if node.operator == "DequantizeLinear" => {
            Some(node.along_its_axis(operands.tensor(1)?, &tensor)?)
        }
        Some(steps) if role(node)? == Role::Layout => {
            Some(rearranged(node, steps, &inputs[1..], None)?.0)
        }
        Some(steps) if node.operator == "Cast" && tensor.element.is_float() => Some(steps.clone()),
        _ => None,
    };
    let mut for_one = None;
    if operands.0.iter().flatten().any(|operand| operand.for_one.is_some()) {
        let inputs = Vec::from_iter(operands.0.iter().map(|it| it.map(Constant::alone)));
        for_one = Some(evaluate(node, &inputs)?).filter(|alone| *alone != tensor);
    }
    Ok(Constant { tensor, steps, for_one })
}
