//! Proves the selection constants and the error of a divider or a root, in exact arithmetic.
//!
//! Let Y be the residual of whole operands. If the digits so far are within one unit, the next
//! keeps that so: 1 if Y > 0, -1 if Y < 0, and 0 if |Y| < gain. The hardware only has an estimate
//! of Y, so the thresholds must be right for every Y that an estimate can stand for.

use super::{Cut, Layout, Recurrence, SelectingStep, tail};
use crate::number::{ErrorBound, Fraction};
use crate::rtl::parts::Threshold;
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// The selection constants, in units of the estimate. The digit is 1 if estimate ≥ `above`, -1 if
/// estimate < -`below`, and else 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Selection {
    /// The bits of the estimate, with its sign.
    pub bits: usize,
    pub above: u64,
    pub below: u64,
}

/// What is known when one digit is selected, in units of the estimate.
struct Sight {
    /// The limits of Y - estimate.
    gap: ErrorBound,
    least_gain: Fraction,
    most_gain: Fraction,
}

/// Returns the limits of what cutting loses in a step: the exact addends, less those that the row
/// takes.
fn loss(step: &SelectingStep) -> ErrorBound {
    let (zero, unit) = (Fraction::default(), Fraction::ulp(step.columns));
    let rounded_down = ErrorBound::new(zero.clone(), unit.clone());
    step.addends.iter().flatten().fold(ErrorBound::default(), |total, &(multiple, cut)| match cut {
        Cut::Exact => total,
        Cut::Floored => total.plus(&rounded_down),
        Cut::Stopped { converted, carry } => {
            let rounded =
                if carry { ErrorBound::new(-&unit, zero.clone()) } else { rounded_down.clone() };
            let left_out = tail(converted, multiple.digits).scaled(multiple.shift as i32);
            total.plus(&rounded.widened(&left_out))
        }
    })
}

/// Yields a [`Sight`] for each digit that is selected from an estimate.
fn sights(recurrence: &impl Recurrence, layout: &Layout) -> impl Iterator<Item = Sight> {
    let (mut lost, units) = (ErrorBound::default(), layout.precision as i32);
    let sight = move |(step, i): (&SelectingStep, usize)| {
        lost = lost.scaled(1).plus(&loss(step));
        let mut gap = lost.widened(&recurrence.unseen(layout.delay, i));
        // The estimate leaves out the lower columns of both carry-save vectors.
        gap.high = gap.high + tail(layout.precision, step.columns).scaled(1);
        let (least, most) = recurrence.gain(i).into_inner();
        let sight = Sight {
            gap: gap.scaled(units),
            least_gain: least.scaled(units),
            most_gain: most.scaled(units),
        };
        (i > 1 || !recurrence.leads_with_one()).then_some(sight)
    };
    layout.steps.iter().zip(1..).filter_map(sight)
}

impl Selection {
    /// Finds thresholds that keep every prefix of the result within one unit, if there are any.
    pub(super) fn proven(recurrence: &impl Recurrence, layout: &Layout) -> Option<Self> {
        let small = |units: BigInt| units.to_i64().unwrap_or(i64::MAX / 2);
        let (mut above, mut below, mut bits) = ((1, 15), (0, 15), 3);
        for Sight { gap, least_gain, most_gain } in sights(recurrence, layout) {
            // 1 needs above + gap.low > 0, and -1 needs -below - 1 + gap.high < 0.
            above.0 = above.0.max(small((-&gap.low).floor()) + 1);
            below.0 = below.0.max(small(gap.high.floor()));
            // 0 needs above - 1 + gap.high < gain, and -below + gap.low > -gain.
            above.1 = small((&least_gain - &gap.high).ceil()).min(above.1);
            below.1 = (small((&least_gain + &gap.low).ceil()) - 1).min(below.1);
            if above.0 > above.1 || below.0 > below.1 {
                return None;
            }
            // |Y| is below twice the gain, so the estimate lies strictly within this reach.
            let reach = most_gain.scaled(1) + gap.magnitude();
            bits = bits.max(1 + (reach.ceil() - 1u8).bits() as usize);
        }
        // The middle leaves the same room for either digit, which gives the smallest error.
        let most = (1 << Threshold::limit_bits(bits)) - 1;
        let middle = |(low, high): (i64, i64)| (low <= most).then(|| (low + high.min(most)) / 2);
        Some(Self { bits, above: middle(above)? as u64, below: middle(below)? as u64 })
    }

    /// Returns the limits of exact - result. The true limits lie strictly within one unit, so the
    /// precision is doubled until the rounded ones do too.
    pub(super) fn error(&self, recurrence: &impl Recurrence, layout: &Layout) -> ErrorBound {
        let mut places = 16;
        loop {
            let error = self.error_in_units(recurrence, layout, places);
            if error.magnitude() < Fraction::ulp(0) {
                return error.scaled(-(layout.steps.len() as i32));
            }
            places *= 2;
        }
    }

    /// Carries the limits of 2^i · (exact - first i digits) through the steps, rounding outwards.
    fn error_in_units(
        &self,
        recurrence: &impl Recurrence,
        layout: &Layout,
        places: usize,
    ) -> ErrorBound {
        let one = Fraction::ulp(0);
        let (mut low, mut high) = recurrence.result().into_inner();
        if recurrence.leads_with_one() {
            (low, high) = (low.scaled(1) - &one, high.scaled(1) - &one);
        }
        let [above, below] = [self.above, self.below].map(|limit| Fraction::new(limit, 0));
        let up = |a: Fraction, b: &Fraction| ratio_rounded_up(&a, b, places);
        for Sight { gap, least_gain, most_gain } in sights(recurrence, layout) {
            let after_zero = up(&above - &one + &gap.high, &least_gain);
            let after_minus = &one + up(&gap.high - &below - &one, &most_gain);
            high = (high.scaled(1) - &one).max(after_zero).max(after_minus);
            let after_zero = -up(&below - &gap.low, &least_gain);
            let after_plus = -up(-(&above + &gap.low), &most_gain) - &one;
            low = (low.scaled(1) + &one).min(after_zero).min(after_plus);
        }
        ErrorBound::new(-up(-low, &one), up(high, &one))
    }
}

/// Returns `a` / `b` for a positive `b`, rounded up to `places` fraction bits.
fn ratio_rounded_up(a: &Fraction, b: &Fraction, places: usize) -> Fraction {
    -(-a).divided_down(b, places)
}
