//! `verify`, `report`, `build` and `flash` with the real programs.

use crate::common::{Folder, Outcome};
use serde_json::Value;

const OSU018: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";

fn report(folder: &Folder, designs: &[&str], options: &str) -> Vec<Value> {
    // A cache of its own, so that the programs really run.
    let mut command = folder.command(&format!("report {options} --json"));
    Outcome::of(command.args(designs).env("ONLINE_ARITH_CACHE", folder.path("cache"))).json()["rows"].as_array().unwrap().clone()
}

fn figure(row: &Value, key: &str) -> f64 {
    row[key].as_f64().unwrap_or_else(|| panic!("no {key} in {row}"))
}

#[track_caller]
fn assert_luts_at_most(rows: &[Value], limits: &[u32]) {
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
#[ignore = "needs YoWASP"]
fn the_ice40_lut_counts_have_not_grown() {
    let (folder, options) = (Folder::new(), "--target ice40 --toolchain yowasp --no-reference");
    assert_luts_at_most(
        &report(&folder, &["ss-pipe"], &format!("{options} -n 16,32 --seeds 0")),
        &[953, 3072],
    );
    let rows = report(
        &folder,
        &["ss", "sp-pipe --fast --io binary", "tree"],
        &format!("{options} --seeds 1 -o out"),
    );
    assert_luts_at_most(&rows, &[178, 608, 222]);
    assert!(figure(&rows[0], "mhz") > 110.0);
    assert!(
        folder.read("out/mhz.svg").contains("<svg")
            && folder.read("out/report.csv").starts_with("design,n,luts,")
    );

    // The second run finds every step in the cache.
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
    assert_luts_at_most(&rows[..1], &[309]);
    assert_eq!(rows.iter().map(|row| figure(row, "dsps")).collect::<Vec<_>>(), [0.0, 0.0, 1.0]);
    assert!(rows.iter().all(|row| figure(row, "mhz") > 50.0));
}

#[test]
#[ignore = "needs Yosys, Icarus, OpenSTA and Debian's qflow-tech-osu018"]
fn a_liberty_report_tells_the_designs_apart() {
    let folder = Folder::new();
    std::fs::copy(OSU018, folder.path("cells;[x].lib")).unwrap();
    let rows = report(
        &folder,
        &["ss-pipe", "ss-pipe --slices full", "ss-pipe --fast"],
        "--liberty cells;[x].lib -n 10 --no-reference",
    );
    for key in ["area_um2", "energy_pj", "toggles_per_product"] {
        assert!(
            0.0 < figure(&rows[0], key) && figure(&rows[0], key) < figure(&rows[1], key),
            "{key}"
        );
    }
    assert!(figure(&rows[2], "period_ns") < 0.75 * figure(&rows[0], "period_ns"));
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

/// A stand-in takes the programmer's place, so that no attached board is ever written.
#[cfg(unix)]
#[test]
#[ignore = "needs YoWASP"]
fn flash_loads_a_fresh_bitstream_and_explains_a_missing_board() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::new();
    let flash = |options: &str, programmer: &str| {
        folder.write("openFPGALoader", format!("#!/bin/sh\n{programmer}\n"));
        std::fs::set_permissions(folder.path("openFPGALoader"), PermissionsExt::from_mode(0o755))
            .unwrap();
        let path = std::env::join_paths(
            [folder.path("")]
                .into_iter()
                .chain(std::env::split_paths(&std::env::var_os("PATH").unwrap())),
        )
        .unwrap();
        Outcome::of(
            folder
                .command(&format!(
                    "flash add -n 4 --board ulx3s-25f -o out --toolchain yowasp {options}"
                ))
                .env("PATH", path),
        )
    };
    let bitstream = std::fs::canonicalize(folder.path("")).unwrap().join("out/board.bit");
    assert_eq!(
        flash("--dry-run", "exit 1").succeeded().stdout,
        format!("openFPGALoader -b ulx3s {}\n", bitstream.display())
    );
    assert_eq!(flash("--persist --json", "echo \"$@\"").json()["up_to_date"], true);
    assert!(folder.read("out/openFPGALoader.log").starts_with("-b ulx3s -f /"));

    folder.write("out/board.bit", "something else");
    assert_eq!(flash("--json", "").json()["up_to_date"], false);
    flash("", "echo 'unable to open ftdi device: -3 (device not found)'; exit 1")
        .failed(1, "USB permissions");
    flash("", "echo 'Wait for CDONE FAIL'").failed(1, "did not start");
}
