//! The free choices that make a machine, and the timing that follows from them.

use crate::number::ceil_log2;

/// The cycles 0 to 2 of a sample share the program's first row, which is also the idle one.
pub(super) const FIRST_CYCLE: usize = 3;
/// The program announces its end so many cycles ahead, which must not be in its idle row.
pub(super) const NOTICE_OF_THE_END: usize = 3;
pub(super) const FEWEST_CYCLES: usize = FIRST_CYCLE + NOTICE_OF_THE_END;

/// How a lane multiplies a word by a digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Multiplier {
    /// A digit has so many bits, in two's complement.
    pub digit_bits: usize,
    /// The digits of one plane weigh 2^this times those of the plane before. A signal's lower
    /// digits have no sign, so a machine with products has one bit less here than in a digit.
    pub plane_bits: usize,
    pub is_dsp: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Lanes {
    pub multiplier: Multiplier,
    pub count: usize,
    /// Whether each lane has a second copy of the data RAM for the digits of signals. Without one,
    /// the only lane reads a product's factors in two cycles.
    pub has_factor_ram: bool,
}

impl Multiplier {
    /// Whether it is worth having in each of several machines. A wider one in logic costs as much as
    /// a whole machine.
    pub fn is_modest(self) -> bool {
        self.is_dsp || self.plane_bits <= 8
    }

    /// Returns the rows that one lane gives to the tree of adders.
    pub fn rows(self) -> usize {
        if self.is_dsp { 1 } else { self.digit_bits.div_ceil(2) }
    }
}

impl Lanes {
    /// Returns the levels of the tree of adders, each of which has a register.
    pub fn levels(self) -> usize {
        ceil_log2(self.count * self.multiplier.rows())
    }

    /// Returns the cycles from a word's address to its product's arrival at the accumulator.
    pub fn depth(self) -> usize {
        2 + self.levels()
    }

    /// Whether a constant can join the addend before its register, where that costs no cell. A lone
    /// DSP block keeps that register inside.
    pub fn takes_constants_early(self) -> bool {
        !self.multiplier.is_dsp || self.count > 1
    }
}
