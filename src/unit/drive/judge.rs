//! Checks a design's gates against its exact function, with no model and no outside program.

use super::compiled::CompiledEngine;
use super::engine::Engine;
use super::vectors::{Operation, Vectors};
use crate::error::{Error, Result};
use crate::rtl::lowered::Lowered;
use crate::unit::{Memory, Unit};

/// A spot check has this many operations after the design's memory has filled, if it can afford them.
const USUAL_OPERATIONS: usize = 1024;
/// The fewest and the most operations in a spot check, however large the design or long its delays.
const OPERATIONS: [usize; 2] = [48, 1 << 15];
/// A spot check may evaluate `GATE_BUDGET` gates, and `EXACT_BUDGET` operations of the exact
/// function.
const GATE_BUDGET: usize = 1 << 28;
const EXACT_BUDGET: usize = 1 << 20;
/// A spot check of a sequenced core may take this many cycles. Its RAMs cost more than its gates.
const SEQUENCED_CYCLES: usize = 1 << 19;
/// The operands keep one size for this many operations in a row, which lets a loop leave its clamp.
const STRETCH: usize = 16;

pub(crate) struct Judge<'a> {
    unit: &'a Unit,
    /// An engine in the state after a reset. Each run works on a clone of it.
    engine: CompiledEngine,
}

impl<'a> Judge<'a> {
    /// Makes the judge from `lowered`, which must be the netlist of `unit`.
    pub fn new(unit: &'a Unit, lowered: &Lowered) -> Self {
        Self { unit, engine: CompiledEngine::of_netlist(unit, lowered) }
    }

    /// Runs `operations` from a reset. Fails at the first result that is outside its proven bound.
    pub fn hold(&self, operations: &[Operation]) -> Result<()> {
        let (unit, mut engine, mut memory) = (self.unit, self.engine.clone(), Memory::default());
        operations.iter().try_for_each(|operation| engine.push(&operation.operands()))?;
        engine.flush()?;
        for (operation, number) in operations.iter().zip(1..) {
            let exact = unit.exact_next(&operation.operands(), &mut memory)?;
            for ((exact, placed), promise) in
                exact.iter().zip(unit.result_terms()).zip(&unit.promises)
            {
                let missing = || Error::Hardware(format!("sample {number} has no result"));
                let result = engine.pop().ok_or_else(missing)?.value();
                if !promise.bound.contains(&(exact - &result)) {
                    let [result, exact] =
                        [&result, exact].map(|it| it.scaled(placed.value.exponent).to_f64());
                    return Err(Error::Hardware(format!(
                        "in sample {number} of a test run, {} is {result} and should be {exact}",
                        placed.value.name
                    )));
                }
            }
        }
        Ok(())
    }

    /// Checks one short run of small, large and extreme operands. If the budgets allow, the run
    /// outlasts the design's `memory`, which is given in samples. `exact_cost` is what one sample
    /// takes of `EXACT_BUDGET`.
    pub fn spot_check(&self, memory: usize, exact_cost: usize) -> Result<()> {
        let mut affordable = (GATE_BUDGET / self.engine.gates_for_an_operation())
            .min(EXACT_BUDGET / exact_cost.max(1));
        if self.unit.is_sequenced() {
            affordable = affordable.min(SEQUENCED_CYCLES / self.unit.timing.interval);
        }
        let length =
            (memory + USUAL_OPERATIONS).min(affordable).clamp(OPERATIONS[0], OPERATIONS[1]);
        let corners = Vectors::corners(self.unit);
        let corners = corners.iter().step_by(corners.len().div_ceil(length / 4).max(1));
        let mut vectors = Vectors::new(self.unit, 1);
        let random = |index: usize| match index / STRETCH % 4 {
            0 => vectors.scaled_down(0.5),
            2 => vectors.scaled_down(0.25),
            _ => vectors.random(),
        };
        let operations: Vec<Operation> =
            (0..length - corners.len()).map(random).chain(corners.cloned()).collect();
        self.hold(&operations)
    }
}
