//! The lines of a bench that drive the operands and judge the results.

use super::{Bench, format_and_size};
use crate::number::Fraction;
use crate::unit::{Pace, Value};

impl Bench<'_> {
    pub(super) fn drive(&self) -> Vec<String> {
        let mut lines = Vec::new();
        for (index, placed) in self.unit.operands.iter().enumerate() {
            let (value, first, stride) = (&placed.value, self.first_term(index), placed.stride);
            let (cycle, pieces, bits) =
                (value.cycle, value.coding().pieces, value.coding().piece_bits);
            for (number, bus) in placed.buses.iter().enumerate() {
                let code = |age: &str| {
                    format!("codes[ago({age})*TERMS + {first} + k] >> {}", number * self.bus)
                };
                let to =
                    format!("next_in[{} + {stride}*k", self.wiring.offsets[bus.port] + bus.first);
                let statement = match placed.pace {
                    Pace::Whole => format!("{to} +: {stride}] = {};", code("0")),
                    Pace::Held { cycles } => {
                        format!(
                            "{to} +: {stride}] = {};",
                            code(&format!("lasting({cycle}, {cycles})"))
                        )
                    }
                    Pace::Serial => format!(
                        "{to} +: {stride}] = {} + {bits}*digits_after({cycle}, {pieces});",
                        code(&format!("lasting({cycle}, {pieces})"))
                    ),
                    Pace::Skewed => format!(
                        "for (i = 0; i < {pieces}; i = i + 1) {to} + {bits}*i +: {bits}] = {} + {bits}*i;",
                        code(&format!("{} - i", value.last_cycle()))
                    ),
                };
                lines.push(format!("for (k = 0; k < {}; k = k + 1) // {}", value.terms, bus.port));
                lines.push(format!("  {statement}"));
            }
        }
        lines
    }

    pub(super) fn judge(&self) -> Vec<String> {
        let (mut lines, mut promises) = (Vec::new(), self.unit.promises.iter().enumerate());
        for placed in &self.unit.results {
            let (value, whole) = (&placed.value, placed.pace == Pace::Whole);
            let coding = value.coding();
            let (pieces, bits) =
                if whole { (1, placed.stride) } else { (coding.pieces, coding.piece_bits) };
            let age = self.unit.timing.span - value.cycle - pieces;
            let spacing = if placed.pace == Pace::Serial { 0 } else { bits };
            for (term, (index, promise)) in promises.by_ref().take(value.terms).enumerate() {
                let zero = match value.format.zero_piece() {
                    0 => "0".into(),
                    code => format!("{{{}{{{}'d{code}}}}}", coding.pieces, coding.piece_bits),
                };
                lines.push(format!("got = {zero}; // {}", value.name));
                for (number, bus) in placed.buses.iter().enumerate() {
                    let low = self.wiring.offsets[bus.port] + bus.first + term * placed.stride;
                    lines.push(format!("for (i = 0; i < {pieces}; i = i + 1)"));
                    lines.push(format!(
                        "  if (!cut_short({age} + i)) got[{} + {bits}*i +: {bits}] = seen[ago({age} + i)] >> {low} + {spacing}*i;",
                        number * self.bus
                    ));
                }
                let places = self.places(placed, promise);
                let low = -(-&promise.bound.low).scaled(places as i32).floor();
                lines.push(format!(
                    "check(got, {}, {}, exact[slot*RESULTS + {index}], {}, {});",
                    format_and_size(value, pieces * bits),
                    places - value.digits,
                    self.wide(&Fraction::new(low, 0), 0),
                    self.wide(&promise.bound.high, places)
                ));
                if self.samples.is_some() {
                    let read = format!("number(got, {})", format_and_size(value, pieces * bits));
                    lines.push(format!("compare({read}, rows[slot], {index});"));
                }
            }
        }
        lines
    }

    /// Returns statements that print the range that each result reached, and name the results that
    /// never changed.
    pub(super) fn ranges(&self) -> Vec<String> {
        let Some(samples) = &self.samples else { return Vec::new() };
        let mut lines = vec![format!("$display(\"3 runs{}\");", samples.extent)];
        let mut first = 0;
        for (placed, proven) in self.unit.results.iter().zip(&samples.proven_ranges) {
            let Value { name, terms, .. } = placed.value;
            let unit = format!("{:e}", 2f64.powi(placed.value.last_weight()));
            let (element, index) = if terms > 1 { ("[%0d]", ", k") } else { ("", "") };
            lines.extend([
                format!("span({first}, {terms});"),
                format!(
                    "$display(\"{name} reached [%0.7g, %0.7g] of the proven {proven}\", \
                     least * {unit}, most * {unit});"
                ),
                format!("for (k = 0; k < {terms}; k = k + 1) if (lowest[{first} + k] == highest[{first} + k])"),
                format!("  $display(\"NOTE: {name}{element} never moved\"{index});"),
            ]);
            first += terms;
        }
        lines
    }
}
