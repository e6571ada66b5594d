//! What a user asks of a choice.

use super::site::{Limits, Site};
use crate::datapath::Settings;
use crate::error::{Result, require};
use crate::target::family::Family;
use crate::unit::Io;

/// The chip and the sample rate that [`Datapath::choose`](crate::Datapath::choose) picks for, and
/// the options that every design must have.
#[derive(Clone, Debug)]
#[must_use]
pub struct Target {
    pub(crate) site: Site,
    pub(crate) rate: Option<f64>,
    common: Settings,
}

impl Target {
    /// Asks for the design with the most results a second per logic cell that fits `family`'s chip.
    pub fn new(family: Family) -> Self {
        let site =
            Site { family, board: None, with_dsp: false, mhz: None, limits: Limits::default() };
        Self { site, rate: None, common: Settings::default() }
    }

    /// Asks instead for the smallest design that can be relied on for so many samples a second.
    /// The smallest is the one with the least [`share`](super::Candidate::share) of the chip.
    pub fn rate(self, samples_a_second: f64) -> Self {
        Self { rate: Some(samples_a_second), ..self }
    }

    /// Lets products go on DSP blocks. On an iCE40 that makes the chip a UP5K.
    pub fn dsp(mut self, dsp: bool) -> Self {
        self.site.with_dsp = dsp;
        self
    }

    /// Names the clock that the design will run on. Without it, each design is taken to run as
    /// fast as it can be relied on to.
    pub fn mhz(mut self, mhz: f64) -> Self {
        self.site.mhz = Some(mhz);
        self
    }

    /// Allows the design at most so many logic `cells`.
    pub fn max_cells(mut self, cells: usize) -> Self {
        self.site.limits.logic_cells = Some(cells);
        self
    }

    /// Allows the design at most so many RAM `blocks`.
    pub fn max_ram(mut self, blocks: usize) -> Self {
        self.site.limits.ram_blocks = Some(blocks);
        self
    }

    /// Allows the design at most so many DSP `blocks`, and implies [`Self::dsp`]. Products beyond
    /// those go to logic.
    pub fn max_dsp(mut self, blocks: usize) -> Self {
        self.site.limits.dsps = Some(blocks);
        self.dsp(true)
    }

    /// Gives every design these ports: [`Io::Binary`], which is the default, or [`Io::Axis`].
    pub fn io(self, io: Io) -> Self {
        Self { common: self.common.io(io), ..self }
    }

    /// Gives every design a clock enable, as [`Settings::enable`] does.
    pub fn enable(self, enable: bool) -> Self {
        Self { common: self.common.enable(enable), ..self }
    }

    /// Holds every design to this error limit, as [`Settings::within`] does.
    pub fn within(self, units: f64) -> Self {
        Self { common: self.common.within(units), ..self }
    }

    /// Checks the options, and returns the settings that all designs start from.
    pub(super) fn base(&self) -> Result<Settings> {
        let (site, io, rate) = (&self.site, self.common.io, self.rate.unwrap_or(1.0));
        require!(
            io.is_binary(),
            "--io {io} has digits, which not every design can give; a pick has binary or axis"
        );
        require!(rate.is_finite() && rate > 0.0, "--rate is {rate}; it must be a number above 0");
        let mhz = site.mhz.unwrap_or(1.0);
        require!(mhz.is_finite() && mhz > 0.0, "--mhz is {mhz}; it must be above 0");
        site.first_clock()?;
        let has_dsp = site.with_dsp && site.most_dsps() > 0;
        Ok(Settings { dsp_bits: has_dsp.then(|| site.family.dsp_bits()), ..self.common })
    }
}
