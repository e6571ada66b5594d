//! Closed intervals of rationals. Every operation rounds outwards, if at all.

use super::fraction::Fraction;
use super::rational::{self, Rational, ceil_at, floor_at, greater, lesser, plus, times, units};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use serde::ser::{Serialize, SerializeStruct, Serializer};
use std::cmp::max;
use std::fmt;

/// The significant bits to which a long end is rounded: enough to tell the last bit of the widest
/// port.
pub(crate) const KEPT_BITS: i32 = 160;

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Interval {
    pub low: Rational,
    pub high: Rational,
}

impl Interval {
    pub fn new(low: Rational, high: Rational) -> Self {
        let short = |end: Rational, round: fn(&Rational, i32) -> Rational| {
            if rational::is_short(&end) { end } else { round(&end, KEPT_BITS) }
        };
        Self { low: short(low, rational::round_down), high: short(high, rational::round_up) }
    }

    pub fn point(value: &Rational) -> Self {
        Self::new(value.clone(), value.clone())
    }

    /// Returns the largest magnitude in the interval.
    pub fn magnitude(&self) -> Rational {
        greater(&self.low.abs(), &self.high.abs()).clone()
    }

    /// Returns the smallest magnitude in the interval.
    pub fn clearance(&self) -> Rational {
        max(max(self.low.clone(), -&self.high), Rational::zero())
    }

    pub fn middle(&self) -> Rational {
        rational::scaled(&plus(&self.low, &self.high), -1)
    }

    pub fn contains(&self, value: &Rational) -> bool {
        self.low <= *value && *value <= self.high
    }

    /// Returns how far the interval reaches beyond `limits`, or zero.
    pub fn overshoot(&self, limits: &Self) -> Rational {
        max(max(&limits.low - &self.low, &self.high - &limits.high), Rational::zero())
    }

    pub fn plus(&self, other: &Self) -> Self {
        Self::new(plus(&self.low, &other.low), plus(&self.high, &other.high))
    }

    pub fn widened(&self, margin: &Rational) -> Self {
        self.plus(&Self { low: -margin, high: margin.clone() })
    }

    pub fn weighted(&self, weight: &Rational) -> Self {
        let (low, high) = (times(&self.low, weight), times(&self.high, weight));
        if weight.is_negative() { Self::new(high, low) } else { Self::new(low, high) }
    }

    pub fn times(&self, other: &Self) -> Self {
        self.weighted(&other.low).hull(&self.weighted(&other.high))
    }

    pub fn squared(&self) -> Self {
        let Self { low, high } = self.abs();
        Self::new(times(&low, &low), times(&high, &high))
    }

    /// Returns the range of a quotient, for a `divisor` that is clear of zero.
    pub fn over(&self, divisor: &Self) -> Self {
        self.times(&Self { low: divisor.high.recip(), high: divisor.low.recip() })
    }

    /// Returns the range of the square root, for an interval that is not negative.
    pub fn sqrt(&self) -> Self {
        let bounds = |end| rational::root_bounds(end, KEPT_BITS);
        Self::new(bounds(&self.low).0, bounds(&self.high).1)
    }

    pub fn abs(&self) -> Self {
        Self { low: self.clearance(), high: self.magnitude() }
    }

    pub fn relu(&self) -> Self {
        self.greater(&Self::default())
    }

    /// Returns the range of the greater of two values.
    pub fn greater(&self, other: &Self) -> Self {
        Self {
            low: greater(&self.low, &other.low).clone(),
            high: greater(&self.high, &other.high).clone(),
        }
    }

    /// Returns the range of the lesser of two values.
    pub fn lesser(&self, other: &Self) -> Self {
        Self {
            low: lesser(&self.low, &other.low).clone(),
            high: lesser(&self.high, &other.high).clone(),
        }
    }

    pub fn hull(&self, other: &Self) -> Self {
        Self {
            low: lesser(&self.low, &other.low).clone(),
            high: greater(&self.high, &other.high).clone(),
        }
    }

    pub fn with_zero(&self) -> Self {
        self.hull(&Self::default())
    }

    /// Returns the intersection. If that is empty, `low` ends up above `high`.
    pub fn meet(&self, other: &Self) -> Self {
        Self {
            low: greater(&self.low, &other.low).clone(),
            high: lesser(&self.high, &other.high).clone(),
        }
    }

    /// Narrows the interval to the multiples of 2^-`places` in it.
    pub fn on_grid(&self, places: i32) -> Self {
        let (low, high) = (ceil_at(&self.low, places), floor_at(&self.high, places));
        Self::new(units(low, places), units(high, places))
    }
}

/// Writes `low` and `high` as exact decimals, rounded outwards if they are no binary fractions.
impl Serialize for Interval {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let decimal = |end: &Rational, round: fn(&Rational, i32) -> BigInt| {
            let places = rational::places(end)
                .unwrap_or_else(|| 32 - rational::floor_log2(end).unwrap_or(0));
            Fraction::new(round(end, places), -places).to_string()
        };
        let mut ends = serializer.serialize_struct("Interval", 2)?;
        ends.serialize_field("low", &decimal(&self.low, floor_at))?;
        ends.serialize_field("high", &decimal(&self.high, ceil_at))?;
        ends.end()
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("[{}, {}]", rational::shown(&self.low), rational::shown(&self.high)))
    }
}
