//! Where a design is to run: on a family's chip, or on a board, which has limits of its own.

use super::candidates::Candidate;
use super::faults::contained;
use crate::error::Result;
use crate::rtl::lowered::lower;
use crate::target::estimate::estimate_on;
use crate::tools::board::{Board, Clocking, Payload};
use crate::tools::flow::fpga::{Chip, Family};
use std::fmt;

/// The share of an estimated clock rate that is relied on, and of a chip's cells that can be routed.
const SURE_CLOCK: f64 = 0.85;
pub(super) const SURE_CELLS: f64 = 0.95;
/// A measured design is placed anew inside a board's wrapper, and may then be slower.
const SURE_MEASURED_CLOCK: f64 = 0.92;

pub(crate) struct Site {
    pub family: Family,
    pub board: Option<Board>,
    /// Whether the chip must have DSP blocks.
    pub with_dsp: bool,
}

impl Site {
    pub fn chip(&self) -> Chip<'_> {
        self.board.as_ref().map_or(self.family.measured_chip(self.with_dsp), Board::chip)
    }

    /// The wrapper follows the ports, which are the same for all, so one design stands for them.
    pub(super) fn add_wrapper(&self, candidates: &mut [Candidate]) -> Result<()> {
        let Some(board) = &self.board else { return Ok(()) };
        let wrapper_cells = |candidate: &Candidate| -> Result<usize> {
            let clocking = Clocking::new(board, None)?;
            let netlist = Payload::from(&candidate.datapath).wrapped(board, &clocking)?;
            let whole = estimate_on(&lower(&netlist), self.family, &self.chip());
            Ok(whole.map_or(0, |it| it.logic_cells).saturating_sub(candidate.figures.logic_cells))
        };
        let mut preferred = Vec::from_iter(candidates.iter().enumerate());
        preferred
            .sort_by_key(|(index, it)| (it.interval > 1 && *index > 0, it.figures.logic_cells));
        let cells = preferred.into_iter().find_map(|(_, it)| contained(|| wrapper_cells(it)));
        let cells = cells.transpose()?.unwrap_or(0);
        candidates.iter_mut().for_each(|it| it.wrapper_cells = cells);
        Ok(())
    }

    fn sure_mhz(&self, candidate: &Candidate) -> f64 {
        let share = match (candidate.is_measured, &self.board) {
            (false, _) => SURE_CLOCK,
            (true, Some(_)) => SURE_MEASURED_CLOCK,
            (true, None) => 1.0,
        };
        let wrapper = candidate.wrapper_mhz.map_or(f64::INFINITY, |mhz| SURE_CLOCK * mhz);
        candidate.figures.usable_mhz.min(share * candidate.figures.mhz).min(wrapper)
    }

    /// With no `rate`, it is enough that the board can make a clock that is slow enough.
    pub fn keeps_up(&self, candidate: &Candidate, rate: Option<f64>) -> bool {
        self.sure_rate(candidate) >= rate.unwrap_or(f64::MIN_POSITIVE)
    }

    /// The samples a second that it can be relied on for, at a clock that the board can make.
    pub fn sure_rate(&self, candidate: &Candidate) -> f64 {
        let clock =
            |board| Clocking::fastest_within(board, self.sure_mhz(candidate)).ok().flatten();
        let mhz = self
            .board
            .as_ref()
            .map_or(self.sure_mhz(candidate), |board| clock(board).map_or(0.0, |it| it.mhz));
        mhz * 1e6 / candidate.interval as f64
    }

    /// The value of `--mhz`, unless the board's own clock suits the design and its `rate`.
    pub fn clock_option(&self, candidate: &Candidate, rate: Option<f64>) -> Result<Option<f64>> {
        let Some(board) = &self.board else { return Ok(None) };
        let (own, needed) =
            (Clocking::new(board, None)?, rate.unwrap_or(0.0) * candidate.interval as f64 / 1e6);
        let clocking = match (own.mhz < needed, own.highest_mhz() > self.sure_mhz(candidate)) {
            (true, _) => Clocking::slowest_from(board, needed)?,
            (_, true) => Clocking::fastest_within(board, self.sure_mhz(candidate))?,
            _ => None,
        };
        Ok(clocking.map(|it| it.rate()))
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let family = if self.family == Family::Ice40 { "iCE40" } else { "ECP5" };
        let chip = format!("{family} {}", self.chip().device.to_uppercase());
        match &self.board {
            Some(board) => write!(f, "{} ({chip})", board.name),
            None => f.write_str(&chip),
        }
    }
}
