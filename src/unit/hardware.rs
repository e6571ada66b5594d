//! A unit's netlist: its core, behind the ports that the user chose.

use super::axis::{self, Beat};
use super::{Direction, Io, Placed, Placement, Unit, Value, Write, binary};
use crate::arithmetic::binary::booth_digits;
use crate::number::Format;
use crate::rtl::hdl::{Builder, Netlist, Wire, Word};
use crate::rtl::parts::{Either, Gate, InFlight, Latch, Not, OneHot, deskew, skew, stored};
use std::collections::HashMap;

/// Wires by the names of their ports.
pub(crate) type Connections = HashMap<&'static str, Wire>;

impl Unit {
    pub fn netlist(&self) -> Netlist {
        let mut b = Builder::new();
        let rst = b.input("rst", 1);
        b.share("rst", rst);
        let (inputs, outputs): (Vec<_>, Vec<_>) =
            self.ports().into_iter().skip(2).partition(|port| port.direction == Direction::Input);
        let inputs =
            inputs.iter().map(|port| (port.name, b.input(port.name, port.width))).collect();
        let placed = self.place(&mut b, &inputs);
        for port in outputs {
            assert_eq!(placed[port.name].width(), port.width, "the width of {}", port.name);
            b.output(port.name, &placed[port.name]);
        }
        b.finish()
    }

    /// Places the unit in the builder's present module, and returns its outputs. `clk` and `rst`
    /// come from the builder.
    pub fn place(&self, b: &mut Builder, inputs: &Connections) -> Connections {
        if self.io == Some(Io::Axis) {
            return self.place_stream(b, inputs);
        }
        if !self.enable {
            return self.place_plain(b, inputs);
        }
        let rst = b.rst();
        let [advance] = b.place("advance", Either::default(), &[&inputs["ce"], &rst]);
        b.enabled_by(&advance, |b| self.place_plain(b, inputs))
    }

    fn place_plain(&self, b: &mut Builder, inputs: &Connections) -> Connections {
        let (_, Placed { results, flag, ready }) = self.place_paced(b, inputs);
        let mut outputs = self.result_ports(&results);
        outputs.extend(flag.map(|flag| (self.flag_port(), flag)));
        outputs.extend(self.ready_port().zip(ready));
        outputs
    }

    /// Places the core and its control. Returns the starts that count, and the core's outputs with
    /// a flag, and with `ready` if the unit has that.
    fn place_paced(&self, b: &mut Builder, inputs: &Connections) -> (Wire, Placed) {
        let (start, free) = self.admit(b, &inputs[self.start_port()]);
        let Placed { results, flag, ready } = self.place_core(b, &start, inputs);
        if self.is_sequenced() {
            free.iter().zip(&ready).for_each(|(free, ready)| b.drive(free, ready));
        }
        let flag = flag.unwrap_or_else(|| b.delay_flag("valid", &start, self.timing.latency));
        (start, Placed { results, flag: Some(flag), ready: ready.or(free) })
    }

    /// Returns, in the cycle of a result's `flag`, the level that `last` had at its `start`.
    fn pass_last(&self, b: &mut Builder, last: &Wire, start: &Wire, flag: &Wire) -> Wire {
        if !self.is_sequenced() {
            return b.delay_flag("last", last, self.timing.latency);
        }
        let most = self.timing.latency.div_ceil(self.timing.interval);
        let lasts = b.pending("lasts", most);
        let shifted = stored(b, "last", &Wire::join([&lasts, last]).low(most), start, true);
        b.drive(&lasts, &shifted);
        if most == 1 {
            return lasts;
        }
        let [oldest, any] = b.place("unanswered", InFlight::new(most), &[start, flag]);
        b.discard(&any);
        OneHot::place(b, "oldest_last", &oldest, &lasts)
    }

    /// Drops the starts that come too soon, if the unit paces its samples. Returns the starts that
    /// count and, for such a unit, a wire that is high while a start would count.
    fn admit(&self, b: &mut Builder, offered: &Wire) -> (Wire, Option<Wire>) {
        if !self.paces_samples() {
            return (offered.clone(), None);
        }
        let free = b.pending("free", 1);
        let [start] = b.place("admitted", Gate::new(1), &[&free, offered]);
        if self.is_sequenced() {
            return (start, Some(free));
        }
        let last = b.delay_flag("since_admitted", &start, self.timing.interval - 1);
        let [busy] = b.place("busy", Latch::default(), &[&start, &last]);
        let [idle] = b.place("idle", Not::new(1), &[&busy]);
        b.drive(&free, &idle);
        (start, Some(idle))
    }

    fn place_stream(&self, b: &mut Builder, inputs: &Connections) -> Connections {
        let [last, taken] = ["s_axis_tlast", "m_axis_tready"].map(|name| &inputs[name]);
        let mut free = None;
        let pipeline = |b: &mut Builder| {
            let (start, Placed { results, flag, ready }) = self.place_paced(b, inputs);
            let valid = flag.unwrap_or_default();
            free = ready.filter(|_| self.paces_samples());
            Beat { data: results, last: self.pass_last(b, last, &start, &valid), valid }
        };
        let (mut ready, out) = axis::wrap(b, taken, pipeline);
        if let Some(free) = free {
            [ready] = b.place("taking", Gate::new(1), &[&free, &ready]);
        }
        let mut outputs = self.result_ports(&out.data);
        outputs.extend([
            ("s_axis_tready", ready),
            (self.flag_port(), out.valid),
            ("m_axis_tlast", out.last),
        ]);
        outputs
    }

    /// Places the core with its staircases and converters. The results are as the ports give them.
    fn place_core(&self, b: &mut Builder, start: &Wire, inputs: &Connections) -> Placed {
        let operand = |(placed, bare): (&Placement, &Value)| match bare.fixed {
            Some(constant) => {
                let [word, _] = bare.format.encode(&constant, bare.digits);
                vec![Wire::constant(Word(word), bare.coding().bus_bits())]
            }
            None => {
                (0..bare.terms).map(|term| self.operand(b, inputs, placed, bare, term)).collect()
            }
        };
        let operands: Vec<Vec<Wire>> =
            self.operands.iter().zip(&self.bare.operands).map(operand).collect();
        let mut placed = self.core.place_sequenced(b, start, &operands, &Write::default());
        let terms =
            self.bare.results.iter().flat_map(|bare| (0..bare.terms).map(move |term| (bare, term)));
        for (wire, (bare, term)) in placed.results.iter_mut().zip(terms) {
            *wire = self.result(b, wire, bare, &term_name(bare, term));
        }
        placed
    }

    /// Takes one term of an operand from the ports, and returns it in the core's format and timing.
    fn operand(
        &self,
        b: &mut Builder,
        inputs: &Connections,
        placed: &Placement,
        bare: &Value,
        term: usize,
    ) -> Wire {
        let bits = placed.stride.min(placed.value.coding().bus_bits());
        let bus = |bus: &super::placement::Bus| {
            let first = bus.first + term * placed.stride;
            b.keep_low(&inputs[bus.port].slice(first..first + placed.stride), bits)
        };
        let mut wire: Wire = placed.buses.iter().rev().map(bus).collect();
        if matches!(self.io, None | Some(Io::Skewed)) {
            return wire;
        }
        let name = term_name(bare, term);
        wire = b.delay(&format!("{name}_waiting"), &wire, bare.cycle);
        match (placed.value.format, bare.format) {
            (Format::Binary, Format::Radix4) => {
                return booth_digits(b, &format!("{name}_stairs"), &wire);
            }
            (Format::Binary, _) => wire = binary::rewired(bare, &wire),
            _ => {}
        }
        each_bus(b, &wire, bare, &format!("{name}_stairs"), skew)
    }

    /// Takes one term of a result from the core, and returns it in the ports' format and timing.
    fn result(&self, b: &mut Builder, wire: &Wire, bare: &Value, name: &str) -> Wire {
        let Some(io) = self.io.filter(|&io| io != Io::Skewed) else { return wire.clone() };
        let converting = self.bare.conversion_cycles(bare, io.is_binary());
        let word = match converting {
            0 => each_bus(b, wire, bare, &format!("{name}_stairs"), deskew),
            cycles => binary::convert(b, &format!("{name}_binary"), bare, wire, cycles > 1),
        };
        b.delay(
            &format!("{name}_waiting"),
            &word,
            self.timing.latency - bare.last_cycle() - converting,
        )
    }

    fn result_ports(&self, terms: &[Wire]) -> Connections {
        let mut ports = Connections::new();
        for (wire, placed) in terms.iter().zip(self.result_terms()) {
            let buses = wire.fields(wire.width() / placed.buses.len());
            for (bus, wire) in placed.buses.iter().zip(buses.iter().rev()) {
                let port = ports.entry(bus.port).or_default();
                let extend =
                    if placed.value.format == Format::Unsigned { Wire::low } else { Wire::signed };
                *port = Wire::join([&extend(wire, placed.stride), &*port]);
            }
        }
        ports
    }
}

fn term_name(value: &Value, term: usize) -> String {
    if value.terms > 1 { format!("{}{term}", value.name) } else { value.name.into() }
}

fn each_bus(
    b: &mut Builder,
    wire: &Wire,
    value: &Value,
    name: &str,
    staircase: fn(&mut Builder, &str, &Wire, usize) -> Wire,
) -> Wire {
    let coding = value.coding();
    let buses = wire.fields(coding.bus_bits());
    let through = |(ending, bus)| staircase(b, &format!("{name}{ending}"), bus, coding.piece_bits);
    Wire::join(&coding.buses.iter().zip(buses.iter().rev()).map(through).collect::<Vec<_>>())
}
