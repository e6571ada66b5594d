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
        Family::Ice40 if build.payload.dsp => synthesised(&build.folder, "ice40"),
        Family::Ice40 => unpacked(&build.folder, board.chip().package),
        Family::Ecp5 => synthesised(&build.folder, "ecp5"),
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
    let ram = if body.contains("SB_RAM40_4K") { block_ram() } else { String::new() };
    format!("module {TOP} ({names});\n{};{body}{ram}", ports.replace(',', ";"))
}

/// Returns Yosys's own model of the iCE40's RAM block.
fn block_ram() -> String {
    let yosys = Toolchain::Native.find(Program::Yosys).unwrap().path.canonicalize().unwrap();
    let library = yosys.ancestors().nth(2).unwrap().join("share/yosys/ice40/cells_sim.v");
    let library = std::fs::read_to_string(library).unwrap();
    let model =
        library.split_once("module SB_RAM40_4K (").and_then(|it| it.1.split_once("endmodule"));
    let defaults = "`define ICE40_DEFAULT_ASSIGNMENT_0\n`define ICE40_DEFAULT_ASSIGNMENT_1\n`define ICE40_DEFAULT_ASSIGNMENT_V(v)\n";
    format!("\n{defaults}module SB_RAM40_4K ({}endmodule\n", model.unwrap().0)
}

/// Returns the netlist that went to nextpnr, with Yosys's own models of the cells.
fn synthesised(folder: &Path, family: &str) -> String {
    let script = &format!(
        "read_json yosys.json\ndelete =A:blackbox =A:whitebox\nread_verilog -defer +/{family}/cells_sim.v\nhierarchy -top board\n\
                  proc\nflatten -wb\nopt_expr\nopt_clean -purge\nsetundef -zero\nwrite_verilog -noattr gates.v\n"
    );
    Toolchain::Yowasp.find(Program::Yosys).unwrap().run_script(folder, "gates", script).unwrap();
    std::fs::read_to_string(folder.join("gates.v")).unwrap()
}
