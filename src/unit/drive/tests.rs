//! Tests every rule of the ports on both simulators, and compares batches with single operations.

use super::{Engine, EngineKind, Exercise, Simulator, Vectors};
use crate::rtl::hdl::Circuit;
use crate::rtl::simulator::Player;
use crate::testing::{designs, pairs};
use crate::unit::Unit;
use crate::{Datapath, Form, Io, Settings};
use rayon::prelude::*;

fn keeps_the_rules(unit: &Unit) {
    let netlist = unit.netlist();
    let (mut compiled, mut circuit) = (Player::new(&netlist), Circuit::new(netlist));
    let mut exercise = Exercise::new(unit, 1);
    while exercise.tally.operations < 12 * unit.timing.interval || exercise.tally.resets < 3 {
        let is_first = exercise.tally.cycles == 0;
        let run = exercise.run(512, |frames| {
            let outputs = compiled.play(frames);
            // The two simulators must agree even where nothing is promised.
            assert!(!is_first || outputs == circuit.play(frames), "{}", unit.title);
            Ok(outputs)
        });
        run.unwrap_or_else(|failure| panic!("{}: {failure}", unit.title));
    }
    let tally = exercise.tally;
    assert_eq!(
        tally.abandoned > unit.timing.interval,
        unit.bare.serial.is_some() && unit.timing.interval > 1,
        "{}",
        unit.title
    );
    assert!(tally.stalls > 0 || !unit.enable, "{}", unit.title);
}

#[test]
fn every_design_survives_restarts_at_every_gap_resets_and_stalls() {
    designs().par_iter().for_each(|design| keeps_the_rules(&design.unit));
}

#[test]
fn an_operator_with_other_names_lengths_and_times_keeps_the_rules() {
    pairs().par_iter().for_each(keeps_the_rules);
}

/// Runs `batches` of random operations with a flush after each, and holds the results and the
/// cycles against those of `reference`.
fn batches_match(unit: &Unit, mut reference: Box<dyn Engine>, batches: &[usize]) {
    let (mut compiled, mut vectors) = (EngineKind::Rtl.start(unit), Vectors::new(unit, 3));
    for &count in batches {
        let operations: Vec<_> = (0..count).map(|_| vectors.random()).collect();
        let run = |engine: &mut dyn Engine| {
            operations.iter().for_each(|operation| engine.push(&operation.operands()).unwrap());
            (engine.flush().unwrap(), std::iter::from_fn(|| engine.pop()).collect::<Vec<_>>())
        };
        let (found, expected) = (run(&mut *compiled), run(&mut *reference));
        assert!(found == expected, "{}: a batch of {count}", unit.title);
        assert_eq!(found.1.len(), count * unit.promises.len());
    }
}

#[test]
fn a_batch_gives_the_digits_and_cycles_of_one_operation_after_another() {
    let units = designs().into_iter().step_by(5).map(|design| design.unit).chain(pairs());
    units.collect::<Vec<_>>().par_iter().for_each(|unit| {
        batches_match(unit, Box::new(Simulator::new(unit)), &[1, 0, 70]);
    });
}

#[test]
fn delays_and_loops_carry_over_between_copies_cores_and_batches() {
    let texts = [
        "input x: s5\noutput y: s12 = delay(x * x + 1, 9) - delay(delay(x, 2) + 3)",
        "input x: s5\noutput y: s10.1 = 0.5 * delay(y) - 0.3 * delay(y, 2) + delay(x + 1)",
    ];
    let pipe = Settings::default();
    let all =
        [pipe.io(Io::Skewed), pipe.fast(true).io(Io::Axis), pipe.form(Form::Serial).enable(true)];
    let cases: Vec<_> =
        texts.iter().flat_map(|text| all.map(|settings| (text, settings))).collect();
    cases.into_par_iter().for_each(|(text, settings)| {
        let unit = Datapath::parse(text, "test.oa").unwrap().compile(settings).unwrap().unit;
        let long = if settings.form == Form::Serial { 9000 } else { 600 };
        batches_match(&unit, EngineKind::Model.start(&unit), &[1, 2, 8, 9, 10, 73, 266, long, 3]);
    });
}
