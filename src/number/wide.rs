//! The digits of radix 16 and 256, and their code on wires.
//!
//! A digit's code is a chunk of bits, and below that one more wire, `up`. The digit is chunk + up - bias.
//! If the last digit is narrow, its bits lead the chunk, the others are those of the bias, and `up` is low.

use super::Operand;
use ruint::aliases::U192;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WideRadix {
    /// The bits of a chunk.
    pub bits: usize,
}

impl WideRadix {
    /// Returns the radix that a user means by `base`, if it is a wide one.
    pub fn of(base: usize) -> Option<Self> {
        [16, 256].contains(&base).then(|| Self { bits: base.ilog2() as usize })
    }

    pub fn base(self) -> u16 {
        1 << self.bits
    }

    /// Returns what is taken off chunk + up to give the digit: 6 or 86.
    pub fn bias(self) -> u16 {
        self.base() / 3 + 1
    }

    pub fn zero_code(self) -> u16 {
        self.bias() << 1
    }

    pub fn value(self, code: u16) -> i16 {
        ((code >> 1) + (code & 1)) as i16 - self.bias() as i16
    }

    /// Returns a mask of the wires of digit `index`, from 0, that count in a number of `n` bits.
    pub fn mask(self, index: usize, n: usize) -> u16 {
        let all = 2 * self.base() - 1;
        match ((index + 1) * self.bits).saturating_sub(n) {
            0 => all,
            missing => all >> (missing + 1) << (missing + 1),
        }
    }

    /// Returns `code` with the wires that do not count set as they are in a result, which is as in
    /// the digit 0.
    pub fn tidied(self, code: u16, index: usize, n: usize) -> u16 {
        code & self.mask(index, n) | self.zero_code() & !self.mask(index, n)
    }

    /// Returns a number of `n` bits with `digit` in every place, in units of its last bit.
    fn repeated(self, digit: u16, n: usize) -> U192 {
        U192::from(
            (u128::MAX / u128::from(self.base() - 1) * u128::from(digit))
                >> (Operand::MAX_DIGITS - n),
        )
    }

    /// Returns the magnitudes of the lowest and the highest value of `n` bits, in units of the last
    /// bit.
    pub fn ends(self, n: usize) -> [U192; 2] {
        [self.bias(), self.base() - self.bias()].map(|digit| self.repeated(digit, n))
    }

    pub fn holds(self, operand: &Operand, n: usize) -> bool {
        let [below, above] = self.ends(n);
        n.is_multiple_of(2) && operand.twos_complement(n).wrapping_add(below) <= below + above
    }

    /// Returns the operand with these codes. It keeps their spelling: the chunks go on its plus
    /// wires, and bias - up on its minus wires.
    pub fn operand(self, codes: impl Iterator<Item = u16>, n: usize) -> Operand {
        let append = |(plus, minus): (u128, u128), (index, code): (usize, u16)| {
            let code = self.tidied(code, index, n);
            (
                plus << self.bits | u128::from(code >> 1),
                minus << self.bits | u128::from(self.bias() - (code & 1)),
            )
        };
        let (plus, minus) = codes.enumerate().fold((0, 0), append);
        let missing = n.next_multiple_of(self.bits) - n;
        Operand::from_wires(plus >> missing, minus >> missing, n)
    }

    /// Returns the codes of an operand that the format holds. They are its own, if it was made from
    /// codes.
    pub fn codes(self, operand: &Operand, n: usize) -> Vec<u16> {
        let whole = n.next_multiple_of(self.bits);
        let (plus, minus) = operand.buses(whole);
        let feet = || (0..whole).step_by(self.bits).rev();
        let own = |(index, foot): (usize, usize)| {
            let [chunk, taken] = [plus, minus].map(|bus| (bus >> foot) as u16 & (self.base() - 1));
            let up = taken + 1 == self.bias();
            self.tidied(chunk << 1 | u16::from(up), index, n)
        };
        let own: Vec<u16> = feet().enumerate().map(own).collect();
        if self.operand(own.iter().copied(), n) == *operand {
            return own;
        }
        let mut left =
            operand.twos_complement(whole).wrapping_add(self.repeated(self.bias(), whole));
        let largest = |foot: usize| {
            let size = (left >> foot).min(U192::from(self.base()));
            left -= size << foot;
            // Only the largest digit needs `up`.
            (2 * size.to::<u16>()).min(2 * self.base() - 1)
        };
        feet().map(largest).collect()
    }
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;
    use crate::number::{Digits, Fraction};

    #[test]
    fn every_value_has_codes_and_every_spelling_is_kept() {
        for (radix, n) in [(16, 8), (16, 10), (256, 10), (256, 14)] {
            let radix = WideRadix::of(radix).unwrap();
            let [below, above] = radix.ends(n).map(|end| end.to::<i64>());
            for units in -below - 2..=above + 2 {
                let plain = Operand::from_units(&units.into(), n);
                assert_eq!(radix.holds(&plain, n), (-below..=above).contains(&units));
                if radix.holds(&plain, n) {
                    let digits = Digits::wide(radix, &radix.codes(&plain, n), n);
                    assert_eq!(digits.value(), Fraction::new(units, -(n as i32)));
                }
            }
            let places = radix.format().alphabet(n).0;
            for wires in 0..1 << places {
                let operand = radix.format().spelled(n, |place| (wires >> place & 1) as i8);
                let text = radix.format().spell(&operand, n);
                assert_eq!(radix.format().parse(&text, n).unwrap().operand, operand, "{text}");
            }
        }
    }
}
