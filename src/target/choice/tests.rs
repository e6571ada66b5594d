//! Faults of ours, put in on purpose.

use super::{Choice, Target};
use crate::datapath::{CompiledDatapath, Datapath, Settings};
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
    Choice::among(&compile, Target::new(Family::Ecp5)).unwrap()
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
