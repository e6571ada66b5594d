//! What the estimates know of each family: how it packs cells, and its fitted delays.

use super::cover::Cover;
use super::timing::{Path, slowest};
use crate::rtl::gates::{Bit, Gates, Node};
use crate::tools::flow::HardBlocks;
use crate::tools::flow::fpga::{Chip, Family};
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub(crate) struct Estimate {
    pub luts: usize,
    pub flip_flops: usize,
    pub ram_blocks: usize,
    pub dsps: usize,
    pub logic_cells: usize,
    pub mhz: f64,
    /// The lesser of `mhz` and the chip's rating.
    pub usable_mhz: f64,
}

/// The slowest path inside a board's wrapper, as fitted to routed boards.
const WRAPPER_PATH: Path = Path {
    luts: 2.0,
    chains: 0.0,
    later_chains: 0.0,
    carries: 0.0,
    spread: 5.0,
    control: 1.0,
    reads: 0.0,
};
const USUAL_WRAPPER_CELLS: usize = 500;

pub(super) struct Fabric<'a> {
    family: Family,
    chip: Chip<'a>,
    delays: Path,
    /// The nanoseconds of a flip-flop, and what each doubling of the design adds to its wires.
    flip_flop: f32,
    doubling: f32,
    /// The nanoseconds from a register through a DSP block to a register.
    dsp_period: f32,
}

impl<'a> Fabric<'a> {
    /// The delays of a RAM's read are those of IceStorm's and prjtrellis's timing tables, less a flip-flop's.
    pub fn of(family: Family, chip: Chip<'a>) -> Self {
        match family {
            Family::Ice40 => Self {
                family,
                chip,
                delays: Path {
                    luts: 0.81,
                    chains: 0.04,
                    later_chains: 1.3,
                    carries: 0.144,
                    spread: 0.048,
                    control: 1.0,
                    reads: if chip.is_ultra() { 0.0 } else { 1.6 },
                },
                flip_flop: 1.18,
                doubling: 0.053,
                dsp_period: 20.0,
            },
            Family::Ecp5 => Self {
                family,
                chip,
                delays: Path {
                    luts: 0.7,
                    chains: 0.5,
                    later_chains: 1.45,
                    carries: 0.026,
                    spread: 0.01,
                    control: 1.3,
                    reads: 5.3,
                },
                flip_flop: 1.37,
                doubling: 0.074,
                dsp_period: 7.0,
            },
        }
    }

    /// In nanoseconds, for a design of so many cells.
    fn period(&self, path: &Path, logic_cells: usize) -> f32 {
        let size = (logic_cells.max(1) as f32).log2();
        let period = self.flip_flop + self.doubling * size + path.nanoseconds(&self.delays);
        period * self.chip.slowness() as f32
    }

    /// The clock rate that a board's wrapper allows around this design of `logic_cells`.
    pub fn wrapper_mhz(&self, gates: &Gates, cover: &Cover, logic_cells: usize) -> f64 {
        let result = slowest(gates, cover, self.family, &self.delays).to_an_output;
        // A result passes one of the wrapper's LUTs before it reaches a register.
        let taken = Path { luts: result.luts + 1.0, ..result };
        let period = |path: &Path| self.period(path, logic_cells + USUAL_WRAPPER_CELLS);
        (1e3 / f64::from(period(&WRAPPER_PATH).max(period(&taken)))).round()
    }

    pub fn estimate(&self, gates: &Gates, cover: &Cover) -> Estimate {
        let columns = cover.columns(gates);
        let is_carry = |bit: &Bit| matches!(gates.nodes[bit.node()], Node::Carry(_));
        let chains = columns.iter().filter(|[.., carry_in]| !is_carry(carry_in)).count();
        let logic = cover.lut_count();
        let flip_flops = gates.flip_flops.len();
        let (luts, logic_cells) = match self.family {
            // A cell's flip-flop can take only its own LUT, whose output then reaches nothing else.
            Family::Ice40 => {
                let shares_a_cell = |d: Bit| {
                    let node = d.node();
                    let has_lut =
                        cover.luts[node].is_some() || matches!(gates.nodes[node], Node::Sum(_));
                    match d.is_inverted() && cover.luts[node].is_none() {
                        true => cover.pins[node][1] == 1,
                        false => has_lut && cover.fanout(node) == 1,
                    }
                };
                let alone = gates
                    .flip_flops
                    .iter()
                    .filter(|flip_flop| !shares_a_cell(cover.source(flip_flop.d)));
                let fed = columns
                    .iter()
                    .filter(|[.., carry_in]| !is_carry(carry_in) && !carry_in.is_constant());
                (logic + columns.len(), logic + columns.len() + fed.count() + alone.count())
            }
            // A chain is made of pairs of columns, which subtract with no inverter. Each LUT has a
            // flip-flop that can be used apart.
            Family::Ecp5 => {
                let luts = logic + columns.len() + chains / 2;
                let luts = luts.saturating_sub(cover.subtrahend_inverters(gates));
                (luts, luts.max(flip_flops))
            }
        };
        let rams = gates.memories.iter().filter(|memory| !memory.is_product);
        let costs = rams.map(|ram| self.family.ram_cost(ram.depth, ram.width));
        let [ram_blocks, choosing] =
            costs.fold([0; 2], |sum, cost| [sum[0] + cost[0], sum[1] + cost[1]]);
        let (luts, logic_cells) = (luts + choosing, logic_cells + choosing);

        let path = slowest(gates, cover, self.family, &self.delays).anywhere;
        let period = self.period(&path, logic_cells);
        let dsps = gates.memories.iter().filter(|memory| memory.is_product).count();
        let period = if dsps > 0 { period.max(self.dsp_period) } else { period };
        let mhz = (1e3 / f64::from(period)).round();
        let blocks = HardBlocks { rams: ram_blocks as u64, dsps: dsps as u64 };
        let usable_mhz = mhz.min(self.chip.rated_mhz(blocks));
        Estimate { luts, flip_flops, ram_blocks, dsps, logic_cells, mhz, usable_mhz }
    }
}
