//! Everyday equations that need a sharper range or a finer sum.

use super::{conventional, graph, refusal, results};
use crate::datapath::{Datapath, Form, Settings};
use crate::unit::drive::EngineKind;

fn range(text: &str) -> String {
    graph(text).output_range(0).to_string()
}

#[test]
fn a_loop_that_is_never_negative_has_a_root() {
    let inputs = [0.0, 0.0, 0.5, -1.0, 0.25, 0.0, 0.0, 0.75];
    for (first, second, gain) in [(0.5, 0.0, 0.5), (1.5, -0.56, 0.06), (1.0, -0.25, 0.25)] {
        let text = format!(
            "input x: s16.15\nlet p = {first} * delay(p) + {second} * delay(p, 2) + {gain} * x * x\n\
             output y: u17.16 = sqrt(p)"
        );
        for settings in [Settings::default(), conventional()] {
            let mut past = [0.0; 2];
            for (result, x) in results(&text, settings, &inputs).iter().zip(inputs) {
                past = [first * past[0] + second * past[1] + gain * x * x, past[0]];
                assert!((result - f64::sqrt(past[0])).abs() < 0.5f64.powi(16), "{text}");
            }
        }
    }
    for (lines, is_accepted) in [
        ("let p = 0.9 * delay(p) + 0.1 * abs(x)\noutput y: u9.8 = sqrt(1 - p)", true),
        ("let p = 0.3 * delay(p) - x * x\noutput y: u9.8 = sqrt(-p)", true),
        (
            "let p = 0.5 * delay(p) - 0.2 * delay(q) + x * x\nlet q = 0.1 * delay(q) - 0.3 * p\n\
             output y: u10.8 = sqrt(p - q)",
            true,
        ),
        ("let p = -0.5 * delay(p) + x * x\noutput y: u9.8 = sqrt(p)", false),
        ("let p = 1.5 * delay(p) - 0.5626 * delay(p, 2) + x * x\noutput y: u12.8 = sqrt(p)", false),
        ("let p = 0.5 * delay(p) + x * x - 2^-90\noutput y: u9.8 = sqrt(p)", false),
    ] {
        let datapath = Datapath::parse(&format!("input x: s8.7\n{lines}"), "").unwrap();
        assert_eq!(datapath.check().is_ok(), is_accepted, "{lines}");
    }
}

#[test]
fn what_a_rounding_takes_off_is_small() {
    type Float = fn(f64) -> f64;
    let cases: [(&str, &str, Float); 4] = [
        ("u2.4 = x - floor(x, 2)", "[0, 0.1875]", |x| x.rem_euclid(0.25)),
        ("s4.4 = x - round(x, 1)", "[-0.25, 0.25]", |x| x - (2.0 * x).round_ties_even() / 2.0),
        ("s3 = x - wrap(x, u4.4)", "[-4, 3]", f64::floor),
        ("u4.4 = 3 * x + 1 - floor(3 * x + 1)", "[0, 0.9375]", |x| (3.0 * x).rem_euclid(1.0)),
    ];
    let inputs = Vec::from_iter((-64..64).map(|it| f64::from(it) / 16.0));
    for (output, proven, float) in cases {
        let text = format!("input x: s7.4\noutput y: {output}");
        assert_eq!(range(&text), proven);
        for settings in [Settings::default(), conventional()] {
            let right = Vec::from_iter(inputs.iter().map(|x| float(*x)));
            assert_eq!(results(&text, settings, &inputs), right, "{text}");
        }
    }
    assert!(refusal("input x: s7.4\noutput y: u1.4 = x - floor(x, 2)").contains("[0, 0.1875]"));
    assert!(refusal("input x: s7.4\noutput y: u4.4 = x - floor(delay(x))").contains("range"));
}

#[test]
fn a_loop_may_feed_back_what_it_rounds_off() {
    let text = "input x: u4.4\nlet t = x + delay(e)\nlet e = t - floor(t)\noutput y: u1 = floor(t)";
    for settings in [Settings::default(), conventional()] {
        assert_eq!(results(text, settings, &[0.375; 8]), [0., 0., 1., 0., 0., 1., 0., 1.]);
    }
}

#[test]
fn a_port_that_the_plain_ranges_give_stays_as_it_is() {
    let graph = graph("input x: u16.16\noutput d = x - floor(x, 6)");
    assert_eq!(graph.outputs[0].format.to_string(), "s17.16");
}

#[test]
fn every_back_end_rounds_almost_to_the_nearest() {
    let text = "input x: s8.7\noutput y: s12.11 = 0.9 * delay(y) + 0.1 * x";
    let datapath = Datapath::parse(text, "").unwrap();
    let samples = Vec::from_iter((0..40).map(|it| [f64::from(it * 77 % 256 - 128) / 128.0]));
    let (pipe, serial) = (Settings::default(), Settings::default().form(Form::Serial));
    for (settings, within) in [
        (pipe, 0.501),
        (serial.radix(2), 0.501),
        (pipe.radix(2), 0.500_000_000_01),
        (serial, 0.5f64.next_up()),
        (pipe.radix(16), 0.500_001),
        (conventional(), 0.5f64.next_up()),
    ] {
        let core = datapath.compile(settings.within(within)).unwrap();
        let mut exact = 0.0;
        for (result, [x]) in core.run_f64(&samples, EngineKind::Rtl).unwrap().iter().zip(&samples) {
            exact = 0.9 * exact + 0.1 * x;
            assert!((result[0] - exact).abs() * 2048.0 < within + 1e-9, "{settings} {within}");
        }
    }
}
