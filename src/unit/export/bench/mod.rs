//! The self-checking test bench. Every design fills in the same `template`. A unit adds a few lines
//! for each operand and result, and a design that answers by handshake adds its `frames`.

mod frames;
mod operations;
mod ports;
mod samples;
mod template;
mod writes;

pub(crate) use frames::{Frame, handshake_bench};

use super::name::ModuleName;
use crate::number::{Format, Fraction};
use crate::unit::{Io, Placement, Promise, Unit, Value};
use num_bigint::BigInt;
use samples::{EXTRA_PLACES, Samples};
use template::{Blanks, Wiring};
use writes::Writes;

pub(crate) fn testbench(unit: &Unit, name: &ModuleName) -> String {
    let bench = Bench::new(unit);
    let blanks = Blanks {
        parameters: bench.parameters(),
        corners: [bench.corners(), bench.writes.statements()].concat(),
        make: bench.make(),
        drive: bench.drive(),
        judge: bench.judge(),
        ranges: bench.ranges(),
    };
    template::filled(&unit.title, name, &bench.wiring, blanks)
}

struct Bench<'a> {
    unit: &'a Unit,
    wiring: Wiring,
    /// `bus` is the width of the widest bus, and `width` that of an exact value.
    bus: usize,
    width: usize,
    samples: Option<Samples>,
    writes: Writes,
}

impl<'a> Bench<'a> {
    fn new(unit: &'a Unit) -> Self {
        let values = || unit.operands.iter().chain(&unit.results);
        let wiring = Wiring::new(&unit.ports(), &unit.contract());
        let bits = |placed: &Placement| placed.stride.max(placed.value.coding().bus_bits());
        let bus = values().map(bits).max().unwrap_or(1);
        let samples = Samples::of(unit);
        let operations = samples.iter().flat_map(|samples| &samples.rows).map(|row| &row.operation);
        let writes = Writes::of(unit, operations);
        let mut bench = Self { unit, wiring, bus, width: 0, samples, writes };
        let places = bench.promises().map(|(placed, promise)| bench.places(placed, promise));
        // The bench finds a quotient or a root by multiplying, which needs twice the width.
        let factors = 1 + usize::from(unit.promises.iter().any(|each| each.formula.is_rounded()));
        bench.width = factors * places.max().unwrap_or(0).max(bus) + 3;
        bench
    }

    fn promises(&self) -> impl Iterator<Item = (&Placement, &Promise)> {
        self.unit.result_terms().zip(&self.unit.promises)
    }

    fn digits(&self, operand: usize) -> usize {
        self.unit.operands[operand].value.digits
    }

    /// Returns the fraction bits with which the bench compares a result with its exact value. Both
    /// are then integers in units of 2^-places.
    fn places(&self, placed: &Placement, promise: &Promise) -> usize {
        let extra = if self.samples.is_some() { EXTRA_PLACES } else { 0 };
        promise.formula.places(&|operand| self.digits(operand)).max(placed.value.digits + extra)
    }

    /// Returns the index of an operand's first term among the terms of all operands. Parameters
    /// do not count, since the bench lists only their changes.
    fn first_term(&self, operand: usize) -> usize {
        let earlier = self.unit.operands[..operand].iter().map(|placed| &placed.value);
        earlier.filter(|value| !value.is_parameter).map(|value| value.terms).sum()
    }

    fn parameters(&self) -> Vec<(&'static str, usize)> {
        let (unit, timing) = (self.unit, self.unit.timing);
        let terms = self.first_term(unit.operands.len());
        let random = (200_000 / (self.digits(0) * terms).max(timing.interval * 8).max(200)).max(20);
        let (corners, operations, [first_run, two_runs, _]) = match &self.samples {
            Some(samples) => (1, samples.rows.len(), samples.run_ends),
            None => (unit.corners().len(), unit.corners().len() + random, [0; 3]),
        };
        let slots = unit.operands.iter().flat_map(Placement::slots);
        let last_input = slots.map(|slot| slot.cycle).max().unwrap_or(0);
        let (first, places) = self.promises().next().map_or((0, 0), |(placed, promise)| {
            (digit_bits(&placed.value), self.places(placed, promise))
        });
        let answers = self.samples.as_ref().map_or(1, |_| operations * unit.promises.len());
        let own = vec![
            ("LATENCY", timing.latency),
            ("SPAN", timing.span),
            ("INTERVAL", timing.interval),
            ("DEPTH", timing.span + timing.interval + last_input + 2),
            ("SERIAL", unit.bare.serial.is_some().into()),
            ("UNFLAGGED", unit.bare.serial.map_or(0, |serial| serial.unflagged_until)),
            ("STOPS", unit.stops_early().into()),
            ("PLACES", places),
            ("DIGIT_BITS", first),
            ("AXIS", (unit.io == Some(Io::Axis)).into()),
            ("ENABLE", unit.enable.into()),
            ("OPERANDS", unit.operands.len()),
            ("TERMS", terms),
            ("RESULTS", unit.promises.len()),
            ("BUS", self.bus),
            ("W", self.width),
            ("CORNERS", corners),
            ("OPERATIONS", operations),
            ("LISTED", self.samples.is_some().into()),
            ("ANSWERS", answers),
            ("FIRST_RUN", first_run),
            ("TWO_RUNS", two_runs),
            ("WAKING", timing.waking),
            ("PACED", unit.paces_samples().into()),
        ];
        [own, self.writes.constants.clone()].concat()
    }

    /// Returns a Verilog literal of `value` in units of 2^-`places`, rounded down.
    fn wide(&self, value: &Fraction, places: usize) -> String {
        let units = value.scaled(places as i32).floor() & ((BigInt::from(1) << self.width) - 1);
        format!("{}'h{units:x}", self.width)
    }
}

fn format_name(format: Format) -> &'static str {
    match format {
        Format::Digits => "RADIX2",
        Format::Radix4 => "RADIX4",
        Format::Radix16 => "RADIX16",
        Format::Radix256 => "RADIX256",
        Format::Unsigned => "UNSIGNED",
        Format::Parallel | Format::Binary => "WORD",
    }
}

fn digit_bits(value: &Value) -> usize {
    value.format.wide().map_or(value.digits / value.coding().pieces, |wide| wide.bits)
}

/// Returns the last two arguments of the bench's function `number`: the format and a size. The size
/// is the number's bits for wide digits, and otherwise the `wires` of a bus.
fn format_and_size(value: &Value, wires: usize) -> String {
    let size = if value.format.wide().is_some() { value.digits } else { wires };
    format!("{}, {size}", format_name(value.format))
}
