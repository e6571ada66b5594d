//! What division and square root share: a carry-save residual that each result digit feeds back
//! into, the search for its widths, and their proof. docs/division.md has the argument.
//!
//! Step k, counted from 1, takes operand digit k and selects result digit i = k - delay. Its
//! residual is scaled by 2^i, and a column is a fraction bit of that.

mod analysis;
mod function;
mod layout;
pub(crate) mod model;
pub(crate) mod operand;
pub(crate) mod reused;
pub(crate) mod stage;
#[cfg(test)]
pub(crate) mod testing;

pub(crate) use function::{DigitProduct, Recurrence, highest_prefix, tail};
pub(crate) use layout::{Cut, Layout, SelectingStep};

use crate::error::{Error, Result, require};
use crate::number::{ErrorBound, Fraction, ceil_log2};
use crate::rtl::hdl::Word;
use analysis::Selection;

/// The most digits of a quotient or a root. With this limit and [`SMALLEST`], the widest row still
/// fits one bus.
pub(crate) const MOST_DIGITS: usize = 256;
/// A divisor or a root is at least 2^-`SMALLEST`.
pub(crate) const SMALLEST: usize = 48;
/// The control of a reused stage needs two steps before it selects.
const LEAST_DELAY: usize = 2;
/// The estimate may have this many bits more than the least, if that saves a cycle.
const SPARE_BITS: usize = 3;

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
