//! `ss` and `sp`: one stage runs all steps. `dot` shares its pieces.

use super::{Addend, DigitWires, Multiplicand, StageAddends, Stream};
use crate::blocks::{choose, Cuts, Gate, PairSelector, Sequencer, SerialConverter, Stage, StagePlace, Window};
use crate::hdl::{Builder, Wire};
use crate::schedule::Layout;

pub(crate) fn multiplier(b: &mut Builder, layout: &Layout, cuts: Cuts, start: &Wire, x: &DigitWires, y: &Multiplicand) -> Stream {
    let (taking, running) = input_window(b, start, layout.shape.n);
    let x_taken = gated(b, "x_gate", &taking, x);
    let addends = match y {
        Multiplicand::Parallel(word) => vec![Addend::select(b, "y_selector", &x_taken, word)],
        Multiplicand::Digits(y) => {
            // The converters may take in anything after digit n: no selector passes it on.
            let filled = filled(b, start, layout.steps[0].operand_bits);
            let after_first = restarted(b, "after_first", start, &running);
            let y_taken = gated(b, "y_gate", &after_first, y);
            cross_products(b, &filled, [x, y], [&x_taken, &y_taken])
        }
    };
    let mut addends = StageAddends::new(&addends);
    if cuts.addends {
        addends = addends.through(b, Builder::register);
    }
    let start = b.delay_flag("row_start", start, cuts.addends.into());
    recurrence(b, layout, cuts, &start, &addends)
}

/// High for the `n` cycles in which the digits come, and the same without a start.
pub(super) fn input_window(b: &mut Builder, start: &Wire, n: usize) -> (Wire, Wire) {
    let [open, running] = b.place("taking", Window::new(n, false), &[start, Wire::NONE]);
    (open, running)
}

pub(super) fn gated(b: &mut Builder, name: &str, open: &Wire, digit: &DigitWires) -> DigitWires {
    let [pair] = b.place(name, Gate::new(2), &[open, &digit.pair()]);
    DigitWires::from_pair(&pair)
}

/// `state`, or zero in the cycle of a start.
fn restarted(b: &mut Builder, name: &str, start: &Wire, state: &Wire) -> Wire {
    choose(b, name, start, &Wire::zeros(state.width()), state)
}

/// Which of a sign bit and `bits` fraction bits the digits before the present one have filled.
pub(super) fn filled(b: &mut Builder, start: &Wire, bits: usize) -> Wire {
    let below_first = b.pending("filled_before", bits - 1);
    let filled = restarted(b, "filled", start, &Wire::join([&Wire::constant(3, 2), &below_first]));
    let next = b.register("filled_next", &filled.slice(1..bits));
    b.drive(&below_first, &next);
    filled
}

/// The same straight from a register, for a start that is known one cycle ahead.
pub(super) fn filled_ahead(b: &mut Builder, early_start: &Wire, bits: usize) -> Wire {
    let filled = b.pending("filled", bits);
    let next = b.register_cleared("filled_next", &Wire::join([&Wire::one(), &filled]).top(bits), early_start);
    b.drive(&filled, &next);
    filled.signed(bits + 1)
}

/// The addends x[j]·y(j+4) and y[j+1]·x(j+4). `converted` goes to the converters and `selecting`
/// to the selectors, where y must be zero with digit 1: the x of the last operation is still there.
pub(super) fn cross_products(b: &mut Builder, filled: &Wire, converted: [&DigitWires; 2], selecting: [&DigitWires; 2]) -> Vec<Addend> {
    let width = filled.width();
    let mut product = |name: &str, digit: &DigitWires, with_new_digit: bool, multiplier: &DigitWires| {
        let held = b.pending(&format!("{name}_state"), 2 * width);
        let inputs = [&digit.plus, &digit.minus, filled, &held.low(width), &held.top(width)];
        let [q, negative] = b.place(&format!("{name}_converter"), SerialConverter::new(width), &inputs);
        let next = Wire::join([&negative, &q]);
        let stored = b.register(&format!("{name}_held"), &next);
        b.drive(&held, &stored);

        let pair = if with_new_digit { next } else { held };
        let inputs = [&multiplier.plus, &multiplier.minus, &pair.low(width), &pair.top(width)];
        let [word] = b.place(&format!("{name}_selector"), PairSelector::new(width), &inputs);
        Addend { word, carry_in: Wire::zeros(1) }
    };
    vec![product("x", converted[0], false, selecting[1]), product("y", converted[1], true, selecting[0])]
}

/// The reused stage with its loop and its control. `start` comes with the first addends.
pub(super) fn recurrence(b: &mut Builder, layout: &Layout, cuts: Cuts, start: &Wire, addends: &StageAddends) -> Stream {
    let (step, delay) = (&layout.steps[0], layout.shape.delay());
    let selection_start = b.delay_flag("selection_start", start, cuts.inside_stage());
    let [mute, z_start] = b.place("sequencer", Sequencer::new(delay, layout.steps.len() - delay), &[&selection_start]);

    let loops = [("top", 3, &selection_start), ("sum", step.kept - 2, start), ("carry", step.kept - 2, start)];
    let [top, sum, carry] = loops.map(|(name, width, start)| {
        let previous = b.pending(&format!("previous_{name}"), width);
        (restarted(b, name, start, &previous), previous)
    });
    let place = StagePlace { received: step.kept, selects: true, reused: true, stalls: false, cuts };
    let inputs = [&addends.first, &addends.second, &addends.carry_in, &top.0, &sum.0, &carry.0, &mute];
    let [next_top, next_sum, next_carry, z] = b.place("stage", Stage::new(step, place), &inputs);
    b.drive(&top.1, &next_top);
    b.drive(&sum.1, &next_sum);
    b.drive(&carry.1, &next_carry);
    Stream { start: z_start, digit: DigitWires::from_pair(&z) }
}
