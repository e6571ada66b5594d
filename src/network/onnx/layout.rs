//! The operators that only move elements.

use super::batch::Batch;
use super::node::OnnxNode;
use super::outcome::{Outcome, demand};
use super::tensor::{Tensor, count_of};

/// Returns the node's output, and where the batch lies in it. `tensor` is one sample's share of a
/// `batch`, if there is one, and so is the output. `others` are the node's inputs after the first.
pub(crate) fn rearranged(
    node: &OnnxNode,
    tensor: &Tensor,
    others: &[Option<&Tensor>],
    batch: Option<Batch>,
) -> Outcome<(Tensor, Option<Batch>)> {
    if node.operator == "Transpose" {
        let order = permutation(node, tensor.shape.len() as i64)?;
        let moved =
            |batch: Batch| batch.on(order.iter().take_while(|&&it| it != batch.axis).count());
        return Ok((tensor.permuted(&order), batch.map(moved)));
    }
    let whole = Tensor::new(tensor.element, &Batch::whole(batch, &tensor.shape), Vec::new());
    let shape = new_shape(node, &whole, others)?;
    let (shape, batch) = match batch {
        Some(batch) => batch.reshaped(&tensor.shape, shape).map(|it| (it.0, Some(it.1)))?,
        None => (shape, None),
    };
    count_of(&shape)?;
    Ok((Tensor { shape, ..tensor.clone() }, batch))
}

/// Returns the shape that the node gives `tensor`, whose values are not read.
fn new_shape(node: &OnnxNode, tensor: &Tensor, others: &[Option<&Tensor>]) -> Outcome<Vec<usize>> {
    let (second, shape) = (others.first().copied().flatten(), &tensor.shape);
    match node.operator.as_str() {
        "Reshape" => reshaped(node, shape, second.ok_or("it has no shape")?.integers()),
        "Flatten" => {
            let axis = node.int("axis", 1)?;
            let axis = if axis == shape.len() as i64 { shape.len() } else { tensor.axis(axis)? };
            Ok(vec![shape[..axis].iter().product(), shape[axis..].iter().product()])
        }
        "Squeeze" => squeezed(tensor, node.list("axes", second)?),
        "Unsqueeze" => unsqueezed(tensor, node.list("axes", second)?.ok_or("it has no axes")?),
        _ => {
            let training = others.get(1).copied().flatten().map(Tensor::scalar).transpose()?;
            demand!(training.unwrap_or(0.0) == 0.0, "it is in training mode");
            Ok(shape.clone())
        }
    }
}

fn permutation(node: &OnnxNode, rank: i64) -> Outcome<Vec<usize>> {
    let order = node.ints("perm")?.unwrap_or((0..rank).rev().collect());
    let is_whole = order.len() as i64 == rank && (0..rank).all(|axis| order.contains(&axis));
    demand!(is_whole, "its perm does not suit a tensor of rank {rank}");
    Ok(order.into_iter().map(|axis| axis as usize).collect())
}

fn reshaped(node: &OnnxNode, old: &[usize], sizes: Vec<i64>) -> Outcome<Vec<usize>> {
    count_of(&vec![1; sizes.len()])?;
    let wrong = format!("the shape {old:?} cannot become {sizes:?}");
    let count = |shape: &[usize]| shape.iter().fold(1usize, |count, &it| count.saturating_mul(it));
    let copies = !node.flag("allowzero", false)?;
    let size = |(axis, &size): (usize, &i64)| match size {
        -1 => Some(1),
        0 if copies => old.get(axis).copied(),
        _ => usize::try_from(size).ok(),
    };
    let mut shape: Vec<usize> =
        sizes.iter().enumerate().map(size).collect::<Option<_>>().ok_or(&wrong)?;
    if let Some(open) = sizes.iter().position(|&size| size == -1) {
        shape[open] = count(old).checked_div(count(&shape)).ok_or(&wrong)?;
    }
    demand!(count(&shape) == count(old), "{wrong}");
    Ok(shape)
}

fn squeezed(tensor: &Tensor, axes: Option<Vec<i64>>) -> Outcome<Vec<usize>> {
    let all = 0..tensor.shape.len();
    let axes: Vec<usize> = match axes {
        Some(axes) => axes.iter().map(|&axis| tensor.axis(axis)).collect::<Outcome<_>>()?,
        None => all.clone().filter(|&axis| tensor.shape[axis] == 1).collect(),
    };
    demand!(
        axes.iter().all(|&axis| tensor.shape[axis] == 1),
        "it drops an axis that is not 1 long"
    );
    Ok(all.filter(|axis| !axes.contains(axis)).map(|axis| tensor.shape[axis]).collect())
}

fn unsqueezed(tensor: &Tensor, axes: Vec<i64>) -> Outcome<Vec<usize>> {
    let wider = Tensor::new(tensor.element, &vec![1; tensor.shape.len() + axes.len()], Vec::new());
    count_of(&wider.shape)?;
    let axes: Vec<usize> = axes.iter().map(|&axis| wider.axis(axis)).collect::<Outcome<_>>()?;
    let mut old = tensor.shape.iter().copied();
    let size = |axis| if axes.contains(&axis) { Some(1) } else { old.next() };
    Ok((0..wider.shape.len()).map(size).collect::<Option<_>>().ok_or("it names an axis twice")?)
}
