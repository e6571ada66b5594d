//! Functions of a signal: their values, their refusals, and the checks that guard their tables.

use super::{conventional, graph, refusal, results};
use crate::datapath::Datapath;
use crate::datapath::analysis::fault::{Stage, with_a_wrong_entry};
use crate::datapath::graph::Role;

const SINE: &str = "input x: u12.12\noutput y: s13.11 = sin(2 * pi * x)";

fn methods(text: &str) -> Vec<String> {
    let method = |role: &Role| match role {
        Role::Function(function) => Some(function.method.clone()),
        _ => None,
    };
    graph(text).nodes.iter().filter_map(|node| method(&node.role)).collect()
}

#[test]
fn each_reduction_is_picked_where_it_pays_and_agrees_with_floats() {
    type Case = (&'static str, &'static str, fn(f64) -> f64);
    let cases: [Case; 8] = [
        ("cos(3 * x)", "quadrants", |x| (3.0 * x).cos()),
        ("exp(x / 2 - 15)", "powers of two", |x| (x / 2.0 - 15.0).exp()),
        ("log2(x + 32.015625)", "the leading one", |x| (x + 32.015625).log2()),
        ("(x * x + 2 ^ -6) ^ -0.3", "the leading one", |x| (x * x + 0.015625).powf(-0.3)),
        ("atan(100 * x)", "octants", |x| (100.0 * x).atan()),
        ("atan2(x, x * x - 9)", "octants", |x| x.atan2(x * x - 9.0)),
        ("tanh(x)", "segments", f64::tanh),
        ("tan(x / 25)", "segments", |x| (x / 25.0).tan()),
    ];
    let inputs = Vec::from_iter((-2048..2048).step_by(16).map(|it| f64::from(it) / 64.0));
    for (equation, method, float) in cases {
        let text = format!("input x: s16.10\noutput y: s16.12 = {equation}");
        let found = methods(&text);
        assert!(found[0].contains(method), "{equation}: {found:?}");
        for (x, y) in inputs.iter().zip(results(&text, conventional(), &inputs)) {
            assert!((y - float(*x)).abs() < 1.0 / 4096.0, "{equation} is {y} at {x}");
        }
    }
}

#[test]
fn functions_of_constants_are_constants() {
    for (equation, value) in [
        ("tan(pi / 4)", 1.0),
        ("log2(8) + log10(0.01)", 1.0),
        ("round(atan2(-1, -1), 4) + atan(0)", -2.375),
        ("round(tanh(0.5) + 2 ^ 0.5, 4)", 1.875),
    ] {
        let text = format!("input x: s4\noutput y: s9.4 = x + {equation}");
        assert_eq!(methods(&text), [""; 0]);
        assert_eq!(results(&text, conventional(), &[0.0]), [value], "{equation}");
    }
}

#[test]
fn an_operand_outside_the_domain_is_refused_with_its_range() {
    for (equation, cause) in [
        ("log(x)", "must stay above zero, but the proven range of x is [-8, 7.9375]"),
        ("x ^ 0.3", "the base of a power that is no whole number must stay above zero"),
        ("(-2) ^ x", "must be above zero"),
        (
            "tan(x / 4)",
            "odd multiples of pi / 2, but the proven range of its operand is [-2, 1.984375]",
        ),
        ("exp(100 * x)", "must not pass 700"),
        ("sin(x * 2 ^ 70)", "must stay below 2^64"),
        ("atan2(x / 3, x)", "so both must be exact: write approx("),
        ("atan2(x)", "atan2(y, x)"),
        ("floor(sin(x))", "sin of a signal is not"),
        ("tan(clamp(x, 0, 1.5707963))", "no table of this tan is accurate enough"),
    ] {
        let message = refusal(&format!("input x: s8.4\noutput y: s40.8 = {equation}"));
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_wrong_entry_is_caught_by_the_proof_and_by_the_exact_reference() {
    let compile = || Datapath::parse(SINE, "sine.oa").unwrap().compile(conventional());
    compile().unwrap().check().unwrap();
    let unproven = with_a_wrong_entry(Stage::BeforeTheProof, compile).unwrap_err().to_string();
    assert!(unproven.contains("is not proven to be accurate enough"), "{unproven}");
    let wrong = with_a_wrong_entry(Stage::AfterTheProof, compile).unwrap();
    let refusal = wrong.check().unwrap_err().to_string();
    assert!(refusal.contains("does not keep to its equations"), "{refusal}");
}
