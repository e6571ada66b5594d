//! Turns the text form into calls of the builder.

use super::Value;
use super::record::Record;
use super::scope::Scope;
use super::syntax::{Expression, Function, Phrase, Statement, Word};
use super::vectors::in_pairs;
use crate::datapath::limits::VECTOR_LENGTH;
use crate::datapath::{Fixed, Shape};
use num_traits::{Signed, ToPrimitive};
use std::ops::Range;

impl<'d, 't> Scope<'d, 't> {
    pub fn statement(&mut self, statement: &Statement<'t>) {
        match statement {
            Statement::Function(_) => {}
            Statement::Input { names, format, range, is_parameter, initial } => {
                self.check_format(format);
                let initial = initial.as_ref().map(|value| (value.at, self.value(value, false)));
                for (name, sizes) in names {
                    let shape = match Vec::from_iter(sizes.iter().map(|it| self.count(it)))[..] {
                        [] => Shape::Single,
                        [length] => Shape::Vector(length),
                        [rows, columns, ..] => Shape::Matrix(rows, columns),
                    };
                    let declare = if *is_parameter { Record::parameter } else { Record::input };
                    let input =
                        self.at(name.at).value(|it| declare(it, name.item, shape, format.item));
                    if let Some(range) = range {
                        self.at(range.at);
                        input.within(&range.item[0], &range.item[1]);
                    }
                    if let Some((at, value)) = initial {
                        self.at(at);
                        input.initially(value);
                    }
                    self.bind(name, input);
                }
            }
            Statement::Definition { name, output, format, value } => {
                format.iter().for_each(|format| self.check_format(format));
                let value = self.value(value, false);
                let datapath = self.at(name.at);
                let value = match format {
                    Some(format) => datapath.output(name.item, format.item, value),
                    None if *output => datapath.output_exact(name.item, value),
                    None => value.named(name.item),
                };
                self.bind(name, value);
            }
        }
    }

    /// Refuses a bad format. The builder would do so too, but with the caret at the name.
    fn check_format(&self, format: &Word) {
        if let Err(message) = format.item.parse::<Fixed>() {
            self.refuse(format.at, message);
        }
    }

    pub fn value(&mut self, expression: &Expression<'t>, delayed: bool) -> Value<'d> {
        let at = expression.at;
        if self.has_failed() {
            // Only the first mistake is kept, so the rest of the text need not be spelled out.
            return self.refuse(at, String::new());
        }
        let mut operands = |operands: &[Expression<'t>], delayed: bool| {
            let values: Vec<Value> = operands.iter().map(|it| self.value(it, delayed)).collect();
            self.at(at);
            values
        };
        let one = std::slice::from_ref;
        match &expression.item {
            Phrase::Number(text) => self.at(at).constant(*text),
            Phrase::Name(name) => self.look_up(at, name, delayed),
            Phrase::List(elements) => {
                let elements = operands(elements, delayed);
                self.datapath.vector(elements)
            }
            Phrase::Negated(value) => -operands(one(value), delayed)[0],
            Phrase::Element(both) => {
                let vector = self.value(&both[0], delayed);
                self.by_count_or_range(vector, &both[1], at, Value::at, Value::slice)
            }
            Phrase::Delay(value, None) => operands(one(value), true)[0].delay(1),
            Phrase::Delay(value, Some(samples))
                if !matches!(samples.item, Phrase::Range(_) | Phrase::Number(_)) =>
            {
                let (value, by) = (self.value(value, true), self.value(samples, delayed));
                let fixed = by
                    .as_constant(|_, _| ())
                    .map(|()| self.as_count(self.as_integer(by, samples.at), samples.at));
                self.at(at);
                fixed.map_or_else(|| value.delay_by(by), |count| value.delay(count))
            }
            Phrase::Delay(value, Some(samples)) => {
                let value = self.value(value, true);
                self.by_count_or_range(value, samples, at, Value::delay, Value::delays)
            }
            Phrase::Range(_) => self.refuse(at, "write one number here, not a range".into()),
            Phrase::Comprehension(element, clauses) => {
                let mut elements = Vec::new();
                self.spell_out(element, clauses, delayed, &mut elements);
                self.at(at).vector(elements)
            }
            Phrase::Power(both) if !is_whole_number(&both[1]) => {
                let both = operands(&both[..], delayed);
                both[0].pow(both[1])
            }
            Phrase::Power(both) => {
                let (base, exponent) =
                    (self.value(&both[0], delayed), self.small_integer(&both[1]));
                self.at(at);
                base.powi(exponent)
            }
            Phrase::Wrap(value, format) => {
                let value = operands(one(value), delayed)[0];
                self.check_format(format);
                value.wrap(format.item)
            }
            Phrase::Select(sign, values) => select(sign, &operands(&values[..], delayed)),
            Phrase::Call(
                function @ (Function::Round | Function::Floor | Function::Approx),
                values,
            ) if values.len() == 2 => {
                let (value, places) =
                    (self.value(&values[0], delayed), self.small_integer(&values[1]));
                self.at(at);
                match function {
                    Function::Round => value.round(places),
                    Function::Floor => value.floor(places),
                    _ => value.approx(places),
                }
            }
            Phrase::Call(function, values) => call(*function, &operands(values, delayed)),
            Phrase::Apply(function, values) => {
                let values = operands(values, delayed);
                self.apply(at, *function, values)
            }
            Phrase::Fold(function, both) => self.fold(at, *function, both, delayed),
            Phrase::Load(path) => self.load(at, path),
            Phrase::Chain(first, rest) => {
                let first = self.value(first, delayed);
                rest.iter().fold(first, |left, (operator, right)| {
                    let right = self.value(right, delayed);
                    self.at(operator.at);
                    match operator.item {
                        '+' => left + right,
                        '-' => left - right,
                        '*' => left * right,
                        '@' => left.matmul(right),
                        _ => left / right,
                    }
                })
            }
        }
    }

    /// Works out a constant integer. One that is too large for an `i64` is clamped, and is still
    /// past every limit.
    pub fn integer(&mut self, expression: &Expression<'t>) -> i64 {
        if let Phrase::Number(figures) = expression.item
            && let Ok(plain) = figures.parse()
        {
            return plain;
        }
        let value = self.value(expression, false);
        self.as_integer(value, expression.at)
    }

    fn as_integer(&self, value: Value<'d>, at: usize) -> i64 {
        let value = value.as_constant(Record::decided).transpose();
        match value.map(|value| value.flatten().filter(|value| value.is_integer())) {
            Ok(Some(value)) => value.numer().to_i64().unwrap_or(if value.is_negative() {
                i64::MIN
            } else {
                i64::MAX
            }),
            other => {
                let expected = "expected a whole number that is a constant, such as 3 or N - 1";
                self.refuse(at, other.err().unwrap_or(expected.into()));
                0
            }
        }
    }

    fn small_integer(&mut self, expression: &Expression<'t>) -> i32 {
        self.integer(expression).clamp(i32::MIN.into(), i32::MAX.into()) as i32
    }

    fn count(&mut self, expression: &Expression<'t>) -> usize {
        let integer = self.integer(expression);
        self.as_count(integer, expression.at)
    }

    fn as_count(&self, integer: i64, at: usize) -> usize {
        if integer < 0 {
            self.refuse(at, format!("this is {integer}, but it cannot be below 0"));
        }
        integer.max(0).try_into().unwrap_or(usize::MAX)
    }

    fn by_count_or_range(
        &mut self,
        value: Value<'d>,
        argument: &Expression<'t>,
        at: usize,
        by_count: fn(Value<'d>, usize) -> Value<'d>,
        by_range: fn(Value<'d>, Range<usize>) -> Value<'d>,
    ) -> Value<'d> {
        let (first, end) = match &argument.item {
            Phrase::Range(ends) => (self.count(&ends[0]), Some(self.count(&ends[1]))),
            _ => (self.count(argument), None),
        };
        self.at(at);
        end.map_or_else(|| by_count(value, first), |end| by_range(value, first..end))
    }

    /// Adds `element` for each value of the `clauses`' names, up to one more than a vector holds.
    fn spell_out(
        &mut self,
        element: &Expression<'t>,
        clauses: &[(Word<'t>, Expression<'t>)],
        delayed: bool,
        elements: &mut Vec<Value<'d>>,
    ) {
        let Some(((name, source), inner)) = clauses.split_first() else {
            return elements.push(self.value(element, delayed));
        };
        let (numbers, list) = self.items(source, delayed);
        for number in numbers {
            if self.has_failed() || elements.len() > VECTOR_LENGTH {
                return;
            }
            let value = self.item(source.at, list, number);
            self.frame().variables.push((name.item, value));
            self.spell_out(element, inner, delayed, elements);
            self.frame().variables.pop();
        }
    }
}

fn is_whole_number(expression: &Expression) -> bool {
    matches!(expression.item, Phrase::Number(figures) if figures.parse::<i64>().is_ok())
}

/// Calls the builder's method for `function`. The parser has checked the number of `values`.
fn call<'d>(function: Function, values: &[Value<'d>]) -> Value<'d> {
    let first = values[0];
    match function {
        Function::Sum => first.sum(),
        Function::Relu => first.relu(),
        Function::Abs => first.abs(),
        Function::Sqrt => first.sqrt(),
        Function::Saturate => first.saturate(),
        Function::Min if values.len() == 1 => first.least(),
        Function::Max if values.len() == 1 => first.largest(),
        Function::Min => in_pairs(values, Value::min),
        Function::Max => in_pairs(values, Value::max),
        Function::Round => first.round(0),
        Function::Floor => first.floor(0),
        Function::Approx => first.approx(0),
        Function::Clamp => first.clamp(values[1], values[2]),
        Function::Lookup => first.lookup(values[1]),
        Function::Sin => first.sin(),
        Function::Cos => first.cos(),
        Function::Exp => first.exp(),
        Function::Log => first.log(),
        Function::Log2 => first.log2(),
        Function::Log10 => first.log10(),
        Function::Tan => first.tan(),
        Function::Tanh => first.tanh(),
        Function::Atan => first.atan(),
        Function::Atan2 => first.atan2(values[1]),
    }
}

/// Records a selection. `values` has the two sides of the comparison, and then the two to choose
/// from.
fn select<'d>(sign: &str, values: &[Value<'d>]) -> Value<'d> {
    let compare = match sign {
        "<" => Value::lt,
        "<=" => Value::le,
        ">" => Value::gt,
        ">=" => Value::ge,
        "==" => Value::eq,
        _ => Value::ne,
    };
    compare(values[0], values[1]).select(values[2], values[3])
}
