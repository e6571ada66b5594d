//! Turns the text form into calls of the builder.

use super::record::Record;
use super::source::{self, Source};
use super::syntax::{Expression, Function, Phrase, Statement, Word};
use super::vectors::in_pairs;
use super::{Datapath, Value, lengths, parser};
use crate::datapath::Fixed;
use crate::datapath::limits::VECTOR_LENGTH;
use crate::error::{Result, quoted};
use num_traits::{Signed, ToPrimitive};
use std::collections::{HashMap, HashSet};
use std::ops::Range;
use std::path::Path;

impl Datapath {
    /// Reads the text form. `file_name` is for messages.
    ///
    /// ```
    /// use online_arith::Datapath;
    ///
    /// let text = "input a, b: u8\noutput p: u16 = a * b";
    /// Datapath::parse(text, "product.oa")?.check()?;
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn parse(text: &str, file_name: &str) -> Result<Self> {
        let mut source = Source::new(text, file_name)?;
        let (statements, spans): (Vec<_>, Vec<_>) = parser::statements(&source.text)
            .map_err(|it| source.error(Some(it.at), &it.message.unwrap_or_default()))?
            .into_iter()
            .unzip();
        let mut datapath = Self::new();
        let mut scope = Scope::new(&datapath, &statements);
        statements.iter().for_each(|statement| scope.statement(statement));

        let on_one_line = |text: &str| {
            let code = text.lines().filter_map(|line| line.split('#').next());
            code.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
        };
        source.statements = spans.into_iter().map(|span| on_one_line(&source.text[span])).collect();
        datapath.source = Some(source);
        datapath.record.get_mut().at = None;
        match datapath.record.get_mut().fault.take() {
            Some(fault) => Err(datapath.error(fault)),
            None => Ok(datapath),
        }
    }

    /// Reads a `.oa` file in UTF-8, UTF-16 or Windows-1252, with any line ends.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&source::read(path.as_ref())?, &path.as_ref().display().to_string())
    }
}

struct Scope<'d, 't> {
    datapath: &'d Datapath,
    statements: &'d [Statement<'t>],
    /// Every name that the file declares. `lengths` has those of its vectors, once feedback has
    /// needed them.
    declared: HashSet<&'t str>,
    lengths: Option<HashMap<&'t str, usize>>,
    names: HashMap<&'t str, Binding<'d>>,
    /// The names of the comprehensions that are being spelled out, the innermost last.
    variables: Vec<(&'t str, Value<'d>)>,
}

#[derive(Clone, Copy)]
enum Binding<'d> {
    Defined(Value<'d>),
    /// The name has been used inside a delay, ahead of its statement.
    Awaited(Value<'d>),
}

impl<'d, 't> Scope<'d, 't> {
    fn new(datapath: &'d Datapath, statements: &'d [Statement<'t>]) -> Self {
        let declared = statements.iter().flat_map(|statement| match statement {
            Statement::Input { names, .. } => names.iter().map(|(name, _)| name.item).collect(),
            Statement::Definition { name, .. } => vec![name.item],
        });
        let (declared, (names, variables)) = (declared.collect(), Default::default());
        Self { datapath, statements, declared, lengths: None, names, variables }
    }

    fn has_failed(&self) -> bool {
        self.datapath.record.borrow().fault.is_some()
    }

    /// Returns the builder, with its mistakes and new operations placed at the byte `at`.
    fn at(&self, at: usize) -> &'d Datapath {
        self.datapath.record.borrow_mut().at = Some(at);
        self.datapath
    }

    fn refuse(&self, at: usize, message: String) -> Value<'d> {
        self.at(at).value(|_| Err(message))
    }

    fn statement(&mut self, statement: &Statement<'t>) {
        match statement {
            Statement::Input { names, format, range, is_parameter, initial } => {
                self.check_format(format);
                let initial = initial.as_ref().map(|value| (value.at, self.value(value, false)));
                for (name, length) in names {
                    let length = length.as_ref().map(|length| self.count(length));
                    let (datapath, format) = (self.at(name.at), format.item);
                    let input = match (is_parameter, length) {
                        (false, None) => datapath.input(name.item, format),
                        (false, Some(length)) => datapath.input_vector(name.item, length, format),
                        (true, None) => datapath.parameter(name.item, format),
                        (true, Some(length)) => {
                            datapath.parameter_vector(name.item, length, format)
                        }
                    };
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

    fn bind(&mut self, name: &Word<'t>, value: Value<'d>) {
        self.at(name.at);
        match self.names.insert(name.item, Binding::Defined(value)) {
            Some(Binding::Awaited(awaited)) => awaited.define(value),
            Some(_) => self.refuse(name.at, format!("{} is defined twice: rename one", name.item)),
            None => value,
        };
    }

    fn value(&mut self, expression: &Expression<'t>, delayed: bool) -> Value<'d> {
        let at = expression.at;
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
            Phrase::Chain(first, rest) => {
                let first = self.value(first, delayed);
                rest.iter().fold(first, |left, (operator, right)| {
                    let right = self.value(right, delayed);
                    self.at(operator.at);
                    match operator.item {
                        '+' => left + right,
                        '-' => left - right,
                        '*' => left * right,
                        _ => left / right,
                    }
                })
            }
        }
    }

    /// Works out a constant integer. One that is too large for an `i64` is clamped, and is still
    /// past every limit.
    fn integer(&mut self, expression: &Expression<'t>) -> i64 {
        if let Phrase::Number(figures) = expression.item
            && let Ok(plain) = figures.parse()
        {
            return plain;
        }
        let value = self.value(expression, false).as_constant(Record::decided).transpose();
        match value.map(|value| value.flatten().filter(|value| value.is_integer())) {
            Ok(Some(value)) => value.numer().to_i64().unwrap_or(if value.is_negative() {
                i64::MIN
            } else {
                i64::MAX
            }),
            other => {
                let expected = "expected a whole number that is a constant, such as 3 or N - 1";
                self.refuse(expression.at, other.err().unwrap_or(expected.into()));
                0
            }
        }
    }

    fn small_integer(&mut self, expression: &Expression<'t>) -> i32 {
        self.integer(expression).clamp(i32::MIN.into(), i32::MAX.into()) as i32
    }

    fn count(&mut self, expression: &Expression<'t>) -> usize {
        let integer = self.integer(expression);
        if integer < 0 {
            self.refuse(expression.at, format!("this is {integer}, but it cannot be below 0"));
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
        let (numbers, vector) = match &source.item {
            Phrase::Range(ends) => (self.integer(&ends[0])..self.integer(&ends[1]), None),
            _ => {
                let vector = self.value(source, delayed);
                (0..vector.len() as i64, Some(vector))
            }
        };
        for number in numbers {
            if self.has_failed() || elements.len() > VECTOR_LENGTH {
                return;
            }
            let datapath = self.at(source.at);
            let value =
                vector.map_or_else(|| datapath.constant(number), |it| it.at(number as usize));
            self.variables.push((name.item, value));
            self.spell_out(element, inner, delayed, elements);
            self.variables.pop();
        }
    }

    fn look_up(&mut self, at: usize, name: &'t str, delayed: bool) -> Value<'d> {
        if let Some((_, value)) = self.variables.iter().rfind(|(variable, _)| *variable == name) {
            return *value;
        }
        let awaited = match self.names.get(name) {
            Some(Binding::Defined(value)) => return *value,
            _ if !self.declared.contains(name) && name == "pi" => return self.at(at).pi(),
            _ if !self.declared.contains(name) => {
                let name = quoted(name);
                return self
                    .refuse(at, format!("{name} is not defined: declare it with input or let"));
            }
            _ if !delayed => {
                return self.refuse(
                    at,
                    format!(
                        "{name} is not known yet: define it on an earlier line. \
                         A loop with no delay has no value: write delay({name}) for the sample before"
                    ),
                );
            }
            Some(Binding::Awaited(value)) => return *value,
            None => match self
                .lengths
                .get_or_insert_with(|| vector_lengths(self.statements))
                .get(name)
                .copied()
            {
                Some(length) => self.at(at).feedback_vector(name, length),
                None => self.at(at).feedback(name),
            },
        };
        self.names.insert(name, Binding::Awaited(awaited));
        awaited
    }
}

/// Returns the length of each vector. A length may be any constant, so the constants are worked out
/// first, in a datapath of their own.
fn vector_lengths<'t>(statements: &[Statement<'t>]) -> HashMap<&'t str, usize> {
    let scratch = Datapath::new();
    let mut scope = Scope::new(&scratch, &[]);
    let has_succeeded = || scratch.record.borrow_mut().fault.take().is_none();
    for statement in statements {
        if let Statement::Definition { name, value, .. } = statement {
            let value = scope.value(value, false);
            scope.names.extend(has_succeeded().then_some((name.item, Binding::Defined(value))));
        }
    }
    lengths::of_vectors(statements, |expression| {
        let count = match &expression.item {
            Phrase::Range(ends) => scope.integer(&ends[1]).saturating_sub(scope.integer(&ends[0])),
            _ => scope.integer(expression),
        };
        has_succeeded().then(|| count.try_into().ok())?
    })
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
