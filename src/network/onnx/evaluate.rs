//! Runs a node whose inputs are all known: a constant, or a step that is left to the host.

use super::catalogue::{Role, role};
use super::layout::rearranged;
use super::node::Node;
use super::proto::Attribute;
use super::tensor::{Element, Tensor, count_of, strides_of};
use super::{Outcome, demand};

/// `batch` is as for [`rearranged`]. The importer itself sees to `Shape`.
pub(crate) fn evaluate(node: &Node, inputs: &[Option<&Tensor>], batch: usize) -> Outcome<Tensor> {
    let optional = |index: usize| inputs.get(index).copied().flatten();
    let input = |index: usize| optional(index).ok_or(format!("its input {index} is missing"));
    if role(node) == Ok(Role::Layout) {
        return rearranged(node, input(0)?, &inputs[1..], batch);
    }
    match node.operator.as_str() {
        "Constant" => constant(node),
        "Add" => combined(input(0)?, input(1)?, |a, b| a + b),
        "Sub" => combined(input(0)?, input(1)?, |a, b| a - b),
        "Mul" => combined(input(0)?, input(1)?, |a, b| a * b),
        "Div" => combined(input(0)?, input(1)?, |a, b| a / b),
        "Cast" => Ok(mapped(input(0)?, Element::of(node.int("to", 0)?)?, |value| value)),
        "Sigmoid" => Ok(mapped(input(0)?, input(0)?.element, |value| 1.0 / (1.0 + (-value).exp()))),
        "ZipMap" => Ok(input(0)?.clone()),
        "Softmax" | "LogSoftmax" => softmax(node, input(0)?),
        "ArgMax" => arg_max(node, input(0)?),
        "Gather" => gathered(input(0)?, node.int("axis", 0)?, input(1)?),
        "ArrayFeatureExtractor" => extracted(input(0)?, input(1)?),
        "Slice" => sliced(node, input(0)?, [1, 2, 3, 4].map(optional)),
        "Concat" => {
            joined(node, &(0..inputs.len().max(1)).map(input).collect::<Outcome<Vec<_>>>()?)
        }
        "ReduceProd" => product(node, input(0)?, optional(1)),
        "QuantizeLinear" | "DequantizeLinear" => on_grid(node, input(0)?, input(1)?, optional(2)),
        _ => Err("it is supported only on the way from the input to the last layer".into()),
    }
}

fn constant(node: &Node) -> Outcome<Tensor> {
    let scalar = |element, value| Tensor::new(element, &[], vec![value]);
    let [attribute] = &node.attributes[..] else { return Err("it must have one value".into()) };
    Ok(match attribute.kind {
        Attribute::TENSOR => attribute.t.as_ref().ok_or("it has no value")?.read(None)?,
        Attribute::FLOAT => scalar(Element::Float, attribute.f().into()),
        Attribute::INT => scalar(Element::Int64, attribute.i() as f64),
        Attribute::FLOATS => {
            Tensor::list(Element::Float, attribute.floats.iter().map(|&it| it.into()))
        }
        Attribute::INTS => Tensor::list(Element::Int64, attribute.ints.iter().map(|&it| it as f64)),
        _ => return Err("its value has the wrong type".into()),
    })
}

fn mapped(tensor: &Tensor, element: Element, function: impl Fn(f64) -> f64) -> Tensor {
    let values = tensor.values.iter().map(|&value| element.cast(function(value)));
    Tensor::new(element, &tensor.shape, values.collect())
}

/// By NumPy's rules.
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

fn combined(
    first: &Tensor,
    second: &Tensor,
    function: impl Fn(f64, f64) -> f64,
) -> Outcome<Tensor> {
    let size = |tensor: &Tensor, back: usize| *tensor.shape.iter().rev().nth(back).unwrap_or(&1);
    let common = |back| if size(first, back) == 1 { size(second, back) } else { size(first, back) };
    let shape = Vec::from_iter((0..first.shape.len().max(second.shape.len())).rev().map(common));
    let (mut result, second) = (broadcast_to(first, &shape)?, broadcast_to(second, &shape)?);
    for (value, &other) in result.values.iter_mut().zip(&second.values) {
        *value = first.element.cast(function(*value, other));
    }
    Ok(result)
}

/// The places of each run of elements along an axis.
fn runs([before, along, after]: [usize; 3]) -> impl Iterator<Item = Vec<usize>> {
    let first = move |run: usize| run / after * along * after + run % after;
    (0..before * after).map(move |run| (0..along).map(|step| first(run) + step * after).collect())
}

fn softmax(node: &Node, tensor: &Tensor) -> Outcome<Tensor> {
    // Before opset 13, it works on all axes from this one on.
    let is_old = node.opset < 13;
    let [before, along, after] =
        tensor.around(tensor.axis(node.int("axis", if is_old { 1 } else { -1 })?)?);
    let mut result = tensor.clone();
    for run in runs(if is_old { [before, along * after, 1] } else { [before, along, after] }) {
        let values = run.iter().map(|&place| tensor.values[place]);
        let largest = values.clone().fold(f64::MIN, f64::max);
        let scale = largest + values.map(|value| (value - largest).exp()).sum::<f64>().ln();
        for place in run {
            let logarithm = tensor.values[place] - scale;
            let value = if node.operator == "Softmax" { logarithm.exp() } else { logarithm };
            result.values[place] = tensor.element.cast(value);
        }
    }
    Ok(result)
}

fn arg_max(node: &Node, tensor: &Tensor) -> Outcome<Tensor> {
    let (axis, takes_last) =
        (tensor.axis(node.int("axis", 0)?)?, node.flag("select_last_index", false)?);
    let winner = |run: Vec<usize>| {
        let value = |step: usize| tensor.values[run[step]];
        let beats =
            |step, best| value(step) > value(best) || takes_last && value(step) == value(best);
        (0..run.len()).fold(0, |best, step| if beats(step, best) { step } else { best }) as f64
    };
    let mut shape = tensor.shape.clone();
    shape.splice(axis..=axis, node.flag("keepdims", true)?.then_some(1));
    Ok(Tensor::new(Element::Int64, &shape, runs(tensor.around(axis)).map(winner).collect()))
}

fn gathered(tensor: &Tensor, axis: i64, indices: &Tensor) -> Outcome<Tensor> {
    let axis = tensor.axis(axis)?;
    let shape = [&tensor.shape[..axis], &indices.shape, &tensor.shape[axis + 1..]].concat();
    let [before, along, after] = tensor.around(axis);
    let (size, steps) = (along as i64, indices.integers());
    demand!(steps.iter().all(|step| (-size..size).contains(step)), "an index is out of range");
    let mut values = Vec::with_capacity(count_of(&shape)?);
    for outer in 0..before {
        for step in &steps {
            let first = (outer * along + step.rem_euclid(size) as usize) * after;
            values.extend(&tensor.values[first..first + after]);
        }
    }
    Ok(Tensor::new(tensor.element, &shape, values))
}

fn extracted(tensor: &Tensor, indices: &Tensor) -> Outcome<Tensor> {
    let mut result = gathered(tensor, -1, &Tensor::list(Element::Int64, indices.values.clone()))?;
    if result.shape.len() == 1 {
        result.shape.insert(0, 1);
    }
    Ok(result)
}

fn sliced(node: &Node, tensor: &Tensor, inputs: [Option<&Tensor>; 4]) -> Outcome<Tensor> {
    let starts = node.list("starts", inputs[0])?.ok_or("it has no starts")?;
    let ends = node.list("ends", inputs[1])?.ok_or("it has no ends")?;
    let axes = node.list("axes", inputs[2])?.unwrap_or((0..starts.len() as i64).collect());
    let steps = inputs[3].map_or(vec![1; starts.len()], Tensor::integers);
    let count = starts.len().min(tensor.shape.len());
    demand!([&starts, &ends, &axes, &steps].iter().all(|it| it.len() == count), "its lists differ");
    (0..count).try_fold(tensor.clone(), |tensor, index| {
        demand!(steps[index] > 0, "only steps above 0 are supported");
        let size = tensor.shape[tensor.axis(axes[index])?] as i64;
        let [start, end] = [starts[index], ends[index]]
            .map(|at| if at < 0 { at + size } else { at }.clamp(0, size));
        let places = (start..end).step_by(steps[index] as usize).map(|place| place as f64);
        gathered(&tensor, axes[index], &Tensor::list(Element::Int64, places))
    })
}

fn joined(node: &Node, parts: &[&Tensor]) -> Outcome<Tensor> {
    let axis =
        parts[0].axis(node.attribute("axis", Attribute::INT)?.ok_or("it has no axis")?.i())?;
    let mut shape = parts[0].shape.clone();
    for part in &parts[1..] {
        let agrees = |at: usize| at == axis || part.shape[at] == shape[at];
        demand!(
            part.shape.len() == shape.len() && (0..shape.len()).all(agrees),
            "its shapes differ"
        );
        shape[axis] += part.shape[axis];
    }
    let mut values = Vec::with_capacity(count_of(&shape)?);
    for outer in 0..parts[0].around(axis)[0] {
        for part in parts {
            let length: usize = part.shape[axis..].iter().product();
            values.extend(&part.values[outer * length..][..length]);
        }
    }
    Ok(Tensor::new(parts[0].element, &shape, values))
}

fn product(node: &Node, list: &Tensor, axes: Option<&Tensor>) -> Outcome<Tensor> {
    demand!(list.shape.len() == 1, "it is supported only on a shape");
    node.list("axes", axes)?
        .into_iter()
        .flatten()
        .try_for_each(|axis| list.axis(axis).map(drop))?;
    let shape = Vec::from_iter(node.flag("keepdims", true)?.then_some(1));
    Ok(Tensor::new(list.element, &shape, vec![list.values.iter().product()]))
}

/// QuantizeLinear or DequantizeLinear.
fn on_grid(node: &Node, tensor: &Tensor, scale: &Tensor, zero: Option<&Tensor>) -> Outcome<Tensor> {
    let scales = node.along_its_axis(scale, tensor)?;
    let zeros =
        node.along_its_axis(zero.unwrap_or(&Tensor::list(Element::Uint8, [0.0])), tensor)?;
    let each = tensor.values.iter().zip(scales.values).zip(zeros.values);
    if node.operator == "DequantizeLinear" {
        node.grid_element(tensor.element)?;
        let values = each.map(|((value, scale), zero)| Element::Float.cast((value - zero) * scale));
        return Ok(Tensor::new(Element::Float, &tensor.shape, values.collect()));
    }
    let element = node.grid_element(zero.map_or(Element::Float, |zero| zero.element))?;
    let low = if element == Element::Int8 { -128.0 } else { 0.0 };
    let values = each.map(|((&value, scale), zero)| {
        (f64::from((value as f32 / scale as f32).round_ties_even()) + zero).clamp(low, low + 255.0)
    });
    Ok(Tensor::new(element, &tensor.shape, values.collect()))
}

/// What QuantizeLinear and DequantizeLinear share.
impl Node {
    /// A scale or a zero point for each element of `tensor`.
    pub fn along_its_axis(&self, list: &Tensor, tensor: &Tensor) -> Outcome<Tensor> {
        self.only_default("block_size", 0)?;
        let mut shape = vec![1; tensor.shape.len()];
        if list.values.len() != 1 {
            shape[tensor.axis(self.int("axis", 1)?)?] = list.values.len();
        }
        broadcast_to(&Tensor { shape, ..list.clone() }, &tensor.shape)
    }

    /// The type of the integers, where `stated` is a float if no input tells.
    pub fn grid_element(&self, stated: Element) -> Outcome<Element> {
        let is_single =
            |name| self.int(name, 0).map(|code| code == 0 || code == Element::Float as i64);
        demand!(is_single("precision")?, "its precision must be float32");
        if self.operator == "DequantizeLinear" {
            demand!(is_single("output_dtype")?, "its output must be float32");
            demand!(!stated.is_float(), "its input is not quantised");
            return Ok(stated);
        }
        let element = match self.int("output_dtype", 0)? {
            0 if stated.is_float() => Element::Uint8,
            0 => stated,
            code => Element::of(code)?,
        };
        demand!(matches!(element, Element::Uint8 | Element::Int8), "only 8 bits are supported");
        Ok(element)
    }
}
