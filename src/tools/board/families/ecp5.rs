//! The ECP5's .lpf file, oscillator and PLL.

use super::support::{Pins, Support, bind, instance};
use crate::target::family::Family;
use crate::tools::board::description::{Board, Pull};
use crate::tools::board::pll::Pll;
use rust_hdl::prelude::{Constraint, PeriodicTiming, SignalType, Timing};
use rust_hdl_fpga_support::toolchains::ecp5::generate_lpf;

/// The middle of the range of the PLL's oscillator.
const BEST_OSCILLATOR_MHZ: f64 = 600.0;

pub(super) struct Ecp5;

impl Support for Ecp5 {
    fn constraints(
        &self,
        board: &Board,
        port: &str,
        pin: &str,
        pull: Option<Pull>,
    ) -> Vec<Constraint> {
        let period = PeriodicTiming {
            net: port.into(),
            period_nanoseconds: 1e3 / board.clock.mhz,
            duty_cycle: 50.0,
        };
        let mut all = vec![
            Constraint::Location(pin.into()),
            Constraint::Kind(SignalType::LowVoltageCMOS_3v3),
        ];
        all.extend((port == "clk").then_some(Constraint::Timing(Timing::Periodic(period))));
        let mode = pull.map(|pull| if pull == Pull::Up { "UP" } else { "DOWN" });
        all.extend(
            mode.map(|mode| Constraint::Custom(format!("IOBUF PORT \"{port}\" PULLMODE={mode}"))),
        );
        all
    }

    fn constraints_file(&self, pins: &Pins) -> String {
        generate_lpf(pins)
    }

    fn oscillator(&self, divisor: u32) -> String {
        instance("OSCG", "oscillator", &[bind("DIV", divisor)], &[bind("OSC", "oscillator_clk")])
    }

    fn pll_settings(&self, input_mhz: f64) -> Vec<Pll> {
        let mut settings = Vec::new();
        for before in 1..=(input_mhz / Family::Ecp5.record().pll.phase_detector.start()) as u32 {
            for multiplier in 1..=80 {
                settings.extend((1..=80).map(|after| Pll { input_mhz, before, multiplier, after }));
            }
        }
        settings.sort_by_cached_key(|&pll| {
            let off_centre = (pll.oscillator_mhz() - BEST_OSCILLATOR_MHZ).abs();
            (dividers(pll).1.is_some(), -pll.phase_detector_mhz() as i64, off_centre as i64)
        });
        settings
    }

    fn pll_parameters(&self, pll: Pll) -> Vec<(&'static str, Option<u32>)> {
        let (closing, clkos) = dividers(pll);
        let values = closing.map(Some).into_iter().chain([clkos]);
        ["CLKI_DIV", "CLKFB_DIV", "CLKOP_DIV", "CLKOS_DIV"].into_iter().zip(values).collect()
    }

    /// The loop filter and the idle inputs are as ecppll sets them.
    fn pll(&self, _: &Board, pll: Pll, input: &str) -> String {
        let ([clki, clkfb, clkop], clkos) = dividers(pll);
        let feedback = if clkos.is_some() { "feedback_clk" } else { "pll_clk" };
        let mut parameters = vec![
            bind("FEEDBK_PATH", "\"CLKOP\""),
            bind("CLKI_DIV", clki),
            bind("CLKFB_DIV", clkfb),
        ];
        let mut ports = vec![bind("CLKI", input), bind("CLKFB", feedback), bind("LOCK", "locked")];
        let second = clkos.map(|divisor| ("CLKOS", divisor, "pll_clk"));
        for (output, divisor, wire) in [("CLKOP", clkop, feedback)].into_iter().chain(second) {
            parameters.extend([
                bind(&format!("{output}_ENABLE"), "\"ENABLED\""),
                bind(&format!("{output}_DIV"), divisor),
                bind(&format!("{output}_CPHASE"), divisor / 2),
            ]);
            ports.push(bind(output, wire));
        }
        let low = ["RST", "STDBY", "PHASESEL0", "PHASESEL1", "PLLWAKESYNC", "ENCLKOP"];
        ports.extend(low.map(|port| bind(port, "1'b0")));
        ports.extend(["PHASEDIR", "PHASESTEP", "PHASELOADREG"].map(|port| bind(port, "1'b1")));
        format!(
            "{}  (* ICP_CURRENT=\"12\", LPF_RESISTOR=\"8\", MFG_ENABLE_FILTEROPAMP=\"1\", \
             MFG_GMCREF_SEL=\"2\" *)\n{}",
            if clkos.is_some() { "  wire feedback_clk;\n" } else { "" },
            instance("EHXPLLL", "pll", &parameters, &ports)
        )
    }
}

/// Returns CLKI_DIV, CLKFB_DIV and CLKOP_DIV, and CLKOS_DIV if that output is needed.
///
/// CLKOP closes the loop, at input × CLKFB_DIV / CLKI_DIV. Rates between those come from CLKOS,
/// which divides the same oscillator by CLKOS_DIV in place of CLKOP_DIV.
pub(crate) fn dividers(Pll { before, multiplier, after, .. }: Pll) -> ([u32; 3], Option<u32>) {
    match multiplier % after {
        0 => ([before, multiplier / after, after], None),
        _ => ([before, 1, multiplier], Some(after)),
    }
}
