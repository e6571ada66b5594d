//! How much each chip holds, and how fast its logic is, as nextpnr has it.

use super::fpga::{Chip, Family};

pub(crate) struct Capacity {
    pub logic_cells: usize,
    pub ram_blocks: usize,
    pub dsps: usize,
}

impl Family {
    /// The blocks for one memory, and the LUTs that choose among them if it is deeper than a block.
    /// The blocks' shape is the cheapest by the costs of Yosys's `memory_libmap`.
    pub fn ram_cost(self, depth: usize, width: usize) -> [usize; 2] {
        let shapes: &[(usize, usize)] = match self {
            Self::Ice40 => &[(256, 16), (512, 8), (1024, 4), (2048, 2)],
            Self::Ecp5 => &[(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)],
        };
        let cost = |&(words, bits): &(usize, usize)| {
            let rows = depth.div_ceil(words).max(1);
            [rows * width.div_ceil(bits), (rows - 1) * width]
        };
        let luts_a_block = if self == Self::Ice40 { 128 } else { 256 };
        shapes
            .iter()
            .map(cost)
            .min_by_key(|[blocks, luts]| luts_a_block * blocks + luts)
            .unwrap_or_default()
    }
}

impl Chip<'_> {
    /// nextpnr gives a smaller part all of the die that it shares with a larger one.
    pub fn capacity(&self) -> Capacity {
        let (logic_cells, ram_blocks, dsps) =
            match self.device.rsplit('-').next().unwrap_or_default() {
                "lp384" => (384, 0, 0),
                "lp1k" | "hx1k" => (1280, 16, 0),
                "lp4k" | "lp8k" | "hx4k" | "hx8k" => (7680, 32, 0),
                "up3k" | "up5k" => (5280, 30, 8),
                "u1k" | "u2k" | "u4k" => (3520, 20, 4),
                "12k" | "25k" => (24288, 56, 28),
                "45k" => (43848, 108, 72),
                _ => (83640, 208, 156),
            };
        Capacity { logic_cells, ram_blocks, dsps }
    }

    /// Its delays over those of the chip that its family is measured on.
    pub fn slowness(&self) -> f64 {
        match &self.device[..2] {
            _ if !Family::Ice40.devices().contains(&self.device) => match self.speed_grade() {
                8 => 0.8,
                7 => 0.9,
                _ => 1.0,
            },
            "hx" => 1.0,
            "lp" => 1.47,
            _ => 2.5,
        }
    }
}
