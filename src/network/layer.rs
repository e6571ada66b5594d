//! A layer, with all that could be folded into it:
//!
//! ```text
//! y = max over a pooling window of round(clamp(gain · Σ weight · x + bias))
//! ```

use super::grid::Grid;
use super::shape::{Slide, View};
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Convolution,
    /// A layer whose window is its whole input.
    Dense,
    /// A mean: the weights are 1, and each sum is divided by its count of taps.
    Average {
        counts_padding: bool,
    },
    /// A layer whose one weight is 1. It pools, scales or rounds where no other layer can.
    Copy,
}

/// What a layer does to the sums of one output channel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Channel {
    pub gain: f64,
    pub bias: f64,
    pub low: f64,
    pub high: f64,
}

impl Channel {
    pub const PLAIN: Self =
        Self { gain: 1.0, bias: 0.0, low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn clamp(&mut self, low: f64, high: f64) {
        [self.low, self.high] = [self.low, self.high].map(|end| end.max(low).min(high));
    }

    pub fn is_clamped(&self) -> bool {
        self.low.is_finite() || self.high.is_finite()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Layer {
    pub name: String,
    pub kind: Kind,
    pub input: View,
    /// How the window slides down the rows, and along the columns.
    pub window: [Slide; 2],
    pub groups: usize,
    /// The weights, ordered by output channel, input channel of its group, row and column.
    pub weights: Vec<f32>,
    /// Whether the weights are integers, with their scale in each channel's gain.
    pub is_whole: bool,
    /// Whether the layer is a Pad, written as a convolution whose weights are 0 and 1.
    pub is_pad: bool,
    pub channels: Vec<Channel>,
    /// The window of the max pool, if there is one. Only in a [`Kind::Copy`] layer may its
    /// positions overlap, or leave the picture.
    pub pool: Option<[Slide; 2]>,
    pub grid: Option<Grid>,
    /// How far the model's own result may be moved by its roundings before `grid`, which the array
    /// leaves out.
    pub skipped_rounding: f64,
}

/// The rows and columns of a layer's results whose sums have one divisor.
pub(crate) struct Region {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
    pub divisor: usize,
}

impl Layer {
    /// Returns a layer that treats each channel alone, with weights of 1.
    pub fn by_channel(name: &str, kind: Kind, input: View, window: [Slide; 2]) -> Self {
        let channels = input.sizes[0];
        Self {
            name: name.into(),
            kind,
            input,
            window,
            groups: channels,
            weights: vec![1.0; channels * window[0].kernel * window[1].kernel],
            is_whole: true,
            is_pad: false,
            channels: vec![Channel::PLAIN; channels],
            pool: None,
            grid: None,
            skipped_rounding: 0.0,
        }
    }

    pub fn copy(name: &str, input: View) -> Self {
        Self::by_channel(name, Kind::Copy, input, [1, 2].map(|axis| Slide::each(input.sizes[axis])))
    }

    pub fn has_weights(&self) -> bool {
        matches!(self.kind, Kind::Convolution | Kind::Dense)
    }

    /// Whether the layer's weights come from the model.
    pub fn is_trained(&self) -> bool {
        self.has_weights() && !self.is_pad
    }

    pub fn only_pools(&self) -> bool {
        let is_plain = self.channels.iter().all(|&channel| channel == Channel::PLAIN);
        self.kind == Kind::Copy && self.pool.is_some() && is_plain
    }

    pub fn pool(&self) -> [Slide; 2] {
        self.pool.unwrap_or(self.window.map(|slide| Slide::each(slide.positions)))
    }

    pub fn output(&self) -> View {
        let [rows, columns] = self.pool().map(|slide| slide.positions);
        View::interleaved([self.channels.len(), rows, columns])
    }

    /// Returns the number of terms in one sum.
    pub fn terms(&self) -> usize {
        self.weights.len() / self.channels.len()
    }

    /// Returns the number of sums in a pooling window.
    pub fn candidates(&self) -> usize {
        self.pool().iter().map(|slide| slide.kernel).product()
    }

    /// Returns the number of products for one sample, without those that no pooling window covers.
    pub fn products(&self) -> u64 {
        (self.output().count() as u64).saturating_mul((self.candidates() * self.terms()) as u64)
    }

    pub fn is_padded(&self) -> bool {
        (0..2).any(|axis| self.window[axis].leaves(self.input.sizes[axis + 1]))
    }

    pub fn regions(&self) -> Vec<Region> {
        let runs = |axis: usize| {
            let (slide, size) = (self.window[axis], self.input.sizes[axis + 1] as isize);
            let [before, after] = match self.kind {
                Kind::Average { counts_padding: true } => slide.padding.map(|it| it as isize),
                Kind::Average { counts_padding: false } => [0, 0],
                _ => return vec![(0..self.pool()[axis].positions, 1)],
            };
            let taps = |position| (position, slide.taps(position, &(-before..size + after)).max(1));
            let counted = Vec::from_iter((0..slide.positions).map(taps));
            let run = |run: &[(usize, usize)]| (run[0].0..run[0].0 + run.len(), run[0].1);
            counted.chunk_by(|a, b| a.1 == b.1).map(run).collect()
        };
        let across = runs(1);
        let band = |(rows, taps): (Range<usize>, usize)| {
            let region = move |(columns, more): &(Range<usize>, usize)| Region {
                rows: rows.clone(),
                columns: columns.clone(),
                divisor: taps * more,
            };
            across.iter().map(region)
        };
        runs(0).into_iter().flat_map(band).collect()
    }

    /// Returns the positions of the sums that the result in this row and column is the largest of.
    pub fn pooled(&self, row: usize, column: usize) -> impl Iterator<Item = [usize; 2]> {
        let (pool, window) = (self.pool(), self.window);
        let along = move |axis: usize, at: usize| {
            let under = (0..pool[axis].kernel).map(move |tap| pool[axis].under(at, tap) as usize);
            under.filter(move |&position| position < window[axis].positions)
        };
        along(0, row).flat_map(move |row| along(1, column).map(move |column| [row, column]))
    }

    /// Fills `window` with the terms of every group's sums at one position, in the weights' order.
    pub fn gather<T: Copy>(&self, input: &[T], padding: T, at: [usize; 2], window: &mut Vec<T>) {
        let View { sizes, strides } = self.input;
        let along = |axis: usize| {
            let slide = self.window[axis];
            let under = (0..slide.kernel).map(move |tap| slide.under(at[axis], tap) as usize);
            under.map(move |line| (line < sizes[axis + 1]).then(|| line * strides[axis + 1]))
        };
        window.clear();
        for channel in (0..sizes[0]).map(|channel| channel * strides[0]) {
            for row in along(0) {
                let places = along(1).map(|column| Some(channel + row? + column?));
                window.extend(places.map(|place| place.map_or(padding, |place| input[place])));
            }
        }
    }

    /// Returns the terms of one channel's sum, from what [`Self::gather`] gave.
    pub fn terms_of<'a, T>(&self, channel: usize, window: &'a [T]) -> &'a [T] {
        let group = channel / (self.channels.len() / self.groups);
        &window[group * self.terms()..][..self.terms()]
    }

    /// Returns the results before they are rounded to the grid.
    pub fn evaluate(&self, input: &[f64]) -> Vec<f64> {
        let output = self.output();
        let (mut results, mut window) = (vec![f64::NEG_INFINITY; output.count()], Vec::new());
        for Region { rows, columns, divisor } in self.regions() {
            for (row, column) in rows.flat_map(|row| columns.clone().map(move |it| (row, it))) {
                let results = &mut results[row * output.strides[1] + column * output.strides[2]..];
                for position in self.pooled(row, column) {
                    self.gather(input, 0.0, position, &mut window);
                    for (index, weights) in self.weights.chunks(self.terms()).enumerate() {
                        let Channel { gain, bias, low, high } = self.channels[index];
                        let terms = weights.iter().zip(self.terms_of(index, &window));
                        let sum: f64 = terms.map(|(&weight, x)| f64::from(weight) * x).sum();
                        let value = (gain * sum / divisor as f64 + bias).max(low).min(high);
                        results[index] = results[index].max(value);
                    }
                }
            }
        }
        results
    }

    /// Describes the layer for a reader, as in "conv 5x5, max 2x2".
    pub fn operation(&self) -> String {
        let size = |window: [Slide; 2]| format!("{}x{}", window[0].kernel, window[1].kernel);
        let sums = match self.kind {
            _ if self.is_pad => Some("pad".into()),
            Kind::Convolution if self.groups > 1 => {
                Some(format!("conv {} in {} groups", size(self.window), self.groups))
            }
            Kind::Convolution => Some(format!("conv {}", size(self.window))),
            Kind::Dense => Some("dense".into()),
            Kind::Average { .. } => Some(format!("mean {}", size(self.window))),
            Kind::Copy => self.pool.is_none().then(|| "scale".into()),
        };
        let is_rectified = self.kind != Kind::Copy && self.channels.iter().all(|it| it.low == 0.0);
        let pool = self.pool.map(|pool| format!("max {}", size(pool)));
        Vec::from_iter(sums.into_iter().chain(is_rectified.then(|| "relu".into())).chain(pool))
            .join(", ")
    }
}
