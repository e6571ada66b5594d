//! A setting of a PLL, whatever the family calls its dividers.

use crate::target::family::record::PllLimits;
use std::ops::RangeInclusive;

/// The output's rate is `input_mhz` / `before` × `multiplier` / `after`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pll {
    pub input_mhz: f64,
    pub before: u32,
    pub multiplier: u32,
    pub after: u32,
}

impl Pll {
    /// Returns whether the setting keeps `limits`, even if the input is off by the fraction `error`.
    pub fn is_within(self, limits: &PllLimits, error: f64) -> bool {
        let within = |range: &RangeInclusive<f64>, mhz: f64| {
            range.contains(&(mhz * (1.0 - error))) && range.contains(&(mhz * (1.0 + error)))
        };
        within(&limits.input, self.input_mhz)
            && within(&limits.phase_detector, self.phase_detector_mhz())
            && within(&limits.oscillator, self.oscillator_mhz())
            && within(&limits.output, self.mhz())
    }

    pub fn phase_detector_mhz(self) -> f64 {
        self.input_mhz / f64::from(self.before)
    }

    pub fn oscillator_mhz(self) -> f64 {
        self.input_mhz * f64::from(self.multiplier) / f64::from(self.before)
    }

    pub fn mhz(self) -> f64 {
        self.oscillator_mhz() / f64::from(self.after)
    }
}
