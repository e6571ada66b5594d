//! One step of the radix-2 recurrence, shared by every multiplier and by `dot`.
//!
//! ```text
//! addends --[ accumulate ]--spill--[ offset ]--[ select ]--> digit
//!             |        ^                         |     ^
//!             sum, carry                         +-top-+       v = 2w + addends, w' = v - digit
//! ```

use super::schedule::StepSlices;
use crate::arithmetic::wires::DigitWires;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Accumulator, Offset, Selection, Selector};

/// The extra registers of a fast design. They change no digit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cuts {
    /// Whether a register follows the decoders of `dot`, before the digits fan out.
    pub digits: bool,
    /// Whether a register follows the selectors.
    pub addends: bool,
    /// Whether a register follows the carry-save row, and another comes before V.
    pub selection: bool,
}

impl Cuts {
    /// Whether a fast design has no register after its selectors, and so can spend that cycle
    /// elsewhere.
    pub fn spare_cycle(self) -> bool {
        self.selection && !self.addends
    }

    pub fn before_row(self) -> usize {
        usize::from(self.digits) + usize::from(self.addends)
    }

    pub fn after_row(self) -> usize {
        2 * usize::from(self.selection)
    }

    pub fn cycles(self) -> usize {
        self.before_row() + self.after_row()
    }
}

/// A selector's output, and the +1 that completes a negation.
#[derive(Clone)]
pub(crate) struct Addend {
    pub word: Wire,
    pub carry_in: Wire,
}

impl Addend {
    pub fn select(b: &mut Builder, name: &str, digit: &DigitWires, operand: &Wire) -> Self {
        let [word] =
            b.place(name, Selector::new(operand.width()), &[&digit.plus, &digit.minus, operand]);
        Self { word, carry_in: digit.minus.clone() }
    }

    /// Passes the addend through a register, if the design has one after its selectors.
    pub fn cut(self, b: &mut Builder, name: &str, cuts: Cuts) -> Self {
        Self {
            word: b.register_if(cuts.addends, name, &self.word),
            carry_in: b.register_if(cuts.addends, &format!("{name}_negated"), &self.carry_in),
        }
    }
}

/// The residual w. `top` has its bits of weight -1, 1/2 and 1/4, and two carry-save vectors lie
/// below them.
#[derive(Clone, Default)]
pub(crate) struct Residual {
    pub top: Wire,
    pub sum: Wire,
    pub carry: Wire,
}

/// Places one step, which adds at most two addends to the doubled residual. Returns the next
/// residual and the digit, both from registers. While `mute` is high the digit is zero, and if it
/// is always high there is none. `clear` has one wire, or none, for each register of the residual.
pub(super) fn place(
    b: &mut Builder,
    step: &StepSlices,
    cuts: Cuts,
    addends: &[Addend],
    residual: &Residual,
    mute: &Wire,
    clear: &Residual,
) -> (Residual, DigitWires) {
    let width = step.columns - 2;
    let word = |index: usize| addends.get(index).map_or(Wire::NONE, |addend| &addend.word);
    let carry_in: Wire = addends.iter().map(|addend| addend.carry_in.clone()).collect();
    let (sum, carry) = (residual.sum.top(width + 1), residual.carry.top(width + 1));
    let [sum, carry, spill] = b.place(
        "accumulate",
        Accumulator::new(step.row, width),
        &[word(0), word(1), &carry_in, &sum, &carry],
    );

    let spill = b.register_if(cuts.selection, "spill", &spill);
    let [borrow, odd] = b.place("offset", Offset::default(), &[&spill.bit(1), &spill.bit(0)]);
    let gain = b.register_if(cuts.selection, "gain", &Wire::join([&spill.bit(2), &borrow, &odd]));
    let [top, z] = b.place("select", Selection::default(), &[&residual.top, &gain, mute]);

    let mut held = |name: &str, wire: &Wire, width: usize, clear: &Wire| {
        let kept = b.keep_top(wire, width);
        if width == 0 { kept } else { b.register_cleared(name, &kept, clear) }
    };
    let below = step.kept.saturating_sub(2);
    let next = Residual {
        top: held("top", &top, if step.kept > 0 { 3 } else { 0 }, &clear.top),
        sum: held("sum", &sum, below, &clear.sum),
        carry: held("carry", &carry, below, &clear.carry),
    };
    (
        next,
        DigitWires::from_pair(&held(
            "digit",
            &z,
            if *mute == Wire::one() { 0 } else { 2 },
            Wire::NONE,
        )),
    )
}
