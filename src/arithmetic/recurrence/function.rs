//! What a divider or a root tells the analysis about its function.

use crate::number::Fraction;
use std::ops::RangeInclusive;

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
