//! The ports of a design's top module.

use super::{Design, Io};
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
    /// Its name in Verilog.
    pub name: &'static str,
    /// Which way it points.
    pub direction: Direction,
    /// Its bits.
    pub width: usize,
    /// What it carries.
    pub description: String,
}

type Entry = (&'static str, usize, String);

impl Design {
    /// The ports: inputs first, beginning with `clk` and `rst`.
    pub fn ports(&self) -> Vec<Port> {
        let shared = [
            ("clk", 1, "clock, rising edge".into()),
            ("rst", 1, "synchronous reset, active high".into()),
        ];
        let (inputs, outputs) = if self.io() == Some(Io::Axis) {
            self.axis_ports()
        } else {
            (self.inputs(), self.outputs())
        };
        let port = |direction| {
            move |(name, width, description): Entry| Port { name, direction, width, description }
        };
        let inputs = shared.into_iter().chain(inputs).map(port(Direction::Input));
        inputs.chain(outputs.into_iter().map(port(Direction::Output))).collect()
    }

    /// The bits that one operand takes in `s_axis_tdata`.
    pub(crate) fn axis_field(&self) -> usize {
        self.digits().next_multiple_of(8)
    }

    fn inputs(&self) -> Vec<Entry> {
        let (n, terms) = (self.digits(), self.terms());
        let entry = |name, bits: usize, what: String| {
            let packing = match (terms, bits) {
                (1, _) => String::new(),
                (_, 1) => "; term k in bit k".into(),
                _ => format!("; term k in bits [{bits}*k +: {bits}]"),
            };
            (name, terms * bits, what + &packing)
        };
        let operand =
            |[word, plus, minus]: [&'static str; 3], format: Format| match (format, self.io()) {
                (Format::Binary, _) => vec![entry(word, n, format!("{word}, two's complement"))],
                (Format::Parallel, None) => vec![entry(
                    word,
                    n + 1,
                    format!("{word}, two's complement, held while x comes in"),
                )],
                (Format::Parallel, _) => {
                    vec![entry(word, n + 1, format!("{word}, two's complement, taken in cycle 0"))]
                }
                (Format::Digits, io) => [(plus, "plus"), (minus, "minus")]
                    .map(|(name, sign)| {
                        entry(name, if io.is_some() { n } else { 1 }, self.digit_wires(word, sign))
                    })
                    .into(),
            };

        let mut ports = vec![(
            if self.io().is_some() { "in_valid" } else { "start" },
            1,
            format!("high with {}", self.marked("the operands")),
        )];
        ports.extend(operand(["x", "x_p", "x_m"], self.x_format()));
        if self.spec.constant.is_none() {
            ports.extend(operand(["y", "y_p", "y_m"], self.y_format()));
        }
        ports
    }

    fn outputs(&self) -> Vec<Entry> {
        let (flag, width) =
            if self.io().is_some() { ("out_valid", self.out_digits()) } else { ("z_start", 1) };
        let mut ports = vec![(flag, 1, format!("high with {}", self.marked("the result")))];
        if self.spec.is_binary() {
            ports.push(("z", width, "z, two's complement".into()));
        } else {
            ports.extend([
                ("z_p", width, self.digit_wires("z", "plus")),
                ("z_m", width, self.digit_wires("z", "minus")),
            ]);
        }
        if self.spec.relu {
            ports.push((
                "ready",
                1,
                "high when start may come; rises early after a negative sum".into(),
            ));
        }
        ports
    }

    fn marked(&self, what: &str) -> String {
        if matches!(self.io(), None | Some(Io::Skewed)) {
            format!("digit 1 of {what}")
        } else {
            what.into()
        }
    }

    fn digit_wires(&self, word: &str, sign: &str) -> String {
        match self.io() {
            None => format!("{sign} wire of {word}, one digit a cycle"),
            Some(_) => format!("{sign} wires of {word}, digit 1 in the top bit"),
        }
    }

    fn axis_ports(&self) -> (Vec<Entry>, Vec<Entry>) {
        let (n, field, terms) = (self.digits(), self.axis_field(), self.terms());
        let (words, layout) = match (self.spec.constant, terms) {
            (Some(_), _) => (1, format!("x in bits [0 +: {n}]")),
            (None, 1) => (2, format!("x in bits [0 +: {n}], y in bits [{field} +: {n}]")),
            _ => (
                2 * terms,
                format!(
                    "term k: x in bits [{field}*k +: {n}], y in bits [{field}*(k+{terms}) +: {n}]"
                ),
            ),
        };
        let inputs = vec![
            ("s_axis_tvalid", 1, "the source offers operands".into()),
            ("s_axis_tlast", 1, "passed on with the result".into()),
            ("s_axis_tdata", words * field, layout),
            ("m_axis_tready", 1, "the sink takes the result".into()),
        ];
        let outputs = vec![
            ("s_axis_tready", 1, "the operands are taken".into()),
            ("m_axis_tvalid", 1, "a result is offered".into()),
            ("m_axis_tlast", 1, "the tlast of its operands".into()),
            (
                "m_axis_tdata",
                self.out_digits().next_multiple_of(8),
                "z, sign-extended to whole bytes".into(),
            ),
        ];
        (inputs, outputs)
    }
}
