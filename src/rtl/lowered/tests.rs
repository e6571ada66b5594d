//! The text of a small design, and the verifier's answer to each way of corrupting it.

use super::*;
use crate::rtl::hdl::{Builder, Wire, Word};
use std::rc::Rc;

/// Lowers a register in a module of its own, whose word is the address of a table in RAM.
fn example() -> Lowered {
    let mut b = Builder::new();
    let x = b.input("x", 2);
    let address = b.module("first", "stage", "Delays its input.", |b| {
        let d = b.import("d", &Wire::join([&Wire::one(), &x]));
        let q = b.register("held", &d);
        b.export("q", &q)
    });
    let entries = Vec::from_iter((1..=6u8).map(num_bigint::BigUint::from));
    let entry = crate::rtl::parts::table_in_ram(&mut b, "entry", &address, &entries, 4);
    b.output("y", &entry);
    lower(&b.finish())
}

#[test]
fn a_netlist_prints_its_modules_signals_and_statements() {
    let path = std::path::Path::new(file!()).with_file_name("example.txt");
    let (text, expected) = (example().to_string(), std::fs::read_to_string(path).unwrap());
    assert!(text.lines().eq(expected.lines()), "the netlist is\n{text}");
}

/// Corrupts the top module, and expects the verifier to name `rule`.
#[track_caller]
fn refuses(rule: &str, corrupt: impl FnOnce(&mut Module)) {
    let mut lowered = example();
    corrupt(lowered.modules.last_mut().unwrap());
    let fault = lowered.verify().unwrap_err();
    assert!(fault.starts_with("module m1") && fault.contains(rule), "{fault}");
}

fn instance(top: &mut Module) -> &mut Instance {
    let mut statements = top.statements.iter_mut();
    statements
        .find_map(|it| if let Statement::Instance(it) = it { Some(it) } else { None })
        .unwrap()
}

fn ram(top: &mut Module) -> &mut Ram {
    let mut statements = top.statements.iter_mut();
    statements.find_map(|it| if let Statement::Ram(it) = it { Some(it) } else { None }).unwrap()
}

fn assign_zero(top: &mut Module, signal: SignalId) {
    top.statements.push(Statement::Assign { signal, value: Rc::new(Term::Constant(Word::ZERO)) });
}

#[test]
fn a_slice_outside_its_signal_is_refused() {
    let bits = |signal, bits| Rc::new(Term::Fill(Rc::new(Term::Bits(Slice { signal, bits }))));
    refuses("lies outside", |top| ram(top).read[1] = bits(top.port("x"), 1..3));
    refuses("s99 does not exist", |top| ram(top).clk = bits(SignalId::new(99), 0..1));
    refuses("lies outside", |top| top.unused.push(Slice { signal: top.port("x"), bits: 2..3 }));
}

#[test]
fn a_signal_with_the_wrong_drivers_is_refused() {
    refuses("y has 0 drivers", |top| drop(top.statements.pop()));
    refuses("y has 2 drivers", |top| assign_zero(top, top.port("y")));
    refuses("x has 1 drivers and must have 0", |top| assign_zero(top, top.port("x")));
    refuses("wrong role", |top| ram(top).q = top.port("y"));
}

#[test]
fn an_instance_that_does_not_fit_its_module_is_refused() {
    refuses("m1 does not come earlier", |top| instance(top).module = ModuleId::new(1));
    refuses("each port once", |top| drop(instance(top).inputs.pop()));
    refuses("each port once", |top| instance(top).outputs.extend_from_within(..));
    refuses("differ in width", |top| instance(top).outputs[0].1 = top.port("y"));
    refuses("narrower than its wires", |top| {
        instance(top).inputs[0].1 = Rc::new(Term::Joined(vec![(9, Term::Constant(Word::ZERO))]))
    });
}

#[test]
fn a_ram_beyond_its_address_is_refused() {
    refuses("does not suit 3 address bits", |top| ram(top).depth = 9);
    refuses("contents exceed its depth", |top| ram(top).depth = 5);
}
