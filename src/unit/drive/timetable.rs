//! Which bit of an operation is on which wire in which cycle, for operations that come back to back.
//!
//! An operation's operands are a *record* of 64-bit words, and so are its results. Each bus of each
//! term begins a new word.

use super::pinout::Pinout;
use crate::unit::{Direction, Pace, Placement, Unit, WRITE_ADDRESS, WRITE_DATA, WRITE_VALID};

/// Ties a wire in one cycle to a bit of a record. Wires are counted over all the ports of their
/// direction.
#[derive(Clone, Copy)]
pub(super) struct Tap {
    pub cycle: usize,
    pub wire: usize,
    pub bit: usize,
}

/// The layout of the record for one direction, and the wires that carry its bits.
#[derive(Default)]
pub(super) struct Traffic {
    /// The bits that each word of the record has.
    pub widths: Vec<usize>,
    pub taps: Vec<Tap>,
}

pub(super) struct Timetable {
    /// The operands' record. It ends with a word whose bit 0 starts the operation.
    pub inputs: Traffic,
    /// The results' record. After the results it holds the flag's level in each cycle of one
    /// interval, from the latency on. If the design can stop early, it then holds the level of
    /// `ready` in cycles `1..interval`.
    pub outputs: Traffic,
    pub flags_word: usize,
    pub ready_word: Option<usize>,
    /// The input wires that stay high, so that nothing stalls. All others are low where they have
    /// no tap.
    pub high: Vec<usize>,
    /// The wires of `param_valid`, `param_address` and `param_data`, which are low during operations.
    pub write_wires: [Vec<usize>; 3],
}

impl Timetable {
    pub fn of(unit: &Unit) -> Self {
        let (pins, interval) = (Pinout::of(unit, Direction::Input), unit.timing.interval);
        let mut inputs = Traffic::of(&pins, &unit.operands, interval);
        inputs.watch(pins.first_wire(unit.start_port()), 0..1);
        let high = Pinout::NEVER_STALLING.into_iter().filter(|port| pins.find(port).is_some());
        let high = high.map(|port| pins.first_wire(port)).collect();
        let write_wires =
            [WRITE_VALID, WRITE_ADDRESS, WRITE_DATA].map(|port| match unit.parameters {
                Some(_) => (pins.first_wire(port)..).take(pins.field(port).width).collect(),
                None => Vec::new(),
            });

        let (pins, latency) = (Pinout::of(unit, Direction::Output), unit.timing.latency);
        let mut outputs = Traffic::of(&pins, &unit.results, interval);
        let flags_word =
            outputs.watch(pins.first_wire(unit.flag_port()), latency..latency + interval);
        let ready = unit.ready_port().filter(|_| unit.stops_early());
        let ready_word = ready.map(|port| outputs.watch(pins.first_wire(port), 1..interval));
        Self { inputs, outputs, flags_word, ready_word, high, write_wires }
    }
}

impl Traffic {
    fn of(pins: &Pinout, values: &[Placement], interval: usize) -> Self {
        let mut traffic = Self::default();
        for placed in values {
            let mut slots = placed.slots();
            // A short result needs only its operands' first digits. After one interval, the next
            // operation's digits take the wires.
            slots.retain(|slot| {
                placed.pace == Pace::Skewed || slot.cycle < placed.value.cycle + interval
            });
            let buses: Vec<usize> =
                placed.buses.iter().map(|bus| pins.first_wire(bus.port) + bus.first).collect();
            for term in 0..placed.value.terms {
                for first_wire in buses.iter().map(|first| first + term * placed.stride) {
                    let first_bit = 64 * traffic.add_words(placed.value.coding().bus_bits());
                    traffic.taps.extend(slots.iter().flat_map(|slot| {
                        (0..slot.bits).map(move |bit| Tap {
                            cycle: slot.cycle,
                            wire: first_wire + slot.wire + bit,
                            bit: first_bit + slot.code + bit,
                        })
                    }));
                }
            }
        }
        traffic
    }

    /// Adds a bit to the record for the level of `wire` in each of `cycles`. Returns the first word
    /// of those bits.
    fn watch(&mut self, wire: usize, cycles: std::ops::Range<usize>) -> usize {
        let word = self.add_words(cycles.len());
        self.taps.extend(cycles.zip(64 * word..).map(|(cycle, bit)| Tap { cycle, wire, bit }));
        word
    }

    fn add_words(&mut self, bits: usize) -> usize {
        let first = self.widths.len();
        self.widths.extend((0..bits).step_by(64).map(|low| (bits - low).min(64)));
        first
    }
}
