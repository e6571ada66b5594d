//! The estimated cells and clock rates, as `explain` and `verilog` show them.

use crate::error::counted;
use crate::target::estimate::{Estimate, Estimates};

/// A line for each family.
pub(super) fn lines(estimates: Option<Estimates>) -> Vec<String> {
    let Some(Estimates { ice40, ecp5 }) = estimates else {
        return vec!["none: the design is far larger than any iCE40 or ECP5".into()];
    };
    let line = |(chip, estimate): (&str, Estimate)| {
        format!("about {} at {} MHz on {chip}", size(&estimate), estimate.usable_mhz)
    };
    [(if ice40.dsps > 0 { "iCE40 UltraPlus" } else { "iCE40 HX" }, ice40), ("ECP5", ecp5)]
        .map(line)
        .into()
}

/// The logic cells, and the blocks if there are any.
pub(super) fn size(&Estimate { logic_cells, ram_blocks, dsps, .. }: &Estimate) -> String {
    let blocks = [(ram_blocks, "RAM block"), (dsps, "DSP block")].into_iter().filter(|it| it.0 > 0);
    blocks.fold(counted(logic_cells, "logic cell"), |all, (count, kind)| {
        format!("{all} and {}", counted(count, kind))
    })
}
