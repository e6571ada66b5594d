//! The examples with functions of signals on the RTL, against the textbook's formulas in floats.

use online_arith::{Arithmetic, Datapath, EngineKind, Settings};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::f64::consts::TAU;

fn results<const INPUTS: usize>(name: &str, samples: &[[f64; INPUTS]]) -> Vec<Vec<f64>> {
    let path = format!("{}/examples/datapaths/{name}.oa", env!("CARGO_MANIFEST_DIR"));
    let settings = Settings::default().arithmetic(Arithmetic::Conventional);
    let core = Datapath::read(path).and_then(|it| it.compile(settings)).unwrap();
    let results = core.run_f64(samples, EngineKind::Rtl).unwrap();
    assert_eq!(results.len(), samples.len());
    results
}

fn on_grid(value: f64, places: i32) -> f64 {
    (value * 2f64.powi(places)).round() / 2f64.powi(places)
}

#[test]
fn the_compressor() {
    let sample = |time: u32| {
        let (size, angle) = (if time < 100 { 0.05 } else { 0.9 }, f64::from(time) / 5.0);
        [size * angle.sin(), -0.7 * size * angle.cos()].map(|it| on_grid(it, 23))
    };
    let samples = Vec::from_iter((0..400).map(sample));
    let (mut envelope, mut doubt, mut gain) = (0.0, 0.0, 1.0);
    for (sample, result) in samples.iter().zip(results("compressor", &samples)) {
        let level = sample[0].abs().max(sample[1].abs());
        let speed = if level > envelope { 0.02 } else { 0.0002 };
        envelope += speed * (level - envelope);
        gain = (f64::max(envelope, 0.1) / 0.1).powf(-0.75);
        // Each sample's `approx` may move the envelope by 2^-28, and the gain moves with that.
        doubt = doubt * (1.0 - speed) + 2f64.powi(-28);
        let allowed = 2f64.powi(-23) + doubt * 0.75 * gain / f64::max(envelope, 0.1);
        for (x, y) in sample.iter().zip(result) {
            assert!((y - x * gain).abs() < allowed, "{y} is not {x} times {gain}");
        }
    }
    assert!(gain < 0.3, "the loud part is compressed");
}

#[test]
fn the_motor_controller() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let mut sample = |_| {
        let [ia, ib, id, iq] = [11, 11, 15, 15].map(|it| on_grid(random.gen_range(-0.4..0.4), it));
        [ia, ib, on_grid(random.gen_range(0.0..0.99), 16), id, iq, 0.75, 0.25]
    };
    let samples = Vec::from_iter((0..100).map(&mut sample));
    let (mut integrals, root_3) = ([0.0; 2], 3f64.sqrt());
    for (time, (sample, duties)) in samples.iter().zip(results("motor", &samples)).enumerate() {
        let [ia, ib, theta, id, iq, kp, ki] = *sample;
        let ((sin, cos), beta) = ((TAU * theta).sin_cos(), (ia + 2.0 * ib) / root_3);
        let errors = [id - ia * cos - beta * sin, iq - beta * cos + ia * sin];
        let [vd, vq] = [0, 1].map(|axis| {
            integrals[axis] = f64::clamp(integrals[axis] + ki * errors[axis], -0.5, 0.5);
            f64::clamp(kp * errors[axis] + integrals[axis], -0.5, 0.5)
        });
        let (va, vb) = (vd * cos - vq * sin, vd * sin + vq * cos);
        let phases = [va, (root_3 * vb - va) / 2.0, (-root_3 * vb - va) / 2.0];
        let middle =
            phases.into_iter().fold(-1.0, f64::max) + phases.into_iter().fold(1.0, f64::min);
        // Each sample's `approx` may move both integrals by 2^-16, which moves a duty by less than
        // three times as much.
        let allowed = 2f64.powi(-11) + 3.0 * (time + 1) as f64 * 2f64.powi(-16);
        for (phase, duty) in phases.into_iter().zip(duties) {
            let exact = (0.5 + phase - middle / 2.0).clamp(0.0, 2047.0 / 2048.0);
            assert!((duty - exact).abs() < allowed, "{duty} is not {exact} in sample {time}");
        }
    }
}
