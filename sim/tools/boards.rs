//! The shipped boards, and their clocks, with the real programs.

use crate::common::Folder;
use crate::flows::figure;
use serde_json::json;

#[test]
#[ignore = "needs Yosys, nextpnr-ice40 and IceStorm"]
fn small_designs_meet_the_alchitry_s_100_mhz() {
    for design in ["ss -n 4", "sp -n 8"] {
        let answer =
            Folder::new().run(&format!("build {design} --board alchitry-cu --json")).json();
        assert!(figure(&answer, "mhz") >= 100.0 && answer["clock_mhz"] == 100.0, "{answer}");
    }
}

/// This test leaves out the iCEBreaker, the HX8K board, the Alchitry and the ULX3S 25F, for which
/// other tests build.
#[test]
#[ignore = "needs YoWASP, and native Yosys, nextpnr-ice40 and IceStorm"]
fn the_other_shipped_boards_build() {
    let folder = Folder::new();
    let build = |options: &str| {
        let answer = folder.run(&format!("build add -n 4 -o out --json --board {options}")).json();
        assert!(folder.path(answer["bitstream"].as_str().unwrap()).exists());
        answer
    };
    build("icestick");
    assert_eq!(build("upduino --mhz 24")["pll"], json!(null));
    let verilog = folder.read("out/board.v");
    assert!(verilog.contains(".CLKHF_DIV(\"0b01\")") && verilog.contains("input  wire pull_up_16"));

    // This rate comes from the PLL's second output, and nextpnr works it out for itself.
    assert_eq!(build("colorlight-i5 --mhz 120")["pll"]["CLKOS_DIV"], 5);
    assert!(folder.read("out/nextpnr.log").contains("constraint of 120.0 MHz"));
    for (board, pin, other) in [
        ("ulx3s-12f", "L2", "F1"),
        ("ulx3s-45f --revision v3.0.8", "L2", "F1"),
        ("ulx3s-85f --revision 3.1.7", "F1", "L2"),
    ] {
        build(board);
        let constraints = folder.read("out/board.lpf");
        assert!(constraints.contains(&format!("\"high_{pin}\" SITE \"{pin}\"")));
        assert!(!constraints.contains(other));
        assert!(folder.read("out/board.v").contains(&format!("assign high_{pin} = 1'b1;")));
    }
}

#[test]
#[ignore = "needs Yosys, nextpnr-ice40 and IceStorm"]
fn the_rate_that_is_offered_after_a_miss_works() {
    let folder = Folder::new();
    let board = include_str!("../../fpga/icebreaker.toml");
    folder.write("quiet.toml", board.replace("uart =", "# uart ="));
    let build =
        |mhz: &str| folder.run(&format!("build ss -n 4 --board quiet.toml -o out --mhz {mhz}"));
    let missed = build("240").failed(1, "MHz of 240 MHz");
    assert!(!folder.path("out/board.bin").exists());
    let (_, offer) = missed.stderr.rsplit_once("--mhz ").unwrap();
    let offered = offer.split(',').next().unwrap();
    let summary = build(offered).succeeded().stdout;
    assert!(summary.contains(&format!("the PLL runs at {offered} MHz")), "{summary}");
    assert!(summary.contains("the self-test only"), "{summary}");
}
