//! What a design should give: the exact value, and the software model's digits.

use super::{Design, Plan};
use crate::error::Result;
use crate::model;
use crate::number::{Digit, Digits, Fraction, Operand, sum_of_products};

impl Design {
    /// The result without any error, in big integers.
    pub fn exact(&self, x: &[Operand], y: &[Operand]) -> Result<Fraction> {
        self.check_operands(x, y)?;
        let sum = if self.operator().is_adder() {
            x[0].value() + y[0].value()
        } else {
            sum_of_products(x, y, self.digits())
        };
        let sum = sum.scaled(-(self.scale() as i32));
        Ok(if self.spec.relu && sum.is_negative() { Fraction::default() } else { sum })
    }

    /// The digits that the hardware gives, from a software model that does not run the RTL.
    /// A binary result comes as its bits, with the top one as -1.
    pub fn model(&self, x: &[Operand], y: &[Operand]) -> Result<Digits> {
        Ok(self.model_with_interval(x, y)?.0)
    }

    /// The model's digits, and the cycles until the design can take the next operation.
    pub(crate) fn model_with_interval(
        &self,
        x: &[Operand],
        y: &[Operand],
    ) -> Result<(Digits, usize)> {
        self.check_operands(x, y)?;
        let timing = self.timing();
        let digits =
            if self.spec.is_binary() { self.binary_model(x, y) } else { self.online_model(x, y) };
        match digits.as_slice().iter().position(|&digit| digit != Digit::Zero) {
            Some(first) if self.spec.relu && digits.as_slice()[first] == Digit::Minus => Ok((
                vec![Digit::Zero; self.out_digits()].into(),
                timing.interval.min(timing.latency + first + 1),
            )),
            _ => Ok((digits, timing.interval)),
        }
    }

    fn binary_model(&self, x: &[Operand], y: &[Operand]) -> Digits {
        let n = self.digits();
        let recoded = |operands: &[Operand]| {
            operands.iter().map(|operand| operand.recoded_as_binary(n)).collect::<Vec<_>>()
        };
        let value = match &*self.plan {
            Plan::HighWord => model::high_word(n, &x[0], &y[0]),
            Plan::Tree(plan) => model::truncated_tree(plan, &x[0], &y[0]),
            _ => self.online_model(&recoded(x), &recoded(y)).value(),
        };
        let word = value.scaled(self.out_digits() as i32).floor();
        Digits::from_twos_complement(
            (0..self.out_digits() as u64).rev().map(|index| word.bit(index)),
        )
    }

    fn online_model(&self, x: &[Operand], y: &[Operand]) -> Digits {
        match &*self.plan {
            Plan::Multiplier(schedule) => model::multiply(&schedule.layout, &x[0], &y[0]),
            Plan::Dot(schedule, tree) => model::dot(&schedule.layout, tree, x, y),
            Plan::DotArray(schedule) => {
                let products =
                    x.iter().zip(y).map(|(x, y)| model::multiply(&schedule.layout, x, y));
                model::add_tree(products.collect()).prefix(self.out_digits())
            }
            Plan::Adder => model::add(&x[0].digits(self.digits()), &y[0].digits(self.digits())),
            Plan::HighWord | Plan::Tree(_) => unreachable!("baselines only have binary ports"),
        }
    }
}
