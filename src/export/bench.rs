//! The self-checking test bench: `bench.v` with a design's parameters and its instance.

use super::ModuleName;
use super::module::braces;
use crate::design::{Design, Io, Port};
use crate::error::Result;
use crate::number::{Format, Fraction};
use num_bigint::BigInt;

/// The corner cases that `bench.v` runs first.
const CORNERS: usize = 11 * 11;

impl Design {
    /// A self-contained Verilog test bench, module `{name}_tb`, for [`Self::verilog`] under the same
    /// name. It ends with `$fatal` at the first result that misses the exact value's bound or its cycle.
    pub fn testbench(&self, name: &ModuleName) -> Result<String> {
        name.check_against(&self.ports())?;
        let (n, timing, bound) = (self.digits(), self.timing(), self.error_bound());
        // Exact values are integers in units of 2^-places.
        let places = 2 * n + self.scale();
        let width = places + 3;
        let wide = |value: &Fraction, places: usize| {
            let units = value.scaled(places as i32).floor() & ((BigInt::from(1) << width) - 1);
            format!("{width}'h{units:x}")
        };
        let flag = |set: bool| usize::from(set);
        let parameters = [
            ("N", n, "operand digits"),
            ("M", self.out_digits(), "result digits"),
            ("K", self.terms(), "terms"),
            ("PLACES", places, "fraction bits of an exact result"),
            ("LATENCY", timing.latency, "cycle of the first result digit"),
            ("SPAN", timing.span, "cycles of one operation"),
            ("INTERVAL", timing.interval, "cycles between starts"),
            ("SERIAL", flag(self.io().is_none()), "one digit a cycle"),
            ("SKEWED", flag(self.io() == Some(Io::Skewed)), "digit i comes i-1 cycles late"),
            ("BINARY", flag(self.x_format() == Format::Binary), "two's complement ports"),
            ("AXIS", flag(self.io() == Some(Io::Axis)), "AXI4-Stream"),
            ("PARALLEL_Y", flag(self.y_format() == Format::Parallel), "y is a word of N+1 bits"),
            ("CONSTANT_Y", flag(self.spec.constant.is_some()), "y is Y"),
            ("ADDER", flag(self.operator().is_adder()), "x + y, not x * y"),
            ("RELU", flag(self.spec.relu), "negative results are zero"),
            (
                "OPERATIONS",
                CORNERS + (100_000 / (n * self.terms()).max(timing.interval * 4).max(100)).max(20),
                "corner cases, then random ones",
            ),
        ];
        let mut lines: Vec<String> = parameters
            .iter()
            .map(|(name, value, what)| format!("  localparam {name} = {value}; // {what}"))
            .collect();
        for (name, value) in [
            ("LOW", wide(&bound.low, places)),
            ("HIGH", wide(&bound.high, places)),
            ("Y", wide(&self.spec.constant.unwrap_or_default().value(), n)),
        ] {
            lines.push(format!("  localparam signed [{}:0] {name} = {value};", width - 1));
        }
        let connections: Vec<String> = self
            .ports()
            .iter()
            .map(|port| format!("    .{}({})", port.name, self.bench_signal(port)))
            .collect();

        Ok(include_str!("bench.v")
            .replace("@DESIGN@", &self.to_string())
            .replace("@PARAMETERS@", &lines.join("\n"))
            .replace("@CONNECTIONS@", &connections.join(",\n"))
            .replace("@NAME@", name.as_str()))
    }

    /// What in `bench.v` a port is connected to.
    fn bench_signal(&self, port: &Port) -> String {
        let low_bits = |signal: &str| format!("{signal}[{}:0]", port.width - 1);
        match port.name {
            "start" | "in_valid" | "s_axis_tvalid" => "offered".into(),
            "z_start" | "out_valid" | "m_axis_tvalid" => "answered".into(),
            "s_axis_tready" => "ready".into(),
            "m_axis_tready" => "taking".into(),
            "s_axis_tlast" => "last_in".into(),
            "m_axis_tlast" => "last_out".into(),
            "s_axis_tdata" => {
                let (n, padding) = (self.digits(), self.axis_field() - self.digits());
                let words = ["x_p", "y_p"].into_iter().flat_map(|bus| {
                    (0..self.terms()).map(move |term| format!("{bus}[{} +: {n}]", term * n))
                });
                // The padding is driven too, since the design must ignore it.
                let fields = words.take(port.width / self.axis_field()).flat_map(|word| {
                    [Some(word), (padding > 0).then(|| format!("padding[{}:0]", padding - 1))]
                });
                braces(fields.flatten().collect::<Vec<_>>().into_iter().rev().collect())
            }
            "x" => low_bits("x_p"),
            "y" if self.y_format() == Format::Binary => low_bits("y_p"),
            "y" => low_bits("y_word"),
            "z" | "m_axis_tdata" => low_bits("z_p"),
            "clk" | "rst" | "ready" => port.name.into(),
            digits => low_bits(digits),
        }
    }
}
