//! The bit-true examples on the RTL, against plain integer code.

use online_arith::{Arithmetic, CompiledDatapath, Datapath, EngineKind, Form, Settings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

const SAMPLES: usize = 100_000;
/// The online back ends are slower to simulate, so they get at most this many samples.
const FEWER: usize = 2800;

fn example(name: &str, settings: Settings) -> CompiledDatapath {
    let path = format!("{}/examples/datapaths/{name}.oa", env!("CARGO_MANIFEST_DIR"));
    Datapath::read(path).and_then(|it| it.compile(settings)).unwrap()
}

fn conventional() -> Settings {
    Settings::default().arithmetic(Arithmetic::Conventional)
}

/// Asserts that the example `name` gives the expected results in each back end. `next` makes a
/// sample and its result, both in units of 2^-`places`.
fn matches<const INPUTS: usize>(
    name: &str,
    places: i32,
    mut next: impl FnMut(&mut ChaCha8Rng) -> ([i64; INPUTS], i64),
) {
    let (mut random, real) =
        (ChaCha8Rng::seed_from_u64(1), |units: i64| units as f64 / 2f64.powi(places));
    let pairs = (0..SAMPLES)
        .map(|_| next(&mut random))
        .map(|(sample, result)| (sample.map(real), real(result)));
    let (samples, expected): (Vec<[f64; INPUTS]>, Vec<f64>) = pairs.unzip();
    let serial = Settings::default().form(Form::Serial).radix(2);
    for (settings, count) in
        [(conventional(), SAMPLES), (Settings::default(), FEWER), (serial, FEWER / 2)]
    {
        let results =
            example(name, settings).run_f64(&samples[..count], EngineKind::Rtl).unwrap().concat();
        assert_eq!(results.len(), count);
        assert_eq!(
            results.iter().zip(&expected).position(|(a, b)| a != b),
            None,
            "{name} {settings}"
        );
    }
}

/// Returns `value` / 2^`bits`, rounded to nearest with ties to even.
fn rounded(value: i64, bits: u32) -> i64 {
    (value + (1 << (bits - 1)) - 1 + (value >> bits & 1)) >> bits
}

#[test]
fn the_pi_controller() {
    let mut quarters = 0;
    matches("pi_controller", 0, |random| {
        let error = random.gen_range(-8192..8192);
        quarters = i64::clamp(quarters + error, -24_000, 24_000);
        ([error], rounded(2 * error + quarters, 2).clamp(-8192, 8191))
    });
}

#[test]
fn the_cic_filter_is_three_moving_sums() {
    let mut windows = [[0; 16]; 3];
    matches("cic", 0, |random| {
        let x = random.gen_range(-1000..2048);
        let summed = |newest, window: &mut [i64; 16]| {
            window.rotate_right(1);
            window[0] = newest;
            window.iter().sum()
        };
        ([x], windows.iter_mut().fold(x, summed))
    });
}

#[test]
fn the_lms_filter_learns() {
    let (mut taps, mut weights, mut error) = ([0i64; 4], [0i64; 4], 0);
    matches("lms", 11, |random| {
        taps.rotate_right(1);
        taps[0] = random.gen_range(-2048..2048);
        let wanted = taps[0] / 2 - taps[2] / 4;
        let made: i64 = weights.iter().zip(taps).map(|(weight, tap)| weight * tap).sum();
        error = rounded((wanted << 14) - made, 14).clamp(-2048, 2048);
        for (weight, tap) in weights.iter_mut().zip(taps) {
            *weight = (*weight + rounded(error * tap, 12)).clamp(-16384, 16384);
        }
        ([taps[0], wanted], error)
    });
    assert!(error.abs() <= 2 && (weights[0] - 8192).abs() < 16, "{weights:?}");
}

#[test]
fn the_sobel_filter() {
    let mut pixels = vec![0; 2 * 640 + 2];
    matches("sobel", 0, |random| {
        let spread = if pixels.len() % 1000 < 900 { 60 } else { 256 };
        pixels.push(random.gen_range(0..spread));
        let at = |row: usize, column: usize| pixels[pixels.len() - 1 - 640 * row - column];
        let smoothed = |pixel: &dyn Fn(usize) -> i64| pixel(0) + 2 * pixel(1) + pixel(2);
        let (across, down) = (
            smoothed(&|row| at(row, 0) - at(row, 2)),
            smoothed(&|column| at(0, column) - at(2, column)),
        );
        ([at(0, 0)], (across.abs() + down.abs()).min(255))
    });
}

#[test]
fn the_mixer_follows_its_oscillator_and_within_takes_away_the_bias() {
    let (mut random, mut phase) = (ChaCha8Rng::seed_from_u64(1), 0u16);
    let (mut samples, mut expected) = (Vec::new(), Vec::new());
    for _ in 0..2 * FEWER {
        let (x, step) = (f64::from(random.gen_range(-2048..2048)), random.r#gen());
        phase = phase.wrapping_add(step);
        let angle = f64::from(phase >> 8) * std::f64::consts::TAU / 256.0;
        samples.push([x / 2048.0, step.into()]);
        expected.extend([x * angle.cos(), -x * angle.sin()]);
    }
    for settings in [conventional(), Settings::default()] {
        for within in [1.0, 0.55] {
            let results = example("mixer", settings.within(within))
                .run_f64(&samples, EngineKind::Rtl)
                .unwrap();
            let errors: Vec<f64> =
                results.concat().iter().zip(&expected).map(|(a, b)| a * 2048.0 - b).collect();
            let mean = errors.iter().sum::<f64>() / expected.len() as f64;
            assert!(errors.iter().all(|error| error.abs() < within), "{settings}");
            assert!(within == 1.0 || mean.abs() < 0.05, "{settings}: {mean}");
        }
    }
}
