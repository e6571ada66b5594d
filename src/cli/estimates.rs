//! The estimated cells and clock rates, as `explain` and `verilog` show them.

use crate::error::counted;
use crate::target::estimate::{Estimate, Estimates};
use crate::target::family::Family;

/// Returns a line for each family.
pub(super) fn lines(estimates: Option<Estimates>) -> Vec<String> {
    let Some(estimates) = estimates else {
        return vec![format!("none: the design is far larger than any {}", Family::any())];
    };
    let line = |family: Family| {
        let estimate = estimates.on(family);
        let chip = family.record().measured[usize::from(estimate.dsps > 0)].series;
        format!("about {} at {} MHz on {chip}", size(&estimate), estimate.usable_mhz)
    };
    Family::ALL.map(line).into()
}

/// Words the logic cells, and the blocks if there are any.
pub(super) fn size(&Estimate { logic_cells, ram_blocks, dsps, .. }: &Estimate) -> String {
    let blocks = [(ram_blocks, "RAM block"), (dsps, "DSP block")].into_iter().filter(|it| it.0 > 0);
    blocks.fold(counted(logic_cells, "logic cell"), |all, (count, kind)| {
        format!("{all} and {}", counted(count, kind))
    })
}
