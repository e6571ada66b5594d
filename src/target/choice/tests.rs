//! The floor that lets designs be skipped, and faults of ours that are put in on purpose.

use super::floor::Floor;
use super::kinds::{attempt, unshared};
use super::{Choice, Target};
use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Settings};
use crate::error::Error;
use crate::target::family::Family;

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
        "input x[16]: s6\noutput y = [sum(x * [round(cos(pi * k * (n + 0.5) / 16)) for n in 0..16]) for k in 0..16]",
        // The output needs few of these bits, and the others get no hardware.
        "input a, b: s32.31\noutput y: s6.3 = delay(a, 9) * b + delay(b, 9) / 4096",
    ] {
        floor_holds(&Datapath::parse(text, "it.oa").unwrap(), text);
    }
}

#[test]
#[ignore = "builds every design of every example"]
fn long_run_the_floor_lies_below_each_design_of_the_examples() {
    for folder in ["bench", "datapaths"] {
        let folder = format!("{}/examples/{folder}", env!("CARGO_MANIFEST_DIR"));
        for entry in std::fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            floor_holds(&Datapath::read(&path).unwrap(), &path.to_string_lossy());
        }
    }
}
