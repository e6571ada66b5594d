//! The array for one network: its passes, the contents of its memories, and its widths.

use super::integers::{Requantiser, reach};
use super::limits;
use super::onnx::{Outcome, demand};
use super::pass::{FEWEST_STEPS, Pass};
use super::program::Program;
use super::settings::NetworkSettings;
use super::walks::Activations;
use crate::arithmetic::words::LaneKind;
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// The number of two-bit digits in an activation. A *plane* is the same digit of every element of a
/// window.
pub(super) const PLANES: usize = 4;
/// The number of pooling windows whose sums can wait for the divider.
pub(super) const SLOTS: usize = 8;
/// The cycles from one result of the divider to the next.
pub(super) const DIVIDER_CYCLES: usize = 9;
/// The width of the smallest block RAM at its least depth, which is `BLOCK_WORDS`.
pub(super) const BLOCK_BITS: usize = 16;
const BLOCK_WORDS: usize = 256;

/// What the tables hold for one neuron of one pass.
#[derive(Clone, Copy)]
pub(crate) struct Neuron {
    pub requantiser: Requantiser,
    /// The value from which the neuron's sum starts.
    pub bias: i64,
}

pub(crate) struct ArrayPlan {
    pub program: Arc<Program>,
    pub settings: NetworkSettings,
    pub lanes: usize,
    pub passes: Vec<Pass>,
    pub activations: Activations,
    /// The words of the RAM of weights, ordered by pass, chunk and neuron. Each has a weight for
    /// each lane.
    pub words: Vec<Vec<i16>>,
    /// The constant Q = P + 3·P' of each word, where P sums its neuron's positive weights, and P'
    /// those in later chunks. With k planes below, the later steps add at most 3·P'·4^k + P·(4^k -
    /// 1) = Q·4^k - P. The -P is in the bias, so after the last step the bound is the sum itself.
    pub bounds: Vec<i64>,
    pub neurons: Vec<Neuron>,
    /// The index of each pass's first word. `first_neuron` has that of its first neuron.
    pub first_word: Vec<usize>,
    pub first_neuron: Vec<usize>,
    /// The lanes whose elements share a RAM of the window queue.
    pub banks: Vec<Range<usize>>,
    /// The number of chunks that the queue holds.
    pub queue: usize,
    /// The width that holds every sum, and every bound on one, for any input.
    pub sum_bits: usize,
}

/// Returns the number of two's complement bits that hold a range.
pub(super) fn signed_bits([low, high]: [i64; 2]) -> usize {
    1 + (i64::BITS - high.max(!low).max(0).leading_zeros()) as usize
}

/// Returns the least range that holds all `values`, and -1 and 1.
pub(super) fn hull(values: impl IntoIterator<Item = i64>) -> [i64; 2] {
    values.into_iter().fold([-1, 1], |[low, high], value| [low.min(value), high.max(value)])
}

fn positive(weights: &[i16]) -> i64 {
    reach(weights)[1] / 255
}

fn total(weights: &[i16]) -> i64 {
    weights.iter().map(|&weight| i64::from(weight)).sum()
}

impl ArrayPlan {
    pub fn new(program: &Arc<Program>, settings: NetworkSettings, lanes: usize) -> Outcome<Self> {
        let passes = Pass::all(program, settings, lanes);
        let (count, most) = (passes.len(), limits::PASSES);
        demand!(count <= most, "its layers take {count} passes of the array; the limit is {most}");
        let queued = passes.iter().map(|pass| pass.chunks * pass.windows().min(2));
        let mut plan = Self {
            program: program.clone(),
            settings: settings.lanes(lanes),
            lanes,
            activations: Activations::new(program, &passes),
            queue: queued.fold(BLOCK_WORDS / PLANES, usize::max).next_power_of_two(),
            passes,
            words: Vec::new(),
            neurons: Vec::new(),
            first_word: Vec::new(),
            first_neuron: Vec::new(),
            banks: Vec::new(),
            bounds: Vec::new(),
            sum_bits: 0,
        };
        let banks = lanes.div_ceil(BLOCK_BITS / plan.queued_bits());
        // The larger banks come first, where a window's first chunk may leave lanes idle.
        let edge = |bank: usize| (bank * lanes).div_ceil(banks);
        plan.banks = (0..banks).map(|bank| edge(bank)..edge(bank + 1)).collect();
        plan.fill_tables();
        Ok(plan)
    }

    fn fill_tables(&mut self) {
        let (mut known, mut sums) = (HashMap::new(), Vec::new());
        // The lanes take a constant off every code. If no step is skipped, the bias can make up for
        // all of that at once.
        let excess = match self.settings.kind() {
            _ if self.skips() => 0,
            LaneKind::Digit => LaneKind::Word.excess(),
            kind => kind.excess(),
        };
        for pass in &self.passes {
            let rows = pass.weights(&self.program, self.lanes);
            let requantisers = &self.program.integers.layers[pass.layer].regions[pass.region].1;
            self.first_neuron.push(self.neurons.len());
            for (row, &requantiser) in rows.iter().zip(&requantisers[pass.channels.clone()]) {
                let (reach, offset) = (reach(row), requantiser.offset);
                sums.extend(reach.map(|end| end + offset));
                let bias = offset + excess * total(row)
                    - if self.stops_early() { positive(row) } else { 0 };
                self.neurons.push(Neuron { requantiser, bias });
            }
            self.first_word.push(*known.entry(rows).or_insert_with_key(|rows: &Vec<Vec<i16>>| {
                let first = self.words.len();
                let mut later = Vec::from_iter(rows.iter().map(|row| 4 * positive(row)));
                for lanes in
                    (0..pass.chunks).map(|chunk| chunk * self.lanes..(chunk + 1) * self.lanes)
                {
                    self.words.extend(rows.iter().map(|row| row[lanes.clone()].to_vec()));
                    for (later, row) in later.iter_mut().zip(rows) {
                        *later -= 3 * positive(&row[lanes.clone()]);
                    }
                    self.bounds.extend(&later);
                }
                first
            }));
        }
        // A pass with too few neurons takes idle steps, which read on past its own.
        let spare =
            self.passes.iter().map(|pass| FEWEST_STEPS.saturating_sub(pass.neurons())).max();
        for _ in 0..spare.unwrap_or(0) {
            self.words.push(vec![0; self.lanes]);
            self.bounds.push(0);
            self.neurons.push(self.neurons[0]);
        }

        self.sum_bits = signed_bits(hull(sums));
    }

    pub fn skips(&self) -> bool {
        self.settings.skips()
    }

    pub fn stops_early(&self) -> bool {
        self.settings.stops_early()
    }

    pub fn planes(&self) -> usize {
        self.settings.planes()
    }

    /// Whether the queue holds planes, not bytes. That saves RAM, unless the lanes are few.
    pub fn is_transposed(&self) -> bool {
        self.planes() > 1 && self.lanes >= 2 * PLANES
    }

    /// Returns how many bits of one element a word of the queue holds.
    pub fn queued_bits(&self) -> usize {
        if self.is_transposed() { 2 } else { 8 }
    }

    /// Returns the most steps on one word of digits.
    pub fn most_steps(&self) -> usize {
        self.passes.iter().map(Pass::steps).fold(FEWEST_STEPS, usize::max)
    }

    pub fn neurons_of(&self, pass: usize) -> &[Neuron] {
        &self.neurons[self.first_neuron[pass]..][..self.passes[pass].neurons()]
    }

    /// Returns the gatherer's idle cycles after a window. A bank of planes takes four cycles to
    /// write, so the next window's first bank, which may have fewer elements, must not fill sooner.
    pub fn gap(&self, pass: &Pass) -> usize {
        let idle = pass.idle_lanes(self.lanes);
        let first_bank =
            self.banks.iter().find(|bank| bank.contains(&idle) && self.is_transposed());
        PLANES.saturating_sub(first_bank.map_or(pass.terms, |bank| bank.end - idle))
    }

    pub fn windows_queued(&self, pass: &Pass) -> usize {
        (self.queue / pass.chunks).min(pass.windows()).min(self.queue - 1)
    }

    /// Whether any result needs a clamp besides that to 0 and 255.
    pub fn clamps(&self) -> bool {
        self.neurons.iter().any(|it| (it.requantiser.low, it.requantiser.high) != (0, u8::MAX))
    }

    pub fn weight_range(&self) -> [i64; 2] {
        hull(self.words.iter().flatten().map(|&weight| weight.into()))
    }

    /// Returns the correction that is stored beside a word's weights if steps may be skipped. It
    /// makes up for what the lanes take off each code, so that codes of 0 add nothing.
    pub fn correction(&self, word: &[i16]) -> i64 {
        self.settings.kind().excess() * total(word)
    }

    pub fn correction_range(&self) -> Option<[i64; 2]> {
        let is_needed = self.skips() && self.settings.kind().excess() > 0;
        is_needed.then(|| hull(self.words.iter().map(|word| self.correction(word))))
    }

    /// Returns the bits of each weight, and those of the correction, in a word of the RAM of
    /// weights.
    pub fn word_bits(&self) -> [usize; 2] {
        [signed_bits(self.weight_range()), self.correction_range().map_or(0, signed_bits)]
    }

    /// Returns the range of what the lanes give in one step.
    pub fn step_range(&self) -> [i64; 2] {
        let kind = self.settings.kind();
        let least = if self.skips() { 0 } else { -kind.excess() };
        let most = least + (1 << kind.code_bits()) - 1;
        let ends = |word: &Vec<i16>| {
            let [negative, positive] = reach(word).map(|end| end / 255);
            [most * negative + least * positive, most * positive + least * negative]
        };
        hull(self.words.iter().flat_map(ends))
    }
}
