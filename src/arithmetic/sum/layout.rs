//! A sum whose widths are chosen and whose error is proven.

use super::request::{Factor, Request, Stream};
use super::rows::{Rows, Summand};
use super::tree::Tree;
use crate::number::{ErrorBound, Fraction};
use num_bigint::BigUint;

/// The most bits that a digit drives without copies. Past this, copies gain more than they cost in
/// cells.
const MOST_LOAD: usize = 50;

#[derive(Clone, Debug, Default)]
pub(super) struct StepRows {
    pub rows: Rows,
    pub tree: Tree,
}

/// The accumulator in one step.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    /// The number of columns, of which the top digit's worth is transferred to the most significant
    /// part.
    pub width: usize,
    /// The number of columns below those of the rows.
    pub lift: usize,
    /// The constant that fills the columns which the step before did not have.
    pub feed: BigUint,
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub(super) request: Request,
    /// The rows of each step. A reused stage has one entry, and an array may have fewer than it has
    /// frames.
    pub(super) steps: Vec<StepRows>,
    /// The accumulator's frame in each step that runs.
    pub(super) frames: Vec<Frame>,
    /// The bits of the residual's most significant part, above those that were just transferred.
    pub(super) guard: usize,
    /// The constant that is added to the most significant part in every step, to centre the result
    /// in its digits.
    pub(super) bias: u64,
    /// The most significant part, and a reused accumulator's sum vector, before step 0.
    pub(super) first_msp: u64,
    pub(super) first_sum: BigUint,
    /// The constant that the residual holds in each step, in units of that step's digit.
    pub(super) excess: Vec<Fraction>,
    /// The online delay δ: the number of steps that give no digit.
    pub online_delay: usize,
    /// The proven limits of exact - result.
    pub bound: ErrorBound,
}

/// The cycles that each part of a step takes.
#[derive(Clone, Copy)]
pub(super) struct Cycles {
    /// Whether digits are copied along the rows, in the first cycle of `operands`.
    pub fanout: bool,
    /// The cycles from the digits to the multiplicands. `rows` are those from there to the tree.
    pub operands: usize,
    pub rows: usize,
    pub tree: usize,
    /// The cycles from the accumulator to the transfer, and again from there to the rounding.
    pub transferring: usize,
    /// The cycles from the rounding to the recoding of the digit.
    pub recoding: usize,
}

impl Cycles {
    pub fn before_accumulator(self) -> usize {
        self.operands + self.rows + self.tree
    }

    pub fn before_rounding(self) -> usize {
        self.before_accumulator() + 2 * self.transferring
    }
}

impl Layout {
    /// Returns the number of steps in one operation. On a reused stage, that is the cycles between
    /// two starts.
    pub fn step_count(&self) -> usize {
        self.frames.len()
    }

    /// Yields what each term's stream is multiplied by.
    pub fn factors(&self) -> impl Iterator<Item = &Factor> {
        self.request.terms.iter().map(|term| &term.by)
    }

    pub fn result(&self) -> Stream {
        let digits = self.step_count() - self.online_delay;
        let top = self.request.last + (self.request.radix.bits() * digits) as i32;
        Stream { signed: true, digits, top }
    }

    /// Makes the sum give only its last `digits`, which are right but for a multiple of the weight
    /// above them.
    pub fn wrap_to(&mut self, digits: usize) {
        self.online_delay = self.step_count() - digits;
    }

    /// Returns the cycle of the first result digit, where step 0 takes its digits in cycle 0.
    pub fn latency(&self) -> usize {
        let cycles = self.cycles();
        cycles.before_rounding() + cycles.recoding + self.online_delay + 1
    }

    pub(super) fn step(&self, index: usize) -> Option<&StepRows> {
        self.steps.get(if self.request.reused { 0 } else { index })
    }

    pub(super) fn levels(&self) -> usize {
        self.steps.iter().map(|step| step.tree.levels.len()).max().unwrap_or(0)
    }

    /// Whether the rows have a register after this many levels of the tree.
    pub(super) fn is_cut_after(&self, levels: usize) -> bool {
        self.request.fast || self.levels() > 0 && (self.levels() - levels).is_multiple_of(2)
    }

    pub(super) fn cycles(&self) -> Cycles {
        let Request { fast, deep, .. } = self.request;
        let multiples = || {
            let rows = self.steps.iter().flat_map(|step| &step.rows.rows);
            rows.filter_map(|row| if let Summand::Multiple(row) = row { Some(row) } else { None })
        };
        // With two streams a digit also feeds a converter, which is as long as its row.
        let fanout =
            deep && multiples().any(|row| row.width << usize::from(row.second) > MOST_LOAD);
        Cycles {
            fanout,
            operands: usize::from(fanout) + usize::from(fast && multiples().next().is_some()),
            rows: self.is_cut_after(0).into(),
            tree: (1..=self.levels()).filter(|&levels| self.is_cut_after(levels)).count(),
            transferring: fast.into(),
            // Two rows make the accumulator two LUTs deep, and then a quicker recoding gains nothing.
            recoding: (deep && self.steps.iter().all(|step| step.tree.widths.len() <= 1)).into(),
        }
    }
}
