//! The PLL's dividers, against three programs that we did not write.

use crate::target::family::Family;
use crate::tools::board::clocking::pll_settings;
use crate::tools::board::families::{ecp5, ice40};
use crate::tools::board::pll::Pll;
use crate::tools::board::{Board, Clocking};
use crate::tools::flow::{Program, Toolchain};
use rust_hdl::prelude::{Logic, Verilog, VerilogLiteral};
use rust_hdl_fpga_support::lattice::ice40::ice_pll::ICE40PLLBlock;
use std::path::Path;
use std::process::Command;

fn nearest(family: Family, input: f64, wanted: f64) -> (f64, Pll) {
    let distance = |(mhz, _): &(f64, Pll)| ((mhz - wanted).abs() * 1e6).round() as u64;
    all(family, input).into_iter().min_by_key(distance).unwrap()
}

fn all(family: Family, input: f64) -> Vec<(f64, Pll)> {
    let settings = pll_settings(&family.measured_chip(false), input, 0.0);
    settings.into_iter().map(|pll| (pll.mhz(), pll)).collect()
}

/// Returns the number after each label in what `program` prints.
fn answers<const N: usize>(program: &Path, arguments: &str, labels: [&str; N]) -> [f64; N] {
    let output = Command::new(program).args(arguments.split(' ')).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    labels.map(|label| {
        let (_, rest) = text.split_once(label).unwrap_or_else(|| panic!("no {label} in {text}"));
        rest.split_whitespace().next().unwrap().parse().unwrap()
    })
}

#[test]
fn the_ice40_dividers_are_those_of_rust_hdl() {
    let Verilog::Custom(text) = ICE40PLLBlock::<12_000_000, 150_000_000>::default().hdl() else {
        panic!()
    };
    let board = Board::find(Path::new("hx8k-breakout")).unwrap();
    let [divr, divf, divq, _] =
        ice40::dividers(Clocking::new(&board, Some(150.0)).unwrap().pll.unwrap());
    for (name, value) in [("DIVR", divr), ("DIVF", divf), ("DIVQ", divq)] {
        assert!(text.contains(&format!(".{name}({})", VerilogLiteral::from(value))), "{text}");
    }
}

#[test]
fn each_rate_that_is_offered_after_a_miss_is_accepted_and_no_faster() {
    for name in ["alchitry-cu", "upduino", "ulx3s-12f"] {
        let board = Board::find(Path::new(name)).unwrap();
        for reached in [21.0, 54.3, 131.7, 999.0] {
            let offered = Clocking::fastest_within(&board, reached).unwrap().unwrap();
            assert!((0.9 * reached.min(270.0)..=reached).contains(&offered.highest_mhz()));
            assert_eq!(Clocking::new(&board, Some(offered.rate())).unwrap(), offered);
        }
        assert_eq!(Clocking::fastest_within(&board, 3.0).unwrap(), None);
    }
}

#[test]
#[ignore = "needs IceStorm"]
fn the_ice40_dividers_are_those_of_icepll() {
    for input in [10.0, 12.0, 16.0, 25.0, 48.0, 100.0, 133.0] {
        for wanted in (17..270).step_by(7) {
            let (mhz, pll) = nearest(Family::Ice40, input, wanted.into());
            let labels = ["DIVR:", "DIVF:", "DIVQ:", "FILTER_RANGE:"];
            let theirs = answers("icepll".as_ref(), &format!("-i {input} -o {wanted}"), labels);
            let ours = ice40::dividers(pll).map(f64::from);
            // Among equal settings, icepll's choice of DIVR follows its rounding errors.
            let their_mhz = input * (theirs[1] + 1.0) / (theirs[0] + 1.0) / theirs[2].exp2();
            let as_near = (their_mhz - f64::from(wanted)).abs() - (mhz - f64::from(wanted)).abs();
            assert!(
                ours == theirs || as_near.abs() < 1e-9 && ours[0] < theirs[0],
                "{wanted} from {input}: {ours:?}, {theirs:?}"
            );
        }
    }
}

#[test]
fn every_ecp5_setting_is_within_the_limits_of_ecppll() {
    for input in [10.0, 12.0, 25.0, 48.0, 100.0, 400.0] {
        let settings = all(Family::Ecp5, input);
        assert!(settings.len() > 100);
        for (mhz, pll) in settings {
            let ([clki_div, clkfb_div, clkop_div], clkos_div) = ecp5::dividers(pll);
            let divisor = clkos_div.unwrap_or(clkop_div);
            assert!(clkfb_div <= 80 && clki_div.max(clkop_div).max(divisor) <= 128);
            let feedback = input * f64::from(clkfb_div) / f64::from(clki_div);
            assert!((10.0..=400.0).contains(&mhz) && (10.0..=400.0).contains(&feedback), "{pll:?}");
            assert!((399.999..=800.001).contains(&(feedback * f64::from(clkop_div))), "{pll:?}");
        }
    }
}

#[test]
#[ignore = "needs YoWASP"]
fn the_ecp5_dividers_are_those_of_ecppll() {
    let packer = Toolchain::Yowasp.find(Program::Packer(Family::Ecp5)).unwrap();
    let ecppll = packer.path.with_file_name("yowasp-ecppll");
    for (input, wanted) in
        [(25.0, 200.0), (25.0, 62.5), (12.0, 96.0), (48.0, 112.0), (100.0, 150.0)]
    {
        let (mhz, pll) = nearest(Family::Ecp5, input, wanted);
        let ([clki_div, clkfb_div, clkop_div], None) = ecp5::dividers(pll) else {
            panic!("{wanted} MHz needs no second output")
        };
        let labels = ["Refclk divisor:", "Feedback divisor:", "clkout0 divisor:", "frequency:"];
        let theirs = answers(&ecppll, &format!("-i {input} -o {wanted}"), labels);
        assert_eq!([clki_div.into(), clkfb_div.into(), clkop_div.into(), mhz], theirs);
    }
}
