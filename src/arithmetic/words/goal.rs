//! The grid, the tolerance and the range that a sum must keep to.

use crate::number::rational::{minus, power};
use crate::number::{Interval, Rational};
use num_traits::Zero;

/// What a result must be.
#[derive(Clone, Debug)]
pub(crate) struct Goal {
    /// The result is a multiple of 2^-`places`.
    pub places: i32,
    /// The largest error that the result may add.
    pub tolerance: Rational,
    /// The range of the result, including that error.
    pub reach: Interval,
    /// No row is cut to fewer places.
    pub least_cut: i32,
}

impl Goal {
    pub fn range(&self) -> Interval {
        self.reach.on_grid(self.places)
    }

    /// The tolerance that rounding leaves.
    pub fn spare(&self) -> Rational {
        minus(&self.tolerance, &power(-self.places - 1)).max(Rational::zero())
    }
}
