//! The operators that only move elements.

use super::node::Node;
use super::tensor::{Tensor, count_of, strides_of};
use super::{Outcome, demand};

/// `others` are the node's inputs after the first. `batch` is the size that the model states for
/// an axis which `tensor` has only once.
pub(crate) fn rearranged(
    node: &Node,
    tensor: &Tensor,
    others: &[Option<&Tensor>],
    batch: usize,
) -> Outcome<Tensor> {
    let (second, rank) = (others.first().copied().flatten(), tensor.shape.len());
    let shape = match node.operator.as_str() {
        "Transpose" => return transposed(node, tensor),
        "Reshape" => reshaped(node, tensor, second.ok_or("it has no shape")?.integers(), batch)?,
        "Flatten" => {
            let axis = node.int("axis", 1)?;
            let axis = if axis == rank as i64 { rank } else { tensor.axis(axis)? };
            vec![tensor.shape[..axis].iter().product(), tensor.shape[axis..].iter().product()]
        }
        "Squeeze" => squeezed(tensor, node.list("axes", second)?, batch)?,
        "Unsqueeze" => unsqueezed(tensor, node.list("axes", second)?.ok_or("it has no axes")?)?,
        _ => {
            let training = others.get(1).copied().flatten().map(Tensor::scalar).transpose()?;
            demand!(training.unwrap_or(0.0) == 0.0, "it is in training mode");
            tensor.shape.clone()
        }
    };
    count_of(&shape)?;
    Ok(Tensor { shape, ..tensor.clone() })
}

fn transposed(node: &Node, tensor: &Tensor) -> Outcome<Tensor> {
    let rank = tensor.shape.len() as i64;
    let order = node.ints("perm")?.unwrap_or((0..rank).rev().collect());
    let is_whole = order.len() as i64 == rank && (0..rank).all(|axis| order.contains(&axis));
    demand!(is_whole, "its perm does not suit a tensor of rank {rank}");
    let pick = |of: &[usize]| Vec::from_iter(order.iter().map(|&axis| of[axis as usize]));
    Ok(tensor.strided(&pick(&tensor.shape), &pick(&strides_of(&tensor.shape))))
}

fn reshaped(
    node: &Node,
    tensor: &Tensor,
    mut sizes: Vec<i64>,
    batch: usize,
) -> Outcome<Vec<usize>> {
    count_of(&vec![1; sizes.len()])?;
    let wrong = format!("the shape {:?} cannot become {sizes:?}", tensor.shape);
    if batch > 1 && sizes.first().is_some_and(|&size| size > 0 && size % batch as i64 == 0) {
        sizes[0] /= batch as i64;
    }
    let copies = !node.flag("allowzero", false)?;
    let size = |(axis, &size): (usize, &i64)| match size {
        -1 => Some(1),
        0 if copies => tensor.shape.get(axis).copied(),
        _ => usize::try_from(size).ok(),
    };
    let mut shape: Vec<usize> =
        sizes.iter().enumerate().map(size).collect::<Option<_>>().ok_or(&wrong)?;
    if let Some(open) = sizes.iter().position(|&size| size == -1) {
        shape[open] = tensor.values.len().checked_div(count_of(&shape)?).ok_or(&wrong)?;
    }
    demand!(count_of(&shape)? == tensor.values.len(), "{wrong}");
    Ok(shape)
}

fn squeezed(tensor: &Tensor, axes: Option<Vec<i64>>, batch: usize) -> Outcome<Vec<usize>> {
    let all = 0..tensor.shape.len();
    let axes: Vec<usize> = match axes {
        Some(axes) => axes.iter().map(|&axis| tensor.axis(axis)).collect::<Outcome<_>>()?,
        None => all.clone().skip((batch > 1).into()).filter(|&it| tensor.shape[it] == 1).collect(),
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
