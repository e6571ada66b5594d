//! The shared form's intervals, the floor that lets designs be skipped, and faults of ours that are put in on purpose.

use super::floor::Floor;
use super::kinds::{attempt, unshared};
use super::{Choice, Target};
use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Form, Settings};
use crate::error::Error;
use crate::target::family::Family;
use std::sync::Mutex;

/// Returns the designs of a small product, of which those that are `broken` panic.
fn choice(broken: fn(Settings) -> bool) -> Choice {
    let equations = Datapath::parse("input a, b: s4\noutput y = a * b", "product.oa").unwrap();
    let tight = equations.tightly_sized(Settings::default()).unwrap();
    let compile = |settings| {
        assert!(!broken(settings), "a fault on purpose");
        tight.compile(settings)
    };
    Choice::among(&compile, &Floor::of(tight.graph()), Target::new(Family::Ecp5)).unwrap()
}

#[test]
fn a_design_that_panics_is_left_out_with_a_note() {
    let rest = choice(|it| it.is_conventional());
    assert!(!rest.pick().datapath.settings().is_conventional());
    let note = &rest.notes()[0];
    assert!(note.starts_with("--arithmetic conventional is left out"), "{note}");
    assert!(note.contains("The fault is online-arith's"), "{note}");

    let none = choice(|_| true);
    assert!(none.best().err().unwrap().to_string().contains("a fault of online-arith's"));
}

#[test]
fn a_pick_that_fails_its_check_gives_way_to_the_next_best() {
    let mut choice = choice(|_| false);
    let ranked = Vec::from_iter(choice.ranked().iter().map(|it| it.datapath.settings()));
    let check = |datapath: &CompiledDatapath| {
        assert!(datapath.settings() != ranked[1], "a fault on purpose");
        let is_right = datapath.settings() != ranked[0];
        is_right.then_some(()).ok_or(Error::Hardware("a mismatch on purpose".into()))
    };
    choice.confirm(1, &check);
    let (pick, notes) = (choice.pick(), choice.notes());
    assert!(pick.is_checked && pick.datapath.settings() == ranked[2]);
    assert!(notes.len() == 2 && notes[0].contains("failed the check"), "{notes:?}");
}

/// Returns the designs of a filter whose least shared design takes some 200 cycles.
fn long_filter(target: Target) -> Choice {
    let text = "input x: s12.11\noutput y: s17.11 = sum([cos(k) for k in 0..40] * delay(x, 0..40))";
    Choice::estimated(&Datapath::parse(text, "long.oa").unwrap(), target).unwrap()
}

#[test]
fn the_shared_form_gets_the_interval_that_the_clock_allows() {
    let small = || Target::new(Family::Ice40).max_cells(700);
    let slow = long_filter(small().rate(1e3));
    assert_eq!(
        (slow.pick().settings().form, slow.pick().settings().interval),
        (Form::Shared, None)
    );
    assert!(slow.skipped > 0 && slow.candidates.len() == 1, "{} skipped", slow.skipped);

    let on_own_clock = long_filter(small().rate(96e3).mhz(12.288));
    assert_eq!(on_own_clock.pick().settings().interval, Some(128));

    let rate = 1.5 * slow.pick().reliable_rate();
    let quick = long_filter(small().rate(rate));
    assert!(quick.pick().settings().form == Form::Shared && quick.pick().reliable_rate() >= rate);
}

#[test]
fn a_large_design_is_built_if_no_shared_one_suits() {
    let text = "input a[3], b[3]: s32.31\noutput y: s35.31 = sum(a * b)";
    let equations = Datapath::parse(text, "dot.oa").unwrap();
    let tight = equations.tightly_sized(Settings::default()).unwrap();
    let floor = Floor::of(tight.graph());
    let built = |target: Target| {
        let asked = Mutex::new(Vec::new());
        // Only the least shared design is really built, which keeps this test quick.
        let compile = |settings: Settings| {
            asked.lock().unwrap().push(settings.form);
            let is_least = settings.form == Form::Shared && settings.interval.is_none();
            if is_least { tight.compile(settings) } else { Err(Error::Data("not built".into())) }
        };
        Choice::among(&compile, &floor, target).unwrap();
        asked.into_inner().unwrap()
    };
    let hx8k = || Target::new(Family::Ice40);
    assert!(!built(hx8k().rate(1e3)).contains(&Form::Pipe));
    assert!(built(hx8k().rate(100e6)).contains(&Form::Pipe));
    assert!(built(hx8k()).contains(&Form::Pipe));
    assert!(!built(hx8k().max_cells(1400)).contains(&Form::Pipe));
}

/// Holds the floor under the estimate of each design that gives every operation its own hardware.
fn floor_holds(equations: &Datapath, name: &str) {
    let base = Settings::default().dsp_bits(16);
    let tight = equations.tightly_sized(base).unwrap();
    let (floor, site) = (Floor::of(tight.graph()), Target::new(Family::Ice40).dsp(true).site);
    let limited = base.arithmetic(Arithmetic::Conventional).max_dsp(2);
    for settings in unshared(base, Some(1)).into_iter().chain([limited]).filter(|it| !it.fast) {
        let Some(design) = attempt(&|it| tight.compile(it), &site, settings).unwrap() else {
            continue;
        };
        let (least, figures) = ((floor.cells(settings), floor.dsps(settings)), design.estimate());
        let about = format!("{name} {settings}: {least:?} against {figures:?}");
        assert!(least.0 <= figures.logic_cells && least.1 <= figures.dsps, "{about}");
        assert!(figures.dsps <= settings.max_dsp.unwrap_or(usize::MAX), "{about}");
    }
}

#[test]
fn the_floor_lies_below_each_design() {
    for text in [
        "input x: s12.11\noutput y: s15.11 = sum(delay(x, 0..12) * [1, -1, 1, 1, -1, 1, -1, -1, 1, 1, 1, -1]) / 2",
        "input a[3], b[3]: s10.9\noutput y: s13.9 = sum(a * b)",
        // The output needs few of these bits, and the others get no hardware.
        "input a, b: s32.31\noutput y: s6.3 = delay(a, 9) * b + delay(b, 9) / 4096",
    ] {
        floor_holds(&Datapath::parse(text, "it.oa").unwrap(), text);
    }
}

#[test]
#[ignore = "builds every design of every example"]
fn long_run_the_floor_lies_below_each_design_of_the_examples() {
    // The sums of a transform share most of their adders.
    let transform = "input x[16]: s6\noutput y = [sum(x * [round(cos(pi * k * (n + 0.5) / 16)) for n in 0..16]) for k in 0..16]";
    floor_holds(&Datapath::parse(transform, "it.oa").unwrap(), transform);
    for folder in ["bench", "datapaths"] {
        let folder = format!("{}/examples/{folder}", env!("CARGO_MANIFEST_DIR"));
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            floor_holds(&Datapath::read(&path).unwrap(), &path.to_string_lossy());
        }
    }
}
