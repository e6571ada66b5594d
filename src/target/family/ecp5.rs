//! Lattice ECP5.

use super::path::Path;
use super::record::{
    Capacity, CellNames, Census, Delays, Device, Dsp, Executable, Files, Grade, Measured,
    Oscillator, PllLimits, Ram, Record,
};

pub(super) static RECORD: Record = Record {
    name: "ECP5",
    flag: "ecp5",
    devices: &[
        device("12k", DIE_25K, 0x2111_1043),
        device("25k", DIE_25K, 0x4111_1043),
        device("45k", DIE_45K, 0x4111_2043),
        device("85k", DIE_85K, 0x4111_3043),
        device("um-25k", DIE_25K, 0x0111_1043),
        device("um-45k", DIE_45K, 0x0111_2043),
        device("um-85k", DIE_85K, 0x0111_3043),
        Device { grades: GRADES_5G, ..device("um5g-25k", DIE_25K, 0x8111_1043) },
        Device { grades: GRADES_5G, ..device("um5g-45k", DIE_45K, 0x8111_2043) },
        Device { grades: GRADES_5G, ..device("um5g-85k", DIE_85K, 0x8111_3043) },
    ],
    measured: [Measured {
        device: "85k",
        package: "CABGA381",
        speed: Some(6),
        series: "ECP5",
        title: "ECP5 85F speed 6",
    }; 2],
    ram: Ram {
        shapes: &[(512, 36), (1024, 18), (2048, 9), (4096, 4), (8192, 2), (16384, 1)],
        bytes: 2304,
        worth_in_luts: 256,
    },
    dsp: Dsp { bits: 18, least_result_bits: 1, adder_bits: None },
    pack,
    delays: Delays {
        flip_flop: 1.37,
        doubling: 0.074,
        path: Path {
            luts: 0.7,
            chains: 0.5,
            later_chains: 1.45,
            carries: 0.026,
            spread: 0.01,
            control: 1.3,
            reads: 0.0,
        },
        dsp_period: 7.0,
    },
    // The wide-LUT multiplexers make our kind of logic larger and slower.
    synthesis: ["synth_ecp5 -nodsp -nowidelut", "synth_ecp5 -nowidelut"],
    cells: CellNames {
        luts: &[("LUT4", 1), ("CCU2C", 2), ("TRELLIS_DPR16X4", 6)],
        flip_flop: "TRELLIS_FF",
        rams: &["DP16KD", "PDPW16KD"],
        dsps: &["MULT18X18D"],
        packed: None,
    },
    nextpnr: Executable {
        command: "nextpnr-ecp5",
        needed_for: "ECP5 build, report",
        version_flag: Some("--version"),
        debian_package: None,
        in_yowasp: true,
    },
    packer: Executable {
        command: "ecppack",
        needed_for: "ECP5 build",
        version_flag: Some("--version"),
        debian_package: None,
        in_yowasp: true,
    },
    files: Files {
        constraints: "lpf",
        routed_flag: "textcfg",
        routed: "board.config",
        bitstream: "board.bit",
    },
    // These are the limits of ecppll, but for the phase detector. ecppll lets that go down to
    // 3.125 MHz, the data sheet only to 10, and the reset depends on a lock signal that works.
    pll: PllLimits {
        input: 8.0..=400.0,
        phase_detector: 10.0..=400.0,
        oscillator: 400.0..=800.0,
        output: 10.0..=400.0,
    },
    // The error is that of fMCLK, which comes from the same oscillator, as quoted from FPGA-DS-02012.
    oscillator: Oscillator { mhz: 310.0, divisor, error: 0.2, industrial_error: None },
    can_pull_down: true,
    has_jtag: true,
};

const DIE_25K: Capacity = Capacity { logic_cells: 24288, ram_blocks: 56, dsps: 28 };
const DIE_45K: Capacity = Capacity { logic_cells: 43848, ram_blocks: 108, dsps: 72 };
const DIE_85K: Capacity = Capacity { logic_cells: 83640, ram_blocks: 208, dsps: 156 };

/// The data sheet's figures are as others quote them. No figure was found for the multipliers of
/// the slower grades, so the fastest grade's stands as an upper limit.
const SPEED_8: Grade = Grade {
    speed: Some(8),
    slowness: 0.8,
    ram_read: 5.3,
    clock_network: (370.0, "Lattice FPGA-DS-02012, Table 3.22"),
    block_ram: (271.0, "prjtrellis-db, the pulse widths of DP16KD"),
    dsp: Some((225.0, "Lattice FPGA-DS-02012, Table 3.20, at speed 8 with all registers")),
    clock_pin: Some((200.0, "Lattice FPGA-DS-02012, Table 3.21")),
};

const SPEED_7: Grade = Grade {
    speed: Some(7),
    slowness: 0.9,
    clock_network: (303.0, "prjtrellis-db, pulse widths"),
    block_ram: (254.0, SPEED_8.block_ram.1),
    ..SPEED_8
};

const SPEED_6: Grade = Grade {
    speed: Some(6),
    slowness: 1.0,
    clock_network: (257.0, SPEED_8.clock_network.1),
    block_ram: (212.0, SPEED_8.block_ram.1),
    ..SPEED_8
};

/// nextpnr takes a 5G device to have speed 8. A board file may name another grade all the same.
const GRADES_5G: &[Grade] = &[SPEED_8, SPEED_7, SPEED_6];

const fn device(name: &'static str, capacity: Capacity, jtag_code: u32) -> Device {
    let grades = &[SPEED_6, SPEED_7, SPEED_8];
    Device { name, capacity, grades, has_oscillator: true, jtag_code: Some(jtag_code) }
}

/// A chain is made of pairs of columns, which subtract with no inverter. Each LUT has a flip-flop
/// that can be used apart.
fn pack(design: &Census) -> [usize; 2] {
    let luts = design.luts + design.columns + design.chains / 2;
    let luts = luts.saturating_sub(design.subtrahend_inverters);
    [luts, luts.max(design.flip_flops)]
}

/// The oscillator takes an odd divisor above 32 as the even one below it (prjtrellis-db, OSC.DIV).
/// It could go down to 2.4 MHz, but that is too slow for the serial line.
fn divisor(asked: u32) -> Option<u32> {
    (2..=62).contains(&asked).then_some(if asked > 32 { asked & !1 } else { asked })
}
