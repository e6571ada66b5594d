//! Exact quotients and roots, and shifts and delays by a signal, against integer code.

use super::approx::every_back_end;
use super::{conventional, graph, refusal};
use crate::datapath::{CompiledDatapath, Datapath, Form, Settings};
use crate::unit::drive::EngineKind;

/// Holds the RTL and the exact reference against `expected`, on `samples` of two inputs.
fn hold(
    text: &str,
    settings: Settings,
    samples: &[[f64; 2]],
    expected: &[Vec<f64>],
) -> CompiledDatapath {
    let core = Datapath::parse(text, "test.oa").and_then(|it| it.compile(settings));
    let core = core.unwrap_or_else(|error| panic!("{error}\nwith {settings} in\n{text}"));
    assert!(core.exact_f64(samples).unwrap() == expected, "the reference of {text}");
    assert!(core.run_f64(samples, EngineKind::Rtl).unwrap() == expected, "{settings} in {text}");
    core
}

fn pairs(first: std::ops::Range<i32>, second: std::ops::Range<i32>) -> Vec<[f64; 2]> {
    first.flat_map(|a| second.clone().map(move |b| [a, b].map(f64::from))).collect()
}

/// A float division or root of such small integers is on the right side of every jump.
#[test]
fn quotients_and_roots_are_rounded_exactly() {
    let text = "input a: s5\ninput b: u3 in [1, 7]
        output q = [floor(a / b, 1), round(a / b), round(a / -b, 3), floor(a / 3), round(a / -6)]
        output r = [floor(sqrt(a + 16), 2), round(sqrt(a + 16)), round(sqrt((a + 16) * b / 4))]";
    let exact = |&[a, b]: &[f64; 2]| {
        let (root, nearest) = ((a + 16.0).sqrt(), f64::round_ties_even);
        vec![
            (2.0 * a / b).floor() / 2.0,
            nearest(a / b),
            nearest(-8.0 * a / b) / 8.0,
            (a / 3.0).floor(),
            nearest(a / -6.0),
            (4.0 * root).floor() / 4.0,
            nearest(root),
            nearest(((a + 16.0) * b / 4.0).sqrt()),
        ]
    };
    let samples = pairs(-16..16, 1..8);
    let [plain, shared, ..] = every_back_end();
    for settings in [plain, shared, Settings::default().radix(16).form(Form::Serial)] {
        hold(text, settings, &samples, &Vec::from_iter(samples.iter().map(exact)));
    }
}

#[test]
fn a_lone_floor_gets_the_small_stage() {
    let samples = pairs(0..32, 1..8);
    type Reference = fn(f64, f64) -> f64;
    let all: [(&str, Reference); 2] = [("a / b", |a, b| a / b), ("sqrt(a)", |a, _| a.sqrt())];
    for (value, exact) in all {
        let text = format!("input a: u5\ninput b: u3 in [1, 7]\noutput y = floor({value}, 4)");
        let expected = samples.iter().map(|&[a, b]| vec![(16.0 * exact(a, b)).floor() / 16.0]);
        let core = hold(&text, every_back_end()[1], &samples, &Vec::from_iter(expected));
        assert_eq!(core.back_end().stages()[0].kind, "recurrence");
    }
}

#[test]
fn a_power_of_two_is_a_shift() {
    let text = "input x: s3\ninput g: s4 in [-3, 7]\noutput y = [2 ^ g, x * 2 ^ g, floor(x / 4 ^ g), 3 / 2 ^ g]";
    let samples = pairs(-4..4, -3..8);
    let exact = |&[x, g]: &[f64; 2]| {
        vec![g.exp2(), x * g.exp2(), (x / (2.0 * g).exp2()).floor(), 3.0 / g.exp2()]
    };
    hold(text, conventional(), &samples, &Vec::from_iter(samples.iter().map(exact)));
    let shifter = graph("input x: u8\ninput g: u4 in [0, 10]\noutput y = x * 2 ^ g");
    assert_eq!(shifter.outputs[0].format.to_string(), "u18");
    assert!(!shifter.to_string().contains("lookup"));
}

#[test]
fn a_delay_follows_its_signal() {
    let text = "input x: u6\ninput d: u4 in [0, 12]
        let sum = wrap(x + delay(sum, d + 1), u6)\noutput y = [delay(x, d), sum]";
    let samples =
        Vec::from_iter((0..70).map(|k| [k * 37 % 63 + 1, k * k * k / 3 % 13].map(f64::from)));
    let mut expected: Vec<Vec<f64>> = Vec::new();
    for (now, [x, d]) in samples.iter().enumerate() {
        let delayed = now.checked_sub(*d as usize).map_or(0.0, |then| samples[then][0]);
        let old = now.checked_sub(*d as usize + 1).map_or(0.0, |then| expected[then][1]);
        expected.push(vec![delayed, (x + old) % 64.0]);
    }
    for settings in &every_back_end()[..3] {
        let core = hold(text, *settings, &samples, &expected);
        let lines = core.back_end().pipelines().into_iter().flat_map(|(_, it)| it.hard_blocks().1);
        assert_eq!(Vec::from_iter(lines), [(13, 6); 2], "{settings}");
    }
}

#[test]
fn what_cannot_be_exact_is_refused_with_its_cause() {
    for (line, cause) in [
        ("output y = floor(0.1 * x / (d + 1))", "round(0.1, 16)"),
        ("output y = floor(x / (d + 0.1))", "round(0.1, 16)"),
        ("output y = floor(x / d)", "clear of zero"),
        ("output y = floor(x / (d + 1) + 1)", "right around it"),
        ("output y = round(sqrt(x))", "below zero"),
        ("output y = delay(x, x)", "from 0 to 1048576 samples"),
        ("output y = delay(x, d * 2 ^ 13)", "from 0 to 1048576 samples"),
        ("output y = delay(x, d / 2)", "whole number of samples"),
        ("output y = delay(x, d / 3)", "what decides delay must be exact"),
        ("output y = wrap(x + delay(y, d), s8)", "closes a loop may have from 1"),
        ("output y: s9 = x + 0.3 * delay(y, d + 1)", "a delay by a signal"),
        ("output y = [delay(x + k, d * 2 ^ 12) for k in 0..5]", "samples in all"),
        ("output y = 2 ^ (x * d)", "clamp(..., LOW, HIGH)"),
    ] {
        let message = refusal(&format!("input x: s8\ninput d: u8\n{line}"));
        assert!(message.contains(cause), "{message}");
    }
}
