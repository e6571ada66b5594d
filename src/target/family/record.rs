//! What must be known of an FPGA family.

use super::path::Path;
use std::ops::RangeInclusive;

pub(crate) struct Record {
    /// The family's name in prose.
    pub name: &'static str,
    /// The family's name after `--target`.
    pub flag: &'static str,
    pub devices: &'static [Device],
    /// The chips that reports and estimates are for: without DSP blocks, and with them.
    pub measured: [Measured; 2],
    pub ram: Ram,
    pub dsp: Dsp,
    /// Returns the LUTs and the logic cells that a mapped design takes.
    pub pack: fn(&Census) -> [usize; 2],
    pub delays: Delays,
    /// The Yosys commands for a design without DSP blocks, and for one with them.
    pub synthesis: [&'static str; 2],
    pub cells: CellNames,
    pub nextpnr: Executable,
    /// The program that turns a routed design into a bitstream.
    pub packer: Executable,
    pub files: Files,
    pub pll: PllLimits,
    pub oscillator: Oscillator,
    pub can_pull_down: bool,
    /// Whether a cable loads the chip over JTAG. The other way is SPI.
    pub has_jtag: bool,
}

#[derive(Clone, Copy)]
pub(crate) struct Device {
    /// The device's name in a board file, which is also nextpnr's flag for it.
    pub name: &'static str,
    /// nextpnr gives a smaller device all of the die that it shares with a larger one.
    pub capacity: Capacity,
    /// The speed grades. nextpnr takes the first if none is named.
    pub grades: &'static [Grade],
    pub has_oscillator: bool,
    pub jtag_code: Option<u32>,
}

#[derive(Clone, Copy)]
pub(crate) struct Capacity {
    pub logic_cells: usize,
    pub ram_blocks: usize,
    pub dsps: usize,
}

/// A clock rate in MHz, and the document that gives it.
pub(crate) type Sourced = (f64, &'static str);

/// How fast a device is. nextpnr does not know the ratings, and reports clock rates above them.
pub(crate) struct Grade {
    /// The number after nextpnr's `--speed`, if the device comes in several grades.
    pub speed: Option<u8>,
    /// The factor on the family's [`Delays`].
    pub slowness: f64,
    /// How much later than a flip-flop a block RAM gives its word, in nanoseconds before
    /// `slowness`. The figure is from IceStorm's or prjtrellis's timing data, and is not fitted.
    pub ram_read: f32,
    pub clock_network: Sourced,
    pub block_ram: Sourced,
    pub dsp: Option<Sourced>,
    /// The rating of an LVCMOS33 input, where that is slower than the clock network.
    pub clock_pin: Option<Sourced>,
}

#[derive(Clone, Copy)]
pub(crate) struct Measured {
    pub device: &'static str,
    pub package: &'static str,
    pub speed: Option<u8>,
    /// The chip's name beside an estimate.
    pub series: &'static str,
    /// The chip's name in a report's method.
    pub title: &'static str,
}

pub(crate) struct Ram {
    /// The words and the bits a word that a block can be set to.
    pub shapes: &'static [(usize, usize)],
    pub bytes: usize,
    /// How many LUTs a block is worth, by the costs of Yosys's `memory_libmap`.
    pub worth_in_luts: usize,
}

/// A DSP block, as Yosys uses it.
pub(crate) struct Dsp {
    /// The bits of a signed operand. A wider one is cut into pieces of this many.
    pub bits: usize,
    /// A piece with a narrower result than this is built from LUTs.
    pub least_result_bits: usize,
    /// The width of the block's adder, if Yosys packs adders and registers into the block.
    pub adder_bits: Option<usize>,
}

/// What a design holds once it is covered with four-input LUTs and carry chains.
#[derive(Clone, Copy)]
pub(crate) struct Census {
    /// The LUTs outside the adders.
    pub luts: usize,
    /// The LUTs that only invert what is subtracted.
    pub subtrahend_inverters: usize,
    /// The columns of all adders.
    pub columns: usize,
    pub chains: usize,
    /// The carry chains whose first carry is no constant.
    pub fed_chains: usize,
    pub flip_flops: usize,
    /// The flip-flops that are not the only reader of a LUT.
    pub lone_flip_flops: usize,
}

/// Delays in nanoseconds that were fitted to routed designs. `cargo bench --bench fit` refits them.
pub(crate) struct Delays {
    pub flip_flop: f32,
    /// What each doubling of the design's logic cells adds to its wires.
    pub doubling: f32,
    /// The delay of each part of a path. [`Grade::ram_read`] takes the place of `reads`.
    pub path: Path,
    /// The time from a register through a DSP block to a register.
    pub dsp_period: f32,
}

/// How the names of the cells' types begin, in Yosys and in nextpnr.
pub(crate) struct CellNames {
    /// Each type that holds LUTs, and how many.
    pub luts: &'static [(&'static str, u64)],
    pub flip_flop: &'static str,
    pub rams: &'static [&'static str],
    pub dsps: &'static [&'static str],
    /// nextpnr's logic cell, if only packing tells how many there are. Without it, the count is
    /// the larger of the LUTs and the flip-flops.
    pub packed: Option<&'static str>,
}

/// An outside program.
#[derive(Clone, Copy)]
pub(crate) struct Executable {
    pub command: &'static str,
    pub needed_for: &'static str,
    pub version_flag: Option<&'static str>,
    pub debian_package: Option<&'static str>,
    pub in_yowasp: bool,
}

/// The files of a board's build.
pub(crate) struct Files {
    /// The ending of the constraints file, which is also nextpnr's flag for it.
    pub constraints: &'static str,
    /// nextpnr's flag for writing the routed design.
    pub routed_flag: &'static str,
    pub routed: &'static str,
    pub bitstream: &'static str,
}

/// The rates in MHz that each part of a PLL can run at.
pub(crate) struct PllLimits {
    pub input: RangeInclusive<f64>,
    pub phase_detector: RangeInclusive<f64>,
    pub oscillator: RangeInclusive<f64>,
    pub output: RangeInclusive<f64>,
}

/// The chip's own source of a clock.
pub(crate) struct Oscillator {
    /// The rate before the divider.
    pub mhz: f64,
    /// Returns the divisor that the chip uses when it is asked for one, if it takes that.
    pub divisor: fn(u32) -> Option<u32>,
    /// The fraction by which the rate may be off.
    pub error: f64,
    /// The fraction from -40 to 100 °C, if `error` holds only from 0 to 85 °C.
    pub industrial_error: Option<f64>,
}
