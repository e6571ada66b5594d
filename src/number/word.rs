//! Fixed-point numbers of up to 128 bits, printed and converted without big integers.

use super::Fraction;
use num_bigint::{BigInt, Sign};
use std::io::Write;

/// With up to this many places, a fraction times 100 fits 128 bits.
const MOST_QUICK_PLACES: u32 = 121;

/// ±`magnitude` / 2^`places`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word {
    negative: bool,
    magnitude: u128,
    places: u32,
}

impl Word {
    /// Returns `bits` / 2^`places`. If `signed`, `bits` must be sign-extended.
    pub fn new(bits: u128, signed: bool, places: u32) -> Self {
        let negative = signed && (bits as i128) < 0;
        Self { negative, magnitude: if negative { bits.wrapping_neg() } else { bits }, places }
    }

    /// Returns the low 128 bits of `integer` in two's complement.
    pub fn bits_of(integer: &BigInt) -> u128 {
        let halves = integer.iter_u64_digits().take(2).rev();
        let magnitude = halves.fold(0, |high, low| high << 64 | u128::from(low));
        if integer.sign() == Sign::Minus { magnitude.wrapping_neg() } else { magnitude }
    }

    /// Returns the number in units of its last place, if that fits an `i64`.
    pub fn to_i64(self) -> Option<i64> {
        let magnitude = i128::try_from(self.magnitude).ok()?;
        (if self.negative { -magnitude } else { magnitude }).try_into().ok()
    }

    pub fn to_fraction(self) -> Fraction {
        let magnitude = Fraction::new(self.magnitude, -(self.places as i32));
        if self.negative { -magnitude } else { magnitude }
    }

    /// Returns the nearest `f64`, and whether it is exact. There must be fewer than 1,023 places.
    pub fn to_f64(self) -> (f64, bool) {
        let zeros = self.magnitude.leading_zeros() + self.magnitude.trailing_zeros();
        let unit = f64::from_bits(u64::from(1023 - self.places) << 52);
        let magnitude = self.magnitude as f64 * unit;
        let exact = zeros >= u128::BITS - f64::MANTISSA_DIGITS;
        (if self.negative { -magnitude } else { magnitude }, exact)
    }

    /// Appends the exact decimal, as [`Fraction`] prints it.
    pub fn print(self, text: &mut Vec<u8>) {
        let whole = u64::try_from(self.magnitude.unbounded_shr(self.places)).ok();
        let Some(whole) = whole.filter(|_| self.places <= MOST_QUICK_PLACES) else {
            // Writing to a vector cannot fail.
            let _ = write!(text, "{}", self.to_fraction());
            return;
        };
        if self.negative {
            text.push(b'-');
        }
        print_integer(whole, text);

        let mask = (1 << self.places) - 1;
        let mut part = self.magnitude & mask;
        if part == 0 {
            return;
        }
        text.push(b'.');
        while part != 0 {
            part *= 100;
            let pair = (part >> self.places) as u8;
            text.extend_from_slice(&[b'0' + pair / 10, b'0' + pair % 10]);
            part &= mask;
        }
        text.pop_if(|last| *last == b'0');
    }
}

fn print_integer(mut integer: u64, text: &mut Vec<u8>) {
    let start = text.len();
    loop {
        text.push(b'0' + (integer % 10) as u8);
        integer /= 10;
        if integer == 0 {
            return text[start..].reverse();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};

    #[test]
    fn agrees_with_big_integers() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let corners = [0, 1, -1, i128::MIN, i128::MAX, (1 << 53) + 1, 1 << 64];
        for round in 0..20_000 {
            let any = (random.r#gen::<i128>() << random.gen_range(0..128)) >> (round % 128);
            let bits = *corners.get(round % 101).unwrap_or(&any);
            let places = if round % 50 == 0 { 512 } else { random.gen_range(0..130) };
            let signed = random.r#gen();
            let integer = if signed { BigInt::from(bits) } else { BigInt::from(bits as u128) };
            assert_eq!(Word::bits_of(&integer), bits as u128);

            let exact = Fraction::new(integer, -(places as i32));
            let (word, mut text) = (Word::new(bits as u128, signed, places), Vec::new());
            word.print(&mut text);
            assert_eq!(String::from_utf8(text).unwrap(), exact.to_string());
            let float = exact.to_f64();
            assert_eq!(word.to_f64(), (float, Fraction::from_f64(float) == Some(exact)));
        }
    }
}
