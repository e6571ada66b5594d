//! Whether a design fits its chip's logic cells, RAM blocks and DSP blocks, and the user's limits.

use super::candidate::Candidate;
use super::site::{Site, usable_cells};
use crate::error::counted;
use crate::target::estimate::Estimate;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Resource {
    LogicCells,
    RamBlocks,
    DspBlocks,
}

impl Resource {
    /// Returns the option that limits it.
    pub fn option(self) -> &'static str {
        match self {
            Self::LogicCells => "--max-cells",
            Self::RamBlocks => "--max-ram",
            Self::DspBlocks => "--max-dsp",
        }
    }

    fn noun(self) -> &'static str {
        match self {
            Self::LogicCells => "logic cell",
            Self::RamBlocks => "RAM block",
            Self::DspBlocks => "DSP block",
        }
    }
}

/// A limit that a design passes.
pub(super) struct Excess {
    pub resource: Resource,
    /// Whether the user set the limit. If not, it is the chip's.
    pub is_users: bool,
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
    /// logic cells that can be routed, and keeps to the target's limits.
    pub fn fits(&self) -> bool {
        self.excesses().is_empty()
    }

    pub(super) fn excesses(&self) -> Vec<Excess> {
        let Estimate { logic_cells, ram_blocks, dsps, .. } = self.figures;
        self.site.excesses([logic_cells, ram_blocks, dsps], self.wrapper_cells)
    }
}

impl Site {
    /// Returns the limits that a design passes. The user's do not count the board's wrapper.
    pub(super) fn excesses(
        &self,
        [cells, rams, dsps]: [usize; 3],
        wrapper_cells: usize,
    ) -> Vec<Excess> {
        let (room, limits) = (self.chip().capacity(), self.limits);
        let all = [
            (Resource::LogicCells, true, cells, limits.logic_cells),
            (Resource::RamBlocks, true, rams, limits.ram_blocks),
            (Resource::DspBlocks, true, dsps, limits.dsps),
            (Resource::LogicCells, false, cells + wrapper_cells, Some(usable_cells(&self.chip()))),
            (Resource::RamBlocks, false, rams, Some(room.ram_blocks)),
            (Resource::DspBlocks, false, dsps, Some(room.dsps)),
        ];
        let passed = all.into_iter().filter_map(|(resource, is_users, needed, usable)| {
            Some(Excess { resource, is_users, needed, usable: usable.filter(|&it| needed > it)? })
        });
        passed.collect()
    }

    /// Words `excess` so that it can follow "takes".
    pub(super) fn describe(&self, excess: &Excess) -> String {
        let Excess { resource, is_users, needed, usable } = *excess;
        let (amount, missing) = (counted(needed, resource.noun()), needed - usable);
        let about = if resource == Resource::LogicCells { "about " } else { "" };
        match resource {
            _ if is_users => {
                format!("{about}{amount}, {missing} more than {} {usable}", resource.option())
            }
            Resource::LogicCells => format!(
                "about {amount}{}, {missing} more than the {usable} that can be used of the chip's {}",
                if self.board.is_some() { " with the board's wrapper" } else { "" },
                self.chip().capacity().logic_cells
            ),
            _ => format!("{amount}, {missing} more than the chip's {usable}"),
        }
    }
}
