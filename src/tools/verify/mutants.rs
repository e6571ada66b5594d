//! Random datapaths with one output tied to zero or one delay line cut, against the bench and the
//! simulation of `verify`.

use super::cases::Cases;
use super::simulation;
use super::verification::{SOURCE, Verification};
use crate::datapath::Op;
use crate::datapath::tests::hardware::compiled;
use crate::tools::flow::verilator::Verilated;
use crate::unit::Unit;
use crate::unit::drive::Exercise;
use crate::{CompiledDatapath, Io};
use rayon::prelude::*;

/// A survivor is run on this many further random samples, and may change one in `RARE` of them.
const SECOND_OPINION: usize = 50_000;
const RARE: usize = 200;

/// Returns each fault's name, and the Verilog with that fault.
fn mutants(datapath: &CompiledDatapath, verilog: &str) -> Vec<(String, String)> {
    let tied = datapath.graph().outputs.iter().map(|output| {
        let assignment = format!("assign {} = ", output.name);
        let from = verilog.rfind(&assignment).unwrap() + assignment.len();
        let to = from + verilog[from..].find(';').unwrap();
        (format!("{} tied to 0", output.name), format!("{}0{}", &verilog[..from], &verilog[to..]))
    });
    let nodes = datapath.graph().nodes.iter().enumerate();
    let cut = nodes.filter(|(_, node)| matches!(node.op, Op::Delay(_))).map(|(index, node)| {
        let held_in_reset = |text: String, next: &str| {
            text.replace(&format!("if (rst) n{index}{next}"), &format!("if (1'b1) n{index}{next}"))
        };
        let mutant = [" ", "_"].into_iter().fold(verilog.to_string(), held_in_reset);
        assert!(mutant != verilog, "node {index} of {datapath} has no register");
        (format!("{} cut", node.label), mutant)
    });
    tied.chain(cut).collect()
}

/// Returns how often the results differ from the model's. Each difference begins a new run.
fn differences(unit: &Unit, verilated: &Verilated) -> usize {
    let (mut samples, mut differences) = (0, 0);
    while samples < SECOND_OPINION && differences * RARE <= SECOND_OPINION {
        let mut exercise = Exercise::new(unit, 99 + differences as u64);
        let mut simulation = verilated.start().unwrap();
        while samples + exercise.tally.operations < SECOND_OPINION {
            if exercise.run(64, |frames| simulation.run(frames)).is_err() {
                differences += 1;
                break;
            }
        }
        samples += exercise.tally.operations;
    }
    differences
}

/// Returns `None` if both checks reject the mutant, and else why one did not.
fn survival(unit: &Unit, verilog: String, about: &str) -> Option<String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(SOURCE), &verilog).unwrap();
    let verification = Verification { verilog, vectors: Some(2000), ..Verification::new(unit) };
    let (cases, verilated) =
        (Cases::new(unit, &verification).unwrap(), simulation::build(unit, folder.path()).unwrap());
    let simulated = simulation::run(&verification, &cases, &verilated, &|_| {});
    let benched = verification.bench(folder.path());
    assert!(benched.as_ref().err().is_none_or(|cause| cause.to_string().contains("FAIL")));
    let passed = match (simulated.is_ok(), benched.is_ok()) {
        (false, false) => return None,
        (true, false) => "the simulation",
        (false, true) => "the bench",
        (true, true) => "both",
    };
    let changed = differences(unit, &verilated);
    assert!(changed * RARE <= SECOND_OPINION, "{passed} passed {about}");
    Some(format!("{passed} passed a fault that changes {changed} of {SECOND_OPINION} samples"))
}

fn all_are_rejected(seeds: std::ops::Range<u64>) {
    let datapaths = seeds.map(compiled).filter(|(it, _)| it.unit.io == Some(Io::Binary));
    let (mut tried, mut survivors) = (0, 0);
    for (datapath, about) in datapaths {
        let mutants = mutants(&datapath, &Verification::new(&datapath.unit).verilog);
        tried += mutants.len();
        let survives = |(fault, verilog): (String, String)| {
            let about = format!("{fault}, {about}");
            Some(format!("{}: {about}", survival(&datapath.unit, verilog, &about)?))
        };
        for about in Vec::from_par_iter(mutants.into_par_iter().filter_map(survives)) {
            println!("{about}");
            survivors += 1;
        }
    }
    println!("{survivors} of {tried} mutants survived");
    assert!(4 * survivors < tried);
}

#[test]
#[ignore = "needs Verilator and Icarus"]
fn tied_outputs_and_cut_delays_are_rejected() {
    all_are_rejected(0..2);
}

#[test]
#[ignore = "needs Verilator and Icarus, and takes minutes"]
fn long_run_of_tied_outputs_and_cut_delays() {
    all_are_rejected(2..16);
}
