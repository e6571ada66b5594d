//! What `choose` asks of a board.

use super::clocking::Clocking;
use super::description::Board;
use super::payload::Payload;
use crate::datapath::CompiledDatapath;
use crate::error::Result;
use crate::network::CompiledNetwork;
use crate::rtl::hdl::Netlist;
use crate::target::choice::Candidate;
use crate::target::choice::site::BoardFacts;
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
    /// Returns the value of `--mhz`, unless the board's own clock suits `candidate` and its `rate`.
    pub fn clock_option(&self, candidate: &Candidate, rate: Option<f64>) -> Result<Option<f64>> {
        let (own, sure) = (Clocking::new(self, None)?, candidate.sure_mhz());
        let needed = rate.unwrap_or(0.0) * candidate.interval as f64 / 1e6;
        let clocking = match (own.mhz < needed, own.highest_mhz() > sure) {
            (true, _) => Clocking::slowest_from(self, needed)?,
            (_, true) => Clocking::fastest_within(self, sure)?,
            _ => None,
        };
        Ok(clocking.map(|it| it.rate()))
    }
}
