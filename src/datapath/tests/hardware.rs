//! Random datapaths as RTL, against their models and their exact values.

use super::random::{self, Features};
use super::random_bit_true::{self, APPROX_SEEDS};
use super::random_functions;
use super::random_structure;
use crate::datapath::back_end::DatapathCore;
use crate::datapath::online::Online;
use crate::datapath::{Arithmetic, CompiledDatapath, Datapath, Form, Op, Settings};
use crate::number::Fraction;
use crate::rtl::hdl::Circuit;
use crate::rtl::lowered::lower;
use crate::tools::flow::icarus;
use crate::unit::drive::{Exercise, Judge, Vectors};
use crate::unit::export::{self, accidents};
use crate::unit::streaming::Streaming;
use crate::unit::{Io, Memory, Unit};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use std::sync::Arc;

/// Builds a random datapath in radix 2 or 4, and describes it. The seed also picks the form, the
/// radix, the sizing and the ports.
pub(crate) fn compiled(seed: u64) -> (CompiledDatapath, String) {
    compiled_in(seed, Some(if seed % 2 == 1 { 4 } else { 2 }))
}

/// Builds a random datapath in `radix`, or with none, in conventional arithmetic.
fn compiled_in(seed: u64, radix: Option<usize>) -> (CompiledDatapath, String) {
    let text = random::datapath(seed, Features { loops: true, division: radix != Some(4) });
    built_from(&text, seed, radix)
}

/// Builds a random bit-true datapath. The seeds take each radix and the conventional design by
/// turns.
fn bit_true(seed: u64) -> (CompiledDatapath, String) {
    let radix = [None, Some(2), Some(4), Some(16), None, Some(256)][(seed % 13 % 6) as usize];
    built_from(&random_bit_true::datapath(seed, radix != Some(4)), seed, radix)
}

fn built_from(text: &str, seed: u64, radix: Option<usize>) -> (CompiledDatapath, String) {
    let form = if seed / 2 % 2 == 1 && radix.is_some() { Form::Serial } else { Form::Pipe };
    let io = match seed % 7 {
        5 => Io::Axis,
        3 | 6 if form == Form::Pipe && radix > Some(4) => Io::Skewed,
        6 if form == Form::Pipe && radix.is_some() => Io::Skewed,
        _ => Io::Binary,
    };
    let mut settings = Settings { radix, ..Settings::default().form(form).io(io) };
    settings = settings.fast(seed % 3 == 2).enable(seed % 7 == 4).tight(seed / 4 % 2 == 1);
    if radix.is_none() {
        settings = settings.arithmetic(Arithmetic::Conventional);
        settings.dsp_bits = [None, None, Some(8), Some(18)][seed as usize % 4];
        settings.max_dsp = settings.dsp_bits.and([None, Some(1), Some(3)][seed as usize / 4 % 3]);
    }
    if form == Form::Pipe && radix.is_none_or(|radix| radix > 4) && seed % 5 < 2 {
        settings = settings.interval(1 + seed as usize % 5);
    }
    if seed % 11 == 10 {
        settings = settings.within(0.55);
    }
    let about = format!("seed {seed}, {settings}, in\n{text}");
    let built = random_structure::parse(text).and_then(|path| path.compile(settings));
    match built {
        // Now and then the generator goes past a stated limit.
        Err(error) if error.to_string().contains("times apart") => {
            compiled_in(seed + (1 << 32), radix)
        }
        Err(error) if is_too_slow(&error, text) => with_functions(seed + (1 << 32)),
        // A table in RAM takes a cycle of its own, and so does a delay by a signal.
        Err(error)
            if error.to_string().contains("cannot be kept")
                && (text.contains("lookup") || text.contains("approx") || seed >= APPROX_SEEDS) =>
        {
            bit_true(seed + (1 << 32))
        }
        built => (built.unwrap_or_else(|error| panic!("{error}\n{about}")), about),
    }
}

/// Holds the model against the equations and the bound, on corner cases and `samples` random ones.
pub(crate) fn check_model(unit: &Unit, seed: u64, samples: usize, about: &str) {
    let (mut vectors, mut memory) = (Vectors::new(unit, seed), Memory::default());
    let corners = Vectors::corners(unit).into_iter().step_by(if unit.remembers() { 3 } else { 1 });
    for operation in corners.chain((0..samples).map(|_| vectors.random())) {
        let results = unit.model_next(&operation.operands(), &mut memory).unwrap().results;
        let exact = unit.exact_next(&operation.operands(), &mut memory).unwrap();
        let promises = unit.result_terms().zip(&unit.promises);
        for ((exact, result), (placed, promise)) in exact.iter().zip(results).zip(promises) {
            assert!(promise.bound.magnitude() < Fraction::ulp(placed.value.digits), "{about}");
            assert!(
                promise.bound.contains(&(exact - result.value())),
                "{} is off: {about}",
                placed.value.name
            );
        }
    }
}

/// Holds the RTL against the model, for about so many `samples`.
pub(crate) fn check_rtl(unit: &Unit, seed: u64, samples: usize, about: &str) {
    let netlist = unit.netlist();
    assert_eq!(accidents(&netlist), [""; 0], "{about}");
    let mut circuit = Circuit::new(netlist);
    let mut cycles = unit.timing.waking + 2 * unit.timing.span + samples * unit.timing.interval;
    // The run has time for a few bursts of writes.
    cycles += unit
        .parameters
        .as_ref()
        .map_or(0, |map| 12 * (unit.first_write_cycle() + map.elements.len()));
    let calm = if samples > 80 { samples / 2 } else { 0 };
    let ran = Exercise::new(unit, seed)
        .undisturbed_for(calm)
        .run(cycles, |frames| Ok(circuit.play(frames)));
    ran.unwrap_or_else(|error| panic!("{error}\n{about}"));
}

type Maker = fn(u64) -> (CompiledDatapath, String);

fn wide(seed: u64) -> (CompiledDatapath, String) {
    compiled_in(seed, Some(if seed % 2 == 1 { 256 } else { 16 }))
}

fn conventional(seed: u64) -> (CompiledDatapath, String) {
    compiled_in(seed, None)
}

/// Builds a random datapath in the shared form. The intervals run from too short for any machine to
/// ample, so that every kind of stage and lane is drawn with every kind of port.
pub(crate) fn shared(seed: u64) -> (CompiledDatapath, String) {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let divides = rng.gen_bool(0.4);
    let text = match rng.r#gen() {
        true => random::datapath(seed, Features { loops: true, division: divides }),
        false => random_bit_true::datapath(seed, divides),
    };
    shared_from(&text, seed, rng)
}

fn shared_from(text: &str, seed: u64, mut rng: ChaCha8Rng) -> (CompiledDatapath, String) {
    let mut settings = Settings::default().form(Form::Shared).fast(rng.gen_bool(0.1));
    settings.interval = rng.gen_bool(0.8).then(|| 2f64.powf(rng.gen_range(2.0..9.0)) as usize);
    match rng.gen_range(0..8) {
        0..3 => settings.dsp_bits = Some([8, 16, 18][rng.gen_range(0..3)]),
        3 => settings.radix = Some([2, 4, 16, 256][rng.gen_range(0..4)]),
        _ => {}
    }
    settings = match rng.gen_range(0..4) {
        0 => settings.io(Io::Axis),
        1 => settings.enable(true),
        _ => settings,
    };
    settings = settings.within(if rng.gen_bool(0.15) { 0.55 } else { 1.0 });
    // Few random datapaths are large enough for sharing to pay, so most are shared regardless.
    settings.always_shares = rng.gen_bool(0.9);
    let about = format!("seed {seed}, {settings}, in\n{text}");
    match Datapath::parse(text, "random.oa").and_then(|path| path.compile(settings)) {
        Err(error) if error.to_string().contains("times apart") => shared(seed + (1 << 32)),
        Err(error) if is_too_slow(&error, text) => with_functions(seed + (1 << 32)),
        built => (built.unwrap_or_else(|error| panic!("{error}\n{about}")), about),
    }
}

/// Builds a random datapath with functions and matrices, in each back end by turns. Its exact values
/// must be those of the same equations without them.
fn structured(seed: u64) -> (CompiledDatapath, String) {
    let radix = [None, Some(2), Some(4), Some(16), None, Some(256)][(seed % 13 % 6) as usize];
    let (text, plain) = random_structure::datapaths(seed, radix != Some(4));
    let mut settings = Settings::default().form(Form::Shared).interval(60);
    settings.always_shares = true;
    let compiled = |text: &str, settings| random_structure::parse(text)?.compile(settings);
    let twin = match compiled(&plain, super::conventional().tight(true)) {
        Err(error) if error.to_string().contains("times apart") => {
            return structured(seed + (1 << 32));
        }
        twin => twin.unwrap_or_else(|error| panic!("{error}\n{plain}")),
    };
    let own =
        compiled(&text, super::conventional()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let (mut random, inputs) = (ChaCha8Rng::seed_from_u64(seed), own.graph().input_elements());
    let is_input = Vec::from_iter(inputs.map(|(input, _)| !input.is_parameter()));
    let samples = Vec::from_iter((0..12).map(|_| {
        let all = super::sample(own.graph(), &mut random).into_iter().zip(&is_input);
        Vec::from_iter(all.filter(|it| *it.1).map(|it| crate::Decimal::from(&it.0)))
    }));
    let [found, due] = [&own, &twin].map(|it| it.exact(&samples).unwrap().concat());
    assert!(found.iter().zip(&due).all(|(a, b)| (a - b).abs() < Fraction::ulp(40)), "{text}");
    match seed % 13 % 6 {
        4 => (
            compiled(&text, settings).expect(&text),
            format!("seed {seed}, {settings}, in\n{text}"),
        ),
        _ => built_from(&text, seed, radix),
    }
}

#[test]
fn random_datapaths_with_structure_keep_their_promises() {
    all_hold(structured, 0..6);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_random_datapaths_with_structure() {
    all_hold(structured, 6..2006);
}

/// Builds a random datapath with functions of signals. The seeds take every back end by turns.
fn with_functions(seed: u64) -> (CompiledDatapath, String) {
    let radixes = [None, Some(2), Some(4), Some(16), None, Some(256)];
    let radix = radixes.get((seed % 19 % 8) as usize).copied();
    let text = random_functions::datapath(seed, radix != Some(Some(4)));
    match radix {
        Some(radix) => built_from(&text, seed, radix),
        None => shared_from(&text, seed, ChaCha8Rng::seed_from_u64(!seed)),
    }
}

fn is_too_slow(error: &crate::Error, text: &str) -> bool {
    error.to_string().contains("cannot be kept") && text.contains(random_functions::FED_BACK)
}

fn hold(make: Maker, seed: u64) {
    let (datapath, about) = make(seed);
    let lags = datapath.graph().nodes.iter().map(|node| node.op.lag()).filter(|&lag| lag > 1);
    let (in_ram, unit) = (lags.sum::<usize>(), datapath.unit);
    check_model(&unit, seed, 40 + in_ram, &about);

    if unit.parameters.is_some() {
        Judge::new(&unit, &lower(&unit.netlist())).spot_check(0, 1 << 20).expect(&about);
    }

    // A board's self-test ignores the inputs' ranges, and still expects the model's digits.
    let mut lawless = unit.clone();
    lawless.operands.iter_mut().for_each(|placed| placed.value.range = None);
    let models_any_bits = unit.io == Some(Io::Binary) && unit.core.sequenced().is_none();
    let unit = if seed % 5 == 4 && models_any_bits { lawless } else { unit };
    check_rtl(&unit, seed, 24 + 2 * in_ram, &about);
}

fn all_hold(make: Maker, seeds: impl IntoParallelIterator<Item = u64>) {
    let fails = |&seed: &u64| std::panic::catch_unwind(|| hold(make, seed)).is_err();
    assert_eq!(seeds.into_par_iter().filter(fails).collect::<Vec<_>>(), [0; 0]);
}

#[test]
fn random_datapaths_keep_their_promises() {
    all_hold(compiled, 0..56);
    // These seeds have a factor of one bit, and converters that stop near the last coarse step.
    all_hold(compiled, [604, 180, 552]);
}

#[test]
fn random_datapaths_in_wide_digits_keep_their_promises() {
    all_hold(wide, 0..84);
}

#[test]
fn random_conventional_datapaths_keep_their_promises() {
    all_hold(conventional, 0..150);
}

#[test]
fn random_bit_true_datapaths_keep_their_promises() {
    all_hold(bit_true, 0..65);
}

#[test]
fn random_shared_datapaths_keep_their_promises() {
    all_hold(shared, 0..60);
}

#[test]
fn random_datapaths_with_approx_keep_their_promises() {
    all_hold(bit_true, APPROX_SEEDS..APPROX_SEEDS + 6);
    all_hold(shared, APPROX_SEEDS..APPROX_SEEDS + 6);
}

#[test]
fn random_datapaths_with_functions_keep_their_promises() {
    all_hold(with_functions, [2, 4, 6]);
}

#[test]
fn a_long_line_of_words_goes_to_ram_with_the_original_timing() {
    let text =
        "input x: s6.2\noutput y: s10.2 = 0.3 * delay(x, 40) + x * delay(x, 75) / 8 - delay(x, 77)";
    for (seed, form) in (0..4).zip([Form::Pipe, Form::Serial].repeat(2)) {
        let settings = Settings::default().form(form).radix(if seed < 2 { 2 } else { 4 });
        let datapath = Datapath::parse(text, "line.oa").unwrap().compile(settings).unwrap();
        assert_eq!(datapath.settings(), settings);
        assert_eq!(
            datapath.verilog(&datapath.default_name()).unwrap().matches("no_rw_check").count(),
            2
        );
        check_rtl(&datapath.unit, seed, 300, &settings.to_string());
    }
}

#[test]
fn words_may_come_in_any_cycle() {
    let text = "input a, b: s5.3\ninput c: u4
        output y: s14.4 = a * delay(b) + 0.3 * delay(c, 2) - delay(a) * relu(b) + b * c";
    for (seed, form) in (0..4).zip([Form::Pipe, Form::Serial].repeat(2)) {
        let settings = Settings::default().form(form).radix(if seed < 2 { 2 } else { 4 });
        let reference = Datapath::parse(text, "late.oa").unwrap().compile(settings).unwrap();
        let reference = reference.core.reference.clone();
        let mut online = Online::plan(reference.graph.clone(), &settings).unwrap();
        let early = online.stations.last().unwrap().cycle;
        for (station, node) in online.stations.iter_mut().zip(&online.graph.nodes) {
            if let Op::Input { input, .. } = node.op {
                station.start = [3, 7, 1][input];
            }
        }
        online.schedule();
        assert_eq!(online.stations.last().unwrap().cycle, early + 7);
        let core = Arc::new(DatapathCore { reference, back_end: Box::new(online) });
        let unit = Unit::new("late".into(), core, Some(Io::Binary), false).unwrap();
        check_rtl(&unit, seed, 24, &settings.to_string());
    }
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_two_thousand_datapaths() {
    all_hold(compiled, 0..2000);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_two_thousand_in_wide_digits() {
    all_hold(wide, 0..2000);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_two_thousand_conventional_datapaths() {
    all_hold(conventional, 0..2000);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_two_thousand_bit_true_datapaths() {
    all_hold(bit_true, 0..2000);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_five_thousand_shared_datapaths() {
    all_hold(shared, 0..5000);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_two_thousand_datapaths_with_approx() {
    all_hold(bit_true, APPROX_SEEDS..APPROX_SEEDS + 1000);
    all_hold(shared, APPROX_SEEDS..APPROX_SEEDS + 1000);
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_two_thousand_datapaths_with_functions() {
    all_hold(with_functions, 0..2000);
}

#[test]
#[ignore = "needs Icarus and Verilator"]
fn random_datapaths_pass_their_benches_and_the_lint() {
    let makers: [Maker; 6] = [compiled, wide, conventional, bit_true, shared, with_functions];
    makers
        .into_par_iter()
        .flat_map(|make| (1..9).into_par_iter().map(move |seed| (make, seed)))
        .chain(
            (0..8).into_par_iter().map(|seed| (makers[3 + seed % 2], APPROX_SEEDS + seed as u64)),
        )
        .for_each(|(make, seed)| {
            let ((CompiledDatapath { unit, .. }, about), name) =
                (make(seed), "random".parse().unwrap());
            let folder = tempfile::tempdir().unwrap();
            std::fs::write(folder.path().join("random.v"), unit.unchecked_verilog(&name)).unwrap();
            std::fs::write(folder.path().join("bench.v"), export::testbench(&unit, &name)).unwrap();
            let log = icarus::compile(folder.path(), &["bench.v", "random.v"])
                .and_then(|_| icarus::simulate(folder.path()));
            assert!(log.as_ref().is_ok_and(|log| log.contains("PASS")), "{log:?}\n{about}");
            let mut lint = std::process::Command::new("verilator");
            lint.current_dir(&folder).args([
                "--lint-only",
                "-Wall",
                "-Wno-DECLFILENAME",
                "random.v",
            ]);
            let lint = lint.output().unwrap();
            assert!(lint.status.success(), "{}\n{about}", String::from_utf8_lossy(&lint.stderr));
        });
}
