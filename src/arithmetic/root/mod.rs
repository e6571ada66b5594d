//! The online square root in radix 2, for an operand in any range above zero.
//!
//! With S[i] the root's first i digits, step k = i + delay has
//!
//! ```text
//! v[i] = 2^i (x[k] - S[i-1]²)
//!      = 2 v[i-1] + 2^-delay x_k - 4 s_(i-1) (S[i-2] + 2^-i s_(i-1))
//! ```
//!
//! Digit 1 is always 1. So no prefix S is zero, where the residual x - S² would say too little
//! about √x - S.

mod hardware;
mod model;
#[cfg(test)]
mod tests;

use super::recurrence::{DigitProduct, Proven, Recurrence, SMALLEST, highest_prefix, tail};
use super::wires::{DigitWires, Stream};
use crate::error::{Result, require};
use crate::number::{ErrorBound, Fraction};
use crate::rtl::hdl::{Builder, Wire};
use std::ops::RangeInclusive;

/// A request for the square root of x. The operand is signed digits in any spelling, and begins in
/// cycle 0.
#[derive(Clone, Debug)]
pub(crate) struct Spec {
    pub operand_digits: usize,
    /// The range of x, which must lie above zero.
    pub operand: RangeInclusive<Fraction>,
    /// The digits of the result.
    pub digits: usize,
    /// Whether each step has a stage of its own, on skewed words. Otherwise one stage runs all
    /// steps.
    pub unrolled: bool,
}

/// A root with its widths worked out and its error proven.
#[derive(Clone, Debug)]
pub(crate) struct RootPlan {
    pub operand_digits: usize,
    proven: Proven,
}

struct Root {
    pub operand_digits: usize,
    least: Fraction,
    most: Fraction,
}

/// Plans the root with the shortest delay that has a proof.
pub(crate) fn plan(spec: &Spec) -> Result<RootPlan> {
    let (operand_digits, (low, high)) =
        (spec.operand_digits, (spec.operand.start(), spec.operand.end()));
    require!(operand_digits > 0, "an operand has no digits");
    let highest = high.clone().min(tail(0, operand_digits));
    require!(
        Fraction::ulp(2 * SMALLEST) <= *low && *low <= highest,
        "the range under the root is [{}, {}]; it must begin between 2^-{} and 1",
        low.to_f64(),
        high.to_f64(),
        2 * SMALLEST
    );
    // The root's limits are rounded to enough places that they stay clear of 0 and of 1.
    let places = operand_digits.max(SMALLEST) + 16;
    let most = highest.root_down(places) + Fraction::ulp(places);
    let root = Root { operand_digits, least: low.root_down(places), most };
    Ok(RootPlan { operand_digits, proven: Proven::search(&root, spec.digits, spec.unrolled)? })
}

impl Recurrence for Root {
    fn result(&self) -> RangeInclusive<Fraction> {
        self.least.clone()..=self.most.clone()
    }

    /// The gain is √x + S, because x - S² = (√x - S)(√x + S). After a leading 1, S is at least one
    /// unit.
    fn gain(&self, i: usize) -> RangeInclusive<Fraction> {
        let digits = (i - 1).max(1);
        let units = self.least.scaled(digits as i32).floor().max(1.into());
        &self.least + Fraction::new(units, -(digits as i32))
            ..=&self.most + highest_prefix(&self.most, digits)
    }

    fn unseen(&self, delay: usize, i: usize) -> Fraction {
        tail(i + delay, self.operand_digits).scaled(i as i32)
    }

    fn multiples(&self, _: usize, i: usize) -> [Option<DigitProduct>; 2] {
        [None, (i > 1).then(|| DigitProduct { digits: i, converted: i - 1, shift: 2 })]
    }

    fn levels(&self, _: usize, _: usize) -> usize {
        1
    }

    /// With this precision, the operand's digit enters where the carry vector has no bits, and
    /// needs no row of adders.
    fn least_precision(&self, delay: usize) -> usize {
        delay + 1
    }

    fn leads_with_one(&self) -> bool {
        true
    }
}

impl RootPlan {
    /// Returns the online delay: the operand digits that come before the step that selects result
    /// digit 1.
    pub fn delay(&self) -> usize {
        self.proven.layout.delay
    }

    /// Returns the cycle of result digit 1.
    pub fn latency(&self) -> usize {
        self.delay() + 1
    }

    /// Returns the fewest cycles between two starts.
    pub fn interval(&self) -> usize {
        self.proven.interval()
    }

    /// Returns the limits of √x - result, which lie within one unit of the result's last digit.
    pub fn error(&self) -> ErrorBound {
        self.proven.error.clone()
    }

    /// Places the root, and returns its digits. An unrolled one takes and gives skewed words. A
    /// reused one takes a digit a cycle from the cycle of `start`, ignores later operand digits,
    /// and gives zeros after the result.
    pub fn place(&self, b: &mut Builder, start: &Wire, x: &DigitWires) -> DigitWires {
        if self.proven.layout.unrolled {
            return hardware::array(b, self, x);
        }
        let stream = self.place_stream(b, start, x);
        b.discard(&stream.start);
        stream.digit
    }

    /// Places a root with a reused stage. Returns the result with the flag that marks its digit 1.
    pub fn place_stream(&self, b: &mut Builder, start: &Wire, x: &DigitWires) -> Stream {
        hardware::serial(b, self, start, x)
    }
}
