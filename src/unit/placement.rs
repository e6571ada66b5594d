//! Where each bit of an operand or result is, and when.

use super::{Io, Value};
use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

/// How the pieces of a number follow each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pace {
    /// All pieces come in one cycle.
    Whole,
    /// Each piece has wires of its own, and comes one cycle after the one before.
    Skewed,
    /// One piece comes in each cycle, on the same wires.
    Serial,
    /// The whole word stays on its wires while the digits of a serial design come in.
    Held { cycles: usize },
}

/// Where one bus of a number lies.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bus {
    pub port: &'static str,
    /// The lowest bit of term 0.
    pub first: usize,
}

/// A value as the ports carry it.
#[derive(Clone, Debug)]
pub(crate) struct Placement {
    pub value: Value,
    pub pace: Pace,
    /// Where each of the value's buses lies. A fixed operand has none, nor has a parameter.
    pub buses: Vec<Bus>,
    /// The bits from one term to the next.
    pub stride: usize,
}

/// The cycle and the wires in which one piece of a number crosses a bus.
#[derive(Clone, Copy)]
pub(crate) struct Slot {
    pub cycle: usize,
    /// The piece's lowest bit is bit `wire` of the term's wires, and bit `code` of the number's
    /// code.
    pub wire: usize,
    pub code: usize,
    pub bits: usize,
}

impl Placement {
    /// Assigns each of `values` to its ports. With AXI4-Stream they all share `stream_port`, and
    /// each term takes whole bytes.
    pub(super) fn of(values: &[Value], io: Option<Io>, stream_port: &'static str) -> Vec<Self> {
        let cycles = values.iter().map(|value| value.last_cycle() + 1).max().unwrap_or(1);
        let mut filled = 0;
        let place = |value: &Value| {
            let coding = value.coding();
            let pace = match io {
                None if value.format.is_online() => Pace::Serial,
                None => Pace::Held { cycles: cycles - value.cycle },
                Some(Io::Skewed) => Pace::Skewed,
                Some(_) => Pace::Whole,
            };
            let (stride, bus): (usize, &dyn Fn(&&str) -> Bus) = match io {
                Some(Io::Axis) => (coding.bus_bits().next_multiple_of(8), &|_| Bus {
                    port: stream_port,
                    first: filled,
                }),
                _ => {
                    (if io.is_none() { coding.piece_bits } else { coding.bus_bits() }, &|ending| {
                        Bus { port: lasting(format!("{}{ending}", value.name)), first: 0 }
                    })
                }
            };
            let has_port = value.fixed.is_none() && !value.is_parameter;
            let buses = coding.buses.iter().filter(|_| has_port).map(bus).collect();
            let placed = Self { value: *value, pace, buses, stride };
            filled += placed.port_bits();
            placed
        };
        values.iter().map(place).collect()
    }

    /// Returns the number of wires of all the value's buses and terms.
    pub fn port_bits(&self) -> usize {
        self.buses.len() * self.value.terms * self.stride
    }

    /// Returns when and where each piece of the value crosses a bus. One list serves every bus and
    /// term.
    pub fn slots(&self) -> Vec<Slot> {
        let (coding, first) = (self.value.coding(), self.value.cycle);
        let whole = Slot { cycle: first, wire: 0, code: 0, bits: coding.bus_bits() };
        let piece = |index: usize| {
            let code = (coding.pieces - 1 - index) * coding.piece_bits;
            let wire = if self.pace == Pace::Serial { 0 } else { code };
            Slot { cycle: first + index, wire, code, bits: coding.piece_bits }
        };
        match self.pace {
            Pace::Whole => vec![whole],
            Pace::Held { cycles } => {
                (first..first + cycles).map(|cycle| Slot { cycle, ..whole }).collect()
            }
            Pace::Skewed | Pace::Serial => (0..coding.pieces).map(piece).collect(),
        }
    }
}

/// Returns `name` as a `&'static str`, which [`Port::name`](super::Port::name) needs. Each distinct
/// name is leaked only once.
pub(crate) fn lasting(name: String) -> &'static str {
    static NAMES: Mutex<BTreeSet<&'static str>> = Mutex::new(BTreeSet::new());
    let mut names = NAMES.lock().unwrap_or_else(PoisonError::into_inner);
    names.get(&name[..]).copied().unwrap_or_else(|| {
        let kept = &*name.leak();
        names.insert(kept);
        kept
    })
}
