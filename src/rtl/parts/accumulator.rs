//! The first half of a radix-2 stage: v = 2w + addends, for the columns below the estimate. These
//! are the repeated digit slices of the paper's Fig. 11.
//!
//! ```text
//!   first  second   sum, carry (of 2w)
//!     |      |        |     | their top bits
//!   [ carry-save row ]+     |
//!     |           +-----[ tally ]--> spill, to V
//!     v
//!   v_sum, v_carry
//! ```
//!
//! The addends' sign bits are inverted, which makes the row unsigned and adds 1/4 that
//! [`Offset`](super::Offset) takes off again. The bits are the same as with the paper's sign
//! extension, and the columns above 1/4 need no adders.

use super::carry_save::{Csa32, Csa42};
use crate::rtl::hdl::prelude::*;

/// The carry-save adder of a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CarrySaveAdder {
    None,
    ThreeTwo,
    FourTwo,
}

/// Adds a step's addends to the doubled residual, in carry-save form. It holds the one row of
/// adders that its step needs, or none: an absent row is an empty `Vec`.
#[derive(LogicBlock)]
pub(crate) struct Accumulator {
    pub first: Bus<In>,
    pub second: Bus<In>,
    /// The +1 that completes each addend's negation, with the weight of the addend's last bit.
    pub carry_in: Bus<In>,
    /// `sum` and `carry` are the two carry-save vectors of 2w. Their top bits weigh 1/4.
    pub sum: Bus<In>,
    pub carry: Bus<In>,
    pub v_sum: Bus<Out>,
    pub v_carry: Bus<Out>,
    /// The bits that leave the top of the vectors. From the top, they weigh 1/2, 1/4 and 1/4.
    pub spill: Bus<Out>,
    row32: Vec<Csa32>,
    row42: Vec<Csa42>,
    tally: Csa32,
    overflow: Bus<Local>,
    width: Constant<Word>,
    sign: Constant<Word>,
}

impl Accumulator {
    /// Makes an accumulator with `width` columns below the weight 1/4.
    pub fn new(row: CarrySaveAdder, width: usize) -> Self {
        let (first, second, addends) = match row {
            CarrySaveAdder::None => (0, 0, 0),
            CarrySaveAdder::ThreeTwo => (width + 1, 0, 1),
            CarrySaveAdder::FourTwo => (width, width, 2),
        };
        Self {
            first: Bus::new(first),
            second: Bus::new(second),
            carry_in: Bus::new(addends),
            sum: Bus::new(width + 1),
            carry: Bus::new(width + 1),
            v_sum: Bus::new(width),
            v_carry: Bus::new(width),
            spill: Bus::new(3),
            row32: Vec::from_iter((row == CarrySaveAdder::ThreeTwo).then(|| Csa32::new(width))),
            row42: Vec::from_iter((row == CarrySaveAdder::FourTwo).then(|| Csa42::new(width))),
            tally: Csa32::new(1),
            overflow: Bus::new(2),
            width: constant(width),
            sign: constant(Word::bit(width) >> 1),
        }
    }
}

impl Logic for Accumulator {
    #[hdl_gen]
    fn update(&mut self) {
        // A final step has no addends and no row, but must still add the 1/4 that `Offset` takes
        // off.
        self.v_sum.next = self.sum.val();
        self.v_carry.next = self.carry.val();
        self.overflow.next = 1.into();
        for i in 0..self.row32.len() {
            self.row32[i].a.next = self.sum.val();
            self.row32[i].b.next = self.carry.val();
            self.row32[i].c.next = self.first.val();
            self.row32[i].carry_in.next = self.carry_in.val().any();
            self.v_sum.next = self.row32[i].sum.val();
            self.v_carry.next = self.row32[i].carry.val();
            self.overflow.next = (self.row32[i].overflow.val().to_bits() << 1)
                | (!self.first.val().get_bit(self.width.val())).to_bits();
        }
        for i in 0..self.row42.len() {
            self.row42[i].a.next = self.sum.val();
            self.row42[i].b.next = self.carry.val();
            self.row42[i].c.next = self.first.val() ^ self.sign.val();
            self.row42[i].d.next = self.second.val() ^ self.sign.val();
            self.row42[i].carry_in.next = self.carry_in.val();
            self.v_sum.next = self.row42[i].sum.val();
            self.v_carry.next = self.row42[i].carry.val();
            self.overflow.next = self.row42[i].overflow.val();
        }
        self.tally.a.next = self.sum.val() >> self.width.val();
        self.tally.b.next = self.carry.val() >> self.width.val();
        self.tally.c.next = self.overflow.val();
        // The row's last overflow bit comes late, so it skips the tally's full adder and leaves as
        // the lowest bit of its carry.
        self.tally.carry_in.next = self.overflow.val().get_bit(1);
        self.spill.next = (self.tally.overflow.val().to_bits() << 2)
            | (self.tally.sum.val() << 1)
            | self.tally.carry.val();
    }
}

part!(
    Accumulator, "accumulate",
    "Adds a step's addends to the doubled residual in carry-save form, and counts what spills out.",
    inputs: [first, second, carry_in, sum, carry],
    outputs: [v_sum, v_carry, spill],
    parts: [row32, row42, tally]
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::{for_every_input, signed};

    #[test]
    fn the_vectors_and_the_spill_hold_the_total_and_the_offset() {
        for (row, first_bits) in
            [(CarrySaveAdder::None, 1), (CarrySaveAdder::ThreeTwo, 4), (CarrySaveAdder::FourTwo, 3)]
        {
            for_every_input(
                Accumulator::new(row, 3),
                |[first, second, carry_in, sum, carry], [v_sum, v_carry, spill]| {
                    let ones = |bits: i64| i64::from(bits.count_ones());
                    let added = signed(first, first_bits) + signed(second, 3) + ones(carry_in);
                    let spilled = 2 * (spill >> 2) + ones(spill & 3);
                    assert_eq!(v_sum + v_carry + 8 * (spilled - 1), sum + carry + added);
                },
            );
        }
    }
}
