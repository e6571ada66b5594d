//! Whether a design fits its chip's logic cells, RAM blocks and DSP blocks.

use super::candidate::Candidate;
use super::site::{Site, usable_cells};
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
    /// Returns what is missing, as a share of what there is.
    pub fn share(&self) -> f64 {
        (self.needed - self.usable) as f64 / self.usable.max(1) as f64
    }
}

impl Candidate {
    /// Returns whether the design fits the chip's RAM blocks, its DSP blocks, and the 95 % of its
    /// logic cells that can be routed.
    pub fn fits(&self) -> bool {
        self.excesses().is_empty()
    }

    pub(super) fn excesses(&self) -> Vec<Excess> {
        let (room, figures) = (self.site.chip().capacity(), self.figures);
        let cells = figures.logic_cells + self.wrapper_cells;
        let limits = [
            (Resource::LogicCells, cells, usable_cells(&self.site.chip())),
            (Resource::RamBlocks, figures.ram_blocks, room.ram_blocks),
            (Resource::DspBlocks, figures.dsps, room.dsps),
        ];
        let passed = limits.into_iter().filter(|(_, needed, usable)| needed > usable);
        passed.map(|(resource, needed, usable)| Excess { resource, needed, usable }).collect()
    }
}

impl Site {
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
