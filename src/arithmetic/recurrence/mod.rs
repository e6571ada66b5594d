//! What division and square root share: a carry-save residual that each result digit feeds back
//! into, the search for its widths, and their proof. docs/division.md has the argument.
//!
//! Step k, counted from 1, takes operand digit k and selects result digit i = k - delay. Its
//! residual is scaled by 2^i, and a column is a fraction bit of that.

mod analysis;
mod layout;
pub(crate) mod model;
pub(crate) mod operand;
pub(crate) mod reused;
pub(crate) mod stage;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use layout::{Cut, Layout, SelectingStep};

use crate::error::{Error, Result, require};
use crate::number::{ErrorBound, Fraction, ceil_log2};
use crate::rtl::hdl::Word;
use analysis::Selection;
use std::ops::RangeInclusive;

/// The most digits of a quotient or a root. With this limit and [`SMALLEST`], the widest row still
/// fits one bus.
pub(crate) const MOST_DIGITS: usize = 256;
/// A divisor or a root is at least 2^-`SMALLEST`.
pub(crate) const SMALLEST: usize = 48;
/// The control of a reused stage needs two steps before it selects.
const LEAST_DELAY: usize = 2;
/// The estimate may have this many bits more than the least, if that saves a cycle.
const SPARE_BITS: usize = 3;

/// An addend: one digit times an operand, times 2^`shift`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DigitProduct {
    /// The operand's fraction bits, if nothing is cut.
    pub digits: usize,
    /// How many of the operand's leading digits its converter holds in this step, if nothing is
    /// cut.
    pub converted: usize,
    pub shift: isize,
}

/// A function, as the analysis sees it. With Z the result's first i - 1 digits, the residual
/// that step i would have if it knew its operands whole is 2^i · (exact - Z) · gain.
pub(crate) trait Recurrence {
    /// Returns the limits of the exact result.
    fn result(&self) -> RangeInclusive<Fraction>;
    /// Returns the limits of the gain when digit `i` is selected. They are positive.
    fn gain(&self, i: usize) -> RangeInclusive<Fraction>;
    /// Returns the most by which the operand digits after digit `i` + `delay` can change the
    /// residual from which digit `i` is selected.
    fn unseen(&self, delay: usize, i: usize) -> Fraction;
    /// Returns the two addends of the step that selects digit `i`: the one that does not wait for
    /// result digit i - 1, and the one that does.
    fn multiples(&self, delay: usize, i: usize) -> [Option<DigitProduct>; 2];
    /// Returns the number of rows of full adders in the step that selects digit `i`.
    fn levels(&self, delay: usize, i: usize) -> usize;
    /// Returns the fewest fraction bits of the estimate that the wiring allows.
    fn least_precision(&self, delay: usize) -> usize;
    /// Whether digit 1 is always 1.
    fn leads_with_one(&self) -> bool;
}

/// A recurrence with its widths and selection constants, and the error that they are proven to give.
#[derive(Clone, Debug)]
pub(crate) struct Proven {
    pub layout: Layout,
    pub selection: Selection,
    /// The limits of exact - result.
    pub error: ErrorBound,
}

impl Proven {
    /// Finds a layout that has a proof. It prefers the shortest delay, then the shortest estimate,
    /// and then the fewest columns.
    pub fn search(recurrence: &impl Recurrence, digits: usize, unrolled: bool) -> Result<Self> {
        require!(
            (1..=MOST_DIGITS).contains(&digits),
            "a quotient or root has 1 to {MOST_DIGITS} digits, and this one needs {digits}"
        );
        // The range that selects the digit 0 must cover two units of the estimate.
        let gains = (1..=digits + 1).map(|i| recurrence.gain(i).into_inner().0);
        let least_gain = gains.min().unwrap_or_default();
        let coarsest = (1..).find(|&bits| Fraction::ulp(bits - 1) < least_gain).unwrap_or(1);
        let most_guard = ceil_log2(digits) + 6;

        for delay in LEAST_DELAY..=SMALLEST + 4 {
            let least = coarsest.max(recurrence.least_precision(delay));
            for precision in least..=least.max(coarsest + SPARE_BITS) {
                let attempt = |guard: usize| {
                    let layout = Layout::new(recurrence, digits, unrolled, delay, precision, guard);
                    Selection::proven(recurrence, &layout).map(|selection| (layout, selection))
                };
                let Some(widest) = attempt(most_guard) else { continue };
                let (layout, selection) = (0..most_guard).find_map(attempt).unwrap_or(widest);
                let error = selection.error(recurrence, &layout);
                let proven = Self { layout, selection, error };
                let width = proven.width(proven.layout.widest());
                require!(
                    width + 2 <= Word::BITS,
                    "{digits} digits over so wide a range need a residual of {width} bits; the most is {}",
                    Word::BITS - 2
                );
                return Ok(proven);
            }
        }
        Err(Error::Argument("no delay gives a proven error below one unit for this range".into()))
    }

    /// Returns the width of a row that has `columns` fraction bits.
    pub fn width(&self, columns: usize) -> usize {
        self.selection.bits + columns - self.layout.precision
    }

    /// Returns the fewest cycles between two operations.
    pub fn interval(&self) -> usize {
        if self.layout.unrolled { 1 } else { self.layout.delay + self.layout.steps.len() }
    }
}

/// Returns the most that the digits after the first `seen` can be worth, in a number of `digits`
/// digits.
pub(crate) fn tail(seen: usize, digits: usize) -> Fraction {
    Fraction::ulp(seen.min(digits)) - Fraction::ulp(digits)
}

/// Returns the highest value of a prefix of `digits` digits that is within one unit of a result of
/// at most `limit`.
pub(crate) fn highest_prefix(limit: &Fraction, digits: usize) -> Fraction {
    Fraction::new(limit.scaled(digits as i32).ceil(), -(digits as i32)).min(tail(0, digits))
}
