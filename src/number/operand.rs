//! Operands, as they appear on wires.

use super::{Digit, Digits, Fraction};
use crate::error::{Result, require};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use ruint::aliases::U192;

/// A value in [-1, 1) of up to 128 signed digits, as it appears on plus and minus wires.
///
/// The wires are kept as given, so a zero digit may be 00 or 11.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Operand {
    /// The plus wires, with digit 1 in the top bit. `minus` is laid out alike.
    plus: u128,
    minus: u128,
    /// Whether the value is -1, which has no digit string but which a parallel operand can take.
    minus_one: bool,
}

impl Operand {
    /// The most digits that an operand can have.
    pub const MAX_DIGITS: usize = 128;

    /// -1, which only [`Format::Parallel`](super::Format::Parallel) holds.
    pub const MINUS_ONE: Self = Self { plus: 0, minus: 0, minus_one: true };

    /// Returns the operand on two buses of `width` bits, at most 128, with digit 1 in the top bit.
    pub fn from_wires(plus: u128, minus: u128, width: usize) -> Self {
        let spare = Self::MAX_DIGITS.saturating_sub(width) as u32;
        Self {
            plus: plus.unbounded_shl(spare),
            minus: minus.unbounded_shl(spare),
            minus_one: false,
        }
    }

    /// Returns the operand with these digits.
    pub fn from_digits(digits: &Digits) -> Result<Self> {
        let (wide, digits) = (digits.wide_codes(), digits.as_slice());
        require!(
            digits.len() <= Self::MAX_DIGITS,
            "an operand has at most {} digits",
            Self::MAX_DIGITS
        );
        if let Some((wide, codes)) = wide {
            return Ok(wide.operand(codes.into_iter(), digits.len()));
        }
        let bus = |wanted: Digit| {
            digits.iter().fold(0, |bus, &digit| bus << 1 | u128::from(digit == wanted))
        };
        Ok(Self::from_wires(bus(Digit::Plus), bus(Digit::Minus), digits.len()))
    }

    /// Returns `units` / 2^n, for `units` in [-2^n, 2^n).
    pub(crate) fn from_units(units: &BigInt, n: usize) -> Self {
        if units.bits() > n as u64 {
            return Self::MINUS_ONE;
        }
        let magnitude = units.magnitude().to_u128().unwrap_or_default();
        if units.is_negative() {
            Self::from_wires(0, magnitude, n)
        } else {
            Self::from_wires(magnitude, 0, n)
        }
    }

    /// Returns the operand whose n+1 bits in two's complement are the low bits of `word`.
    pub(crate) fn from_twos_complement(word: U192, n: usize) -> Self {
        let low = |word: U192| word.wrapping_to::<u128>();
        if !word.bit(n) {
            return Self::from_wires(low(word), 0, n);
        }
        let negative = Self::from_wires(0, low(word.wrapping_neg()), n);
        if negative.minus == 0 { Self::MINUS_ONE } else { negative }
    }

    /// Returns the plus and minus wires of digit `place`, counted from 1.
    pub fn wires(&self, place: usize) -> (bool, bool) {
        let bit = |bus: u128| {
            (1..=Self::MAX_DIGITS).contains(&place) && bus >> (Self::MAX_DIGITS - place) & 1 == 1
        };
        (bit(self.plus), bit(self.minus))
    }

    /// Returns digit `place`, counted from 1.
    pub fn digit(&self, place: usize) -> Digit {
        let (plus, minus) = self.wires(place);
        Digit::from_wires(plus, minus)
    }

    /// Whether all wires after digit `n` are low.
    pub(super) fn ends_by(&self, n: usize) -> bool {
        (self.plus | self.minus).unbounded_shl(n as u32) == 0
    }

    /// Returns the first `n` digits.
    pub fn digits(&self, n: usize) -> Digits {
        (1..=n).map(|place| self.digit(place)).collect()
    }

    /// Returns the exact value.
    pub fn value(&self) -> Fraction {
        if self.minus_one {
            return Fraction::new(-1, 0);
        }
        let magnitude = self.plus.abs_diff(self.minus);
        // Dropping the trailing zeros first keeps short operands in one machine word.
        let zeros = magnitude.trailing_zeros();
        let value =
            Fraction::new(magnitude.unbounded_shr(zeros), zeros as i32 - Self::MAX_DIGITS as i32);
        if self.plus < self.minus { -value } else { value }
    }

    /// Returns an integer that orders operands as their values do.
    pub(crate) fn rank(&self) -> U192 {
        self.twos_complement(Self::MAX_DIGITS).wrapping_add(U192::ONE << Self::MAX_DIGITS)
    }

    /// Returns an integer that orders operands as their magnitudes do.
    pub(crate) fn magnitude(&self) -> U192 {
        self.rank().abs_diff(Self::default().rank())
    }

    /// Returns the value of the first `n` digits in units of 2^-n, sign-extended.
    pub(crate) fn twos_complement(&self, n: usize) -> U192 {
        if self.minus_one {
            return U192::MAX << n;
        }
        let (plus, minus) = self.buses(n);
        U192::from(plus).wrapping_sub(U192::from(minus))
    }

    /// Returns the plus and minus wires of the first `n` digits, with digit `n` in bit 0.
    pub(crate) fn buses(&self, n: usize) -> (u128, u128) {
        let spare = (Self::MAX_DIGITS - n) as u32;
        (self.plus.unbounded_shr(spare), self.minus.unbounded_shr(spare))
    }

    /// Returns the n/2 radix-4 digits of a value within ±2/3. They are the operand's own digits in
    /// pairs, if every pair lies from -2 to 2.
    pub(crate) fn radix4(&self, n: usize) -> Vec<i8> {
        let pair =
            |index: usize| 2 * self.digit(2 * index + 1) as i8 + self.digit(2 * index + 2) as i8;
        let mut digits: Vec<i8> = (0..n / 2).map(pair).collect();
        if digits.iter().any(|digit| digit.abs() > 2) {
            let (plus, minus) = self.buses(n);
            let (mut rest, sign) = (plus.abs_diff(minus), if plus < minus { -1 } else { 1 });
            for digit in digits.iter_mut().rev() {
                // The digits -1 to 2 reach every magnitude up to 222...
                *digit = sign * (((rest + 1) & 3) as i8 - 1);
                rest = (rest + 1) >> 2;
            }
        }
        digits
    }

    /// Returns the operand with these radix-4 digits, of which there are at most 64.
    pub(crate) fn from_radix4(digits: impl Iterator<Item = i8>) -> Self {
        let (plus, minus, count) = digits.fold((0, 0, 0), |(plus, minus, count), digit| {
            let [up, down] = [digit, -digit].map(|size| size.max(0) as u128);
            (plus << 2 | up, minus << 2 | down, count + 2)
        });
        Self::from_wires(plus, minus, count)
    }

    /// Returns this value, which must lie in [-1/2, 1/2), with the digits of its n-bit word.
    pub(crate) fn recoded_as_binary(&self, n: usize) -> Self {
        let word = self.twos_complement(n).wrapping_to::<u128>();
        let top = 1 << (n - 1);
        Self::from_wires(word & !top, word & top, n)
    }
}

/// Returns x₀·y₀ + x₁·y₁ + …, exactly, for operands of `n` digits.
pub(crate) fn sum_of_products(x: &[Operand], y: &[Operand], n: usize) -> Fraction {
    let pairs = x.iter().zip(y);
    if 2 * n + super::ceil_log2(x.len()) >= 126 {
        return pairs.map(|(x, y)| x.value() * y.value()).sum();
    }
    // Here n is below 63, so all digits lie in the top half of the wires.
    let units = |operand: &Operand| {
        let [plus, minus] =
            [operand.plus, operand.minus].map(|bus| ((bus >> 64) as u64 >> (64 - n)) as i64);
        i128::from(plus - minus - (i64::from(operand.minus_one) << n))
    };
    Fraction::new(pairs.map(|(x, y)| units(x) * units(y)).sum::<i128>(), -2 * n as i32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn twos_complement_round_trips() {
        for units in -16..16 {
            let operand = Operand::from_units(&units.into(), 4);
            assert_eq!(operand.value(), Fraction::new(units, -4));
            assert_eq!(Operand::from_twos_complement(operand.twos_complement(4), 4), operand);
        }
    }
}
