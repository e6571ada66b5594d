//! The written operations in floating point, with their slopes: what the search for extremes runs on.
//! It only proposes samples, so its accuracy decides no verdict.

use super::feedback::{Feedback, fed_back};
use super::written::{Written, WrittenOp};
use crate::datapath::jump::Rounding;
use crate::datapath::rational::floor_at;
use crate::datapath::{Input, Jump};
use crate::number::Fraction;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// The share of the losing operand in a comparison's result. It gives a slope to a `relu` that is
/// shut, and so a way to open it.
const LEAK: f64 = 1e-9;
/// No test waits longer for the loops on one path to settle.
const MOST_SETTLING: usize = 1 << 16;
/// A bit-true loop may never settle, and gets this many samples to reach its limits.
const BIT_TRUE_SAMPLES: usize = 512;

/// A run of samples. Each number says where an element of an input lies in its range, from 0 to 1.
pub(super) type Sequence = Vec<f64>;

pub(super) struct Estimate<'a> {
    pub written: &'a Written,
    constants: Vec<f64>,
    /// For each jump, its table if it has one.
    tables: Vec<Vec<f64>>,
    inputs: Vec<Span>,
    /// For each operation, how many earlier samples count for it: its delays, and its loops'
    /// settling.
    pub memory: Vec<usize>,
    /// Whether `memory` has the whole settling time of every loop.
    pub settles: bool,
    /// The operations whose earlier values a delay or a slope needs, and each operation's place
    /// among them.
    kept: Vec<usize>,
    places: Vec<usize>,
}

/// The legal values of an input, as its port's integers.
struct Span {
    lowest: BigInt,
    /// The highest value less the lowest.
    extent: BigInt,
    fraction: i32,
    /// `lowest`, `extent` and the unit, as floats.
    rounded: [f64; 3],
}

/// What one run of a sequence has left.
pub(super) struct Trace {
    /// Each operation's value in the last sample.
    pub values: Vec<f64>,
    /// Sample after sample, the values of the kept operations.
    history: Vec<f64>,
    length: usize,
}

impl<'a> Estimate<'a> {
    /// Prepares the operations for floating point. If the datapath `has_bit_true_loops`, they are
    /// taken to be those of the `loops` that have no gains.
    pub fn new(
        written: &'a Written,
        inputs: &[&Input],
        loops: &[Option<Feedback>],
        has_bit_true_loops: bool,
    ) -> Self {
        let span = |input: &&Input| {
            let fraction = input.format.fraction;
            let lowest = floor_at(&input.range.low, fraction);
            let extent = floor_at(&input.range.high, fraction) - &lowest;
            let [low, count] = [&lowest, &extent].map(|it| it.to_f64().unwrap_or_default());
            Span { lowest, extent, fraction, rounded: [low, count, 2f64.powi(-fraction)] }
        };
        let is_linear = |op: &&WrittenOp| match **op {
            WrittenOp::Multiply(_, b) => written.constant(b).is_some(),
            other => matches!(other, WrittenOp::Add(..) | WrittenOp::Subtract(..)),
        };
        let others = written.ops.iter().filter(|op| !is_linear(op));
        let mut kept: Vec<usize> = others.flat_map(|op| op.operands()).collect();
        kept.sort_unstable();
        kept.dedup();
        let mut places = vec![usize::MAX; written.ops.len()];
        kept.iter().enumerate().for_each(|(place, &op)| places[op] = place);
        let table = |jump: &Jump| match jump {
            Jump::Lookup(table) => table.iter().map(|it| it.to_f64().unwrap_or(0.0)).collect(),
            _ => Vec::new(),
        };
        let (memory, settles) = memories(
            written,
            loops,
            if has_bit_true_loops { BIT_TRUE_SAMPLES } else { MOST_SETTLING + 1 },
        );
        Self {
            written,
            constants: written.constants.iter().map(|it| it.to_f64().unwrap_or(0.0)).collect(),
            tables: written.jumps.iter().map(table).collect(),
            inputs: inputs.iter().map(span).collect(),
            memory,
            settles,
            kept,
            places,
        }
    }

    /// Returns the largest [`Self::memory`] of any output.
    pub fn longest_memory(&self) -> usize {
        self.written.outputs.iter().map(|&op| self.memory[op]).max().unwrap_or(0)
    }

    /// Counts the numbers in one sample.
    pub fn width(&self) -> usize {
        self.inputs.len()
    }

    /// Runs `sequence` from a reset, and shows `watch` each operation's value in each sample.
    pub fn run(&self, sequence: &[f64], mut watch: impl FnMut(&[f64])) -> Trace {
        let length = sequence.len() / self.width();
        let mut values = vec![0.0; self.written.ops.len()];
        let mut history = Vec::with_capacity(length * self.kept.len());
        for (now, sample) in sequence.chunks(self.width()).enumerate() {
            for (index, op) in self.written.ops.iter().enumerate() {
                let of = |operand: usize| -> f64 { values[operand] };
                values[index] = match *op {
                    WrittenOp::Input(element) => {
                        let [lowest, extent, unit] = self.inputs[element].rounded;
                        (lowest + (sample[element] * extent).round()) * unit
                    }
                    WrittenOp::Constant(constant) => self.constants[constant],
                    WrittenOp::Add(a, b) => of(a) + of(b),
                    WrittenOp::Subtract(a, b) => of(a) - of(b),
                    WrittenOp::Multiply(a, b) => of(a) * of(b),
                    WrittenOp::Divide(a, b) => of(a) / of(b),
                    WrittenOp::Min(a, b) => of(a).min(of(b)) + LEAK * (of(a) - of(b)).abs(),
                    WrittenOp::Max(a, b) => of(a).max(of(b)) - LEAK * (of(a) - of(b)).abs(),
                    WrittenOp::Abs(a) => of(a).abs(),
                    WrittenOp::Sqrt(a) => of(a).abs().sqrt(),
                    WrittenOp::Function(function, [a, b]) => function.estimate(of(a), of(b)).0,
                    WrittenOp::Jump(_, [lag, source, _])
                        if self.written.longest_lag(*op).is_some() && of(lag) >= 0.5 =>
                    {
                        let then = now.checked_sub(of(lag).round() as usize);
                        then.map_or(0.0, |then| history[self.slot(then, source)])
                    }
                    WrittenOp::Jump(jump, operands) => self.jump(jump, operands.map(of)),
                    WrittenOp::Delay { source, lag } => {
                        now.checked_sub(lag).map_or(0.0, |then| history[self.slot(then, source)])
                    }
                };
            }
            history.extend(self.kept.iter().map(|&op| values[op]));
            watch(&values);
        }
        Trace { values, history, length }
    }

    /// Returns how a weighted sum of operations in the last sample moves with each number of the
    /// sequence. The chain rule runs backwards through the operations and through time.
    pub fn slopes(&self, trace: &Trace, weighted: &[(f64, usize)]) -> Vec<f64> {
        let mut slopes = vec![0.0; trace.length * self.width()];
        let mut through_delays = vec![0.0; trace.history.len()];
        let mut pulls = vec![0.0; self.written.ops.len()];
        weighted.iter().for_each(|&(weight, op)| pulls[op] += weight);
        for now in (0..trace.length).rev() {
            self.kept.iter().for_each(|&op| pulls[op] += through_delays[self.slot(now, op)]);
            let of = |operand: usize| trace.history[self.slot(now, operand)];
            let share = |wins: bool| if wins { 1.0 - LEAK } else { LEAK };
            for (index, op) in self.written.ops.iter().enumerate().rev() {
                let pull = std::mem::take(&mut pulls[index]);
                let partials = match *op {
                    _ if pull == 0.0 => continue,
                    WrittenOp::Constant(_) => continue,
                    WrittenOp::Input(element) => {
                        slopes[now * self.width() + element] = pull;
                        continue;
                    }
                    WrittenOp::Delay { source, lag } => {
                        if let Some(then) = now.checked_sub(lag) {
                            through_delays[self.slot(then, source)] += pull;
                        }
                        continue;
                    }
                    WrittenOp::Add(..) => [1.0, 1.0, 0.0],
                    WrittenOp::Subtract(..) => [1.0, -1.0, 0.0],
                    WrittenOp::Multiply(a, b) => match self.written.ops[b] {
                        WrittenOp::Constant(constant) => [self.constants[constant], 0.0, 0.0],
                        _ => [of(b), of(a), 0.0],
                    },
                    WrittenOp::Divide(a, b) => [1.0 / of(b), -of(a) / of(b).powi(2), 0.0],
                    WrittenOp::Min(a, b) => [share(of(a) <= of(b)), share(of(a) > of(b)), 0.0],
                    WrittenOp::Max(a, b) => [share(of(a) >= of(b)), share(of(a) < of(b)), 0.0],
                    WrittenOp::Abs(a) => [of(a).signum(), 0.0, 0.0],
                    WrittenOp::Sqrt(a) => [0.5 / of(a).sqrt().max(LEAK), 0.0, 0.0],
                    WrittenOp::Function(function, [a, b]) => {
                        let (_, [by_first, by_second]) = function.estimate(of(a), of(b));
                        [by_first, by_second, 0.0]
                    }
                    WrittenOp::Jump(jump, [a, b, _]) => match self.written.jumps[jump] {
                        Jump::Quotient(_) => [1.0 / of(b), -of(a) / of(b).powi(2), 0.0],
                        Jump::Root(_) => [0.5 / of(a).sqrt().max(LEAK), 0.0, 0.0],
                        Jump::Delay(_) if of(a) < 0.5 => [0.0, 1.0, 0.0],
                        Jump::Delay(_) => {
                            if let Some(then) = now.checked_sub(of(a).round() as usize) {
                                through_delays[self.slot(then, b)] += pull;
                            }
                            continue;
                        }
                        Jump::Select => [0.0, share(of(a) < 0.0), share(of(a) >= 0.0)],
                        Jump::Lookup(_) => {
                            let at = |offset: f64| self.jump(jump, [of(a) + offset; 3]);
                            [(at(1.0) - at(-1.0)) / 2.0, 0.0, 0.0]
                        }
                        _ => [1.0, 0.0, 0.0],
                    },
                };
                op.operands().zip(partials).for_each(|(a, partial)| pulls[a] += pull * partial);
            }
        }
        slopes
    }

    /// Returns the samples of `sequence`, on the inputs' grids and in the user's units.
    pub fn samples(&self, sequence: &[f64]) -> Vec<Vec<Fraction>> {
        let number = |(position, span): (&f64, &Span)| {
            let position = Fraction::from_f64(position.clamp(0.0, 1.0)).unwrap_or_default();
            let nearest = position * Fraction::new(span.extent.clone(), 0) + Fraction::ulp(1);
            Fraction::new(&span.lowest + nearest.floor(), -span.fraction)
        };
        let sample = |positions: &[f64]| positions.iter().zip(&self.inputs).map(number).collect();
        sequence.chunks(self.width()).map(sample).collect()
    }

    fn jump(&self, jump: usize, [decider, below, otherwise]: [f64; 3]) -> f64 {
        match self.written.jumps[jump] {
            Jump::Round(places) | Jump::Approx { places, .. } => {
                rounded(decider, Rounding { places, is_nearest: true })
            }
            Jump::Floor(places) => rounded(decider, Rounding { places, is_nearest: false }),
            Jump::Wrap(format) => {
                let span = 2f64.powi(format.width as i32 - format.fraction);
                let offset = if format.signed { span / 2.0 } else { 0.0 };
                (decider + offset).rem_euclid(span) - offset
            }
            Jump::Quotient(it) => rounded(decider / below, it),
            Jump::Root(it) => rounded(decider.abs().sqrt(), it),
            Jump::Delay(_) => below,
            Jump::Select if decider < 0.0 => below,
            Jump::Select => otherwise,
            Jump::Lookup(_) => {
                self.tables[jump][(decider.round() as usize).min(self.tables[jump].len() - 1)]
            }
        }
    }

    fn slot(&self, sample: usize, op: usize) -> usize {
        sample * self.kept.len() + self.places[op]
    }
}

fn rounded(value: f64, Rounding { places, is_nearest }: Rounding) -> f64 {
    let count = value * 2f64.powi(places);
    (if is_nearest { count.round_ties_even() } else { count.floor() }) / 2f64.powi(places)
}

/// Returns [`Estimate::memory`] and [`Estimate::settles`]. A loop with no gains gets `unknown`
/// samples.
fn memories(written: &Written, loops: &[Option<Feedback>], unknown: usize) -> (Vec<usize>, bool) {
    // `spans` has the samples of delay and of settling on the longest path to each operation.
    let mut spans = vec![(0, 0); written.ops.len()];
    let mut loops = written.loops.iter().zip(loops).peekable();
    for (index, op) in written.ops.iter().enumerate() {
        let longest = |a: (usize, usize), b: &(usize, usize)| (a.0.max(b.0), a.1.max(b.1));
        let (delay, settling) = op.operands().map(|operand| &spans[operand]).fold((0, 0), longest);
        spans[index] = (delay, settling);
        let inside = loops.peek().map(|(ops, _)| *ops).filter(|ops| ops.contains(&index));
        if let Some((_, lag)) = written.longest_lag(*op)
            && inside.is_none_or(|ops| fed_back(written, ops, index).is_none())
        {
            spans[index].0 += lag;
        }
        if let Some((ops, feedback)) = loops.next_if(|(ops, _)| ops.end == index + 1) {
            let (delay, settling) = spans[ops.clone()].iter().fold((0, 0), longest);
            // No path through the loop is longer than all its lines, one after the other.
            let inner = ops.clone().filter_map(|op| fed_back(written, ops, op));
            let mut lines: Vec<(usize, usize)> = inner.collect();
            lines.sort_unstable_by(|a, b| b.cmp(a));
            lines.dedup_by_key(|(source, _)| *source);
            let round: usize = lines.iter().map(|(_, lag)| lag).sum();
            let own = feedback.as_ref().map_or(unknown, |feedback| feedback.settling);
            spans[ops.clone()].fill((delay + round, settling + own));
        }
    }
    let settles = spans.iter().all(|(_, settling)| *settling <= MOST_SETTLING);
    (spans.iter().map(|(delay, settling)| delay + settling.min(&MOST_SETTLING)).collect(), settles)
}
