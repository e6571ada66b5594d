//! Cells and clock rate on each FPGA family, from the lowered netlist and with no outside program.
//!
//! The gates are covered with four-input LUTs and carry chains, much as synthesis would. Cells are
//! counted as each family packs them, and the clock rate comes from the slowest path, with delays
//! that were fitted to routed designs. docs/measurements.md gives the error.

mod cover;
mod cuts;
mod mapped;
mod products;
mod timing;

pub use mapped::Estimate;
pub(crate) use mapped::Mapped;

use super::family::Family;
use crate::datapath::CompiledDatapath;
use crate::error::{Error, Result};
use crate::network::CompiledNetwork;
use crate::operators::design::Design;
use crate::rtl::lowered::{Lowered, lower};
use crate::unit::streaming::Streaming;
use serde::{Serialize, Serializer};

/// An estimate for each family, on the chip that `report` measures on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Estimates([Estimate; Family::ALL.len()]);

impl Estimates {
    pub fn on(&self, family: Family) -> Estimate {
        self.0[family as usize]
    }
}

impl Serialize for Estimates {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(Family::ALL.into_iter().zip(self.0))
    }
}

/// Returns `None` for a design that is far too large for any chip.
pub(crate) fn estimate(lowered: &Lowered) -> Option<Estimates> {
    let mapped = Mapped::of(lowered)?;
    Some(Estimates(Family::ALL.map(|family| mapped.estimate(&mapped.usual_chip(family)))))
}

fn estimate_of(design: &dyn Streaming, family: Family) -> Result<Estimate> {
    let too_large =
        || Error::Hardware(format!("{} is far larger than any {family}", design.title()));
    Ok(estimate(&lower(&design.netlist())).ok_or_else(too_large)?.on(family))
}

impl Design {
    /// Estimates the cells and the clock rate. Fails if the design is far larger than any chip.
    pub fn estimate(&self, family: Family) -> Result<Estimate> {
        estimate_of(&self.unit, family)
    }
}

impl CompiledDatapath {
    /// Estimates the cells and the clock rate. Fails if the datapath is far larger than any chip.
    ///
    /// ```
    /// use online_arith::{Datapath, Family, Settings};
    ///
    /// let product = Datapath::parse("input a, b: s8\noutput y = a * b", "product.oa")?;
    /// let estimate = product.compile(Settings::default())?.estimate(Family::Ecp5)?;
    /// assert!(estimate.logic_cells < 2000 && estimate.usable_mhz > 50.0);
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn estimate(&self, family: Family) -> Result<Estimate> {
        estimate_of(self, family)
    }
}

impl CompiledNetwork {
    /// Estimates the cells and the clock rate. Fails if the array is far larger than any chip.
    pub fn estimate(&self, family: Family) -> Result<Estimate> {
        estimate_of(self, family)
    }
}

/// Returns the terms whose sum is the estimated clock period of a datapath without DSP blocks: for
/// each, its name, how many of it the slowest path has, and the nanoseconds that one takes.
pub fn delay_terms(
    datapath: &CompiledDatapath,
    family: Family,
) -> Option<Vec<(&'static str, f32, f32)>> {
    Some(Mapped::of(&lower(&datapath.netlist()))?.delay_terms(&family.measured_chip(false)))
}
