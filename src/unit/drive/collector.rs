//! Gathers results from what the output ports carry, cycle by cycle.

use super::pinout::Pinout;
use crate::error::Result;
use crate::number::Digits;
use crate::rtl::hdl::{Frame, PortSpan};
use crate::unit::{Direction, Unit, Value};
use std::collections::VecDeque;

/// An output wire to read in one cycle, and the index of its level among an operation's result
/// bits.
struct Tap {
    field: PortSpan,
    wire: usize,
    level: usize,
}

pub(crate) struct Collector {
    flag: PortSpan,
    ready: Option<PortSpan>,
    /// The wires to read in each cycle, counted from the cycle of the result's flag.
    taps: Vec<Vec<Tap>>,
    /// Each term of each result, with the index of its first bit among all result bits.
    terms: Vec<(Value, usize)>,
    /// The result bits of an operation whose results are all zero.
    zeros: Vec<bool>,
    /// The operations whose results have begun, the oldest first. Each has the cycles since its
    /// flag, and its result bits so far.
    under_way: VecDeque<(usize, Vec<bool>)>,
}

impl Collector {
    pub fn new(unit: &Unit) -> Self {
        let (pinout, timing) = (Pinout::of(unit, Direction::Output), unit.timing);
        let mut taps: Vec<Vec<Tap>> = (timing.latency..timing.span).map(|_| Vec::new()).collect();
        let (mut terms, mut levels) = (Vec::new(), 0);
        for placed in &unit.results {
            for term in 0..placed.value.terms {
                terms.push((placed.value, levels));
                for (field, first) in pinout.buses(placed) {
                    for slot in placed.slots() {
                        let (wire, level) =
                            (first + term * placed.stride + slot.wire, levels + slot.code);
                        let tap = |bit| Tap { field, wire: wire + bit, level: level + bit };
                        taps[slot.cycle - timing.latency].extend((0..slot.bits).map(tap));
                    }
                    levels += placed.value.coding().bus_bits();
                }
            }
        }
        let zero = |(value, _): &(Value, usize)| {
            let (coding, piece) = (value.coding(), u64::from(value.format.zero_piece()));
            let level =
                move |bit: usize| piece.unbounded_shr((bit % coding.piece_bits) as u32) & 1 == 1;
            (0..coding.buses.len() * coding.bus_bits()).map(level)
        };
        let zeros = terms.iter().flat_map(zero).collect();
        let (flag, ready) = (pinout.field(unit.flag_port()), pinout.find("ready"));
        Self {
            flag,
            ready: ready.filter(|_| unit.stops_early()),
            taps,
            terms,
            zeros,
            under_way: VecDeque::new(),
        }
    }

    /// Returns the level of `ready` in `frame`, if the design can stop early.
    pub fn ready(&self, frame: &[u64]) -> Option<bool> {
        self.ready.map(|ready| frame.bit(ready, 0))
    }

    /// Takes one cycle's outputs. Adds the results of the operations that they complete, term by
    /// term, and returns how many operations those are.
    pub fn observe(&mut self, frame: &[u64], results: &mut impl Extend<Digits>) -> Result<usize> {
        let mut stopped = None;
        if frame.bit(self.flag, 0) {
            // A result that the next one cuts short was stopped as negative: the rest is zeros.
            stopped = self.ready.and_then(|_| self.under_way.pop_front());
            self.under_way.push_back((0, self.zeros.clone()));
        }
        for (age, levels) in &mut self.under_way {
            self.taps[*age]
                .iter()
                .for_each(|tap| levels[tap.level] = frame.bit(tap.field, tap.wire));
            *age += 1;
        }
        let complete = self.under_way.pop_front_if(|(age, _)| *age == self.taps.len());
        let mut count = 0;
        for (_, levels) in stopped.into_iter().chain(complete) {
            for (value, first) in &self.terms {
                let bus_bits = value.coding().bus_bits();
                results.extend([value.result(|bus, bit| levels[first + bus * bus_bits + bit])?]);
            }
            count += 1;
        }
        Ok(count)
    }
}
