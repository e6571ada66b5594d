//! One interface to everything that can run a design.

use crate::error::Result;
use crate::number::Digits;
use crate::unit::Operands;

/// The clock cycles of a run of operations with no gaps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Cycles {
    /// The cycles from the first input to the last output.
    pub total: u64,
    /// The cycles from the first input until the design could take another operation.
    pub occupied: u64,
}

impl Cycles {
    /// Returns the cycles of this run with `next` straight after it.
    pub fn then(self, next: Self) -> Self {
        Self { total: self.occupied + next.total, occupied: self.occupied + next.occupied }
    }
}

/// Takes operations and gives their results, in order.
pub(crate) trait Engine {
    /// Takes one operation. Its operands include the parameters, of which the engine first writes
    /// those that have changed. Cycle counts leave out the writes, and the wait for them.
    fn push(&mut self, operands: Operands) -> Result<()>;
    /// Returns the oldest finished number. An operation gives one for each term of each result.
    fn pop(&mut self) -> Option<Digits>;
    /// Finishes every operation. Returns the cycles since the last flush, where they are known.
    fn flush(&mut self) -> Result<Option<Cycles>>;

    /// Returns the engine's faster interface on plain integers, if it has one.
    fn for_words(&mut self) -> Option<&mut dyn WordEngine> {
        None
    }
}

/// An engine with binary ports that takes each term as the integer on its port, in two's complement.
pub(crate) trait WordEngine {
    /// Takes operations that are known to be legal, and appends the results that are finished. With
    /// `finish`, it completes every operation first.
    fn run_words(&mut self, operands: &[u128], finish: bool, results: &mut Vec<u128>)
    -> Result<()>;
}
