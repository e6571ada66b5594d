//! Random quotients and roots, against their models and their exact values.

use super::Iterated;
use crate::datapath::rational::{floor_at, integer, minus, plus, scaled, times};
use crate::datapath::tests::hardware::{check_model, check_rtl};
use crate::datapath::{CompiledDatapath, Datapath, Form, Graph, Op, Rational, Settings};
use crate::number::Fraction;
use crate::unit::Io;
use num_bigint::BigInt;
use num_traits::{Signed, Zero};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::ops::RangeInclusive;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Dividend,
    Divisor,
    Radicand,
}

/// Declares an input of at most `widest` bits, with a range that suits its role.
fn input(name: &str, role: Role, widest: u32, random: &mut impl Rng) -> String {
    let (is_signed, width) = (random.gen_bool(0.5), random.gen_range(3..=widest));
    let (top, fraction) = (1i64 << (width - u32::from(is_signed)), random.gen_range(0..=width));
    let (low, high) = match role {
        Role::Dividend if is_signed => (-top, top - 1),
        Role::Divisor if is_signed && random.gen_bool(0.5) => (-top, -1),
        Role::Divisor => (1, top - 1),
        _ => (0, top - 1),
    };
    let low = if random.gen_bool(0.5) { low } else { random.gen_range(low..high) };
    let high = if random.gen_bool(0.5) { high } else { random.gen_range(low + 1..=high) };
    let [low, high] = [low, high].map(|end| Fraction::new(BigInt::from(end), -(fraction as i32)));
    let kind = if is_signed { 's' } else { 'u' };
    format!("input {name}: {kind}{width}.{fraction} in [{low}, {high}]\n")
}

/// Builds a random quotient or root in the shared form, and describes it.
fn drawn(seed: u64, widest: u32) -> (CompiledDatapath, String) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let (mut text, formulas) = if seed.is_multiple_of(3) {
        let formulas = ["sqrt(a)", "sqrt(a)", "sqrt(2 * a)", "-sqrt(a / 4)", "4 * sqrt(a)"];
        (input("a", Role::Radicand, widest, random), formulas.to_vec())
    } else {
        let a = input("a", Role::Dividend, widest, random);
        let formulas = ["a / b", "a / b", "a / b", "-a / b", "4 * a / b", "a / (2 * b)", "2.5 / b"];
        (a + &input("b", Role::Divisor, widest, random), formulas.to_vec())
    };
    let (formula, fraction) = (formulas.choose(random).unwrap(), random.gen_range(0..=widest));
    text += &format!("output y: s{}.{fraction} = {formula}\n", fraction + 2 * widest + 4);

    let mut settings = Settings::default().form(Form::Shared).enable(random.gen_bool(0.2));
    if random.gen_bool(0.3) {
        settings = settings.within(*[0.51, 0.75, 0.95].choose(random).unwrap());
    }
    if !settings.enable && random.gen_bool(0.2) {
        settings = settings.io(Io::Axis);
    }
    let path = Datapath::parse(&text, "random.oa").unwrap_or_else(|why| panic!("{why}\n{text}"));
    let build = |settings| path.compile(settings).unwrap_or_else(|why| panic!("{why}\n{text}"));
    let slowest = build(settings);
    let interval = random.gen_range(2..=slowest.timing().interval.max(2));
    let can_hurry = Iterated::plan(slowest.graph(), Some(interval)).is_some();
    let datapath = if can_hurry { build(settings.interval(interval)) } else { slowest };
    let about = format!("seed {seed}, {}, in\n{text}", datapath.settings());
    assert!(Iterated::plan(datapath.graph(), None).is_some(), "{about}");
    (datapath, about)
}

fn hold(seed: u64) {
    let (datapath, about) = drawn(seed, [5, 9, 18, 40][seed as usize % 4]);
    let has_machine = datapath.back_end().stages().iter().any(|stage| stage.machine.is_some());
    let mut unit = datapath.unit;
    check_model(&unit, seed, 20, &about);
    check_rtl(&unit, seed, 12, &about);

    // The model of a recurrence holds for any bits, which that of a machine does not.
    if has_machine {
        return;
    }
    unit.operands.iter_mut().for_each(|placed| placed.value.range = None);
    check_rtl(&unit, seed, 12, &about);
}

/// Returns the exact value of each node, with the square of the value from a root on. The guard of
/// a root is left out.
fn exact_values(graph: &Graph, inputs: &[BigInt]) -> Vec<Rational> {
    let (mut values, mut is_squared) = (Vec::<Rational>::new(), false);
    for node in &graph.nodes {
        let value = match &node.op {
            &Op::Input { input, .. } => {
                scaled(&integer(inputs[input].clone()), -graph.inputs[input].format.fraction)
            }
            Op::Sum { constant, linear, .. } => match linear.first() {
                None => constant.clone(),
                Some((weight, a)) if is_squared => weight * weight.abs() * &values[a.index()],
                Some((weight, a)) => weight * &values[a.index()],
            },
            Op::Divide(a, b) => &values[a.index()] / &values[b.index()],
            Op::Sqrt(a) => {
                is_squared = true;
                values[a.index()].clone()
            }
            other => panic!("{other:?} was not drawn"),
        };
        values.push(value);
    }
    values
}

/// Plans a datapath as a piece whose result may have spare fraction bits, and holds the model
/// against the errors that the plan claims, on every legal input.
fn hold_as_a_piece(seed: u64) {
    let (datapath, about) = drawn(seed, 4);
    let whole = datapath.graph();
    let (mut nodes, mut outputs) = (whole.nodes.clone(), whole.outputs.clone());
    let last = outputs[0].nodes[0];
    if seed % 2 == 1 {
        nodes[last].grid = None;
        outputs[0].format.fraction += 3;
        outputs[0].format.width += 3;
    }
    let piece = whole.piece(whole.inputs.clone(), nodes, outputs, Vec::new());
    let plan = Iterated::plan(&piece, None).unwrap_or_else(|| panic!("{about}"));
    let own = plan.errors();
    assert!(own.iter().zip(&piece.nodes).all(|(own, node)| *own <= node.tolerance), "{about}");
    let Op::Sum { linear, .. } = &piece.nodes[last].op else { panic!("{about}") };
    let (weight, operation) = &linear[0];
    let bound = plus(&own[last], &times(&weight.abs(), &own[*operation]));
    let is_root = matches!(piece.nodes[*operation].op, Op::Sqrt(_));

    let mut samples = vec![Vec::new()];
    for input in &piece.inputs {
        let end = |end| i64::try_from(floor_at(end, input.format.fraction)).unwrap();
        let all = end(&input.range.low)..=end(&input.range.high);
        let longer = |sample: Vec<BigInt>| {
            all.clone().map(move |raw| [sample.clone(), vec![raw.into()]].concat())
        };
        samples = samples.into_iter().flat_map(longer).collect();
    }
    for sample in samples {
        let result = integer(plan.model(&sample).remove(0));
        let result = scaled(&result, -piece.outputs[0].format.fraction);
        let [low, high] = [minus(&result, &bound), plus(&result, &bound)]
            .map(|end| if is_root { times(&end, &end.abs()) } else { end });
        let exact = &exact_values(&piece, &sample)[last.index()];
        assert!(low <= *exact && *exact <= high, "{sample:?} is off: {about}");
    }
}

fn all_hold(seeds: RangeInclusive<u64>) {
    let checks: [fn(u64); 2] = [hold, hold_as_a_piece];
    let fails =
        |&seed: &u64| checks.iter().any(|check| std::panic::catch_unwind(|| check(seed)).is_err());
    assert_eq!(seeds.into_par_iter().filter(fails).collect::<Vec<_>>(), [0; 0]);
}

#[test]
fn random_quotients_and_roots_keep_their_promises() {
    all_hold(1..=60);
}

#[test]
#[ignore = "takes many seconds"]
fn long_run_of_two_thousand_quotients_and_roots() {
    all_hold(1..=2000);
}

#[test]
fn a_short_interval_gets_more_steps_in_a_cycle() {
    let graph = crate::datapath::tests::graph(
        "input a: u16\ninput b: u16 in [1, 65535]\noutput q: u16 = a / b",
    );
    let plan = |interval| Iterated::plan(&graph, interval);
    let cycles = [None, Some(17), Some(16), Some(8), Some(5), Some(4)]
        .map(|interval| plan(interval).map(|plan| plan.cycles()));
    assert_eq!(cycles, [Some(17), Some(17), Some(9), Some(7), Some(5), None]);
    assert_eq!(plan(None).unwrap().model(&[65534, 65535].map(BigInt::from)), [BigInt::zero()]);
}

#[test]
fn other_datapaths_are_left_to_other_hardware() {
    for formula in ["a / b + a", "3 * a / b", "(a + 1) / b", "a / b / b"] {
        let text = format!("input a: u8\ninput b: u8 in [1, 255]\noutput q: u12 = {formula}");
        assert!(Iterated::plan(&crate::datapath::tests::graph(&text), None).is_none(), "{formula}");
    }
}
