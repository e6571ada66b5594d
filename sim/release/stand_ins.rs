//! `build`, `flash` and `report`, with scripts in place of the outside programs.

use crate::common::{Folder, Outcome};
use crate::holds;
use crate::json::{fields, folder_with_datapath};
use crate::networks::QUANTISED;
use serde_json::json;
use std::os::unix::fs::PermissionsExt;

/// Answers as any of the programs: it writes the files that its arguments or its script name.
const PROGRAM: &str = r#"#!/bin/sh
echo "stand-in 1.0"
echo "Info: Device utilisation:"
echo "Info: ICESTORM_LC: 100/ 7680 1%"
for word in "$@" $(for file in "$@"; do case $file in *.ys) cat "$file";; esac; done); do
  case $previous in
    -o) echo '{"design": {"num_cells_by_type": {"SB_LUT4": 90, "SB_DFF": 50}}}' > "$word";;
    -l) echo "stand-in" > "$word";;
  esac
  case $word in
    --report=*) echo '{"fmax": {"clk": {"achieved": 200.0}}}' > "${word#*=}";;
    board.bin|board.bit) echo bits > "$word";;
  esac
  previous=$word
done
"#;

fn run(folder: &Folder, arguments: &str) -> Outcome {
    for name in ["yosys", "nextpnr-ice40", "nextpnr-ecp5", "icepack", "ecppack"] {
        folder.write(name, PROGRAM);
        std::fs::set_permissions(folder.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }
    let path = std::env::join_paths([folder.path(""), "/usr/bin".into(), "/bin".into()]).unwrap();
    let mut command = folder.command(arguments);
    Outcome::of(command.env("PATH", path).env("ONLINE_ARITH_CACHE", folder.path("cache")))
}

/// All releases share one test, because a script cannot be started while another thread's child has
/// it open to write.
#[test]
fn board_files_and_the_fields_of_the_flows_stay() {
    first_release();
    second_release();
    third_release();
}

fn holds_each_once(name: &str, mut lines: Vec<String>) {
    let mut seen = std::collections::HashSet::new();
    lines.retain(|line| seen.insert(line.clone()));
    holds(name, &lines);
}

/// Checks board files of format 1.
fn first_release() {
    let (folder, mut lines) = (Folder::new(), Vec::new());
    for (board, ending) in
        [(include_str!("recorded/ice40.toml"), "pcf"), (include_str!("recorded/ecp5.toml"), "lpf")]
    {
        folder.write("my.toml", board);
        let flash =
            run(&folder, "flash add -n 4 --board my.toml --persist --dry-run -o out --json").json();
        let command: Vec<_> = flash["command"].as_array().unwrap().iter().take(4).collect();
        lines.push(format!("{ending}: {} MHz, {}", flash["board_mhz"], serde_json::json!(command)));
        let constraints = folder.read(&format!("out/board.{ending}"));
        lines.extend(constraints.lines().map(|line| format!("{ending}: {line}")));
        lines.extend(fields("flash ", &flash));
    }
    for board in ["icebreaker", "hx8k-breakout", "ulx3s-25f", "ulx3s-45f", "ulx3s-85f"] {
        let build = run(&folder, &format!("build add -n 4 --board {board} --json")).json();
        lines.push(format!("{board}: {} at {} MHz", build["bitstream"], build["board_mhz"]));
        lines.extend(fields("build ", &build));
    }
    let report =
        run(&folder, "report add -n 4 --target ice40 --seeds 1 --no-reference --json").json();
    lines.push(format!("report format {}", report["format"]));
    lines.extend(fields("report ", &report));
    holds_each_once("flows.txt", lines);
}

/// Returns what a dry run of `flash` says, and the constraints that it writes to a file with this
/// ending.
fn flashed(folder: &Folder, options: &str, ending: &str) -> Vec<String> {
    let flash = run(folder, &format!("flash {options} --dry-run -o out --json")).json();
    let command = flash["command"].as_array().unwrap();
    let keys = ["design", "board_mhz", "clock_mhz", "revisions", "self_test_only"];
    let facts = json!([keys.map(|key| &flash[key]), command[..command.len() - 1]]);
    let mut lines = vec![format!("{options}: {facts}")];
    let constraints = folder.read(&format!("out/board.{ending}"));
    lines.extend(constraints.lines().map(|line| format!("{options}: {line}").trim().into()));
    lines.extend(fields(&format!("flash {ending} "), &flash));
    lines
}

/// Checks board files of format 2, chosen clocks, and datapaths.
fn second_release() {
    let (folder, mut lines) = (folder_with_datapath(), Vec::new());
    folder.write("ice40.toml", include_str!("recorded/a892969/ice40.toml"));
    folder.write("ecp5.toml", include_str!("recorded/a892969/ecp5.toml"));
    for (options, ending) in [
        ("small.oa --board ice40.toml", "pcf"),
        ("add -n 4 --board ice40.toml --mhz 24 --cable digilent", "pcf"),
        ("add -n 4 --board ecp5.toml", "lpf"),
        ("add -n 4 --board ecp5.toml --revision v3.1.7 --mhz 62", "lpf"),
    ] {
        lines.extend(flashed(&folder, options, ending));
    }
    let boards =
        ["upduino", "icestick --mhz 100.5", "alchitry-cu", "ulx3s-12f --mhz 150", "colorlight-i5"];
    for board in boards {
        let build = run(&folder, &format!("build add -n 4 --board {board} --json")).json();
        let keys = ["bitstream", "board_mhz", "clock_mhz", "pll", "revisions"];
        lines.push(format!("{board}: {}", json!(keys.map(|key| &build[key]))));
    }
    let report = run(&folder, "report small.oa --target ice40 --seeds 1 --json").json();
    for row in report["rows"].as_array().unwrap() {
        let keys = ["design", "n", "mhz", "interval_cycles"];
        lines.push(format!("report: {}", json!(keys.map(|key| &row[key]))));
    }
    lines.extend(fields("report ", &report));
    holds_each_once("a892969/flows.txt", lines);
}

/// Checks board files of format 3, the DSP blocks of each family, and a network.
fn third_release() {
    let folder = folder_with_datapath();
    folder.write("ice40.toml", include_str!("recorded/924ec3a/ice40.toml"));
    folder.write("ecp5.toml", include_str!("recorded/924ec3a/ecp5.toml"));
    folder.write("digits.q.onnx", QUANTISED);
    let flashes = [
        ("small.oa --dsp --board ice40.toml", "pcf"),
        ("small.oa --dsp --board ecp5.toml", "lpf"),
        ("sp --radix 16 -n 8 --board upduino", "pcf"),
        ("digits.q.onnx --lanes 4 --board icebreaker", "pcf"),
    ];
    let lines = flashes.map(|(options, ending)| flashed(&folder, options, ending));
    holds_each_once("924ec3a/flows.txt", lines.concat());
}

#[test]
#[ignore = "needs Yosys, Icarus, OpenSTA and Debian's qflow-tech-osu018"]
fn the_fields_of_a_liberty_report_stay() {
    let folder = Folder::new();
    let mut command = folder.command("report add -n 4 --no-reference --json --liberty");
    command.arg("/usr/share/qflow/tech/osu018/osu018_stdcells.lib");
    let report = Outcome::of(command.env("ONLINE_ARITH_CACHE", folder.path("cache"))).json();
    holds("liberty.txt", &fields("report ", &report));
}
