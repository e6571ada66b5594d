//! The engine that runs the software model.

use super::engine::{Cycles, Engine};
use crate::error::Result;
use crate::number::Digits;
use crate::unit::{Memory, Operands, Unit};
use std::collections::VecDeque;

pub(super) struct ModelEngine {
    unit: Unit,
    memory: Memory,
    results: VecDeque<Digits>,
    cycles: Cycles,
}

impl ModelEngine {
    pub fn new(unit: &Unit) -> Self {
        Self {
            unit: unit.clone(),
            memory: Memory::default(),
            results: VecDeque::new(),
            cycles: Cycles::default(),
        }
    }
}

impl Engine for ModelEngine {
    fn push(&mut self, operands: Operands) -> Result<()> {
        let modelled = self.unit.model_next(operands, &mut self.memory)?;
        let (total, occupied) = (self.unit.timing.span, self.unit.interval_after(&modelled));
        self.cycles = self.cycles.then(Cycles { total: total as u64, occupied: occupied as u64 });
        self.results.extend(modelled.results);
        Ok(())
    }

    fn pop(&mut self) -> Option<Digits> {
        self.results.pop_front()
    }

    fn flush(&mut self) -> Result<Option<Cycles>> {
        Ok(Some(std::mem::take(&mut self.cycles)))
    }
}
