//! `sqrt` and `sqrt-pipe`: z = √x, for x from 1/4 up.

use super::dimensions::{Dimensions, Engine};
use crate::arithmetic::root::{self, RootPlan, Spec};
use crate::number::Fraction;
use crate::operators::prelude::*;

pub(super) const SQRT: Definition = Definition {
    family: Family::Root,
    words: Wording { result: "root", label: "root", rounded: "x shows what was taken" },
    takes: &[Flag::OutDigits],
    ports: &[],
    board_code: Some(10),
    plan,
};
pub(super) const SQRT_PIPE: Definition =
    Definition { ports: Io::ALL, board_code: Some(11), ..SQRT };

/// The operand x is at least 2^-`LOWEST`.
const LOWEST: usize = 2;

#[derive(Debug)]
struct SquareRoot {
    form: Dimensions,
    /// The plan of the root. From a binary word it takes only the bits after the sign, which begin
    /// one cycle later.
    plan: RootPlan,
}

fn plan(options: &Options) -> Result<Box<dyn Computation>> {
    let form = Dimensions::of(options)?;
    let [low, high] = form.ends(LOWEST).map(|end| end.scaled(form.halved.into()));
    let plan = root::plan(&Spec {
        operand_digits: form.n - usize::from(form.halved),
        operand: low..=high,
        digits: form.digits(),
        unrolled: form.unrolled,
    })?;
    Ok(Box::new(SquareRoot { form, plan }))
}

impl Computation for SquareRoot {
    fn signature(&self) -> Signature {
        let (form, plan) = (&self.form, &self.plan);
        let engine = Engine {
            delay: plan.delay(),
            latency: plan.latency() + usize::from(form.halved),
            interval: plan.interval(),
            error: plan.error(),
        };
        let formula = |places| Formula::Root { operand: 0, doubled: form.halved, places };
        form.signature([form.operand("x", LOWEST)], formula, engine)
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let x = DigitWires::from_pair(&operands[0][0]);
        if !self.form.unrolled {
            return self.plan.place_stream(b, start, &x).into();
        }
        let x = x.map(|wire| b.keep_low(wire, self.plan.operand_digits));
        self.form.placed(&self.plan.place(b, start, &x))
    }

    fn model(&self, operands: Operands) -> Modelled {
        let x = operands[0][0].digits(self.form.n);
        self.form.modelled(&self.plan.model(&x.as_slice()[usize::from(self.form.halved)..]))
    }

    /// Returns both ends of x's range, and the values on both sides of a perfect square. Each is
    /// spelled so that its later digits weigh the most.
    fn corners(&self) -> Vec<Vec<Operand>> {
        let (unit, [low, high]) = (Fraction::ulp(self.form.n), self.form.ends(LOWEST));
        let square = Fraction::new(9, -4 - i32::from(self.form.halved));
        let values = [&low + &unit, low, &square - &unit, &square + &unit, &high - &unit, high];
        values.iter().flat_map(|x| self.form.spellings(x)).map(|x| vec![x]).collect()
    }
}
