//! The widths and the error of the `tree` baseline.

use super::ErrorBound;
use crate::number::{Fraction, ceil_log2};

/// Radix-4 partial products, all cut at `guard_bits` below the result's last bit.
///
/// In units of that cut: the top row is exact, each other row loses 0 to 1, a constant gives 1
/// back for each of them, and dropping the guard bits loses up to 2^guard_bits - 1.
#[derive(Clone, Debug)]
pub(crate) struct TruncatedTree {
    pub n: usize,
    pub guard_bits: usize,
}

impl TruncatedTree {
    pub fn new(n: usize) -> Self {
        // The bias must stay below one ulp. With two guard bits the top row reaches the cut.
        Self { n, guard_bits: ceil_log2(n.div_ceil(2)).max(2) }
    }

    pub fn rows(&self) -> usize {
        self.n.div_ceil(2)
    }

    pub fn bias(&self) -> usize {
        self.rows() - 1
    }

    pub fn levels(&self) -> usize {
        ceil_log2(self.rows())
    }

    /// One cycle to recode, one to select, and one for each level of adders.
    pub fn latency(&self) -> usize {
        2 + self.levels()
    }

    pub fn bound(&self) -> ErrorBound {
        let unit = Fraction::ulp(self.n + self.guard_bits);
        ErrorBound::new(-(Fraction::new(self.bias(), 0) * &unit), Fraction::ulp(self.n) - unit)
    }
}
