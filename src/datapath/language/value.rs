//! The values of the Rust form, and their operations.

use super::names::check_spelling;
use super::record::{Datapath, Elements, Record};
use crate::datapath::limits::{DELAY_SAMPLES, EXPONENT};
use crate::datapath::normal::{Definition, Outcome};
use crate::datapath::{Fixed, Interval, Rational};
use crate::error::counted;
use std::fmt;
use std::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};
use std::panic::Location;

/// An exact real number in a [`Datapath`], or a vector or a matrix of them.
///
/// `+`, `-`, `*` and `/` take another value or a constant. They and the functions go element by
/// element, and a single value goes with every element of a vector.
#[derive(Clone, Copy)]
pub struct Value<'d> {
    pub(super) datapath: &'d Datapath,
    pub(super) number: usize,
}

/// A [`Value`], or an exact constant: an integer, decimal text such as `"0.1"`, or a float, which
/// is taken as the shortest decimal that prints it. An array, slice or `Vec` of these is a vector,
/// and one of vectors is a matrix.
pub trait IntoValue<'d> {
    /// Converts this into a value of `datapath`.
    #[track_caller]
    fn into_value(self, datapath: &'d Datapath) -> Value<'d>;
}

impl<'d> IntoValue<'d> for Value<'d> {
    #[track_caller]
    fn into_value(self, datapath: &'d Datapath) -> Self {
        if std::ptr::eq(self.datapath, datapath) {
            return self;
        }
        let cause =
            self.datapath.record.borrow().fault.clone().filter(|_| self.datapath.holds_empty_sums);
        let cause = cause
            .map_or("a value of one datapath cannot be used in another".into(), |it| it.message);
        datapath.value(|_| Err(cause))
    }
}

impl Datapath {
    /// Records a value, unless this call or an earlier one is a mistake. After a mistake, the value
    /// that is returned is never read.
    #[track_caller]
    pub(super) fn value(&self, make: impl FnOnce(&mut Record) -> Outcome<Elements>) -> Value<'_> {
        self.note_caller();
        let record = &mut *self.record.borrow_mut();
        if record.fault.is_none() {
            let paid = make(record).and_then(|it| record.spend(it.ops.len()).map(|()| it));
            match paid {
                Ok(elements) => record.values.push(elements),
                Err(message) => record.fault = Some(record.origin().fault(message)),
            }
        }
        Value { datapath: self, number: record.values.len().saturating_sub(1) }
    }

    /// Places the next operations at the user's call. A call from this folder is part of the one
    /// before.
    #[track_caller]
    pub(super) fn note_caller(&self) {
        let caller = Location::caller();
        if !caller.file().starts_with(file!().trim_end_matches("value.rs")) {
            self.record.borrow_mut().caller = Some(caller);
        }
    }
}

impl<'d> Value<'d> {
    /// Promises that this input stays from `low` to `high`, which can save bits and lets it be a
    /// divisor.
    #[track_caller]
    pub fn within(self, low: impl IntoValue<'d>, high: impl IntoValue<'d>) -> Self {
        let ends = [low.into_value(self.datapath), high.into_value(self.datapath)];
        self.derive(|record, elements| {
            let [low, high] = ends.map(|end| {
                let end = Some(&record.values[end.number]).filter(|end| end.shape.is_single())?;
                record.draft.ops[end.ops[0]].form.as_constant().cloned()
            });
            let (low, high) = low.zip(high).ok_or("the ends of a range must be plain numbers")?;
            let input = record.whole_input(&elements);
            let input = input.ok_or("only a whole input can be promised a range")?;
            let promised = Interval { low, high };
            let range = promised.meet(&input.range).on_grid(input.format.fraction);
            if range.low > range.high {
                return Err(format!(
                    "no value of {}, which is {} in {}, lies in {promised}: give the low end first, \
                     and a range that holds a value of the format",
                    input.name, input.format, input.range
                ));
            }
            // [-1, 1] is how people write the range of s8.7.
            if promised.overshoot(&input.format.range()) > input.format.unit() {
                let wider = Fixed::covering(&promised, input.format.fraction);
                let wider = format!("use {wider}, or a narrower range");
                return Err(format!(
                    "{promised} is more than {} holds, which is {}: {}",
                    input.format,
                    input.format.range(),
                    input.format.q_notation().unwrap_or(wider)
                ));
            }
            input.range = range;
            Ok(elements)
        })
    }

    /// Gives it a name for messages and explanations, unless it has one.
    #[track_caller]
    pub fn named(self, name: &str) -> Self {
        self.derive(|record, elements| {
            check_spelling(name)?;
            record.name(&elements, name);
            Ok(elements)
        })
    }

    /// Says what a value from [`Datapath::feedback`] is, and returns it.
    #[track_caller]
    pub fn define(self, value: impl IntoValue<'d>) -> Self {
        let value = value.into_value(self.datapath);
        self.derive(|record, elements| {
            let Elements { ops: given, shape } = record.values[value.number].clone();
            if shape != elements.shape && (shape.is_matrix() || elements.shape.is_matrix()) {
                return Err(format!("this is fed back as {}, but is {shape}", elements.shape));
            }
            if given.len() != elements.ops.len() {
                let [declared, given] =
                    [&elements.ops, &given].map(|it| counted(it.len(), "element"));
                return Err(format!("a feedback value of {declared} is defined with {given}"));
            }
            for (op, given) in elements.ops.iter().zip(given) {
                if !record.undefined.remove(op) {
                    return Err("only a feedback value can be defined, and only once".into());
                }
                let op = &mut record.draft.ops[*op];
                op.form = Definition::copy(given);
                (op.origin.at, op.origin.caller) = (record.at, record.caller);
                op.origin.call.clone_from(&record.call);
                let name = op.origin.name.clone();
                let given = &mut record.draft.ops[given].origin;
                given.name = given.name.take().or(name);
            }
            Ok(elements)
        })
    }

    /// The value if it is above zero, and else zero.
    #[track_caller]
    pub fn relu(self) -> Self {
        self.map(Definition::Relu)
    }

    /// The magnitude.
    #[track_caller]
    pub fn abs(self) -> Self {
        self.map(Definition::Abs)
    }

    /// The square root, of a value that is never below zero.
    #[track_caller]
    pub fn sqrt(self) -> Self {
        self.map(Definition::Sqrt)
    }

    /// Raises the value to a constant power.
    #[track_caller]
    pub fn powi(self, exponent: i32) -> Self {
        match exponent {
            _ if !(-EXPONENT..=EXPONENT).contains(&exponent) => self
                .derive(|_, _| Err(format!("an exponent must be from -{EXPONENT} to {EXPONENT}"))),
            ..0 => 1 / self.powi(-exponent),
            0 => self.map(|_| Definition::constant(Rational::from_integer(1.into()))),
            1 => self,
            _ => {
                let root = self.powi(exponent / 2);
                if exponent % 2 == 0 { root * root } else { root * root * self }
            }
        }
    }

    /// The lesser of the two.
    #[track_caller]
    pub fn min(self, other: impl IntoValue<'d>) -> Self {
        self.zip(other, Definition::Min)
    }

    /// The greater of the two.
    #[track_caller]
    pub fn max(self, other: impl IntoValue<'d>) -> Self {
        self.zip(other, Definition::Max)
    }

    /// Clamps the value to the format of the [`Datapath::output`] that this is given to.
    #[track_caller]
    pub fn saturate(self) -> Self {
        self.map(|op| Definition::Saturate(op, None))
    }

    /// The value of `samples` samples ago, which is zero before the first sample.
    #[track_caller]
    pub fn delay(self, samples: usize) -> Self {
        match samples {
            0 => self.derive(|_, elements| Ok(elements)),
            1..=DELAY_SAMPLES => self.map(|op| Definition::Delay(op, samples)),
            _ => {
                self.derive(|_, _| Err(format!("a delay may have at most {DELAY_SAMPLES} samples")))
            }
        }
    }

    /// Returns what `ask` finds out about its operation, if it is a single constant.
    pub(super) fn as_constant<T>(self, ask: impl FnOnce(&Record, usize) -> T) -> Option<T> {
        let record = self.datapath.record.borrow();
        let single = record
            .values
            .get(self.number)
            .filter(|it| it.shape.is_single() && record.fault.is_none())?;
        record.constants.contains_key(&single.ops[0]).then(|| ask(&record, single.ops[0]))
    }

    #[track_caller]
    pub(super) fn derive(
        self,
        make: impl FnOnce(&mut Record, Elements) -> Outcome<Elements>,
    ) -> Self {
        self.datapath.value(|record| {
            let elements = record.values[self.number].clone();
            make(record, elements)
        })
    }

    /// Records an operation for each element. `make` is given that element's operation.
    #[track_caller]
    pub(super) fn each(self, make: impl Fn(&mut Record, usize) -> Outcome<usize>) -> Self {
        self.derive(|record, elements| {
            record.element_wise(&[elements], |record, ops| make(record, ops[0]))
        })
    }

    #[track_caller]
    fn map(self, form: impl Fn(usize) -> Definition) -> Self {
        self.each(|record, op| record.op(form(op)))
    }

    #[track_caller]
    fn zip(self, other: impl IntoValue<'d>, form: impl Fn(usize, usize) -> Definition) -> Self {
        let other = other.into_value(self.datapath);
        self.derive(|record, left| {
            let operands = [left, record.values[other.number].clone()];
            record.element_wise(&operands, |record, ops| record.op_or_shift(form(ops[0], ops[1])))
        })
    }
}

macro_rules! operator {
    ($trait:ident, $method:ident, $assign_trait:ident, $assign:ident, $form:expr) => {
        impl<'d, Other: IntoValue<'d>> $trait<Other> for Value<'d> {
            type Output = Self;
            #[track_caller]
            fn $method(self, other: Other) -> Self {
                self.zip(other, $form)
            }
        }
        impl<'d, Other: IntoValue<'d>> $trait<Other> for &Value<'d> {
            type Output = Value<'d>;
            #[track_caller]
            fn $method(self, other: Other) -> Value<'d> {
                self.zip(other, $form)
            }
        }
        impl<'d, Other: IntoValue<'d>> $assign_trait<Other> for Value<'d> {
            #[track_caller]
            fn $assign(&mut self, other: Other) {
                *self = self.zip(other, $form);
            }
        }
        // One integer and one float type, so that a literal on the left needs no suffix.
        operator!($trait, $method, on i32, f64, &i32, &f64);
    };
    ($trait:ident, $method:ident, on $($number:ty),+) => {$(
        impl<'d> $trait<Value<'d>> for $number {
            type Output = Value<'d>;
            #[track_caller]
            fn $method(self, other: Value<'d>) -> Value<'d> {
                self.into_value(other.datapath).$method(other)
            }
        }
        impl<'d> $trait<&Value<'d>> for $number {
            type Output = Value<'d>;
            #[track_caller]
            fn $method(self, other: &Value<'d>) -> Value<'d> {
                self.$method(*other)
            }
        }
    )+};
}

operator!(Add, add, AddAssign, add_assign, |a, b| Definition::sum(&[a, b], &[]));
operator!(Sub, sub, SubAssign, sub_assign, |a, b| Definition::sum(&[a], &[b]));
operator!(Mul, mul, MulAssign, mul_assign, Definition::product);
operator!(Div, div, DivAssign, div_assign, Definition::Divide);

impl Neg for Value<'_> {
    type Output = Self;
    #[track_caller]
    fn neg(self) -> Self {
        self.map(|op| Definition::sum(&[], &[op]))
    }
}

impl fmt::Debug for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Value").field(&self.number).finish()
    }
}
