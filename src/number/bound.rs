//! The limits of an error.

use super::rational::{floor_at, places};
use super::{Fraction, Interval, Rational};
use std::cmp::{max, min};

/// The limits of exact value - result, both included.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ErrorBound {
    /// The lowest that the error can be.
    pub low: Fraction,
    /// The highest that the error can be.
    pub high: Fraction,
}

impl ErrorBound {
    pub(crate) fn new(low: Fraction, high: Fraction) -> Self {
        Self { low, high }
    }

    /// Returns the limits of an interval whose ends are binary fractions.
    pub(crate) fn around(error: &Interval) -> Self {
        let exactly = |end: &Rational| {
            let places = places(end).expect("the limit is a binary fraction");
            Fraction::new(floor_at(end, places), -places)
        };
        Self::new(exactly(&error.low), exactly(&error.high))
    }

    /// Whether `error` lies within the limits.
    pub fn contains(&self, error: &Fraction) -> bool {
        self.low <= *error && *error <= self.high
    }

    /// Returns the largest magnitude within the limits.
    pub fn magnitude(&self) -> Fraction {
        max(self.low.abs(), self.high.abs())
    }

    /// Returns both limits times 2^`power`.
    pub fn scaled(&self, power: i32) -> Self {
        Self::new(self.low.scaled(power), self.high.scaled(power))
    }

    pub(crate) fn plus(&self, other: &Self) -> Self {
        Self::new(&self.low + &other.low, &self.high + &other.high)
    }

    /// Returns the limits of a difference.
    pub(crate) fn minus(&self, other: &Self) -> Self {
        Self::new(&self.low - &other.high, &self.high - &other.low)
    }

    pub(crate) fn moved(&self, distance: &Fraction) -> Self {
        Self::new(&self.low + distance, &self.high + distance)
    }

    /// Returns the limits, stretched to hold `value` too.
    pub(crate) fn with(self, value: Fraction) -> Self {
        Self::new(self.low.min(value.clone()), self.high.max(value))
    }

    /// Returns the intersection of two pairs of limits on one quantity.
    pub(crate) fn within(&self, other: &Self) -> Self {
        Self::new(max(&self.low, &other.low).clone(), min(&self.high, &other.high).clone())
    }

    /// Returns the limits, widened by `margin` on both sides.
    pub(crate) fn widened(&self, margin: &Fraction) -> Self {
        Self::new(&self.low - margin, &self.high + margin)
    }

    /// Narrows the limits to multiples of 2^-`places`, for an error that is known to be such a
    /// multiple.
    pub(crate) fn on_grid(&self, places: usize) -> Self {
        self.on_grid_of(-(places as i32))
    }

    /// Narrows the limits to multiples of 2^`exponent`, for an error that is known to be such a
    /// multiple.
    pub(crate) fn on_grid_of(&self, exponent: i32) -> Self {
        let units = self.scaled(-exponent);
        Self::new(
            Fraction::new(units.low.ceil(), exponent),
            Fraction::new(units.high.floor(), exponent),
        )
    }
}
