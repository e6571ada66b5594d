//! The iCE40's .pcf file, oscillator and PLL.
//!
//! rust-hdl-fpga-support has this PLL too. But it takes both rates as const generics, and has no
//! form for a clock on the PLL's own pad.

use super::support::{Pins, Support, bind, instance};
use crate::target::family::chip::Chip;
use crate::tools::board::description::{Board, Pull};
use crate::tools::board::pll::Pll;
use rust_hdl::prelude::Constraint;
use rust_hdl_fpga_support::toolchains::icestorm::generate_pcf;

/// The packages of the iCE40 1k in which the PLL has no supply, from IceStorm's chip database.
const PACKAGES_WITHOUT_PLL: [&str; 6] = ["cb81", "cm36", "cm49", "qn48", "swg16tr", "vq100"];

/// The pins whose input a PLL takes over, by die and package, from IceStorm's chip database.
const PLL_PADS: [(&str, &str, &[&str]); 15] = [
    ("1k", "cb121", &["L9"]),
    ("1k", "cb132", &["P7"]),
    ("1k", "cm121", &["J5"]),
    ("1k", "cm81", &["H4"]),
    ("1k", "qn84", &["A14"]),
    ("1k", "tq144", &["49"]),
    ("ultra", "sg48", &["35"]),
    ("ultra", "uwg30", &["B3"]),
    ("8k", "bg121", &["L5", "B6"]),
    ("8k", "cb132", &["P7", "A6"]),
    ("8k", "cm121", &["L5", "B6"]),
    ("8k", "cm225", &["N7", "D8"]),
    ("8k", "cm81", &["G4"]),
    ("8k", "ct256", &["R9", "F7"]),
    ("8k", "tq144", &["49", "129"]),
];

pub(super) struct Ice40;

impl Support for Ice40 {
    /// The .pcf generator takes locations and custom lines only.
    fn constraints(
        &self,
        board: &Board,
        port: &str,
        pin: &str,
        pull: Option<Pull>,
    ) -> Vec<Constraint> {
        let location = Constraint::Location(pin.into());
        match (port, pull) {
            ("clk", _) => {
                vec![location, Constraint::Custom(format!("set_frequency clk {}", board.clock.mhz))]
            }
            (_, Some(_)) => vec![Constraint::Custom(format!("set_io -pullup yes {port} {pin}"))],
            (_, None) => vec![location],
        }
    }

    fn constraints_file(&self, pins: &Pins) -> String {
        generate_pcf(pins)
    }

    fn oscillator(&self, divisor: u32) -> String {
        instance(
            "SB_HFOSC",
            "oscillator",
            &[bind("CLKHF_DIV", format!("\"0b{:02b}\"", divisor.ilog2()))],
            &[bind("CLKHFPU", "1'b1"), bind("CLKHFEN", "1'b1"), bind("CLKHF", "oscillator_clk")],
        )
    }

    fn has_pll(&self, chip: &Chip) -> bool {
        let (die, package) = die_and_package(chip);
        die != "384" && !(die == "1k" && PACKAGES_WITHOUT_PLL.contains(&package))
    }

    fn pll_settings(&self, input_mhz: f64) -> Vec<Pll> {
        let mut settings = Vec::new();
        for before in 1..=16 {
            for multiplier in 1..=128 {
                settings.extend((1..=6).map(|divq| Pll {
                    input_mhz,
                    before,
                    multiplier,
                    after: 1 << divq,
                }));
            }
        }
        settings
    }

    fn pll_parameters(&self, pll: Pll) -> Vec<(&'static str, Option<u32>)> {
        ["DIVR", "DIVF", "DIVQ", "FILTER_RANGE"].into_iter().zip(dividers(pll).map(Some)).collect()
    }

    fn pll(&self, board: &Board, pll: Pll, input: &str) -> String {
        let [divr, divf, divq, filter_range] = dividers(pll);
        let on_pad = board.clock.pin.as_ref().is_some_and(|pin| is_pll_pad(&board.chip(), &pin.0));
        let parameters = [
            bind("FEEDBACK_PATH", "\"SIMPLE\""),
            bind("DIVR", format!("4'd{divr}")),
            bind("DIVF", format!("7'd{divf}")),
            bind("DIVQ", format!("3'd{divq}")),
            bind("FILTER_RANGE", format!("3'd{filter_range}")),
        ];
        let ports = [
            bind(if on_pad { "PACKAGEPIN" } else { "REFERENCECLK" }, input),
            bind("RESETB", "1'b1"),
            bind("BYPASS", "1'b0"),
            bind("PLLOUTGLOBAL", "pll_clk"),
            bind("LOCK", "locked"),
        ];
        let module = if on_pad { "SB_PLL40_PAD" } else { "SB_PLL40_CORE" };
        instance(module, "pll", &parameters, &ports)
    }
}

/// Returns DIVR, DIVF, DIVQ and FILTER_RANGE. The output is input × (DIVF + 1) / (DIVR + 1) / 2^DIVQ.
pub(crate) fn dividers(pll: Pll) -> [u32; 4] {
    let passed =
        [17.0, 26.0, 44.0, 66.0, 101.0].partition_point(|&at| pll.phase_detector_mhz() >= at);
    [pll.before - 1, pll.multiplier - 1, pll.after.ilog2(), 1 + passed as u32]
}

/// nextpnr builds a 4k on the 8k's die.
fn die_and_package<'a>(chip: &Chip<'a>) -> (&'static str, &'a str) {
    let die = match chip.device {
        "lp384" => "384",
        "lp1k" | "hx1k" => "1k",
        "lp4k" | "lp8k" | "hx4k" | "hx8k" => "8k",
        _ => "ultra",
    };
    (die, chip.package.trim_end_matches(":4k"))
}

/// Returns whether a clock on `pin` must enter the PLL directly.
fn is_pll_pad(chip: &Chip, pin: &str) -> bool {
    let here = die_and_package(chip);
    PLL_PADS.iter().any(|&(die, package, pins)| (die, package) == here && pins.contains(&pin))
}
