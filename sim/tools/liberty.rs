//! Tests `report --liberty`. The ignored tests need Yosys, Icarus, OpenSTA and Debian's
//! qflow-tech-osu018.

use crate::common::{Folder, Outcome};
use crate::flows::{figure, report};
use serde_json::Value;
use std::path::PathBuf;

const OSU018: &str = "/usr/share/qflow/tech/osu018/osu018_stdcells.lib";
const SCRIPTS: [&str; 5] = ["default", "direct", "choices", "balanced", "compact"];

/// Returns the cache folder of the only design that was measured.
fn entry(folder: &Folder) -> PathBuf {
    let mut entries = std::fs::read_dir(folder.path("cache")).unwrap();
    let entry = entries.next().unwrap().unwrap().path();
    assert!(entries.next().is_none());
    entry
}

fn small_report(folder: &Folder, options: &str) -> assert_cmd::Command {
    let mut command =
        folder.command(&format!("report add -n 4 --no-reference --json --liberty {options}"));
    command.env("ONLINE_ARITH_CACHE", folder.path("cache"));
    command
}

#[test]
#[ignore = "needs the standard-cell programs"]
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
#[ignore = "needs the standard-cell programs and YoWASP"]
fn the_best_script_wins_with_either_yosys() {
    for toolchain in ["native", "yowasp"] {
        let folder = Folder::new();
        let options = format!("--liberty {OSU018} --no-reference --toolchain {toolchain} -o out");
        let row = &report(&folder, &["sequential"], &options)[0];
        assert_eq!(row["note"], Value::Null);
        assert!(figure(row, "energy_pj") > 0.0);

        let costs = SCRIPTS.map(|script| {
            let result = std::fs::read(entry(&folder).join(format!("{script}.result"))).unwrap();
            let result: Value = serde_json::from_slice(&result).unwrap();
            figure(&result, "area") * figure(&result, "period_ns")
        });
        let winner = SCRIPTS.iter().position(|&script| row["script"] == script).unwrap();
        assert!(costs.iter().all(|&cost| costs[winner] <= cost), "{costs:?} {row}");
        let reported = figure(row, "area_um2") * figure(row, "period_ns");
        assert!((reported / costs[winner] - 1.0).abs() < 1e-3);
        // The default script slows the adder down.
        assert!(costs[winner] < 0.9 * costs[0], "{costs:?}");
        assert!(folder.read("out/report.csv").ends_with(&format!(",,{}\n", SCRIPTS[winner])));
    }
}

#[test]
#[ignore = "needs the standard-cell programs and YoWASP"]
fn the_reference_is_booth_encoded_where_yosys_can() {
    for toolchain in ["native", "yowasp"] {
        let folder = Folder::new();
        let options = format!("--liberty {OSU018} -n 6 --toolchain {toolchain}");
        let rows = report(&folder, &["array"], &options);
        assert!(rows[1]["design"] == "Yosys *" && figure(&rows[1], "energy_pj") > 0.0);
        let encoded = std::fs::read_dir(folder.path("cache")).unwrap().filter(|entry| {
            let log = entry.as_ref().unwrap().path().join("preparation.log");
            std::fs::read_to_string(log).unwrap().contains("Executing BOOTH")
        });
        assert!(toolchain == "native" || encoded.count() == 1);
    }
}

#[test]
#[ignore = "needs the standard-cell programs and YoWASP"]
fn special_cells_and_those_that_the_user_names_are_not_used() {
    // The baits are copies of a NAND gate, so small that any mapper would take them if it could.
    let library = std::fs::read_to_string(OSU018).unwrap();
    let (before, rest) = library.split_once("cell (NAND2X1) {").unwrap();
    let (_, gate) = rest[..rest.find("cell (NAND3X1)").unwrap()].split_once("area : 24;").unwrap();
    let baits = [
        ("bait_isolation", "is_isolation_cell : true;"),
        ("bait_shifter", "is_level_shifter : \"true\";"),
        ("bait_banned", "dont_use : true;"),
        ("sky130_fd_sc_hd__lpflow_bait", ""),
        ("bait_named", ""),
    ];
    let cell = |(name, mark, area)| format!("cell ({name}) {{ {mark} area : {area}; {gate}");
    let baits = baits.map(|(name, mark)| cell((name, mark, 1))).concat();
    let library = format!("{before}{baits}{}cell (NAND2X1) {{{rest}", cell(("plain", "", 2)));

    for toolchain in ["native", "yowasp"] {
        let folder = Folder::new();
        folder.write("cells.lib", &library);
        let options = format!("cells.lib --dont-use *_nam?d --toolchain {toolchain}");
        let answer = Outcome::of(&mut small_report(&folder, &options)).json();
        assert!(answer["method"].as_str().unwrap().contains("without 5 of its cells"));
        let netlist = format!("{}.v", answer["rows"][0]["script"].as_str().unwrap());
        let netlist = std::fs::read_to_string(entry(&folder).join(netlist)).unwrap();
        assert!(netlist.contains("plain ") && !netlist.contains("bait"), "{netlist}");
    }
}

#[test]
#[ignore = "needs the standard-cell programs and YoWASP"]
fn a_library_without_the_cells_that_are_needed_gives_the_cause() {
    for toolchain in ["native", "yowasp"] {
        for pattern in ["DFF*", "INV*"] {
            let options = format!("{OSU018} --dont-use {pattern} --toolchain {toolchain}");
            Outcome::of(&mut small_report(&Folder::new(), &options))
                .failed(1, "add, n = 4, could not be mapped")
                .failed(1, "must still have a flip-flop, an inverter");
        }
    }
}

#[test]
#[ignore = "needs the standard-cell programs"]
fn a_named_script_is_used_even_after_it_has_lost() {
    let folder = Folder::new();
    let run = |options: &str| Outcome::of(&mut small_report(&folder, options)).json();
    let best = run(OSU018);
    let loser = SCRIPTS.into_iter().find(|&script| best["rows"][0]["script"] != script).unwrap();
    let named = run(&format!("{OSU018} --script {loser}"));
    assert_eq!(named["rows"][0]["script"], loser);
    assert!(named["method"].as_str().unwrap().ends_with(&format!("{loser} alone")));
}

#[test]
fn wrong_options_are_refused_before_any_program_runs() {
    let folder = Folder::new();
    folder.write("cells.lib", "library (one) { cell (INV) { } }");
    let refused =
        |options: &str, why: &str| folder.run(&format!("report {options}")).failed(2, why);
    refused("--liberty cells.lib --dont-use IN", "--dont-use \"IN\" matches no cell");
    refused("--liberty cells.lib --time-limit 0", "--time-limit");
    refused("--liberty cells.lib --script fastest", "default, direct, choices");
    refused("--target ice40 --dont-use INV", "cannot be used with");
    refused("--target ice40 --time-limit 5", "cannot be used with");
}

#[cfg(unix)]
#[test]
#[ignore = "needs the standard-cell programs"]
fn a_script_that_hangs_or_fails_is_named_and_the_others_count() {
    let yosys = which::which("yosys").unwrap();
    let run = |folder: &Folder, limit: u32, cases: &str| {
        let script = format!("case \"$*\" in {cases} esac; exec '{}' \"$@\"", yosys.display());
        let path = crate::stand_in::first_on_path(folder, "yosys", &script);
        Outcome::of(
            small_report(folder, &format!("{OSU018} --time-limit {limit}")).env("PATH", path),
        )
    };
    let note = |outcome: Outcome| outcome.json()["rows"][0]["note"].as_str().map(String::from);

    let folder = Folder::new();
    let all_hang = SCRIPTS.map(|script| format!("*{script}.ys) mktemp; sleep 600;;")).concat();
    run(&folder, 1, &all_hang).failed(1, "raise --time-limit");
    let temporary = std::fs::read_to_string(entry(&folder).join("default.log")).unwrap();
    assert!(!std::path::Path::new(temporary.trim()).exists(), "{temporary} was left");
    let failed = note(run(&folder, 600, "*default.ys|*direct.ys) exit 1;;")).unwrap();
    assert!(
        failed.starts_with("script default failed; script direct failed; the logs"),
        "{failed}"
    );
    // The cache has the time-outs of this limit, and the results that came later.
    assert_eq!(
        note(run(&folder, 1, "")).unwrap(),
        "script default was stopped at the time limit; script direct was stopped at the time limit"
    );
    assert_eq!(note(run(&folder, 600, "")), None);
}
