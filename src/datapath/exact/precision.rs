//! The fraction bits that each written operation keeps, and the proof that they are enough.
//!
//! Every operation gets a word of the same length, below the top of its range, unless it is exact in
//! fewer bits. One pass carries the ranges and the rounding errors to the outputs, in floating point
//! that rounds outwards. The shortest word that keeps the outputs' errors small enough is taken.

use super::feedback::{Feedback, fed_back};
use super::written::{Written, WrittenOp};
use crate::datapath::curve::Curve;
use crate::datapath::{Input, Interval, Jump, Rational, rational};
use crate::number::functions::Elementary;
use num_traits::ToPrimitive;
use std::ops::Range;

/// The bits of magnitude that a value may have in an `i128`, which leaves one for a carry.
pub(super) const MACHINE_BITS: i32 = 126;
const WORD_LENGTHS: [i32; 6] = [MACHINE_BITS, 190, 254, 382, 510, 766];

#[derive(Debug)]
pub(super) struct Precision {
    /// The fraction bits of each operation.
    pub places: Vec<i32>,
    /// For each operation, a power of 2 that its computed value stays below. Empty if none is known.
    pub tops: Vec<i32>,
}

impl Precision {
    /// Finds a precision with which each output errs by at most a quarter of 2^-`wanted`. `inputs`
    /// has the port of each element.
    ///
    /// It returns `None` where plain intervals are too blunt: around a divisor that only its
    /// related terms keep from zero, say, or before a jump, where no error is small enough.
    pub fn proven(
        written: &Written,
        inputs: &[&Input],
        loops: &[Option<Feedback>],
        wanted: &[i32],
    ) -> Option<Self> {
        WORD_LENGTHS.into_iter().find_map(|bits| {
            let mut survey = Survey { written, inputs, bits, bounds: Vec::new() };
            for (ops, feedback) in written.loops.iter().zip(loops) {
                survey.reach(ops.start)?;
                survey.feedback(ops, feedback.as_ref()?)?;
            }
            survey.reach(written.ops.len())?;
            let is_accurate =
                |(&op, &places): (&usize, &i32)| survey.bounds[op].error <= 2f64.powi(-places - 2);
            written.outputs.iter().zip(wanted).all(is_accurate).then(|| {
                let (places, tops) = survey.bounds.iter().map(|it| (it.places, it.top)).unzip();
                Self { places, tops }
            })
        })
    }

    /// Gives `most` fraction bits to every operation that is not exact in fewer.
    pub fn uniform(written: &Written, inputs: &[&Input], most: i32) -> Self {
        let mut places = Vec::new();
        for op in 0..written.ops.len() {
            let exact = exact_places(written, inputs, op, |operand| places[operand]);
            places.push(match (written.ops[op], exact) {
                (WrittenOp::Jump(jump, _), Some(own))
                    if matches!(written.jumps[jump], Jump::Wrap(_)) =>
                {
                    own
                }
                _ => exact.unwrap_or(most).min(most),
            });
        }
        Self { places, tops: Vec::new() }
    }
}

/// Returns the fraction bits with which `op` need not round, given those of the operations before
/// it.
fn exact_places(
    written: &Written,
    inputs: &[&Input],
    op: usize,
    places: impl Fn(usize) -> i32,
) -> Option<i32> {
    match written.ops[op] {
        WrittenOp::Input(element) => Some(inputs[element].format.fraction),
        WrittenOp::Constant(index) => Some(rational::places(&written.constants[index])?.max(0)),
        WrittenOp::Add(a, b)
        | WrittenOp::Subtract(a, b)
        | WrittenOp::Min(a, b)
        | WrittenOp::Max(a, b) => Some(places(a).max(places(b))),
        WrittenOp::Multiply(a, b) => Some(places(a) + places(b)),
        WrittenOp::Abs(a) => Some(places(a)),
        WrittenOp::Jump(jump, operands) => {
            written.jumps[jump].places(&operands.map(|a| Some(places(a))))
        }
        WrittenOp::Delay { source, .. } if source < op => Some(places(source)),
        WrittenOp::Delay { .. }
        | WrittenOp::Divide(..)
        | WrittenOp::Sqrt(_)
        | WrittenOp::Function(..) => None,
    }
}

#[derive(Clone, Copy)]
struct Bound {
    /// The ends of the exact value's range.
    low: f64,
    high: f64,
    /// The most by which the computed value differs from the exact one.
    error: f64,
    top: i32,
    places: i32,
}

impl Bound {
    /// Makes a bound from the least to the greatest of `ends`, each of which was rounded once.
    fn new(ends: &[f64], error: f64) -> Self {
        let low = ends.iter().copied().fold(f64::INFINITY, f64::min);
        let high = ends.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        Self { low: low.next_down(), high: high.next_up(), error, top: i32::MIN, places: 0 }
    }

    fn magnitude(&self) -> f64 {
        self.high.max(-self.low)
    }

    fn clearance(&self) -> f64 {
        self.low.max(-self.high).max(0.0)
    }
}

/// Raises `error` by more than the few roundings in the formula of an error can have taken from it.
fn rounded_up(error: f64) -> f64 {
    error * (1.0 + 16.0 * f64::EPSILON) + f64::MIN_POSITIVE
}

struct Survey<'a> {
    written: &'a Written,
    inputs: &'a [&'a Input],
    bits: i32,
    /// The bounds of the operations so far.
    bounds: Vec<Bound>,
}

impl Survey<'_> {
    /// Bounds the operations before `end`, none of which is in a loop.
    fn reach(&mut self, end: usize) -> Option<()> {
        (self.bounds.len()..end).try_for_each(|op| self.push(self.unrounded(op)?))
    }

    /// Bounds a loop in three passes. The first finds what drives the states, and so their ranges.
    /// The second finds the error that one sample adds to them, and the third has the error of all
    /// time.
    fn feedback(&mut self, ops: &Range<usize>, feedback: &Feedback) -> Option<()> {
        let mut pass = |sizes: &[f64], errors: &[f64]| {
            self.bounds.truncate(ops.start);
            for op in ops.clone() {
                self.push(match fed_back(self.written, ops, op) {
                    Some((source, _)) => {
                        let state = feedback.states.binary_search(&source).ok()?;
                        Bound::new(&[-sizes[state], sizes[state]], errors[state])
                    }
                    None => self.unrounded(op)?,
                })?;
            }
            Some(self.bounds[ops.clone()].to_vec())
        };
        let carried = |bounds: &[Bound], part: fn(&Bound) -> f64| {
            let states = feedback.states.iter().map(|state| part(&bounds[state - ops.start]));
            feedback.carry(&states.collect::<Vec<_>>())
        };
        let zeros = vec![0.0; feedback.states.len()];
        let sizes = carried(&pass(&zeros, &zeros)?, Bound::magnitude);
        let one_sample = pass(&sizes, &zeros)?;
        let all_time = pass(&sizes, &carried(&one_sample, |bound| bound.error))?;
        // The error of one sample was found for these words, so they must still hold.
        let word = |bound: &Bound| (bound.top, bound.places);
        one_sample.iter().map(word).eq(all_time.iter().map(word)).then_some(())
    }

    /// Returns the range of `op`, and the error that its operands give it.
    fn unrounded(&self, op: usize) -> Option<Bound> {
        let (written, of) = (self.written, |operand: usize| self.bounds[operand]);
        // The operands of a sum or a comparison are aligned with its result, so they must fit too.
        let aligned = |a: Bound, b: Bound, ends: [f64; 2], error: f64| {
            Some(Bound { top: a.top.max(b.top), ..Bound::new(&ends, error) })
        };
        let alone = |ends: &[f64], error: f64| Some(Bound::new(ends, error));
        match written.ops[op] {
            WrittenOp::Input(element) => {
                let Interval { low, high } = &self.inputs[element].range;
                alone(&[low.to_f64()?, high.to_f64()?], 0.0)
            }
            WrittenOp::Jump(..) => None,
            WrittenOp::Function(function, operands) => {
                let operands = operands.map(of);
                let operands = &operands[..if function == Elementary::Atan2 { 2 } else { 1 }];
                let reach = |it: &Bound| {
                    let [low, high, error] = [it.low, it.high, it.error].map(Rational::from_float);
                    Some(Interval { low: low?, high: high? }.widened(&error?))
                };
                let reaches: Vec<Interval> = operands.iter().map(reach).collect::<Option<_>>()?;
                let (curve, errors) = (Curve::of(function), operands.iter().map(|it| it.error));
                let Interval { low, high } = curve.range(&reaches, None)?;
                let error = curve.slope(&reaches)?.to_f64()? * errors.sum::<f64>();
                alone(&[low.to_f64()?, high.to_f64()?], error)
            }
            WrittenOp::Constant(index) => alone(&[written.constants[index].to_f64()?], 0.0),
            WrittenOp::Add(a, b) => {
                let (a, b) = (of(a), of(b));
                aligned(a, b, [a.low + b.low, a.high + b.high], a.error + b.error)
            }
            WrittenOp::Subtract(a, b) => {
                let (a, b) = (of(a), of(b));
                aligned(a, b, [a.low - b.high, a.high - b.low], a.error + b.error)
            }
            WrittenOp::Min(a, b) => {
                let (a, b) = (of(a), of(b));
                aligned(a, b, [a.low.min(b.low), a.high.min(b.high)], a.error.max(b.error))
            }
            WrittenOp::Max(a, b) => {
                let (a, b) = (of(a), of(b));
                aligned(a, b, [a.low.max(b.low), a.high.max(b.high)], a.error.max(b.error))
            }
            WrittenOp::Abs(a) => {
                let a = of(a);
                aligned(a, a, [a.clearance(), a.magnitude()], a.error)
            }
            WrittenOp::Delay { source, .. } => {
                let a = of(source);
                aligned(a, a, [a.low.min(0.0), a.high.max(0.0)], a.error)
            }
            // With A and B as computed, A B - a b = A (B - b) + b (A - a).
            WrittenOp::Multiply(first, second) => {
                let (a, b) = (of(first), of(second));
                // In a loop the error of A is not known yet, but its top is.
                let computed = match written.constant(second) {
                    Some(_) => 2f64.powi(a.top),
                    None => a.magnitude() + a.error,
                };
                let error = computed * b.error + b.magnitude() * a.error;
                if first == second {
                    return alone(&[a.clearance().powi(2), a.magnitude().powi(2)], error);
                }
                alone(&[a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high], error)
            }
            // A / B - a / b = ((A - a) - (a / b)(B - b)) / B.
            WrittenOp::Divide(a, b) => {
                let (a, b) = (of(a), of(b));
                let least = Some(b.clearance() - b.error).filter(|least| *least > 0.0)?;
                let error = (a.error + a.magnitude() / b.clearance() * b.error) / least;
                alone(&[a.low / b.low, a.low / b.high, a.high / b.low, a.high / b.high], error)
            }
            // √A - √a = (A - a) / (√A + √a).
            WrittenOp::Sqrt(a) => {
                let a = of(a);
                let least = Some(a.low - a.error).filter(|least| *least > 0.0)?;
                alone(&[a.low.sqrt(), a.high.sqrt()], a.error / (2.0 * least.sqrt()))
            }
        }
    }

    /// Gives the next operation its word, and the error of rounding to that.
    fn push(&mut self, mut bound: Bound) -> Option<()> {
        let op = self.bounds.len();
        let size = rounded_up(bound.magnitude().max(bound.error));
        if !(size < 1e300 && bound.error.is_finite()) {
            return None;
        }
        // The top leaves room for the value, its error, and the rounding.
        bound.top = bound.top.max(size.log2().floor() as i32 + 3);
        let exact = exact_places(self.written, self.inputs, op, |it| self.bounds[it].places);
        bound.places = match self.written.ops[op] {
            WrittenOp::Input(_) => exact?,
            _ => exact.unwrap_or(i32::MAX).min(self.bits - bound.top),
        };
        if exact != Some(bound.places) {
            // Each of two operands may lose a unit.
            bound.error += 2f64.powi(1 - bound.places);
        }
        bound.error = rounded_up(bound.error);
        self.bounds.push(bound);
        Some(())
    }
}
