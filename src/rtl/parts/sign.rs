//! Parts that find the sign of a digit stream as its digits come, and that negate it.

use crate::number::Radix;
use crate::rtl::hdl::prelude::*;

/// Updates a stream's sign with one more digit. A sign is two wires: bit 1 is high once a digit was
/// not zero, and bit 0 is high if the first such digit was negative.
#[derive(LogicBlock)]
pub(crate) struct SignWatch {
    pub digit: Bus<In>,
    pub earlier: Bus<In>,
    pub sign: Bus<Out>,
    negative_wire: Constant<Word>,
}

impl SignWatch {
    pub fn new(radix: Radix) -> Self {
        Self {
            digit: Bus::new(radix.bits() + 1),
            earlier: Bus::new(2),
            sign: Bus::new(2),
            negative_wire: constant(u64::from(radix.sign_wire())),
        }
    }
}

impl Logic for SignWatch {
    #[hdl_gen]
    fn update(&mut self) {
        self.sign.next = self.earlier.val()
            | (self.digit.val().any().to_bits() << 1)
            | (!self.earlier.val().get_bit(1)
                & (self.digit.val() & self.negative_wire.val()).any())
            .to_bits();
    }
}

part!(
    SignWatch, "sign_watch", "Follows a stream's sign: that of its first digit that is not zero.",
    inputs: [digit, earlier],
    outputs: [sign]
);

#[derive(LogicBlock)]
pub(crate) struct Negate {
    pub digit: Bus<In>,
    pub negated: Bus<Out>,
    /// `radix2` and `radix4` are masks that choose the logic: all ones for this part's radix, and
    /// zero for the other.
    radix2: Constant<Word>,
    radix4: Constant<Word>,
}

impl Negate {
    pub fn new(radix: Radix) -> Self {
        let only_in = |wanted: Radix| constant(Word::ones(if radix == wanted { 3 } else { 0 }));
        Self {
            digit: Bus::new(radix.bits() + 1),
            negated: Bus::new(radix.bits() + 1),
            radix2: only_in(Radix::Two),
            radix4: only_in(Radix::Four),
        }
    }
}

impl Logic for Negate {
    #[hdl_gen]
    fn update(&mut self) {
        self.negated.next = (self.radix2.val()
            & ((self.digit.val() << 1) | (self.digit.val() >> 1)))
            | (self.radix4.val()
                & (self.digit.val() ^ ((self.digit.val() << 1) | (self.digit.val() << 2))));
    }
}

part!(Negate, "negate", "Negates a digit.", inputs: [digit], outputs: [negated], style: Inline);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::for_every_input;

    #[test]
    fn every_digit_is_negated() {
        for radix in [Radix::Two, Radix::Four] {
            for_every_input(Negate::new(radix), |[digit], [negated]| {
                let value = radix.digit(digit as u8);
                if radix.code(value) == digit as u8 {
                    assert_eq!(negated as u8, radix.code(-value));
                }
            });
        }
    }
}
