//! The exported Verilog in Verilator, against the model and the exact result.

use super::{Observer, Progress, SOURCE, TOP, Verification, search};
use crate::design::{Design, Direction};
use crate::drive::{Collector, Feeder, Operation, Pinout, Vectors};
use crate::error::{Error, Result};
use crate::export::describe_bound;
use crate::flow::verilator::{Simulation, Verilated};
use crate::hdl::Frame;
use crate::number::{Digits, Format, Operand};
use crate::schedule::ErrorBound;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

/// Enough for all 3^16 digit pairs at n = 8.
const MOST_FOR_ALL: u64 = 50_000_000;
const RANDOM: u64 = 2_000_000;
/// Beyond this K · n², the number of random operations shrinks, so that the time does not grow.
const LARGE: u64 = 128 * 128;
const BATCH_WORDS: usize = 1 << 15;

pub(super) fn run(
    verification: &Verification,
    folder: &Path,
    observer: Observer,
) -> Result<String> {
    let design = verification.design;
    let (inputs, outputs) =
        (Pinout::of(design, Direction::Input), Pinout::of(design, Direction::Output));
    let verilated = Verilated::build(folder, &[SOURCE], TOP, &inputs, &outputs)?;

    let size = (design.terms() * design.digits().pow(2)) as u64;
    let random = verification.vectors.unwrap_or(RANDOM * LARGE / size.max(LARGE));
    let all = Vectors::new(design, 0)
        .count()
        .filter(|&count| count <= verification.vectors.unwrap_or(MOST_FOR_ALL));
    let (total, workers) = (all.unwrap_or(random), rayon::current_num_threads() as u64);
    let (done, searched) = (AtomicU64::new(0), AtomicU64::new(0));

    let work = |worker: u64| {
        let seed = verification.seed.wrapping_mul(workers).wrapping_add(worker);
        let mut vectors = Vectors::new(design, seed);
        let mut bench = Bench::new(design, &inputs, verilated.start()?, seed);
        let hard = if all.is_some() {
            Vec::new()
        } else {
            search::hard_cases(design, !seed, random / 4 / workers)?
        };
        searched.fetch_add(hard.len() as u64, Ordering::Relaxed);
        vectors
            .corners()
            .into_iter()
            .chain(hard)
            .try_for_each(|operation| bench.push(operation))?;
        for (count, index) in (worker..total).step_by(workers as usize).enumerate() {
            bench.push(if all.is_some() { vectors.nth(index) } else { vectors.random() })?;
            if count % 1024 == 1023 {
                observer(Progress::Simulated(done.fetch_add(1024, Ordering::Relaxed), total));
            }
        }
        bench.finish()
    };
    let seen = (0..workers).into_par_iter().map(work).collect::<Result<Vec<_>>>()?;
    let seen = seen.into_iter().fold(ErrorBound::default(), |all, seen| {
        ErrorBound::new(all.low.min(seen.low), all.high.max(seen.high))
    });

    let covered = match all {
        Some(count) => format!("all {count} inputs"),
        None => format!(
            "corner cases, {total} random inputs, and {} from a search on the model for \
             the largest error",
            searched.into_inner()
        ),
    };
    Ok(format!(
        "the exported Verilog in Verilator gave the model's digits, on time and \
         within the bound, for {covered}; its errors ran from {}",
        describe_bound(&seen, design.out_digits())
    ))
}

/// Feeds one simulation at full rate, with noise between operations, and judges what comes back.
struct Bench<'a> {
    design: &'a Design,
    simulation: Simulation,
    feeder: Feeder,
    collector: Collector,
    input_words: usize,
    frames: Vec<u64>,
    /// Operations with the cycle in which their result must end.
    under_way: VecDeque<(Operation, u64)>,
    cycles_sent: u64,
    cycles_seen: u64,
    bound: ErrorBound,
    errors: ErrorBound,
}

impl<'a> Bench<'a> {
    fn new(design: &'a Design, inputs: &Pinout, simulation: Simulation, seed: u64) -> Self {
        let mut reset = vec![0; inputs.words];
        reset.set_bit(inputs.find(&["rst"]).unwrap_or_default(), 0, true);
        Self {
            design,
            simulation,
            feeder: Feeder::new(design).with_noise(seed),
            collector: Collector::new(design),
            input_words: inputs.words,
            frames: reset,
            under_way: VecDeque::new(),
            cycles_sent: 1,
            cycles_seen: 0,
            bound: design.error_bound(),
            errors: ErrorBound::default(),
        }
    }

    fn push(&mut self, operation: Operation) -> Result<()> {
        let timing = self.design.timing();
        self.feeder.start(&operation.x, &operation.y);
        self.under_way.push_back((operation, self.cycles_sent + timing.span as u64 - 1));
        self.advance(timing.interval);
        if self.frames.len() >= BATCH_WORDS { self.exchange() } else { Ok(()) }
    }

    fn advance(&mut self, cycles: usize) {
        let filled = self.frames.len();
        self.frames.resize(filled + cycles * self.input_words, 0);
        self.frames[filled..]
            .chunks_mut(self.input_words)
            .for_each(|frame| self.feeder.advance(frame));
        self.cycles_sent += cycles as u64;
    }

    fn exchange(&mut self) -> Result<()> {
        let outputs = self.simulation.run(&self.frames)?;
        let words = outputs.len() / (self.frames.len() / self.input_words);
        self.frames.clear();
        for frame in outputs.chunks(words) {
            let mut result = None;
            // Until the reset has acted, the outputs are random.
            if self.cycles_seen > 0 {
                self.collector.observe(frame, |digits| result = Some(digits));
            }
            match (result, self.under_way.pop_front_if(|(_, due)| *due == self.cycles_seen)) {
                (Some(digits), Some((operation, _))) => self.judge(&operation, &digits)?,
                (None, None) => {}
                _ => {
                    return Err(Error::Hardware(format!(
                        "a result is missing or out of time in cycle {}",
                        self.cycles_seen
                    )));
                }
            }
            self.cycles_seen += 1;
        }
        Ok(())
    }

    fn judge(&mut self, Operation { x, y }: &Operation, digits: &Digits) -> Result<()> {
        let design = self.design;
        let operands = || {
            format!(
                "x = {}, y = {}",
                self.spell(x, design.x_format()),
                self.spell(y, design.y_format())
            )
        };
        let expected = design.model(x, y)?;
        if *digits != expected {
            return Err(Error::Hardware(format!(
                "for {} the Verilog gives {digits} and the model {expected}",
                operands()
            )));
        }
        let error = design.exact(x, y)? - digits.value();
        if self.errors.contains(&error) {
            return Ok(());
        }
        if !self.bound.contains(&error) {
            let ulps = error.scaled(design.out_digits() as i32).to_f64();
            return Err(Error::Hardware(format!(
                "for {} the error is {ulps:.4} ulp, which is outside the bound",
                operands()
            )));
        }
        *(if error.is_negative() { &mut self.errors.low } else { &mut self.errors.high }) =
            error.clone();
        Ok(())
    }

    /// As `mul` would take them.
    fn spell(&self, operands: &[Operand], format: Format) -> String {
        let one = |operand: &Operand| match format {
            Format::Digits => format!("sd:{}", operand.digits(self.design.digits())),
            _ => operand.value().to_string(),
        };
        operands.iter().map(one).collect::<Vec<_>>().join(" ")
    }

    /// The smallest and the largest error seen.
    fn finish(mut self) -> Result<ErrorBound> {
        self.advance(self.design.timing().span);
        self.exchange()?;
        Ok(self.errors)
    }
}
