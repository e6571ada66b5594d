//! The operands of a matrix product, as the user has them.

use crate::error::{Result, require};
use crate::number::{Decimal, Format};
use rayon::prelude::*;

/// Numbers in rows and columns.
#[derive(Clone, Debug)]
pub struct Matrix {
    pub(super) rows: usize,
    pub(super) columns: usize,
    pub(super) values: Vec<Decimal>,
}

impl Matrix {
    /// The most numbers in a matrix or a product.
    pub const MAX_NUMBERS: usize = 10_000_000;

    /// Makes a matrix from its values, row by row.
    pub fn new(rows: usize, columns: usize, values: Vec<Decimal>) -> Result<Self> {
        let count = values.len();
        require!(
            count > 0 && rows.checked_mul(columns) == Some(count),
            "{count} numbers do not fill {rows} x {columns}"
        );
        require!(count <= Self::MAX_NUMBERS, "a matrix has at most {} numbers", Self::MAX_NUMBERS);
        Ok(Self { rows, columns, values })
    }

    /// Returns the number of rows and of columns.
    pub fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns)
    }

    /// Returns its numbers, row by row.
    pub(crate) fn numbers(&self) -> &[Decimal] {
        &self.values
    }

    /// Returns the least e for which every value, divided by 2^e, lies in the range of `format`.
    pub(super) fn exponent(&self, format: Format) -> i32 {
        let fitting = |value: &Decimal| {
            let enough = value.magnitude()? - format.limit();
            // Most formats reach beyond 2^`limit`, at least on one side, so a smaller exponent may
            // do.
            let spare = (1..=2).take_while(|spare| format.covers(value, spare - enough)).count();
            Some(enough - spare as i32)
        };
        self.values.par_iter().filter_map(fitting).max().unwrap_or(0)
    }

    /// Turns a matrix of one row into one of one column, or the reverse.
    pub(crate) fn turn_vector(&mut self) {
        std::mem::swap(&mut self.rows, &mut self.columns);
    }
}
