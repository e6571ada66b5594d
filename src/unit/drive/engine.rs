//! One interface to everything that can run a design.

use crate::error::Result;
use crate::number::Digits;
use crate::unit::Operands;

/// The clock cycles of a run of operations with no gaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cycles {
    /// From the first input to the last output.
    pub total: u64,
    /// Until the design could take another operation.
    pub occupied: u64,
}

impl Cycles {
    /// This run with `next` straight after it.
    pub fn then(self, next: Self) -> Self {
        Self { total: self.occupied + next.total, occupied: self.occupied + next.occupied }
    }
}

/// Takes operations and gives their results, in order.
pub(crate) trait Engine {
    fn push(&mut self, operands: Operands) -> Result<()>;
    /// The oldest finished number. An operation gives one for each term of each result.
    fn pop(&mut self) -> Option<Digits>;
    /// Finishes every operation. Returns the cycles since the last flush, where they are known.
    fn flush(&mut self) -> Result<Option<Cycles>>;

    /// Its quicker way in, if it has one.
    #[cfg(feature = "cli")]
    fn for_words(&mut self) -> Option<&mut dyn WordEngine> {
        None
    }
}

/// An engine with binary ports that takes each term as the integer on its port, in two's complement.
#[cfg(feature = "cli")]
pub(crate) trait WordEngine {
    /// Takes legal operations, and appends the results that are finished: with `finish`, all.
    fn run_words(&mut self, operands: &[u128], finish: bool, results: &mut Vec<u128>)
    -> Result<()>;
}
