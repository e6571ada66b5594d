//! Digit selection: the paper's V, SELM and M. Their buses count in quarters.

use crate::hdl::prelude::*;

/// Takes off the 1/4 by which the addends were offset: single + late - 1 = odd - 2 · borrow.
///
/// Four bits of weight 1/4 leave the carry-save vectors in each step. A full adder has made
/// `single`, and a bit for V, of the three that come early.
#[derive(LogicBlock, Default)]
pub(crate) struct Offset {
    pub single: Pin<In>,
    pub late: Pin<In>,
    pub borrow: Pin<Out>,
    pub odd: Pin<Out>,
}

impl Logic for Offset {
    #[hdl_gen]
    fn update(&mut self) {
        self.borrow.next = !self.single.val() & !self.late.val();
        self.odd.next = !(self.single.val() ^ self.late.val());
    }
}

part!(Offset, "offset", inputs: [single, late], outputs: [borrow, odd]);

/// V: estimate = 2 · (top + pair - borrow) + odd.
///
/// The two upper bits of `top` move by at most one, and `halves` tells which way. So SELM and M
/// depend on four signals only, and digit selection is two levels of LUTs.
#[derive(LogicBlock)]
pub(crate) struct Estimate {
    pub top: Bus<In>,
    pub pair: Pin<In>,
    pub borrow: Pin<In>,
    pub odd: Pin<In>,
    pub estimate: Bus<Out>,
    halves: Pin<Local>,
    moves: Pin<Local>,
    sign: Pin<Local>,
}

impl Default for Estimate {
    fn default() -> Self {
        Self {
            top: Bus::new(3),
            pair: Pin::default(),
            borrow: Pin::default(),
            odd: Pin::default(),
            estimate: Bus::new(4),
            halves: Pin::default(),
            moves: Pin::default(),
            sign: Pin::default(),
        }
    }
}

impl Logic for Estimate {
    #[hdl_gen]
    fn update(&mut self) {
        self.halves.next = self.top.val().get_bit(0) ^ self.pair.val() ^ self.borrow.val();
        // ABC is sensitive here: equal forms of these lines cost a level, or 4 % more LUTs.
        self.moves.next = self.top.val().get_bit(0) & self.pair.val();
        if self.halves.val() {
            self.moves.next = !self.top.val().get_bit(0) & !self.pair.val();
        }
        self.sign.next = self.top.val().get_bit(2)
            ^ (self.moves.val() & (self.top.val().get_bit(1) ^ self.halves.val()));
        self.estimate.next = (self.sign.val().to_bits() << 3)
            | ((self.top.val().get_bit(1) ^ self.moves.val()).to_bits() << 2)
            | (self.halves.val().to_bits() << 1)
            | self.odd.val().to_bits();
    }
}

part!(Estimate, "v", inputs: [top, pair, borrow, odd], outputs: [estimate]);

/// SELM: the digit is 1 from 1/2 up, -1 from -3/4 down, and else 0.
#[derive(LogicBlock)]
pub(crate) struct Selm {
    /// The estimate without its last bit.
    pub halves: Bus<In>,
    /// Forces the digit to zero while a reused stage runs its initial steps.
    pub mute: Bus<In>,
    pub plus: Pin<Out>,
    pub minus: Pin<Out>,
}

impl Selm {
    pub fn new(reused: bool) -> Self {
        Self {
            halves: Bus::new(3),
            mute: Bus::optional(reused),
            plus: Pin::default(),
            minus: Pin::default(),
        }
    }
}

impl Logic for Selm {
    #[hdl_gen]
    fn update(&mut self) {
        self.plus.next =
            !self.mute.val().any() & !self.halves.val().get_bit(2) & (self.halves.val() != 0);
        self.minus.next =
            !self.mute.val().any() & self.halves.val().get_bit(2) & (self.halves.val() != 7);
    }
}

part!(Selm, "selm", inputs: [halves, mute], outputs: [plus, minus]);

/// M: top = estimate - digit. The result fits three bits, where ±1 only flips the top one.
#[derive(LogicBlock)]
pub(crate) struct Subtract {
    /// The estimate without its first bit.
    pub estimate: Bus<In>,
    pub plus: Pin<In>,
    pub minus: Pin<In>,
    pub top: Bus<Out>,
}

impl Default for Subtract {
    fn default() -> Self {
        Self {
            estimate: Bus::new(3),
            plus: Pin::default(),
            minus: Pin::default(),
            top: Bus::new(3),
        }
    }
}

impl Logic for Subtract {
    #[hdl_gen]
    fn update(&mut self) {
        self.top.next = self.estimate.val() ^ ((self.plus.val() | self.minus.val()).to_bits() << 2);
    }
}

part!(Subtract, "m", inputs: [estimate, plus, minus], outputs: [top]);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::hdl::testing::for_every_input;

    #[test]
    fn the_offset_takes_one_off() {
        for_every_input(Offset::default(), |[single, late], [borrow, odd]| {
            assert_eq!(odd - 2 * borrow, single + late - 1);
        });
    }

    #[test]
    fn v_adds_the_spilled_bits_to_the_doubled_top() {
        for_every_input(Estimate::default(), |[top, pair, borrow, odd], [estimate]| {
            assert_eq!(estimate, (2 * (top + pair - borrow) + odd) & 15);
        });
    }

    #[test]
    fn selm_follows_the_papers_table() {
        for_every_input(Selm::new(true), |[halves, mute], [plus, minus]| {
            let digit = [0, 1, 1, 1, -1, -1, -1, 0][halves as usize] * (1 - mute);
            assert_eq!((plus, minus), (i64::from(digit == 1), i64::from(digit == -1)));
        });
    }

    #[test]
    fn m_subtracts_the_digit() {
        for_every_input(Subtract::default(), |[estimate, plus, minus], [top]| {
            if plus & minus == 0 {
                assert_eq!(top, (estimate - 4 * (plus - minus)) & 7);
            }
        });
    }
}
