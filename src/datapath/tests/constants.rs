//! Irrational constants decide only what is proven, and their stand-ins' errors are counted.

use super::{conventional, graph, refusal, results};
use crate::datapath::rational::{integer, power};
use num_traits::Zero;

fn value_of(constant: &str) -> String {
    let range = graph(&format!("input x: u1\noutput y = x * ({constant})")).output_range(0);
    (range.low + range.high).to_string()
}

#[test]
fn a_constant_on_or_beside_a_jump_goes_the_right_way() {
    for (constant, right) in [
        ("floor(255 * (1 - exp(-21^2)))", "254"),
        ("floor(255 / (1 + exp(-500)))", "254"),
        ("floor(-255 * (1 + exp(-500)))", "-256"),
        ("round(3 * sin(pi / 6) * 2^-70, 70) * 2^70", "2"),
        ("round(3 * sin(pi / 6)) + 10 * round(5 * sin(pi / 6))", "22"),
        ("round(1.5 - exp(-500)) + 10 * round(2.5 + exp(-500))", "31"),
        ("sin(pi) + floor(sin(pi) * 2^200) + floor(cos(0)) + floor(log(1))", "1"),
        ("floor(log(8) / log(2)) + 10 * floor(log(1000) / log(10))", "33"),
        ("floor(sin(1.3)^2 + cos(1.3)^2) + floor(sin(2) / (sin(1) * cos(1)))", "3"),
        ("floor(sqrt(2) * cos(pi / 4)) + 10 * floor(2 * sqrt(3) * sin(pi / 3))", "31"),
        ("floor(4 * cos(pi / 5) - sqrt(5)) + 10 * floor(sqrt(1 + sqrt(2))^2 - sqrt(2))", "11"),
        ("floor(440 * exp(log(2) * 24 / 12)) + floor(exp(log(10) * 40 / 20))", "1860"),
        ("floor(log(cos(pi / 4)) / log(2), 1) + floor(log(exp(pi)) / pi)", "1/2"),
        ("floor(sum(1 - cos(2 * pi * k / 21) for k in 0..21))", "21"),
        ("floor(max(sin(pi), cos(pi / 2))) + floor(abs(cos(pi)) * min(pi, 4) / pi)", "1"),
        ("select(1 - exp(-500) < 1, 1, 0) + select(sin(pi / 6) == 0.5, 2, 0)", "3"),
        ("select(1 + exp(-500) == 1, 1, 0) + select(cos(pi / 2) < 0, 2, 0)", "0"),
        ("floor(6 * lookup([sin(pi / 6) / 3, 0], 0))", "1"),
        ("lookup([5, 6, 7], 4 * sin(pi / 6)) + [1, 2][cos(0)] + wrap(exp(log(9)), u3)", "10"),
    ] {
        assert_eq!(value_of(constant), right, "{constant}");
    }
}

#[test]
fn what_is_not_proven_is_refused_at_its_constant() {
    for (line, cause) in [
        ("output y: s16 = x * sin(2^-610) * 2^610", "magnify"),
        ("output y: s16 = (x * pi - x * round(pi, 490)) * 2^492", "magnify"),
        ("output y: s16 = (x * sqrt(2) - x * round(sqrt(2), 490)) * 2^492", "magnify"),
        ("output y: s16 = x * (lookup([pi], 0) - round(pi, 490)) * 2^492", "magnify"),
        ("output y: s16 = lookup([0, c - 1], wrap(x, u1)) * 2^725", "magnify"),
        ("output y: s16 = sqrt(abs(x * c - x)) * 2^365", "magnify"),
        ("output y: s16 = (1 / (x + 200 * c) - 1 / (x + 200)) * 2^735", "magnify"),
        (
            "let a = c * 0.5 * delay(a) + x\noutput y: s16 = (delay(a * c) - delay(a)) * 2^722 + a",
            "magnify",
        ),
        ("output y = x * c", "must be exact"),
        ("output y = floor(x * c)", "what decides floor"),
        ("output y = select(x < c, 1, 0)", "what decides select"),
        ("output y = clamp(delay(y) + x * c, -9, 9)", "must be exact"),
        ("output y: s16 = delay(y) + x * c - delay(x, 4)", "magnify"),
        ("output y = x * floor(sin(2^-610) * 2^-9 - 2^-700)", "cannot be told from 0"),
        ("output y = x * select(sin(2^-610) > 0, 1, 0)", "cannot be told from 0"),
        ("output y = delay(x, cos(2^-400))", "cannot be told from 1"),
        ("output y = x * lookup([1, 2], cos(2^-400))", "cannot be told from 1"),
        ("output y = x * floor(exp(600))", "cannot be told from"),
    ] {
        let message = refusal(&format!("input x: s8\nlet c = 1 - exp(-500)\n{line}"));
        assert!(message.contains(cause) && message.contains(" constant"), "{message}");
    }
    let message = refusal("input x: s8\nlet c = 1 - exp(-500)\noutput y = delay(x, 3) * c");
    assert!(message.starts_with("test.oa:2:") && message.contains("the constant c"), "{message}");
    assert!(refusal("input x: s8\noutput y = delay(x, 1 - exp(-500))").contains("whole number"));
}

#[test]
fn the_proof_counts_a_stand_ins_error_with_its_gain() {
    let counted = |value: &str| {
        let graph = graph(&format!("input x: u4\nlet c = 1 - exp(-500)\noutput y: s24 = {value}"));
        let proof = graph.prove(&vec![Zero::zero(); graph.nodes.len()].into()).unwrap();
        proof.errors[graph.outputs[0].nodes[0]].clone()
    };
    // The bounds of c are 2^-600 apart.
    let direct = counted("x * c");
    assert_eq!(direct, integer(15) * power(-600));
    let gain = counted("x * c + (1 - 2^-10) * delay(y)") / &direct;
    assert!(integer(1024) <= gain && gain < integer(4096), "{gain}");
    let gain = counted("x + c * (1 - 2^-8) * delay(y)") / &direct;
    assert!(integer(255 * 256) <= gain && gain < integer(4 << 16), "{gain}");
    assert!(counted("x * cos(pi / 3)").is_zero());
}

#[test]
fn stand_ins_that_do_no_harm_are_accepted() {
    for (line, right) in [
        ("output y: s16 = x * (1 - exp(-500))", 100.0),
        ("output y = x * pi / (2 * pi)", 50.0),
        ("output y: s16 = (x * pi - pi * x) * 2^600 + x", 100.0),
        ("let a = exp(-1) * delay(a) + x\noutput y = x + sin(pi) * a", 100.0),
        ("output y = min(x, 100 * pi)", 100.0),
        ("output y = floor(x * cos(pi / 3), -2)", 48.0),
        ("output y = wrap(delay(y) + lookup([cos(pi * k) for k in 0..2], wrap(x, u1)), s4)", 1.0),
    ] {
        assert_eq!(
            results(&format!("input x: s8\n{line}"), conventional(), &[100.0]),
            [right],
            "{line}"
        );
    }
}

#[test]
fn ordinary_tables_agree_with_floats() {
    use std::f64::consts::PI;
    type Entry = fn(f64) -> f64;
    let tables: [(&str, Entry); 6] = [
        ("round(1000 * cos(2 * pi * k / 12))", |k| 1000.0 * (PI * k / 6.0).cos()),
        ("1000 * sqrt(sin(pi * k / 11))", |k| 1000.0 * (PI * k / 11.0).sin().sqrt()),
        ("1000 * sqrt(1 - cos(pi * k / 4)^2)", |k| 1000.0 * (PI * k / 4.0).sin().abs()),
        ("1000 * sqrt(max(0, sin(pi * k / 4)))", |k| 1000.0 * (PI * k / 4.0).sin().max(0.0).sqrt()),
        ("floor(1000 * sqrt(2 / 4) * cos(pi * (2 * k + 1) / 4))", |k| {
            1000.0 * 0.5f64.sqrt() * (PI * (2.0 * k + 1.0) / 4.0).cos()
        }),
        ("1000 * select(k == 4, 1, sin(pi * (k - 4) / 2) / (pi * (k - 4) / 2))", |k| {
            1000.0
                * if k == 4.0 { 1.0 } else { (PI * (k - 4.0) / 2.0).sin() / (PI * (k - 4.0) / 2.0) }
        }),
    ];
    let indices = Vec::from_iter((0..12).map(f64::from));
    for (entry, float) in tables {
        let text =
            format!("input i: u4 in [0, 11]\noutput y: s12 = lookup([{entry} for k in 0..12], i)");
        for (result, k) in results(&text, conventional(), &indices).iter().zip(&indices) {
            assert!((result - float(*k)).abs() < 0.99, "{entry} gives {result} at {k}");
        }
    }
}
