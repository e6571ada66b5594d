//! Where a design is to run: on a family's chip, or on a board, which has limits of its own.

use super::candidates::Candidate;
use crate::board::{Board, Clocking, Payload};
use crate::error::{Result, counted};
use crate::estimate::estimate_on;
use crate::flow::fpga::{Chip, Family};
use crate::lowered::lower;
use std::fmt;

/// The share of an estimated clock rate that is relied on, and of a chip's cells that can be routed.
const SURE_CLOCK: f64 = 0.85;
pub(super) const SURE_CELLS: f64 = 0.95;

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

    /// The wrapper follows the ports, which are the same for all.
    pub(super) fn add_wrapper(&self, candidates: &mut [Candidate]) -> Result<()> {
        let smallest = candidates
            .iter()
            .filter(|it| it.interval == 1)
            .chain(&candidates[..1])
            .min_by_key(|it| it.figures.logic_cells);
        let (Some(board), Some(smallest)) = (&self.board, smallest) else { return Ok(()) };
        let netlist =
            Payload::from(&smallest.datapath).wrapped(board, &Clocking::new(board, None)?)?;
        let whole =
            estimate_on(&lower(&netlist), self.family, &self.chip()).map_or(0, |it| it.logic_cells);
        let cells = whole.saturating_sub(smallest.figures.logic_cells);
        candidates.iter_mut().for_each(|it| it.wrapper_cells = cells);
        Ok(())
    }

    /// By how much it does not fit the board, if it does not.
    pub fn excess(&self, candidate: &Candidate) -> Option<String> {
        let (room, figures) = (self.board.as_ref()?.chip().capacity(), candidate.figures);
        let (cells, usable) = (
            figures.logic_cells + candidate.wrapper_cells,
            (room.logic_cells as f64 * SURE_CELLS) as usize,
        );
        if cells > usable {
            return Some(format!(
                "takes about {cells} logic cells with the board's wrapper, {} more than the {usable} that can be used of the chip's {}",
                cells - usable,
                room.logic_cells
            ));
        }
        let blocks = [
            (figures.ram_blocks, room.ram_blocks, "RAM block"),
            (figures.dsps, room.dsps, "DSP block"),
        ];
        let (used, there, kind) = blocks.into_iter().find(|(used, there, _)| used > there)?;
        Some(format!(
            "takes {}, {} more than the chip's {there}",
            counted(used, kind),
            used - there
        ))
    }

    fn sure_mhz(candidate: &Candidate) -> f64 {
        let share = if candidate.is_measured { 1.0 } else { SURE_CLOCK };
        candidate.figures.usable_mhz.min(share * candidate.figures.mhz)
    }

    /// The samples a second that it can be relied on for, at a clock that the board can make.
    pub fn sure_rate(&self, candidate: &Candidate) -> f64 {
        let clock =
            |board| Clocking::fastest_within(board, Self::sure_mhz(candidate)).ok().flatten();
        let mhz = self
            .board
            .as_ref()
            .map_or(Self::sure_mhz(candidate), |board| clock(board).map_or(0.0, |it| it.mhz));
        mhz * 1e6 / candidate.interval as f64
    }

    /// The value of `--mhz`, unless the board's own clock suits the design and its `rate`.
    pub fn clock_option(&self, candidate: &Candidate, rate: Option<f64>) -> Result<Option<f64>> {
        let Some(board) = &self.board else { return Ok(None) };
        let (own, needed) =
            (Clocking::new(board, None)?, rate.unwrap_or(0.0) * candidate.interval as f64 / 1e6);
        let clocking = match (own.mhz < needed, own.highest_mhz() > Self::sure_mhz(candidate)) {
            (true, _) => Clocking::slowest_from(board, needed)?,
            (_, true) => Clocking::fastest_within(board, Self::sure_mhz(candidate))?,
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
