//! The rates that a PLL can make, and its dividers for each.

use crate::tools::flow::fpga::{Chip, Family};
use serde::Serialize;
use std::ops::RangeInclusive;

/// In MHz.
struct Limits {
    input: RangeInclusive<f64>,
    phase_detector: RangeInclusive<f64>,
    oscillator: RangeInclusive<f64>,
    output: RangeInclusive<f64>,
}

/// Those of icepll.
const ICE40: Limits = Limits {
    input: 10.0..=133.0,
    phase_detector: 10.0..=133.0,
    oscillator: 533.0..=1066.0,
    output: 16.0..=275.0,
};

/// Those of ecppll, but for the phase detector. ecppll lets that go down to 3.125 MHz, the data
/// sheet only to 10, and the reset depends on a lock signal that works.
const ECP5: Limits = Limits {
    input: 8.0..=400.0,
    phase_detector: 10.0..=400.0,
    oscillator: 400.0..=800.0,
    output: 10.0..=400.0,
};
const ECP5_BEST_OSCILLATOR: f64 = 600.0;

/// The packages of the iCE40 1k in which the PLL has no supply, from IceStorm's chip database.
const PACKAGES_WITHOUT_PLL: [&str; 6] = ["cb81", "cm36", "cm49", "qn48", "swg16tr", "vq100"];

/// The pins whose input a PLL takes over, by die and package, from the same database.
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

/// The settings, under their names in the vendor's primitive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged, rename_all_fields = "UPPERCASE")]
pub(crate) enum Pll {
    /// The output is input × (`divf` + 1) / (`divr` + 1) / 2^`divq`.
    Ice40 { divr: u32, divf: u32, divq: u32, filter_range: u32 },
    /// CLKOP closes the loop, at input × `clkfb_div` / `clki_div`. Rates between those come from
    /// CLKOS, which divides the same oscillator by `clkos_div` in place of `clkop_div`.
    Ecp5 { clki_div: u32, clkfb_div: u32, clkop_div: u32, clkos_div: Option<u32> },
}

impl Pll {
    /// Each setting with its rate in MHz. Of those with the same rate, the better comes first.
    /// The limits hold even if the input is off by the fraction `error`.
    pub fn all(family: Family, input: f64, error: f64) -> Vec<(f64, Self)> {
        let mut settings = if family == Family::Ice40 { ice40(input) } else { ecp5(input) };
        settings.retain(|pll| pll.is_within_limits(input, error));
        settings.into_iter().map(|pll| (pll.rates(input)[2], pll)).collect()
    }

    /// Whether the data sheet allows it, even if the input is off by the fraction `error`.
    pub fn is_within_limits(self, input: f64, error: f64) -> bool {
        let limits = if matches!(self, Self::Ice40 { .. }) { ICE40 } else { ECP5 };
        let within = |range: &RangeInclusive<f64>, mhz: f64| {
            range.contains(&(mhz * (1.0 - error))) && range.contains(&(mhz * (1.0 + error)))
        };
        let [phase_detector, oscillator, output] = self.rates(input);
        within(&limits.input, input)
            && within(&limits.phase_detector, phase_detector)
            && within(&limits.oscillator, oscillator)
            && within(&limits.output, output)
    }

    /// At the phase detector, the oscillator and the output.
    pub fn rates(self, input: f64) -> [f64; 3] {
        let (before, multiplier, after) = match self {
            Self::Ice40 { divr, divf, divq, .. } => (divr + 1, divf + 1, 1 << divq),
            Self::Ecp5 { clki_div, clkfb_div, clkop_div, clkos_div } => {
                (clki_div, clkfb_div * clkop_div, clkos_div.unwrap_or(clkop_div))
            }
        };
        let oscillator = input * f64::from(multiplier) / f64::from(before);
        [input / f64::from(before), oscillator, oscillator / f64::from(after)]
    }
}

fn ice40(input: f64) -> Vec<Pll> {
    let mut settings = Vec::new();
    for divr in 0..16 {
        let phase_detector = input / f64::from(divr + 1);
        let passed = [17.0, 26.0, 44.0, 66.0, 101.0].partition_point(|&at| phase_detector >= at);
        let filter_range = 1 + passed as u32;
        for divf in 0..128 {
            settings.extend((1..=6).map(|divq| Pll::Ice40 { divr, divf, divq, filter_range }));
        }
    }
    settings
}

fn ecp5(input: f64) -> Vec<Pll> {
    let mut settings = Vec::new();
    for clki_div in 1..=(input / ECP5.phase_detector.start()) as u32 {
        for multiplier in 1..=80_u32 {
            settings.extend((1..=80).map(|divisor| match multiplier % divisor {
                0 => Pll::Ecp5 {
                    clki_div,
                    clkfb_div: multiplier / divisor,
                    clkop_div: divisor,
                    clkos_div: None,
                },
                _ => Pll::Ecp5 {
                    clki_div,
                    clkfb_div: 1,
                    clkop_div: multiplier,
                    clkos_div: Some(divisor),
                },
            }));
        }
    }
    settings.sort_by_cached_key(|pll| {
        let [phase_detector, oscillator, _] = pll.rates(input);
        let indirect = matches!(pll, Pll::Ecp5 { clkos_div: Some(_), .. });
        (indirect, -phase_detector as i64, (oscillator - ECP5_BEST_OSCILLATOR).abs() as i64)
    });
    settings
}

impl Chip<'_> {
    /// The iCE40 die and package. nextpnr builds a 4k on the 8k's die.
    fn die(&self) -> (&'static str, &str) {
        let die = match self.device {
            "lp1k" | "hx1k" => "1k",
            "lp4k" | "lp8k" | "hx4k" | "hx8k" => "8k",
            _ if self.is_ultra() => "ultra",
            _ => "",
        };
        (die, self.package.trim_end_matches(":4k"))
    }

    /// Whether it is an iCE40 Ultra or UltraPlus.
    pub fn is_ultra(&self) -> bool {
        ["up3k", "up5k", "u1k", "u2k", "u4k"].contains(&self.device)
    }

    pub(super) fn has_pll(&self) -> bool {
        let (die, package) = self.die();
        self.device != "lp384" && !(die == "1k" && PACKAGES_WITHOUT_PLL.contains(&package))
    }

    /// A clock on such a pin must enter the PLL directly.
    pub(super) fn is_pll_pad(&self, pin: &str) -> bool {
        let here = self.die();
        PLL_PADS.iter().any(|&(die, package, pins)| (die, package) == here && pins.contains(&pin))
    }
}
