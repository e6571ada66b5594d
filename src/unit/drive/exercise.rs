//! A random run that tries every rule of the ports, and checks the outputs of each cycle.
//!
//! The run has gaps, noise on ignored inputs, resets, stalls, bursts of writes, and early starts at
//! every distance.

use super::bursts::Bursts;
use super::feeder::Feeder;
use super::pinout::Pinout;
use super::stored::WriteFields;
use super::vectors::Vectors;
use crate::error::{Error, Result};
use crate::number::{Digits, Format};
use crate::rtl::hdl::{Frame, PortSpan};
use crate::unit::{Direction, Io, Memory, Pace, Unit, WRITE_READY};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use std::collections::VecDeque;

/// The levels of one cycle's outputs, and which of them are promised.
#[derive(Clone)]
struct Expectation {
    levels: Vec<u64>,
    promised: Vec<u64>,
}

impl Expectation {
    fn set(&mut self, field: PortSpan, wire: usize, level: bool) {
        self.levels.set_bit(field, wire, level);
        self.promised.set_bit(field, wire, true);
    }
}

/// What the run has tried so far.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Tally {
    pub cycles: usize,
    pub operations: usize,
    pub abandoned: usize,
    pub resets: usize,
    pub stalls: usize,
    pub writes: usize,
}

pub(crate) struct Exercise<'a> {
    unit: &'a Unit,
    inputs: Pinout,
    outputs: Pinout,
    feeder: Feeder,
    vectors: Vectors,
    bursts: Option<Bursts<'a>>,
    memory: Memory,
    random: ChaCha8Rng,
    /// What the outputs must be in a cycle with no result.
    idle: Expectation,
    /// What the outputs must be from the present cycle on, counted in cycles that do not stall.
    future: VecDeque<Expectation>,
    /// `age` counts the cycles since the last start or reset. The next start may come once it
    /// reaches `free_from`.
    age: usize,
    free_from: usize,
    /// Whether no operation has started since the last reset.
    is_waking: bool,
    /// The cycle in which the last operation is to be abandoned, if it is.
    restart_in: Option<usize>,
    /// The beat that the sink of a stream has refused.
    refused: Option<Expectation>,
    /// The operations that must follow the first reset before there is another.
    undisturbed: usize,
    pub tally: Tally,
}

impl<'a> Exercise<'a> {
    pub fn new(unit: &'a Unit, seed: u64) -> Self {
        let outputs = Pinout::of(unit, Direction::Output);
        let mut idle =
            Expectation { levels: vec![0; outputs.words], promised: vec![0; outputs.words] };
        idle.set(outputs.field(unit.flag_port()), 0, false);
        let inputs = Pinout::of(unit, Direction::Input);
        let parameters = unit.parameters.as_ref().zip(WriteFields::of(unit, &inputs));
        Self {
            unit,
            inputs,
            bursts: parameters.map(|(map, fields)| Bursts::new(unit, map, fields, seed)),
            outputs,
            feeder: Feeder::new(unit).with_noise(seed),
            vectors: Vectors::new(unit, seed),
            memory: Memory::default(),
            random: ChaCha8Rng::seed_from_u64(!seed),
            future: vec![idle.clone(); unit.timing.span].into(),
            idle,
            age: 0,
            free_from: 0,
            is_waking: true,
            restart_in: None,
            refused: None,
            undisturbed: 0,
            tally: Tally::default(),
        }
    }

    /// Begins with this many operations and no reset, so that long delays fill.
    pub fn undisturbed_for(self, operations: usize) -> Self {
        Self { undisturbed: operations, ..self }
    }

    /// Runs and checks `cycles` more cycles. `hardware` takes input frames, and returns the outputs
    /// before each clock edge.
    pub fn run(
        &mut self,
        cycles: usize,
        hardware: impl FnOnce(&[u64]) -> Result<Vec<u64>>,
    ) -> Result<()> {
        let (first, mut frames) = (self.tally.cycles, vec![0; cycles * self.inputs.words]);
        let planned = frames.chunks_mut(self.inputs.words).map(|frame| self.cycle(frame));
        let expected = planned.collect::<Result<Vec<_>>>()?;
        let outputs = hardware(&frames)?;
        // Until the first reset has acted, nothing is promised.
        let cycles = (first..).zip(outputs.chunks(self.outputs.words).zip(expected));
        for (cycle, (found, Expectation { levels, promised })) in
            cycles.skip(usize::from(first == 0))
        {
            let differs = |word: usize| (found[word] ^ levels[word]) & promised[word] != 0;
            if let Some((port, _)) =
                self.outputs.ports.iter().find(|(_, field)| field.words().any(differs))
            {
                return Err(Error::Hardware(format!(
                    "{port} is wrong in cycle {cycle} of a run with gaps, resets, stalls and early starts"
                )));
            }
        }
        Ok(())
    }

    /// Fills in one cycle's inputs, and returns what its outputs must be.
    fn cycle(&mut self, frame: &mut [u64]) -> Result<Expectation> {
        let (unit, stream) = (self.unit, self.unit.io == Some(Io::Axis));
        let due = self.refused.clone().unwrap_or_else(|| self.future[0].clone());
        let mut expected = due.clone();
        let reset = self.draws_a_reset();
        let is_moving = self.refused.is_none();
        let (is_free, is_writable) = (self.age >= self.free_from, self.is_writable());

        // The first 128 of every 256 cycles run at full rate, and the others stall at random.
        let willing = self.tally.cycles % 256 < 128 || self.random.gen_ratio(2, 3);
        let stalled = self.refused.is_some() || unit.enable && !willing;
        if stalled || reset {
            self.random.fill(frame);
        } else {
            self.offer(frame)?;
        }
        frame.set_bit(self.inputs.field("rst"), 0, reset);
        if unit.enable || stream {
            frame.set_bit(
                self.inputs.field(if stream { "m_axis_tready" } else { "ce" }),
                0,
                willing,
            );
        }

        let is_writing = self.bursts.as_ref().is_some_and(|it| frame.bit(it.fields.valid, 0));
        if let Some(port) = unit.ready_port().filter(|_| !(reset && unit.is_sequenced())) {
            expected.set(self.outputs.field(port), 0, is_free && is_moving && !is_writing);
        }
        if self.bursts.is_some() {
            expected.set(self.outputs.field(WRITE_READY), 0, is_writable && is_moving && !reset);
        }

        let offered = expected.levels.bit(self.outputs.field(unit.flag_port()), 0);
        self.refused = (stream && offered && !willing && !reset).then_some(due);
        if reset {
            self.future.iter_mut().for_each(|cycle| cycle.clone_from(&self.idle));
            (self.restart_in, self.memory) = (None, Memory::default());
            (self.age, self.free_from, self.is_waking) = (0, unit.timing.waking, true);
        } else if !stalled {
            self.future[0].clone_from(&self.idle);
            self.future.rotate_left(1);
            self.age += 1;
        }
        self.tally.cycles += 1;
        self.tally.writes = self.bursts.as_ref().map_or(0, |bursts| bursts.taken);
        self.tally.resets += usize::from(reset);
        self.tally.stalls += usize::from(stalled);
        Ok(expected)
    }

    fn is_writable(&self) -> bool {
        self.age >= if self.is_waking { self.free_from } else { self.unit.first_write_cycle() }
    }

    /// Decides whether this cycle has a reset. Most resets let the design wake, however long that
    /// takes.
    fn draws_a_reset(&mut self) -> bool {
        let timing = self.unit.timing;
        let mut usual_gap = 16 * timing.span;
        if self.unit.is_sequenced() {
            let is_asleep = self.is_waking && self.age < self.free_from;
            usual_gap =
                if is_asleep { 4 * timing.waking } else { usual_gap.max(16 * timing.interval) };
        }
        self.tally.cycles == 0
            || self.tally.operations >= self.undisturbed
                && self.random.gen_ratio(1, usual_gap as u32)
    }

    /// Fills in the inputs of a cycle that neither stalls nor resets, and may start an operation.
    fn offer(&mut self, frame: &mut [u64]) -> Result<()> {
        let is_writable = self.is_writable();
        let write = self.bursts.as_mut().and_then(|it| Some((it.fields, it.offer(is_writable)?)));
        let (free, last) = (self.age >= self.free_from && write.is_none(), self.random.r#gen());
        if self.restart_in == Some(self.age) || free && self.random.gen_ratio(3, 4) {
            if !free {
                self.abandon();
            }
            self.start(last)?;
        }
        self.feeder.advance(frame);
        write.into_iter().for_each(|(fields, write)| fields.offer(frame, write));
        if self.unit.paces_samples() && !free {
            frame.set_bit(self.inputs.field(self.unit.start_port()), 0, self.random.r#gen());
        }
        if self.unit.io == Some(Io::Axis) {
            frame.set_bit(self.inputs.field("s_axis_tlast"), 0, last);
        }
        Ok(())
    }

    fn abandon(&mut self) {
        let (flag, latency) = (self.outputs.field(self.unit.flag_port()), self.unit.timing.latency);
        for cycle in self.future.iter_mut().skip(latency.saturating_sub(self.age)) {
            cycle.promised.clone_from(&self.idle.promised);
        }
        if self.unit.bare.serial.is_some_and(|serial| self.age <= serial.unflagged_until) {
            self.future[latency - self.age].set(flag, 0, false);
        }
        self.tally.abandoned += 1;
    }

    fn start(&mut self, last: bool) -> Result<()> {
        let (unit, mut operation) = (self.unit, self.vectors.random());
        self.bursts.iter().for_each(|bursts| bursts.apply_to(&mut operation));
        let modelled = unit.model_next(&operation.operands(), &mut self.memory)?;
        self.feeder.start(&operation.operands());
        let first = &mut self.future[unit.timing.latency];
        first.set(self.outputs.field(unit.flag_port()), 0, true);
        if unit.io == Some(Io::Axis) {
            first.set(self.outputs.field("m_axis_tlast"), 0, last);
        }
        self.expect(&modelled.results);

        let count = self.tally.operations;
        let early = unit.bare.serial.is_some() && count % 2 == 1;
        self.restart_in = early.then(|| 1 + count / 2 % unit.timing.interval);
        (self.age, self.free_from, self.is_waking) = (0, unit.interval_after(&modelled), false);
        self.tally.operations += 1;
        Ok(())
    }

    fn expect(&mut self, results: &[Digits]) {
        let mut results = results.iter();
        for placed in &self.unit.results {
            let (buses, slots) = (self.outputs.buses(placed), placed.slots());
            for (term, result) in results.by_ref().take(placed.value.terms).enumerate() {
                for (bus, &(field, first)) in buses.iter().enumerate() {
                    for slot in &slots {
                        // A stream extends a word up to a whole byte.
                        let wires =
                            if placed.pace == Pace::Whole { placed.stride } else { slot.bits };
                        for bit in 0..wires {
                            let index = slot.code + bit.min(slot.bits - 1);
                            let extended =
                                bit < slot.bits || placed.value.format != Format::Unsigned;
                            let level =
                                extended && placed.value.format.result_bit(result, bus, index);
                            let wire = first + term * placed.stride + slot.wire + bit;
                            self.future[slot.cycle].set(field, wire, level);
                        }
                    }
                }
            }
        }
    }
}
