use super::integer::Integer;
use super::reference::Reference;
use crate::datapath::normal::fault;
use crate::datapath::rational::{from_fraction, places, power};
use crate::datapath::tests::random::{self, Features};
use crate::datapath::tests::{direct, random_bit_true, sample};
use crate::datapath::{CompiledDatapath, Datapath, Settings};
use crate::number::{Decimal, Fraction};
use crate::tools::verify::check_rtl;
use crate::unit::Memory;
use crate::unit::drive::{EngineKind, Tour};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::sync::Arc;

const HORNER: &str = "input x: s24.23
    output y: s27.24 = 1 + x * (1 + x * (1/2 + x * (1/6 + x * (1/24 + x / 120))))";
const BIQUAD: &str = "input x: s24.23
    output y: s26.23 = 0.0198 * (x - delay(x, 2)) + 1.6489 * delay(y) - 0.9604 * delay(y, 2)";

fn reference(text: &str) -> Reference {
    let datapath = Datapath::parse(text, "test.oa").unwrap();
    let graph = datapath.analyse().unwrap_or_else(|error| panic!("{error}\n{text}"));
    Reference::new(datapath.written().unwrap(), Arc::new(graph))
}

fn compiled(text: &str) -> CompiledDatapath {
    Datapath::parse(text, "test.oa").and_then(|it| it.compile(Settings::default())).unwrap()
}

fn checker(reference: &Reference) -> super::Checker {
    super::Checker::new(reference, vec!["y".into(); reference.written.outputs.len()])
}

fn bits(integer: &BigInt) -> u128 {
    integer.to_u128().unwrap_or_else(|| integer.to_i128().unwrap().cast_unsigned())
}

/// Holds the big integers against the text in exact rationals, and the checker against them both.
/// Returns whether the checker ran on machine integers.
fn agrees_with_the_text(text: &str, length: usize) -> bool {
    let (reference, mut random) = (reference(text), ChaCha8Rng::seed_from_u64(length as u64));
    let samples: Vec<_> = (0..length).map(|_| sample(&reference.graph, &mut random)).collect();
    let (mut memory, mut checker, mut largest) =
        (Memory::default(), checker(&reference), Fraction::default());
    for (inputs, expected) in samples.iter().zip(direct::evaluate(text, &samples)) {
        let (values, mut results) = (reference.evaluate(inputs, &mut memory), Vec::new());
        for (((port, _), value), exact) in
            reference.graph.output_elements().zip(values).zip(expected)
        {
            let (fraction, error) = (port.format.fraction, (from_fraction(&value) - &exact).abs());
            let short = places(&exact).is_some_and(|it| it <= fraction + 61);
            assert!(error.is_zero() || !short && error < power(-60 - fraction), "{text}");
            let units = value.scaled(fraction);
            let result = if random.r#gen() { units.floor() } else { units.ceil() };
            let error = (units - Fraction::new(result.clone(), 0)).abs();
            largest = largest.max(error);
            results.push(bits(&result));
        }
        let ports = inputs.iter().zip(reference.input_ports());
        let inputs = ports.map(|(value, port)| bits(&value.scaled(port.format.fraction).floor()));
        checker.check(&Vec::from_iter(inputs), &results).unwrap();
    }
    assert!((checker.largest_error() - largest).abs() <= Fraction::ulp(60), "{text}");
    checker.uses_machine_integers()
}

#[test]
fn random_datapaths_have_the_values_of_their_text_on_both_kinds_of_integer() {
    let quick =
        (0..120).filter(|&seed| agrees_with_the_text(&random::datapath(seed, Features::ALL), 12));
    let quick = quick.count();
    assert!(quick > 100, "{quick}");
    assert!(agrees_with_the_text(HORNER, 50) && agrees_with_the_text(BIQUAD, 200));
}

#[test]
fn so_have_those_with_jumps() {
    for seed in 0..60 {
        agrees_with_the_text(&random_bit_true::datapath(seed, true), 64);
    }
}

#[test]
fn wide_and_awkward_equations_fall_back_on_big_integers() {
    for text in [
        "input a, b: s128.100\noutput y: s128.60 = a * b / 3",
        "input a: u128\noutput y: u128 = a / 7",
        "input x: s100.99\noutput y: s102.99 = 0.9 * delay(y) + 0.1 * x",
        // Intervals would let this divisor reach zero, and these ranges explode.
        "input a, b: u8 in [1, 255]\ninput t: u8.8\noutput y: u12.11 = 1 / (a + t * (b - a))",
        "input x: s8.7\noutput y: s12.10 = (1e40 * x + x / 3) - 1e40 * x",
        // Only cancelling makes these loops linear and stable.
        "input x: s8.7\noutput y: s12.8 = x + (x - x + 0.3) * delay(y)",
        "input x: s8.7\nlet v = x + 3 * delay(v)\noutput y: s12.8 = v + x / 3 - v",
    ] {
        assert!(!agrees_with_the_text(text, 30), "{text}");
    }
}

#[test]
fn values_that_cancel_may_be_undefined_or_run_away() {
    let squares: String = (0..40).map(|k| format!("let t{} = t{k} * t{k}\n", k + 1)).collect();
    let text =
        format!("input t0: s4\n{squares}let q = sqrt(t0) / t0\noutput y = t40 - t40 + q - q + t0");
    let (reference, mut memory) = (reference(&text), Memory::default());
    for x in [0, -8, 7].map(|x| [Fraction::new(x, 0)]) {
        assert_eq!(reference.evaluate(&x, &mut memory), x);
    }
}

#[test]
fn machine_integers_round_as_big_ones_do() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..5000 {
        let [a, b] = [(); 2].map(|()| random.r#gen::<i128>() >> random.gen_range(1..128));
        let (big_a, big_b, shift) = (BigInt::from(a), BigInt::from(b), random.gen_range(-260..250));
        let fits = |big: BigInt| big.to_i128().filter(|_| big.bits() <= 126);
        if let Some(expected) = fits(big_a.product(&big_b, -shift.abs())) {
            assert_eq!(a.product(&b, -shift.abs()), expected, "{a} {b} {shift}");
        }
        if let Some(expected) = fits(big_a.quotient(&big_b, shift)) {
            assert_eq!(a.quotient(&b, shift), expected, "{a} {b} {shift}");
        }
        if let Some(expected) = fits(big_a.root(shift)) {
            assert_eq!(a.root(shift), expected, "{a} {shift}");
        }
    }
}

#[test]
fn the_checker_names_the_first_result_that_is_a_unit_off() {
    for width in [8, 120] {
        let reference = reference(&format!("input x: s{width}\noutput y: s{width} = delay(x) / 3"));
        let mut checker = checker(&reference);
        checker.check(&[(-7i128).cast_unsigned(), 6], &[0, (-3i128).cast_unsigned()]).unwrap();
        assert_eq!(checker.largest_error().to_f64(), 2.0 / 3.0);
        let failure = checker.check(&[0], &[3]).unwrap_err().to_string();
        assert_eq!(failure, "in sample 3, y is 1.000 ulp from its exact value");
    }
}

#[test]
fn a_fault_in_the_simplifier_is_caught() {
    let text = "input a, b: s8\noutput y: s10 = 0.3 * (a + b) - 0.1 * delay(a)";
    let (sound, faulty) = (compiled(text), fault::with_a_wrong_weight(|| compiled(text)));
    let samples = [[100, 20], [-7, 90]].map(|sample| sample.map(Decimal::from));
    assert_eq!(faulty.exact(&samples).unwrap(), sound.exact(&samples).unwrap());
    for (datapath, is_right) in [(sound, true), (faulty, false)] {
        let results = datapath.run(&samples, EngineKind::Rtl).unwrap();
        let results: Vec<u128> = results.concat().iter().map(|it| bits(&it.floor())).collect();
        let checked =
            datapath.checker().check(&[100, 20, -7, 90].map(i128::cast_unsigned), &results);
        assert_eq!(checked.is_ok(), is_right);
        assert_eq!(check_rtl(&datapath.unit).is_ok(), is_right);
    }
    let conventional = Settings::default().arithmetic(crate::Arithmetic::Conventional);
    let twin = || Datapath::parse(text, "test.oa").unwrap().compile(conventional).unwrap().unit;
    assert!(check_rtl(&twin()).is_ok() && check_rtl(&fault::with_a_wrong_weight(twin)).is_err());
}

/// Returns the share of its first output's proven range that the exact values of a tour cover.
fn share_reached(text: &str) -> f64 {
    let datapath = compiled(text);
    let (unit, mut values) = (&datapath.unit, Vec::new());
    for run in Tour::of(unit, 1).unwrap().runs {
        let mut memory = Memory::default();
        let exact =
            |it: &crate::unit::drive::Operation| unit.exact_next(&it.operands(), &mut memory);
        values.extend(run.iter().map(exact).map(|exact| exact.unwrap().swap_remove(0)));
    }
    let span = values.iter().max().unwrap() - values.iter().min().unwrap();
    let proven = datapath.graph().output_range(0);
    span.scaled(unit.results[0].value.exponent).to_f64()
        / (proven.high - proven.low).to_f64().unwrap()
}

#[test]
fn a_tour_reaches_the_extremes() {
    let signs = "[1,-1,1,1,-1,-1,1,-1,1,1,1,-1,-1,1,-1,-1]";
    let taps: Vec<String> =
        (0..24).map(|k| format!("{} * delay(x, {})", k % 5 - 2, 7 * k)).collect();
    for text in [
        format!("input x[16]: s8\noutput y: u8 = relu(0.3 * (sum(x * {signs}) - 1700))"),
        format!("input x[16], w[16]: s8\noutput y = relu(sum(x * delay(w, 3) * {signs}) - 250000)"),
        format!("input x: s8\noutput y = max({}, 3400)", taps.join(" + ")),
        format!("input x[16]: s8\noutput y = min(abs(sum(x * {signs})) - 1900, sum(x * {signs}))"),
        format!(
            "input x[16]: s8\nlet v = sum(x * {signs}) - 0.9 * delay(v, 3)\noutput y: u16 = relu(v - 15000)"
        ),
        "input x: s4\noutput y: s6 = x + 0.3 * delay(delay(x, 200) - x, 300)".into(),
        "input x: s8.7\nlet v = x - 0.98 * delay(v)\noutput y: s20.7 = v - 0.9 * delay(y, 2)"
            .into(),
        BIQUAD.into(),
    ] {
        let share = share_reached(&text);
        assert!((0.95..1.000_001).contains(&share), "{share}: {text}");
    }
}

#[test]
fn the_memory_adds_up_along_chains_and_covers_the_settling() {
    let challenge =
        |value: &str| reference(&format!("input x: s4\noutput y: s32.4 = {value}")).challenge(1);
    assert_eq!(challenge("x * x").memory, 0);
    assert_eq!(challenge("delay(relu(delay(x, 700)) + x, 600) + delay(x, 900)").memory, 1300);
    // 0.99^458 is a hundredth.
    let looped = challenge("delay(x, 100) + 0.99 * delay(y, 10)");
    assert!(
        (100 + 4580..100 + 4620).contains(&looped.memory) && looped.settles,
        "{}",
        looped.memory
    );
    assert!(!challenge("x + 0.99 * delay(y, 150)").settles);
}
