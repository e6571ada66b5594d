//! Follows the batch through the nodes that are left to the host.

use crate::network::onnx::{
    Batch, NEEDS_ONE_SAMPLE, OnnxNode, Outcome, Role, Tensor, demand, evaluate, is_elementwise,
    rearranged, role,
};

/// One sample's share of a tensor. A constant has no batch.
#[derive(Clone)]
pub(super) struct Share {
    pub tensor: Tensor,
    pub batch: Option<Batch>,
}

/// Runs the node on a stand-in for one sample. Fails if the samples of a batch would meet in it.
pub(super) fn try_out(node: &OnnxNode, inputs: &[Option<Share>]) -> Outcome<Share> {
    let tensors = Vec::from_iter(inputs.iter().map(|it| it.as_ref().map(|share| &share.tensor)));
    let first = inputs.first().and_then(Option::as_ref).ok_or("its input 0 is missing")?;
    if role(node)? == Role::Layout {
        let (tensor, batch) = rearranged(node, &first.tensor, &tensors[1..], first.batch)?;
        return Ok(Share { tensor, batch });
    }
    let tensor = evaluate(node, &tensors)?;
    let batch = match inputs.iter().flatten().find_map(|share| share.batch) {
        Some(batch) => Some(batch_after(node, inputs, batch, &tensor.shape)?),
        None => None,
    };
    Ok(Share { tensor, batch })
}

/// Returns where the batch lies in the node's output, whose shape is `result`. `batch` is that of
/// the first input which has one.
fn batch_after(
    node: &OnnxNode,
    inputs: &[Option<Share>],
    batch: Batch,
    result: &[usize],
) -> Outcome<Batch> {
    let operator = node.operator.as_str();
    let tensor = |index: usize| inputs.get(index)?.as_ref().map(|share| &share.tensor);
    let has_batch = |index: usize| inputs[index].as_ref().is_some_and(|it| it.batch.is_some());
    let first = tensor(0).ok_or("its input 0 is missing")?;
    if is_elementwise(operator) || operator == "Concat" {
        let batch = aligned(inputs, result.len())?;
        let is_along = operator == "Concat" && first.axis(node.int("axis", 0)?)? == batch.axis;
        demand!(!is_along, "{NEEDS_ONE_SAMPLE}");
        return Ok(batch);
    }
    let is_in_first = !(1..inputs.len()).any(has_batch);
    if let ("Gather" | "ArrayFeatureExtractor", Some(indices)) = (operator, tensor(1)) {
        let is_flat = operator != "Gather";
        let axis = first.axis(if is_flat { -1 } else { node.int("axis", 0)? })?;
        return match (has_batch(0), is_in_first) {
            (false, _) if is_flat => {
                Ok(Batch { stride: batch.run(&indices.shape), ..batch.on(result.len() - 1) })
            }
            (false, _) => Ok(batch.on(axis + batch.axis)),
            (true, true) if batch.axis < axis => Ok(batch),
            (true, true) if batch.axis > axis => Ok(batch.on(batch.axis + indices.shape.len() - 1)),
            _ => Err(NEEDS_ONE_SAMPLE.into()),
        };
    }
    demand!(is_in_first, "{NEEDS_ONE_SAMPLE}");
    match operator {
        "Softmax" | "LogSoftmax" => {
            batch.reduced(&first.shape, &Vec::from_iter(node.softmax_axes(first)?), true)
        }
        "ArgMax" => {
            let axis = first.axis(node.int("axis", 0)?)?;
            batch.reduced(&first.shape, &[axis], node.flag("keepdims", true)?)
        }
        _ if operator.starts_with("Reduce") => {
            let axes = node.reduced_axes(first, tensor(1))?;
            batch.reduced(&first.shape, &axes, node.flag("keepdims", true)?)
        }
        "Slice" => {
            let length = Batch::whole(Some(batch), &first.shape)[batch.axis];
            let cuts = node.cuts(first, [1, 2, 3, 4].map(tensor))?;
            let is_whole = cuts.iter().all(|cut| cut.axis != batch.axis || cut.keeps_all(length));
            demand!(is_whole, "{NEEDS_ONE_SAMPLE}");
            Ok(batch)
        }
        "ZipMap" | "QuantizeLinear" | "DequantizeLinear" => Ok(batch),
        _ => Err(NEEDS_ONE_SAMPLE.into()),
    }
}

/// Returns the batch's place once the inputs are broadcast to `rank`. Each sample must meet only
/// itself.
fn aligned(inputs: &[Option<Share>], rank: usize) -> Outcome<Batch> {
    let shares = inputs.iter().flatten();
    let added = |share: &Share| rank.saturating_sub(share.tensor.shape.len());
    let place = |share: &Share| {
        share.batch.map(|it| (it.on(it.axis + added(share)), share.tensor.shape[it.axis]))
    };
    let (batch, length) = shares.clone().find_map(place).ok_or(NEEDS_ONE_SAMPLE)?;
    let agrees = |share: &Share| match place(share) {
        Some(own) => own == (batch, length),
        None => batch.axis.checked_sub(added(share)).is_none_or(|it| share.tensor.shape[it] == 1),
    };
    demand!(shares.clone().all(agrees), "{NEEDS_ONE_SAMPLE}");
    Ok(batch)
}
