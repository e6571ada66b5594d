//! The gates and flags of control logic.

use super::glue::Gate;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

#[derive(LogicBlock)]
struct Condition {
    high: Bus<In>,
    low: Bus<In>,
    out: Pin<Out>,
    ones: Constant<Word>,
}

impl Logic for Condition {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = (self.high.val() == self.ones.val()) & !self.low.val().any();
    }
}

part!(Condition, "condition", "An AND gate.", inputs: [high, low], outputs: [out], style: Inline);

/// Returns a wire that is high while every wire of `high` is high and every wire of `low` is low.
pub(crate) fn when(b: &mut Builder, name: &str, high: &[&Wire], low: &[&Wire]) -> Wire {
    let [high, low] = [high, low].map(|wires| Wire::join(wires.iter().copied()));
    if high.width() == 1 && low.width() == 0 {
        return high;
    }
    let (ones, out) = (constant(Word::ones(high.width())), Pin::default());
    let gate = Condition { high: Bus::new(high.width()), low: Bus::new(low.width()), out, ones };
    let [out] = b.place(name, gate, &[&high, &low]);
    out
}

pub(crate) fn all(b: &mut Builder, name: &str, wires: &[&Wire]) -> Wire {
    when(b, name, wires, &[])
}

#[derive(LogicBlock)]
struct Any {
    wires: Bus<In>,
    out: Pin<Out>,
}

impl Logic for Any {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.wires.val().any();
    }
}

part!(Any, "any", "An OR gate.", inputs: [wires], outputs: [out], style: Inline);

pub(crate) fn any(b: &mut Builder, name: &str, wires: &[&Wire]) -> Wire {
    let wires = Wire::join(wires.iter().copied());
    let [out] =
        b.place(name, Any { wires: Bus::new(wires.width()), out: Pin::default() }, &[&wires]);
    out
}

#[derive(LogicBlock)]
struct Equal {
    first: Bus<In>,
    second: Bus<In>,
    out: Pin<Out>,
}

impl Logic for Equal {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.first.val() == self.second.val();
    }
}

part!(Equal, "equal", "A comparator.", inputs: [first, second], outputs: [out], style: Inline);

pub(crate) fn equal(b: &mut Builder, name: &str, word: &Wire, value: usize) -> Wire {
    let width = word.width();
    let part = Equal { first: Bus::new(width), second: Bus::new(width), out: Pin::default() };
    let [out] = b.place(name, part, &[word, &Wire::constant(value, width)]);
    out
}

#[derive(LogicBlock)]
struct Merge {
    so_far: Bus<In>,
    open: Pin<In>,
    value: Bus<In>,
    out: Bus<Out>,
}

impl Logic for Merge {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = self.so_far.val() | (self.value.val() & -self.open.val().to_bits());
    }
}

part!(Merge, "merge", "AND gates into OR gates.", inputs: [so_far, open, value], outputs: [out], style: Inline);

/// Returns the value of the case whose condition is high, or zero if none is. A case is a condition
/// and a value, and at most one condition may be high.
pub(crate) fn select(b: &mut Builder, name: &str, cases: &[(Wire, Wire)]) -> Wire {
    let ((open, value), width) = (&cases[0], cases[0].1.width());
    let [first] = b.place(name, Gate::new(width), &[open, value]);
    cases[1..].iter().fold(first, |so_far, (open, value)| {
        let [so_far_bus, value_bus] = [(); 2].map(|()| Bus::new(width));
        let gates = Merge {
            so_far: so_far_bus,
            open: Pin::default(),
            value: value_bus,
            out: Bus::new(width),
        };
        let [merged] = b.place(name, gates, &[&so_far, open, value]);
        merged
    })
}

#[derive(LogicBlock, Default)]
struct FlagInput {
    set: Pin<In>,
    unset: Pin<In>,
    now: Pin<In>,
    coming: Pin<Out>,
}

impl Logic for FlagInput {
    #[hdl_gen]
    fn update(&mut self) {
        self.coming.next = self.set.val() | (self.now.val() & !self.unset.val());
    }
}

part!(FlagInput, "flag_input", "Sets or keeps a flag.", inputs: [set, unset, now], outputs: [coming], style: Inline);

/// Places a flag that is high from the cycle after `set` to the cycle of `unset`. `set` wins over
/// `unset`, and the reset wins over both.
pub(crate) fn flag(b: &mut Builder, name: &str, set: &Wire, unset: &Wire) -> Wire {
    let now = b.pending(name, 1);
    let [coming] = b.place(&format!("{name}_next"), FlagInput::default(), &[set, unset, &now]);
    let stored = b.delay_flag(name, &coming, 1);
    b.drive(&now, &stored);
    now
}
