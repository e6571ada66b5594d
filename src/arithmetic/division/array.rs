//! The unrolled divider: every step has hardware of its own.

use super::DivisionPlan;
use crate::arithmetic::radix2::Addend;
use crate::arithmetic::recurrence::SelectingStep;
use crate::arithmetic::recurrence::operand::{ArrayOperand, Demand};
use crate::arithmetic::recurrence::stage::{ResidualVectors, headed, subtracted};
use crate::arithmetic::wires::DigitWires;
use crate::rtl::hdl::{Builder, Wire};

/// Places the unrolled divider. Operands and result are skewed. In a fast design each row comes a
/// cycle after its operand digits.
pub(super) fn place(
    b: &mut Builder,
    plan: &DivisionPlan,
    x: &DigitWires,
    d: &DigitWires,
) -> DigitWires {
    let (proven, spec, delay) = (&plan.proven, &plan.spec, plan.delay());
    let steps = &proven.layout.steps;
    let about = "The unrolled online divider: one step for each digit, on skewed words.";
    b.module("divider", &format!("divider_{}", spec.digits), about, |b| {
        let (x, d) = (proven.imported(b, "x", x), proven.imported(b, "d", d));
        let demand = |step: &SelectingStep, addend| Demand {
            converts: step.converts(addend),
            width: step.operand_width(addend),
        };
        let divisor_demand = |k: usize| {
            let demand = match k.checked_sub(delay + 2) {
                Some(later) => demand(&steps[later + 1], 1),
                None => Demand { converts: steps.len() > 1, width: 0 },
            };
            Demand { converts: demand.converts && k <= spec.divisor_digits, ..demand }
        };
        let mut dividend = ArrayOperand::gathering("x", spec.fast, spec.dividend_digits, delay + 1);
        let mut divisor =
            ArrayOperand::new("d", spec.fast, (1..=delay + steps.len()).map(divisor_demand));
        let mut quotient =
            ArrayOperand::new("q", !spec.fast, steps.iter().skip(2).map(|at| demand(at, 0)));

        let (mut residual, mut digits) = (ResidualVectors::default(), Vec::<DigitWires>::new());
        for k in 1..=delay + steps.len() {
            proven.section(b, k, spec.dividend_digits.max(spec.divisor_digits), |b| {
                let (x, d) = (x(k), d(k));
                let (dividend, divisor) =
                    (dividend.advance(b, x.as_ref()), divisor.advance(b, d.as_ref()));
                let Some(index) = k.checked_sub(delay + 1) else { return };
                let step = &steps[index];
                let after = if index == 0 {
                    proven.loaded(b, &dividend)
                } else {
                    let so_far = index.checked_sub(2).map(|at| quotient.advance(b, digits.get(at)));
                    let early = (step.levels == 2).then(|| early(b, plan, step, x, d.zip(so_far)));
                    let late = subtracted(b, "d_selector", (step, 1), &digits[index - 1], &divisor);
                    let addends: Vec<Addend> = early.into_iter().chain([late]).collect();
                    proven.added(b, step, &residual, &Wire::zeros(1), &addends)
                };
                digits.push(proven.digit(b, &after, &Wire::zeros(1), &Wire::zeros(1)));
                residual = proven.held(b, index, &after);
            });
        }
        DigitWires::word(&digits).through(b, "z", Builder::export)
    })
}

/// Forms the addend that does not wait for the newest quotient digit: x_k - Q · d_k, where x_k and
/// d_k are this step's operand digits.
fn early(
    b: &mut Builder,
    plan: &DivisionPlan,
    step: &SelectingStep,
    x: Option<DigitWires>,
    product: Option<(DigitWires, Wire)>,
) -> Addend {
    let Addend { word, carry_in } = match product {
        Some((d, quotient)) => subtracted(b, "q_selector", (step, 0), &d, &quotient),
        None => {
            Addend { word: Wire::zeros(1 + step.live - plan.delay()), carry_in: Wire::zeros(1) }
        }
    };
    let word = match x {
        Some(x) => headed(b, "head", &x, &word),
        None => word,
    };
    Addend {
        word: b.register_if(plan.spec.fast, "early", &word),
        carry_in: b.register_if(plan.spec.fast, "early_negated", &carry_in),
    }
}
