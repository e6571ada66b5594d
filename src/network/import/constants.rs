//! Works out the nodes that do not depend on a sample's values.

use crate::network::onnx::{OnnxNode, Outcome, Role, Tensor, evaluate, rearranged, role};

pub(super) struct Constant {
    pub tensor: Tensor,
    /// The scale of each element, if it was dequantised.
    pub steps: Option<Tensor>,
    /// The tensor as it would be for a batch of one, if it depends on the size of an open batch.
    pub for_one: Option<Tensor>,
}

impl Constant {
    pub fn alone(&self) -> &Tensor {
        self.for_one.as_ref().unwrap_or(&self.tensor)
    }
}

/// A node's constant inputs, by their place among all its inputs.
pub(super) struct Operands<'a>(pub Vec<Option<&'a Constant>>);

impl Operands<'_> {
    pub fn constant(&self, index: usize) -> Outcome<&Constant> {
        let found = self.0.get(index).copied().flatten();
        found.ok_or(format!("its input {index} must be a constant"))
    }

    pub fn tensor(&self, index: usize) -> Outcome<&Tensor> {
        Ok(&self.constant(index)?.tensor)
    }

    pub fn optional(&self, index: usize) -> Option<&Tensor> {
        self.tensor(index).ok()
    }

    pub fn tensors(&self) -> Vec<Option<&Tensor>> {
        (0..self.0.len()).map(|index| self.optional(index)).collect()
    }
}

pub(super) fn folded(node: &OnnxNode, operands: &Operands) -> Outcome<Constant> {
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
