//! The checks can fail.

use super::{Finding, Verdict, Verification};
use crate::design::{Design, Plan};
use crate::{Operator, Spec};
use std::sync::Arc;

fn failed_checks(verification: Verification) -> Vec<&'static str> {
    let findings = Verification { vectors: Some(20_000), ..verification }.run(&|_| {}).unwrap();
    assert!(findings.iter().all(|finding| finding.verdict != Verdict::NotRun), "{findings:?}");
    findings
        .into_iter()
        .filter(|finding| finding.verdict == Verdict::Failed)
        .map(|Finding { check, .. }| check)
        .collect()
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus"]
fn a_narrowed_schedule_is_rejected() {
    let design = Spec::new(Operator::SsPipe).digits(12).build().unwrap();
    let narrowed = Design {
        plan: Arc::new(Plan::Multiplier(design.schedule().unwrap().narrowed(2))),
        ..design
    };
    // Each block is still right, so the proofs hold.
    assert_eq!(failed_checks(Verification::new(&narrowed)), ["bound", "simulation", "bench"]);
}

#[test]
#[ignore = "needs Verilator, Yosys and Icarus"]
fn a_broken_gate_is_rejected() {
    let design = Spec::new(Operator::SsPipe).digits(12).build().unwrap();
    let sound = Verification::new(&design);
    let last = sound.verilog.rfind("(a ^ b) ^ c").unwrap();
    let mut verilog = sound.verilog.clone();
    verilog.replace_range(last + 8..last + 9, "|");
    assert_eq!(failed_checks(Verification { verilog, ..sound }), ["simulation", "proofs", "bench"]);
}
