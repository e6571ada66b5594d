//! Rates beyond a chip's data sheet, with a script in place of Yosys, nextpnr and the packers.

use crate::common::{Folder, Outcome};
use serde_json::{Value, json};
use std::os::unix::fs::{PermissionsExt, symlink};

/// A stand-in for the programs. It says that every design reaches `$MHZ`, and takes 100 LUTs and
/// two of `$CELL`. A build's third seed adds 5 MHz.
const PROGRAM: &str = r#"#!/bin/sh
printf 'Info: Device utilisation:\nInfo: ICESTORM_LC: 100/ 999 1%%\nInfo: %s: 2/ 9 1%%\n' "$CELL"
for name in core rig yosys; do
  echo "{\"design\": {\"num_cells_by_type\": {\"LUT4\": 100, \"$CELL\": 2}}}" > $name-cells.json
  touch $name.log
done
case "$*" in *board.asc*--seed=3*) MHZ=$((MHZ + 5)) ;; esac
echo "{\"fmax\": {\"clk\": {\"achieved\": $MHZ}}}" | tee nextpnr-report.json > route1-report.json
touch board.bin board.bit
"#;

struct Programs(Folder);

impl Programs {
    fn new() -> Self {
        let folder = Folder::new();
        folder.write("yosys", PROGRAM);
        std::fs::set_permissions(folder.path("yosys"), PermissionsExt::from_mode(0o755)).unwrap();
        for name in ["nextpnr-ice40", "nextpnr-ecp5", "icepack", "ecppack"] {
            symlink("yosys", folder.path(name)).unwrap();
        }
        Self(folder)
    }

    /// Runs a command with the stand-ins, with no cache and no earlier build.
    fn run(&self, mhz: u32, cell: &str, arguments: &str) -> Outcome {
        let _ = std::fs::remove_dir_all(self.0.path("out"));
        let path = std::env::join_paths([self.0.path(""), "/usr/bin".into(), "/bin".into()]);
        let mut command = self.0.command(&format!("{arguments} -o out"));
        command.env("PATH", path.unwrap()).env("ONLINE_ARITH_CACHE", self.0.path("out/cache"));
        Outcome::of(command.env("MHZ", mhz.to_string()).env("CELL", cell))
    }

    /// Runs `build` and returns its JSON. Asserts that standard error has as many warnings as the
    /// JSON.
    fn build(&self, mhz: u32, cell: &str, options: &str) -> Value {
        let outcome = self.run(mhz, cell, &format!("build add -n 4 --json --board {options}"));
        let printed = outcome.stderr.matches("warning: ").count();
        let answer = outcome.json();
        assert_eq!(answer["warnings"].as_array().unwrap().len(), printed);
        answer
    }
}

#[test]
fn a_reports_times_and_rates_follow_the_usable_clock() {
    let programs = Programs::new();
    // `add -n 4` gives its last digit in cycle 7, and a result in 5 cycles.
    let report = "report add -n 4 --seeds 1 --no-reference --target";
    for (target, mhz, cell, wanted) in [
        ("ice40", 250, "SB_CARRY", json!([250.0, 250.0, 0, 28.0, 50.0, 500.0])),
        ("ice40", 400, "SB_CARRY", json!([400.0, 275.0, 0, 25.5, 55.0, 550.0])),
        ("ice40", 400, "SB_RAM40_4K", json!([400.0, 275.0, 2, 25.5, 55.0, null])),
        ("ecp5", 400, "TRELLIS_FF", json!([400.0, 257.0, 0, 27.2, 51.4, 514.0])),
        ("ecp5", 400, "DP16KD", json!([400.0, 212.0, 2, 33.0, 42.4, null])),
        ("ecp5", 400, "MULT18X18D", json!([400.0, 225.0, 0, 31.1, 45.0, null])),
    ] {
        let answer = programs.run(mhz, cell, &format!("{report} {target} --json")).json();
        let rates = ["million_products_per_second", "thousand_products_per_second_per_cell"];
        let keys = ["mhz", "usable_mhz", "ram_blocks", "latency_ns", rates[0], rates[1]];
        assert_eq!(json!(keys.map(|key| &answer["rows"][0][key])), wanted, "{cell}");
    }
    let table = programs.run(400, "DP16KD", &format!("{report} ecp5")).succeeded().stdout;
    assert!(table.contains("400.0   212.0") && table.contains("rated for 257 MHz"), "{table}");
    assert!(programs.0.read("out/report.csv").contains(",note,ram_blocks,usable_mhz\n"));
    assert!(programs.0.read("out/usable_mhz.svg").contains("usable clock rate"));
}

#[test]
fn a_build_warns_of_each_rating_that_its_clock_passes() {
    let programs = Programs::new();
    let ulx3s = include_str!("../../fpga/ulx3s-25f.toml");
    programs.0.write("fast-pin.toml", ulx3s.replace("mhz = 25", "mhz = 250"));
    for (options, cell, parts) in [
        ("ulx3s-25f --mhz 250", "TRELLIS_FF", &[][..]),
        ("ulx3s-25f --mhz 300", "TRELLIS_FF", &["clock network of the 25k is rated for 257"]),
        ("ulx3s-25f --mhz 250", "DP16KD", &["block RAM of the 25k is rated for 212"]),
        ("ulx3s-25f --mhz 300", "MULT18X18D", &["clock network", "DSP block"]),
        ("fast-pin.toml --mhz 125", "TRELLIS_FF", &["LVCMOS33 input"]),
        ("icebreaker --mhz 192", "SB_GB", &["clock network of the up5k is rated for 185"]),
        ("icebreaker --mhz 168", "ICESTORM_RAM", &["block RAM of the up5k is rated for 150"]),
        ("upduino --mhz 48", "ICESTORM_DSP", &["may reach 52.8 MHz, but the DSP block"]),
    ] {
        let answer = programs.build(400, cell, options);
        let warnings = answer["warnings"].as_array().unwrap();
        let names = |(warning, part): (&Value, &&str)| warning.as_str().unwrap().contains(part);
        assert!(warnings.len() == parts.len() && warnings.iter().zip(parts).all(names), "{answer}");
    }
    let missed = programs.run(290, "TRELLIS_FF", "build add -n 4 --board ulx3s-25f --mhz 300");
    let missed = missed.failed(1, "misses timing").stderr;
    let offered = missed.rsplit_once("--mhz ").unwrap().1.split(',').next().unwrap();
    assert!((240.0..=257.0).contains(&offered.parse::<f64>().unwrap()), "{missed}");
}

#[test]
fn a_near_miss_is_placed_again_with_other_seeds() {
    let programs = Programs::new();
    assert_eq!(programs.build(97, "SB_GB", "alchitry-cu")["mhz"], 102.0);
    let build = "build add -n 4 --board alchitry-cu";
    programs.run(93, "SB_GB", build).failed(1, "it reaches 98.0 MHz of 100");
    programs.run(60, "SB_GB", build).failed(1, "it reaches 60.0 MHz of 100");
}

#[test]
fn an_ice40s_oscillator_gets_a_warning_where_only_the_industrial_range_would_fail() {
    let programs = Programs::new();
    for (mhz, options, warning) in [
        (58, "upduino --mhz 48", None),
        (55, "upduino --mhz 48", Some("clock may reach 57.6 MHz, and the design is good for 55.0")),
        (200, "upduino --mhz 96", Some("PLL may leave its range")),
    ] {
        let answer = programs.build(mhz, "SB_GB", options);
        let found = answer["warnings"][0].as_str();
        assert_eq!(found.map(|it| it.split_once("off by 20 %: the ").unwrap().1), warning);
    }
}

#[test]
fn an_odd_divisor_that_the_ecp5_lacks_gives_the_rate_that_comes_of_it() {
    let programs = Programs::new();
    let board = include_str!("../../fpga/colorlight-i5.toml");
    let clock = board.lines().find(|line| line.starts_with("clock")).unwrap();
    let write = |mhz: &str| {
        let internal = format!("clock = {{ internal = true, mhz = {mhz} }}");
        programs.0.write("my.toml", board.replace(clock, &internal));
    };
    for (own, options, divisor, has_note) in [
        ("10", "", 31, false),
        ("9.394", "", 32, true),
        ("10", "--mhz 5.082", 60, true),
        ("10", "--mhz 9.118", 34, false),
    ] {
        write(own);
        let outcome =
            programs.run(99, "OSCG", &format!("build add -n 4 --json --board my.toml {options}"));
        assert_eq!(outcome.stderr.contains("no odd divisor above 32"), has_note);
        let mhz = outcome.json()["clock_mhz"].as_f64().unwrap();
        assert!((mhz - 310.0 / f64::from(divisor)).abs() < 1e-9);
        assert!(programs.0.read("out/board.v").contains(&format!(".DIV({divisor})")));
    }
    let near_33 = programs.run(99, "OSCG", "build add -n 4 --board my.toml --mhz 9.38");
    near_33.failed(2, "The nearest rate is --mhz 9.118");
}
