//! How far the stand-ins of irrational constants can move each output.
//!
//! Folding hides them: in x * pi - x * 3.14 one small weight is left, with all of the stand-in's
//! error. So their errors are carried through the operations as they were written. The errors start
//! near 2^-480, which leaves room for coarse gains.

use super::intervals;
use super::response::{Network, Tap};
use crate::datapath::limits::FINEST_PLACE;
use crate::datapath::normal::{Definition, Draft, Fault, Origin};
use crate::datapath::rational::{floor_log2, plus, power, scaled, times};
use crate::datapath::{Input, Interval, Rational};
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::ops::Range;

/// The bits to which a loop's gain is found.
const GAIN_PRECISION: i32 = 4;

/// For each operation in which the stand-ins cancel, the operations that it is made of. If those
/// have no error, neither has it.
pub(super) type Cancelling = FxHashMap<usize, Vec<usize>>;

/// The stand-ins of a draft that are not proven to be their constants.
pub(crate) struct StandIns<'a> {
    /// The doubt of each such constant or table, by its operation.
    pub doubts: FxHashMap<usize, Doubt>,
    /// Finds where the stand-ins cancel. It is slow, and so is asked only before a refusal.
    pub cancelling: &'a dyn Fn() -> Cancelling,
}

#[derive(Clone, Debug)]
pub(crate) struct Doubt {
    /// The most by which the constant differs from `stand_in`.
    pub size: Rational,
    pub stand_in: Rational,
    pub origin: Origin,
}

/// The operations as they were written, with the ranges that they have under the stand-ins.
pub(super) struct Written<'a> {
    pub stand_ins: &'a StandIns<'a>,
    /// The operations in data order. Each operation's only alias is its number as it was recorded.
    pub draft: Draft,
    pub ranges: Vec<Interval>,
    pub is_bounded: Vec<bool>,
}

impl<'a> Written<'a> {
    /// Gives each operation of `recorded` an alias, by which [`Self::take_ranges`] finds it again.
    pub fn of(recorded: &mut Draft, stand_ins: &'a StandIns<'a>) -> Result<Self, Fault> {
        for (index, op) in recorded.ops.iter_mut().enumerate() {
            op.aliases.insert(index, Rational::one());
        }
        let draft = recorded.clone().ordered()?;
        let count = draft.ops.len();
        let (ranges, is_bounded) = (vec![Interval::default(); count], vec![false; count]);
        Ok(Self { stand_ins, draft, ranges, is_bounded })
    }

    pub fn recorded(&self, op: usize) -> usize {
        self.draft.ops[op].aliases.keys().next().copied().unwrap_or_default()
    }

    pub fn places_by_recorded(&self) -> FxHashMap<usize, usize> {
        (0..self.ranges.len()).map(|op| (self.recorded(op), op)).collect()
    }

    /// Takes the `ranges` of the operations that `simplified` still has, and works out the others'.
    pub fn take_ranges(&mut self, simplified: &Draft, ranges: &[Interval], inputs: &[Input]) {
        let places = self.places_by_recorded();
        for (op, range) in simplified.ops.iter().zip(ranges) {
            for (recorded, weight) in &op.aliases {
                let place = places[recorded];
                (self.ranges[place], self.is_bounded[place]) = (range.weighted(weight), true);
            }
        }
        let no_grids = vec![None; self.ranges.len()];
        for (index, op) in self.draft.ops.iter().enumerate() {
            let has_value = match op.form {
                Definition::Sqrt(a) => !self.ranges[a].low.is_negative(),
                Definition::Function(ref curve, ref operands) => {
                    curve.broken_rule(&self.ranges[operands[0]]).is_none()
                }
                _ => op.form.divisor().is_none_or(|b| self.ranges[b].clearance().is_positive()),
            };
            let is_bounded = |a: &usize| self.is_bounded[*a];
            if !is_bounded(&index) && has_value && op.form.operands().iter().all(is_bounded) {
                self.ranges[index] = match op.form {
                    Definition::Input { input, .. } => inputs[input].range.clone(),
                    _ => intervals::range(&self.draft, index, &self.ranges, &no_grids),
                };
                self.is_bounded[index] =
                    floor_log2(&self.ranges[index].magnitude()) < Some(FINEST_PLACE);
            }
        }
    }

    pub fn magnitude(&self, op: usize) -> Option<Rational> {
        self.is_bounded[op].then(|| self.ranges[op].magnitude())
    }

    pub fn clearance(&self, op: usize) -> Option<Rational> {
        Some(self.ranges[op].clearance()).filter(|it| self.is_bounded[op] && it.is_positive())
    }

    /// Returns, for each of `sources`, the largest gain to it from any of them. The sources cut the
    /// loop of `ops`, which must be linear.
    pub fn loop_gains(
        &self,
        ops: &Range<usize>,
        sources: &[usize],
        work: &mut usize,
    ) -> Option<Vec<Rational>> {
        // `forms` has each operation's weights, by a source's row and the samples that it is
        // delayed.
        let mut forms: Vec<BTreeMap<(usize, usize), Rational>> = Vec::new();
        let constant = |op: usize| {
            let Interval { low, high } = &self.ranges[op];
            let point = (self.is_bounded[op] && low == high).then_some(low);
            self.draft.ops[op].form.as_constant().or(point).filter(|_| !ops.contains(&op))
        };
        for op in ops.clone() {
            let (mut form, mut delay, mut terms) = (BTreeMap::new(), 0, Vec::new());
            match self.draft.ops[op].form {
                Definition::Delay(a, samples) if a >= op => {
                    form.insert((sources.binary_search(&a).ok()?, samples), Rational::one());
                }
                Definition::Delay(a, samples) => {
                    (delay, terms) = (samples, vec![(Rational::one(), a)])
                }
                Definition::Divide(a, b) => {
                    terms.push((constant(b).filter(|it| !it.is_zero())?.recip(), a));
                }
                Definition::Sum(ref sum) => {
                    terms.clone_from(&sum.linear);
                    for &(ref weight, a, b) in &sum.products {
                        let (inside, other) = if ops.contains(&a) { (a, b) } else { (b, a) };
                        terms.push((times(weight, constant(other)?), inside));
                    }
                }
                _ => return None,
            }
            for (weight, a) in terms.iter().filter(|(_, a)| ops.contains(a)) {
                for (&(row, lag), inner) in &forms[a - ops.start] {
                    let total = form.entry((row, lag + delay)).or_default();
                    *total = plus(total, &times(weight, inner));
                }
            }
            form.retain(|_, weight| !weight.is_zero());
            *work = work.checked_sub(form.len())?;
            forms.push(form);
        }
        let tap = |(&(row, lag), weight): (_, &Rational)| Tap { weight: weight.clone(), row, lag };
        let rows = sources.iter().map(|it| forms[it - ops.start].iter().map(tap).collect());
        let network = Network::new(rows.collect(), GAIN_PRECISION).with_geometric_tail();
        let responses = (0..sources.len()).map(|source| network.respond(source, work).ok());
        let responses: Vec<_> = responses.collect::<Option<_>>()?;
        // With residuals of at most 1/2, a true gain is at most twice the largest computed one.
        let gain =
            |row: usize| Some(scaled(&responses.iter().map(|it| it.spreads[row].gain()).max()?, 1));
        let is_stable = responses.iter().all(|it| it.residual <= power(-1));
        is_stable.then(|| (0..sources.len()).map(gain).collect())?
    }
}
