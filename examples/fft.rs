//! An 8-point FFT, written as the textbook's recursion, with every twiddle a constant weight.
//!
//!     cargo run --release --example fft [SPECTRA.csv]
//!
//! Each row of the file has a sample's real and imaginary parts, and then its spectrum's.

use online_arith::{Datapath, Decimal, EngineKind, Fraction, Settings, Value};
use rand::{Rng, SeedableRng};
use std::error::Error;
use std::f64::consts::TAU;

const POINTS: usize = 8;

type Complex<'d> = (Value<'d>, Value<'d>);

fn fft<'d>(x: &[Complex<'d>]) -> Vec<Complex<'d>> {
    if x.len() == 1 {
        return x.to_vec();
    }
    let half = |first: usize| fft(&x[first..].iter().step_by(2).copied().collect::<Vec<_>>());
    let (even, odd) = (half(0), half(1));
    let bin = |k: usize| {
        let (sin, cos) = (-TAU * k as f64 / x.len() as f64).sin_cos();
        // Rounding to twelve decimal places turns cos(π/2), which is 6e-17 in `f64`, into zero.
        let [sin, cos] = [sin, cos].map(|part| (part * 1e12).round() / 1e12);
        let ((a, b), (c, d)) = (even[k % even.len()], odd[k % odd.len()]);
        (a + cos * c - sin * d, b + sin * c + cos * d)
    };
    (0..x.len()).map(bin).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = Datapath::new();
    let [re, im] = ["re", "im"].map(|name| path.input_vector(name, POINTS, "s12.11"));
    let x: Vec<Complex> = (0..POINTS).map(|k| (re.at(k), im.at(k))).collect();
    let (real, imaginary): (Vec<_>, Vec<_>) = fft(&x).into_iter().unzip();
    path.output("bin_re", "s16.11", real);
    path.output("bin_im", "s16.11", imaginary);
    let core = path.compile(Settings::default())?;

    let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut sample =
        || [(); 2 * POINTS].map(|()| Fraction::new(random.gen_range(-2048..2048), -11));
    let values: Vec<_> = (0..100).map(|_| sample()).collect();
    let samples: Vec<_> =
        values.iter().map(|sample| sample.each_ref().map(Decimal::from)).collect();
    let (spectra, exact) = (core.run(&samples, EngineKind::Rtl)?, core.exact(&samples)?);

    let errors = exact
        .iter()
        .flatten()
        .zip(spectra.iter().flatten())
        .map(|(exact, got)| (exact - got).abs());
    let worst = errors.max().unwrap_or_default().scaled(11).to_f64();
    let (count, latency) = (spectra.len(), core.timing().latency);
    println!(
        "{count} spectra, one a cycle, each after {latency} cycles; largest error {worst:.3} ulp"
    );
    if worst >= 1.0 {
        return Err("the error is outside the bound".into());
    }
    let row = |(sample, spectrum): (&[Fraction; 2 * POINTS], &Vec<Fraction>)| {
        sample.iter().chain(spectrum).map(Fraction::to_string).collect::<Vec<_>>().join(",") + "\n"
    };
    let csv: String = values.iter().zip(&spectra).map(row).collect();
    Ok(std::env::args().nth(1).map_or(Ok(()), |path| std::fs::write(path, csv))?)
}
