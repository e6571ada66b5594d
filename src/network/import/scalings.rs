//! The operators that treat each element alone.

use super::chain::{Chain, Flow};
use super::constants::Operands;
use crate::network::grid::Grid;
use crate::network::onnx::{
    Element, NEEDS_ONE_SAMPLE, OnnxNode, Outcome, Tensor, broadcast_to, demand,
};

/// Reads an Add, Sub, Mul or Div whose input `index` is the flow.
pub(super) fn arithmetic(
    node: &OnnxNode,
    index: usize,
    flow: &mut Flow,
    operands: &Operands,
) -> Outcome<()> {
    let other = operands.tensor(1 - index)?;
    while flow.places.shape.len() < other.shape.len() {
        flow.places.shape.insert(0, 1);
        flow.batch = flow.batch.map(|batch| batch.on(batch.axis + 1));
    }
    let behind = flow.batch.map(|batch| flow.places.shape.len() - 1 - batch.axis);
    let along_batch = behind.and_then(|behind| other.shape.iter().rev().nth(behind));
    demand!(along_batch.is_none_or(|&size| size == 1), "{NEEDS_ONE_SAMPLE}");
    let other = broadcast_to(other, &flow.places.shape)?.values;
    flow.scale(|at| match node.operator.as_str() {
        "Add" => [1.0, other[at]],
        "Sub" if index == 0 => [1.0, -other[at]],
        "Sub" => [-1.0, other[at]],
        "Mul" => [other[at], 0.0],
        _ => [1.0 / other[at], 0.0],
    });
    Ok(())
}

pub(super) fn normalise(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &mut Flow,
    operands: &Operands,
) -> Outcome<()> {
    node.only_default("spatial", 1)?;
    node.only_default("training_mode", 0)?;
    let [scale, bias, mean, variance] =
        [operands.tensor(1)?, operands.tensor(2)?, operands.tensor(3)?, operands.tensor(4)?]
            .map(|it| &it.values);
    // An old Keras converter transposes a vector first, and so puts its channels on axis 0.
    let is_transposed = scale.len() > 1 && flow.places.shape == [scale.len(), 1];
    let note =
        "a BatchNormalization has its channels on axis 0, against ONNX's rule; they are read there";
    if is_transposed {
        chain.note(note.into());
    }
    let [_, channels, after] = flow.places.around(flow.places.axis((!is_transposed).into())?);
    let fits = [scale, bias, mean, variance].iter().all(|list| list.len() == channels);
    demand!(fits, "its input has {channels} channels, and its parameters another count");
    let epsilon = node.float("epsilon", 1e-5)?;
    flow.scale(|at| {
        let channel = at / after % channels;
        let gain = scale[channel] / (variance[channel] + epsilon).sqrt();
        [gain, bias[channel] - gain * mean[channel]]
    });
    Ok(())
}

pub(super) fn scaler(node: &OnnxNode, flow: &mut Flow) -> Outcome<()> {
    demand!(flow.places.shape.len() <= 2, "it is supported only on rows of features");
    let list = |name: &str, default: f64| {
        let list = Tensor::list(Element::Float, node.floats(name)?.unwrap_or(vec![default]));
        broadcast_to(&list, &flow.places.shape).map(|tensor| tensor.values)
    };
    let (scale, offset) = (list("scale", 1.0)?, list("offset", 0.0)?);
    flow.scale(|at| [scale[at], -offset[at] * scale[at]]);
    Ok(())
}

/// Reads a Clip or a Relu.
pub(super) fn clip(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &mut Flow,
    operands: &Operands,
) -> Outcome<()> {
    let ends = match node.operator.as_str() {
        "Relu" => [0.0, f64::INFINITY],
        _ => node.clip_ends([operands.optional(1), operands.optional(2)])?,
    };
    let [low, high] = ends.map(|end| chain.meaning(flow, end));
    chain.clamp(node, flow, low, high);
    Ok(())
}

pub(super) fn cast(chain: &mut Chain, node: &OnnxNode, flow: &mut Flow) -> Outcome<()> {
    let (old, new) = (flow.element, Element::of(node.int("to", 0)?)?);
    let widens = !old.is_float() && matches!(new, Element::Int32 | Element::Int64);
    let is_own = flow.is_coded && chain.grid().is_some_and(|grid| grid.element() == new);
    demand!(new.is_float() || widens || is_own, "only a cast that keeps every value is supported");
    flow.element = new;
    if flow.is_coded && new.is_float() {
        chain.decode(Grid { scale: 1.0, zero_point: 0, signed: false }, flow)?;
    }
    Ok(())
}

/// Reads a QuantizeLinear or a DequantizeLinear.
pub(super) fn convert(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &mut Flow,
    operands: &Operands,
) -> Outcome<()> {
    node.only_default("block_size", 0)?;
    let one = |tensor: &Tensor| {
        let first = *tensor.values.first().ok_or("its scale or zero point is empty")?;
        let is_one = tensor.values.iter().all(|&value| value == first);
        demand!(is_one, "activations must have one scale and one zero point for the whole tensor");
        Ok(first)
    };
    let (scale, zero) = (one(operands.tensor(1)?)?, operands.optional(2));
    demand!(scale > 0.0 && (scale as f32).is_normal(), "its scale is {scale}");
    let is_decoding = node.operator == "DequantizeLinear";
    let unstated = if is_decoding { Element::Uint8 } else { Element::Float };
    let signed = node.grid_element(zero.map_or(unstated, |zero| zero.element))? == Element::Int8;
    let zero_point = zero.map_or(Ok(0.0), one)?;
    let range = if signed { -128.0..=127.0 } else { 0.0..=255.0 };
    demand!(range.contains(&zero_point), "its zero point is {zero_point}");
    let grid = Grid { scale, zero_point: zero_point as i32, signed };
    flow.element = if is_decoding { Element::Float } else { grid.element() };
    if is_decoding {
        return chain.decode(grid, flow);
    }
    chain.round(node, flow, grid);
    flow.is_coded = true;
    Ok(())
}
