//! Runs the array's gates, with many copies side by side. Each copy has its own source and sink.

use super::compiled::{Beats, CompiledNetwork};
use super::schedule::rough_cycles;
use crate::drive::Pinout;
use crate::error::{Error, Result};
use crate::gates::flatten;
use crate::hdl::Netlist;
use crate::lanes::{Machine, Plane, State, Tape};
use crate::lowered::lower;
use crate::unit::Direction;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

const WIDE: usize = 4;
/// The words of RAM that the copies in one machine may have between them.
const RAM_WORDS: usize = 1 << 23;
const CYCLES_BETWEEN_REPORTS: u64 = 1024;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stalls {
    None,
    /// Both streams stall at random, from this seed. Each copy takes several samples in a row.
    #[cfg_attr(not(feature = "cli"), expect(dead_code, reason = "only `verify` stalls"))]
    Random(u64),
}

pub(super) struct Rtl {
    tape: Tape,
    /// The first wire of `rst`, `s_axis_tvalid`, `s_axis_tdata` and `m_axis_tready`.
    inputs: [usize; 4],
    /// Likewise of `s_axis_tready`, `m_axis_tvalid`, `m_axis_tlast` and `m_axis_tdata`.
    outputs: [usize; 4],
    results: usize,
    most_copies: usize,
    usual_cycles: f64,
    /// A sample that takes longer has hung.
    most_cycles: u64,
}

/// One copy's traffic.
#[derive(Default)]
struct Stream {
    /// The bytes of all its samples, the last first.
    unsent: Vec<u8>,
    received: Vec<u8>,
    /// The results that its samples give.
    due: usize,
}

/// The copies whose bit is set.
fn copies<const W: usize>(plane: Plane<W>) -> impl Iterator<Item = usize> {
    plane.into_iter().enumerate().flat_map(|(index, word)| {
        let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

fn both<const W: usize>(first: Plane<W>, second: Plane<W>) -> Plane<W> {
    std::array::from_fn(|word| first[word] & second[word])
}

fn level<const W: usize>(plane: &Plane<W>, copy: usize) -> bool {
    plane[copy / 64] >> (copy % 64) & 1 == 1
}

fn set<const W: usize>(plane: &mut Plane<W>, copy: usize, high: bool) {
    plane[copy / 64] = plane[copy / 64] & !(1 << (copy % 64)) | u64::from(high) << (copy % 64);
}

impl Rtl {
    pub fn new(array: &CompiledNetwork, netlist: &Netlist) -> Self {
        let wires = |direction: Direction, names: [&str; 4]| {
            let pinout = Pinout::among(array.ports(), direction);
            names.map(|name| pinout.first_wire(name))
        };
        let plan = &array.plan;
        let words = plan.activations.depth + plan.queue * plan.planes() * plan.banks.len();
        Self {
            tape: Tape::new(&flatten(&lower(netlist)).plain(|_| None)),
            inputs: wires(
                Direction::Input,
                ["rst", "s_axis_tvalid", "s_axis_tdata", "m_axis_tready"],
            ),
            outputs: wires(
                Direction::Output,
                ["s_axis_tready", "m_axis_tvalid", "m_axis_tlast", "m_axis_tdata"],
            ),
            results: array.beats()[1],
            most_copies: (RAM_WORDS / words).clamp(1, 64 * WIDE),
            usual_cycles: rough_cycles(&plan.program, plan.settings, plan.lanes),
            most_cycles: 4 * array.full_cycles(),
        }
    }

    pub fn run(
        &self,
        samples: &[Vec<u8>],
        stalls: Stalls,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Beats> {
        let in_a_row = if stalls == Stalls::None { 1 } else { 2 };
        let share = samples.len().div_ceil(rayon::current_num_threads()).max(1);
        let batch = |samples: &[Vec<u8>]| {
            let stream = |samples: &[Vec<u8>]| Stream {
                unsent: samples.iter().flatten().rev().copied().collect(),
                due: samples.len() * self.results,
                ..Stream::default()
            };
            let mut streams = Vec::from_iter(samples.chunks(in_a_row).map(stream));
            let run = if streams.len() > 64 { Self::stream::<WIDE> } else { Self::stream::<1> };
            let cycles = run(self, &mut streams, stalls, progress)?;
            let results = streams.iter().flat_map(|stream| stream.received.chunks(self.results));
            Ok((results.map(Vec::from).collect(), cycles))
        };
        let size = share.min(self.most_copies * in_a_row).next_multiple_of(in_a_row);
        let batches: Vec<Beats> = samples.par_chunks(size).map(batch).collect::<Result<_>>()?;
        let cycles = batches.iter().map(|batch| batch.1).sum();
        Ok((batches.into_iter().flat_map(|batch| batch.0).collect(), cycles))
    }

    /// Returns the cycles of all copies, each from when it is first ready until it is so at the end.
    fn stream<const W: usize>(
        &self,
        streams: &mut [Stream],
        stalls: Stalls,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<u64> {
        let ([rst, s_valid, s_data, m_ready], [s_ready, m_valid, m_last, m_data]) =
            (self.inputs, self.outputs);
        let mut machine = Machine::<W>::new(&self.tape, &State::initial(&self.tape), streams.len());
        let mut random = if let Stalls::Random(seed) = stalls {
            Some(ChaCha8Rng::seed_from_u64(seed))
        } else {
            None
        };
        let mut chance = || -> Plane<W> {
            std::array::from_fn(|_| random.as_mut().map_or(u64::MAX, Rng::r#gen))
        };
        let samples = streams.iter().map(|stream| stream.due / self.results);
        let (mut unreported, limit) = (
            samples.clone().sum::<usize>() as f64,
            self.most_cycles * samples.max().unwrap_or(0) as u64,
        );
        let broken = |what: &str| Err(Error::Hardware(format!("the array's RTL {what}")));

        // Those that have bytes to send, that wait to be ready after their last result, and that had one refused.
        let (mut sending, mut closing, mut refused) = ([0; W], [0; W], [0; W]);
        (0..streams.len()).for_each(|copy| set(&mut sending, copy, true));
        let (mut open, mut begun, mut cycles) = (streams.len(), None, 0);
        for cycle in 0..limit {
            let (inputs, offers) = (machine.inputs_mut(), both(sending, chance()));
            (inputs[rst], inputs[m_ready]) = ([if cycle == 0 { u64::MAX } else { 0 }; W], chance());
            for copy in
                copies(both(offers, inputs[s_valid].map(|word| !word))).filter(|_| cycle > 0)
            {
                let byte = streams[copy].unsent.pop().unwrap_or(0);
                (0..8).for_each(|bit| set(&mut inputs[s_data + bit], copy, byte >> bit & 1 == 1));
                set(&mut inputs[s_valid], copy, true);
                set(&mut sending, copy, !streams[copy].unsent.is_empty());
            }
            let takes = inputs[m_ready];
            machine.settle();

            let [ready, offered, last] =
                [s_ready, m_valid, m_last].map(|wire| machine.output(wire));
            begun = begun.or(level(&ready, 0).then_some(cycle));
            for copy in copies(both(closing, ready)) {
                set(&mut closing, copy, false);
                (open, cycles) = (open - 1, cycles + cycle - begun.unwrap_or(0));
            }
            if both(refused, offered) != refused {
                return broken("took back a result that it had offered");
            }
            refused = [0; W];
            for copy in copies(offered).take_while(|&copy| copy < streams.len()).collect::<Vec<_>>()
            {
                let stream = &mut streams[copy];
                set(&mut refused, copy, !level(&takes, copy));
                if level(&takes, copy) {
                    let bits = (0..8)
                        .map(|bit| u8::from(level(&machine.output(m_data + bit), copy)) << bit);
                    stream.received.push(bits.sum());
                    let count = stream.received.len();
                    if count > stream.due
                        || level(&last, copy) != count.is_multiple_of(self.results)
                    {
                        return broken("gave tlast with the wrong result");
                    }
                    set(&mut closing, copy, count == stream.due);
                }
            }
            machine.tick();
            let valid = &mut machine.inputs_mut()[s_valid];
            *valid = both(*valid, ready.map(|word| !word));

            if open == 0 {
                progress(unreported);
                return Ok(cycles);
            } else if cycle % CYCLES_BETWEEN_REPORTS == 0 {
                let done = (open as f64 * CYCLES_BETWEEN_REPORTS as f64 / self.usual_cycles)
                    .min(unreported / 2.0);
                progress(done);
                unreported -= done;
            }
        }
        broken(&format!("had not finished after {limit} cycles"))
    }
}
