//! The numbers that files mostly hold, read and rounded without big integers.

use super::{Decimal, Fraction};
use num_bigint::{BigInt, Sign};
use std::cmp::Ordering;
use std::fmt;

/// All the powers of five that fit 128 bits.
const POWERS_OF_FIVE: [u128; 56] = {
    let (mut powers, mut place) = ([1; 56], 1);
    while place < powers.len() {
        powers[place] = 5 * powers[place - 1];
        place += 1;
    }
    powers
};

/// ±`magnitude` × 2^`twos` × 5^`fives`: a decimal of up to 38 figures, an integer or a float.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ShortNumber {
    negative: bool,
    magnitude: u128,
    twos: i32,
    fives: i32,
}

impl ShortNumber {
    /// Returns ±`magnitude` × 10^`tens`.
    pub fn decimal(negative: bool, magnitude: u128, tens: i32) -> Self {
        Self { negative, magnitude, twos: tens, fives: tens }
    }

    /// Returns `mantissa` × 2^`twos`.
    pub fn binary(mantissa: i128, twos: i32) -> Self {
        Self { negative: mantissa < 0, magnitude: mantissa.unsigned_abs(), twos, fives: 0 }
    }

    /// Returns the exact value of a float, or `None` for NaN and the infinities.
    pub fn from_f64(value: f64) -> Option<Self> {
        let (mantissa, twos, sign) = num_traits::Float::integer_decode(value);
        let zeros = mantissa.trailing_zeros() % u64::BITS;
        let twos = if mantissa == 0 { 0 } else { i32::from(twos) + zeros as i32 };
        let mantissa = i128::from(mantissa >> zeros) * i128::from(sign);
        value.is_finite().then(|| Self::binary(mantissa, twos))
    }

    fn mantissa(self) -> BigInt {
        let sign = if self.negative { Sign::Minus } else { Sign::Plus };
        BigInt::from_biguint(sign, self.magnitude.into())
    }

    /// Returns the number as a double: within a few units of its last place, and exact if it came
    /// from one.
    pub fn to_f64(self) -> f64 {
        let tens = 10f64.powi(self.fives.abs());
        let scaled = if self.fives < 0 {
            self.magnitude as f64 / tens
        } else {
            self.magnitude as f64 * tens
        };
        let size = scaled * f64::from(self.twos - self.fives).exp2();
        if self.negative { -size } else { size }
    }

    pub fn to_decimal(self) -> Decimal {
        Decimal::new(self.mantissa(), self.twos, self.fives)
    }

    /// Returns the integer nearest to this number times 2^`power`, ties to even, and whether it is
    /// exact. Returns `None` if 128 bits are too few to work it out.
    pub fn round(self, power: i32) -> Option<(i128, bool)> {
        let fives = *POWERS_OF_FIVE.get(self.fives.unsigned_abs() as usize)?;
        let (mut above, mut below) = match self.fives {
            ..=0 => (self.magnitude, fives),
            _ => (self.magnitude.checked_mul(fives)?, 1),
        };
        let twos = self.twos + power;
        let scaled = if twos < 0 { &mut below } else { &mut above };
        if twos.unsigned_abs() >= scaled.leading_zeros() {
            return None;
        }
        *scaled <<= twos.unsigned_abs();

        let quotient = match (u64::try_from(above), u64::try_from(below)) {
            _ if below.is_power_of_two() => above >> below.trailing_zeros(),
            (Ok(above), Ok(below)) => (above / below).into(),
            _ => above / below,
        };
        let remainder = above - quotient * below;
        let up = match remainder.cmp(&(below - remainder)) {
            Ordering::Less => 0,
            Ordering::Equal => quotient & 1,
            Ordering::Greater => 1,
        };
        let magnitude = i128::try_from(quotient + up).ok()?;
        Some((if self.negative { -magnitude } else { magnitude }, remainder == 0))
    }
}

impl fmt::Display for ShortNumber {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mantissa, twos, tens) = (self.mantissa(), self.twos, self.fives);
        match tens {
            0 => Fraction::new(mantissa, twos).fmt(f),
            -38..0 => {
                let (places, unit) = (-tens as usize, 10u128.pow(tens.unsigned_abs()));
                let sign = if self.negative { "-" } else { "" };
                write!(f, "{sign}{}.{:0places$}", self.magnitude / unit, self.magnitude % unit)
            }
            _ => write!(f, "{mantissa}e{tens}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};

    #[test]
    fn rounds_as_big_integers_do() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(2);
        let mut answered = 0;
        for round in 0..30_000 {
            let power = random.gen_range(0..64);
            let magnitude = random.r#gen::<u128>() >> random.gen_range(0..128);
            let float = f64::from(magnitude as i32) * 1.5f64.powi(random.gen_range(-90..30));
            let (number, power) = match round % 3 {
                0 => (ShortNumber::from_f64(float).unwrap(), power),
                1 => (ShortNumber::decimal(random.r#gen(), magnitude, round % 70 - 60), power),
                // Every second one of these is a tie.
                _ => (ShortNumber::decimal(random.r#gen(), magnitude % 1000 * 125, -3), 2),
            };
            let Some((integer, exact)) = number.round(power) else { continue };
            answered += 1;
            let slow = match round % 3 {
                0 => Decimal::from_f64(float).unwrap(),
                _ => number.to_string().parse().unwrap(),
            };
            assert_eq!((integer.into(), exact), slow.round(power), "{number} at {power}");
            assert_eq!(number.to_decimal().round(power), slow.round(power));
        }
        assert!(answered > 24_000, "{answered}");
    }
}
