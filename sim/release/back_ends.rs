//! The datapaths of 924ec3a: wide digits, the conventional design, tight sizing and bit-true loops.

use crate::api::is_plain_data;
use crate::datapaths::{Stored, summary};
use crate::holds;
use online_arith::*;
use rayon::prelude::*;

const BIT_TRUE_LOOPS: [&str; 6] =
    ["cic.oa", "envelope.oa", "lms.oa", "modulator.oa", "pd_controller.oa", "pi_controller.oa"];

pub fn conventional() -> Settings {
    Settings::default().arithmetic(Arithmetic::Conventional)
}

/// Returns the settings to test. Neighbours differ in kind, so any few in a row make a fair sample.
fn later_settings() -> [Settings; 16] {
    let (words, pipe) = (conventional(), Settings::default());
    let serial = pipe.form(Form::Serial);
    [
        words.fast(true),
        pipe.radix(16),
        serial.radix(256),
        pipe.tight(true),
        words.dsp(true),
        pipe.radix(256).fast(true),
        serial.radix(16).fast(true),
        words.within(0.55),
        pipe.radix(256),
        serial.radix(2).tight(true),
        words.dsp_bits(16).fast(true),
        pipe.radix(16).fast(true),
        serial.radix(16).within(0.75),
        pipe.within(0.6),
        serial.radix(256).fast(true),
        words.dsp_bits(8).within(0.9),
    ]
}

/// Returns the line to record for each of `settings`. The results come from the RTL, and are
/// checked against the equations, so that no wrong one is recorded.
fn summaries(file: &Stored, settings: impl IntoIterator<Item = Settings>) -> Vec<String> {
    let (equations, samples, mut exact) = (file.parse(), file.samples(), None);
    let line = |settings| {
        let core = equations.compile(settings).unwrap();
        let exact = exact.get_or_insert_with(|| core.exact(&samples).unwrap());
        let results = core.run(&samples, EngineKind::Rtl).unwrap();
        let bounds = core.error_bounds();
        let pairs = results.iter().flatten().zip(exact.iter().flatten());
        for ((result, exact), bound) in pairs.zip(bounds.iter().cycle()) {
            let error = (result.clone() - exact.clone()).to_f64().abs();
            assert!(error <= bound.to_f64() * 1.001, "{core} gives {result} for {exact}");
        }
        summary(&core, &results)
    };
    settings.into_iter().map(line).collect()
}

/// Each file gets a few of the settings in rotation, since all of them on all files would take too
/// long.
#[test]
fn the_later_back_ends_keep_their_results_ports_and_timing() {
    let turn =
        |index: usize, count| later_settings().into_iter().cycle().skip(index * count).take(count);
    let earlier =
        |(index, file): (usize, Stored)| summaries(&file, turn(index, 2).chain([conventional()]));
    let added = |(index, file): (usize, Stored)| {
        summaries(&file, turn(index, 6).chain([conventional(), Settings::default()]))
    };
    let files = |release| Stored::added_by(release).into_par_iter().enumerate().with_max_len(1);
    let lines = files("a892969").flat_map(earlier).chain(files("924ec3a").flat_map(added));
    holds("924ec3a/datapaths.txt", &lines.collect::<Vec<_>>());
}

#[test]
fn loops_keep_their_results_and_timing_at_a_given_interval() {
    let lines = |name: &&str| {
        let (words, digits) = (conventional(), Settings::default().radix(256));
        let settings = [1, 2, 3].map(|cycles| words.interval(cycles)).into_iter();
        summaries(
            &Stored::named(name),
            settings.chain([words.fast(true).interval(2), digits.interval(4)]),
        )
    };
    let names = BIT_TRUE_LOOPS.par_iter().chain(&["leaky.oa", "biquad.oa"]);
    holds("924ec3a/intervals.txt", &names.flat_map(lines).collect::<Vec<_>>());
}

#[test]
fn the_released_types_and_calls_stay() -> Result<()> {
    is_plain_data::<Arithmetic>();
    let _: [fn(Settings, bool) -> Settings; 2] = [Settings::dsp, Settings::tight];
    let _: [fn(Settings, usize) -> Settings; 2] = [Settings::interval, Settings::dsp_bits];
    let _: fn(Settings, f64) -> Settings = Settings::within;
    assert_eq!(serde_json::to_string(&Arithmetic::Conventional).unwrap(), "\"conventional\"");
    assert_eq!(serde_json::from_str::<Arithmetic>("\"online\"").unwrap(), Arithmetic::default());

    let core = Stored::named("small.oa").parse().compile(conventional())?;
    let exact: Vec<Vec<f64>> = core.exact_f64([[-1.0, 0.5, 2.5]])?;
    let results: Vec<Vec<f64>> = core.run_f64(vec![vec![-1.0, 0.5, 2.5]], EngineKind::Model)?;
    assert_eq!([exact[0][0], results[0][0]], [-0.75; 2]);

    let digits: Digits = "r256:12:-3".parse()?;
    let values: Vec<i16> = digits.wide_values();
    assert_eq!((digits.radix(), values), (256, vec![12, -3]));
    Ok(())
}

#[test]
fn every_later_call_of_the_builder_means_what_it_meant() -> Result<()> {
    let path = Datapath::new();
    let (a, b) = (path.input("a", "s6.5"), path.input_vector("b", 4, "s6.5"));
    let k = path.input("k", "u2");
    let conditions: [Condition; 6] = [a.lt(b.at(0)), a.le(0), k.gt(1), k.ge(1), k.eq(2), k.ne(3)];
    let flags = conditions.into_iter().zip([1, 2, 4, 8, 16, 32]);
    let flags: Value = flags.map(|(condition, weight)| condition.select(weight, 0)).sum();
    let mut total = a.powi(2) + a.delays(0..3).sum() + b.slice(1..b.len()).largest() - b.least();
    total += b.iter().sum::<Value>();
    total -= "0x3";
    total *= 3;
    total /= 4;
    let one = path.constant(1);
    let irrational = a * path.pi() + one.sin() - one.cos() * one.exp() + path.constant(3).log();
    assert!(!b.is_empty());

    path.output_exact("flags", flags);
    path.output_exact("total", total.round(3) + total.floor(1).wrap("s3.1") + a.clamp(-0.5, 0.25));
    path.output("entry", "s10.6", path.vector([0.1, -2.0, 1.5, 0.0]).lookup(k) + irrational);

    let text = "input a, b[4]: s6.5\ninput k: u2".into();
    let samples = Stored { name: String::new(), text }.samples();
    let core = path.compile(conventional())?;
    holds("924ec3a/builder.txt", &[summary(&core, &core.run(&samples, EngineKind::Rtl)?)]);
    Ok(())
}
