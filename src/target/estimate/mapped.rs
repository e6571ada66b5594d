//! A design as LUTs and carry chains, and what those come to on one chip.

use super::cover::Cover;
use super::products::Blocks;
use super::timing::{Slowest, slowest};
use crate::rtl::gates::{Gates, Memory, Products, flatten_with};
use crate::rtl::lowered::{Lowered, Statement};
use crate::target::family::Family;
use crate::target::family::chip::{Chip, HardBlocks};
use crate::target::family::path::Path;
use crate::target::family::record::Census;
use serde::Serialize;
use std::sync::OnceLock;

/// What a design takes of an FPGA, and how fast it runs there.
///
/// The figures come from the netlist alone, and a later version may give others.
/// docs/measurements.md says how far they are from those of routed designs.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The four-input LUTs, with those of the adders.
    pub luts: usize,
    /// The flip-flops outside RAM and DSP blocks.
    pub flip_flops: usize,
    /// The RAM blocks.
    pub ram_blocks: usize,
    /// The DSP blocks.
    pub dsps: usize,
    /// The logic cells that the LUTs and the flip-flops are packed into.
    pub logic_cells: usize,
    /// The clock rate that the slowest path allows.
    pub mhz: f64,
    /// The lesser of `mhz` and the chip's rating.
    pub usable_mhz: f64,
}

/// A design with more wires than this would take many seconds, and fits no chip of any family.
const MOST_WIRES: usize = 1_500_000;

/// Yosys builds a RAM of at most this many bits from logic, unless the Verilog asks for blocks.
const MOST_BITS_IN_LOGIC: usize = 64;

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

/// A design as LUTs and carry chains. Mapping takes most of the time, and serves every chip.
pub(crate) struct Mapped {
    gates: Gates,
    cover: Cover,
    /// For each family, the logic outside its DSP blocks, and the number of those.
    counts: [OnceLock<(Census, usize)>; Family::ALL.len()],
}

impl Mapped {
    /// Returns `None` for a design that is far too large for any chip.
    pub fn of(lowered: &Lowered) -> Option<Self> {
        let gates =
            (wires(lowered) <= MOST_WIRES).then(|| flatten_with(lowered, Products::AsBlocks))?;
        Some(Self { counts: Default::default(), cover: Cover::of(&gates), gates })
    }

    fn counts(&self, family: Family) -> &(Census, usize) {
        self.counts[family as usize].get_or_init(|| {
            let blocks = Blocks::of(&self.gates, &family.record().dsp);
            (self.cover.census(&self.gates, &blocks), blocks.count)
        })
    }

    /// Returns the chip on which `report` would measure this design.
    pub(super) fn usual_chip(&self, family: Family) -> Chip<'static> {
        family.measured_chip(self.gates.memories.iter().any(|memory| memory.is_product))
    }

    fn slowest(&self, chip: &Chip) -> Slowest {
        slowest(&self.gates, &self.cover, chip.family, &path_delays(chip))
    }

    pub fn estimate(&self, chip: &Chip) -> Estimate {
        let (record, &(ref census, dsps)) = (chip.family.record(), self.counts(chip.family));
        let rams = self.gates.memories.iter().filter(|memory| !memory.is_product);
        let (small, large): (Vec<_>, Vec<_>) = rams.partition(|ram| is_in_logic(ram));
        let costs = large.iter().map(|ram| chip.family.ram_cost(ram.depth, ram.width));
        let [ram_blocks, choosing] =
            costs.fold([0; 2], |sum, cost| [sum[0] + cost[0], sum[1] + cost[1]]);
        let census = small.into_iter().fold(*census, with_ram);
        let [luts, logic_cells] = (record.pack)(&census).map(|count| count + choosing);

        let period = period(chip, &self.slowest(chip).anywhere, logic_cells);
        let period = if dsps > 0 { period.max(record.delays.dsp_period) } else { period };
        let mhz = (1e3 / f64::from(period)).round();
        let blocks = HardBlocks { rams: ram_blocks as u64, dsps: dsps as u64 };
        let (flip_flops, usable_mhz) = (census.flip_flops, mhz.min(chip.rated_mhz(blocks)));
        Estimate { luts, flip_flops, ram_blocks, dsps, logic_cells, mhz, usable_mhz }
    }

    /// Returns the clock rate that a board's wrapper allows around this design of `logic_cells`.
    pub fn wrapper_mhz(&self, chip: &Chip, logic_cells: usize) -> f64 {
        let result = self.slowest(chip).to_an_output;
        // A result passes one of the wrapper's LUTs before it reaches a register.
        let taken = Path { luts: result.luts + 1.0, ..result };
        let period = |path: &Path| period(chip, path, logic_cells + USUAL_WRAPPER_CELLS);
        (1e3 / f64::from(period(&WRAPPER_PATH).max(period(&taken)))).round()
    }

    /// Returns the terms of [`period`] for the slowest path, each as a name, a count and a delay.
    pub(super) fn delay_terms(&self, chip: &Chip) -> Vec<(&'static str, f32, f32)> {
        let delays = &chip.family.record().delays;
        let size = doublings(self.estimate(chip).logic_cells);
        let path = self.slowest(chip).anywhere.terms().into_iter().zip(path_delays(chip).terms());
        let mut terms =
            vec![("flip_flop", 1.0, delays.flip_flop), ("doubling", size, delays.doubling)];
        terms.extend(path.map(|((name, count), (_, each))| (name, count, each)));
        terms
    }
}

fn is_in_logic(ram: &Memory) -> bool {
    !ram.in_blocks && ram.depth * ram.width <= MOST_BITS_IN_LOGIC
}

/// Adds a RAM that is built from logic: its words, their enables, and the choice among them. Two
/// LUTs choose among four words. One LUT holds 16 bits of a RAM that is never written.
fn with_ram(census: Census, ram: &Memory) -> Census {
    let (stored, luts) = match ram.write.is_empty() {
        true => (0, ram.width * (2 * ram.depth.div_ceil(16)).saturating_sub(1)),
        false => (ram.depth * ram.width, ram.depth + ram.width * (2 * ram.depth / 3)),
    };
    Census {
        luts: census.luts + luts,
        flip_flops: census.flip_flops + stored + ram.width,
        lone_flip_flops: census.lone_flip_flops + stored,
        ..census
    }
}

fn path_delays(chip: &Chip) -> Path {
    Path { reads: chip.grade().ram_read, ..chip.family.record().delays.path }
}

fn doublings(logic_cells: usize) -> f32 {
    (logic_cells.max(1) as f32).log2()
}

/// Returns the clock period in nanoseconds that `path` needs, in a design of so many cells.
fn period(chip: &Chip, path: &Path, logic_cells: usize) -> f32 {
    let delays = &chip.family.record().delays;
    let fixed = delays.flip_flop + delays.doubling * doublings(logic_cells);
    (fixed + path.nanoseconds(&path_delays(chip))) * chip.grade().slowness as f32
}

/// Counts the bits of every signal of every instance.
fn wires(lowered: &Lowered) -> usize {
    let mut counts: Vec<usize> = Vec::new();
    for module in &lowered.modules {
        let inner = module.statements.iter().map(|statement| match statement {
            Statement::Instance(instance) => counts[instance.module.index()],
            _ => 0,
        });
        counts.push(module.signals.iter().map(|signal| signal.width).chain(inner).sum());
    }
    counts.pop().unwrap_or(0)
}
