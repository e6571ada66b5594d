//! Matrix products on the inner-product designs, in the user's units.

mod job;
mod matrix;
mod precision;
mod vectors;

pub(crate) use job::Job;
pub use job::Product;
pub use matrix::Matrix;
pub(crate) use precision::{Loss, Precision};

use super::design::Design;
use crate::error::Result;
use crate::unit::drive::EngineKind;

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
