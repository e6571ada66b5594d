//! The divider's digits, from software.

use super::DivisionPlan;
use crate::arithmetic::recurrence::model::{Addend, ResidualValue, digit_at};
use crate::number::{Digit, Digits};

impl DivisionPlan {
    /// Returns the digits that the hardware gives, even for operands outside their ranges.
    pub fn model(&self, x: &[Digit], d: &[Digit]) -> Digits {
        let (delay, sign) = (self.delay(), if self.negated { -1 } else { 1 });
        let x = |place| sign * digit_at(x, self.spec.dividend_digits, place);
        let d = |place| sign * digit_at(d, self.spec.divisor_digits, place);
        let mut residual = ResidualValue::new(&self.proven);
        let (mut quotient, mut divisor) = (residual.prefix(-(delay as isize)), residual.prefix(1));

        residual.fill(x, |residual, step, entering| {
            let early = Addend { word: entering, carry: false };
            residual.add(step, Default::default(), &[early, Addend::default()]);
        });
        (1..=delay + 1).for_each(|place| divisor.push(d(place)));
        let mut digits = vec![residual.select()];

        for (step, i) in self.proven.layout.steps.iter().zip(1..).skip(1) {
            let k = i + delay;
            if step.converts(0) {
                quotient.push(digits[i - 3] as i8);
            }
            if step.converts(1) {
                divisor.push(d(k));
            }
            let mut early = residual.addend(step, 0, -d(k), &quotient);
            early.word = early.word.wrapping_add(residual.entering(x(k)));
            let late = residual.addend(step, 1, -(digits[i - 2] as i8), &divisor);
            residual.add(step, Default::default(), &[early, late][2 - step.levels..]);
            digits.push(residual.select());
        }
        digits.into()
    }
}
