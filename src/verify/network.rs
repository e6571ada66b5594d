//! The evidence that a network's array is right.

use super::finding::{Finding, Observer, Outcome, Progress, Verdict};
use crate::drive::EngineKind;
use crate::error::{Error, Result, counted};
use crate::export::ModuleName;
use crate::files;
use crate::flow::{Program, Scratch, Toolchain, icarus};
use crate::network::{CompiledNetwork, Stalls};
use rayon::prelude::*;

/// By default there are as many random samples as take about this long.
const CYCLES: u64 = 10_000_000;
const MOST_VECTORS: u64 = 10_000;
const MOST_EXTREMES: usize = 32;

type Check<'a> = fn(&NetworkVerification<'a>) -> Outcome;

pub(crate) struct NetworkVerification<'a> {
    array: &'a CompiledNetwork,
    /// The array's export under [`Self::name`].
    pub verilog: String,
    samples: Vec<Vec<u8>>,
    seed: u64,
}

impl<'a> NetworkVerification<'a> {
    /// On the user's `samples`, then on so many random `vectors`, and on the first layer's extremes.
    pub fn new(
        array: &'a CompiledNetwork,
        mut samples: Vec<Vec<u8>>,
        vectors: Option<u64>,
        seed: u64,
    ) -> Result<Self> {
        let count = vectors.unwrap_or((CYCLES / array.full_cycles()).clamp(6, 256));
        crate::error::require!(
            count <= MOST_VECTORS,
            "--vectors is {MOST_VECTORS} at most for a network"
        );
        samples.extend(
            array
                .vectors(seed, count as usize)
                .into_iter()
                .chain(array.extremes().take(MOST_EXTREMES)),
        );
        Ok(Self { array, verilog: array.verilog(&Self::name())?, samples, seed })
    }

    fn name() -> ModuleName {
        ModuleName::trusted("network".into())
    }

    pub fn run(&self, observer: Observer) -> Result<Vec<Finding>> {
        let checks: [(_, Check<'a>); 3] =
            [("bound", Self::bound), ("simulation", Self::simulation), ("bench", Self::bench)];
        let run = |(check, body): (&'static str, Check<'a>)| {
            observer(Progress::Began(check));
            let (verdict, detail) = match body(self) {
                Err(Error::Hardware(fault)) => (Verdict::Failed, fault),
                other => other?,
            };
            let finding = Finding { check, verdict, detail };
            observer(Progress::Ended(&finding));
            Ok(finding)
        };
        checks.into_iter().map(run).collect()
    }

    fn bound(&self) -> Outcome {
        let distances = self.samples.par_iter().map(|sample| self.array.check_layers(sample));
        let largest = distances.try_reduce(|| 0.0, |a, b| Ok(a.max(b))).map_err(Error::Hardware)?;
        let detail = format!(
            "{} bits hold every sum, and every result is within {:.3} steps of its exact value; the \
             model's were within {largest:.3} on {}",
            self.array.sum_bits(),
            self.array.bound(),
            counted(self.samples.len(), "sample"),
        );
        Ok((Verdict::Passed, detail))
    }

    fn simulation(&self) -> Outcome {
        let (results, cycles) = self.array.run_bytes(&self.samples, EngineKind::Model, &|_| {})?;
        for stalls in [Stalls::Random(self.seed), Stalls::None] {
            let (found, counted) = self.array.simulate(&self.samples, stalls, &|_| {})?;
            if let Some(index) = (0..results.len()).find(|&index| found[index] != results[index]) {
                return Ok((
                    Verdict::Failed,
                    format!("the RTL and the model differ on sample {}", index + 1),
                ));
            }
            if stalls == Stalls::None && counted != cycles {
                return Ok((
                    Verdict::Failed,
                    format!("the RTL took {counted} cycles, and the model says {cycles}"),
                ));
            }
        }
        let count = counted(self.samples.len(), "sample");
        Ok((
            Verdict::Passed,
            format!(
                "the RTL gave the model's bits on {count}, with and without stalls, and took its cycles"
            ),
        ))
    }

    fn bench(&self) -> Outcome {
        if let Err(missing) = Toolchain::Native.find(Program::Iverilog) {
            return Ok((Verdict::NotRun, missing.to_string()));
        }
        let (scratch, samples) =
            (Scratch::new()?, &self.samples[..self.array.bench_samples().min(self.samples.len())]);
        files::write(&scratch.path().join("design.v"), &self.verilog)?;
        files::write(
            &scratch.path().join("bench.v"),
            self.array.testbench_for(&Self::name(), samples),
        )?;
        icarus::compile(scratch.path(), &["bench.v", "design.v"])?;
        let printed = icarus::simulate(scratch.path()).or_else(|failure| {
            let log = files::read_text(&scratch.path().join("vvp.log")).unwrap_or_default();
            if log.contains("FAIL") { Ok(log) } else { Err(failure) }
        })?;
        Ok(match printed.split_once("FAIL: ") {
            None if printed.contains("PASS") => {
                let count = counted(samples.len(), "sample");
                (
                    Verdict::Passed,
                    format!("the Verilog gave them in Icarus on {count}, after a reset, with no X"),
                )
            }
            fault => (
                Verdict::Failed,
                fault.and_then(|it| it.1.lines().next()).unwrap_or("no verdict").into(),
            ),
        })
    }
}
