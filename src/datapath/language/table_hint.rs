//! What to write in place of a function of a value that varies: a table, spelled out for that value.

use super::constant::{Constant, Function};
use super::record::{Datapath, Record};
use crate::datapath::limits::VECTOR_LENGTH;
use crate::datapath::normal::Definition;
use crate::datapath::rational::floor_at;
use crate::datapath::{Interval, Jump};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use std::cell::Cell;

/// A message shows at most this many operations of an expression.
const MOST_OPERATIONS: usize = 48;
/// A value with too many bits for a table is cut to at most so many entries.
const COARSE_ENTRIES: usize = 1024;

/// How tightly a piece of text holds together.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Whole,
}

#[derive(Clone)]
struct Text(String, Binding);

impl Text {
    fn inside(self, binding: Binding) -> String {
        if self.1 < binding { format!("({})", self.0) } else { self.0 }
    }

    /// Multiplies the text by 2^`exponent`.
    fn scaled(self, exponent: i32) -> Self {
        let (sign, factor) = (if exponent < 0 { '/' } else { '*' }, exponent.unsigned_abs());
        match exponent {
            0 => self,
            _ => Self(format!("{} {sign} {}", self.0, BigInt::one() << factor), Binding::Product),
        }
    }
}

/// A value whose range and grid are known without the analysis.
struct Variable {
    name: String,
    range: Interval,
    places: i32,
}

impl Record {
    /// Returns the refusal of `function` of the operation `operand`. Its last words can be typed as
    /// they stand.
    pub fn table_hint(&self, function: &str, operand: usize) -> String {
        let advice = self.own_table(function, operand).unwrap_or_else(|| {
            format!(
                " with an entry for each value that it can take. For example, with input t: u6, \
                 {function}((t + 1) / 64) is lookup([{function}((k + 1) / 64) for k in 0..64], t)"
            )
        });
        format!(
            "{function} takes a constant: for a value that varies, look it up in a table{advice}"
        )
    }

    /// Spells out a table for the operand, if that is a short expression of one variable.
    fn own_table(&self, function: &str, operand: usize) -> Option<String> {
        let mut variable = operand;
        while self.variable(variable).is_none() {
            let mut operands = self.draft.ops[variable].form.operands().into_iter();
            variable = operands.find(|a| *a < variable && !self.constants.contains_key(a))?;
        }
        let Variable { name, range, places: all_places } = self.variable(variable)?;
        let ends = |places: i32| (floor_at(&range.low, places), floor_at(&range.high, places) + 1);
        let fits = |places: i32, most: usize| ends(places).1 - ends(places).0 <= most.into();
        let places = match fits(all_places, VECTOR_LENGTH) {
            true => all_places,
            false => (i32::MIN..all_places).rev().find(|places| fits(*places, COARSE_ENTRIES))?,
        };
        let call = |value: Text| {
            let spelling = Spelling { record: self, variable: &name, value, spent: Cell::new(0) };
            Some(format!("{function}({})", spelling.of(operand)?.0))
        };
        let whole = |text: &str| Text(text.into(), Binding::Whole);
        let (first, end) = ends(places);
        let table = format!("[{} for k in {first}..{end}]", call(whole("k").scaled(-places))?);
        if Datapath::parse(&format!("let table = {table}"), "").is_err() {
            return Some(format!(
                ". That needs an entry for all of {range}, the range of {name}, and some cannot be \
                 worked out: promise a narrower range with in [LOW, HIGH], or round {name} to fewer bits"
            ));
        }
        let (mut value, mut index) = (name.clone(), whole(&name).scaled(places).0);
        let mut caveat = String::new();
        if places < all_places {
            (value, index) = (format!("floor({name}, {places})"), format!("floor({index})"));
            caveat = format!("A table cannot tell all values of {name} apart, but ");
        }
        if !first.is_zero() {
            index += &format!(" {} {}", if first.is_negative() { '+' } else { '-' }, first.abs());
        }
        let lead = if caveat.is_empty() { "Here " } else { &caveat };
        Some(format!(". {lead}{} is lookup({table}, {index})", call(whole(&value))?))
    }

    /// Returns `op` as a variable, if it is an input, a delay of one, or a wrapped value that has a
    /// name.
    fn variable(&self, op: usize) -> Option<Variable> {
        let name = || self.draft.ops[op].origin.name.clone();
        let is_input = |a: usize| matches!(self.draft.ops[a].form, Definition::Input { .. });
        Some(match self.draft.ops[op].form {
            Definition::Input { input, .. } => {
                let input = &self.inputs[input];
                Variable {
                    name: name()?,
                    range: input.range.clone(),
                    places: input.format.fraction,
                }
            }
            Definition::Jump(Jump::Wrap(format), _) => {
                Variable { name: name()?, range: format.range(), places: format.fraction }
            }
            Definition::Delay(a, samples) if is_input(a) => {
                let Variable { name, range, places } = self.variable(a)?;
                let name = format!("delay({name}, {samples})");
                Variable { name, range: range.with_zero(), places }
            }
            _ => return None,
        })
    }
}

/// Writes operations as text, with `value` in the place of the `variable`.
struct Spelling<'a> {
    record: &'a Record,
    variable: &'a str,
    value: Text,
    spent: Cell<usize>,
}

impl Spelling<'_> {
    fn of(&self, op: usize) -> Option<Text> {
        let record = self.record;
        if self.spent.replace(self.spent.get() + 1) > MOST_OPERATIONS {
            return None;
        }
        if let Some(variable) = record.variable(op) {
            return (variable.name == self.variable).then(|| self.value.clone());
        }
        if let Some(Constant::Exact(value)) = record.constants.get(&op) {
            let binding = if value.is_integer() { Binding::Whole } else { Binding::Product };
            let binding = if value.is_negative() { Binding::Sum } else { binding };
            return Some(Text(value.to_string().replace('/', " / "), binding));
        }
        let call = |name: &str, operands: &[usize], more: String| {
            let operands = operands.iter().map(|a| Some(self.of(*a)?.0));
            let operands = operands.collect::<Option<Vec<_>>>()?.join(", ");
            Some(Text(format!("{name}({operands}{more})"), Binding::Whole))
        };
        let plain = |name: &str, operands: &[usize]| call(name, operands, String::new());
        let product = |a: usize, sign: char, b: usize| {
            let (a, b) = (self.of(a)?.inside(Binding::Product), self.of(b)?.inside(Binding::Whole));
            Some(Text(format!("{a} {sign} {b}"), Binding::Product))
        };
        match (record.functions.get(&op), &record.draft.ops[op].form) {
            (Some(Function::Pi), _) => Some(Text("pi".into(), Binding::Whole)),
            (Some(Function::Entry(a)), _) => self.of(*a),
            (Some(function), _) => plain(function.name(), &[function.operand()?]),
            (_, Definition::Sum(terms)) => match (&terms.linear[..], &terms.products[..]) {
                ([], [(_, a, b)]) => product(*a, '*', *b),
                // The builder gives a sum no weight but 1 and -1.
                ([_, ..], []) => {
                    let mut text = String::new();
                    for (weight, a) in &terms.linear {
                        text += match (text.is_empty(), weight.is_negative()) {
                            (true, false) => "",
                            (true, true) => "-",
                            (false, false) => " + ",
                            (false, true) => " - ",
                        };
                        text += &self.of(*a)?.inside(Binding::Product);
                    }
                    Some(Text(text, Binding::Sum))
                }
                _ => None,
            },
            (_, &Definition::Divide(a, b)) => product(a, '/', b),
            (_, &Definition::Relu(a)) => plain("relu", &[a]),
            (_, &Definition::Abs(a)) => plain("abs", &[a]),
            (_, &Definition::Sqrt(a)) => plain("sqrt", &[a]),
            (_, &Definition::Min(a, b)) => plain("min", &[a, b]),
            (_, &Definition::Max(a, b)) => plain("max", &[a, b]),
            (_, Definition::Jump(jump @ (Jump::Round(places) | Jump::Floor(places)), a)) => {
                call(jump.name(), a, format!(", {places}"))
            }
            (_, Definition::Jump(Jump::Wrap(format), a)) => call("wrap", a, format!(", {format}")),
            _ => None,
        }
    }
}
