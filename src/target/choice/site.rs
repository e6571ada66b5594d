//! Where a design is to run: on a family's chip, or on a board, which has limits of its own.

use crate::datapath::CompiledDatapath;
use crate::error::Result;
use crate::network::CompiledNetwork;
use crate::rtl::hdl::Netlist;
use crate::target::family::Family;
use crate::target::family::chip::Chip;
use std::fmt;
use std::sync::Arc;

/// The share of a chip's logic cells that can be routed.
const SURE_CELLS: f64 = 0.95;

pub(super) fn usable_cells(chip: &Chip) -> usize {
    (chip.capacity().logic_cells as f64 * SURE_CELLS) as usize
}

/// All that a choice needs to know of a board.
pub(crate) trait BoardFacts: fmt::Debug + Send + Sync {
    fn name(&self) -> &str;

    fn chip(&self) -> Chip<'_>;

    /// Returns the board's wrapper with `datapath` inside.
    fn around_datapath(&self, datapath: &CompiledDatapath) -> Result<Netlist>;

    /// Returns the board's wrapper with `array` inside.
    fn around_network(&self, array: &CompiledNetwork) -> Result<Netlist>;

    /// Returns the fastest clock that the board can make for logic that reaches `mhz`.
    fn fastest_clock(&self, mhz: f64) -> Option<f64>;

    /// Returns the boards that a refusal may suggest in place of this one.
    fn alternatives(&self) -> Vec<Arc<dyn BoardFacts>>;
}

#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub family: Family,
    pub board: Option<Arc<dyn BoardFacts>>,
    /// Whether products may go on DSP blocks. With no board, that decides the chip.
    pub with_dsp: bool,
}

impl Site {
    pub fn chip(&self) -> Chip<'_> {
        self.board.as_ref().map_or(self.family.measured_chip(self.with_dsp), |board| board.chip())
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let chip = format!("{} {}", self.family, self.chip().device.to_uppercase());
        match &self.board {
            Some(board) => write!(f, "{} ({chip})", board.name()),
            None => f.write_str(&chip),
        }
    }
}
