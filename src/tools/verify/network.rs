//! A network's own checks in `verify`.

use super::finding::{Outcome, Verdict};
use super::verification::{Checklist, Verifiable, Verification};
use crate::error::{Error, Result, counted, require};
use crate::network::CompiledNetwork;
use crate::unit::drive::{EngineKind, Stalls};
use rayon::prelude::*;

/// By default there are as many random samples as take about this many cycles.
const CYCLES: u64 = 10_000_000;
const MOST_VECTORS: u64 = 10_000;
const MOST_EXTREMES: usize = 32;

/// The checks run on the user's samples, on random ones, and on the first layer's extremes.
impl Verifiable for CompiledNetwork {
    fn own_checks(&self, verification: &Verification, list: &mut Checklist) -> Result<()> {
        let count = verification.vectors.unwrap_or((CYCLES / self.full_cycles()).clamp(6, 256));
        require!(count <= MOST_VECTORS, "--vectors is {MOST_VECTORS} at most for a network");
        let mut samples = verification.samples.clone();
        samples.extend(self.vectors(verification.seed, count as usize));
        samples.extend(self.extremes().take(MOST_EXTREMES));
        list.check("bound", &[], || bound(self, &samples));
        list.check("simulation", &[], || simulation(self, &samples, verification.seed));
        Ok(())
    }
}

fn bound(array: &CompiledNetwork, samples: &[Vec<u8>]) -> Outcome {
    let distances = samples.par_iter().map(|sample| array.check_layers(sample));
    let largest = distances.try_reduce(|| 0.0, |a, b| Ok(a.max(b))).map_err(Error::Hardware)?;
    let detail = format!(
        "{} bits hold every sum, and every result is within {:.3} steps of its exact value; the \
         model's were within {largest:.3} on {}",
        array.sum_bits(),
        array.bound(),
        counted(samples.len(), "sample"),
    );
    Ok((Verdict::Passed, detail))
}

fn simulation(array: &CompiledNetwork, samples: &[Vec<u8>], seed: u64) -> Outcome {
    let (results, cycles) = array.run_bytes(samples, EngineKind::Model, &|_| {})?;
    for stalls in [Stalls::Random(seed), Stalls::None] {
        let (found, taken) = array.simulate(samples, stalls, &|_| {})?;
        if let Some(index) = (0..results.len()).find(|&index| found[index] != results[index]) {
            return Ok((
                Verdict::Failed,
                format!("the RTL and the model differ on sample {}", index + 1),
            ));
        }
        if stalls == Stalls::None && taken != cycles {
            return Ok((
                Verdict::Failed,
                format!("the RTL took {taken} cycles, and the model says {cycles}"),
            ));
        }
    }
    let detail = format!(
        "the RTL gave the model's bits on {}, with and without stalls, and took its cycles",
        counted(samples.len(), "sample")
    );
    Ok((Verdict::Passed, detail))
}
