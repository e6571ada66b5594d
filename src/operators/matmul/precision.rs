//! How many digits a matrix needs, and what fewer would do to it.

use super::Matrix;
use crate::number::{Decimal, Format};
use rayon::prelude::*;

/// A matrix as it is scaled for one format.
pub(crate) struct Precision<'a> {
    values: &'a [Decimal],
    format: Format,
    exponent: i32,
}

/// What rounding does to a matrix.
pub(crate) struct Loss<'a> {
    pub rounded: usize,
    /// The values that are not zero, but round to zero.
    pub zeroed: Vec<&'a Decimal>,
}

impl<'a> Precision<'a> {
    pub fn of(matrix: &'a Matrix, format: Format) -> Self {
        Self { values: &matrix.values, format, exponent: matrix.exponent(format) }
    }

    /// Returns the most binary places that any value has, or `None` if some value never ends in
    /// binary.
    fn places(&self) -> Option<i32> {
        let places = |value: &Decimal| {
            value.binary_places().or_else(|| value.magnitude().is_none().then_some(i32::MIN))
        };
        self.values.par_iter().map(places).try_reduce(|| i32::MIN, |a, b| Some(a.max(b)))
    }

    /// Returns the number that `-n` must be a multiple of.
    pub fn digit_bits(&self) -> usize {
        if self.format.radix() > 2 { 2 } else { 1 }
    }

    pub fn is_integer(&self) -> bool {
        self.places().is_some_and(|places| places <= 0)
    }

    /// Returns the fewest digits that hold every value, if any number of them does.
    pub fn exact_digits(&self) -> Option<usize> {
        Some(self.places()?.saturating_add(self.exponent).max(0) as usize)
    }

    /// Returns the number of digits that reaches the leading bit of every value, so that none
    /// becomes zero.
    pub fn nonzero_digits(&self) -> usize {
        let smallest = self.values.par_iter().filter_map(Decimal::magnitude).min();
        smallest.map_or(0, |magnitude| (self.exponent - magnitude + 1).max(0) as usize)
    }

    pub fn loss(&self, n: usize) -> Loss<'a> {
        let mut loss = Loss { rounded: 0, zeroed: Vec::new() };
        if self.exact_digits().is_some_and(|digits| digits <= n) {
            return loss;
        }
        let becomes_zero = |value: &Decimal| {
            let nearest = self.format.nearest(value, -self.exponent, n);
            (!nearest.exact).then(|| nearest.operand.value().is_zero())
        };
        let fates: Vec<Option<bool>> = self.values.par_iter().map(becomes_zero).collect();
        for (value, fate) in self.values.iter().zip(fates) {
            loss.rounded += usize::from(fate.is_some());
            loss.zeroed.extend((fate == Some(true)).then_some(value));
        }
        loss
    }
}
