//! `choose --route`: measured figures in place of the best few estimates.

use super::flow::Toolchain;
use super::report::{self, FpgaFlow, Measurement, Subject};
use crate::error::{Error, Result};
use crate::target::choice::{Candidate, Choice};
use crate::target::estimate::Estimate;

/// How many of the best estimates are routed.
pub(crate) const ROUTED: usize = 4;
const SEEDS: u32 = 3;

/// Measures the best few designs of `choice`, and leaves only those in it.
pub(crate) fn route(
    choice: &mut Choice,
    toolchain: Toolchain,
    finished: &(dyn Fn() + Sync),
) -> Result<()> {
    let flow = FpgaFlow::new(choice.site.family, SEEDS, toolchain)?.on(choice.site.chip());
    choice.best()?;
    let best: Vec<Candidate> = choice.ranked().into_iter().take(ROUTED).cloned().collect();
    let subjects =
        best.iter().map(|it| Subject::of_datapath(&it.datapath)).collect::<Result<Vec<_>>>()?;
    let rows = report::measure(&flow, &subjects, finished)?.rows;
    choice.candidates =
        best.into_iter().zip(&rows).filter_map(|(it, row)| measured(it, row)).collect();
    if choice.candidates.is_empty() {
        let notes = Vec::from_iter(rows.iter().filter_map(|row| row.words("note"))).join("; ");
        return Err(Error::Hardware(format!(
            "none of the best estimates could be routed: {notes}"
        )));
    }
    Ok(())
}

/// Returns `candidate` with the figures of `row`, or `None` if it could not be routed.
fn measured(mut candidate: Candidate, row: &Measurement) -> Option<Candidate> {
    let count = |key: &str| row.get(key).map(|count| count as usize);
    candidate.figures = Estimate {
        luts: count("luts")?,
        flip_flops: count("flip_flops")?,
        ram_blocks: count("ram_blocks")?,
        dsps: count("dsps")?,
        logic_cells: count("logic_cells")?,
        mhz: row.get("mhz")?,
        usable_mhz: row.get("usable_mhz")?,
    };
    candidate.is_measured = true;
    Some(candidate)
}
