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

/// A clock that a design may be given.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Clock {
    pub mhz: f64,
    /// The fastest that it may really run, which the design must reach.
    pub highest_mhz: f64,
}

/// Converts a clock rate to whole hertz, so that 12.288 MHz has exactly 256 cycles at 48 kHz.
pub(super) fn hertz(mhz: f64) -> f64 {
    (mhz * 1e6).round()
}

/// The most that the user allows one core among others.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Limits {
    pub logic_cells: Option<usize>,
    pub ram_blocks: Option<usize>,
    pub dsps: Option<usize>,
}

/// All that a choice needs to know of a board.
pub(crate) trait BoardFacts: fmt::Debug + Send + Sync {
    fn name(&self) -> &str;

    fn chip(&self) -> Chip<'_>;

    /// Returns the board's wrapper with `datapath` inside.
    fn around_datapath(&self, datapath: &CompiledDatapath) -> Result<Netlist>;

    /// Returns the board's wrapper with `array` inside.
    fn around_network(&self, array: &CompiledNetwork) -> Result<Netlist>;

    /// Returns the clock of `mhz`, or with no rate the board's own. Fails if the board has no such
    /// clock.
    fn clock(&self, mhz: Option<f64>) -> Result<Clock>;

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
    /// The user's own clock rate, which is then the only one.
    pub mhz: Option<f64>,
    pub limits: Limits,
}

impl Site {
    pub fn chip(&self) -> Chip<'_> {
        self.board.as_ref().map_or(self.family.measured_chip(self.with_dsp), |board| board.chip())
    }

    /// Returns the clock that comes before any other: the user's, or else the board's own.
    pub(super) fn first_clock(&self) -> Result<Option<Clock>> {
        match &self.board {
            Some(board) => board.clock(self.mhz).map(Some),
            None => Ok(self.mhz.map(|mhz| Clock { mhz, highest_mhz: mhz })),
        }
    }

    /// Returns the DSP blocks that a design may take.
    pub(super) fn most_dsps(&self) -> usize {
        self.chip().capacity().dsps.min(self.limits.dsps.unwrap_or(usize::MAX))
    }

    /// Adds up the shares of the chip's logic cells, RAM blocks and DSP blocks that these counts are.
    pub(super) fn share(&self, logic_cells: usize, ram_blocks: usize, dsps: usize) -> f64 {
        let room = self.chip().capacity();
        let pairs =
            [(logic_cells, room.logic_cells), (ram_blocks, room.ram_blocks), (dsps, room.dsps)];
        pairs.into_iter().map(|(taken, held)| taken as f64 / held.max(1) as f64).sum()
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
