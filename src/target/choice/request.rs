//! What a user asks of a choice.

use super::site::Site;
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
    shared: Settings,
}

impl Target {
    /// Asks for the design with the most results a second per logic cell that fits `family`'s chip.
    pub fn new(family: Family) -> Self {
        let site = Site { family, board: None, with_dsp: false };
        Self { site, rate: None, shared: Settings::default() }
    }

    /// Asks instead for the smallest design that can be relied on for so many samples a second.
    pub fn rate(self, samples_a_second: f64) -> Self {
        Self { rate: Some(samples_a_second), ..self }
    }

    /// Lets products go on DSP blocks. On an iCE40 that makes the chip a UP5K.
    pub fn dsp(mut self, dsp: bool) -> Self {
        self.site.with_dsp = dsp;
        self
    }

    /// Gives every design these ports: [`Io::Binary`], which is the default, or [`Io::Axis`].
    pub fn io(self, io: Io) -> Self {
        Self { shared: self.shared.io(io), ..self }
    }

    /// Gives every design a clock enable, as [`Settings::enable`] does.
    pub fn enable(self, enable: bool) -> Self {
        Self { shared: self.shared.enable(enable), ..self }
    }

    /// Holds every design to this error limit, as [`Settings::within`] does.
    pub fn within(self, units: f64) -> Self {
        Self { shared: self.shared.within(units), ..self }
    }

    /// Checks the options, and returns the settings that all designs start from.
    pub(super) fn base(&self) -> Result<Settings> {
        let (site, io, rate) = (&self.site, self.shared.io, self.rate.unwrap_or(1.0));
        require!(
            io.is_binary(),
            "--io {io} has digits, which not every design can give; choose takes binary or axis"
        );
        require!(rate.is_finite() && rate > 0.0, "--rate is {rate}; it must be a number above 0");
        let has_dsp = site.with_dsp && site.chip().capacity().dsps > 0;
        Ok(Settings { dsp_bits: has_dsp.then(|| site.family.dsp_bits()), ..self.shared })
    }
}
