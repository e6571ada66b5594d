//! The FPGA families. All that is known of one stands in its record, which other code reads
//! without asking which family it has.

pub(crate) mod chip;
mod ecp5;
mod ice40;
pub(crate) mod path;
pub(crate) mod record;

use record::Record;
use serde::{Deserialize, Serialize};
use std::fmt;

/// A family of FPGAs. Its estimates are for the one chip that is named below.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Family {
    /// Lattice iCE40: an HX8K, or a UP5K where DSP blocks are used
    Ice40,
    /// Lattice ECP5: an 85F of speed grade 6
    Ecp5,
}

impl Family {
    /// Every family, in the order of the variants.
    pub(crate) const ALL: [Self; 2] = [Self::Ice40, Self::Ecp5];

    pub(crate) fn record(self) -> &'static Record {
        match self {
            Self::Ice40 => &ice40::RECORD,
            Self::Ecp5 => &ecp5::RECORD,
        }
    }

    /// Returns the families' names as alternatives, such as "iCE40 or ECP5".
    pub(crate) fn any() -> String {
        Self::ALL.map(|family| family.record().name).join(" or ")
    }

    /// Returns the Yosys command that synthesises a design, with or without DSP blocks.
    pub(crate) fn synthesis(self, dsp: bool) -> &'static str {
        self.record().synthesis[usize::from(dsp)]
    }

    /// Returns the bits of a signed operand of the family's DSP blocks.
    pub(crate) fn dsp_bits(self) -> usize {
        self.record().dsp.bits
    }

    /// Returns the RAM blocks for one memory, and the LUTs that choose among them if it is deeper
    /// than a block. The blocks take the cheapest of their shapes.
    pub(crate) fn ram_cost(self, depth: usize, width: usize) -> [usize; 2] {
        let ram = &self.record().ram;
        let cost = |&(words, bits): &(usize, usize)| {
            let rows = depth.div_ceil(words).max(1);
            [rows * width.div_ceil(bits), (rows - 1) * width]
        };
        let costs = ram.shapes.iter().map(cost);
        costs.min_by_key(|[blocks, luts]| ram.worth_in_luts * blocks + luts).unwrap_or_default()
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.record().name)
    }
}
