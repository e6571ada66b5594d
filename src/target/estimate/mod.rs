//! Cells and clock rate on iCE40 and ECP5, from the lowered netlist and with no outside program.
//!
//! The gates are covered with four-input LUTs and carry chains, much as synthesis would. Cells are
//! counted as each family packs them, and the clock rate comes from the slowest path, with delays
//! that were fitted to routed designs. docs/measurements.md gives the error.

mod cover;
mod cuts;
mod fabric;
mod timing;

use crate::rtl::gates::{Gates, Products, flatten_with};
use crate::rtl::lowered::{Lowered, Statement};
use crate::tools::flow::fpga::{Chip, Family};
use cover::Cover;
pub(crate) use fabric::Estimate;
use fabric::Fabric;
use serde::Serialize;

/// A design with more wires than this would take many seconds, and fits no chip of either family.
const MOST_WIRES: usize = 1_500_000;

#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Estimates {
    pub ice40: Estimate,
    pub ecp5: Estimate,
}

/// For the chips that `report` measures on. None for a design that is far too large for any chip.
pub(crate) fn estimate(lowered: &Lowered) -> Option<Estimates> {
    let mapped = Mapped::of(lowered)?;
    let has_dsp = mapped.gates.memories.iter().any(|memory| memory.is_product);
    let on = |family: Family| mapped.estimate(family, &family.measured_chip(has_dsp));
    Some(Estimates { ice40: on(Family::Ice40), ecp5: on(Family::Ecp5) })
}

pub(crate) fn estimate_on(lowered: &Lowered, family: Family, chip: &Chip) -> Option<Estimate> {
    Some(Mapped::of(lowered)?.estimate(family, chip))
}

/// A design as LUTs and carry chains. This takes most of the time, and is the same for every chip.
pub(crate) struct Mapped {
    gates: Gates,
    cover: Cover,
}

impl Mapped {
    /// Returns `None` for a design that is far too large for any chip.
    pub fn of(lowered: &Lowered) -> Option<Self> {
        let gates =
            (wires(lowered) <= MOST_WIRES).then(|| flatten_with(lowered, Products::AsBlocks))?;
        Some(Self { cover: Cover::of(&gates), gates })
    }

    pub fn estimate(&self, family: Family, chip: &Chip) -> Estimate {
        Fabric::of(family, *chip).estimate(&self.gates, &self.cover)
    }

    /// The clock rate that a board's wrapper allows around this design of `logic_cells`.
    pub fn wrapper_mhz(&self, family: Family, chip: &Chip, logic_cells: usize) -> f64 {
        Fabric::of(family, *chip).wrapper_mhz(&self.gates, &self.cover, logic_cells)
    }
}

/// The bits of every signal of every instance.
fn wires(lowered: &Lowered) -> usize {
    let mut counts: Vec<usize> = Vec::new();
    for module in &lowered.modules {
        let inner = module.statements.iter().map(|statement| match statement {
            Statement::Instance(instance) => counts[instance.module.index()],
            _ => 0,
        });
        counts.push(module.signals.iter().map(|signal| signal.width).chain(inner).sum());
    }
    counts.pop().unwrap_or(0)
}
