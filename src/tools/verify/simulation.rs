//! The exported Verilog in Verilator, against the model and the exact result.

use super::cases::Cases;
use super::errors::{Errors, spell};
use super::finding::{Observer, Progress};
use super::verification::{SOURCE, TOP, Verification};
use crate::error::{Error, Result, counted};
use crate::rtl::hdl::Frame;
use crate::tools::flow::verilator::{Simulation, Verilated};
use crate::unit::drive::{Collector, Exercise, Feeder, Operation, Pinout, Tally, Vectors};
use crate::unit::{Direction, Memory, Unit};
use rayon::prelude::*;
use std::collections::VecDeque;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};

/// All inputs are tried if they are at most this many times the random ones, which is enough for the
/// 3^16 digit pairs at n = 8.
const MOST_FOR_ALL: u64 = 25;
const BATCH_WORDS: usize = 1 << 15;

/// Compiles the export in `folder`.
pub(super) fn build(unit: &Unit, folder: &Path) -> Result<Verilated> {
    let [inputs, outputs] = [Direction::Input, Direction::Output].map(|it| Pinout::of(unit, it));
    Verilated::build(folder, &[SOURCE], TOP, &inputs, &outputs)
}

pub(super) fn run(
    verification: &Verification,
    cases: &Cases,
    verilated: &Verilated,
    observer: Observer,
) -> Result<(Errors, String)> {
    let (unit, hard) = (cases.unit, &cases.hard);
    let inputs = Pinout::of(unit, Direction::Input);
    let rules = exercise(cases, verification.seed, &inputs, verilated.start()?)?;
    let play = |run: &Vec<Operation>| {
        let mut bench = Bench::new(unit, &inputs, verilated.start()?, verification.seed);
        run.iter().try_for_each(|operation| bench.push(operation.clone()))?;
        bench.finish()
    };
    let toured = Vec::from_iter(cases.runs()).into_par_iter().map(play);
    let toured = toured.collect::<Result<Vec<_>>>()?;

    let most = MOST_FOR_ALL * cases.random;
    // With delays, single samples are not all that there is to try.
    let all = Vectors::new(unit, 0)
        .count()
        .filter(|&count| !unit.remembers() && count <= verification.vectors.unwrap_or(most));
    // A run is of little use until the delays are full, so there are no more than can outlast them.
    let least = 2 * cases.memory() as u64 + 1;
    let total = all.or(verification.vectors).unwrap_or(cases.random.max(least));
    let workers = (total / least).clamp(1, rayon::current_num_threads() as u64);
    let (done, skipped) = (AtomicU64::new(0), AtomicU64::new(0));
    let work = |worker: u64| {
        let seed = verification.seed.wrapping_mul(workers).wrapping_add(worker);
        let mut vectors = Vectors::new(unit, seed);
        let mut bench = Bench::new(unit, &inputs, verilated.start()?, seed);
        let mut share = hard
            .chunks(hard.len().div_ceil(workers as usize))
            .nth(worker as usize)
            .unwrap_or_default()
            .iter();
        share.try_for_each(|operation| bench.push(operation.clone()))?;
        let mut illegal = 0;
        for (count, index) in (worker..total).step_by(workers as usize).enumerate() {
            match if all.is_some() { vectors.nth(index) } else { Some(vectors.random()) } {
                Some(operation) => bench.push(operation)?,
                None => illegal += 1,
            }
            if count % 1024 == 1023 {
                observer(Progress::Simulated(done.fetch_add(1024, Ordering::Relaxed), total));
            }
        }
        skipped.fetch_add(illegal, Ordering::Relaxed);
        bench.finish()
    };
    let seen = (0..workers).into_par_iter().map(work).collect::<Result<Vec<_>>>()?;
    let covered = match (all, skipped.into_inner()) {
        (Some(count), 0) => format!("all {count} inputs"),
        (Some(count), skipped) => format!("all {} legal inputs", count - skipped),
        (None, _) => format!(
            "{total} random inputs, and {} corner cases and finds of the search",
            hard.len()
        ),
    };
    let tour = cases.tour.as_ref().map(|tour| {
        let samples: usize = tour.runs.iter().map(Vec::len).sum();
        format!(
            ", and for {samples} samples in 3 runs that reach for the outputs' extremes{}",
            tour.extent()
        )
    });
    let errors = seen.into_iter().chain(toured).fold(Errors::default(), Errors::merged);
    let detail = format!(
        "the exported Verilog in Verilator gave the model's digits, on time, in legal codes and \
         within the bound, for {covered}{}; its errors ran from {}; {rules}",
        tour.unwrap_or_default(),
        errors.describe()
    );
    Ok((errors, detail))
}

/// Tries the rules of the ports. A serial design gets an early start at every distance, several times.
fn exercise(
    cases: &Cases,
    seed: u64,
    inputs: &Pinout,
    mut simulation: Simulation,
) -> Result<String> {
    let (unit, timing) = (cases.unit, cases.unit.timing);
    let mut exercise = Exercise::new(unit, seed).undisturbed_for(2 * cases.memory());
    let operations = if unit.is_sequenced() { 64 } else { 8 * timing.interval };
    while exercise.tally.operations < operations
        || exercise.tally.cycles < 200 * timing.span
        || exercise.tally.resets < 4
    {
        exercise.run(BATCH_WORDS.div_ceil(inputs.words), |frames| simulation.run(frames))?;
    }
    let Tally { cycles, abandoned, resets, stalls, writes, .. } = exercise.tally;
    let events =
        [(resets, "reset"), (abandoned, "early start"), (stalls, "stall"), (writes, "write")];
    let events: Vec<String> = events
        .into_iter()
        .filter(|&(count, _)| count > 0)
        .map(|(count, what)| counted(count, what))
        .collect();
    Ok(format!("every output was as promised through {cycles} cycles with {}", events.join(", ")))
}

/// Feeds one simulation at full rate, with noise between operations, and judges what comes back.
struct Bench<'a> {
    unit: &'a Unit,
    simulation: Simulation,
    feeder: Feeder,
    collector: Collector,
    input_words: usize,
    frames: Vec<u64>,
    /// Operations with the cycle in which their result must end.
    under_way: VecDeque<(Operation, u64)>,
    cycles_sent: u64,
    cycles_seen: u64,
    errors: Errors,
    memory: Memory,
}

impl<'a> Bench<'a> {
    fn new(unit: &'a Unit, inputs: &Pinout, simulation: Simulation, seed: u64) -> Self {
        let mut reset = vec![0; inputs.words];
        reset.set_bit(inputs.field("rst"), 0, true);
        let mut bench = Self {
            unit,
            simulation,
            feeder: Feeder::new(unit).with_noise(seed),
            collector: Collector::new(unit),
            input_words: inputs.words,
            frames: reset,
            under_way: VecDeque::new(),
            cycles_sent: 1,
            cycles_seen: 0,
            errors: Errors::default(),
            memory: Memory::default(),
        };
        bench.advance(unit.timing.waking);
        bench
    }

    fn push(&mut self, operation: Operation) -> Result<()> {
        let timing = self.unit.timing;
        let writing = self.feeder.load(&operation.operands());
        self.advance(writing);
        self.feeder.start(&operation.operands());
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
        let mut results = Vec::new();
        for frame in outputs.chunks(words) {
            results.clear();
            // Until the reset has acted, the outputs are random.
            let ended = if self.cycles_seen > 0 {
                self.collector.observe(frame, &mut results)?
            } else {
                0
            };
            match (ended, self.under_way.pop_front_if(|(_, due)| *due == self.cycles_seen)) {
                (0, None) => {}
                (1, Some((operation, _))) => {
                    let expected =
                        self.unit.model_next(&operation.operands(), &mut self.memory)?.results;
                    if let Some((found, expected)) =
                        results.iter().zip(&expected).find(|(a, b)| a != b)
                    {
                        let operands = spell(self.unit, &operation);
                        return Err(Error::Hardware(format!(
                            "for {operands} the Verilog gives {found} and the model {expected}"
                        )));
                    }
                    self.errors.judge(self.unit, &operation, &results, &mut self.memory)?;
                }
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

    fn finish(mut self) -> Result<Errors> {
        self.advance(self.unit.timing.span);
        self.exchange()?;
        Ok(self.errors)
    }
}
