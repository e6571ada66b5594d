//! The root's digits, from software.

use super::RootPlan;
use crate::arithmetic::recurrence::model::{Addend, ResidualValue, digit_at};
use crate::number::{Digit, Digits};

impl RootPlan {
    /// Returns the digits that the hardware gives, even for an operand outside its range.
    pub fn model(&self, x: &[Digit]) -> Digits {
        let x = |place| digit_at(x, self.operand_digits, place);
        let mut residual = ResidualValue::new(&self.proven);
        residual.fill(x, |residual, step, digit| residual.add(step, digit, &[Addend::default()]));
        let (mut root, mut digits) = (residual.prefix(2), vec![Digit::Plus]);

        for (step, i) in self.proven.layout.steps.iter().zip(1..).skip(1) {
            let (last, mut midway) = (digits[i - 2] as i8, root);
            if step.converts(1) {
                midway.push(0);
                midway.push(last);
                root.push(last);
            }
            let addend = residual.addend(step, 1, -last, &midway);
            residual.add(step, residual.entering(x(i + self.delay())), &[addend]);
            digits.push(residual.select());
        }
        digits.into()
    }
}
