//! What the tools built, gate by gate in Verilator, with a model in place of the PLL.
#![cfg(unix)]

use super::simulated::SimulatedBoard;
use crate::target::family::Family;
use crate::tools::board::Build;
use crate::tools::board::primitives::TOP;
use crate::tools::board::protocol::BAUD;
use crate::tools::flow::verilator::Verilated;
use crate::tools::flow::{Program, Toolchain};
use crate::unit::drive::Pinout;
use std::path::Path;
use std::process::Command;

/// The PLL's model takes this long to lock, which outlasts the self-test of a pipelined design.
pub const LOCK_CYCLES: usize = 20_000;

/// Returns the board after its self-test.
pub fn powered_up(build: &Build) -> SimulatedBoard {
    let (board, folder) = (build.board, tempfile::tempdir().unwrap());
    let gates = match board.family {
        // icebox_vlog does not recover DSP blocks from a bitstream.
        Family::Ice40 if build.payload.dsp => ice40_netlist(&build.folder),
        Family::Ice40 => unpacked(&build.folder, board.chip().package),
        Family::Ecp5 => ecp5_netlist(&build.folder),
    };
    let model = include_str!("pll_models.v")
        .replace("@INPUT_MHZ@", &format!("{:?}", board.clock.mhz))
        .replace("@OUTPUT_MHZ@", &format!("{:?}", build.clocking.mhz))
        .replace("@LOCK_CYCLES@", &LOCK_CYCLES.to_string());
    std::fs::write(folder.path().join("gates.v"), gates + &model).unwrap();

    let released = board.button.as_ref().map(|button| button.active_low);
    let inputs = ["clk", "rx"].into_iter().chain(released.map(|_| "button"));
    let inputs = Pinout::new(inputs.map(|port| (port, 1)));
    let outputs = Pinout::new(["tx", "led_pass", "led_fail"].map(|port| (port, 1)));
    let program = Verilated::build(folder.path(), &["gates.v"], TOP, &inputs, &outputs).unwrap();
    let (mut simulation, dark) = (program.start().unwrap(), board.leds.active_low);
    let run = move |inputs: &[[bool; 2]]| {
        let frame = |&[rx, pressed]: &[bool; 2]| {
            [false, rx].into_iter().chain(released.map(|level| level != pressed)).map(u64::from)
        };
        let outputs = simulation.run(&Vec::from_iter(inputs.iter().flat_map(frame))).unwrap();
        let levels = outputs.as_chunks().0.iter().map(|frame| frame.map(|word| word & 1 == 1));
        levels.map(|[tx, pass, fail]| [tx, pass != dark, fail != dark]).collect()
    };
    SimulatedBoard::powered_up(Box::new(run), build.clocking.mhz * 1e6 / f64::from(BAUD))
}

/// Returns the logic that the bitstream itself holds.
fn unpacked(folder: &Path, package: &str) -> String {
    let run = |program: &str, arguments: &[&str]| {
        let output = Command::new(program).args(arguments).current_dir(folder).output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    run("iceunpack", &["board.bin", "unpacked.asc"]);
    let text =
        run("icebox_vlog", &["-s", "-n", TOP, "-d", package, "-p", "board.pcf", "unpacked.asc"]);
    // icebox_vlog does not see that a PLL's pad is a port.
    let text = match text.split_once(".PACKAGEPIN(") {
        Some((before, after)) => {
            format!("{before}.PACKAGEPIN(clk){}", after.split_once(')').unwrap().1)
        }
        None => text,
    };
    // icebox_vlog declares each port again as a wire, which Verilator takes only after a 1995-style
    // header.
    let (ports, body) = text.split_once('(').and_then(|(_, rest)| rest.split_once(");")).unwrap();
    let names = ports.replace("input ", "").replace("output ", "");
    let gates = format!("module {TOP} ({names});\n{};{body}", ports.replace(',', ";"));
    if body.contains("SB_RAM40_4K") { with_ice40_cells(gates) } else { gates }
}

/// Returns the netlist that went to nextpnr, with Yosys's own models of the iCE40's cells.
fn ice40_netlist(folder: &Path) -> String {
    let script = "read_json yosys.json\ndelete =A:blackbox =A:whitebox\nsetundef -zero -params\n\
                  opt_clean -purge\nwrite_verilog -noattr gates.v\n";
    Toolchain::Native.find(Program::Yosys).unwrap().run_script(folder, "gates", script).unwrap();
    with_ice40_cells(std::fs::read_to_string(folder.join("gates.v")).unwrap())
}

/// Appends Yosys's own model of each cell that `gates` uses, but for the PLL.
fn with_ice40_cells(gates: String) -> String {
    let yosys = Toolchain::Native.find(Program::Yosys).unwrap().path.canonicalize().unwrap();
    let library = yosys.ancestors().nth(2).unwrap().join("share/yosys/ice40/cells_sim.v");
    let library = std::fs::read_to_string(library).unwrap();
    let mut models = library.split("\nmodule ");
    let mut text = format!("\n`define NO_ICE40_DEFAULT_ASSIGNMENTS\n{}", models.next().unwrap());
    for model in models {
        let name = model.split([' ', '(']).next().unwrap();
        if !name.starts_with("SB_PLL") && gates.contains(&format!("{name} ")) {
            text += &format!("\nmodule {}endmodule\n", model.split_once("endmodule").unwrap().0);
        }
    }
    gates + &text.replace("`timescale 1ps / 1ps", "")
}

/// Returns the netlist that went to nextpnr, with Yosys's own models of the cells.
fn ecp5_netlist(folder: &Path) -> String {
    let script = "read_json yosys.json\ndelete =A:blackbox =A:whitebox\nread_verilog -defer +/ecp5/cells_sim.v\nhierarchy -top board\n\
                  proc\nflatten -wb\nopt_expr\nopt_clean -purge\nwrite_verilog -noattr gates.v\n";
    Toolchain::Yowasp.find(Program::Yosys).unwrap().run_script(folder, "gates", script).unwrap();
    std::fs::read_to_string(folder.join("gates.v")).unwrap()
}
