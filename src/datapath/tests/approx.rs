//! `approx`: its values, its loops, its proof, and that the checks notice a wrong one.

use super::{conventional, graph, refusal, results};
use crate::datapath::back_end::DatapathCore;
use crate::datapath::chains::Chains;
use crate::datapath::rational::power;
use crate::datapath::{CompiledDatapath, Datapath, Form, PerNode, Settings};
use crate::unit::{Io, Unit};
use std::sync::Arc;

pub(super) fn every_back_end() -> [Settings; 5] {
    let shared = Settings { always_shares: true, ..Settings::default().form(Form::Shared) };
    let online = |radix| Settings::default().radix(radix);
    [conventional(), shared, online(2), online(4), online(16)]
}

fn compiled(text: &str, settings: Settings) -> CompiledDatapath {
    Datapath::parse(text, "test.oa").unwrap().compile(settings).unwrap()
}

#[test]
fn it_is_a_neighbour_and_is_exact_on_the_grid() {
    let inputs = Vec::from_iter((-32..32).map(f64::from));
    for settings in every_back_end() {
        let found = results("input x: s6\noutput y = approx(x / 3, 1)", settings, &inputs);
        // A distance below the unit leaves only x / 3 itself where that is a multiple of 1/2.
        assert!(inputs.iter().zip(found).all(|(x, y)| (3.0 * y - x).abs() < 1.5), "{settings}");
    }
}

#[test]
fn each_turn_of_a_loop_is_within_a_unit() {
    let text = "input x: s5\noutput y = clamp(approx(0.9 * delay(y) + x, 2), -20, 30)";
    let inputs = Vec::from_iter((0..60).map(|k| f64::from(k * k % 31 - 15)));
    for settings in every_back_end() {
        let mut before = 0.0;
        for (x, y) in inputs.iter().zip(results(text, settings, &inputs)) {
            let exact: f64 = 0.9 * std::mem::replace(&mut before, y) + x;
            assert!((y - exact.clamp(-20.0, 30.0)).abs() < 0.2499, "{settings}");
        }
    }
}

#[test]
fn a_clamped_sum_takes_no_more_passes_than_with_floor() {
    let cycles = |rounding: &str| {
        let text =
            format!("input x, k: s8.7\noutput y = clamp({rounding}(k * delay(y) + x, 7), -1, 1)");
        compiled(&text, every_back_end()[1].radix(4)).timing().interval
    };
    assert_eq!(cycles("approx"), cycles("floor"));
}

#[test]
fn the_proof_refuses_a_whole_unit() {
    let graph = graph("input a, b: s8.7\noutput y = approx(a * b / 3, 4)");
    let mut own: PerNode<_> = graph.nodes.iter().map(|node| node.tolerance.clone()).collect();
    assert!(graph.prove(&own).is_ok());
    own[graph.approximations().next().unwrap().sum] = power(-4);
    assert!(graph.prove(&own).unwrap_err().to_string().contains("is not proven"));
}

/// The output hides the fault, so only the check of the `approx` itself can see it.
#[test]
fn the_checks_notice_a_wrong_one() {
    let [mut meant, built] = ["0", "0.99"].map(|offset| {
        let text = format!("input x: s8\noutput y: s8 = approx(x / 4 + {offset}) / 64");
        compiled(&text, conventional())
    });
    meant.check().unwrap();
    let back_end = Chains::plan(built.core.reference.graph.clone(), &built.settings()).unwrap();
    let reference = meant.core.reference.clone();
    meant.core = Arc::new(DatapathCore { reference, back_end: Box::new(back_end) });
    meant.unit = Unit::new(meant.to_string(), meant.core.clone(), Some(Io::Binary), false).unwrap();
    for fault in [meant.check(), meant.checker().check(&[4], &[0])] {
        let fault = fault.unwrap_err().to_string();
        assert!(fault.contains("the approx in line 2 is a whole unit"), "{fault}");
    }
}

#[test]
fn a_stream_is_checked_against_the_values_that_the_design_took() {
    let text = "input x: s8\noutput y: s12 = clamp(approx(0.99 * delay(y) + x / 3), -2000, 2000)";
    let inputs = Vec::from_iter((0..200).map(|k| f64::from(k * k % 255 - 127)));
    let bits =
        |values: &[f64]| Vec::from_iter(values.iter().map(|it| (*it as i128).cast_unsigned()));
    let mut found = results(text, conventional(), &inputs);
    let check = |found: &[f64]| {
        compiled(text, conventional()).checker().check(&bits(&inputs), &bits(found))
    };
    check(&found).unwrap();
    found[150] += 1.0;
    assert!(check(&found).unwrap_err().to_string().contains("in sample 151"));
}

#[test]
fn the_header_says_what_the_promise_is() {
    let core = compiled("input x: s6\noutput y = approx(x / 3, 1)", conventional());
    assert!(core.verilog(&core.default_name()).unwrap().contains("Each approx"));
}

#[test]
fn a_demand_for_an_exact_value_names_it() {
    for lines in [
        "output y = floor(0.1 * x)",
        "output y = clamp(0.9 * delay(y) + x, -9, 9)",
        "output y = clamp(0.5 * delay(y) + x, -9, 9)",
        "let z = 0.5 * delay(z) + x\noutput y = floor(z)",
        "output y = clamp(approx(delay(0.9 * y + x)), -9, 9)",
    ] {
        let message = refusal(&format!("input x: s8\n{lines}"));
        assert!(message.contains("approx(..."), "{message}");
    }
    for (line, cause) in [
        ("output y = clamp(approx(x / delay(y)), -9, 9)", "clear of zero"),
        ("output y = approx(1.1 * delay(y) + x)", "nothing is proven to bound it"),
        ("output y = approx((x * pi - x * round(pi, 490)) * 2^492)", "accuracy of an approx"),
    ] {
        let message = refusal(&format!("input x: s8\n{line}"));
        assert!(message.contains(cause), "{message}");
    }
}
