//! Binary fractions of any length.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

/// An exact number of the form integer × 2^exponent. It prints as an exact decimal.
///
/// ```
/// use online_arith::Fraction;
///
/// let three_eighths = Fraction::new(3, -3);
/// assert_eq!((&three_eighths * &three_eighths).to_string(), "0.140625");
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fraction {
    /// The mantissa is odd, or zero with a zero exponent, so that equal values have equal fields.
    mantissa: BigInt,
    exponent: i32,
}

impl Fraction {
    /// Returns `mantissa` × 2^`exponent`.
    pub fn new(mantissa: impl Into<BigInt>, exponent: i32) -> Self {
        let mantissa = mantissa.into();
        match mantissa.trailing_zeros() {
            None => Self::default(),
            Some(zeros) => Self { mantissa: mantissa >> zeros, exponent: exponent + zeros as i32 },
        }
    }

    /// Returns the exact value of a float, or `None` for NaN and the infinities.
    pub(crate) fn from_f64(value: f64) -> Option<Self> {
        let (mantissa, exponent, sign) = num_traits::Float::integer_decode(value);
        value.is_finite().then(|| Self::new(BigInt::from(mantissa) * sign, exponent.into()))
    }

    /// Returns 2^-`place`: the weight of digit number `place`.
    pub fn ulp(place: usize) -> Self {
        Self::new(1, -(place as i32))
    }

    /// Returns this number times 2^`power`.
    pub fn scaled(&self, power: i32) -> Self {
        let exponent = if self.is_zero() { 0 } else { self.exponent + power };
        Self { mantissa: self.mantissa.clone(), exponent }
    }

    /// Returns the magnitude.
    pub fn abs(&self) -> Self {
        Self { mantissa: self.mantissa.abs(), exponent: self.exponent }
    }

    /// Whether this is exactly zero.
    pub fn is_zero(&self) -> bool {
        self.mantissa.is_zero()
    }

    /// Whether this is below zero.
    pub fn is_negative(&self) -> bool {
        self.mantissa.is_negative()
    }

    /// Returns the largest integer that is not above this number.
    pub fn floor(&self) -> BigInt {
        let distance = self.exponent.unsigned_abs();
        if self.exponent >= 0 { &self.mantissa << distance } else { &self.mantissa >> distance }
    }

    /// Returns the smallest integer that is not below this number.
    pub fn ceil(&self) -> BigInt {
        -(-self).floor()
    }

    /// Returns this number over `divisor`, which is not zero, rounded down to `places` fraction
    /// bits.
    pub(crate) fn divided_down(&self, divisor: &Self, places: usize) -> Self {
        let (above, below, _) = self.scaled(places as i32).aligned(divisor);
        let towards_zero = &above / &below;
        let too_high = above.sign() != below.sign() && &towards_zero * below != above;
        Self::new(towards_zero - u8::from(too_high), -(places as i32))
    }

    /// Returns the square root of this number, which is not negative, rounded down to `places`
    /// fraction bits.
    pub(crate) fn root_down(&self, places: usize) -> Self {
        Self::new(self.scaled(2 * places as i32).floor().sqrt(), -(places as i32))
    }

    /// Returns the nearest `f64`, for display and plots.
    pub fn to_f64(&self) -> f64 {
        // The power is applied in two factors, because 2^exponent alone can leave the range of
        // `f64` where the result does not.
        let half = self.exponent / 2;
        let mantissa = self.mantissa.to_f64().unwrap_or(f64::NAN);
        mantissa * 2f64.powi(half) * 2f64.powi(self.exponent - half)
    }

    /// Returns the exponent of the lowest bit that is set, unless this is zero.
    pub(crate) fn last_bit(&self) -> Option<i32> {
        (!self.is_zero()).then_some(self.exponent)
    }

    /// Returns the least e with |self| < 2^e, unless this is zero.
    pub(crate) fn first_bit(&self) -> Option<i32> {
        Some(self.last_bit()? + self.mantissa.bits() as i32)
    }

    pub(crate) fn parts(&self) -> (&BigInt, i32) {
        (&self.mantissa, self.exponent)
    }

    /// Returns both mantissas at the smaller exponent, and that exponent.
    fn aligned(&self, other: &Self) -> (BigInt, BigInt, i32) {
        let exponent = self.exponent.min(other.exponent);
        let widen = |value: &Self| &value.mantissa << (value.exponent - exponent).unsigned_abs();
        (widen(self), widen(other), exponent)
    }
}

impl Ord for Fraction {
    fn cmp(&self, other: &Self) -> Ordering {
        let (left, right, _) = self.aligned(other);
        left.cmp(&right)
    }
}

impl PartialOrd for Fraction {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

macro_rules! arithmetic {
    ($trait:ident, $method:ident, |$left:ident, $right:ident| $body:expr) => {
        impl $trait<&Fraction> for &Fraction {
            type Output = Fraction;
            fn $method(self, $right: &Fraction) -> Fraction {
                let $left = self;
                $body
            }
        }
        impl $trait<&Fraction> for Fraction {
            type Output = Fraction;
            fn $method(self, other: &Fraction) -> Fraction {
                (&self).$method(other)
            }
        }
        impl $trait<Fraction> for &Fraction {
            type Output = Fraction;
            fn $method(self, other: Fraction) -> Fraction {
                self.$method(&other)
            }
        }
        impl $trait for Fraction {
            type Output = Fraction;
            fn $method(self, other: Fraction) -> Fraction {
                (&self).$method(&other)
            }
        }
    };
}

arithmetic!(Add, add, |left, right| {
    let (left, right, exponent) = left.aligned(right);
    Fraction::new(left + right, exponent)
});
arithmetic!(Sub, sub, |left, right| {
    let (left, right, exponent) = left.aligned(right);
    Fraction::new(left - right, exponent)
});
arithmetic!(Mul, mul, |left, right| {
    Fraction::new(&left.mantissa * &right.mantissa, left.exponent.add(right.exponent))
});

impl Neg for &Fraction {
    type Output = Fraction;
    fn neg(self) -> Fraction {
        -self.clone()
    }
}

impl Neg for Fraction {
    type Output = Fraction;
    fn neg(self) -> Fraction {
        Fraction { mantissa: -self.mantissa, exponent: self.exponent }
    }
}

impl std::iter::Sum for Fraction {
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        terms.fold(Self::default(), |total, term| total + term)
    }
}

impl fmt::Display for Fraction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.exponent >= 0 {
            return f.pad(&self.floor().to_string());
        }
        // m / 2^k = m * 5^k / 10^k
        let places = self.exponent.unsigned_abs();
        let figures = (self.mantissa.abs() * BigInt::from(5).pow(places)).to_string();
        let padding = "0".repeat((places as usize + 1).saturating_sub(figures.len()));
        let figures = padding + &figures;
        let (whole, part) = figures.split_at(figures.len() - places as usize);
        let sign = if self.is_negative() { "-" } else { "" };
        f.pad(&format!("{sign}{whole}.{part}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn prints_exact_decimals() {
        assert_eq!(Fraction::new(-13785, -16).to_string(), "-0.2103424072265625");
        assert_eq!(Fraction::new(1, -10).to_string(), "0.0009765625");
        assert_eq!(Fraction::new(-5, 3).to_string(), "-40");
        assert_eq!(Fraction::new(0, -7).to_string(), "0");
    }

    #[test]
    fn quotients_and_roots_are_rounded_down() {
        let whole = |value: i32| Fraction::new(value, 0);
        for (a, b, sixteenths) in [(1, 3, 5), (-1, 3, -6), (1, -3, -6), (-1, -3, 5), (-1, 4, -4)] {
            assert_eq!(whole(a).divided_down(&whole(b), 4), Fraction::new(sixteenths, -4));
        }
        assert_eq!(whole(2).root_down(4), Fraction::new(22, -4));
    }

    #[test]
    fn orders_and_rounds_negative_values() {
        let value = Fraction::new(-5, -1);
        assert!(value < Fraction::new(-1, 1));
        assert_eq!((value.floor(), value.ceil()), ((-3).into(), (-2).into()));
    }
}
