//! A quantised network in integers: the error analysis, and the software model.
//!
//! Activations are stored as unsigned bytes u. With a channel's gain, bias and grids worked in, a
//! result before its clamp is ⌊(S + β) / D⌋, where S = Σ weight · u is exact and β and D are real.
//! The hardware divides by D rounded to F fraction bits, with F such that every D has 14 bits or
//! more. A quotient below 256 then moves by less than 256 · 2^-14 = 1/64. Rounding β adds at most
//! 1/128. So a result is the nearest value of the grid, or next to it if it is within 0.024 steps
//! of the grid from a tie.

use super::graph::Graph;
use super::grid::Grid;
use super::layer::{Channel, Kind, Layer, Region};
use super::onnx::{Outcome, demand};
use crate::error::quoted;

const SMALLEST_DIVISOR: f64 = 8192.0;
/// From this D on, β is rounded to an integer.
const COARSE_DIVISOR: f64 = 64.0;
const MOST_FRACTION_BITS: i32 = 32;
/// A layer without trained weights has its weights of 1 scaled up until they add up to about this,
/// so that D is large.
const AVERAGE_GAIN: usize = 1024;

/// The constants that turn a channel's sum into its stored result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Requantiser {
    /// The integer part of β. The sum starts from it, so that a negative sum gives `low`.
    pub offset: i64,
    /// The fraction of β. Both it and `divisor`, which is D, have F fraction bits.
    pub fraction: u64,
    pub divisor: u128,
    pub low: u8,
    pub high: u8,
}

impl Requantiser {
    /// Returns the stored result for a `sum` that includes the offset.
    pub fn apply(&self, sum: i64, fraction_bits: usize) -> u8 {
        let Ok(sum) = u128::try_from(sum) else { return self.low };
        let quotient = ((sum << fraction_bits) + u128::from(self.fraction)) / self.divisor;
        self.low + quotient.min((self.high - self.low).into()) as u8
    }
}

pub(crate) struct IntegerLayer {
    pub weights: Vec<i16>,
    /// The byte that stands in for the activations outside the picture.
    pub padding: u8,
    /// The layer's regions, each with a requantiser for every channel.
    pub regions: Vec<(Region, Vec<Requantiser>)>,
    pub grid: Grid,
    /// The level that a stored 0 stands for. After a ReLU, zeros are stored as zeros on any grid.
    pub base: u8,
    /// The most that the integer arithmetic moves a result before that is rounded, in steps of the
    /// grid.
    pub error: f64,
}

pub(crate) struct Integers {
    pub input: Grid,
    pub layers: Vec<IntegerLayer>,
    pub fraction_bits: usize,
}

/// Returns the least and the greatest Σ weight · u.
pub(crate) fn reach(weights: &[i16]) -> [i64; 2] {
    let sum =
        |part: fn(i16, i16) -> i16| weights.iter().map(|&it| 255 * i64::from(part(it, 0))).sum();
    [sum(i16::min), sum(i16::max)]
}

pub(crate) fn dot<T: Copy + Into<i16>>(weights: &[i16], terms: &[T]) -> i64 {
    /// This many products fit 32 bits, a width at which the processor adds several at once.
    const AT_A_TIME: usize = 1 << 14;
    let piece = |(weights, terms): (&[i16], &[T])| {
        let products = weights
            .iter()
            .zip(terms)
            .map(|(&it, &term)| i32::from(it).wrapping_mul(term.into().into()));
        i64::from(products.fold(0, i32::wrapping_add))
    };
    weights.chunks(AT_A_TIME).zip(terms.chunks(AT_A_TIME)).map(piece).sum()
}

/// A requantiser before it is rounded.
struct Ideal {
    offset: f64,
    divisor: f64,
    low: u8,
    high: u8,
}

impl Ideal {
    /// Returns the requantiser whose level is `slope` · S + `start`, rounded and kept within
    /// `limits`.
    fn new(slope: f64, start: f64, limits: [u8; 2], reach: [i64; 2]) -> Self {
        let level = |sum: i64| {
            ((slope * sum as f64 + start + 0.5).floor() as u8).clamp(limits[0], limits[1])
        };
        let [least, most] = reach.map(level);
        // A channel with two values at most may have any D, however large, so it gets a small one.
        match most - least {
            0 => Self {
                offset: -1.0 - reach[1] as f64,
                divisor: SMALLEST_DIVISOR,
                low: least,
                high: u8::MAX,
            },
            1 => {
                let threshold = ((f64::from(most) - 0.5 - start) / slope).ceil();
                Self {
                    offset: SMALLEST_DIVISOR - threshold,
                    divisor: SMALLEST_DIVISOR,
                    low: least,
                    high: most,
                }
            }
            _ => {
                let offset = (start + 0.5 - f64::from(limits[0])) / slope;
                Self { offset, divisor: 1.0 / slope, low: limits[0], high: limits[1] }
            }
        }
    }

    /// Returns the requantiser in fixed point, and its error in steps of the grid.
    fn rounded(&self, fraction_bits: usize, base: u8) -> (Requantiser, f64) {
        let unit = (fraction_bits as f64).exp2();
        let divisor = (self.divisor * unit).round();
        let start = match self.divisor < COARSE_DIVISOR {
            true => (self.offset * unit).round(),
            false => self.offset.round() * unit,
        };
        let error = (256.0 * (divisor - self.divisor * unit).abs()
            + (start - self.offset * unit).abs())
            / divisor;
        let (offset, fraction) = ((start / unit).floor() as i64, start.rem_euclid(unit) as u64);
        let (low, high) = (self.low - base, self.high - base);
        (Requantiser { offset, fraction, divisor: divisor as u128, low, high }, error)
    }
}

/// Returns what is missing, if the model is not quantised throughout.
pub(crate) fn unquantised(graph: &Graph) -> Option<String> {
    let lack = |layer: &Layer| match (layer.is_whole, layer.grid) {
        (false, _) => Some(format!(
            "the weights of {} are not 8-bit with a scale for each output",
            quoted(&layer.name)
        )),
        (_, None) => Some(format!("the results of {} are not quantised", quoted(&layer.name))),
        _ => None,
    };
    let input = graph.input_grid.is_none().then(|| "its input is not quantised".into());
    input.or_else(|| graph.layers.iter().find_map(lack))
}

impl Integers {
    pub fn new(graph: &Graph) -> Outcome<Self> {
        let input = graph.input_grid.ok_or("its input is not quantised")?;
        let (mut before, mut zero, mut drafts) = (input, input.zero_level(), Vec::new());
        for layer in &graph.layers {
            let grid = layer.grid.ok_or("a layer is not quantised")?;
            let (weights, boost) = whole_weights(layer);
            let ideals = |region: Region| {
                let ideal = |(channel, weights): (&Channel, &[i16])| {
                    let slope = channel.gain.abs() * before.scale
                        / grid.scale
                        / (boost * region.divisor) as f64;
                    let at_zero =
                        f64::from(zero) * weights.iter().map(|&it| f64::from(it)).sum::<f64>();
                    let start =
                        channel.bias / grid.scale + f64::from(grid.zero_level()) - slope * at_zero;
                    Ideal::new(
                        slope,
                        start,
                        [channel.low, channel.high].map(|it| grid.level(it)),
                        reach(weights),
                    )
                };
                let ideals = Vec::from_iter(
                    layer.channels.iter().zip(weights.chunks(layer.terms())).map(ideal),
                );
                (region, ideals)
            };
            let regions = Vec::from_iter(layer.regions().into_iter().map(ideals));
            let all = regions.iter().flat_map(|(_, ideals)| ideals);
            let bits = (SMALLEST_DIVISOR
                / all.clone().map(|it| it.divisor).fold(f64::MAX, f64::min))
            .log2()
            .ceil();
            demand!(
                bits <= MOST_FRACTION_BITS.into(),
                "the grid of {} is far too fine for its sums",
                quoted(&layer.name)
            );
            let is_last = drafts.len() + 1 == graph.layers.len();
            let base = if is_last {
                0
            } else {
                all.map(|it| it.low).fold(grid.zero_level() as u8, u8::min)
            };
            let padding = if layer.kind == Kind::Copy { 0 } else { zero as u8 };
            let layer =
                IntegerLayer { weights, padding, regions: Vec::new(), grid, base, error: 0.0 };
            drafts.push((layer, regions, bits.max(0.0) as usize));
            (before, zero) = (grid, grid.zero_level() - i32::from(base));
        }

        let fraction_bits = drafts.iter().map(|draft| draft.2).max().unwrap_or(0);
        let mut layers = Vec::new();
        for (mut layer, regions, _) in drafts {
            for (region, ideals) in regions {
                let (rounded, errors): (Vec<_>, Vec<f64>) =
                    ideals.iter().map(|ideal| ideal.rounded(fraction_bits, layer.base)).unzip();
                layer.error = errors.into_iter().fold(layer.error, f64::max);
                layer.regions.push((region, rounded));
            }
            layers.push(layer);
        }
        Ok(Self { input, layers, fraction_bits })
    }

    /// Returns the input's levels, and then what each layer stores.
    pub fn run(&self, graph: &Graph, levels: &[u8]) -> Vec<Vec<u8>> {
        let mut stored = vec![levels.to_vec()];
        for (layer, integers) in graph.layers.iter().zip(&self.layers) {
            stored.push(integers.run(layer, &stored[stored.len() - 1], self.fraction_bits));
        }
        stored
    }
}

/// Returns the layer's weights as integers, with each gain's sign moved into them, and the factor
/// by which they were scaled up.
fn whole_weights(layer: &Layer) -> (Vec<i16>, usize) {
    let boost = if layer.has_weights() { 1 } else { (AVERAGE_GAIN / layer.terms()).clamp(1, 127) };
    let row = |(channel, weights): (&Channel, &[f32])| {
        let factor = boost as i16 * if channel.gain < 0.0 { -1 } else { 1 };
        Vec::from_iter(weights.iter().map(|&weight| weight as i16 * factor))
    };
    (layer.channels.iter().zip(layer.weights.chunks(layer.terms())).flat_map(row).collect(), boost)
}

impl IntegerLayer {
    pub fn run(&self, layer: &Layer, input: &[u8], fraction_bits: usize) -> Vec<u8> {
        let output = layer.output();
        let (mut results, mut window) = (vec![0; output.count()], Vec::new());
        let mut best = vec![0; layer.channels.len()];
        for (Region { rows, columns, .. }, requantisers) in &self.regions {
            for (row, column) in
                rows.clone().flat_map(|row| columns.clone().map(move |it| (row, it)))
            {
                best.fill(i64::MIN);
                for position in layer.pooled(row, column) {
                    layer.gather(input, self.padding, position, &mut window);
                    for (channel, weights) in self.weights.chunks(layer.terms()).enumerate() {
                        best[channel] =
                            best[channel].max(dot(weights, layer.terms_of(channel, &window)));
                    }
                }
                let results = &mut results[row * output.strides[1] + column * output.strides[2]..];
                for ((result, sum), requantiser) in results.iter_mut().zip(&best).zip(requantisers)
                {
                    *result = requantiser.apply(sum + requantiser.offset, fraction_bits);
                }
            }
        }
        results
    }

    /// Returns the most steps of the grid by which a result can differ from the model's definition.
    pub fn steps_off(&self, layer: &Layer) -> usize {
        (self.error + layer.skipped_rounding / self.grid.scale) as usize + 1
    }
}
