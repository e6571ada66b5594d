//! The root as an array, and as one reused stage.

use super::RootPlan;
use crate::arithmetic::radix2::Addend;
use crate::arithmetic::radix2::serial::convert;
use crate::arithmetic::recurrence::SelectingStep;
use crate::arithmetic::recurrence::operand::{ArrayOperand, Demand};
use crate::arithmetic::recurrence::reused::Loop;
use crate::arithmetic::recurrence::stage::{ResidualVectors, headed, subtracted};
use crate::arithmetic::wires::{DigitWires, Stream};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::RootSelector;

/// Returns an operand digit as a word for the free bits of the carry vector.
fn entering(b: &mut Builder, plan: &RootPlan, x: &DigitWires) -> Wire {
    headed(b, "head", x, &Wire::zeros(plan.proven.layout.precision - plan.delay()))
}

/// Places the unrolled root. Operand and result are skewed.
pub(super) fn array(b: &mut Builder, plan: &RootPlan, x: &DigitWires) -> DigitWires {
    let (proven, delay, steps) = (&plan.proven, plan.delay(), &plan.proven.layout.steps);
    let about = "The unrolled online square root: one step for each digit, on skewed words.";
    b.module("root", &format!("root_{}", steps.len()), about, |b| {
        let x = proven.imported(b, "x", x);
        let demand = |step: &SelectingStep| Demand {
            converts: step.converts(1),
            width: step.operand_width(1),
        };
        let mut operand = ArrayOperand::gathering("x", false, plan.operand_digits, delay + 1);
        let mut root = ArrayOperand::new("s", false, steps.iter().skip(1).map(demand));

        let (mut residual, mut digits) = (ResidualVectors::default(), Vec::<DigitWires>::new());
        for k in 1..=delay + steps.len() {
            proven.section(b, k, plan.operand_digits, |b| {
                let operand = operand.advance(b, x(k).as_ref());
                let Some(index) = k.checked_sub(delay + 1) else { return };
                let after = match digits.last() {
                    None => proven.loaded(b, &operand),
                    Some(last) => {
                        let (step, mut midway) = (&steps[index], root.advance(b, Some(last)));
                        if step.converts(1) {
                            // The addend needs the value halfway between the root with its last
                            // digit and without it. If that digit is zero, the value is not used.
                            let upper = b.keep_top(&midway, midway.width() - 1);
                            midway = Wire::join([&upper, &last.minus, &Wire::one()]);
                        }
                        let addend = subtracted(b, "s_selector", (step, 1), last, &midway);
                        let above = x(k).map_or(Wire::zeros(1), |x| entering(b, plan, &x));
                        proven.added(b, step, &residual, &above, &[addend])
                    }
                };
                let one = Wire::constant(u64::from(index == 0), 1);
                digits.push(proven.digit(b, &after, &Wire::zeros(1), &one));
                residual = proven.held(b, index, &after);
            });
        }
        DigitWires::word(&digits).through(b, "z", Builder::export)
    })
}

pub(super) fn serial(b: &mut Builder, plan: &RootPlan, start: &Wire, x: &DigitWires) -> Stream {
    let (proven, bits) = (&plan.proven, plan.proven.layout.widest() + 2);
    let x = proven.taken(b, "x", start, x, plan.operand_digits);
    let stage = Loop::open(b, proven, start);
    let filled = stage.filled(b, bits);
    let (before, _) = convert(b, "s", &filled.signed(bits + 1), &stage.digit);
    let mask = Wire::join([&Wire::constant(7, 3), &filled]).top(bits + 1);
    let (root, negative) = before.both_signs();
    let inputs = [&stage.digit.plus, &stage.digit.minus, &mask, &root, &negative];
    let [word] = b.place("s_selector", RootSelector::new(bits + 1), &inputs);
    let above = entering(b, plan, &x);
    stage.close(b, &x, &above, &[Addend { word, carry_in: Wire::zeros(1) }], true)
}
