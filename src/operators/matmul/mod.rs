//! Matrix products on the inner-product designs, in the user's units.

mod job;
mod matrix;
#[cfg(feature = "cli")]
mod precision;
mod vectors;

pub(crate) use job::Job;
pub use matrix::Matrix;
#[cfg(feature = "cli")]
pub(crate) use precision::{Loss, Precision};

use super::design::Design;
use crate::error::Result;
use crate::number::Fraction;
use crate::unit::drive::EngineKind;

/// The result of [`Design::matmul`]. Values and errors are in the units of the inputs.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Product {
    /// The number of rows and of columns.
    pub shape: (usize, usize),
    /// The values, row by row.
    pub values: Vec<Fraction>,
    /// Each matrix was divided by 2 to this power to make its operands.
    pub exponents: [i32; 2],
    /// The number of operations, or tiles, that make one value. The host adds their results.
    pub tiles: usize,
    /// The cycles that one instance of the design takes for all operations, if the engine counts
    /// them.
    pub cycles: Option<u64>,
    /// The further cycles that the design would take if negative sums were not stopped early.
    pub cycles_saved: u64,
    /// The largest change of a sum from rounding the inputs to n digits, to `f64` accuracy.
    pub rounding_error: Fraction,
    /// The largest difference from exact arithmetic on the rounded inputs.
    pub arithmetic_error: Fraction,
    /// The proven limit of `arithmetic_error`.
    pub arithmetic_bound: Fraction,
}

impl Design {
    /// Computes A · B on this inner-product design, using all CPU cores.
    ///
    /// Each matrix is scaled by a power of two and rounded to n digits. Vectors longer than the
    /// design's terms are cut into tiles, which a design with ReLU refuses.
    ///
    /// ```
    /// use online_arith::{Decimal, EngineKind, Matrix, Operator, Spec};
    ///
    /// let dot = Spec::new(Operator::Dot).digits(8).terms(2);
    /// let exact = dot.out_digits(dot.build()?.exact_digits()).build()?;
    /// let a = Matrix::new(1, 2, [100, -7].map(Decimal::from).into())?;
    /// let b = Matrix::new(2, 1, [3, 20].map(Decimal::from).into())?;
    /// assert_eq!(exact.matmul(&a, &b, EngineKind::Rtl)?.values[0].to_string(), "160");
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn matmul(&self, a: &Matrix, b: &Matrix, engine: EngineKind) -> Result<Product> {
        Job::new(self, a, b, self.unit.stops_early())?.run(engine, &|| {})
    }
}
