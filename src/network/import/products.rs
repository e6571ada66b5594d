//! The operators with weights: Conv, Gemm and MatMul.

use super::chain::{Chain, Flow};
use super::constants::{Constant, Operands};
use super::windows::slides;
use crate::network::layer::{Channel, Kind, Layer};
use crate::network::onnx::{NEEDS_ONE_SAMPLE, OnnxNode, Outcome, Tensor, broadcast_to, demand};
use crate::network::shape::{Slide, View, positions_of};

/// The largest difference between two 8-bit integers, such as a weight and its zero point.
const LARGEST_WHOLE: f32 = 255.0;

/// Returns a layer with weights. `places` says where each output channel's weights lie in
/// `constant`.
fn weighted(
    node: &OnnxNode,
    kind: Kind,
    input: View,
    constant: &Constant,
    places: &[Vec<usize>],
) -> Layer {
    let values = &constant.tensor.values;
    let whole = constant.steps.as_ref().and_then(|steps| {
        let (mut weights, mut gains) = (Vec::new(), Vec::new());
        for row in places {
            let step = steps.values[row[0]];
            row.iter().all(|&place| steps.values[place] == step).then_some(())?;
            let integer = |&place: &usize| {
                if step == 0.0 { 0.0 } else { (values[place] / step).round() as f32 }
            };
            weights.extend(row.iter().map(integer));
            gains.push(step);
        }
        weights.iter().all(|weight| weight.abs() <= LARGEST_WHOLE).then_some((weights, gains))
    });
    let is_whole = whole.is_some();
    let (weights, gains) = whole.unwrap_or_else(|| {
        let weights = places.iter().flatten().map(|&place| values[place] as f32);
        (weights.collect(), vec![1.0; places.len()])
    });
    let channels = gains.into_iter().map(|gain| Channel { gain, ..Channel::PLAIN }).collect();
    Layer { kind, groups: 1, weights, is_whole, channels, ..Layer::copy(node.label(), input) }
}

/// Folds the flow's scaling into the layer that reads it. `sources` has a place for each term of
/// each group. Fails, and changes nothing, where that would change the result.
fn fold_scaling(layer: &mut Layer, flow: &Flow, sources: &[usize]) -> bool {
    let pairs = Vec::from_iter(sources.iter().map(|&place| flow.scaling.at(place)));
    let has_one_gain = pairs.iter().all(|pair| pair[0] == pairs[0][0]);
    if layer.is_padded() && pairs.iter().any(|pair| pair[1] != 0.0)
        || layer.is_whole && !has_one_gain
    {
        return false;
    }
    let terms = layer.terms();
    for index in 0..layer.channels.len() {
        let pairs = layer.terms_of(index, &pairs);
        let channel = &mut layer.channels[index];
        for (weight, &[gain, offset]) in layer.weights[index * terms..].iter_mut().zip(pairs) {
            channel.bias += channel.gain * f64::from(*weight) * offset;
            *weight *= if has_one_gain { 1.0 } else { gain as f32 };
        }
        channel.gain *= if has_one_gain { pairs[0][0] } else { 1.0 };
    }
    true
}

/// Adds the layer that `make` gives for the flow. The flow's scaling is folded into it if possible,
/// and else settled before it.
fn push(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &mut Flow,
    make: impl Fn(&mut Chain, &Flow) -> Outcome<(Layer, Vec<usize>)>,
) -> Outcome<()> {
    chain.end_with(flow);
    let (mut layer, shape) = make(chain, flow)?;
    let View { sizes, strides } = layer.input;
    let sources = match layer.kind {
        Kind::Dense => Some(layer.input.places()),
        _ => flow.by_channel(layer.input).map(|_| {
            let taps = layer.window[0].kernel * layer.window[1].kernel;
            (0..sizes[0] * taps).map(|term| term / taps * strides[0]).collect()
        }),
    };
    if !flow.scaling.is_neutral() && !sources.is_some_and(|it| fold_scaling(&mut layer, flow, &it))
    {
        chain.settle(node, flow, None);
        layer = make(chain, flow)?.0;
    }
    chain.push(layer, flow, &shape)
}

pub(super) fn convolution(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &mut Flow,
    operands: &Operands,
) -> Outcome<()> {
    flow.require_batch_first()?;
    push(chain, node, flow, |chain, flow| {
        let (input, weights) = (flow.picture()?, operands.constant(1)?);
        let (shape, groups) = (&weights.tensor.shape, node.int("group", 1)?.max(0) as usize);
        let fits = shape.len() == flow.places.shape.len()
            && !weights.tensor.values.is_empty()
            && groups.checked_mul(shape[1]) == Some(input.sizes[0])
            && shape[0] % groups == 0;
        demand!(
            fits,
            "its weights {shape:?} in {groups} groups do not suit its input {:?}",
            flow.places.shape
        );
        let (window, sizes) = slides(chain, node, flow, Some(&shape[2..]))?;
        let all = Tensor::of_places(shape).places();
        let places = Vec::from_iter(all.chunks(all.len() / shape[0]).map(Vec::from));
        let mut layer =
            Layer { window, groups, ..weighted(node, Kind::Convolution, input, weights, &places) };
        if let Some(bias) = operands.optional(2) {
            demand!(
                bias.values.len() == shape[0],
                "it has {} biases for {} channels",
                bias.values.len(),
                shape[0]
            );
            layer
                .channels
                .iter_mut()
                .zip(&bias.values)
                .for_each(|(channel, &bias)| channel.bias = bias);
        }
        Ok((layer, [&[1, shape[0]][..], &sizes].concat()))
    })
}

/// Reads a Gemm or a MatMul. On several rows of features, that is a convolution with a kernel of 1.
pub(super) fn dense(
    chain: &mut Chain,
    node: &OnnxNode,
    flow: &mut Flow,
    operands: &Operands,
) -> Outcome<()> {
    let weights = operands.constant(1)?;
    let is_transposed = node.flag("transB", false)?;
    let (features, count) = match weights.tensor.shape[..] {
        [count, features] if is_transposed => (features, count),
        [features, count] => (features, count),
        [features] if node.operator == "MatMul" => (features, 1),
        ref shape => return Err(format!("its weights {shape:?} are no matrix")),
    };
    if node.operator == "Gemm" {
        let [rows, columns] = flow.places.shape[..] else {
            return Err("its input is no matrix".into());
        };
        if node.flag("transA", false)? {
            flow.places = flow.places.strided(&[columns, rows], &[1, columns]);
            flow.batch = flow.batch.map(|batch| batch.on(1 - batch.axis));
        }
    }
    let mut shape = flow.places.shape.clone();
    demand!(flow.batch.is_none_or(|batch| batch.axis + 1 < shape.len()), "{NEEDS_ONE_SAMPLE}");
    let fits = shape.pop() == Some(features) && count > 0;
    demand!(
        fits,
        "its weights {:?} do not suit its input {:?}",
        weights.tensor.shape,
        flow.places.shape
    );
    let rows = flow.places.values.len() / features;

    push(chain, node, flow, |chain, flow| {
        let (kind, input, order) = if rows == 1 {
            // The weights follow the order in which the layer before has stored its results.
            let (input, feature_at) = (chain.stored(flow), positions_of(&flow.places.places()));
            (
                Kind::Dense,
                input,
                input.places().into_iter().map(|place| feature_at[place]).collect(),
            )
        } else {
            let columns = flow.places.shape[flow.places.shape.len() - 2];
            let by_feature = flow.places.strided(&[features, rows], &[1, features]);
            let input = flow.view([features, rows / columns, columns], &by_feature)?;
            (Kind::Convolution, input, Vec::from_iter(0..features))
        };
        let place = |row, feature| {
            if is_transposed { row * features + feature } else { feature * count + row }
        };
        let places =
            Vec::from_iter((0..count).map(|row| order.iter().map(|&it| place(row, it)).collect()));
        let mut layer = weighted(node, kind, input, weights, &places);
        if kind == Kind::Dense {
            layer.window = [1, 2].map(|axis| Slide::whole(input.sizes[axis]));
        }
        Ok((layer, vec![count, rows]))
    })?;

    flow.places = flow.places.strided(&[rows, count], &[1, rows]);
    shape.extend((weights.tensor.shape.len() == 2).then_some(count));
    flow.places.shape = shape;
    if node.operator == "Gemm" {
        let (alpha, beta) = (node.float("alpha", 1.0)?, node.float("beta", 1.0)?);
        let bias =
            operands.optional(2).map(|bias| broadcast_to(bias, &flow.places.shape)).transpose()?;
        flow.scale(|at| [alpha, bias.as_ref().map_or(0.0, |bias| beta * bias.values[at])]);
        chain.end_with(flow);
    }
    Ok(())
}
