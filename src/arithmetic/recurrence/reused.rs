//! The loop and the control of a stage that runs all steps.

use super::Proven;
use super::stage::{ResidualVectors, headed, wrapped};
use crate::arithmetic::radix2::Addend;
use crate::arithmetic::wires::{DigitWires, Stream, gated, input_window};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Not, Sequencer, choose};

/// A reused stage whose loop is still open. Its wires are in the cycle of the row.
pub(crate) struct Loop<'a> {
    proven: &'a Proven,
    start: Wire,
    mute: Wire,
    /// The value that `mute` had in the step before.
    was_mute: Wire,
    flag: Wire,
    /// The digit of the step before.
    pub digit: DigitWires,
}

impl Proven {
    /// Returns an operand's first `digits` digits, decoded, and zeros after them.
    pub fn taken(
        &self,
        b: &mut Builder,
        name: &str,
        start: &Wire,
        operand: &DigitWires,
        digits: usize,
    ) -> DigitWires {
        let operand = operand.decoded(b, &format!("{name}_decoder"));
        if digits >= self.interval() {
            return operand;
        }
        b.section(name, &format!("The {digits} digits of {name}."), |b| {
            let (open, _) = input_window(b, start, digits);
            gated(b, "gate", &open, &operand)
        })
    }
}

impl<'a> Loop<'a> {
    /// Places the stage's control, and leaves its loop open for [`Self::close`]. `start` is high in
    /// the cycle of step 1.
    pub fn open(b: &mut Builder, proven: &'a Proven, start: &Wire) -> Self {
        let sequencer = Sequencer::new(proven.layout.delay, proven.layout.steps.len());
        let [mute, flag] = b.place("sequencer", sequencer, &[start]);
        let was_mute = b.register("was_mute", &mute);
        let digit = DigitWires::from_pair(&b.pending("fed_back", 2));
        Self { proven, start: start.clone(), mute, was_mute, flag, digit }
    }

    /// Returns a wire that is high in the steps that select a digit.
    pub fn selecting(&self, b: &mut Builder) -> Wire {
        let [selecting] = b.place("selecting", Not::new(1), &[&self.mute]);
        selecting
    }

    /// Returns a mask over `bits` fraction bits. It marks those that the result digits before
    /// [`Self::digit`] have filled.
    pub fn filled(&self, b: &mut Builder, bits: usize) -> Wire {
        let [selected] = b.place("selected", Not::new(1), &[&self.was_mute]);
        let filled = b.pending("z_filled", bits);
        let next = Wire::join([&selected, &filled]).top(bits);
        let next = b.register_cleared("z_filled_next", &next, &self.mute);
        b.drive(&filled, &next);
        filled
    }

    /// Places the row, and closes the loop. Step 1 replaces the residual by the digit `x`, so the
    /// addends may be anything in that step. `above` is as for [`Proven::added`].
    pub fn close(
        self,
        b: &mut Builder,
        x: &DigitWires,
        above: &Wire,
        addends: &[Addend],
        leads_with_one: bool,
    ) -> Stream {
        let (proven, layout) = (self.proven, &self.proven.layout);
        let step = &layout.steps[0];
        let width = proven.width(step.columns) - 1;
        let before = ResidualVectors {
            sum: b.pending("sum_before", width),
            carry: b.pending("carry_before", step.columns - layout.precision),
        };
        let after = proven.added(b, step, &before, above, addends);
        let one = if leads_with_one { self.was_mute.clone() } else { Wire::zeros(1) };
        let digit = proven.digit(b, &after, &self.mute, &one);
        b.drive(&self.digit.pair(), &digit.pair());

        // Only the columns down to the digit need a multiplexer: those below are cleared.
        let below = (step.columns - layout.delay).min(width - 1);
        let first = headed(b, "first", x, &Wire::zeros(1 + step.columns - layout.delay));
        let first = wrapped(b, &first, width).top(width - below);
        let top = choose(b, "top_next", &self.start, &first, &after.sum.slice(below..width));
        let top = b.register("top", &top);
        let vectors = Wire::join([&after.sum.low(below), &after.carry]);
        let vectors = b.register_cleared("vectors", &vectors, &self.start);
        b.drive(&before.sum, &Wire::join([&top, &vectors.top(below)]));
        b.drive(&before.carry, &vectors.low(after.carry.width()));
        Stream { start: self.flag, digit }
    }
}
