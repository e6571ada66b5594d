//! Runs the files in `datapaths/` on the RTL, and compares each with exact arithmetic.
//!
//!     cargo run --release --example equations

use online_arith::{Datapath, Decimal, EngineKind, Settings};
use std::error::Error;

type Outcome<T> = Result<T, Box<dyn Error>>;

/// Runs one datapath on `samples`, and prints its timing, its largest error and its last result.
/// `places` is the number of fraction bits of the outputs.
fn show<const N: usize>(
    name: &str,
    places: i32,
    samples: impl IntoIterator<Item = [f64; N]>,
) -> Outcome<()> {
    let file = format!("{}/examples/datapaths/{name}.oa", env!("CARGO_MANIFEST_DIR"));
    let core = Datapath::read(file)?.compile(Settings::default())?;
    let decimals = |sample: [f64; N]| sample.into_iter().filter_map(Decimal::from_f64).collect();
    let samples: Vec<Vec<Decimal>> = samples.into_iter().map(decimals).collect();
    let (results, exact) = (core.run(&samples, EngineKind::Rtl)?, core.exact(&samples)?);

    let errors = exact
        .iter()
        .flatten()
        .zip(results.iter().flatten())
        .map(|(exact, got)| (exact - got).abs());
    let worst = errors.max().unwrap_or_default().scaled(places).to_f64();
    let last = results.last().into_iter().flatten().map(|value| format!("{:.5}", value.to_f64()));
    let (timing, last) = (core.timing(), last.collect::<Vec<_>>().join(", "));
    println!(
        "{name:<10} {:>7} {:>8} {:>9} {worst:>11.3}  {last}",
        samples.len(),
        timing.latency,
        timing.interval
    );
    if worst < 1.0 { Ok(()) } else { Err("the error is outside the bound".into()) }
}

fn main() -> Outcome<()> {
    let counts = include_str!("data/sunspots.csv").lines().filter_map(|line| line.split_once(','));
    let sunspots: Vec<f64> = counts.map(|(_, count)| count.parse()).collect::<Result<_, _>>()?;
    let sweep = || (-100..100).map(|hundredths| f64::from(hundredths) / 100.0);

    println!("datapath   samples  latency  interval  error, ulp  last result");
    show("filter", 12, sunspots.iter().map(|count| [count / 512.0]))?;
    show("resonator", 8, sunspots.iter().map(|&count| [count]))?;
    show("horner", 16, sweep().map(|x| [x]))?;
    // The system that `jacobi` iterates on has the solution (1, -0.5, 2) for this input.
    show("jacobi", 16, [[6.5, -5.5, 4.5]; 30])?;
    show("givens", 29, sweep().map(|b| [0.75, b]))
}
