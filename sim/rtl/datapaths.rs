//! Datapaths through the library's interface.

use online_arith::{CompiledDatapath, Datapath, Decimal, EngineKind, Form, Fraction, Settings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn compile(text: &str, settings: Settings) -> CompiledDatapath {
    Datapath::parse(text, "test.oa").and_then(|path| path.compile(settings)).unwrap()
}

fn every_way() -> impl Iterator<Item = Settings> {
    let forms = [Form::Pipe, Form::Serial].into_iter();
    forms.flat_map(|form| [2, 4].map(|radix| Settings::default().form(form).radix(radix)))
}

fn first_result(text: &str, settings: Settings, number: &str) -> String {
    let core = compile(text, settings);
    let sample = vec![number.parse::<Decimal>().unwrap(); core.input_names().len()];
    core.run([sample], EngineKind::Rtl).unwrap()[0][0].to_string()
}

#[test]
fn a_result_that_fits_is_exact() {
    for settings in every_way() {
        assert_eq!(first_result("input a, b: u8\noutput p: u16 = a * b", settings, "200"), "40000");
        let with_addend = "input a[8], b[8], c: u8.8\noutput s = sum(a * b) + c";
        assert_eq!(first_result(with_addend, settings, "0.99609375"), "8.9337158203125");
    }
}

#[test]
fn the_widest_ports_work() {
    let highest = u128::MAX.to_string();
    for settings in every_way() {
        assert_eq!(
            first_result("input a: u128\noutput same: u128 = a", settings, &highest),
            highest
        );
    }
}

#[test]
fn a_sample_outside_its_range_is_named() {
    let core = compile("input a[2]: s8 in [-5, 5]\noutput s = sum(a)", Settings::default());
    let error = core
        .run([[1, 2], [5, 6]].map(|pair| pair.map(Decimal::from)), EngineKind::Model)
        .unwrap_err();
    assert_eq!(
        error.to_string(),
        "sample 2: a[1] = 6 is outside its range, [-5, 5]: clip the samples, or widen the input"
    );
}

/// Returns the cycles that each further product adds to a chain of products.
fn link(n: usize, settings: Settings) -> Vec<usize> {
    let latency = |links: usize| {
        let path = Datapath::new();
        let format = format!("s{n}.{}", n - 1);
        let x = path.input_vector("x", links + 1, &format).within(-0.999, 0.999);
        path.output("y", &format, (1..=links).fold(x.at(0), |product, k| product * x.at(k)));
        path.compile(settings).unwrap().timing().latency
    };
    let latencies: Vec<usize> = (2..=6).map(latency).collect();
    latencies.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[test]
fn a_link_in_a_chain_costs_the_same_few_cycles_at_any_width() {
    for settings in [2, 4].map(|radix| Settings::default().radix(radix)) {
        let cycles = link(16, settings);
        assert_eq!(cycles, link(64, settings));
        assert!(cycles.iter().all(|&cycles| cycles <= 6), "{cycles:?}");
    }
}

/// Compiles a resonator whose poles have radius 0.98.
fn resonator(bits: usize, settings: Settings) -> CompiledDatapath {
    let places = bits - 1;
    let equation = "0.01 * x + 1.6489 * delay(y) - 0.9604 * delay(y, 2)";
    compile(
        &format!("input x: s{bits}.{places}\noutput y: s{bits}.{places} = {equation}"),
        settings,
    )
}

#[test]
fn a_pipelined_filters_interval_does_not_grow_with_its_width() {
    for settings in [2, 4].map(|radix| Settings::default().radix(radix)) {
        let [narrow, wide] = [16, 64].map(|bits| resonator(bits, settings).timing().interval);
        assert_eq!(narrow, wide);
        assert!(narrow <= 8, "{narrow}");
    }
}

/// Checks the RTL against the recurrence in `f64`, whose own error is below 1e-9 ulp here. Returns
/// the last output.
fn assert_within_a_unit(settings: Settings, inputs: &[i32]) -> f64 {
    let samples = inputs.iter().map(|&units| [Decimal::from(&Fraction::new(units, -15))]);
    let results = resonator(16, settings).run(samples, EngineKind::Rtl).unwrap();
    let (mut last, mut before) = (0.0, 0.0);
    for (&units, result) in inputs.iter().zip(results) {
        (last, before) = (0.01 * f64::from(units) + 1.6489 * last - 0.9604 * before, last);
        assert!((last - result[0].scaled(15).to_f64()).abs() < 1.0);
    }
    last / 32768.0
}

#[test]
fn a_resonator_stays_within_a_unit_on_its_worst_input() {
    let step = |&(last, before): &(f64, f64)| Some((1.6489 * last - 0.9604 * before, last));
    let response: Vec<f64> =
        std::iter::successors(Some((0.01, 0.0)), step).map(|state| state.0).take(700).collect();
    let signs: Vec<i32> =
        response.iter().rev().map(|&gain| if gain < 0.0 { -32768 } else { 32767 }).collect();
    let gain: f64 = response.iter().map(|gain| gain.abs()).sum();
    for settings in every_way() {
        assert!((assert_within_a_unit(settings, &signs) - gain).abs() < 1e-4);
    }
}

#[test]
#[ignore = "takes minutes"]
fn long_run_of_a_million_samples_through_the_resonator() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let noise: Vec<i32> = (0..1_000_000).map(|_| random.r#gen::<i16>().into()).collect();
    assert_within_a_unit(Settings::default().form(Form::Serial), &noise);
}
