//! `ss` and `sp`: one stage runs all steps, as in the paper's Fig. 2 and 3. `dot` shares its pieces.

use super::multiplicand::Multiplicand;
use super::schedule::Layout;
use super::stage::{self, Addend, Cuts, Residual};
use crate::arithmetic::wires::{DigitWires, Stream, gated, input_window};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{PairSelector, Sequencer, SerialConverter, choose};

pub(crate) fn multiplier(
    b: &mut Builder,
    layout: &Layout,
    cuts: Cuts,
    start: &Wire,
    x: &DigitWires,
    y: &Multiplicand,
) -> Stream {
    let (taking, running) = input_window(b, start, layout.shape.n);
    let x = x.decoded(b, "x_decoder");
    let x = gated(b, "x_gate", &taking, &x);
    let addends = match y {
        Multiplicand::Parallel(word) => {
            vec![Addend::select(b, "y_selector", &x, word).cut(b, "addend", cuts)]
        }
        Multiplicand::Digits(y) => {
            let y = y.decoded(b, "y_decoder");
            // While digit 1 comes, the converter still holds the last operation's x, so y's digit
            // is gated to zero.
            let after_first = restarted(b, "after_first", start, &running);
            let y_selecting = gated(b, "y_gate", &after_first, &y);
            // The converter may take in anything after digit n: no selector passes it on.
            let filled = filled(b, start, layout.steps[0].operand_bits, cuts);
            let ((x_before, _), (y_before, y_after)) =
                (convert(b, "x", &filled, &x), convert(b, "y", &filled, &y));

            let first = x_before.times(b, "x_selector", &y_selecting).cut(b, "first", cuts);
            // The second selector follows its converter, so a fast design's register goes before
            // that selector, where y has one already.
            let x_late = x.delayed_if(b, "x_late", cuts.addends);
            vec![
                first,
                if cuts.addends { y_before } else { y_after }.times(b, "y_selector", &x_late),
            ]
        }
    };
    recurrence(b, layout, cuts, (start, cuts.before_row()), &addends)
}

/// Returns `state`, or zero in the cycle of a start.
fn restarted(b: &mut Builder, name: &str, start: &Wire, state: &Wire) -> Wire {
    choose(b, name, start, &Wire::zeros(state.width()), state)
}

/// Returns a mask over a sign bit and `bits` fraction bits. It marks the bits that the digits
/// before the present one have filled.
pub(crate) fn filled(b: &mut Builder, start: &Wire, bits: usize, cuts: Cuts) -> Wire {
    if cuts.digits {
        // The start comes a cycle ahead of the digits, in time to clear the register itself.
        let filled = b.pending("filled", bits);
        let next = b.register_cleared(
            "filled_next",
            &Wire::join([&Wire::one(), &filled]).top(bits),
            start,
        );
        b.drive(&filled, &next);
        return filled.signed(bits + 1);
    }
    let below_first = b.pending("filled_before", bits - 1);
    let filled = restarted(b, "filled", start, &Wire::join([&Wire::constant(3, 2), &below_first]));
    let next = b.register("filled_next", &filled.slice(1..bits));
    b.drive(&below_first, &next);
    filled
}

/// The leading digits of an operand in two's complement, with their negative above them.
pub(crate) struct Converted(Wire);

impl Converted {
    /// Returns the converted word, and its negative.
    pub fn both_signs(&self) -> (Wire, Wire) {
        let width = self.0.width() / 2;
        (self.0.low(width), self.0.top(width))
    }

    pub fn times(&self, b: &mut Builder, name: &str, digit: &DigitWires) -> Addend {
        let width = self.0.width() / 2;
        let inputs = [&digit.plus, &digit.minus, &self.0.low(width), &self.0.top(width)];
        let [word] = b.place(name, PairSelector::new(width), &inputs);
        Addend { word, carry_in: Wire::zeros(1) }
    }
}

/// Places an operand's converter. Returns the operand before its present digit is appended, and
/// after.
pub(crate) fn convert(
    b: &mut Builder,
    name: &str,
    filled: &Wire,
    digit: &DigitWires,
) -> (Converted, Converted) {
    let width = filled.width();
    let before = b.pending(&format!("{name}_state"), 2 * width);
    let inputs = [&digit.plus, &digit.minus, filled, &before.low(width), &before.top(width)];
    let [q, negative] = b.place(&format!("{name}_converter"), SerialConverter::new(width), &inputs);
    let after = Wire::join([&negative, &q]);
    let stored = b.register(&format!("{name}_held"), &after);
    b.drive(&before, &stored);
    (Converted(before), Converted(after))
}

/// Places the reused stage with its loop and its control. `start` comes `lead` cycles before the
/// first addends.
pub(crate) fn recurrence(
    b: &mut Builder,
    layout: &Layout,
    cuts: Cuts,
    (start, lead): (&Wire, usize),
    addends: &[Addend],
) -> Stream {
    let (step, delay) = (&layout.steps[0], layout.shape.delay());
    let selection_lead = lead + cuts.after_row();
    let starts: Vec<Wire> = (1..=selection_lead).fold(vec![start.clone()], |mut starts, cycle| {
        starts.push(b.delay_flag(&format!("start{cycle}"), &starts[cycle - 1], 1));
        starts
    });
    let selection_start = &starts[selection_lead];
    let [mute, z_start] =
        b.place("sequencer", Sequencer::new(delay, layout.steps.len() - delay), &[selection_start]);

    // A start that is known a cycle ahead clears the register, and takes no gates after it.
    let loops =
        [("top", 3, selection_lead), ("sum", step.kept - 2, lead), ("carry", step.kept - 2, lead)];
    let [top, sum, carry] = loops.map(|(name, width, lead)| {
        let previous = b.pending(name, width);
        match lead.checked_sub(1) {
            Some(ahead) => (previous.clone(), starts[ahead].clone(), previous),
            None => {
                (restarted(b, &format!("{name}_in"), start, &previous), Wire::default(), previous)
            }
        }
    });
    let residual = Residual { top: top.0, sum: sum.0, carry: carry.0 };
    let clear = Residual { top: top.1, sum: sum.1, carry: carry.1 };
    let (next, digit) = stage::place(b, step, cuts, addends, &residual, &mute, &clear);
    b.drive(&top.2, &next.top);
    b.drive(&sum.2, &next.sum);
    b.drive(&carry.2, &next.carry);
    Stream { start: z_start, digit }
}
