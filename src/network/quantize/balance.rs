//! Brings the features of a dense layer's input to one range.
//!
//! A feature with a small range has large weights, which take all 8 bits from the others' weights.
//! That is common once a scaler has been folded in.

use crate::network::graph::{Graph, Scaling};
use crate::network::layer::{Kind, Layer};

/// The side that scales the features.
#[derive(Clone, Copy)]
pub(super) enum Place {
    Array,
    /// The host scales before the input is rounded to its grid, on which a small feature may span
    /// few values or only one.
    Host,
}

impl Place {
    pub fn note(self) -> &'static str {
        match self {
            Self::Array => {
                "the input's features differ much in range, so a layer was added that scales each"
            }
            Self::Host => {
                "the input's features differ too much in range for one grid, so the host scales each first"
            }
        }
    }
}

/// Returns the same network, with each feature brought to the range 0 to 1 before its first layer.
pub(super) fn balanced(float: &Graph, samples: &[&[f32]], place: Place) -> Option<Graph> {
    let is_plain = float.input_grid.is_none() && float.layers[0].kind == Kind::Dense;
    let range = |feature: usize| {
        let values = samples.iter().map(|sample| f64::from(sample[feature]));
        let (low, high) =
            (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        (low, high - low)
    };
    let ranges = Vec::from_iter((0..is_plain.then(|| float.input_count())?).map(range));
    // A feature that never moved on the samples gets the least room of any that did.
    let least = ranges.iter().map(|range| range.1).filter(|&span| span > 0.0).reduce(f64::min)?;
    let ranges = Vec::from_iter(ranges.into_iter().map(|(low, span)| (low, span.max(least))));

    let mut graph = float.clone();
    let dense = &mut graph.layers[0];
    for (channel, weights) in dense.channels.iter_mut().zip(dense.weights.chunks_mut(ranges.len()))
    {
        for (weight, (low, span)) in weights.iter_mut().zip(&ranges) {
            channel.bias += channel.gain * f64::from(*weight) * low;
            *weight *= *span as f32;
        }
    }
    let pairs = ranges.iter().map(|(low, span)| [1.0 / span, -low / span]);
    match place {
        Place::Host => graph.input_scaling = Scaling(pairs.collect()),
        Place::Array => {
            let mut scaler = Layer::copy("balance", dense.input);
            scaler.channels.iter_mut().zip(pairs).for_each(|(it, pair)| [it.gain, it.bias] = pair);
            graph.layers.insert(0, scaler);
        }
    }
    Some(graph)
}
