//! The first microseconds after configuration, in which an iCE40's block RAM does not work yet.

use crate::rtl::hdl::{Circuit, Netlist, Style};
use crate::tools::board::descriptor::datapath_descriptor;
use crate::tools::board::wrapper::{self, Settings};
use crate::tools::board::{Board, Clocking};
use crate::{Arithmetic, Datapath};
use std::path::Path;

const ASLEEP_MICROSECONDS: f64 = 10.0;

/// Stops the clock of every RAM while the top module's input `rx` is low, so that each reads as zero
/// and takes no write. The self-test does not listen to that input.
fn with_sleeping_rams(mut netlist: Netlist) -> Circuit {
    let rx = netlist.modules[0].inputs[1];
    assert_eq!(netlist.nets[rx].name, "rx");
    let awake = netlist.wire(rx);
    let rams = netlist.parts.iter_mut().filter(|it| matches!(it.part.style(), Style::Ram { .. }));
    let rams = Vec::from_iter(rams);
    assert!(!rams.is_empty() && rams.iter().all(|ram| ram.enable.width() == 0));
    rams.into_iter().for_each(|ram| ram.enable = awake.clone());
    Circuit::new(netlist)
}

/// Returns whether the Alchitry Cu's self-test passes. `reset_cycles` takes the place of the board's
/// own.
fn passes(mhz: Option<f64>, reset_cycles: Option<usize>) -> bool {
    let table = "input i: u8\noutput y = lookup([k * k + 1 for k in 0..256], i)";
    let conventional = crate::Settings::default().arithmetic(Arithmetic::Conventional);
    let datapath = Datapath::parse(table, "table.oa").unwrap().compile(conventional).unwrap();
    let board = Board::find(Path::new("alchitry-cu")).unwrap();
    let clocking = Clocking::new(&board, mhz).unwrap();
    let mut settings = Settings::new(&board, &clocking);
    settings.reset_cycles = reset_cycles.unwrap_or(settings.reset_cycles);
    let (unit, descriptor) = (&datapath.unit, datapath_descriptor(&datapath));
    let mut circuit =
        with_sleeping_rams(wrapper::netlist(unit, unit, &descriptor, &settings).unwrap());

    // The button is active low, and the PLL is locked from the start.
    circuit.inputs_mut()[2..].fill(1);
    let verdict = (0..20_000).find_map(|cycle| {
        circuit.inputs_mut()[1] = (f64::from(cycle) / clocking.mhz >= ASLEEP_MICROSECONDS).into();
        let mut outputs = [0; 3];
        circuit.read_outputs(&mut outputs);
        circuit.tick();
        let [_, passed, failed] = outputs;
        (passed != failed).then_some(passed == 1)
    });
    verdict.expect("the self-test ends")
}

#[test]
fn the_reset_outlasts_block_ram_that_reads_zero_at_first() {
    assert!(passes(None, None));
    assert!(passes(Some(250.0), None));
    assert!(!passes(None, Some(128)));
}
