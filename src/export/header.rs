//! The comment at the top of an exported file: all that its reader needs to connect it.

use super::ModuleName;
use crate::design::{Design, Direction, Io, Operator};
use crate::number::{Format, Fraction};
use crate::schedule::ErrorBound;

const LINE: usize = 96;

pub(super) fn header(design: &Design, name: &ModuleName) -> String {
    let mut lines = vec![
        format!("{name}: {}", design.equation()),
        String::new(),
        format!("Made by online-arith {} with:", env!("CARGO_PKG_VERSION")),
        format!("  {}", design.export_command(name)),
        String::new(),
        "Ports".into(),
    ];
    for port in design.ports() {
        let direction = if port.direction == Direction::Input { "in " } else { "out" };
        let range = if port.width > 1 { format!("[{}:0]", port.width - 1) } else { String::new() };
        lines.push(format!(
            "  {direction} {:<22} {}",
            format!("{}{range}", port.name),
            port.description
        ));
    }
    let sections = [
        ("Numbers", design.number_format()),
        ("Timing", design.timing_text()),
        ("Error", design.error_text()),
    ];
    let notes = design.notes().into_iter().map(|note| ("Note", note));
    for (title, text) in sections.into_iter().chain(notes) {
        lines.extend([String::new(), title.into()]);
        lines.extend(wrapped(&text));
    }
    lines.iter().map(|line| format!("// {line}").trim_end().to_owned() + "\n").collect()
}

fn wrapped(text: &str) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE => *line += &format!(" {word}"),
            _ => lines.push(format!("  {word}")),
        }
    }
    lines
}

/// The limits in units of the result's last digit, rounded outwards to four places.
pub(crate) fn describe_bound(bound: &ErrorBound, out_digits: usize) -> String {
    let units = bound.scaled(out_digits as i32);
    let scale = Fraction::new(10_000, 0);
    let shown = |limit: &Fraction, rounded, side: &str| {
        let figure = Fraction::new(rounded, 0).to_f64() / 10_000.0;
        // Rounding must not hide that the error stays below one ulp.
        if figure.abs() == 1.0 && limit.abs() < Fraction::ulp(0) {
            format!("just {side} {figure}")
        } else {
            figure.to_string()
        }
    };
    let (low, high) = ((&units.low * &scale).floor(), (&units.high * &scale).ceil());
    format!("{} to {} ulp", shown(&units.low, low, "over"), shown(&units.high, high, "under"))
}

impl Design {
    /// The command that exports this design.
    pub(crate) fn export_command(&self, name: &ModuleName) -> String {
        let quote = if name.as_str().contains('$') { "'" } else { "" };
        format!("online-arith verilog {self} --name {quote}{name}{quote}")
    }

    /// What the design computes.
    pub(crate) fn equation(&self) -> String {
        let divisor =
            if self.scale() > 0 { format!(" / {}", 1 << self.scale()) } else { String::new() };
        let value = match self.spec.constant {
            Some(y) => format!("x * {}", y.value()),
            None if self.operator().is_adder() => format!("(x + y){divisor}"),
            None if self.operator().is_dot() => {
                format!("(sum of x[k] * y[k] for k = 0..{}){divisor}", self.terms() - 1)
            }
            None => "x * y".into(),
        };
        if self.spec.relu { format!("z = max(0, {value})") } else { format!("z = {value}") }
    }

    pub(crate) fn number_format(&self) -> String {
        let (n, m) = (self.digits(), self.out_digits());
        if self.x_format() == Format::Binary {
            return format!(
                "An operand is a signed {n}-bit integer X that stands for X / 2^{n}; every value is legal. \
                 The result is a signed {m}-bit integer Z that stands for Z / 2^{m}."
            );
        }
        let parallel = match self.y_format() {
            Format::Parallel if self.spec.constant.is_none() => {
                format!(" y is a signed {}-bit integer Y that stands for Y / 2^{n}.", n + 1)
            }
            _ => String::new(),
        };
        format!(
            "A digit is its plus wire minus its minus wire: -1, 0 or 1. Inputs read 11 as zero; outputs never give it. \
             Digit i weighs 2^-i. An operand has {n} digits and the result {m}.{parallel}"
        )
    }

    pub(crate) fn timing_text(&self) -> String {
        let timing = self.timing();
        let (latency, interval, before) = (timing.latency, timing.interval, timing.latency - 1);
        let by_digit = format!(
            "Operand digit i goes in in cycle i-1, and result digit i is on the outputs \
             in cycle {before}+i."
        );
        let text = match self.io() {
            None => format!(
                "Cycle 0 is the cycle of start. {by_digit} Digit inputs after digit {} are ignored. The next start may come {}; \
                 an earlier one abandons the operation.",
                self.digits(),
                if self.spec.relu {
                    format!("whenever ready is high, which is by cycle {interval}")
                } else {
                    format!("from cycle {interval} on")
                }
            ),
            Some(Io::Skewed) => format!(
                "Cycle 0 is the cycle of in_valid. {by_digit} An operation may begin in every cycle."
            ),
            Some(Io::Axis) => format!(
                "AXI4-Stream, one result for each beat, in order. With no back-pressure a beat is taken in every cycle, \
                 and its result is offered {latency} cycles later. No output depends on an input within a cycle."
            ),
            Some(_) => format!(
                "The operands are taken in the cycle of in_valid, cycle 0, and the result \
                 is on the outputs in cycle {latency}. {}",
                if self.operator() == Operator::Sequential {
                    "The next in_valid may come from that cycle on."
                } else {
                    "An operation may begin in every cycle."
                }
            ),
        };
        text + " Hold rst for one cycle before use. It clears control state only, so z is \
         undefined outside a result."
    }

    pub(crate) fn error_text(&self) -> String {
        let bound = self.error_bound();
        if bound.magnitude().is_zero() {
            return "None: the result is exact.".into();
        }
        let m = self.out_digits();
        let by_digit = !self.spec.is_binary() && self.operator() != Operator::DotPipe;
        let prefixes = if by_digit {
            " The first i digits of z are within 2^-i of the exact value."
        } else {
            ""
        };
        format!(
            "For all operands, exact - z ranges from {}, where an ulp is 2^-{m}.{prefixes}",
            describe_bound(&bound, m)
        )
    }
}
