//! Runs a node whose inputs are all known: one that makes a constant, or one that is left to the
//! host.

use super::catalogue::{Role, role};
use super::elementwise::{broadcast_to, each_alone, is_elementwise};
use super::layout::rearranged;
use super::making;
use super::node::OnnxNode;
use super::outcome::{Outcome, demand};
use super::proto::Attribute;
use super::tensor::{Element, Tensor, count_of};
use std::ops::Range;

/// Returns the node's output. `Shape` is not among the operators here, because the importer works
/// it out itself.
pub(crate) fn evaluate(node: &OnnxNode, inputs: &[Option<&Tensor>]) -> Outcome<Tensor> {
    let optional = |index: usize| inputs.get(index).copied().flatten();
    let input = |index: usize| optional(index).ok_or(format!("its input {index} is missing"));
    if role(node) == Ok(Role::Layout) {
        return Ok(rearranged(node, input(0)?, &inputs[1..], None)?.0);
    }
    match node.operator.as_str() {
        operator if is_elementwise(operator) => each_alone(node, inputs),
        operator if operator.starts_with("Reduce") => reduced(node, input(0)?, optional(1)),
        "Constant" => making::constant(node),
        "ConstantOfShape" => making::filled(node, input(0)?),
        "Expand" => making::expanded(input(0)?, input(1)?),
        "Tile" => making::tiled(input(0)?, input(1)?),
        "Range" => making::range(input(0)?, input(1)?, input(2)?),
        "MatMul" => making::matrix_product(input(0)?, input(1)?),
        "ZipMap" => Ok(input(0)?.clone()),
        "Softmax" | "LogSoftmax" => softmax(node, input(0)?),
        "ArgMax" => arg_max(node, input(0)?),
        "Gather" => gathered(input(0)?, node.int("axis", 0)?, input(1)?),
        "ArrayFeatureExtractor" => extracted(input(0)?, input(1)?),
        "Slice" => sliced(node, input(0)?, [1, 2, 3, 4].map(optional)),
        "Concat" => {
            joined(node, &(0..inputs.len().max(1)).map(input).collect::<Outcome<Vec<_>>>()?)
        }
        "QuantizeLinear" | "DequantizeLinear" => on_grid(node, input(0)?, input(1)?, optional(2)),
        _ => Err("it is supported only on the way from the input to the last layer".into()),
    }
}

/// Returns the places of each run of elements along an axis.
fn runs([before, along, after]: [usize; 3]) -> impl Iterator<Item = Vec<usize>> {
    let first = move |run: usize| run / after * along * after + run % after;
    (0..before * after).map(move |run| (0..along).map(|step| first(run) + step * after).collect())
}

fn softmax(node: &OnnxNode, tensor: &Tensor) -> Outcome<Tensor> {
    let axes = node.softmax_axes(tensor)?;
    let parts = [0..axes.start, axes.clone(), axes.end..tensor.shape.len()];
    let mut result = tensor.clone();
    for run in runs(parts.map(|part| tensor.shape[part].iter().product())) {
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

fn arg_max(node: &OnnxNode, tensor: &Tensor) -> Outcome<Tensor> {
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

/// What a Slice takes along one axis.
pub(crate) struct Cut {
    pub axis: usize,
    ends: [i64; 2],
    step: i64,
}

impl Cut {
    fn places(&self, size: usize) -> Vec<i64> {
        let (size, stride) = (size as i64, self.step.unsigned_abs() as usize);
        let [start, end] = self.ends.map(|at| if at < 0 { at + size } else { at });
        match self.step > 0 {
            true => (start.max(0)..end.min(size)).step_by(stride).collect(),
            false => {
                let (first, last) = (start.max(0).min(size - 1), end.clamp(-1, size) + 1);
                (last..=first).rev().step_by(stride).collect()
            }
        }
    }

    pub fn keeps_all(&self, size: usize) -> bool {
        let ([start, end], size) = (self.ends, size as i64);
        self.step == 1 && (start == 0 || start <= -size) && end >= size
    }
}

fn sliced(node: &OnnxNode, tensor: &Tensor, inputs: [Option<&Tensor>; 4]) -> Outcome<Tensor> {
    node.cuts(tensor, inputs)?.iter().try_fold(tensor.clone(), |tensor, cut| {
        let places = cut.places(tensor.shape[cut.axis]).into_iter().map(|place| place as f64);
        gathered(&tensor, cut.axis as i64, &Tensor::list(Element::Int64, places))
    })
}

fn joined(node: &OnnxNode, parts: &[&Tensor]) -> Outcome<Tensor> {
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

fn reduced(node: &OnnxNode, tensor: &Tensor, axes: Option<&Tensor>) -> Outcome<Tensor> {
    let (axes, keeps) = (node.reduced_axes(tensor, axes)?, node.flag("keepdims", true)?);
    let (within, kept): (Vec<usize>, Vec<usize>) =
        (0..tensor.shape.len()).partition(|axis| axes.contains(axis));
    let size = |(axis, &size)| if kept.contains(&axis) { Some(size) } else { keeps.then_some(1) };
    let shape = Vec::from_iter(tensor.shape.iter().enumerate().filter_map(size));
    let length: usize = within.iter().map(|&axis| tensor.shape[axis]).product();
    let values = tensor.permuted(&[&kept[..], &within].concat()).values;
    let result = |index: usize| {
        let run = values[index * length..][..length].iter().copied();
        tensor.element.cast(match node.operator.as_str() {
            "ReduceProd" => run.product(),
            "ReduceMin" => run.fold(f64::INFINITY, f64::min),
            "ReduceMax" => run.fold(f64::NEG_INFINITY, f64::max),
            "ReduceL2" => run.map(|value| value * value).sum::<f64>().sqrt(),
            "ReduceMean" => run.sum::<f64>() / length as f64,
            _ => run.sum(),
        })
    };
    Ok(Tensor::new(tensor.element, &shape, (0..count_of(&shape)?).map(result).collect()))
}

/// These methods find the axes along which an operator works on a tensor.
impl OnnxNode {
    /// Before this opset, a softmax works on all axes from its own on.
    pub const ONE_AXIS_SOFTMAX: i64 = 13;

    pub fn softmax_axes(&self, tensor: &Tensor) -> Outcome<Range<usize>> {
        let is_old = self.opset < Self::ONE_AXIS_SOFTMAX;
        let axis = tensor.axis(self.int("axis", if is_old { 1 } else { -1 })?)?;
        Ok(axis..if is_old { tensor.shape.len() } else { axis + 1 })
    }

    pub fn reduced_axes(&self, tensor: &Tensor, input: Option<&Tensor>) -> Outcome<Vec<usize>> {
        let axes = self.list("axes", input)?.unwrap_or_default();
        if axes.is_empty() && !self.flag("noop_with_empty_axes", false)? {
            return Ok((0..tensor.shape.len()).collect());
        }
        axes.iter().map(|&axis| tensor.axis(axis)).collect()
    }

    /// Returns what a Slice takes along each axis. `inputs` are the node's inputs after the first.
    pub fn cuts(&self, tensor: &Tensor, inputs: [Option<&Tensor>; 4]) -> Outcome<Vec<Cut>> {
        let starts = self.list("starts", inputs[0])?.ok_or("it has no starts")?;
        let ends = self.list("ends", inputs[1])?.ok_or("it has no ends")?;
        let axes = self.list("axes", inputs[2])?.unwrap_or((0..starts.len() as i64).collect());
        let steps = inputs[3].map_or(vec![1; starts.len()], Tensor::integers);
        let count = starts.len().min(tensor.shape.len());
        let agree = [&starts, &ends, &axes, &steps].iter().all(|list| list.len() == count);
        demand!(agree, "its lists differ");
        demand!(!steps.contains(&0), "a step is 0");
        let cut = |at: usize| {
            Ok(Cut { axis: tensor.axis(axes[at])?, ends: [starts[at], ends[at]], step: steps[at] })
        };
        (0..count).map(cut).collect()
    }
}

/// Runs a QuantizeLinear or a DequantizeLinear.
fn on_grid(
    node: &OnnxNode,
    tensor: &Tensor,
    scale: &Tensor,
    zero: Option<&Tensor>,
) -> Outcome<Tensor> {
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

/// These methods serve both QuantizeLinear and DequantizeLinear.
impl OnnxNode {
    /// Spreads a `list` of scales or zero points over `tensor`, so that each element has its own.
    pub fn along_its_axis(&self, list: &Tensor, tensor: &Tensor) -> Outcome<Tensor> {
        self.only_default("block_size", 0)?;
        let mut shape = vec![1; tensor.shape.len()];
        if list.values.len() != 1 {
            shape[tensor.axis(self.int("axis", 1)?)?] = list.values.len();
        }
        broadcast_to(&Tensor { shape, ..list.clone() }, &tensor.shape)
    }

    /// Returns the type of the node's integers. `stated` is the type that an input gives them, or a
    /// float if no input does.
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
