//! Gives every unit the same interface: operands come in byte by byte, and a record of results goes
//! out with `done`.

use super::loading::Loading;
use crate::number::Format;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Legal4, all, choose, when};
use crate::tools::board::trial::{Origin, Trial};
use crate::unit::{Direction, Pace, Placement, Unit};
use crate::unit::{WRITE_ADDRESS, WRITE_DATA, WRITE_READY, WRITE_VALID};
use std::collections::HashMap;

/// A feed brings operations as a stream of bytes. After one is complete, the next byte must wait for
/// the unit's interval.
pub(super) struct Feed {
    pub byte: Wire,
    /// High when `byte` enters the record of operands at the top.
    pub shift: Wire,
    /// High with the `shift` that makes the record a whole operation.
    pub complete: Wire,
}

impl Feed {
    pub fn joined(&self) -> Wire {
        Wire::join([&self.complete, &self.shift, &self.byte])
    }

    /// Returns the feed that [`Self::joined`] gave, one cycle later.
    pub fn registered(b: &mut Builder, joined: &Wire) -> Self {
        let data = b.register("feed", &joined.low(9));
        let complete = b.delay_flag("complete", &joined.place(1), 1);
        Self { byte: data.low(8), shift: data.place(1), complete }
    }
}

/// All that drives a unit.
pub(super) struct Drive<'a> {
    pub feed: Feed,
    pub rst: Wire,
    /// High while the self-test runs.
    pub testing: &'a Wire,
    pub loading: Option<&'a Loading>,
}

/// Places `unit`, which has the ports of the unit of `trial`. Returns `done` and the results.
pub(super) fn place(b: &mut Builder, unit: &Unit, trial: &Trial, drive: &Drive) -> (Wire, Wire) {
    let (Drive { feed, rst, testing, loading }, records) = (drive, &trial.records);
    let held = b.pending("operands_held", 8 * records.operand_bytes().max(records.element_bytes));
    let coming = Wire::join([&feed.byte, &held]).top(held.width());
    let next = choose(b, "operands_shifted", &feed.shift, &coming, &held);
    let stored = b.register("operands", &next);
    b.drive(&held, &stored);
    let operands = held.top(8 * records.operand_bytes());
    let tried = made_from(&trial.operands, &operands);
    let operands = in_the_test(b, "operands_confined", testing, &tried, &operands);

    let (mut inputs, mut is_sample) = (Vec::new(), feed.complete.clone());
    if let (Some(loading), Some(map)) = (loading, &unit.parameters) {
        b.drive(&loading.arrived, &feed.complete);
        is_sample = when(b, "is_sample", &[&feed.complete], &[&loading.is_loading]);
        let mut data = held.top(8 * records.element_bytes).low(map.data_bits);
        if let Some(origins) = &trial.elements {
            let tried = made_from(origins, &loading.noise(b, map.data_bits));
            data = in_the_test(b, "element", testing, &tried, &data);
        }
        let (write, address) = (loading.write.clone(), loading.address.clone());
        inputs.extend([(WRITE_VALID, write), (WRITE_ADDRESS, address), (WRITE_DATA, data)]);
    }
    inputs.push((unit.start_port(), b.delay_flag("go", &is_sample, 1)));
    for (placed, span) in unit.operands.iter().zip(&records.operands) {
        for (index, bus) in placed.buses.iter().enumerate() {
            let bits = span.low(index, 0)..span.low(index + 1, 0);
            let mut words = match placed.pace {
                Pace::Serial => {
                    serialised(b, bus.port, &feed.complete, &coming.slice(bits), placed)
                }
                _ => operands.slice(bits),
            };
            if placed.value.format == Format::Radix4 {
                words = legal(b, bus.port, &words);
            }
            inputs.push((bus.port, words));
        }
    }
    let outputs: HashMap<&str, Wire> =
        b.module("dut", "design", &format!("The design: {}", unit.title), |b| {
            let rst = b.import("rst", rst);
            b.share("rst", rst);
            let inside = inputs.iter().map(|(port, wire)| (*port, b.import(port, wire))).collect();
            let outputs = unit.place(b, &inside);
            let ports = unit.ports().into_iter().filter(|port| port.direction == Direction::Output);
            ports.map(|port| (port.name, b.export(port.name, &outputs[port.name]))).collect()
        });

    if let Some(loading) = loading {
        let taken = all(b, "write_taken", &[&loading.write, &outputs[WRITE_READY]]);
        let written = b.delay_flag("was_written", &taken, 1);
        b.drive(&loading.written, &written);
    }

    // A serial result is whole one cycle after its last digit.
    let serial = unit.bare.serial.is_some();
    let mut results = Vec::new();
    for placed in &unit.results {
        for bus in &placed.buses {
            let wire = &outputs[bus.port];
            results.push(if serial {
                gathered(b, bus.port, wire, placed, unit)
            } else {
                wire.clone()
            });
        }
    }
    let waiting = if serial { unit.timing.span - unit.timing.latency } else { 0 };
    (b.delay_flag("gathering", &outputs[unit.flag_port()], waiting), results.into_iter().collect())
}

fn made_from(origins: &[Origin], noise: &Wire) -> Wire {
    let bit = |origin: &Origin| match *origin {
        Origin::Level(level) => Wire::constant(u64::from(level), 1),
        Origin::Noise(position) => noise.bit(position),
    };
    origins.iter().map(bit).collect()
}

/// Returns `tried` while the self-test runs, and else `usual`. Only bits that differ get a gate.
fn in_the_test(b: &mut Builder, name: &str, testing: &Wire, tried: &Wire, usual: &Wire) -> Wire {
    let differs = |&bit: &usize| tried.leads()[bit] != usual.leads()[bit];
    let differing = Vec::from_iter((0..usual.width()).filter(differs));
    let mut bits = usual.fields(1);
    if !differing.is_empty() {
        let [tried, usual]: [Wire; 2] =
            [tried, usual].map(|word| differing.iter().map(|&bit| word.bit(bit)).collect());
        let chosen = choose(b, name, testing, &tried, &usual);
        differing.into_iter().zip(chosen.fields(1)).for_each(|(bit, wire)| bits[bit] = wire);
    }
    bits.into_iter().collect()
}

/// Turns any bits into legal digits. The self-test's bytes are random, and not every three bits are a
/// radix-4 digit.
fn legal(b: &mut Builder, name: &str, codes: &Wire) -> Wire {
    let digit = |(index, bits): (usize, &Wire)| {
        let [digit] = b.place(&format!("{name}_legal{index}"), Legal4::default(), &[bits]);
        digit
    };
    codes.fields(3).iter().enumerate().map(digit).collect()
}

/// Returns each term of `words` as one digit a cycle, the top one first, from the cycle after `load`.
fn serialised(b: &mut Builder, name: &str, load: &Wire, words: &Wire, placed: &Placement) -> Wire {
    let (whole, digit) = (placed.value.coding().bus_bits(), placed.stride);
    let rests = b.pending(&format!("{name}_rest"), words.width());
    let moved_up = rests.fields(whole).into_iter().map(|rest| rest.low(whole - digit).top(whole));
    let next = choose(b, &format!("{name}_next"), load, words, &moved_up.collect());
    let stored = b.register(&format!("{name}_stored"), &next);
    b.drive(&rests, &stored);
    let digits = rests.fields(whole).iter().map(|rest| rest.top(digit)).collect();
    b.delay(&format!("{name}_waiting"), &digits, placed.value.cycle)
}

/// Returns the words of one serial bus, in the cycle after the unit's last digit.
fn gathered(b: &mut Builder, name: &str, digits: &Wire, placed: &Placement, unit: &Unit) -> Wire {
    let (value, cycles) = (&placed.value, unit.timing.span - placed.value.cycle);
    let term = |(term, digit): (usize, &Wire)| {
        b.history(&format!("{name}{term}"), digit, cycles, Wire::NONE)
            .top(value.coding().bus_bits())
    };
    digits.fields(placed.stride).iter().enumerate().map(term).collect()
}
