//! Whether a design fits its chip's logic cells, RAM blocks and DSP blocks.

use super::candidates::Candidate;
use super::site::{SURE_CELLS, Site};
use crate::error::counted;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Resource {
    LogicCells,
    RamBlocks,
    DspBlocks,
}

/// A limit of the chip that a design passes.
pub(super) struct Excess {
    pub resource: Resource,
    needed: usize,
    usable: usize,
}

impl Excess {
    /// What is missing, as a share of what there is.
    pub fn share(&self) -> f64 {
        (self.needed - self.usable) as f64 / self.usable.max(1) as f64
    }
}

impl Site {
    pub fn fits(&self, candidate: &Candidate) -> bool {
        self.excesses(candidate).is_empty()
    }

    pub(super) fn excesses(&self, candidate: &Candidate) -> Vec<Excess> {
        let (room, figures) = (self.chip().capacity(), candidate.figures);
        let cells = figures.logic_cells + candidate.wrapper_cells;
        let limits = [
            (Resource::LogicCells, cells, (room.logic_cells as f64 * SURE_CELLS) as usize),
            (Resource::RamBlocks, figures.ram_blocks, room.ram_blocks),
            (Resource::DspBlocks, figures.dsps, room.dsps),
        ];
        let passed = limits.into_iter().filter(|(_, needed, usable)| needed > usable);
        passed.map(|(resource, needed, usable)| Excess { resource, needed, usable }).collect()
    }

    /// Words `excess` so that it can follow "takes".
    pub(super) fn describe(&self, excess: &Excess) -> String {
        let Excess { resource, needed, usable } = *excess;
        let missing = needed - usable;
        let blocks =
            |kind| format!("{}, {missing} more than the chip's {usable}", counted(needed, kind));
        match resource {
            Resource::LogicCells => format!(
                "about {needed} logic cells{}, {missing} more than the {usable} that can be used of the chip's {}",
                if self.board.is_some() { " with the board's wrapper" } else { "" },
                self.chip().capacity().logic_cells
            ),
            Resource::RamBlocks => blocks("RAM block"),
            Resource::DspBlocks => blocks("DSP block"),
        }
    }
}
