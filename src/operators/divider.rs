//! `div` and `div-pipe`: z = x / y, for y from 1/2 up and |x| < y.

use super::dimensions::{Dimensions, Engine};
use crate::arithmetic::division::{self, DivisionPlan, Spec};
use crate::arithmetic::recurrence::tail;
use crate::number::Fraction;
use crate::operators::prelude::*;

pub(super) const DIV: Definition = Definition {
    family: Family::Divider,
    words: Wording {
        result: "quotient",
        label: "quotient",
        rounded: "x and y show what was divided",
    },
    takes: &[Flag::Fast, Flag::OutDigits],
    ports: &[],
    board_code: Some(8),
    plan,
};
pub(super) const DIV_PIPE: Definition = Definition { ports: Io::ALL, board_code: Some(9), ..DIV };

/// The divisor y is at least 2^-`LOWEST`.
const LOWEST: usize = 1;

#[derive(Debug)]
struct Divider {
    form: Dimensions,
    plan: DivisionPlan,
}

fn plan(options: &Options) -> Result<Box<dyn Computation>> {
    let form = Dimensions::of(options)?;
    let [low, high] = form.ends(LOWEST);
    // |x| is at least one unit below y.
    let largest = tail(0, form.n - usize::from(form.halved));
    let plan = division::plan(&Spec {
        dividend_digits: form.n,
        divisor_digits: form.n,
        divisor: low..=high,
        quotient: -&largest..=largest,
        digits: form.digits(),
        unrolled: form.unrolled,
        fast: options.fast,
    })?;
    Ok(Box::new(Divider { form, plan }))
}

impl Computation for Divider {
    fn signature(&self) -> Signature {
        let (form, plan) = (&self.form, &self.plan);
        let x = Value { smaller_than: Some(1), ..Value::new("x", Format::Digits, form.n) };
        let engine = Engine {
            delay: plan.delay(),
            latency: plan.latency(),
            interval: plan.interval(),
            error: plan.error(),
        };
        let formula = |places| Formula::Quotient { dividend: 0, divisor: 1, places };
        form.signature([x, form.operand("y", LOWEST)], formula, engine)
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let [x, y] = [0, 1].map(|index| DigitWires::from_pair(&operands[index][0]));
        if self.form.unrolled {
            self.form.placed(&self.plan.place(b, start, &x, &y))
        } else {
            self.plan.place_stream(b, start, &x, &y).into()
        }
    }

    fn model(&self, operands: Operands) -> Modelled {
        let [x, y] = [0, 1].map(|index| operands[index][0].digits(self.form.n));
        self.form.modelled(&self.plan.model(x.as_slice(), y.as_slice()))
    }

    /// Returns the largest and the smallest quotients at both ends of y's range. The operands are
    /// spelled so that their later digits weigh the most.
    fn corners(&self) -> Vec<Vec<Operand>> {
        let (form, unit) = (&self.form, Fraction::ulp(self.form.n));
        let [low, high] = form.ends(LOWEST);
        let mut corners = Vec::new();
        for y in [&low + &unit, low, high] {
            for x in [&y - &unit, &unit - &y, unit.clone(), -&unit] {
                let with_each_y = |x| form.spellings(&y).map(|y| vec![x, y]);
                corners.extend(form.spellings(&x).into_iter().flat_map(with_each_y));
            }
        }
        corners
    }
}
