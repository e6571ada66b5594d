//! The residual's hardware: rows of full adders, the estimate and the digit.
//!
//! The estimate takes the place of the sum's top columns, so the carry has none there. All words
//! wrap at the estimate's sign bit.

use super::{Cut, Proven, SelectingStep};
use crate::arithmetic::radix2::Addend;
use crate::arithmetic::wires::DigitWires;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Assimilate, Csa32, Csa42, Head, SmallAdder, Threshold};

/// The residual in carry-save form. The vectors end in the same column, and the sum is longer at
/// the top by the estimate's columns.
#[derive(Clone, Default)]
pub(crate) struct ResidualVectors {
    pub sum: Wire,
    pub carry: Wire,
}

/// Cuts or sign-extends `word` at its top, to `width` bits.
pub(crate) fn wrapped(b: &mut Builder, word: &Wire, width: usize) -> Wire {
    if word.width() > width { b.keep_low(word, width) } else { word.signed(width) }
}

/// Adds `digit` to `fraction`, which has a sign bit. The result has two integer bits.
pub(crate) fn headed(b: &mut Builder, name: &str, digit: &DigitWires, fraction: &Wire) -> Wire {
    let [head] = b.place(name, Head::default(), &[&digit.plus, &digit.minus, &fraction.top(1)]);
    Wire::join([&head, &fraction.low(fraction.width() - 1)])
}

/// Forms addend number `index` of a step of an array: -`digit` times `operand`.
pub(crate) fn subtracted(
    b: &mut Builder,
    name: &str,
    (step, index): (&SelectingStep, usize),
    digit: &DigitWires,
    operand: &Wire,
) -> Addend {
    let operand = b.keep_top(operand, step.operand_width(index));
    let addend = Addend::select(b, name, &digit.negated(), &operand);
    match step.addends[index] {
        Some((_, Cut::Stopped { carry, .. })) => {
            Addend { carry_in: Wire::constant(u64::from(carry), 1), ..addend }
        }
        _ => addend,
    }
}

impl Proven {
    /// Returns the residual of an array's first selection: twice the operand's leading digits.
    pub fn loaded(&self, b: &mut Builder, operand: &Wire) -> ResidualVectors {
        let columns = self.layout.steps[0].live;
        let sum = wrapped(b, &operand.top(columns + 2), self.width(columns));
        ResidualVectors { sum, carry: Wire::zeros(columns - self.layout.precision) }
    }

    /// Returns the next residual: twice `before`, which has lost its top bit already, plus one or
    /// two addends. `above` is added in the top columns, where the carry vector has no bits. Its
    /// last bit weighs two units of the estimate.
    pub fn added(
        &self,
        b: &mut Builder,
        step: &SelectingStep,
        before: &ResidualVectors,
        above: &Wire,
        addends: &[Addend],
    ) -> ResidualVectors {
        let (bits, width) = (self.selection.bits, self.width(step.live));
        let sum = before.sum.top(width);
        let carry = Wire::join([&wrapped(b, above, bits - 1), &before.carry]).top(width);
        let words: Vec<Wire> = addends.iter().map(|each| wrapped(b, &each.word, width)).collect();
        let carry_in: Wire = addends.iter().map(|each| each.carry_in.clone()).collect();
        let [sum, carry, overflow] = match &words[..] {
            [early, late] => {
                b.place("row", Csa42::new(width), &[&sum, &carry, early, late, &carry_in])
            }
            _ => b.place("row", Csa32::new(width), &[&sum, &carry, &words[0], &carry_in]),
        };
        b.discard(&overflow);
        let [estimate] = if width == bits && bits <= SmallAdder::WIDEST {
            // Here both vectors can end in the same signal, and nextpnr 0.4 never finishes routing a
            // carry cell with one net on both inputs.
            let [estimate, overflow] =
                b.place("assimilate", SmallAdder::new(bits), &[&sum, &carry, &Wire::zeros(1)]);
            b.discard(&overflow);
            [estimate]
        } else {
            b.place("assimilate", Assimilate::new(bits), &[&sum.top(bits), &carry.top(bits)])
        };
        ResidualVectors {
            sum: Wire::join([&estimate, &sum.low(width - bits)]),
            carry: carry.low(width - bits),
        }
    }

    /// Returns the digit that `residual` selects, from a register.
    pub fn digit(
        &self,
        b: &mut Builder,
        residual: &ResidualVectors,
        mute: &Wire,
        one: &Wire,
    ) -> DigitWires {
        let (selection, bits) = (&self.selection, self.selection.bits);
        let [above, below] = [selection.above, selection.below]
            .map(|limit| Wire::constant(limit, Threshold::limit_bits(bits)));
        let inputs = [&residual.sum.top(bits), &above, &below, mute, one];
        let [plus, minus] = b.place("select", Threshold::new(bits), &inputs);
        DigitWires::from_pair(&b.register("digit", &DigitWires { plus, minus }.pair()))
    }

    /// Places the registers for the residual that step `index` of an array hands on. They leave out
    /// the top bit, which would wrap as the residual doubles.
    pub fn held(
        &self,
        b: &mut Builder,
        index: usize,
        residual: &ResidualVectors,
    ) -> ResidualVectors {
        if index + 1 == self.layout.steps.len() {
            b.discard(&Wire::join([&residual.sum, &residual.carry]));
            return ResidualVectors::default();
        }
        let kept = self.layout.steps[index].kept;
        let sum = b.keep_top(&residual.sum, self.width(kept)).low(self.width(kept) - 1);
        let carry = b.keep_top(&residual.carry, kept - self.layout.precision);
        ResidualVectors { sum: b.register("sum", &sum), carry: b.register("carry", &carry) }
    }

    /// Places step `k` of an array under its heading. `digits` is the length of the longest
    /// operand.
    pub fn section<T>(
        &self,
        b: &mut Builder,
        k: usize,
        digits: usize,
        body: impl FnOnce(&mut Builder) -> T,
    ) -> T {
        let heading = match (k <= digits, k.saturating_sub(self.layout.delay)) {
            (true, 0) => format!("Step {k} takes operand digit {k}."),
            (false, 0) => format!("Step {k} waits."),
            (true, i) => {
                format!("Step {k} takes operand digit {k}, and gives result digit {i}.")
            }
            (false, i) => format!("Step {k} gives result digit {i}."),
        };
        b.section(&format!("step{k}"), &heading, body)
    }

    /// Imports an operand into an array's module, and decodes it. Returns a function that gives
    /// each digit by its place, or `None` if there is none or it comes too late to count.
    pub fn imported(
        &self,
        b: &mut Builder,
        name: &str,
        operand: &DigitWires,
    ) -> impl Fn(usize) -> Option<DigitWires> + use<> {
        let digits = operand.width().min(self.layout.delay + self.layout.steps.len());
        let operand =
            operand.through(b, name, Builder::import).map(|wire| b.keep_top(wire, digits));
        let operand = operand.decoded(b, &format!("{name}_decoder"));
        move |place| (place <= digits).then(|| operand.place(place))
    }
}
