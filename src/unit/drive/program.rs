//! A unit compiled for operations that come back to back, and how a batch of them is spread over
//! copies of the design and over the processor's cores.

use super::stored::ParameterWrite;
use super::timetable::{Tap, Timetable, Traffic};
use crate::rtl::gates::{Bit, Gates, flatten};
use crate::rtl::lowered::Lowered;
use crate::rtl::simulator::{Machine, Plane, State, Tape, planes_of, words_of};
use crate::unit::Unit;
use rayon::prelude::*;
use std::ops::Range;

/// The 64-bit words that hold one wire when there is work for many copies. Each bit is one copy.
const WIDE: usize = 4;
pub(super) const COPIES: usize = 64 * WIDE;

/// An interval is unrolled only if that makes at most this many gates, dead ones included.
const UNROLLED_GATES: usize = 4_000_000;

/// Fewer instructions than this are not worth waking another core for.
const INSTRUCTIONS_FOR_A_CORE: usize = 500_000;

pub(super) struct Program {
    pub tape: Tape,
    pub timetable: Timetable,
    /// The number of earlier operations that a result depends on. It is `None` if a loop makes the
    /// result depend on them all.
    pub lookback: Option<usize>,
    /// The wires to drive and to read in each cycle of the tape, from one start to the next.
    phases: Vec<Phase>,
    /// The most operations that are under way at once.
    overlap: usize,
}

/// The wires to drive and to read in one cycle of an interval. In these taps, `cycle` counts the
/// operations that have started since the tap's own.
#[derive(Default)]
struct Phase {
    inputs: Vec<Tap>,
    outputs: Vec<Tap>,
}

impl Program {
    pub fn new(unit: &Unit, lowered: &Lowered) -> Self {
        let (mut timetable, lookback) = (Timetable::of(unit), unit.lookback());
        let gates = flatten(lowered);
        let mut levels = vec![Some(false); gates.inputs];
        timetable.high.iter().for_each(|&wire| levels[wire] = Some(true));
        timetable.inputs.taps.iter().for_each(|tap| levels[tap.wire] = None);
        timetable.write_wires.iter().flatten().for_each(|&wire| levels[wire] = None);
        let mut gates = gates.plain(|wire| levels[wire]);

        let interval = unit.timing.interval;
        let mut phases: Vec<Phase> = (0..interval).map(|_| Phase::default()).collect();
        let by_operations = |tap: &Tap| Tap { cycle: tap.cycle / interval, ..*tap };
        for tap in &timetable.inputs.taps {
            phases[tap.cycle % interval].inputs.push(by_operations(tap));
        }
        for tap in &timetable.outputs.taps {
            phases[tap.cycle % interval].outputs.push(by_operations(tap));
        }
        let taps = phases.iter().flat_map(|phase| phase.inputs.iter().chain(&phase.outputs));
        let overlap = 1 + taps.map(|tap| tap.cycle).max().unwrap_or(0);

        // A design with a loop runs on a single copy, so there it pays to spend time on unrolling.
        let fits = gates.memories.is_empty() && interval * gates.nodes.len() <= UNROLLED_GATES;
        if lookback.is_none() && interval > 1 && fits {
            (gates, phases) = as_one_phase(&gates, &phases, &mut timetable.write_wires);
        }
        Self { tape: Tape::new(&gates), timetable, lookback, phases, overlap }
    }

    /// Returns the instructions of the tape that run from one start to the next.
    pub fn instructions_for_an_operation(&self) -> usize {
        self.phases.len() * self.tape.length()
    }

    /// Returns the size of a batch that keeps every copy on one core busy for most of the time.
    pub fn good_batch(&self) -> usize {
        self.lookback.map_or(COPIES, |lookback| COPIES * 8 * (self.overlap + lookback))
    }

    /// Makes `writes` through the write port. Between runs no sample is in flight, so each is taken
    /// at once.
    pub fn write(&self, state: &mut State, writes: &[ParameterWrite]) {
        let mut machine = Machine::<1>::new(&self.tape, state, 1);
        for &ParameterWrite { address, data } in writes {
            for (wires, bits) in self.timetable.write_wires.iter().zip([1, address as u128, data]) {
                for (bit, &wire) in wires.iter().enumerate() {
                    machine.inputs_mut()[wire] = [(bits >> bit & 1) as u64];
                }
            }
            machine.settle();
            machine.tick();
        }
        *state = machine.into_state(0);
    }

    /// Runs the operations whose records are `inputs`, and returns the records of their results.
    pub fn run(&self, state: &mut State, inputs: &[u64]) -> Vec<u64> {
        let (taken, given) =
            (self.timetable.inputs.widths.len(), self.timetable.outputs.widths.len());
        let count = inputs.len() / taken;
        let mut outputs = vec![0; count * given];
        let instructions = (count / COPIES) * self.instructions_for_an_operation();
        let shares = self.lookback.map_or(1, |lookback| {
            let busy = (count / (COPIES * self.overlap + lookback))
                .min(instructions / INSTRUCTIONS_FOR_A_CORE);
            busy.clamp(1, rayon::current_num_threads())
        });
        let each = count.div_ceil(shares).max(1);
        let share = |(index, outputs): (usize, &mut [u64])| {
            let wanted = index * each..count.min((index + 1) * each);
            match self.lookback {
                Some(_) if wanted.len() > 64 => {
                    self.run_share::<WIDE>(state, inputs, wanted, outputs)
                }
                _ => self.run_share::<1>(state, inputs, wanted, outputs),
            }
        };
        let mut ends: Vec<State> = match shares {
            1 => outputs.chunks_mut(each * given).enumerate().map(share).collect(),
            _ => outputs.par_chunks_mut(each * given).enumerate().map(share).collect(),
        };
        if let Some(end) = ends.pop() {
            *state = end;
        }
        outputs
    }

    /// Gives each copy a stretch of the `wanted` operations. All copies begin in `state`, which is
    /// right only for the batch's first operation. So the other copies begin early enough to fill
    /// their delays, and their results until then are dropped. Returns the state after the last
    /// operation.
    fn run_share<const W: usize>(
        &self,
        state: &State,
        inputs: &[u64],
        wanted: Range<usize>,
        outputs: &mut [u64],
    ) -> State {
        let lookback = self.lookback.unwrap_or(usize::MAX);
        let all = wanted.start.saturating_sub(lookback)..wanted.end;
        let beyond = all.len().saturating_sub(lookback).max(1);
        let stride = beyond.div_ceil(64 * W);
        let (copies, length) =
            (beyond.div_ceil(stride), lookback.saturating_add(stride).min(all.len()));
        let first = |copy: usize| (all.start + copy * stride).min(all.end - length);

        let (taken, given) = (&self.timetable.inputs, &self.timetable.outputs);
        let mut machine = Machine::<W>::new(&self.tape, state, copies);
        let [mut operands, mut results] =
            [taken, given].map(|traffic| Ring::new(traffic, self.overlap));
        for turn in 0..length + self.overlap - 1 {
            operands.turn();
            results.turn();
            for (word, &width) in taken.widths.iter().enumerate() {
                let planes = operands.word_mut(0, word, width);
                if turn < length {
                    let words = &inputs[turn * taken.widths.len() + word..];
                    planes_of(planes, copies, |copy| words[first(copy) * taken.widths.len()]);
                } else {
                    planes.fill([0; W]);
                }
            }
            for phase in &self.phases {
                let wires = machine.inputs_mut();
                if self.phases.len() > 1 {
                    wires.fill([0; W]);
                }
                phase.inputs.iter().for_each(|tap| wires[tap.wire] = *operands.plane(tap));
                machine.settle();
                phase.outputs.iter().for_each(|tap| *results.plane(tap) = machine.output(tap.wire));
                machine.tick();
            }
            let Some(ended) = turn.checked_sub(self.overlap - 1) else { continue };
            for (word, &width) in given.widths.iter().enumerate() {
                words_of(results.word_mut(self.overlap - 1, word, width), copies, |copy, bits| {
                    let is_true = ended >= lookback || first(copy) == 0;
                    let place = (first(copy) + ended).checked_sub(wanted.start);
                    if let Some(place) = place.filter(|_| is_true) {
                        outputs[place * given.widths.len() + word] = bits;
                    }
                });
            }
        }
        machine.into_state(copies - 1)
    }
}

/// Returns the gates and their taps unrolled, so that one cycle does the work of a whole interval.
/// The `write_wires` are renumbered, and act in the interval's first cycle.
fn as_one_phase(
    gates: &Gates,
    phases: &[Phase],
    write_wires: &mut [Vec<usize>],
) -> (Gates, Vec<Phase>) {
    let (mut whole, mut outputs) = (Phase::default(), Vec::new());
    let mut drivers = vec![vec![Bit::LOW; gates.inputs]; phases.len()];
    for (cycle, phase) in phases.iter().enumerate() {
        for tap in &phase.inputs {
            drivers[cycle][tap.wire] = Gates::input(whole.inputs.len());
            whole.inputs.push(Tap { wire: whole.inputs.len(), ..*tap });
        }
        for tap in &phase.outputs {
            whole.outputs.push(Tap { wire: outputs.len(), ..*tap });
            outputs.push((cycle, tap.wire));
        }
    }
    let mut inputs = whole.inputs.len();
    for wire in write_wires.iter_mut().flatten() {
        drivers[0][*wire] = Gates::input(inputs);
        (*wire, inputs) = (inputs, inputs + 1);
    }
    let driver = |cycle: usize, wire: usize| drivers[cycle][wire];
    (gates.unrolled(phases.len(), inputs, driver, &outputs), vec![whole])
}

/// The records of the operations that are under way, as planes.
struct Ring<const W: usize> {
    /// One record for each operation, the newest first.
    records: Vec<Vec<Plane<W>>>,
}

impl<const W: usize> Ring<W> {
    fn new(traffic: &Traffic, length: usize) -> Self {
        Self { records: vec![vec![[0; W]; 64 * traffic.widths.len()]; length] }
    }

    /// Reuses the oldest record for a new operation.
    fn turn(&mut self) {
        self.records.rotate_right(1);
    }

    #[inline]
    fn plane(&mut self, tap: &Tap) -> &mut Plane<W> {
        &mut self.records[tap.cycle][tap.bit]
    }

    fn word_mut(&mut self, age: usize, word: usize, width: usize) -> &mut [Plane<W>] {
        &mut self.records[age][64 * word..][..width]
    }
}
