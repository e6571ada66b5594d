//! The reused divider: one stage runs all steps.

use super::DivisionPlan;
use crate::arithmetic::radix2::serial::{convert, filled};
use crate::arithmetic::radix2::{Addend, Cuts};
use crate::arithmetic::recurrence::reused::Loop;
use crate::arithmetic::recurrence::stage::headed;
use crate::arithmetic::wires::{DigitWires, Stream, gated};
use crate::rtl::hdl::{Builder, Wire};

/// Places the reused divider. In a fast design the row comes a cycle after its operand digits.
pub(super) fn place(
    b: &mut Builder,
    plan: &DivisionPlan,
    start: &Wire,
    x: &DigitWires,
    d: &DigitWires,
) -> Stream {
    let (proven, spec, fast) = (&plan.proven, &plan.spec, plan.spec.fast);
    let columns = proven.layout.widest();
    let x = proven.taken(b, "x", start, x, spec.dividend_digits);
    let d = proven.taken(b, "d", start, d, spec.divisor_digits);
    let row_start = b.delay_flag("row_start", start, usize::from(fast));
    let stage = Loop::open(b, proven, &row_start);

    let d_filled = filled(b, start, spec.divisor_digits.clamp(2, columns + 1), Cuts::default());
    let (d_before, d_after) = convert(b, "d", &d_filled, &d);
    let q_bits = columns - plan.delay();
    let q_filled = stage.filled(b, q_bits).signed(q_bits + 1);
    let (q_before, q_after) = convert(b, "q", &q_filled, &stage.digit);
    let (quotient, divisor) = if fast { (q_after, d_before) } else { (q_before, d_after) };

    // Until digits are selected, the converter may still hold the last quotient, so d's digit is
    // gated to zero.
    let selecting = stage.selecting(b);
    let d_selecting = gated(b, "d_selecting", &selecting, &d);
    let early = quotient.times(b, "q_selector", &d_selecting.negated());
    let word = headed(b, "head", &x, &early.word);
    let early = Addend { word: b.register_if(fast, "early", &word), ..early };
    let late = divisor.times(b, "d_selector", &stage.digit.negated());
    let late = Addend { word: late.word.top(columns + 2), ..late };

    let x = x.delayed_if(b, "x_late", fast);
    stage.close(b, &x, &Wire::zeros(1), &[early, late], false)
}
