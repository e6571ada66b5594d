//! The recurrence as the paper draws it: two sign-extended carry-save vectors.

use super::integer::Integer;
use crate::arithmetic::radix2::schedule::Layout;
use crate::number::{Digit, Digits};
use crate::rtl::parts::CarrySaveAdder;

/// A sign-extended addend, and the 0 or 1 in its last column that goes with it.
pub(crate) type Addend<I> = (I, I);

/// Adds three words in one row of full adders. Returns the sum and the carry.
pub(crate) fn compress<I: Integer>(a: I, b: I, (c, carry_in): Addend<I>) -> (I, I) {
    (a ^ b ^ c, ((a & b | a & c | b & c) << 1) | carry_in)
}

/// Runs the recurrence, and returns the result's digits. `addends` gives the addends of the step
/// with each index.
pub(crate) fn digits<I: Integer>(
    layout: &Layout,
    mut addends: impl FnMut(usize) -> [Addend<I>; 2],
) -> Digits {
    let (mut sum, mut carry) = (I::default(), I::default());
    let mut digits = Vec::with_capacity(layout.steps.len());
    for (index, step) in layout.steps.iter().enumerate() {
        let doubling = step.columns + 1 - layout.received(index);
        (sum, carry) = (sum << doubling, carry << doubling);
        if step.row != CarrySaveAdder::None {
            let [first, second] = addends(index);
            (sum, carry) = compress(sum, carry, first);
            if step.row == CarrySaveAdder::FourTwo {
                (sum, carry) = compress(sum, carry, second);
            }
        }

        let below = step.columns - 2;
        let top_bits = (sum >> below).low().wrapping_add((carry >> below).low());
        let mut quarters = (top_bits as i64) << 60 >> 60;
        if index >= layout.shape.delay() {
            let digit = Digit::from_wires(quarters >= 2, quarters <= -3);
            quarters -= 4 * digit as i64;
            digits.push(digit);
        }
        let dropped = step.columns - step.kept.max(2);
        sum = (I::of(quarters as u64 & 15) << below | sum & I::ones(below)) >> dropped;
        carry = (carry & I::ones(below)) >> dropped;
    }
    digits.into()
}
