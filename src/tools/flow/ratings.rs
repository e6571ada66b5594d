//! The clock rates that a chip is rated for. nextpnr does not know them, and reports rates above them.

use super::fpga::{Chip, Family};

/// The highest clock rate of one part of a chip.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Rating {
    pub part: &'static str,
    pub mhz: f64,
    pub source: &'static str,
}

/// Each figure in MHz, with its source.
struct Ratings {
    clock_network: (f64, &'static str),
    block_ram: (f64, &'static str),
    dsp: Option<(f64, &'static str)>,
    /// An LVCMOS33 input, where that is slower than the clock network.
    clock_pin: Option<(f64, &'static str)>,
}

const ICE40_HX: Ratings = Ratings {
    clock_network: (275.0, "Lattice FPGA-DS-02029, fMAX_GBUF"),
    block_ram: (403.0, "Lattice FPGA-DS-02029, typical performance"),
    dsp: None,
    clock_pin: None,
};

const ICE40_LP: Ratings = Ratings { block_ram: (240.0, ICE40_HX.block_ram.1), ..ICE40_HX };

/// These also stand in for the iCE40 Ultra, whose own data sheet has not been checked.
const ICE40_ULTRAPLUS: Ratings = Ratings {
    clock_network: (185.0, "Lattice FPGA-DS-02008, Table 4.21"),
    block_ram: (150.0, "Lattice FPGA-DS-02008, Table 4.16"),
    dsp: Some((50.0, "Lattice FPGA-DS-02008, Table 4.17, without the pipeline register")),
    clock_pin: None,
};

/// The data sheet's figures are as others quote them. No figure was found for the multipliers of
/// the slower grades, so the fastest grade's stands as an upper limit.
const ECP5_SPEED_8: Ratings = Ratings {
    clock_network: (370.0, "Lattice FPGA-DS-02012, Table 3.22"),
    block_ram: (271.0, "prjtrellis-db, the pulse widths of DP16KD"),
    dsp: Some((225.0, "Lattice FPGA-DS-02012, Table 3.20, at speed 8 with all registers")),
    clock_pin: Some((200.0, "Lattice FPGA-DS-02012, Table 3.21")),
};

const ECP5_SPEED_7: Ratings = Ratings {
    clock_network: (303.0, "prjtrellis-db, pulse widths"),
    block_ram: (254.0, ECP5_SPEED_8.block_ram.1),
    ..ECP5_SPEED_8
};

const ECP5_SPEED_6: Ratings = Ratings {
    clock_network: (257.0, ECP5_SPEED_8.clock_network.1),
    block_ram: (212.0, ECP5_SPEED_8.block_ram.1),
    ..ECP5_SPEED_8
};

/// The hard blocks that a design uses.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct HardBlocks {
    pub rams: u64,
    pub dsps: u64,
}

impl HardBlocks {
    /// From the count of each type of cell, under Yosys's names or nextpnr's.
    pub fn among<'a>(cells: impl IntoIterator<Item = (&'a str, u64)>) -> Self {
        let mut blocks = Self::default();
        for (cell, count) in cells {
            match cell {
                "ICESTORM_RAM" | "DP16KD" | "PDPW16KD" => blocks.rams += count,
                // It has a variant for each edge of each clock.
                _ if cell.starts_with("SB_RAM40_4K") => blocks.rams += count,
                "ICESTORM_DSP" | "SB_MAC16" | "MULT18X18D" => blocks.dsps += count,
                _ => {}
            }
        }
        blocks
    }
}

fn rating(part: &'static str, (mhz, source): (f64, &'static str)) -> Rating {
    Rating { part, mhz, source }
}

impl Chip<'_> {
    fn data_sheet(&self) -> Ratings {
        if Family::Ice40.devices().contains(&self.device) {
            return match &self.device[..2] {
                "hx" => ICE40_HX,
                "lp" => ICE40_LP,
                _ => ICE40_ULTRAPLUS,
            };
        }
        match self.speed_grade() {
            8 => ECP5_SPEED_8,
            7 => ECP5_SPEED_7,
            _ => ECP5_SPEED_6,
        }
    }

    /// Of an ECP5. As in nextpnr, the 5G parts come in speed 8 only, and the others default to 6.
    pub(super) fn speed_grade(&self) -> u8 {
        self.speed.unwrap_or(if self.device.starts_with("um5g") { 8 } else { 6 })
    }

    /// Every rating that binds a design with these blocks.
    pub fn ratings(&self, used: HardBlocks) -> Vec<Rating> {
        let Ratings { clock_network, block_ram, dsp, .. } = self.data_sheet();
        let mut ratings = vec![rating("clock network", clock_network)];
        ratings.extend((used.rams > 0).then(|| rating("block RAM", block_ram)));
        ratings.extend(dsp.filter(|_| used.dsps > 0).map(|dsp| rating("DSP block", dsp)));
        ratings
    }

    /// The least of [`Self::ratings`].
    pub fn rated_mhz(&self, used: HardBlocks) -> f64 {
        self.ratings(used).iter().map(|rating| rating.mhz).fold(f64::INFINITY, f64::min)
    }

    pub fn clock_pin_rating(&self) -> Option<Rating> {
        self.data_sheet().clock_pin.map(|pin| rating("LVCMOS33 input", pin))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_limits_only_the_designs_that_use_it() {
        let cells = [("SB_LUT4", 9), ("SB_RAM40_4K", 2), ("SB_RAM40_4KNR", 1), ("SB_MAC16", 4)];
        assert_eq!(HardBlocks::among(cells), HardBlocks { rams: 3, dsps: 4 });
        let uses = [(0, 0), (1, 0), (0, 1)].map(|(rams, dsps)| HardBlocks { rams, dsps });
        for (device, speed, rated) in [
            ("hx8k", None, [275.0, 275.0, 275.0]),
            ("lp1k", None, [275.0, 240.0, 275.0]),
            ("up5k", None, [185.0, 150.0, 50.0]),
            ("25k", None, [257.0, 212.0, 225.0]),
            ("um-45k", Some(7), [303.0, 254.0, 225.0]),
            ("85k", Some(8), [370.0, 271.0, 225.0]),
            ("um5g-85k", None, [370.0, 271.0, 225.0]),
        ] {
            let chip = Chip { device, package: "", speed };
            assert_eq!(uses.map(|used| chip.rated_mhz(used)), rated, "{device}");
        }
    }
}
