//! The checks can fail.

use super::cases::Cases;
use super::{Finding, Verdict, Verification};
use crate::number::Fraction;
use crate::operators::design::Design;
use crate::{Io, Operator, Spec};

fn failed_checks(verification: Verification) -> Vec<&'static str> {
    let findings =
        Verification { vectors: Some(20_000), ..verification }.run(&|_| {}).unwrap().findings;
    assert!(findings.iter().all(|finding| finding.verdict != Verdict::NotRun), "{findings:?}");
    findings
        .into_iter()
        .filter(|finding| finding.verdict == Verdict::Failed)
        .map(|Finding { check, .. }| check)
        .collect()
}

/// Returns the checks that fail once the last `from` in the export has become `to`.
fn failed_with(spec: Spec, from: &str, to: &str) -> Vec<&'static str> {
    let design = spec.build().unwrap();
    let mut verification = Verification::new(&design.unit);
    let at = verification.verilog.rfind(from).unwrap_or_else(|| panic!("{design} has no {from}"));
    verification.verilog.replace_range(at..at + from.len(), to);
    failed_checks(verification)
}

#[test]
fn the_search_finds_large_errors_on_both_sides() {
    let design = Spec::new(Operator::SsPipe).digits(32).build().unwrap();
    let verification = Verification::new(&design.unit);
    let found = Cases::new(&design.unit, &verification).unwrap().model_errors().unwrap().limits;
    let least = Fraction::new(205, -8);
    assert!(
        found.high >= least && -&found.low >= least,
        "{} to {}",
        found.low.to_f64(),
        found.high.to_f64()
    );
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus"]
fn a_narrowed_schedule_is_rejected() {
    for radix in [2, 4, 16] {
        let narrowed = Design::narrowed(Spec::new(Operator::SsPipe).digits(12).radix(radix), 2);
        // Each part is still right, so the proofs hold.
        assert_eq!(
            failed_checks(Verification::new(&narrowed.unit)),
            ["bound", "simulation", "bench"]
        );
    }
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus"]
fn a_broken_gate_is_rejected() {
    let spec = Spec::new(Operator::SsPipe).digits(12);
    assert_eq!(failed_with(spec, "(a ^ b) ^ c", "(a ^ b) | c"), ["simulation", "proofs", "bench"]);
    let spec = Spec::new(Operator::Ss).digits(8).radix(4);
    assert_eq!(
        failed_with(spec, "(above & size[0])", "(above & size[1])"),
        ["simulation", "proofs", "bench"]
    );
    let spec = Spec::new(Operator::SpPipe).digits(8).radix(16);
    assert_eq!(
        failed_with(spec, "code[0] ^ up", "code[0] | up"),
        ["simulation", "proofs", "bench"]
    );
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus"]
fn every_broken_promise_of_the_header_is_rejected() {
    let [ss, array, dot] = [Operator::Ss, Operator::SsPipe, Operator::Dot]
        .map(|operator| Spec::new(operator).digits(4));
    let zero_as_11 = "assign z_p = !digit[0];\n  assign z_m = !digit[1];";
    let faults = [
        (ss, "assign z_p = digit[1];\n  assign z_m = digit[0];", zero_as_11),
        // An early start is ignored.
        (ss, ".start(start), .mute", ".start(start & !taking_running), .mute"),
        (ss, "if (rst | start) marker", "if (rst) marker"),
        (dot.terms(2).relu(true), " & ~waiting_running", ""),
        (array, "valid <= 4'd0", "valid <= {valid[2] === 1'b1, 3'd0}"),
        (array.enable(true), "ce | rst", "ce"),
        (
            array.io(Io::Axis),
            "assign s_axis_tready = skid_empty",
            "assign s_axis_tready = skid_empty & m_axis_tready",
        ),
    ];
    for (spec, from, to) in faults {
        assert_eq!(failed_with(spec, from, to), ["simulation", "bench"], "{spec}: {to}");
    }
}
