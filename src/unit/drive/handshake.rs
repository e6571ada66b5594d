//! Drives any design by its [`Contract`] alone, on its gates and with many copies side by side. Each
//! copy has its own source and sink, which watch the handshakes, and so need no timetable.

use super::pinout::Pinout;
use crate::error::{Error, Result};
use crate::rtl::gates::flatten;
use crate::rtl::lowered::Lowered;
use crate::rtl::simulator::{Machine, Plane, State, Tape};
use crate::unit::{Channel, Contract, Direction, Pacing, Port};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

const WIDE: usize = 4;
/// The words of RAM that the copies in one machine may have between them.
const RAM_WORDS: usize = 1 << 23;
const CYCLES_BETWEEN_REPORTS: u64 = 1024;

/// The results of each frame, and the total cycles of all frames. Each beat takes whole bytes, the
/// lowest first.
pub(crate) type Frames = (Vec<Vec<u8>>, u64);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stalls {
    None,
    /// Source and sink stall at random, from this seed. Each copy takes several frames in a row.
    Random(u64),
}

pub(crate) struct HandshakeDriver {
    tape: Tape,
    contract: Contract,
    rst: usize,
    enable: Option<usize>,
    /// The channel of the samples, and then that of the writes if there is one.
    sources: Vec<Wires>,
    sink: Wires,
    most_copies: usize,
}

/// A [`Channel`] as wires, each counted among the inputs or among the outputs.
struct Wires {
    valid: usize,
    ready: Option<usize>,
    last: Option<usize>,
    data: Vec<usize>,
    beats: usize,
}

impl Wires {
    /// `forward` has the ports that point the way of the data, and `back` the others.
    fn of(channel: &Channel, forward: &Pinout, back: &Pinout) -> Self {
        let bits = |&port: &&str| (forward.first_wire(port)..).take(forward.field(port).width);
        Self {
            valid: forward.first_wire(channel.valid),
            ready: channel.ready.map(|port| back.first_wire(port)),
            last: channel.last.map(|port| forward.first_wire(port)),
            data: channel.data.iter().flat_map(bits).collect(),
            beats: channel.beats,
        }
    }

    fn beat_bytes(&self) -> usize {
        self.data.len().div_ceil(8)
    }
}

/// A beat on its way into the design.
struct Beat<'a> {
    source: usize,
    bytes: &'a [u8],
    is_last: bool,
}

/// What one copy sends and receives.
struct Traffic<'a> {
    /// The beats that are still to be offered, in reverse order, so that `pop` gives the next.
    unsent: Vec<Beat<'a>>,
    frames: usize,
    received: Vec<u8>,
}

/// Returns the copies whose bit is set.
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

impl HandshakeDriver {
    /// Compiles the driver. `ram_words` is the writable RAM of one copy of the design, which limits
    /// how many copies run side by side.
    pub fn new(contract: Contract, ports: &[Port], lowered: &Lowered, ram_words: usize) -> Self {
        let [inputs, outputs] =
            [Direction::Input, Direction::Output].map(|side| Pinout::among(ports.to_vec(), side));
        let sources = std::iter::once(&contract.samples).chain(&contract.writes);
        Self {
            tape: Tape::new(&flatten(lowered).plain(|_| None)),
            rst: inputs.first_wire("rst"),
            enable: inputs.find("ce").map(|_| inputs.first_wire("ce")),
            sources: sources.map(|channel| Wires::of(channel, &inputs, &outputs)).collect(),
            sink: Wires::of(&contract.results, &outputs, &inputs),
            most_copies: (RAM_WORDS / ram_words.max(1)).clamp(1, 64 * WIDE),
            contract,
        }
    }

    /// Sends the beats of `writes` after a reset, and then `frames`. Each call of `progress` gets
    /// the work done since the last call, in frames.
    pub fn run(
        &self,
        writes: &[u8],
        frames: &[Vec<u8>],
        stalls: Stalls,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<Frames> {
        let in_a_row = match stalls {
            _ if self.contract.remembers => frames.len().max(1),
            Stalls::None => 1,
            Stalls::Random(_) => 2,
        };
        let batch = |frames: &[Vec<u8>]| {
            let mut all =
                Vec::from_iter(frames.chunks(in_a_row).map(|own| self.traffic(writes, own)));
            let run = if all.len() > 64 { Self::stream::<WIDE> } else { Self::stream::<1> };
            let cycles = run(self, &mut all, stalls, progress)?;
            let length = self.sink.beats * self.sink.beat_bytes();
            Ok((
                all.iter().flat_map(|own| own.received.chunks(length)).map(Vec::from).collect(),
                cycles,
            ))
        };
        let share = frames.len().div_ceil(rayon::current_num_threads()).max(1);
        let size = share.min(self.most_copies * in_a_row).next_multiple_of(in_a_row);
        let batches: Vec<Frames> = frames.par_chunks(size).map(batch).collect::<Result<_>>()?;
        let cycles = batches.iter().map(|batch| batch.1).sum();
        Ok((batches.into_iter().flat_map(|batch| batch.0).collect(), cycles))
    }

    fn traffic<'a>(&self, writes: &'a [u8], frames: &'a [Vec<u8>]) -> Traffic<'a> {
        let writes = (self.sources.len() > 1).then_some((1, writes));
        let mut unsent = Vec::new();
        for (source, bytes) in writes.into_iter().chain(frames.iter().map(|frame| (0, &frame[..])))
        {
            let wires = &self.sources[source];
            let beats = bytes.chunks(wires.beat_bytes()).zip(1usize..);
            unsent.extend(beats.map(|(bytes, count)| Beat {
                source,
                bytes,
                is_last: count.is_multiple_of(wires.beats),
            }));
        }
        unsent.reverse();
        Traffic { unsent, frames: frames.len(), received: Vec::new() }
    }

    /// Runs one copy for each entry of `all`, and returns the sum of their cycles. A copy's cycles
    /// count from when it is first ready until it is ready again after its last result.
    fn stream<const W: usize>(
        &self,
        all: &mut [Traffic],
        stalls: Stalls,
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<u64> {
        let (sink, (usual_cycles, most_cycles)) = (&self.sink, self.contract.pacing.cycles());
        let mut machine = Machine::<W>::new(&self.tape, &State::initial(&self.tape), all.len());
        let mut random = match stalls {
            Stalls::None => None,
            Stalls::Random(seed) => Some(ChaCha8Rng::seed_from_u64(seed)),
        };
        let mut chance = || -> Plane<W> {
            std::array::from_fn(|_| random.as_mut().map_or(u64::MAX, Rng::r#gen))
        };
        let mut unreported = all.iter().map(|own| own.frames).sum::<usize>() as f64;
        let patience =
            |own: &Traffic| most_cycles * own.frames as u64 + 16 * own.unsent.len() as u64;
        let limit = all.iter().map(patience).max().unwrap_or(0);
        // A design that must wake may still show that it is ready in the cycle of the reset.
        let waking = match self.contract.pacing {
            Pacing::Fixed(timing) => timing.waking as u64,
            Pacing::Handshake { .. } => 0,
        };
        let broken = |what: &str| Err(Error::Hardware(format!("the RTL {what}")));

        // These planes mark the copies that have beats to send, that offer one, that wait to be ready
        // after their last result, and that had a result refused.
        let [mut sending, mut offering, mut closing, mut refused] = [[0; W]; 4];
        (0..all.len()).for_each(|copy| set(&mut sending, copy, true));
        let (mut open, mut begun, mut cycles) = (all.len(), None, 0);
        for cycle in 0..limit {
            let (inputs, willing) = (machine.inputs_mut(), both(sending, chance()));
            let takes = if sink.ready.is_some() { chance() } else { [u64::MAX; W] };
            inputs[self.rst] = [if cycle == 0 { u64::MAX } else { 0 }; W];
            self.enable.iter().for_each(|&wire| inputs[wire] = [u64::MAX; W]);
            sink.ready.iter().for_each(|&wire| inputs[wire] = takes);
            for copy in copies(both(willing, offering.map(|word| !word))).filter(|_| cycle > 0) {
                let Some(Beat { source, bytes, is_last }) = all[copy].unsent.pop() else {
                    continue;
                };
                let wires = &self.sources[source];
                for (bit, &wire) in wires.data.iter().enumerate() {
                    set(&mut inputs[wire], copy, bytes[bit / 8] >> (bit % 8) & 1 == 1);
                }
                wires.last.iter().for_each(|&wire| set(&mut inputs[wire], copy, is_last));
                set(&mut inputs[wires.valid], copy, true);
                set(&mut sending, copy, !all[copy].unsent.is_empty());
            }
            machine.settle();

            let ready_for =
                |wires: &Wires| wires.ready.map_or([u64::MAX; W], |it| machine.output(it));
            let readies =
                [self.sources.first(), self.sources.last()].map(|it| it.map_or([0; W], ready_for));
            let offered = machine.output(sink.valid);
            begun = begun.or((cycle >= waking && level(&readies[0], 0)).then_some(cycle));
            for copy in copies(both(closing, readies[0])) {
                set(&mut closing, copy, false);
                (open, cycles) = (open - 1, cycles + cycle - begun.unwrap_or(0));
            }
            if both(refused, offered) != refused {
                return broken("took back a result that it had offered");
            }
            refused = [0; W];
            for (copy, own) in all.iter_mut().enumerate().filter(|_| offered != [0; W]) {
                set(&mut refused, copy, level(&offered, copy) && !level(&takes, copy));
                if !level(&both(offered, takes), copy) {
                    continue;
                }
                let is_high = |&wire: &usize| level(&machine.output(wire), copy);
                let byte = |wires: &[usize]| {
                    wires.iter().rev().fold(0, |byte, it| byte << 1 | u8::from(is_high(it)))
                };
                own.received.extend(sink.data.chunks(8).map(byte));
                let (count, due) =
                    (own.received.len() / sink.beat_bytes(), own.frames * sink.beats);
                if count > due {
                    return broken("gave a result too many");
                } else if sink
                    .last
                    .is_some_and(|last| is_high(&last) != count.is_multiple_of(sink.beats))
                {
                    return broken("gave tlast with the wrong result");
                }
                set(&mut closing, copy, count == due);
            }
            machine.tick();
            offering = [0; W];
            for (wires, ready) in self.sources.iter().zip(readies) {
                let valid = &mut machine.inputs_mut()[wires.valid];
                *valid = both(*valid, ready.map(|word| !word));
                offering = std::array::from_fn(|word| offering[word] | valid[word]);
            }

            if open == 0 {
                progress(unreported);
                return Ok(cycles);
            } else if cycle % CYCLES_BETWEEN_REPORTS == 0 {
                let done = (open as f64 * CYCLES_BETWEEN_REPORTS as f64 / usual_cycles)
                    .min(unreported / 2.0);
                progress(done);
                unreported -= done;
            }
        }
        broken(&format!("had not finished after {limit} cycles"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::{Builder, Wire};
    use crate::rtl::lowered::lower;
    use crate::rtl::parts::{Gate, Loop, add, stored};
    use crate::{Datapath, Form, Io, Settings};

    #[test]
    fn a_datapath_runs_by_its_contract() {
        let equations =
            Datapath::parse("input x: u8\noutput y = 3 * x + delay(x)", "y.oa").unwrap();
        let samples: Vec<Vec<u8>> = (0..40).map(|count| vec![255 - 6 * count]).collect();
        let before = std::iter::once(0).chain(samples.iter().map(|sample| u16::from(sample[0])));
        let sum =
            |(now, before): (&Vec<u8>, u16)| (3 * u16::from(now[0]) + before).to_le_bytes().into();
        let expected: Vec<Vec<u8>> = samples.iter().zip(before).map(sum).collect();
        let serial = Settings::default().form(Form::Serial);
        for settings in [Settings::default().enable(true), serial, serial.io(Io::Axis)] {
            let unit = equations.compile(settings).unwrap().unit;
            let driver =
                HandshakeDriver::new(unit.contract(), &unit.ports(), &lower(&unit.netlist()), 0);
            let (results, _) = driver.run(&[], &samples, Stalls::Random(1), &|_| {}).unwrap();
            assert_eq!(results, expected, "{settings}");
        }
    }

    #[test]
    fn results_may_come_less_often_than_samples_and_follow_a_write() {
        // The design keeps every third sample, and adds an offset that was written before.
        let (mut b, inputs) =
            (Builder::new(), [("rst", 1), ("in_valid", 1), ("x", 8), ("write", 1), ("offset", 8)]);
        let [rst, valid, x, write, offset] = inputs.map(|(name, width)| b.input(name, width));
        b.share("rst", rst);
        let limits = [&valid, &Wire::constant(1usize, 2), &Wire::zeros(1)];
        let [_, is_third] = b.place("phase", Loop::new(2), &limits);
        let [is_kept] = b.place("kept", Gate::new(1), &[&is_third, &valid]);
        let offset = stored(&mut b, "held", &offset, &write, true);
        let sum = add(&mut b, "sum", &x, &offset, Wire::NONE);
        let (flag, y) = (b.delay_flag("flag", &is_kept, 1), b.register("result", &sum));
        b.output("out_valid", &flag);
        b.output("y", &y);

        let port = |direction| {
            move |(name, width)| Port { name, direction, width, description: String::new() }
        };
        let inputs = [("clk", 1)].into_iter().chain(inputs).map(port(Direction::Input));
        let ports =
            Vec::from_iter(inputs.chain([("out_valid", 1), ("y", 8)].map(port(Direction::Output))));
        let channel = |valid, data, beats| Channel {
            valid,
            ready: None,
            last: None,
            data: vec![data],
            beats,
        };
        let contract = Contract {
            samples: channel("in_valid", "x", 3),
            results: channel("out_valid", "y", 1),
            writes: Some(channel("write", "offset", 1)),
            pacing: Pacing::Handshake { usual_cycles: 3.0, most_cycles: 4 },
            remembers: false,
        };
        let driver = HandshakeDriver::new(contract, &ports, &lower(&b.finish()), 0);
        let frames = [vec![1, 2, 3], vec![4, 5, 6], vec![7, 8, 9]];
        let (results, _) = driver.run(&[50, 100], &frames, Stalls::Random(1), &|_| {}).unwrap();
        assert_eq!(results, [[103], [106], [109]]);
    }
}
