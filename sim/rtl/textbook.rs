//! The examples that are written as in a textbook, on the RTL, against plain floating-point code.

use online_arith::{Arithmetic, CompiledDatapath, Datapath, EngineKind, Settings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

fn example(name: &str) -> CompiledDatapath {
    let path = format!("{}/examples/datapaths/{name}.oa", env!("CARGO_MANIFEST_DIR"));
    let settings = Settings::default().arithmetic(Arithmetic::Conventional).dsp(true);
    Datapath::read(path).and_then(|it| it.compile(settings)).unwrap()
}

/// Draws pairs of numbers from -1 to 1 on a grid of 12 bits.
fn noise(count: usize) -> Vec<[f64; 2]> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    (0..count)
        .map(|_| [(); 2].map(|()| f64::from(random.gen_range(-2048..2048)) / 2048.0))
        .collect()
}

#[test]
fn the_fft_follows_the_dft() {
    // The second frame is a square wave at full scale, whose bins are the largest that can come.
    let mut samples = noise(3 * 256 - 1);
    for (time, sample) in samples[256..512].iter_mut().enumerate() {
        let (sin, cos) = (TAU * 5.0 * time as f64 / 256.0).sin_cos();
        *sample = [cos, sin].map(|part| if part < 0.0 { -1.0 } else { 2047.0 / 2048.0 });
    }
    let results = example("fft").run_f64(&samples, EngineKind::Rtl).unwrap();
    assert_eq!(results.len(), samples.len());
    for (frame, bins) in samples.chunks(256).zip(results[255..].chunks(256)) {
        for (place, found) in (0..=u8::MAX).zip(bins) {
            let bin = f64::from(place.reverse_bits());
            let term = |(time, [re, im]): (usize, &[f64; 2])| {
                let (sin, cos) = (-TAU * bin * time as f64 / 256.0).sin_cos();
                [re * cos - im * sin, re * sin + im * cos]
            };
            for part in 0..2 {
                let exact = frame.iter().enumerate().map(|it| term(it)[part]).sum::<f64>() / 256.0;
                // Each of the eight stages rounds, and halves the errors before it.
                assert!((found[part] - exact).abs() < 4.0 * 2f64.powi(-14), "bin {bin}: {found:?}");
            }
        }
    }
}

#[test]
fn the_equaliser_follows_five_biquads() {
    // These are peaking filters, with their coefficients on the parameter's grid.
    let bands =
        [(0.02, 1.4), (0.05, 0.7), (0.1, 1.2), (0.2, 0.8), (0.4, 1.3)].map(|(frequency, gain)| {
            let (sin, cos) = f64::sin_cos(TAU * frequency);
            let (above, below) = (sin / 2.0 * gain, sin / 2.0 / gain);
            let row = [1.0 + above, -2.0 * cos, 1.0 - above, -2.0 * cos, 1.0 - below];
            row.map(|it| (it / (1.0 + below) * 2f64.powi(21)).round() / 2f64.powi(21))
        });
    let samples = Vec::from_iter(noise(200).iter().map(|sample| sample.map(|it| it / 4.0)));
    let mut core = example("equaliser");
    core.set_parameter_f64("c", bands.as_flattened()).unwrap();
    let results = core.run_f64(&samples, EngineKind::Rtl).unwrap();
    assert_eq!(results.len(), samples.len());
    let mut states = [[[0.0; 2]; 5]; 2];
    for (sample, found) in samples.iter().zip(&results) {
        for ((mut x, found), states) in sample.iter().copied().zip(found).zip(&mut states) {
            for ([b0, b1, b2, a1, a2], state) in bands.iter().zip(states) {
                let y = b0 * x + state[0];
                (*state, x) = ([b1 * x - a1 * y + state[1], b2 * x - a2 * y], y);
            }
            // The output rounds, and each band's loop magnifies its own rounding at 2^-28.
            assert!((x - found).abs() < 4.0 * 2f64.powi(-23), "{found} for {x}");
        }
    }
}

#[test]
fn the_kalman_filter_follows_the_textbook() {
    let measured = |(time, [noise, _]): (usize, [f64; 2])| {
        let (level, q, r) = if time < 150 { (900.0, 4.0, 400.0) } else { (-500.0, 60.0, 90.0) };
        [(level + 30.0 * noise).round(), q, r]
    };
    let samples = Vec::from_iter(noise(300).into_iter().enumerate().map(measured));
    let results = example("kalman").run_f64(&samples, EngineKind::Rtl).unwrap().concat();
    assert_eq!(results.len(), samples.len());
    let (mut x, mut p) = (0.0, 0.0);
    for ([z, q, r], found) in samples.iter().zip(results) {
        let gain = (p + q) / (p + q + r);
        (x, p) = (x + gain * (z - x), (1.0 - gain) * (p + q));
        // Each step rounds by less than 1/16, and a gain of about 0.1 remembers ten steps.
        assert!((x - found).abs() < 0.625, "{found} for {x}");
    }
}
