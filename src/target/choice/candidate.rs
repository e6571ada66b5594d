//! One design for a datapath, with its figures where it is to run.

use super::site::{Clock, Site, hertz};
use crate::datapath::{CompiledDatapath, Settings};
use crate::target::estimate::{Estimate, Mapped};

/// The share of an estimated clock rate that is relied on.
const SURE_CLOCK: f64 = 0.85;
/// A measured design is placed anew inside a board's wrapper, and may then be slower.
const SURE_MEASURED_CLOCK: f64 = 0.92;

/// One of the designs that [`Datapath::choose`](crate::Datapath::choose) compares.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub(crate) datapath: CompiledDatapath,
    pub(crate) figures: Estimate,
    pub(super) site: Site,
    /// The user's clock, or else the board's own, if there is either.
    pub(super) first_clock: Option<Clock>,
    pub(crate) is_measured: bool,
    /// Whether a run of its netlist has matched the equations.
    pub(super) is_checked: bool,
    /// The logic cells of the board's wrapper around it.
    pub(crate) wrapper_cells: usize,
    /// The clock rate that the board's wrapper allows, if there is a board.
    pub(crate) wrapper_mhz: Option<f64>,
    pub(crate) interval: usize,
    pub(crate) latency: usize,
}

/// Returns the flags that ask for these settings.
pub(super) fn options(settings: Settings) -> String {
    settings.to_string().replace(" --io binary", "")
}

impl Candidate {
    pub(super) fn on(site: &Site, datapath: CompiledDatapath, mapped: &Mapped) -> Self {
        let (chip, timing) = (site.chip(), datapath.timing());
        let figures = mapped.estimate(&chip);
        Self {
            datapath,
            figures,
            site: site.clone(),
            first_clock: site.first_clock().ok().flatten(),
            is_measured: false,
            is_checked: false,
            wrapper_cells: 0,
            wrapper_mhz: site
                .board
                .as_ref()
                .map(|_| mapped.wrapper_mhz(&chip, figures.logic_cells)),
            interval: timing.interval,
            latency: timing.latency,
        }
    }

    /// Returns the hardware, which is ready to run or to export.
    pub fn datapath(&self) -> &CompiledDatapath {
        &self.datapath
    }

    /// Returns the settings that the design was compiled with.
    pub fn settings(&self) -> Settings {
        self.datapath.settings()
    }

    /// Returns the cells and the clock rate on the target's chip.
    pub fn estimate(&self) -> Estimate {
        self.figures
    }

    /// Returns what the design takes of the chip: its shares of the logic cells, the RAM blocks and
    /// the DSP blocks, added up. A design that fills all three has 3.
    pub fn share(&self) -> f64 {
        self.site.share(self.figures.logic_cells, self.figures.ram_blocks, self.figures.dsps)
    }

    /// Returns the samples a second at the estimated clock rate, or at the target's if that is lower.
    pub fn rate(&self) -> f64 {
        self.rate_at(self.running_mhz())
    }

    /// Returns the samples a second that the design can be relied on for, which leaves a margin
    /// for the estimate's error. This is the figure that must reach the target's rate. It is 0 if
    /// the target's clock is too fast for the design.
    pub fn reliable_rate(&self) -> f64 {
        self.rate_at(self.reliable_mhz().unwrap_or(0.0))
    }

    fn rate_at(&self, mhz: f64) -> f64 {
        hertz(mhz) / self.interval as f64
    }

    fn running_mhz(&self) -> f64 {
        self.mhz().min(self.site.mhz.unwrap_or(f64::INFINITY))
    }

    /// Returns the fastest of the clocks to be had that the design can be relied on for.
    pub(crate) fn reliable_mhz(&self) -> Option<f64> {
        let sure = self.sure_mhz();
        if self.site.mhz.is_some() {
            return self.first_clock.filter(|it| it.highest_mhz <= sure).map(|it| it.mhz);
        }
        self.site.board.as_ref().map_or(Some(sure), |board| board.fastest_clock(sure))
    }

    /// Tells whether the first clock is too fast for the design, or too slow for `rate`.
    pub(crate) fn needs_another_clock(&self, rate: Option<f64>) -> bool {
        self.first_clock.is_some_and(|clock| {
            clock.highest_mhz > self.sure_mhz() || self.rate_at(clock.mhz) < rate.unwrap_or(0.0)
        })
    }

    pub(crate) fn options(&self) -> String {
        options(self.settings())
    }

    /// Returns the least of its own clock rate, the chip's rating and the wrapper's clock rate.
    pub(crate) fn mhz(&self) -> f64 {
        self.figures.usable_mhz.min(self.wrapper_mhz.unwrap_or(f64::INFINITY))
    }

    /// Returns the clock rate that the design and the board's wrapper can be relied on for.
    pub(crate) fn sure_mhz(&self) -> f64 {
        let share = match (self.is_measured, &self.site.board) {
            (false, _) => SURE_CLOCK,
            (true, Some(_)) => SURE_MEASURED_CLOCK,
            (true, None) => 1.0,
        };
        let wrapper = self.wrapper_mhz.map_or(f64::INFINITY, |mhz| SURE_CLOCK * mhz);
        self.figures.usable_mhz.min(share * self.figures.mhz).min(wrapper)
    }

    /// With no `rate`, it is enough that the board can make a clock that is slow enough.
    pub(crate) fn keeps_up(&self, rate: Option<f64>) -> bool {
        self.reliable_rate() >= rate.unwrap_or(f64::MIN_POSITIVE)
    }

    pub(crate) fn rate_per_cell(&self) -> f64 {
        self.rate() / self.figures.logic_cells.max(1) as f64
    }

    pub(crate) fn latency_ns(&self) -> f64 {
        self.latency as f64 * 1e3 / self.running_mhz()
    }
}
