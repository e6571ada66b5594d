//! Reads a Pad node. It becomes a layer that only moves elements, and joins the convolution after
//! it if it can.

use super::chain::{Chain, Flow};
use super::constants::Operands;
use crate::error::quoted;
use crate::network::graph::Scaling;
use crate::network::layer::{Channel, Kind, Layer};
use crate::network::limits;
use crate::network::onnx::proto::Attribute;
use crate::network::onnx::{OnnxNode, Outcome, Tensor, count_of, demand};
use crate::network::shape::{Slide, View, positions_of};

/// What fills the new elements.
#[derive(Clone, Copy, PartialEq)]
enum Filling {
    Constant(f64),
    Reflect,
    Edge,
    Wrap,
}

impl Filling {
    /// Returns the old element, if any, that each new one along an axis copies. A negative end
    /// cuts, before anything is added.
    fn sources(self, size: usize, ends: [i64; 2]) -> Outcome<Vec<Option<usize>>> {
        let ([cut_before, cut_after], [before, after]) =
            (ends.map(|end| (-end).max(0)), ends.map(|end| end.max(0)));
        let kept = size as i64 - cut_before - cut_after;
        demand!(kept > 0, "it cuts away all of its input");
        let source = |at: i64| match self {
            Self::Constant(_) => (0..kept).contains(&at).then_some(at),
            Self::Edge => Some(at.clamp(0, kept - 1)),
            Self::Wrap => Some(at.rem_euclid(kept)),
            Self::Reflect => {
                let period = (2 * kept - 2).max(1);
                Some(at.rem_euclid(period).min((-at).rem_euclid(period)))
            }
        };
        Ok((-before..kept + after).map(|at| Some((cut_before + source(at)?) as usize)).collect())
    }
}

/// Returns how many elements the node adds before and after each axis.
fn ends(node: &OnnxNode, tensor: &Tensor, operands: &Operands) -> Outcome<Vec<[i64; 2]>> {
    let (rank, most) = (tensor.shape.len(), limits::TENSOR as u64);
    let pads = node.list("pads", operands.optional(1))?.ok_or("it has no pads")?;
    let axes = operands.optional(3).map_or((0..rank as i64).collect(), Tensor::integers);
    let fits = pads.len() == 2 * axes.len() && pads.iter().all(|pad| pad.unsigned_abs() <= most);
    demand!(fits, "its pads do not suit its input");
    let mut ends = vec![[0, 0]; rank];
    for (index, &axis) in axes.iter().enumerate() {
        ends[tensor.axis(axis)?] = [pads[index], pads[axes.len() + index]];
    }
    Ok(ends)
}

pub(super) fn pad(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &mut Flow,
    operands: &Operands,
) -> Outcome<()> {
    let ends = ends(node, &flow.places, operands)?;
    let (padded, plain): (Vec<usize>, Vec<usize>) =
        (0..ends.len()).partition(|&axis| ends[axis] != [0, 0]);
    if padded.is_empty() {
        return Ok(());
    }
    flow.require_batch_first()?;
    let is_picture = (2..=4).contains(&ends.len()) && flow.places.shape[0] == 1 && padded[0] > 0;
    demand!(is_picture, "it is supported on up to three axes after the batch's");

    let stated = operands.optional(2).filter(|value| !value.values.is_empty());
    let value = stated.map_or_else(|| node.float("value", 0.0), Tensor::scalar)?;
    let filling = match node.attribute("mode", Attribute::STRING)?.map(Attribute::s) {
        None | Some(b"constant") => Filling::Constant(chain.meaning(flow, value)),
        Some(b"reflect") => Filling::Reflect,
        Some(b"edge") => Filling::Edge,
        Some(b"wrap") => Filling::Wrap,
        _ => return Err("its mode is unknown".into()),
    };

    // A gain that all elements share can as well be applied after padding with zeros, and then
    // needs no layer.
    chain.end_with(flow);
    let (is_zero, [gain, _]) = (filling == Filling::Constant(0.0), flow.scaling.at(0));
    let waits = is_zero && flow.scaling.0.iter().all(|&pair| pair == [gain, 0.0]);
    let later = if waits { std::mem::take(&mut flow.scaling) } else { Scaling::default() };
    chain.settle(node, flow, None);
    match plain.get(1) {
        Some(&channels) if is_zero && ends.as_flattened().iter().all(|&end| end >= 0) => {
            push(chain, flow, channels, |view, others| Ok(framing(node, view, others, &ends)))?
        }
        _ => {
            for axis in padded {
                let sources = filling.sources(flow.places.shape[axis], ends[axis])?;
                push(chain, flow, axis, |view, _| selecting(node, view, &sources, filling))?;
            }
            chain.note(format!(
                "the padding {} takes a layer for each axis; zeros around a picture would be cheaper",
                quoted(node.label())
            ));
        }
    }
    if !later.is_neutral() {
        flow.scale(|_| [gain, 0.0]);
    }
    Ok(())
}

/// Adds the layer that `make` gives. `make` gets the view whose channels are the flow's axis
/// `channels`, and the flow's axes that are that view's rows and columns.
fn push(
    chain: &mut Chain,
    flow: &mut Flow,
    channels: usize,
    make: impl FnOnce(View, &[usize]) -> Outcome<Layer>,
) -> Outcome<()> {
    let others = Vec::from_iter((1..flow.places.shape.len()).filter(|&axis| axis != channels));
    let order = [&[0, channels], &others[..]].concat();
    let (turned, mut sizes) = (flow.places.permuted(&order), [1; 3]);
    sizes[0] = turned.shape[1];
    sizes[3 - others.len()..].copy_from_slice(&turned.shape[2..]);
    let layer = make(flow.view(sizes, &turned)?, &others)?;
    let sizes = layer.output().sizes;
    let shape = [&[1, sizes[0]], &sizes[3 - others.len()..]].concat();
    let grid = chain.grid().filter(|_| flow.is_coded);
    chain.push(Layer { kind: Kind::Convolution, is_pad: true, grid, ..layer }, flow, &shape)?;
    flow.places = flow.places.permuted(&positions_of(&order));
    Ok(())
}

/// Returns a layer that frames each channel with zeros: its window of one element also slides over
/// the padding.
fn framing(node: &OnnxNode, view: View, axes: &[usize], ends: &[[i64; 2]]) -> Layer {
    let mut layer = Layer::copy(node.label(), view);
    for (slide, &axis) in layer.window.iter_mut().rev().zip(axes.iter().rev()) {
        let padding = ends[axis].map(|end| end as usize);
        *slide = Slide { padding, ..Slide::each(slide.positions + padding[0] + padding[1]) };
    }
    layer
}

/// Returns a layer that pads along the channels. Each output channel has a weight of 1 for its
/// source, or else the filling as its bias.
fn selecting(
    node: &OnnxNode,
    view: View,
    sources: &[Option<usize>],
    filling: Filling,
) -> Outcome<Layer> {
    count_of(&[sources.len(), view.sizes[0]])?;
    let row = |&source| (0..view.sizes[0]).map(move |at| f32::from(source == Some(at)));
    let channel = |source: &Option<usize>| match (source, filling) {
        (None, Filling::Constant(bias)) => Channel { bias, ..Channel::PLAIN },
        _ => Channel::PLAIN,
    };
    Ok(Layer {
        groups: 1,
        weights: sources.iter().flat_map(row).collect(),
        channels: sources.iter().map(channel).collect(),
        ..Layer::copy(node.label(), view)
    })
}

impl Chain {
    /// Lets each convolution add the zeros that a layer of its own adds right before it.
    pub fn fold_padding(&mut self) {
        for index in (1..self.layers.len()).rev() {
            let before = index.checked_sub(2).map_or(self.input_grid, |it| self.layers[it].grid);
            let [.., pad, layer] = &mut self.layers[..=index] else { continue };
            let gain = pad.channels[0].gain;
            let only_frames = pad.is_pad
                && pad.is_padded()
                && pad.pool.is_none()
                && pad.skipped_rounding == 0.0
                && pad
                    .channels
                    .iter()
                    .all(|&channel| channel == Channel { gain, ..Channel::PLAIN })
                && (pad.grid.is_none() || pad.grid == before && gain == 1.0);
            let is_upright = layer.input.sizes == pad.output().sizes
                && layer.input.places() == pad.output().places();
            if only_frames && is_upright && layer.kind == Kind::Convolution {
                layer.input = pad.input;
                layer.channels.iter_mut().for_each(|channel| channel.gain *= gain);
                for (slide, frame) in layer.window.iter_mut().zip(pad.window) {
                    slide.padding = [0, 1].map(|end| slide.padding[end] + frame.padding[end]);
                }
                self.layers.remove(index - 1);
            }
        }
    }
}
