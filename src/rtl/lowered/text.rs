//! The lowered netlist as text, for `explain --dump netlist` and for tests.
//!
//! Statements name signals by number, since names may repeat. `s3[2..6]` is bits 2 to 5 of signal 3.
//! Braces join runs of bits, the lowest first, and `4: ...` says that a run has four bits.

use super::expression::{Arithmetic, Expression, Slice, Term, run_at};
use super::module::{Lowered, Role, Statement};
use std::fmt::{Display, Formatter, Result};

/// The text shows no more words of a RAM than this.
const WORDS_SHOWN: usize = 4;

impl Display for Slice {
    fn fmt(&self, f: &mut Formatter) -> Result {
        write!(f, "{}[{:?}]", self.signal, self.bits)
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut Formatter) -> Result {
        match self {
            Self::Bits(slice) => slice.fmt(f),
            Self::Joined(runs) if let [(_, Self::Bits(slice))] = &runs[..] => slice.fmt(f),
            Self::Joined(runs) => {
                let run = |(end, term): &(usize, Self)| {
                    format!("{}: {term}", run_at(runs, end - 1).0.len())
                };
                write!(f, "{{{}}}", Vec::from_iter(runs.iter().map(run)).join(", "))
            }
            // An inverter's mask would else print as a long row of ones.
            Self::Constant(word) if (!*word).0.is_zero() => write!(f, "-1"),
            Self::Constant(word) => write!(f, "{}", word.0),
            Self::Gate(left, gate, right) => write!(f, "({left} {} {right})", gate.symbol()),
            Self::Left(inner, distance) => write!(f, "({inner} << {distance})"),
            Self::Right(inner, distance) => write!(f, "({inner} >> {distance})"),
            Self::Fill(bit) => write!(f, "fill({bit})"),
            Self::Reduce(gate, inner) => write!(f, "reduce({}, {inner})", gate.symbol()),
            Self::Compare { left, equal: true, right } => write!(f, "({left} == {right})"),
            Self::Compare { left, right, .. } => write!(f, "({left} != {right})"),
            Self::Arithmetic(left, Arithmetic::Add, right) => write!(f, "({left} + {right})"),
            Self::Arithmetic(left, Arithmetic::Subtract, right) => write!(f, "({left} - {right})"),
            Self::Arithmetic(left, Arithmetic::Multiply, right) => write!(f, "({left} * {right})"),
            Self::Choose { condition, yes, no } => write!(f, "({condition} ? {yes} : {no})"),
        }
    }
}

fn pin(name: &str, value: &Option<Expression>) -> String {
    value.as_ref().map(|value| format!(", {name} {value}")).unwrap_or_default()
}

impl Display for Statement {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let flag = |is_set: bool, text: &'static str| if is_set { text } else { "" };
        match self {
            Self::Heading(text) => write!(f, "# {text}"),
            Self::Assign { signal, value } => write!(f, "{signal} = {value}"),
            Self::Register(it) => {
                write!(f, "{} = register {}, clock {}", it.q, it.d, it.clk)?;
                let pins =
                    pin("advance", &it.advance) + &pin("clear", &it.clear) + &pin("hold", &it.hold);
                write!(
                    f,
                    "{pins}{}{}",
                    flag(it.starts_at_zero, ", from zero"),
                    flag(it.kept, ", kept")
                )
            }
            Self::Ram(it) => {
                let ([reads, from], blocks) = (&it.read, flag(it.in_blocks, " in blocks"));
                write!(
                    f,
                    "{} = ram of {}{blocks}, clock {}{}",
                    it.q,
                    it.depth,
                    it.clk,
                    pin("advance", &it.advance)
                )?;
                write!(f, ", read at {from} if {reads}")?;
                if let Some([writes, to, word]) = &it.write {
                    write!(f, ", write {word} at {to} if {writes}")?;
                }
                let shown = Vec::from_iter(
                    it.contents.iter().take(WORDS_SHOWN).map(|word| word.0.to_string()),
                );
                write!(
                    f,
                    ", contents [{}{}]",
                    shown.join(", "),
                    flag(it.contents.len() > WORDS_SHOWN, ", ...")
                )
            }
            Self::Instance(it) => {
                let inputs = it.inputs.iter().map(|(port, value)| format!("{port} <- {value}"));
                let outputs = it.outputs.iter().map(|(port, signal)| format!("{port} -> {signal}"));
                write!(
                    f,
                    "instance {} of {}: {}",
                    it.name,
                    it.module,
                    Vec::from_iter(inputs.chain(outputs)).join(", ")
                )
            }
        }
    }
}

impl Display for Lowered {
    fn fmt(&self, f: &mut Formatter) -> Result {
        for (id, module) in self.modules.iter_enumerated() {
            let is_top = id == self.modules.last_idx();
            writeln!(f, "module {id} {}", if is_top { "top" } else { &module.kind })?;
            for (id, signal) in module.signals.iter_enumerated() {
                let role = match signal.role {
                    Role::Input => "input",
                    Role::Output => "output",
                    Role::Wire => "wire",
                    Role::Register => "register",
                };
                writeln!(f, "  {id}: {role} {}, width {}", signal.name, signal.width)?;
            }
            module.statements.iter().try_for_each(|statement| writeln!(f, "  {statement}"))?;
            if !module.unused.is_empty() {
                writeln!(
                    f,
                    "  unused {}",
                    Vec::from_iter(module.unused.iter().map(Slice::to_string)).join(", ")
                )?;
            }
        }
        Ok(())
    }
}
