//! The calls that declare a datapath's ports, and that check it.

use super::record::{Datapath, Elements, check_length, check_shape};
use super::value::{IntoValue, Value};
use crate::datapath::Shape;
use crate::datapath::limits::VECTOR_LENGTH;
use crate::datapath::normal::Fault;
use crate::error::{Error, Result};

impl Datapath {
    /// A datapath with no ports yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds an input of one number. `format` is text such as `"u8"` or `"s16.12"`.
    #[track_caller]
    pub fn input(&self, name: &str, format: &str) -> Value<'_> {
        self.value(|record| record.input(name, Shape::Single, format))
    }

    /// Adds an input of `length` numbers.
    #[track_caller]
    pub fn input_vector(&self, name: &str, length: usize, format: &str) -> Value<'_> {
        self.value(|record| record.input(name, Shape::Vector(length), format))
    }

    /// Returns an exact number, or a vector of them: see [`IntoValue`].
    #[track_caller]
    pub fn constant<'d>(&'d self, number: impl IntoValue<'d>) -> Value<'d> {
        number.into_value(self)
    }

    /// Makes a vector of single values or numbers, or a matrix of vectors, which are its rows.
    #[track_caller]
    pub fn vector<'d>(&'d self, elements: impl IntoIterator<Item: IntoValue<'d>>) -> Value<'d> {
        self.note_caller();
        let elements = elements.into_iter().take(VECTOR_LENGTH + 1);
        let elements: Vec<Value> = elements.map(|element| element.into_value(self)).collect();
        self.value(|record| {
            check_length(elements.len())?;
            let items = || elements.iter().map(|element| &record.values[element.number]);
            let first = record.values[elements[0].number].shape;
            if let Some(other) = items().map(|it| it.shape).find(|shape| *shape != first) {
                return Err(format!(
                    "this lists {first} and {other}, but a vector holds single values, and a \
                     matrix holds rows of one length"
                ));
            }
            let shape = first.repeated(elements.len());
            let shape = shape.ok_or("a list cannot hold matrices: pick a row with m[i]")?;
            check_shape(shape)?;
            let ops = items().flat_map(|it| &it.ops).copied().collect();
            record.has_later_operation |= shape.is_matrix();
            Ok(Elements { ops, shape })
        })
    }

    /// Declares a value that can be delayed before [`Value::define`] says what it is.
    ///
    /// ```
    /// use online_arith::Datapath;
    ///
    /// let smoother = Datapath::new();
    /// let (x, y) = (smoother.input("x", "s12.11"), smoother.feedback("y"));
    /// y.define(0.9 * y.delay(1) + 0.1 * x);
    /// smoother.output("y", "s12.11", y);
    /// smoother.check()?;
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    #[track_caller]
    pub fn feedback(&self, name: &str) -> Value<'_> {
        self.value(|record| record.feedback(Shape::Single)).named(name)
    }

    /// Does what [`Self::feedback`] does, for a vector.
    #[track_caller]
    pub fn feedback_vector(&self, name: &str, length: usize) -> Value<'_> {
        self.value(|record| record.feedback(Shape::Vector(length))).named(name)
    }

    /// Adds an output that is less than one unit of `format` from `value`, and so is exact
    /// wherever the format can hold the value. Returns the exact value.
    #[track_caller]
    pub fn output<'d>(&'d self, name: &str, format: &str, value: impl IntoValue<'d>) -> Value<'d> {
        let value = value.into_value(self);
        self.value(|record| record.output(name, Some(format.parse()?), value.number))
    }

    /// Adds an output that is exact, in the smallest format that holds it. Returns the value.
    #[track_caller]
    pub fn output_exact<'d>(&'d self, name: &str, value: impl IntoValue<'d>) -> Value<'d> {
        let value = value.into_value(self);
        self.value(|record| record.output(name, None, value.number))
    }

    /// Returns the first mistake, or the reason why the outputs' accuracy cannot be proven.
    pub fn check(&self) -> Result<()> {
        self.analyse().map(drop)
    }

    /// The file that the text form came from.
    pub(crate) fn file_name(&self) -> Option<&str> {
        self.source.as_ref().map(|source| source.file_name.as_str())
    }

    pub(super) fn error(&self, Fault { origin, message, .. }: Fault) -> Error {
        if let Some(source) = &self.source {
            return source.error_in(origin.at, origin.call.as_deref(), &message);
        }
        let caller = origin.caller.map(|caller| format!("{caller}: ")).unwrap_or_default();
        let name = origin.name.map(|name| format!("at {name}: ")).unwrap_or_default();
        Error::Argument(format!("{caller}{name}{message}"))
    }
}
