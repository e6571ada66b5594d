//! The attributes of a sliding window, and the operators that pool.

use super::chain::{Chain, Flow};
use super::constants::Operands;
use crate::network::layer::{Kind, Layer};
use crate::network::limits;
use crate::network::onnx::proto::Attribute;
use crate::network::onnx::{OnnxNode, Outcome, count_of, demand};
use crate::network::shape::Slide;

/// Returns the node's window on the picture of `flow`, and the sizes that it gives the result's
/// last axes. `weights` are the sizes of a convolution's kernel.
pub(super) fn slides(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &Flow,
    weights: Option<&[usize]>,
) -> Outcome<([Slide; 2], Vec<usize>)> {
    let sizes = &flow.places.shape[2..];
    let list = |name: &str, length: usize, least: usize| {
        let Some(list) = node.ints(name)? else { return Ok(vec![least; length]) };
        let is_sane = |&value: &i64| (least as i64..=limits::TENSOR as i64).contains(&value);
        demand!(
            list.len() == length && list.iter().all(is_sane),
            "its {name} do not suit its input"
        );
        Ok(list.into_iter().map(|value| value as usize).collect())
    };
    let kernel = match (node.ints("kernel_shape")?, weights) {
        (None, None) => return Err("it has no kernel_shape".into()),
        (None, Some(weights)) => weights.to_vec(),
        _ => list("kernel_shape", sizes.len(), 1)?,
    };
    demand!(weights.is_none_or(|it| it == kernel), "its kernel_shape differs from its weights");
    let (strides, dilations) =
        (list("strides", sizes.len(), 1)?, list("dilations", sizes.len(), 1)?);
    let (pads, rounds_up) = (list("pads", 2 * sizes.len(), 0)?, node.flag("ceil_mode", false)?);
    let automatic = node.attribute("auto_pad", Attribute::STRING)?.map_or(&b""[..], Attribute::s);
    let is_stated = matches!(automatic, b"" | b"NOTSET");
    demand!(is_stated || pads.iter().all(|&pad| pad == 0), "it has both pads and auto_pad");

    let mut window = [Slide::each(1); 2];
    for (axis, &size) in sizes.iter().enumerate() {
        let (kernel, stride, dilation) = (kernel[axis], strides[axis], dilations[axis]);
        let span = (kernel - 1) * dilation + 1;
        let reach = (size.div_ceil(stride) - 1) * stride + span;
        let same = reach.saturating_sub(size);
        if is_disputed(node, automatic, size.saturating_sub(reach), span > kernel) {
            chain.note(format!(
                "onnxruntime and ONNX's definition place the windows of a {} differently, and the \
                 array follows the definition; state its pads in place of auto_pad",
                node.operator
            ));
        }
        let padding = match automatic {
            _ if is_stated => [pads[axis], pads[axis + sizes.len()]],
            b"VALID" => [0, 0],
            b"SAME_UPPER" => [same / 2, same - same / 2],
            b"SAME_LOWER" => [same - same / 2, same / 2],
            _ => return Err("its auto_pad is unknown".into()),
        };
        let padded = count_of(&[size + padding[0] + padding[1]])?;
        let slack = if rounds_up { stride - 1 } else { 0 };
        let room =
            (padded + slack).checked_sub(span).ok_or("its window is larger than its input")?;
        // A window that exists only through `ceil_mode` does not count if it would begin after the
        // picture.
        let last = room / stride * stride;
        let is_dropped = last + span > padded && last >= size + padding[0];
        let positions = room / stride + 1 - usize::from(is_dropped);
        window[axis + 2 - sizes.len()] = Slide { kernel, stride, dilation, padding, positions };
    }
    Ok((window, window[2 - sizes.len()..].iter().map(|slide| slide.positions).collect()))
}

/// Whether onnxruntime departs from the definition of SAME padding. It ignores a pool's dilations,
/// and shifts windows that leave enough elements `unread` at the end.
fn is_disputed(node: &OnnxNode, automatic: &[u8], unread: usize, is_dilated: bool) -> bool {
    let harmless = 1 + usize::from(automatic == b"SAME_LOWER");
    automatic.starts_with(b"SAME")
        && match node.operator.as_str() {
            "Conv" => unread > harmless + 1,
            _ => unread > harmless || is_dilated,
        }
}

pub(super) fn pool(chain: &mut Chain, node: &OnnxNode, flow: &mut Flow) -> Outcome<()> {
    flow.require_batch_first()?;
    let [channels, rows, columns] = flow.picture()?.sizes;
    let (window, sizes) = match node.operator.starts_with("Global") {
        true => ([rows, columns].map(Slide::whole), vec![1; flow.places.shape.len() - 2]),
        false => slides(chain, node, flow, None)?,
    };
    count_of(&[channels, window[0].kernel, window[1].kernel])?;
    for (slide, size) in window.iter().zip([rows, columns]) {
        count_of(&[slide.positions, slide.kernel])?;
        let is_met = (0..slide.positions).all(|at| slide.taps(at, &(0..size as isize)) > 0);
        demand!(is_met, "one of its windows holds nothing but padding");
    }
    let shape = [&[1, channels][..], &sizes].concat();
    if node.operator.ends_with("MaxPool") {
        return chain.maximum(node, flow, window, &shape);
    }
    chain.settle(node, flow, None);
    let kind = Kind::Average { counts_padding: node.flag("count_include_pad", false)? };
    chain.push(Layer::by_channel(node.label(), kind, flow.picture()?, window), flow, &shape)
}

/// Reads a ReduceMean over one or two axes. Only one other axis, that of the channels, may be
/// longer than 1.
pub(super) fn mean(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &mut Flow,
    operands: &Operands,
) -> Outcome<()> {
    let axes = node.reduced_axes(&flow.places, operands.optional(1))?;
    if axes.is_empty() {
        return Ok(());
    }
    chain.settle(node, flow, None);
    let (shape, keeps_axes) = (flow.places.shape.clone(), node.flag("keepdims", true)?);
    flow.batch = flow.batch.map(|batch| batch.reduced(&shape, &axes, keeps_axes)).transpose()?;
    let (averaged, kept): (Vec<usize>, Vec<usize>) =
        (0..shape.len()).partition(|it| axes.contains(it));
    let channels = kept.iter().filter(|&&axis| shape[axis] > 1).count();
    let is_picture = matches!(averaged.len(), 1 | 2) && averaged[0] > 0 && channels <= 1;
    demand!(is_picture, "it is supported only over the rows and columns of a picture");

    let [rows, columns] = match averaged[..] {
        [rows, columns] => [shape[rows], shape[columns]],
        _ => [1, shape[averaged[0]]],
    };
    let sizes = [flow.places.values.len() / (rows * columns), rows, columns];
    let view = flow.view(sizes, &flow.places.permuted(&[&kept[..], &averaged].concat()))?;
    let size =
        |axis| if kept.contains(&axis) { Some(shape[axis]) } else { keeps_axes.then_some(1) };
    let (kind, window) =
        (Kind::Average { counts_padding: false }, [rows, columns].map(Slide::whole));
    let layer = Layer::by_channel(node.label(), kind, view, window);
    chain.push(layer, flow, &Vec::from_iter((0..shape.len()).filter_map(size)))
}
