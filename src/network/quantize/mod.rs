//! From a float model to an 8-bit one.
//!
//! Weights are symmetric, with a scale for each output channel. Each tensor of activations gets the
//! unsigned grid that covers all its values on the samples.

mod balance;
mod ending;
pub(super) mod writer;

use super::graph::Graph;
use super::grid::Grid;
use super::import::import;
use super::layer::Layer;
use super::onnx::{Model, Outcome, demand};
use super::program::Program;
use crate::error::{one_line, quoted};
use balance::{Place, balanced};
use rayon::prelude::*;
use serde::Serialize;

/// If a layer's signal-to-noise ratio or the share of agreeing classes is below its limit here,
/// balancing the input's features is tried.
const POOR_DECIBELS: f64 = 25.0;
const POOR_AGREEMENT: f64 = 0.95;
const LARGEST_WEIGHT: f64 = 127.0;
/// The largest bias, in units of a product. It leaves room in 32 bits for the sum.
const LARGEST_BIAS: f64 = (1 << 30) as f64;

/// The outcome of [`Network::quantize`](super::Network::quantize).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Quantization {
    /// The QDQ model, as a file holds it.
    pub onnx: Vec<u8>,
    /// The share of the samples to which the QDQ model gives the float model's class.
    pub agreement: f64,
    /// The largest difference between the two models' first float outputs.
    pub largest_difference: f64,
    /// The loss of the input, and then that of each layer.
    pub losses: Vec<LayerLoss>,
    /// What a user should know about how the model was quantised.
    pub notes: Vec<String>,
}

/// What rounding one layer's weights and results costs, if its input is exact.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct LayerLoss {
    /// The name of the layer's first node, or of the input.
    pub name: String,
    /// The power of the layer's results over that of their errors, in dB. It is infinite if they
    /// have none.
    pub signal_to_noise_db: f64,
}

/// Returns the least and the greatest value of the input, and of each layer's results.
fn ranges(graph: &Graph, samples: &[&[f32]], progress: &(dyn Fn() + Sync)) -> Vec<[f32; 2]> {
    let wider = |[low, high]: [f32; 2], [least, most]: [f32; 2]| [low.min(least), high.max(most)];
    let of_sample = |sample: &&[f32]| {
        progress();
        let range =
            |values: Vec<f64>| values.into_iter().map(|it| [it as f32; 2]).fold([0.0; 2], wider);
        Vec::from_iter(graph.activations(sample).into_iter().map(range))
    };
    let of_both = |first: Vec<_>, second: Vec<_>| {
        first.into_iter().zip(second).map(|(a, b)| wider(a, b)).collect()
    };
    samples.par_iter().map(of_sample).reduce_with(of_both).unwrap_or_default()
}

fn rounded(layer: &Layer, input: Grid, grid: Grid) -> Layer {
    let mut layer = Layer { grid: Some(grid), is_whole: true, ..layer.clone() };
    if !layer.has_weights() {
        return layer;
    }
    let terms = layer.terms();
    for (channel, weights) in layer.channels.iter_mut().zip(layer.weights.chunks_mut(terms)) {
        let largest = weights
            .iter()
            .map(|&weight| (channel.gain * f64::from(weight)).abs())
            .fold(0.0, f64::max);
        let step =
            (largest / LARGEST_WEIGHT).max(channel.bias.abs() / input.scale / LARGEST_BIAS) as f32;
        let step = f64::from(if (step * input.scale as f32).is_normal() { step } else { 1.0 });
        weights
            .iter_mut()
            .for_each(|weight| *weight = (channel.gain * f64::from(*weight) / step).round() as f32);
        let unit = f64::from((step * input.scale) as f32);
        (channel.gain, channel.bias) = (step, (channel.bias / unit).round() * unit);
    }
    layer
}

pub(super) fn quantize(
    float: &Graph,
    samples: &[&[f32]],
    progress: &(dyn Fn() + Sync),
) -> Outcome<Quantization> {
    let is_poor = |outcome: &Quantization| {
        outcome.losses.iter().any(|loss| loss.signal_to_noise_db < POOR_DECIBELS)
            || outcome.agreement < POOR_AGREEMENT
    };
    let mut best = as_it_is(float, samples, progress)?;
    for place in [Place::Array, Place::Host] {
        if is_poor(&best)
            && let Some(graph) = balanced(float, samples, place)
            && let Ok(other) = as_it_is(&graph, samples, &|| {})
            && 2.0 * other.largest_difference < best.largest_difference
        {
            best = Quantization { notes: vec![place.note().into()], ..other };
        }
    }
    Ok(best)
}

fn as_it_is(
    float: &Graph,
    samples: &[&[f32]],
    progress: &(dyn Fn() + Sync),
) -> Outcome<Quantization> {
    let ranges = ranges(float, samples, progress);
    demand!(
        ranges.as_flattened().iter().all(|end| end.is_finite()),
        "its values overflow on the samples"
    );
    let mut grids = vec![float.input_grid.unwrap_or(Grid::covering(ranges[0]))];
    let mut layers = Vec::new();
    for (layer, &range) in float.layers.iter().zip(&ranges[1..]) {
        let is_even = layer
            .channels
            .iter()
            .all(|it| (it.low, it.high) == (layer.channels[0].low, layer.channels[0].high));
        demand!(is_even, "{} is quantised in part; give the float model", quoted(&layer.name));
        let (input, grid) = (grids[grids.len() - 1], Grid::covering(range));
        // A maximum of the input's own values needs no other grid.
        let grid = if layer.only_pools() { input } else { grid };
        layers.push(rounded(layer, input, grid));
        grids.push(grid);
    }
    let quantised = Graph { input_grid: Some(grids[0]), layers, ..float.clone() };
    let onnx = writer::write(&quantised)?;

    // The figures come from the file, as the array would run it.
    let program = Program::new(&import(&Model::decode(&onnx, None)?)?.into())?;
    let compare = |sample: &&[f32]| {
        progress();
        let exact = float.activations(sample);
        let powers = (0..exact.len()).map(|index| {
            let unrounded = if index == 0 {
                exact[0].clone()
            } else {
                quantised.layers[index - 1].evaluate(&exact[index - 1])
            };
            let pairs = exact[index].iter().zip(unrounded);
            pairs.fold([0.0; 2], |[signal, noise], (exact, value)| {
                [signal + exact.powi(2), noise + (grids[index].nearest(value) - exact).powi(2)]
            })
        });
        let results = program.decode(&program.read_out(&program.stored(&program.encode(sample))));
        let (wanted, found) =
            (float.answer(&exact[exact.len() - 1])?, program.graph.answer(&results)?);
        let differences =
            wanted.values.iter().zip(&found.values).map(|(a, b)| f64::from((a - b).abs()));
        Ok((wanted.class == found.class, differences.fold(0.0, f64::max), Vec::from_iter(powers)))
    };
    let compared: Vec<(bool, f64, Vec<[f64; 2]>)> =
        samples.par_iter().map(compare).collect::<Outcome<_>>()?;
    let loss = |(index, name): (usize, &String)| {
        let [signal, noise] =
            [0, 1].map(|part| compared.iter().map(|it| it.2[index][part]).sum::<f64>());
        let signal_to_noise_db =
            if noise > 0.0 { 10.0 * (signal / noise).log10() } else { f64::INFINITY };
        LayerLoss { name: one_line(name), signal_to_noise_db }
    };
    let names = [&float.input.name].into_iter().chain(float.layers.iter().map(|layer| &layer.name));
    Ok(Quantization {
        onnx,
        agreement: compared.iter().filter(|it| it.0).count() as f64 / samples.len() as f64,
        largest_difference: compared.iter().map(|it| it.1).fold(0.0, f64::max),
        notes: Vec::new(),
        losses: names.enumerate().map(loss).collect(),
    })
}
