//! The operators that treat each element alone, on tensors that are known.

use super::node::OnnxNode;
use super::outcome::{Outcome, demand};
use super::tensor::{Element, Tensor, count_of, strides_of};

/// Broadcasts a tensor to `shape`, by NumPy's rules.
pub(crate) fn broadcast_to(tensor: &Tensor, shape: &[usize]) -> Outcome<Tensor> {
    let wrong = || format!("the shape {:?} does not suit {shape:?}", tensor.shape);
    let mut strides = vec![0; shape.len().checked_sub(tensor.shape.len()).ok_or_else(wrong)?];
    for (&size, stride) in tensor.shape.iter().zip(strides_of(&tensor.shape)) {
        demand!(size == 1 || size == shape[strides.len()], "{}", wrong());
        strides.push(if size == 1 { 0 } else { stride });
    }
    count_of(shape)?;
    Ok(tensor.strided(shape, &strides))
}

/// Returns the shape to which both shapes broadcast, if they are compatible.
pub(super) fn common_shape(first: &[usize], second: &[usize]) -> Vec<usize> {
    let size = |shape: &[usize], back: usize| *shape.iter().rev().nth(back).unwrap_or(&1);
    let common = |back| if size(first, back) == 1 { size(second, back) } else { size(first, back) };
    (0..first.len().max(second.len())).rev().map(common).collect()
}

fn unary(operator: &str) -> Option<fn(f64) -> f64> {
    Some(match operator {
        "Sigmoid" => |x| 1.0 / (1.0 + (-x).exp()),
        "Relu" => |x| x.max(0.0),
        "Neg" => |x| -x,
        "Not" => |x| 1.0 - x,
        "Sign" => |x| if x == 0.0 { 0.0 } else { x.signum() },
        "Abs" => f64::abs,
        "Sqrt" => f64::sqrt,
        "Reciprocal" => f64::recip,
        "Exp" => f64::exp,
        "Log" => f64::ln,
        "Sin" => f64::sin,
        "Cos" => f64::cos,
        "Tanh" => f64::tanh,
        "Floor" => f64::floor,
        "Ceil" => f64::ceil,
        "Round" => f64::round_ties_even,
        _ => return None,
    })
}

fn binary(operator: &str) -> Option<fn(f64, f64) -> f64> {
    Some(match operator {
        "Add" | "Sum" => |a, b| a + b,
        "Sub" => |a, b| a - b,
        "Mul" => |a, b| a * b,
        "Div" => |a, b| a / b,
        "Mod" => |a, b| a - b * (a / b).floor(),
        "Pow" => f64::powf,
        "Min" | "And" => f64::min,
        "Max" | "Or" => f64::max,
        _ => return None,
    })
}

fn comparison(operator: &str) -> Option<fn(f64, f64) -> f64> {
    Some(match operator {
        "Equal" => |a, b| (a == b).into(),
        "Less" => |a, b| (a < b).into(),
        "LessOrEqual" => |a, b| (a <= b).into(),
        "Greater" => |a, b| (a > b).into(),
        "GreaterOrEqual" => |a, b| (a >= b).into(),
        _ => return None,
    })
}

pub(crate) fn is_elementwise(operator: &str) -> bool {
    unary(operator).is_some()
        || binary(operator).or(comparison(operator)).is_some()
        || matches!(operator, "Cast" | "Clip" | "Where")
}

/// Runs a node for which [`is_elementwise`] holds.
pub(super) fn each_alone(node: &OnnxNode, inputs: &[Option<&Tensor>]) -> Outcome<Tensor> {
    let optional = |index: usize| inputs.get(index).copied().flatten();
    let input = |index: usize| optional(index).ok_or(format!("its input {index} is missing"));
    let (operator, first) = (node.operator.as_str(), input(0)?);
    if let Some(function) = unary(operator) {
        return Ok(mapped(first, first.element, function));
    }
    if let Some(function) = comparison(operator) {
        return combined(first, input(1)?, Element::Bool, function);
    }
    if let Some(function) = binary(operator) {
        let function = if node.flag("fmod", false)? { |a, b| a % b } else { function };
        let least = if matches!(operator, "Sum" | "Min" | "Max") { 1 } else { 2 };
        let with = |sum: Tensor, index| combined(&sum, input(index)?, first.element, function);
        return (1..inputs.len().max(least)).try_fold(first.clone(), with);
    }
    match operator {
        "Cast" => Ok(mapped(first, Element::of(node.int("to", 0)?)?, |value| value)),
        "Clip" => {
            let [low, high] = node.clip_ends([optional(1), optional(2)])?;
            Ok(mapped(first, first.element, |value| value.max(low).min(high)))
        }
        _ => chosen(first, input(1)?, input(2)?),
    }
}

fn mapped(tensor: &Tensor, element: Element, function: impl Fn(f64) -> f64) -> Tensor {
    let values = tensor.values.iter().map(|&value| element.cast(function(value)));
    Tensor::new(element, &tensor.shape, values.collect())
}

fn combined(
    first: &Tensor,
    second: &Tensor,
    element: Element,
    function: fn(f64, f64) -> f64,
) -> Outcome<Tensor> {
    let shape = common_shape(&first.shape, &second.shape);
    let (first, second) = (broadcast_to(first, &shape)?, broadcast_to(second, &shape)?);
    let values = first.values.iter().zip(second.values).map(|(&a, b)| element.cast(function(a, b)));
    Ok(Tensor::new(element, &shape, values.collect()))
}

fn chosen(condition: &Tensor, then: &Tensor, otherwise: &Tensor) -> Outcome<Tensor> {
    let shape = common_shape(&condition.shape, &common_shape(&then.shape, &otherwise.shape));
    let (condition, then) = (broadcast_to(condition, &shape)?, broadcast_to(then, &shape)?);
    let mut result = broadcast_to(otherwise, &shape)?;
    for place in (0..result.values.len()).filter(|&place| condition.values[place] != 0.0) {
        result.values[place] = then.values[place];
    }
    Ok(result)
}

impl OnnxNode {
    /// Returns a Clip's ends, which are attributes before opset 11. An end that is left out is
    /// infinite.
    pub fn clip_ends(&self, inputs: [Option<&Tensor>; 2]) -> Outcome<[f64; 2]> {
        let end = |name: &str, input: Option<&Tensor>, default: f32| {
            let end = input.map_or_else(|| self.float(name, default), Tensor::scalar)?;
            demand!(!end.is_nan(), "its {name} is no number");
            Ok(if end == f64::from(default) { end * f64::INFINITY } else { end })
        };
        Ok([end("min", inputs[0], f32::MIN)?, end("max", inputs[1], f32::MAX)?])
    }
}
