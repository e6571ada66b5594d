//! What `choose` asks of a board.

use super::clocking::Clocking;
use super::description::Board;
use super::payload::Payload;
use crate::datapath::CompiledDatapath;
use crate::error::Result;
use crate::network::CompiledNetwork;
use crate::rtl::hdl::Netlist;
use crate::target::choice::Candidate;
use crate::target::choice::site::{BoardFacts, Clock};
use crate::target::family::chip::Chip;
use std::path::Path;
use std::sync::Arc;

impl BoardFacts for Board {
    fn name(&self) -> &str {
        &self.name
    }

    fn chip(&self) -> Chip<'_> {
        Self::chip(self)
    }

    fn around_datapath(&self, datapath: &CompiledDatapath) -> Result<Netlist> {
        Payload::from(datapath).wrapped(self, &Clocking::new(self, None)?)
    }

    fn around_network(&self, array: &CompiledNetwork) -> Result<Netlist> {
        Payload::from(array).wrapped(self, &Clocking::new(self, None)?)
    }

    fn clock(&self, mhz: Option<f64>) -> Result<Clock> {
        let clocking = Clocking::new(self, mhz)?;
        Ok(Clock { mhz: clocking.mhz, highest_mhz: clocking.highest_mhz() })
    }

    fn fastest_clock(&self, mhz: f64) -> Option<f64> {
        Some(Clocking::fastest_within(self, mhz).ok()??.mhz)
    }

    fn alternatives(&self) -> Vec<Arc<dyn BoardFacts>> {
        let boards =
            Self::built_in_names().into_iter().flat_map(|name| Self::find(Path::new(name)));
        boards.map(|board| Arc::new(board) as _).collect()
    }
}

impl Board {
    /// Returns the value of `--mhz`, unless the first clock suits `candidate` and its `rate`.
    pub fn clock_option(&self, candidate: &Candidate, rate: Option<f64>) -> Result<Option<f64>> {
        if !candidate.needs_another_clock(rate) {
            return Ok(None);
        }
        let needed = rate.unwrap_or(0.0) * candidate.interval as f64 / 1e6;
        let clocking = match Clocking::new(self, None)?.mhz < needed {
            true => Clocking::slowest_from(self, needed)?,
            false => Clocking::fastest_within(self, candidate.sure_mhz())?,
        };
        Ok(clocking.map(|it| it.rate()))
    }
}
