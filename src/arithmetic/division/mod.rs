//! Online division in radix 2, for a divisor in any range that keeps clear of zero.
//!
//! With Q[i] the quotient's first i digits and d[k] the divisor's first k, step k = i + delay has
//!
//! ```text
//! v[i] = 2^i (x[k] - Q[i-1] d[k])
//!      = 2 v[i-1] + 2^-delay (x_k - Q[i-2] d_k) - 2 q_(i-1) d[k]
//! ```
//!
//! The first addend does not wait for the newest digit, so a fast design forms it a cycle ahead.

mod array;
mod model;
mod serial;
#[cfg(test)]
mod tests;

use super::recurrence::{DigitProduct, Proven, Recurrence, SMALLEST, highest_prefix, tail};
use super::wires::{DigitWires, Stream};
use crate::error::{Result, require};
use crate::number::{ErrorBound, Fraction};
use crate::rtl::hdl::{Builder, Wire};
use std::ops::RangeInclusive;

/// A request for a divider, x / d. Both operands are signed digits in any spelling, and begin in
/// cycle 0.
#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub dividend_digits: usize,
    pub divisor_digits: usize,
    /// The range of d, which must lie wholly above zero or wholly below.
    pub divisor: RangeInclusive<Fraction>,
    /// The range of x / d, which must lie strictly within (-1, 1).
    pub quotient: RangeInclusive<Fraction>,
    /// The digits of the result.
    pub digits: usize,
    /// Whether each step has a stage of its own, on skewed words. Otherwise one stage runs all
    /// steps.
    pub unrolled: bool,
    /// Whether the divider has one more register, for a shorter path. The digits stay the same.
    pub fast: bool,
}

/// A divider with its widths worked out and its error proven.
#[derive(Clone, Debug)]
pub(crate) struct DivisionPlan {
    /// The request, with the divisor's range made positive.
    spec: Spec,
    /// Whether both operands change their signs on the way in.
    negated: bool,
    proven: Proven,
}

/// Plans the divider with the shortest delay that has a proof.
pub(crate) fn plan(spec: &Spec) -> Result<DivisionPlan> {
    let (one, (low, high)) = (Fraction::ulp(0), spec.divisor.clone().into_inner());
    let shown = |range: &RangeInclusive<Fraction>| {
        format!("[{}, {}]", range.start().to_f64(), range.end().to_f64())
    };
    require!(spec.dividend_digits.min(spec.divisor_digits) > 0, "an operand has no digits");
    let negated = high.is_negative();
    let (least, most) = if negated { (-high, -low) } else { (low, high) };
    require!(
        Fraction::ulp(SMALLEST) <= least && least <= most && most <= one,
        "the divisor's range is {}; it must have one sign, and magnitudes from 2^-{SMALLEST} to 1",
        shown(&spec.divisor)
    );
    require!(
        !spec.quotient.is_empty() && spec.largest_quotient() < one,
        "the quotient's range is {}; it must lie within (-1, 1)",
        shown(&spec.quotient)
    );
    let spec = Spec { divisor: least..=most, ..spec.clone() };
    let proven = Proven::search(&spec, spec.digits, spec.unrolled)?;
    Ok(DivisionPlan { spec, negated, proven })
}

impl Spec {
    fn largest_quotient(&self) -> Fraction {
        self.quotient.start().abs().max(self.quotient.end().abs())
    }
}

impl Recurrence for Spec {
    fn result(&self) -> RangeInclusive<Fraction> {
        self.quotient.clone()
    }

    fn gain(&self, _: usize) -> RangeInclusive<Fraction> {
        self.divisor.clone()
    }

    fn unseen(&self, delay: usize, i: usize) -> Fraction {
        let so_far = highest_prefix(&self.largest_quotient(), i - 1);
        let [x, d] = [self.dividend_digits, self.divisor_digits].map(|all| tail(i + delay, all));
        (x + so_far * d).scaled(i as i32)
    }

    fn multiples(&self, delay: usize, i: usize) -> [Option<DigitProduct>; 2] {
        let (k, whole) =
            (i + delay, |digits, shift| DigitProduct { digits, converted: digits, shift });
        [
            (i > 2 && k <= self.divisor_digits).then(|| whole(i - 2, -(delay as isize))),
            (i > 1).then(|| whole(k.min(self.divisor_digits), 1)),
        ]
    }

    fn levels(&self, delay: usize, i: usize) -> usize {
        let takes_digits = i + delay <= self.dividend_digits.max(self.divisor_digits);
        1 + usize::from(takes_digits || !self.unrolled)
    }

    fn least_precision(&self, _: usize) -> usize {
        1
    }

    fn leads_with_one(&self) -> bool {
        false
    }
}

impl DivisionPlan {
    /// Returns the online delay: the operand digits that come before the step that selects result
    /// digit 1.
    pub fn delay(&self) -> usize {
        self.proven.layout.delay
    }

    /// Returns the cycle of result digit 1.
    pub fn latency(&self) -> usize {
        self.delay() + 1 + usize::from(self.spec.fast)
    }

    /// Returns the fewest cycles between two starts.
    pub fn interval(&self) -> usize {
        self.proven.interval()
    }

    /// Returns the limits of x / d - result, which lie within one unit of the result's last digit.
    pub fn error(&self) -> ErrorBound {
        self.proven.error.clone()
    }

    /// Places the divider, and returns the quotient. An unrolled one takes and gives skewed words.
    /// A reused one takes a digit a cycle from the cycle of `start`, ignores later operand digits,
    /// and gives zeros after the result.
    pub fn place(
        &self,
        b: &mut Builder,
        start: &Wire,
        x: &DigitWires,
        d: &DigitWires,
    ) -> DigitWires {
        if self.spec.unrolled {
            return array::place(b, self, &self.signed(x), &self.signed(d));
        }
        let stream = self.place_stream(b, start, x, d);
        b.discard(&stream.start);
        stream.digit
    }

    /// Places a divider with a reused stage. Returns the quotient with the flag that marks its
    /// digit 1.
    pub fn place_stream(
        &self,
        b: &mut Builder,
        start: &Wire,
        x: &DigitWires,
        d: &DigitWires,
    ) -> Stream {
        serial::place(b, self, start, &self.signed(x), &self.signed(d))
    }

    fn signed(&self, operand: &DigitWires) -> DigitWires {
        if self.negated { operand.negated() } else { operand.clone() }
    }
}
