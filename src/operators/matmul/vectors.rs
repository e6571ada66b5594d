//! Scales a matrix and rounds it to operands.

use super::Matrix;
use crate::number::{Format, Operand};
use crate::operators::design::Design;
use rayon::prelude::*;
use std::ops::Range;

/// The rows of A or the columns of B as operands, each padded with zeros to whole tiles.
pub(super) struct Vectors {
    pub exponent: i32,
    pub length: usize,
    pub operands: Vec<Operand>,
    /// Each operand as a float, and the amount that rounding took from it.
    pub floats: Vec<(f64, f64)>,
    pub rounded: bool,
}

impl Vectors {
    pub fn new(design: &Design, format: Format, matrix: &Matrix, by_columns: bool) -> Self {
        let (count, inner) =
            if by_columns { (matrix.columns, matrix.rows) } else { (matrix.rows, matrix.columns) };
        let (n, length) = (design.digits(), inner.next_multiple_of(design.terms()));
        let exponent = matrix.exponent(format);
        let round = |index: usize| {
            let (vector, position) = (index / length, index % length);
            if position >= inner {
                return (Operand::default(), (0.0, 0.0));
            }
            let value = &matrix.values
                [if by_columns { position * count + vector } else { vector * inner + position }];
            let rounded = format.nearest(value, -exponent, n);
            let kept = rounded.operand.value();
            let lost =
                || (value.approximate(n as i32 + 64 - exponent).scaled(-exponent) - &kept).to_f64();
            (rounded.operand, (kept.to_f64(), if rounded.exact { 0.0 } else { lost() }))
        };
        let (operands, floats): (Vec<_>, Vec<(f64, f64)>) =
            (0..count * length).into_par_iter().map(round).unzip();
        Self {
            exponent,
            length,
            operands,
            rounded: floats.iter().any(|&(_, lost)| lost != 0.0),
            floats,
        }
    }

    pub fn span(&self, vector: usize) -> Range<usize> {
        vector * self.length..(vector + 1) * self.length
    }
}
