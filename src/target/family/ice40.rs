//! Lattice iCE40.

use super::path::Path;
use super::record::{
    Capacity, CellNames, Census, Delays, Device, Dsp, Executable, Files, Grade, Measured,
    Oscillator, PllLimits, Ram, Record,
};

pub(super) static RECORD: Record = Record {
    name: "iCE40",
    flag: "ice40",
    devices: &[
        device("lp384", [384, 0, 0], &[LP]),
        device("lp1k", [1280, 16, 0], &[LP]),
        device("lp4k", [7680, 32, 0], &[LP]),
        device("lp8k", [7680, 32, 0], &[LP]),
        device("hx1k", [1280, 16, 0], &[HX]),
        device("hx4k", [7680, 32, 0], &[HX]),
        device("hx8k", [7680, 32, 0], &[HX]),
        ultra("up3k", [5280, 30, 8]),
        ultra("up5k", [5280, 30, 8]),
        ultra("u1k", [3520, 20, 4]),
        ultra("u2k", [3520, 20, 4]),
        ultra("u4k", [3520, 20, 4]),
    ],
    measured: [
        Measured {
            device: "hx8k",
            package: "ct256",
            speed: None,
            series: "iCE40 HX",
            title: "iCE40 HX8K ct256",
        },
        Measured {
            device: "up5k",
            package: "sg48",
            speed: None,
            series: "iCE40 UltraPlus",
            title: "iCE40 UP5K sg48",
        },
    ],
    ram: Ram {
        shapes: &[(256, 16), (512, 8), (1024, 4), (2048, 2)],
        bytes: 512,
        worth_in_luts: 128,
    },
    dsp: Dsp { bits: 16, least_result_bits: 11, adder_bits: Some(32) },
    pack,
    delays: Delays {
        flip_flop: 1.18,
        doubling: 0.053,
        path: Path {
            luts: 0.81,
            chains: 0.04,
            later_chains: 1.3,
            carries: 0.144,
            spread: 0.048,
            control: 1.0,
            reads: 0.0,
        },
        dsp_period: 20.0,
    },
    synthesis: ["synth_ice40", "synth_ice40 -dsp"],
    cells: CellNames {
        luts: &[("SB_LUT4", 1)],
        flip_flop: "SB_DFF",
        rams: &["SB_RAM40_4K", "ICESTORM_RAM"],
        dsps: &["SB_MAC16", "ICESTORM_DSP"],
        packed: Some("ICESTORM_LC"),
    },
    nextpnr: Executable {
        command: "nextpnr-ice40",
        needed_for: "iCE40 build, report",
        version_flag: Some("--version"),
        debian_package: Some("nextpnr-ice40"),
        in_yowasp: true,
    },
    packer: Executable {
        command: "icepack",
        needed_for: "iCE40 build",
        version_flag: None,
        debian_package: Some("fpga-icestorm"),
        in_yowasp: true,
    },
    files: Files {
        constraints: "pcf",
        routed_flag: "asc",
        routed: "board.asc",
        bitstream: "board.bin",
    },
    // These are the limits of icepll.
    pll: PllLimits {
        input: 10.0..=133.0,
        phase_detector: 10.0..=133.0,
        oscillator: 533.0..=1066.0,
        output: 16.0..=275.0,
    },
    // The errors are from Lattice FPGA-DS-02008, Table 4.11.
    oscillator: Oscillator {
        mhz: 48.0,
        divisor: |asked| [1, 2, 4, 8].contains(&asked).then_some(asked),
        error: 0.1,
        industrial_error: Some(0.2),
    },
    can_pull_down: false,
    has_jtag: false,
};

const HX: Grade = Grade {
    speed: None,
    slowness: 1.0,
    ram_read: 1.6,
    clock_network: (275.0, "Lattice FPGA-DS-02029, fMAX_GBUF"),
    block_ram: (403.0, "Lattice FPGA-DS-02029, typical performance"),
    dsp: None,
    clock_pin: None,
};

const LP: Grade = Grade { slowness: 1.47, block_ram: (240.0, HX.block_ram.1), ..HX };

/// These figures also stand in for the iCE40 Ultra, whose own data sheet has not been checked.
const ULTRAPLUS: Grade = Grade {
    speed: None,
    slowness: 2.5,
    ram_read: 0.0,
    clock_network: (185.0, "Lattice FPGA-DS-02008, Table 4.21"),
    block_ram: (150.0, "Lattice FPGA-DS-02008, Table 4.16"),
    dsp: Some((50.0, "Lattice FPGA-DS-02008, Table 4.17, without the pipeline register")),
    clock_pin: None,
};

const fn device(
    name: &'static str,
    [logic_cells, ram_blocks, dsps]: [usize; 3],
    grades: &'static [Grade],
) -> Device {
    let capacity = Capacity { logic_cells, ram_blocks, dsps };
    Device { name, capacity, grades, has_oscillator: false, jtag_code: None }
}

const fn ultra(name: &'static str, capacity: [usize; 3]) -> Device {
    Device { has_oscillator: true, ..device(name, capacity, &[ULTRAPLUS]) }
}

/// A cell's flip-flop can take only its own LUT, whose output then reaches nothing else. A carry
/// that comes from logic takes a cell to enter its chain.
fn pack(design: &Census) -> [usize; 2] {
    let luts = design.luts + design.columns;
    [luts, luts + design.fed_chains + design.lone_flip_flops]
}
