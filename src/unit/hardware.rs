//! A unit's netlist: its core, behind the ports that the user chose.

use super::admission::{Admission, Paced};
use super::axis::{self, Beat};
use super::parameters::{WRITE_ADDRESS, WRITE_DATA, WRITE_READY, WRITE_VALID};
use super::{Direction, Io, Placed, Placement, Unit, Value, Write, binary};
use crate::arithmetic::binary::booth_digits;
use crate::number::Format;
use crate::rtl::hdl::{Builder, Netlist, Wire, Word};
use crate::rtl::parts::{Either, all, deskew, skew};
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
        let Paced { results, flag, ready, writable, .. } = self.place_paced(b, inputs);
        let mut outputs = self.result_ports(&results);
        outputs.insert(self.flag_port(), flag);
        outputs.extend(self.ready_port().zip(ready));
        outputs.extend(writable.map(|writable| (WRITE_READY, writable)));
        outputs
    }

    fn place_paced(&self, b: &mut Builder, inputs: &Connections) -> Paced {
        let request = self
            .parameters
            .as_ref()
            .map(|_| [WRITE_VALID, WRITE_ADDRESS, WRITE_DATA].map(|port| &inputs[port]));
        let admission = Admission::place(b, self, &inputs[self.start_port()], request);
        let placed = self.place_core(b, &admission.start, &admission.write, inputs);
        admission.finish(b, placed)
    }

    fn place_stream(&self, b: &mut Builder, inputs: &Connections) -> Connections {
        let [last, taken] = ["s_axis_tlast", "m_axis_tready"].map(|name| &inputs[name]);
        let (mut free, mut writable) = (None, None);
        let pipeline = |b: &mut Builder| {
            let paced = self.place_paced(b, inputs);
            let last = paced.pass_on(b, self, last);
            (free, writable) = (paced.ready.filter(|_| self.paces_samples()), paced.writable);
            Beat { data: paced.results, last, valid: paced.flag }
        };
        let (advancing, out) = axis::wrap(b, taken, pipeline);
        let mut unless_stalled = |name, wire: &Wire| all(b, name, &[wire, &advancing]);
        let ready = free.map_or_else(|| advancing.clone(), |free| unless_stalled("taking", &free));
        let mut outputs = self.result_ports(&out.data);
        outputs.extend(writable.map(|it| (WRITE_READY, unless_stalled("taking_writes", &it))));
        outputs.extend([
            ("s_axis_tready", ready),
            (self.flag_port(), out.valid),
            ("m_axis_tlast", out.last),
        ]);
        outputs
    }

    /// Places the core with its staircases and converters. The results are as the ports give them.
    fn place_core(
        &self,
        b: &mut Builder,
        start: &Wire,
        write: &Write,
        inputs: &Connections,
    ) -> Placed {
        let mut stored = self.core.initial_parameters().into_iter().enumerate();
        let operand = |(placed, bare): (&Placement, &Value)| match bare.fixed {
            Some(constant) => {
                let [word, _] = bare.format.encode(&constant, bare.digits);
                vec![Wire::constant(Word(word), bare.coding().bus_bits())]
            }
            None if bare.is_parameter && self.is_sequenced() => Vec::new(),
            // A core takes a parameter in cycle 0, as it takes a word from a port.
            None if bare.is_parameter => {
                let register = |(term, (address, initial))| {
                    write.register(b, &term_name(bare, term), address, bare.digits, &initial)
                };
                (0..bare.terms).zip(&mut stored).map(register).collect()
            }
            None => {
                (0..bare.terms).map(|term| self.operand(b, inputs, placed, bare, term)).collect()
            }
        };
        let operands: Vec<Vec<Wire>> =
            self.operands.iter().zip(&self.bare.operands).map(operand).collect();
        let mut placed = self.core.place_sequenced(b, start, &operands, write);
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
