//! The ports of a unit's top module.

use super::parameters::{WRITE_ADDRESS, WRITE_DATA, WRITE_READY, WRITE_VALID};
use super::placement::{Pace, Placement};
use super::{Io, Unit};
use crate::number::Format;
use serde::Serialize;

/// Which way a port points.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Direction {
    /// Into the design.
    Input,
    /// Out of the design.
    Output,
}

/// One port.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Port {
    /// The port's name in Verilog.
    pub name: &'static str,
    /// Whether the port is an input or an output.
    pub direction: Direction,
    /// The port's width in bits.
    pub width: usize,
    /// What the port carries, in words.
    pub description: String,
}

type Entry = (&'static str, usize, String);

impl Unit {
    /// Returns the name of the input that begins an operation.
    pub fn start_port(&self) -> &'static str {
        match self.io {
            None => "start",
            Some(Io::Axis) => "s_axis_tvalid",
            Some(_) => "in_valid",
        }
    }

    /// Returns the name of the output that marks a result.
    pub fn flag_port(&self) -> &'static str {
        match self.io {
            None => "z_start",
            Some(Io::Axis) => "m_axis_tvalid",
            Some(_) => "out_valid",
        }
    }

    /// Returns the name of the output that says when an operation may begin, if there is one.
    pub fn ready_port(&self) -> Option<&'static str> {
        match self.io {
            Some(Io::Axis) => Some("s_axis_tready"),
            _ if self.paces_samples() => Some("in_ready"),
            _ => self.stops_early().then_some("ready"),
        }
    }

    /// Returns the ports: inputs first, beginning with `clk` and `rst`.
    pub fn ports(&self) -> Vec<Port> {
        let mut shared = vec![
            ("clk", 1, "clock, rising edge".into()),
            ("rst", 1, "synchronous reset, active high".into()),
        ];
        shared.extend(self.enable.then(|| ("ce", 1, "clock enable, active high".into())));
        let (mut inputs, mut outputs) =
            if self.io == Some(Io::Axis) { self.axis_ports() } else { self.plain_ports() };
        if let Some(map) = &self.parameters {
            inputs.extend([
                (WRITE_VALID, 1, "high with a write to a parameter".into()),
                (WRITE_ADDRESS, map.address_bits, "the element to write".into()),
                (WRITE_DATA, map.data_bits, "its raw integer, from bit 0".into()),
            ]);
            outputs.push((WRITE_READY, 1, "high when a write is taken".into()));
        }
        let port = |direction| {
            move |(name, width, description): Entry| Port { name, direction, width, description }
        };
        let inputs = shared.into_iter().chain(inputs).map(port(Direction::Input));
        inputs.chain(outputs.into_iter().map(port(Direction::Output))).collect()
    }

    fn plain_ports(&self) -> (Vec<Entry>, Vec<Entry>) {
        let first = if matches!(self.io, None | Some(Io::Skewed)) { "digit 1 of " } else { "" };
        let mut inputs = vec![(self.start_port(), 1, format!("high with {first}the operands"))];
        inputs.extend(self.operands.iter().flat_map(|operand| self.data_ports(operand)));
        let mut outputs = vec![(self.flag_port(), 1, format!("high with {first}the result"))];
        outputs.extend(self.results.iter().flat_map(|result| self.data_ports(result)));
        outputs.extend(self.stops_early().then(|| {
            ("ready", 1, "high when start may come; rises early after a negative sum".into())
        }));
        outputs.extend(self.paces_samples().then(|| {
            ("in_ready", 1, "high when a sample may come; in_valid counts only then".into())
        }));
        (inputs, outputs)
    }

    fn data_ports(&self, placed: &Placement) -> Vec<Entry> {
        let (value, bits) = (&placed.value, placed.stride);
        let packing = match (value.terms, bits) {
            (1, _) => String::new(),
            (_, 1) => "; term k in bit k".into(),
            _ => format!("; term k in bits [{bits}*k +: {bits}]"),
        };
        let online: Vec<_> =
            self.operands.iter().filter(|other| other.pace == Pace::Serial).collect();
        let describe = |bus: usize| {
            let (name, sign) = (value.name, ["plus", "minus"][bus]);
            let word =
                if value.format == Format::Unsigned { "unsigned" } else { "two's complement" };
            match placed.pace {
                Pace::Serial if value.format.radix() > 2 => format!("{name}, one digit a cycle"),
                _ if let Some(wide) = value.format.wide() => {
                    format!("the digits of {name}, digit 1 in the top {} bits", wide.bits + 1)
                }
                _ if value.format == Format::Radix4 => {
                    format!("the digits of {name}, digit 1 in the top three bits")
                }
                Pace::Serial => format!("{sign} wire of {name}, one digit a cycle"),
                _ if value.format.is_online() => {
                    format!("{sign} wires of {name}, digit 1 in the top bit")
                }
                Pace::Held { .. } => {
                    format!("{name}, {word}, held while {} comes in", online[0].value.name)
                }
                _ if self.io.is_some_and(Io::is_binary) => format!("{name}, {word}"),
                _ => format!("{name}, {word}, taken in cycle {}", value.cycle),
            }
        };
        let ports = placed.buses.iter().enumerate();
        ports
            .map(|(index, bus)| (bus.port, value.terms * bits, describe(index) + &packing))
            .collect()
    }

    fn axis_ports(&self) -> (Vec<Entry>, Vec<Entry>) {
        let data = |port: &'static str, values: &[Placement], filling: &str| {
            let field = |placed: &Placement| {
                let (name, first, bits) =
                    (placed.value.name, placed.buses.first()?.first, placed.value.digits);
                Some(match placed.value.terms {
                    1 => format!("{name} in bits [{first} +: {bits}]"),
                    _ => format!("{name}[k] in bits [{first}+{}*k +: {bits}]", placed.stride),
                })
            };
            let fields: Vec<String> = values.iter().filter_map(field).collect();
            (port, values.iter().map(Placement::port_bits).sum(), fields.join(", ") + filling)
        };
        let inputs = vec![
            (self.start_port(), 1, "the source offers operands".into()),
            ("s_axis_tlast", 1, "passed on with the result".into()),
            data("s_axis_tdata", &self.operands, ""),
            ("m_axis_tready", 1, "the sink takes the result".into()),
        ];
        let filling =
            match self.results.iter().any(|placed| placed.value.format == Format::Unsigned) {
                true => ", extended to whole bytes, each by its sign if it has one",
                false => ", sign-extended to whole bytes",
            };
        let outputs = vec![
            ("s_axis_tready", 1, "the operands are taken".into()),
            (self.flag_port(), 1, "a result is offered".into()),
            ("m_axis_tlast", 1, "the tlast of its operands".into()),
            data("m_axis_tdata", &self.results, filling),
        ];
        (inputs, outputs)
    }
}
