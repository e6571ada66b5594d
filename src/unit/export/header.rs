//! The comment at the top of an exported file: all that its reader needs to connect it.

use super::cpp_names::verilator_note;
use super::name::ModuleName;
use super::parameters::describe_parameters;
use crate::error::one_line;
use crate::number::{ErrorBound, Format, Fraction};
use crate::unit::{Direction, Io, Placement, Port, Promise, Serial, Unit, Value};

const LINE: usize = 96;
const BAR: &str = "| ";

pub(crate) fn header(unit: &Unit, name: &ModuleName) -> String {
    let opening = match unit.core.listing() {
        None => vec![format!("{name}: {}", equation(unit))],
        // The bar keeps a user's first word from reading as a directive to a tool.
        Some(listing) => std::iter::once(format!("{name}: a {}", listing.kind))
            .chain(listing.lines.iter().map(|line| format!("  {BAR}{}", one_line(line))))
            .collect(),
    };
    let sections =
        [("Numbers", number_format(unit)), ("Timing", timing(unit)), ("Error", errors(unit))];
    // A datapath's notes may hold a user's paths, so they get the bar too.
    let bar = if unit.core.listing().is_some() { BAR } else { "" };
    let notes = unit.core.notes().into_iter().map(|note| format!("{bar}{}", one_line(&note)));
    let notes = notes.chain(verilator_note(&unit.ports(), name.as_str()));
    let parameters = describe_parameters(unit).map(|text| ("Parameters", text));
    let sections = sections
        .into_iter()
        .chain(matrices(unit))
        .chain(parameters)
        .chain(notes.map(|note| ("Note", note)));
    comment(opening, &command(&unit.title, name), &unit.ports(), sections)
}

/// Returns a Verilog comment with `lines`, the command that made the file, its ports, and each
/// section under its title.
pub(crate) fn comment(
    mut lines: Vec<String>,
    command: &str,
    ports: &[Port],
    sections: impl IntoIterator<Item = (&'static str, String)>,
) -> String {
    lines.extend([
        String::new(),
        format!("Made by online-arith {} with:", env!("CARGO_PKG_VERSION")),
        format!("  {command}"),
        String::new(),
        "Ports".into(),
    ]);
    for port in ports {
        let direction = if port.direction == Direction::Input { "in " } else { "out" };
        let range = if port.width > 1 { format!("[{}:0]", port.width - 1) } else { String::new() };
        lines.push(format!(
            "  {direction} {:<22} {}",
            format!("{}{range}", port.name),
            port.description
        ));
    }
    for (title, text) in sections {
        lines.extend([String::new(), title.into()]);
        lines.extend(wrapped(&text));
    }
    lines.iter().map(|line| format!("// {line}").trim_end().to_owned() + "\n").collect()
}

/// Returns the section that says how the indices of each matrix count its elements, if there is one.
fn matrices(unit: &Unit) -> Option<(&'static str, String)> {
    let rule = |value: &Value| {
        Some(format!("{0}[i][j] is element {1} i + j of {0}.", value.name, value.columns?))
    };
    let rules =
        Vec::from_iter(unit.bare.operands.iter().chain(&unit.bare.results).filter_map(rule));
    (!rules.is_empty()).then(|| ("Matrices", rules.join(" ")))
}

/// Breaks `text` into indented lines. If it begins with the bar, each line does.
fn wrapped(text: &str) -> Vec<String> {
    let (bar, text) = text.strip_prefix(BAR).map_or(("", text), |rest| (BAR, rest));
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.len() + word.len() < LINE => *line += &format!(" {word}"),
            _ => lines.push(format!("  {bar}{word}")),
        }
    }
    lines
}

/// Describes the limits of `bound` in units of the result's last digit, rounded outwards to four
/// places.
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

/// Returns the command that exports the design with this `title`.
pub(crate) fn command(title: &str, name: &ModuleName) -> String {
    let quote = if name.as_str().contains('$') { "'" } else { "" };
    format!("online-arith verilog {title} --name {quote}{name}{quote}")
}

/// Returns what the unit computes, as equations on one line.
pub(crate) fn equation(unit: &Unit) -> String {
    if let Some(listing) = unit.core.listing() {
        return listing.lines.join("; ");
    }
    let name = |operand: usize| {
        let value = &unit.operands[operand].value;
        value.fixed.map_or(value.name.into(), |constant| constant.value().to_string())
    };
    let one = |(placed, promise): (&Placement, &Promise)| {
        format!(
            "{} = {}",
            placed.value.name,
            promise.formula.text(&name, unit.operands[0].value.terms)
        )
    };
    unit.result_terms().zip(&unit.promises).map(one).collect::<Vec<_>>().join(", ")
}

pub(crate) fn number_format(unit: &Unit) -> String {
    let ported =
        unit.operands.iter().chain(&unit.results).filter(|placed| placed.value.fixed.is_none());
    let values: Vec<Value> = ported.map(|placed| placed.value).collect();
    let mut sentences = Vec::new();
    if values.iter().any(|value| value.format == Format::Digits) {
        sentences.push(
            "A digit is its plus wire minus its minus wire: -1, 0 or 1. Inputs read 11 as zero; \
             results never have it. Digit i weighs 2^-i."
                .into(),
        );
    }
    if values.iter().any(|value| value.format == Format::Radix4) {
        sentences.push(
            "A digit is -2 to 2, on three wires in two's complement. The codes 3, -3 and -4 are not \
             legal inputs, and results never have them. Digit i weighs 4^-i."
                .into(),
        );
    }
    if let Some(wide) = values.iter().find_map(|value| value.format.wide()) {
        let (bits, base, bias) = (wide.bits, wide.base(), wide.bias());
        sentences.push(format!(
            "A digit is {{chunk[{}:0], up}} on {} wires, and stands for chunk + up - {bias}, which is -{bias} \
             to {}. Every code is legal. Digit i weighs {base}^-i.",
            bits - 1,
            bits + 1,
            base - bias
        ));
        sentences.extend(values.iter().any(|value| value.digits % bits != 0).then(|| {
            format!(
                "A last digit of fewer bits has those at the top of its chunk. Its other wires are \
                 ignored on an input, and on an output they are those of {{{bits}'d{bias}, 1'b0}}."
            )
        }));
    }
    let kind = |value: &Value| (value.format, value.digits, value.exponent);
    for alike in values.chunk_by(|a, b| kind(a) == kind(b)) {
        let names: Vec<&str> = alike.iter().map(|value| value.name).collect();
        let subject = match names.split_last() {
            Some((last, others)) if !others.is_empty() => {
                format!("Each of {} and {last}", others.join(", "))
            }
            _ => names.concat(),
        };
        let is_operand = |value: &Value| unit.operands.iter().any(|it| it.value.name == value.name);
        let is_free = alike.iter().any(is_operand)
            && !alike.iter().any(|value| value.format.is_online() || value.is_restricted());
        let legal = if is_free { "; every value is legal" } else { "" };
        sentences.push(format!("{subject} {}{legal}.", meaning(&alike[0])));
    }
    let rules: Vec<String> = values.iter().flat_map(|value| legal_values(unit, value)).collect();
    if !rules.is_empty() {
        sentences.push(format!(
            "Legal operands have {}. Others are not detected, and give undefined results.",
            rules.join(" and ")
        ));
    }
    sentences.join(" ")
}

fn legal_values(unit: &Unit, value: &Value) -> impl Iterator<Item = String> {
    let name = value.name;
    let range = value.range.map(|(low, high)| {
        // A range that ends with its format reads better as open.
        let (high, beyond) = (high.value(), high.value() + Fraction::ulp(value.digits));
        let upper = if beyond == Fraction::new(1, value.format.limit()) {
            format!("< {}", beyond.scaled(value.exponent))
        } else {
            format!("<= {}", high.scaled(value.exponent))
        };
        format!("{} <= {name} {upper}", low.value().scaled(value.exponent))
    });
    let relation =
        value.smaller_than.map(|at| format!("|{name}| < {}", unit.operands[at].value.name));
    range.into_iter().chain(relation)
}

fn meaning(value: &Value) -> String {
    let coding = value.coding();
    if value.format.is_online() {
        let scale = (value.exponent != 0)
            .then(|| format!(", whose value is to be multiplied by 2^{}", value.exponent));
        let narrow =
            value.format.wide().map(|wide| value.digits % wide.bits).filter(|bits| *bits > 0);
        let narrow = narrow.map(|bits| format!(", the last of {bits} bits")).unwrap_or_default();
        return format!("has {} digits{narrow}{}", coding.pieces, scale.unwrap_or_default());
    }
    let sign = if value.format == Format::Unsigned { "an unsigned" } else { "a signed" };
    let scale = match value.last_weight() {
        0 => String::new(),
        power @ 1.. => format!(" that stands for itself * 2^{power}"),
        power => format!(" that stands for itself / 2^{}", -power),
    };
    format!("is {sign} {}-bit integer{scale}", coding.piece_bits)
}

fn timing(unit: &Unit) -> String {
    let (latency, interval) = (unit.timing.latency, unit.timing.interval);
    let next = match (unit.bare.serial, interval) {
        (Some(serial), _) => restarts(unit, serial),
        (None, 1) => "An operation may begin in every cycle.".into(),
        (None, _) if unit.paces_samples() => format!(
            "in_ready is low from cycle 1 until the next sample may come, in cycle {interval}."
        ),
        (None, _) => format!("The next in_valid may come from cycle {interval} on."),
    };
    let pace =
        if interval > 1 { format!("every {interval} cycles") } else { "in every cycle".into() };
    let exception = if unit.parameters.is_some() { ", except as Parameters says" } else { "" };
    let rules = match unit.io {
        None | Some(Io::Skewed) => {
            format!("Cycle 0 is the cycle of {}. {} {next}", unit.start_port(), digit_cycles(unit))
        }
        Some(Io::Axis) => format!(
            "AXI4-Stream, one result for each beat, in order. With no back-pressure a beat is taken {pace}, \
             and its result is offered {latency} cycles later. No output depends on an input within a cycle{exception}."
        ),
        Some(_) => format!(
            "The operands are taken in the cycle of in_valid, cycle 0, and the result \
             is on the outputs in cycle {latency}. {next}"
        ),
    };
    let enable = if unit.enable {
        " A cycle with ce low does not count: nothing changes, unless rst is high."
    } else {
        ""
    };
    let (delays, cleared) = match unit.remembers() {
        true => (" Delays step once a sample.", "control state and delays"),
        false => ("", "control state"),
    };
    let waking = match (unit.timing.waking, unit.ready_port()) {
        (cycles @ 1.., Some(ready)) => {
            format!(
                " After rst, {ready} is low for {cycles} cycles. While rst is high it means nothing."
            )
        }
        _ => String::new(),
    };
    format!(
        "{rules}{enable}{delays} Hold rst for one cycle before use. It ends every operation under way, and \
         clears {cleared} only, so data outputs are undefined outside a result.{waking}"
    )
}

fn digit_cycles(unit: &Unit) -> String {
    let sentences = |values: &[Placement], verb: &str| {
        let online: Vec<Value> = values
            .iter()
            .map(|placed| placed.value)
            .filter(|value| value.format.is_online())
            .collect();
        let sentence = |alike: &[Value]| {
            let names: Vec<&str> = alike.iter().map(|value| value.name).collect();
            let cycle = match alike[0].cycle {
                0 => "i-1".into(),
                cycle => format!("{}+i", cycle - 1),
            };
            format!("Digit i of {} {verb} in cycle {cycle}.", names.join(" and "))
        };
        online.chunk_by(|a, b| a.cycle == b.cycle).map(sentence).collect::<Vec<_>>()
    };
    [sentences(&unit.operands, "goes in"), sentences(&unit.results, "is on the outputs")]
        .concat()
        .join(" ")
}

fn restarts(unit: &Unit, serial: Serial) -> String {
    let (latency, interval) = (unit.timing.latency, unit.timing.interval);
    let when = match serial.stops_early {
        true => format!("whenever ready is high, which is by cycle {interval}"),
        false => format!("from cycle {interval} on"),
    };
    let unless = match serial.unflagged_until {
        0 => String::new(),
        cycle => format!(", unless the new start came by cycle {cycle}"),
    };
    format!(
        "Digit inputs after digit {} are ignored. The next start may come {when}; an earlier one \
         abandons the operation. That still gives its z_start in its cycle {latency}{unless}, but its \
         digits are undefined.",
        unit.operands[0].value.coding().pieces
    )
}

fn errors(unit: &Unit) -> String {
    let one = |(value, bound): (&Value, ErrorBound)| {
        let (name, m) = (value.name, value.digits);
        if bound.magnitude().is_zero() {
            let none = if unit.results.len() == 1 { "None: " } else { "" };
            return format!("{none}{name} is exact.");
        }
        // The digits after a prefix are worth at most a unit of the prefix's last digit, less an
        // ulp. So a result within 1 ulp has every prefix within a unit of its own last digit.
        let prefixes = match value.format.is_online()
            && value.exponent == 0
            && bound.magnitude() < Fraction::ulp(m)
        {
            true => format!(
                " The first i digits of {name} are within {}^-i of the exact value.",
                value.format.radix()
            ),
            false => String::new(),
        };
        let limits = describe_bound(&bound, m);
        let restricted = unit.operands.iter().any(|placed| placed.value.is_restricted());
        let legal = if restricted { " legal" } else { "" };
        format!(
            "For all{legal} operands, exact - {name} ranges from {limits}, where an ulp is 2^{}.{prefixes}",
            value.last_weight()
        )
    };
    let proviso = unit.core.listing().and_then(|listing| listing.proviso).map(String::from);
    unit.bounds().map(one).chain(proviso).collect::<Vec<_>>().join(" ")
}
