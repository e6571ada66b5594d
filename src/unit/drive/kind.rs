//! The choice of an engine.

use super::compiled::CompiledEngine;
use super::engine::Engine;
use super::model::ModelEngine;
use super::simulator::{Simulator, repays_compiling};
use crate::unit::Unit;

/// What computes the results in software.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum EngineKind {
    /// The RTL, simulated gate by gate and cycle by cycle, with many operations side by side.
    #[default]
    Rtl,
    /// The software model: the same digits, from arithmetic that shares no logic with the RTL. Its
    /// cycles are worked out, not counted.
    Model,
}

impl EngineKind {
    pub(crate) fn start(self, unit: &Unit) -> Box<dyn Engine + Send> {
        self.start_for(unit, usize::MAX, 1).swap_remove(0)
    }

    /// Starts `engines` engines that will share `operations` operations. The RTL is compiled only
    /// if that many repay the time.
    pub(crate) fn start_for(
        self,
        unit: &Unit,
        operations: usize,
        engines: usize,
    ) -> Vec<Box<dyn Engine + Send>> {
        let is_compiled = self == Self::Rtl && repays_compiling(unit, operations);
        let compiled = is_compiled.then(|| CompiledEngine::new(unit));
        let engine = |_| -> Box<dyn Engine + Send> {
            match (self, &compiled) {
                (_, Some(compiled)) => Box::new(compiled.clone()),
                (Self::Rtl, None) => Box::new(Simulator::new(unit)),
                (Self::Model, None) => Box::new(ModelEngine::new(unit)),
            }
        };
        (0..engines).map(engine).collect()
    }
}
