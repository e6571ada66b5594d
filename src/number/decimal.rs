//! Decimal text, read without loss.

use super::Fraction;
use crate::error::{Error, Result, quoted, require};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use std::cmp::Ordering;
use std::str::FromStr;

/// This limit and the one on the exponent leave room for any `f64`, printed in full.
const LONGEST_TEXT: usize = 2000;
const LARGEST_EXPONENT: i32 = 1000;

/// An exact decimal number, such as `-0.3156` or `1e-3`.
#[derive(Clone, Debug)]
pub struct Decimal {
    mantissa: BigInt,
    twos: i32,
    fives: i32,
}

impl Decimal {
    /// Returns `mantissa` × 2^`twos` × 5^`fives`.
    pub(crate) fn new(mantissa: BigInt, twos: i32, fives: i32) -> Self {
        Self { mantissa, twos, fives }
    }

    /// Returns the exact value of a float, or `None` for NaN and the infinities.
    pub fn from_f64(value: f64) -> Option<Self> {
        Fraction::from_f64(value).as_ref().map(Self::from)
    }

    /// Returns this number times 2^`power`, as a numerator and a positive denominator.
    pub(crate) fn ratio(&self, power: i32) -> (BigInt, BigInt) {
        let twos = self.twos + power;
        let factor =
            |twos: i32, fives: i32| BigInt::from(5).pow(fives.max(0) as u32) << twos.max(0);
        (&self.mantissa * factor(twos, self.fives), factor(-twos, -self.fives))
    }

    /// Returns the integer nearest to this number times 2^`power`, ties to even, and whether it is
    /// exact.
    pub(crate) fn round(&self, power: i32) -> (BigInt, bool) {
        let (numerator, denominator) = self.ratio(power);
        let magnitude = numerator.abs();
        let (quotient, remainder) = (&magnitude / &denominator, &magnitude % &denominator);
        let up = match (&remainder << 1u8).cmp(&denominator) {
            Ordering::Less => false,
            Ordering::Equal => quotient.bit(0),
            Ordering::Greater => true,
        };
        ((quotient + u8::from(up)) * numerator.signum(), remainder.is_zero())
    }

    pub(crate) fn times(&self, factor: u8) -> Self {
        Self { mantissa: &self.mantissa * factor, ..*self }
    }

    /// Compares this number with `sign` × 2^`power`.
    pub(crate) fn cmp_power(&self, sign: i8, power: i32) -> Ordering {
        let (numerator, denominator) = self.ratio(-power);
        numerator.cmp(&(denominator * sign))
    }

    /// Returns the least e with |self| < 2^e, or `None` for zero.
    pub(crate) fn magnitude(&self) -> Option<i32> {
        let (numerator, denominator) = self.ratio(0);
        let guess = numerator.bits() as i32 - denominator.bits() as i32;
        let (scaled, unit) = self.ratio(-guess);
        (!numerator.is_zero()).then(|| guess + i32::from(scaled.abs() >= unit))
    }

    /// Returns how many binary places hold this number, which is negative for an even integer.
    /// Returns `None` for zero, and for a number such as 0.1, whose places never end.
    pub(crate) fn binary_places(&self) -> Option<i32> {
        let zeros = self.mantissa.trailing_zeros()? as i32;
        let ends = self.fives >= 0
            || (&self.mantissa % BigInt::from(5).pow(self.fives.unsigned_abs())).is_zero();
        ends.then_some(-self.twos - zeros)
    }

    /// Returns a binary fraction within 2^-`places` of this number.
    pub(crate) fn approximate(&self, places: i32) -> Fraction {
        Fraction::new(self.round(places).0, -places)
    }
}

macro_rules! from_integers {
    ($($integer:ty),+) => {$(
        impl From<$integer> for Decimal {
            fn from(value: $integer) -> Self {
                Self { mantissa: value.into(), twos: 0, fives: 0 }
            }
        }
    )+};
}
from_integers!(i32, i64, u64);

impl From<&Fraction> for Decimal {
    fn from(value: &Fraction) -> Self {
        let (mantissa, twos) = value.parts();
        Self { mantissa: mantissa.clone(), twos, fives: 0 }
    }
}

impl FromStr for Decimal {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        require!(
            text.len() <= LONGEST_TEXT,
            "{} is longer than {LONGEST_TEXT} characters",
            quoted(text)
        );
        let plain = text.trim().replace('\u{2212}', "-");
        let (number, exponent) = plain.split_once(['e', 'E']).unwrap_or((&plain, "0"));
        let (whole, part) = unsigned(number).split_once('.').unwrap_or((unsigned(number), ""));
        let figures = [whole, part].concat();
        require!(
            all_figures(&figures) && all_figures(unsigned(exponent)),
            "{} is not a number",
            quoted(text)
        );

        let in_range = |power: &i32| (-LARGEST_EXPONENT..=LARGEST_EXPONENT).contains(power);
        let Some(exponent) = exponent.parse().ok().filter(in_range) else {
            return Err(Error::Argument(format!(
                "the exponent of {} is beyond ±{LARGEST_EXPONENT}",
                quoted(text)
            )));
        };
        let magnitude = BigInt::parse_bytes(figures.as_bytes(), 10).unwrap_or_default();
        let tens = exponent - part.len() as i32;
        let mantissa = if number.starts_with('-') { -magnitude } else { magnitude };
        Ok(Self::new(mantissa, tens, tens))
    }
}

fn unsigned(text: &str) -> &str {
    text.strip_prefix(['+', '-']).unwrap_or(text)
}

fn all_figures(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decimal(text: &str) -> Decimal {
        text.parse().unwrap()
    }

    #[test]
    fn rounds_to_nearest_with_ties_to_even() {
        for (text, power, expected, exact) in [
            ("2.5", 0, 2, false),
            ("-3.5", 0, -4, false),
            ("0.666", 16, 43647, false),
            ("\u{2212}.25", 3, -2, true),
            ("+12e2", -4, 75, true),
        ] {
            assert_eq!(decimal(text).round(power), (expected.into(), exact), "{text}");
        }
    }

    #[test]
    fn magnitude_is_the_next_power_of_two() {
        let magnitudes =
            ["0", "1", "0.999", "-128", "127", "0.1"].map(|text| decimal(text).magnitude());
        assert_eq!(magnitudes, [None, Some(1), Some(0), Some(8), Some(7), Some(-3)]);
    }

    #[test]
    fn refuses_what_is_no_number() {
        for text in [
            "",
            ".",
            "-",
            "1e",
            "nan",
            "inf",
            "1.2.3",
            "--1",
            "0x1",
            "1_0",
            "1e99999999999",
            "1e-2147483648",
        ] {
            assert!(text.parse::<Decimal>().is_err(), "{text}");
        }
    }
}
