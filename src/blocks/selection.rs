//! Digit selection: the paper's V, SELM and M. Their buses count in quarters.

use crate::hdl::prelude::*;

/// The first half of V. Four bits of weight 1/4 leave the carry-save part of the residual in each
/// step; `gain` is their sum less the 1/4 by which the addends were offset.
#[derive(LogicBlock)]
pub(crate) struct Tally {
    pub spill: Bus<In>,
    pub gain: Bus<Out>,
    both: Bus<Local>,
    either: Bus<Local>,
    three: Pin<Local>,
    none: Pin<Local>,
}

impl Default for Tally {
    fn default() -> Self {
        Self {
            spill: Bus::new(4),
            gain: Bus::new(3),
            both: Bus::new(2),
            either: Bus::new(2),
            three: Pin::default(),
            none: Pin::default(),
        }
    }
}

impl Logic for Tally {
    #[hdl_gen]
    fn update(&mut self) {
        self.both.next = self.spill.val() & (self.spill.val() >> 2);
        self.either.next = self.spill.val() | (self.spill.val() >> 2);
        self.three.next = self.both.val().any() & (self.either.val() == 3);
        self.none.next = !self.either.val().any();
        self.gain.next = (self.none.val().to_bits() << 2)
            | ((self.none.val() | self.three.val()).to_bits() << 1)
            | (!self.spill.val().xor()).to_bits();
    }
}

part!(Tally, "tally", inputs: [spill], outputs: [gain]);

/// The second half of V: estimate = 2 · top + gain, for a gain of -1 to 3.
///
/// So `top` moves by at most one. Its sign is worked out from the two new bits below it, which
/// leaves SELM and M with four inputs: two levels of LUTs in all.
#[derive(LogicBlock)]
pub(crate) struct Estimate {
    pub top: Bus<In>,
    pub gain: Bus<In>,
    pub estimate: Bus<Out>,
    halves: Pin<Local>,
    ones: Pin<Local>,
    sign: Pin<Local>,
}

impl Default for Estimate {
    fn default() -> Self {
        Self {
            top: Bus::new(3),
            gain: Bus::new(3),
            estimate: Bus::new(4),
            halves: Pin::default(),
            ones: Pin::default(),
            sign: Pin::default(),
        }
    }
}

impl Logic for Estimate {
    #[hdl_gen]
    fn update(&mut self) {
        self.halves.next = self.top.val().get_bit(0) ^ self.gain.val().get_bit(1);
        self.ones.next = self.top.val().get_bit(1)
            ^ (self.gain.val().get_bit(1)
                & (self.top.val().get_bit(0) ^ self.gain.val().get_bit(2)));
        self.sign.next = self.top.val().get_bit(2)
            ^ ((self.top.val().get_bit(1) ^ self.ones.val())
                & (self.top.val().get_bit(1) ^ self.halves.val()));
        self.estimate.next = (self.sign.val().to_bits() << 3)
            | (self.ones.val().to_bits() << 2)
            | (self.halves.val().to_bits() << 1)
            | (self.gain.val() & 1);
    }
}

part!(Estimate, "v", inputs: [top, gain], outputs: [estimate]);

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
    use crate::hdl::testing::{for_every_input, signed};

    #[test]
    fn the_tally_counts_ones_less_one() {
        for_every_input(Tally::default(), |[spill], [gain]| {
            assert_eq!(signed(gain, 3), i64::from(spill.count_ones()) - 1);
        });
    }

    #[test]
    fn v_adds_the_gain_to_the_doubled_top() {
        for_every_input(Estimate::default(), |[top, gain], [estimate]| {
            if signed(gain, 3) >= -1 {
                assert_eq!(estimate, (2 * top + signed(gain, 3)) & 15);
            }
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
