//! One interface to everything that can run a design.

use crate::design::Design;
use crate::error::Result;
use crate::number::{Digits, Operand};
use std::collections::VecDeque;

/// What computes the results in software.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// The RTL, simulated cycle by cycle.
    #[default]
    Rtl,
    /// The software model: the same digits, much faster. Its cycles are worked out, not counted.
    Model,
}

impl EngineKind {
    pub(crate) fn start(self, design: &Design) -> Box<dyn Engine> {
        match self {
            Self::Rtl => Box::new(design.simulator()),
            Self::Model => Box::new(ModelEngine {
                design: design.clone(),
                results: VecDeque::new(),
                cycles: Cycles::default(),
            }),
        }
    }
}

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
    fn push(&mut self, x: &[Operand], y: &[Operand]) -> Result<()>;
    /// The oldest finished result.
    fn pop(&mut self) -> Option<Digits>;
    /// Finishes every operation. Returns the cycles since the last flush, where they are known.
    fn flush(&mut self) -> Result<Option<Cycles>>;
}

struct ModelEngine {
    design: Design,
    results: VecDeque<Digits>,
    cycles: Cycles,
}

impl Engine for ModelEngine {
    fn push(&mut self, x: &[Operand], y: &[Operand]) -> Result<()> {
        let (digits, interval) = self.design.model_with_interval(x, y)?;
        self.results.push_back(digits);
        self.cycles = self
            .cycles
            .then(Cycles { total: self.design.timing().span as u64, occupied: interval as u64 });
        Ok(())
    }

    fn pop(&mut self) -> Option<Digits> {
        self.results.pop_front()
    }

    fn flush(&mut self) -> Result<Option<Cycles>> {
        Ok(Some(std::mem::take(&mut self.cycles)))
    }
}
