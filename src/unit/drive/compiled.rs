//! The engine that runs operations on the compiled RTL, a batch at a time.

use super::engine::WordEngine;
use super::engine::{Cycles, Engine};
use super::program::{COPIES, Program};
use super::stored::StoredParameters;
use crate::error::{Error, Result};
use crate::number::{Digits, Operand};
use crate::rtl::lowered::{Lowered, lower};
use crate::rtl::simulator::State;
use crate::unit::{Operands, Placement, Unit, Value};
use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

/// A batch's records take at most this many words, unless one operation for each copy of the design
/// takes more.
const BATCH_WORDS: usize = 1 << 20;

/// Each copy of a sequenced core spends long on filling its delays, so its batches are larger: their
/// records, and the operands that the caller keeps for them, take at most this many words.
const SEQUENCED_BATCH_WORDS: usize = 1 << 23;

/// A batch runs after this time even if it is not full, so that a slow source, such as a live
/// capture, still gets its results.
const PATIENCE: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub(super) struct CompiledEngine {
    unit: Unit,
    program: Arc<Program>,
    state: State,
    /// The parameters of the waiting operations. A change ends their batch.
    stored: StoredParameters,
    /// The records of the operations that wait for their batch to fill.
    waiting: Vec<u64>,
    batch: usize,
    last_run: Instant,
    /// The time after which the next batch runs even if it is not full.
    patience: Duration,
    results: VecDeque<Digits>,
    cycles: Cycles,
}

impl CompiledEngine {
    pub fn new(unit: &Unit) -> Self {
        Self::of_netlist(unit, &lower(&unit.netlist()))
    }

    /// Makes the engine from `lowered`, which must be the netlist of `unit`.
    pub fn of_netlist(unit: &Unit, lowered: &Lowered) -> Self {
        let program = Program::new(unit, lowered);
        let timetable = &program.timetable;
        let words = timetable.inputs.widths.len() + timetable.outputs.widths.len();
        let terms: usize = unit.operands.iter().map(|placed| placed.value.terms).sum();
        let most = match unit.is_sequenced() {
            true => SEQUENCED_BATCH_WORDS / (words + terms),
            false => BATCH_WORDS / words,
        };
        Self {
            unit: unit.clone(),
            state: State::initial(&program.tape),
            stored: StoredParameters::initial(unit),
            batch: (program.good_batch() * rayon::current_num_threads()).min(most).max(COPIES),
            program: Arc::new(program),
            waiting: Vec::new(),
            last_run: Instant::now(),
            patience: PATIENCE,
            results: VecDeque::new(),
            cycles: Cycles::default(),
        }
    }

    /// Returns the gate evaluations that one operation costs when a single copy is simulated.
    pub fn gates_for_an_operation(&self) -> usize {
        self.program.instructions_for_an_operation().max(1)
    }

    fn enqueue(&mut self, operands: Operands) {
        for (Placement { value, buses, .. }, terms) in self.unit.operands.iter().zip(operands) {
            let bus_words = value.coding().bus_bits().div_ceil(64);
            for term in terms.iter().filter(|_| !buses.is_empty()) {
                for code in &value.format.encode(term, value.digits)[..buses.len()] {
                    self.waiting.extend(&code.as_limbs()[..bus_words]);
                }
            }
        }
        self.waiting.push(1);
    }

    fn is_due(&self) -> bool {
        let count = self.waiting.len() / self.program.timetable.inputs.widths.len();
        count >= self.batch || self.last_run.elapsed() > self.patience
    }

    /// Runs the waiting operations, checks that each flag was on time, and returns the records of
    /// their results.
    fn run_waiting(&mut self) -> Result<Vec<u64>> {
        let began = Instant::now();
        let records = self.program.run(&mut self.state, &self.waiting);
        if self.unit.is_sequenced() {
            // The caller checks these results before it brings more, which is no sign of a slow source.
            self.patience = began.elapsed().max(PATIENCE);
        }
        self.waiting.clear();
        self.last_run = Instant::now();
        let (timetable, timing) = (&self.program.timetable, self.unit.timing);
        for record in records.chunks(timetable.outputs.widths.len()) {
            let (before, ready) = record.split_at(timetable.ready_word.unwrap_or(record.len()));
            let flags = &before[timetable.flags_word..];
            if flags[0] != 1 || flags[1..].iter().any(|&word| word != 0) {
                let (port, latency) = (self.unit.flag_port(), timing.latency);
                return Err(Error::Hardware(format!(
                    "the RTL did not raise {port} once, in cycle {latency} of an operation"
                )));
            }
            let first_ready = |(&word, cycle): (&u64, usize)| {
                (word != 0).then(|| cycle + word.trailing_zeros() as usize)
            };
            let occupied = ready.iter().zip((1..).step_by(64)).find_map(first_ready);
            let occupied = occupied.unwrap_or(timing.interval) as u64;
            self.cycles = self.cycles.then(Cycles { total: timing.span as u64, occupied });
        }
        Ok(records)
    }

    fn collect_waiting(&mut self) -> Result<()> {
        for record in self.run_waiting()?.chunks(self.program.timetable.outputs.widths.len()) {
            let mut rest = record;
            for Placement { value, buses, .. } in self.unit.result_terms() {
                let bus_words = value.coding().bus_bits().div_ceil(64);
                let own;
                (own, rest) = rest.split_at(buses.len() * bus_words);
                let bit =
                    |bus: usize, bit: usize| own[bus * bus_words + bit / 64] >> (bit % 64) & 1 == 1;
                self.results.push_back(value.result(bit)?);
            }
        }
        Ok(())
    }
}

/// Returns a function for the benchmark. Each call simulates all of `pairs`, from encoded operands
/// to encoded results.
pub(crate) fn simulation_of(
    unit: &Unit,
    pairs: &[[Operand; 2]],
) -> impl FnMut() -> Vec<u64> + use<> {
    let mut engine = CompiledEngine::new(unit);
    pairs.iter().for_each(|pair| engine.enqueue(&[&pair[..1], &pair[1..]]));
    move || engine.program.run(&mut engine.state, &engine.waiting)
}

impl Engine for CompiledEngine {
    fn push(&mut self, operands: Operands) -> Result<()> {
        self.unit.check(operands)?;
        let writes = self.stored.changes(operands);
        if !writes.is_empty() {
            self.collect_waiting()?;
            self.program.write(&mut self.state, &writes);
        }
        self.enqueue(operands);
        if self.is_due() {
            self.collect_waiting()?;
        }
        Ok(())
    }

    fn pop(&mut self) -> Option<Digits> {
        self.results.pop_front()
    }

    fn flush(&mut self) -> Result<Option<Cycles>> {
        self.collect_waiting()?;
        Ok(Some(std::mem::take(&mut self.cycles)))
    }

    fn for_words(&mut self) -> Option<&mut dyn WordEngine> {
        self.unit.io.is_some_and(crate::Io::is_binary).then_some(self)
    }
}

impl WordEngine for CompiledEngine {
    fn run_words(
        &mut self,
        operands: &[u128],
        finish: bool,
        results: &mut Vec<u128>,
    ) -> Result<()> {
        let terms =
            self.unit.operands.iter().flat_map(|it| std::iter::repeat_n(it.value, it.value.terms));
        let terms: Vec<Value> = terms.collect();
        let ported = terms.iter().enumerate().filter(|(_, value)| !value.is_parameter);
        let ported: Vec<(usize, usize)> =
            ported.map(|(word, value)| (word, value.digits)).collect();
        for operation in operands.chunks(terms.len()) {
            let writes = self.stored.changes_in_words(operation);
            if !writes.is_empty() {
                self.collect_words(results)?;
                self.program.write(&mut self.state, &writes);
            }
            for &(word, width) in &ported {
                self.waiting.push(operation[word] as u64);
                self.waiting.extend((width > 64).then_some((operation[word] >> 64) as u64));
            }
            self.waiting.push(1);
        }
        if finish || self.is_due() { self.collect_words(results) } else { Ok(()) }
    }
}

impl CompiledEngine {
    /// Runs the waiting operations, and appends their results as integers.
    fn collect_words(&mut self, results: &mut Vec<u128>) -> Result<()> {
        let shape = |Placement { value, .. }: &Placement| {
            (value.digits, value.format != crate::Format::Unsigned)
        };
        let given: Vec<(usize, bool)> = self.unit.result_terms().map(shape).collect();
        for record in self.run_waiting()?.chunks(self.program.timetable.outputs.widths.len()) {
            let mut words = record.iter().map(|&word| u128::from(word));
            results.extend(given.iter().map(|&(width, signed)| {
                let mut next = || words.next().unwrap_or_default();
                let bits = next() | if width > 64 { next() << 64 } else { 0 };
                let spare = 128 - width;
                if signed { ((bits << spare) as i128 >> spare) as u128 } else { bits }
            }));
        }
        Ok(())
    }
}
