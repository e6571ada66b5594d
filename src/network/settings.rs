//! How a network's array is to be built.

use super::limits;
use crate::arithmetic::words::LaneKind;
use crate::datapath::Arithmetic;
use crate::error::{Result, require};
use std::fmt;

/// The options of [`Network::compile`](super::Network::compile). No option changes a result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct NetworkSettings {
    pub(crate) lanes: Option<usize>,
    pub(crate) arithmetic: Option<Arithmetic>,
    pub(crate) never_stops: bool,
    pub(crate) dsp: bool,
}

impl NetworkSettings {
    /// Sets how many products the array works on at once, from 1 to 256. The default is the fewest,
    /// up to 32, that make the network about as fast as any.
    pub fn lanes(self, lanes: usize) -> Self {
        Self { lanes: Some(lanes), ..self }
    }

    /// Sets the kind of lanes. Online lanes, the default, take an activation two bits a step.
    /// Conventional ones take it whole.
    pub fn arithmetic(self, arithmetic: Arithmetic) -> Self {
        Self { arithmetic: Some(arithmetic), ..self }
    }

    /// Sets whether lanes skip steps whose activations are all zero, and online ones drop sums that
    /// cannot count. The default is that they do.
    pub fn early_stop(self, stops: bool) -> Self {
        Self { never_stops: !stops, ..self }
    }

    /// Sets whether the lanes are conventional ones, each on a DSP block.
    pub fn dsp(self, dsp: bool) -> Self {
        Self { dsp, ..self }
    }

    pub(crate) fn kind(&self) -> LaneKind {
        match self.arithmetic {
            _ if self.dsp => LaneKind::Dsp,
            Some(Arithmetic::Conventional) => LaneKind::Word,
            _ => LaneKind::Digit,
        }
    }

    /// Whether steps whose codes are all zero are left out.
    pub(crate) fn skips(&self) -> bool {
        !self.never_stops
    }

    pub(crate) fn stops_early(&self) -> bool {
        self.kind() == LaneKind::Digit && !self.never_stops
    }

    /// Returns the number of steps that a lane takes for one product.
    pub(crate) fn planes(&self) -> usize {
        8 / self.kind().code_bits()
    }

    pub(crate) fn check(&self) -> Result<()> {
        let (lanes, most) = (self.lanes.unwrap_or(1), limits::LANES);
        require!((1..=most).contains(&lanes), "--lanes must be from 1 to {most}, not {lanes}");
        let is_online = self.arithmetic == Some(Arithmetic::Online);
        require!(!self.dsp || !is_online, "--dsp needs --arithmetic conventional");
        Ok(())
    }
}

/// Shows the settings as the command line's options, each after a space.
impl fmt::Display for NetworkSettings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.lanes.map_or(Ok(()), |lanes| write!(f, " --lanes {lanes}"))?;
        f.write_str(match self.kind() {
            LaneKind::Digit => "",
            LaneKind::Word => " --arithmetic conventional",
            LaneKind::Dsp => " --arithmetic conventional --dsp",
        })?;
        f.write_str(if self.never_stops { " --no-early-stop" } else { "" })
    }
}
