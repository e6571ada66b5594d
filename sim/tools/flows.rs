//! `verify`, `build` and the FPGA `report` with the real programs.

use crate::common::{Folder, Outcome};
use serde_json::Value;

pub fn report(folder: &Folder, designs: &[&str], options: &str) -> Vec<Value> {
    // The test has a cache of its own, so that the programs really run.
    let mut command = folder.command(&format!("report {options} --json"));
    Outcome::of(command.args(designs).env("ONLINE_ARITH_CACHE", folder.path("cache"))).json()["rows"].as_array().unwrap().clone()
}

pub fn figure(row: &Value, key: &str) -> f64 {
    row[key].as_f64().unwrap_or_else(|| panic!("no {key} in {row}"))
}

#[track_caller]
pub fn assert_luts_at_most(rows: &[Value], limits: &[u32]) {
    assert_eq!(rows.len(), limits.len());
    for (row, &limit) in rows.iter().zip(limits) {
        assert!(figure(row, "luts") <= limit.into(), "more than {limit} LUTs: {row}");
    }
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus"]
fn verify_passes_each_kind_of_design() {
    for (design, covered) in [
        ("ss-pipe -n 5", "all 59049 inputs"),
        ("ss-pipe -n 6 --radix 4 --fast", "all 15625 inputs"),
        ("dot -n 12 --terms 3 --weights serial --relu", "60000 random"),
        ("dot-pipe -n 9 --terms 2 --io axis", "60000 random"),
    ] {
        let answer = Folder::new().run(&format!("verify {design} --vectors 60000 --json")).json();
        assert!(
            answer["passed"] == true
                && answer["checks"][1]["detail"].as_str().unwrap().contains(covered),
            "{answer:#}"
        );
    }
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus"]
fn verify_covers_every_input_of_eight_bits_in_radix_16() {
    let findings = Folder::new().run("verify ss-pipe -n 8 --radix 16").succeeded().stdout;
    assert!(findings.contains("all 1048576 inputs"), "{findings}");
}

#[test]
#[ignore = "needs YoWASP"]
fn the_ice40_lut_counts_have_not_grown() {
    let (folder, options) = (Folder::new(), "--target ice40 --toolchain yowasp --no-reference");
    assert_luts_at_most(
        &report(&folder, &["ss-pipe"], &format!("{options} -n 16,32 --seeds 0")),
        &[935, 3072],
    );
    let rows = report(
        &folder,
        &["ss", "sp-pipe --fast --io binary", "tree"],
        &format!("{options} --seeds 1 -o out"),
    );
    assert_luts_at_most(&rows, &[178, 597, 222]);
    assert!(figure(&rows[0], "mhz") > 110.0);
    assert!(
        folder.read("out/mhz.svg").contains("<svg")
            && folder.read("out/report.csv").starts_with("design,n,luts,")
    );

    // The second run finds every program's result in the cache.
    let logs = || {
        std::fs::read_dir(folder.path("cache"))
            .unwrap()
            .map(|entry| entry.unwrap().path().join("core.log"))
    };
    logs().for_each(|log| std::fs::remove_file(log).unwrap());
    assert_eq!(
        report(
            &folder,
            &["ss", "sp-pipe --fast --io binary", "tree"],
            &format!("{options} --seeds 1")
        ),
        rows
    );
    assert!(logs().all(|log| !log.exists()));
}

#[test]
#[ignore = "needs YoWASP"]
fn nor_have_those_of_radix_4() {
    let (folder, options) = (
        Folder::new(),
        "--target ice40 --toolchain yowasp --no-reference --seeds 0 --radix 4 --fast",
    );
    let arrays = ["sp-pipe", "ss-pipe", "sp-pipe --io binary"];
    assert_luts_at_most(
        &report(&folder, &arrays, &format!("{options} -n 32")),
        &[1367, 1763, 1551],
    );
    assert_luts_at_most(&report(&folder, &["ss"], &format!("{options} -n 16")), &[195]);
    assert_luts_at_most(&report(&folder, &["dot"], &format!("{options} -n 8")), &[520]);
}

#[test]
#[ignore = "needs YoWASP"]
fn nor_have_those_of_radix_256() {
    let options =
        "--target ice40 --toolchain yowasp --no-reference --seeds 0 --radix 256 --fast -n 32";
    let arrays = ["sp-pipe", "ss-pipe", "sp-pipe --io binary"];
    assert_luts_at_most(&report(&Folder::new(), &arrays, options), &[810, 990, 882]);
}

#[test]
#[ignore = "needs YoWASP"]
fn dot_is_smaller_and_no_later_than_multipliers_with_an_adder_tree() {
    let (folder, options) =
        (Folder::new(), "--target ice40 --toolchain yowasp --no-reference --seeds 0");
    let [dot, sp] = &report(&folder, &["dot", "sp"], &format!("{options} -n 8"))[..] else {
        panic!()
    };
    let adders = report(&folder, &["add"], &format!("{options} -n 8,9,10,11"));
    let tree_luts: f64 = adders
        .iter()
        .zip([8.0, 4.0, 2.0, 1.0])
        .map(|(adder, count)| count * figure(adder, "luts"))
        .sum();
    let tree_delay: f64 = adders.iter().map(|adder| figure(adder, "first_digit_cycles")).sum();
    assert!(figure(dot, "luts") <= 0.65 * (16.0 * figure(sp, "luts") + tree_luts));
    assert!(figure(dot, "first_digit_cycles") <= figure(sp, "first_digit_cycles") + tree_delay);
}

#[test]
#[ignore = "needs YoWASP"]
fn the_ecp5_lut_counts_have_not_grown() {
    let rows =
        report(&Folder::new(), &["ss-pipe"], "--target ecp5 --toolchain yowasp -n 8 --seeds 1");
    // Without Booth encoding, Yosys's `*` would take 178.
    assert_luts_at_most(&rows[..2], &[309, 140]);
    assert_eq!(rows.iter().map(|row| figure(row, "dsps")).collect::<Vec<_>>(), [0.0, 0.0, 1.0]);
    assert!(rows.iter().all(|row| figure(row, "mhz") > 50.0));
}

#[test]
#[ignore = "needs Yosys, nextpnr-ice40 and IceStorm"]
fn a_build_that_fails_says_why_and_leaves_no_bitstream() {
    let folder = Folder::new();
    let board = include_str!("../../fpga/hx8k-breakout.toml");
    let build = |design: &str, board: String| {
        folder.write("my.toml", board);
        folder.run(&format!("build {design} --board my.toml -o out"))
    };
    build("add -n 4", board.into()).succeeded();
    assert!(folder.path("out/board.bin").exists());
    build("add -n 4", board.replace("mhz = 12", "mhz = 400"))
        .failed(1, "MHz of 400 MHz. Try --fast");
    assert!(!folder.path("out/board.bin").exists());
    build("add -n 4", board.replace("J3", "Z99"))
        .failed(1, "Z99")
        .failed(1, "the log is out/nextpnr.log");

    let icebreaker = include_str!("../../fpga/icebreaker.toml");
    build(
        "ss-pipe",
        icebreaker
            .replace("up5k", "hx1k")
            .replace("sg48", "tq144")
            .replace("\"35\"", "21")
            .replace("\"6\"", "8"),
    )
    .failed(1, "of 1280 ICESTORM_LC. Try");
}

#[cfg(unix)]
#[test]
#[ignore = "needs YoWASP, and native Yosys, nextpnr-ice40 and IceStorm"]
fn yosys_and_nextpnr_of_different_ages_work_together() {
    // `auto` takes from YoWASP whatever PATH lacks.
    for (native, absent) in [("nextpnr-ice40", "yosys"), ("yosys", "nextpnr-ice40")] {
        let folder = Folder::new();
        for program in [native, "berkeley-abc", "yosys-abc"] {
            if let Ok(path) = which::which(program) {
                std::os::unix::fs::symlink(path, folder.path(program)).unwrap();
            }
        }
        let run = |arguments: &str| {
            let mut command = folder.command(arguments);
            command.env("PATH", folder.path("")).env("ONLINE_ARITH_CACHE", folder.path("cache"));
            Outcome::of(&mut command).json()
        };
        let report = run("report add -n 4 --target ice40 --seeds 1 --no-reference --json");
        let from_yowasp = report["method"].as_str().unwrap().contains("yowasp-nextpnr");
        assert_eq!(from_yowasp, absent == "nextpnr-ice40", "{report}");
        assert!(figure(&report["rows"][0], "mhz") > 50.0);
        assert!(figure(&run("build add -n 4 --board hx8k-breakout --json"), "mhz") > 12.0);
    }
}
