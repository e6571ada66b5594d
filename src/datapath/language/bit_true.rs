//! The operations that follow integer code bit for bit.

use super::constant::{Constant, Function};
use super::record::{Elements, Record};
use super::value::{IntoValue, Value};
use crate::datapath::jump::{Line, Rounding};
use crate::datapath::limits::{DELAY_SAMPLES, PORT_FRACTION};
use crate::datapath::normal::{Definition, Outcome};
use crate::datapath::rational::{self, compare, minus, plus, power, scaled, shown};
use crate::datapath::{Interval, Jump, Rational, Shape};
use num_traits::{Signed, ToPrimitive, Zero};
use std::cmp::Ordering;

/// A delay by a signal counts as this many operations, since each is searched for a loop.
const LINE_COST: usize = 1000;

/// A comparison of two exact values, from [`Value::lt`] and its kin.
///
/// ```
/// use online_arith::Datapath;
///
/// let counter = Datapath::new();
/// let count = counter.feedback("count");
/// let next = count.delay(1) + counter.input("pulse", "u1");
/// counter.output("digit", "u4", count.define(next.lt(10).select(next, 0)));
/// counter.check()?;
/// # Ok::<(), online_arith::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Condition<'d> {
    /// One or two differences. The comparison is met if any is below zero, or with
    /// `is_met_below_zero` unset, if none is.
    differences: (Value<'d>, Option<Value<'d>>),
    is_met_below_zero: bool,
}

impl<'d> Condition<'d> {
    /// Gives `yes` where the comparison is met, and else `no`. These two need not be exact.
    #[track_caller]
    pub fn select(self, yes: impl IntoValue<'d>, no: impl IntoValue<'d>) -> Value<'d> {
        let (first, second) = self.differences;
        let (yes, no) = (yes.into_value(first.datapath), no.into_value(first.datapath));
        let (below, mut otherwise) = if self.is_met_below_zero { (yes, no) } else { (no, yes) };
        if let Some(second) = second {
            otherwise = second.jump(Ok(Jump::Select), &[below, otherwise]);
        }
        first.jump(Ok(Jump::Select), &[below, otherwise])
    }
}

impl<'d> Value<'d> {
    /// Rounds an exact value to the nearest with `places` fraction bits. Ties go to even. The
    /// value may also be a quotient or a root of exact values.
    #[track_caller]
    pub fn round(self, places: i32) -> Self {
        self.jump(checked(places).map(Jump::Round), &[])
    }

    /// Rounds an exact value down to `places` fraction bits. The value may also be a quotient or a
    /// root of exact values.
    #[track_caller]
    pub fn floor(self, places: i32) -> Self {
        self.jump(checked(places).map(Jump::Floor), &[])
    }

    /// Brings an exact value on the grid of `format` into that format's range as an overflow would.
    #[track_caller]
    pub fn wrap(self, format: &str) -> Self {
        self.jump(format.parse().map(Jump::Wrap), &[])
    }

    /// Raises the value to at least `low`, and then lowers it to at most `high`.
    #[track_caller]
    pub fn clamp(self, low: impl IntoValue<'d>, high: impl IntoValue<'d>) -> Self {
        let (low, high) = (low.into_value(self.datapath), high.into_value(self.datapath));
        let end = |limit: Self, side: usize| {
            limit.as_constant(|record, op| record.constants[&op].ends()[side].clone())
        };
        if end(low, 0).zip(end(high, 1)).is_some_and(|(low, high)| compare(&low, &high).is_gt()) {
            return self.datapath.value(|_| Err("clamp takes the lower limit first".into()));
        }
        self.max(low).min(high)
    }

    /// The element of this vector of constants that an exact integer picks.
    #[track_caller]
    pub fn lookup(self, index: impl IntoValue<'d>) -> Self {
        let index = index.into_value(self.datapath);
        self.derive(|record, table| {
            if !matches!(table.shape, Shape::Vector(_)) || !table.ops.iter().all(|it| record.constants.contains_key(it)) {
                let refusal =
                    "lookup takes a vector of constants and then an index, as in lookup([1, 5, 2], i)";
                return Err(refusal.into());
            }
            let indices = record.values[index.number].clone();
            record.lookup(&table.ops, indices)
        })
    }

    /// The value of so many `samples` ago, which is zero before the first sample. `samples` is an
    /// exact integer, whose proven range gives the size of the RAM. It may be 0, unless this delay
    /// closes a loop.
    ///
    /// ```
    /// use online_arith::Datapath;
    ///
    /// let echo = Datapath::new();
    /// let (x, lag) = (echo.input("x", "s16"), echo.input("lag", "u10"));
    /// echo.output("y", "s17", x + x.delay_by(lag) / 2);
    /// echo.check()?;
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    #[track_caller]
    pub fn delay_by(self, samples: impl IntoValue<'d>) -> Self {
        let samples = samples.into_value(self.datapath);
        self.derive(|record, values| {
            record.has_later_operation = true;
            let operands = [record.values[samples.number].clone(), values];
            record.element_wise(&operands, |record, ops| {
                let fixed = record.proven(ops[0]).filter(Rational::is_integer);
                let line = Line { number: record.draft.ops.len(), most: 0, closes_a_loop: false };
                match fixed.and_then(|it| it.to_usize()) {
                    Some(0) => Ok(ops[1]),
                    Some(fixed @ ..=DELAY_SAMPLES) => record.op(Definition::Delay(ops[1], fixed)),
                    _ => {
                        record.spend(LINE_COST)?;
                        record.op(Definition::Jump(Jump::Delay(line), ops.to_vec()))
                    }
                }
            })
        })
    }

    /// Whether this is less than `other`.
    #[track_caller]
    pub fn lt(self, other: impl IntoValue<'d>) -> Condition<'d> {
        Condition { differences: (self - other, None), is_met_below_zero: true }
    }

    /// Whether this is greater than `other`.
    #[track_caller]
    pub fn gt(self, other: impl IntoValue<'d>) -> Condition<'d> {
        other.into_value(self.datapath).lt(self)
    }

    /// Whether this is at most `other`.
    #[track_caller]
    pub fn le(self, other: impl IntoValue<'d>) -> Condition<'d> {
        Condition { is_met_below_zero: false, ..self.gt(other) }
    }

    /// Whether this is at least `other`.
    #[track_caller]
    pub fn ge(self, other: impl IntoValue<'d>) -> Condition<'d> {
        Condition { is_met_below_zero: false, ..self.lt(other) }
    }

    /// Whether this differs from `other`.
    #[track_caller]
    pub fn ne(self, other: impl IntoValue<'d>) -> Condition<'d> {
        let other = other.into_value(self.datapath);
        Condition { differences: (self - other, Some(other - self)), is_met_below_zero: true }
    }

    /// Whether this equals `other`.
    #[track_caller]
    pub fn eq(self, other: impl IntoValue<'d>) -> Condition<'d> {
        Condition { is_met_below_zero: false, ..self.ne(other) }
    }

    #[track_caller]
    fn jump(self, jump: Outcome<Jump>, others: &[Self]) -> Self {
        self.datapath.value(|record| {
            let jump = jump?;
            let operands: Vec<Elements> =
                [self].iter().chain(others).map(|it| record.values[it.number].clone()).collect();
            record.element_wise(&operands, |record, ops| record.jump(&jump, ops))
        })
    }
}

pub(super) fn checked(places: i32) -> Outcome<i32> {
    match (-PORT_FRACTION..=PORT_FRACTION).contains(&places) {
        true => Ok(places),
        false => Err(format!(
            "a value can be rounded to -{PORT_FRACTION} to {PORT_FRACTION} fraction bits"
        )),
    }
}

impl Record {
    fn lookup(&mut self, entries: &[usize], indices: Elements) -> Outcome<Elements> {
        let jump = Jump::Lookup(entries.iter().map(|entry| self.stand_in(*entry)).collect());
        let varies = indices.ops.iter().any(|index| !self.constants.contains_key(index));
        let doubts = entries.iter().filter(|_| varies).filter_map(|it| self.doubt(*it));
        let doubt = doubts.max_by(|a, b| compare(&a.size, &b.size));
        self.element_wise(&[indices], |record, index| {
            let op = record.jump(&jump, index)?;
            match record.proven(index[0]).and_then(|index| entries.get(index.to_usize()?)) {
                None => record.table_doubts.extend(doubt.clone().map(|doubt| (op, doubt))),
                Some(&entry) if matches!(record.constants[&entry], Constant::Between(_)) => {
                    let stand_in = record.constants.insert(op, record.constants[&entry].clone());
                    record.bases.insert(op, stand_in);
                    record.functions.insert(op, Function::Entry(entry));
                }
                Some(_) => {}
            }
            Ok(op)
        })
    }

    /// Records a jump. A constant decides it at once, and so need not be exact, but it must be
    /// proven on which side of the jump the constant lies.
    fn jump(&mut self, jump: &Jump, operands: &[usize]) -> Outcome<usize> {
        self.has_later_operation = true;
        let decider = operands[0];
        let Some(constant) = self.constants.get(&decider) else {
            if let Jump::Lookup(table) = jump {
                self.spend(table.len() / 4)?;
            }
            let rounded = self.rounded_whole(jump, decider);
            return self
                .op(rounded.unwrap_or_else(|| Definition::Jump(jump.clone(), operands.to_vec())));
        };
        let result = |value: &Rational| jump.value(std::slice::from_ref(value)).unwrap_or_default();
        let form = match *jump {
            Jump::Select => {
                let is_below = constant.ends()[0].is_negative()
                    && self.side(decider, &Rational::zero())?.is_lt();
                Definition::copy(operands[if is_below { 1 } else { 2 }])
            }
            Jump::Wrap(_) | Jump::Lookup(_) => {
                let value = self.decided(decider)?;
                let (places, value) = (value.as_ref().and_then(rational::places).zip(value))
                    .ok_or("this constant is no binary fraction: round it")?;
                jump.check(&Interval::point(&value), places)?;
                Definition::constant(result(&value))
            }
            Jump::Round(places) | Jump::Floor(places) => {
                let [below, above] = constant.ends().map(result);
                let edge = match jump {
                    Jump::Round(_) => scaled(&plus(&below, &above), -1),
                    _ => above.clone(),
                };
                let gap = minus(&above, &below);
                Definition::constant(match (!gap.is_zero()).then(|| self.side(decider, &edge)) {
                    None => below,
                    Some(Ok(Ordering::Equal)) => result(&edge),
                    Some(_) if gap > power(-places) => return Err(self.undecided(decider, &edge)),
                    Some(side) => {
                        if side?.is_lt() {
                            below
                        } else {
                            above
                        }
                    }
                })
            }
            _ => Definition::Jump(jump.clone(), operands.to_vec()),
        };
        self.op(form)
    }

    /// Returns one operation for a rounding `jump` and the quotient or root `op` that it rounds. A
    /// division by a power of two needs none, and one by a constant such as 0.1 can have none.
    fn rounded_whole(&self, jump: &Jump, op: usize) -> Option<Definition> {
        let (Jump::Round(places) | Jump::Floor(places)) = *jump else { return None };
        let rounding = Rounding { places, is_nearest: matches!(jump, Jump::Round(_)) };
        let is_binary = |value: &Rational| !value.is_zero() && rational::places(value).is_some();
        let needs_none = |divisor: Rational| !is_binary(&divisor) || is_binary(&divisor.recip());
        match self.draft.ops[op].form {
            Definition::Divide(_, b)
                if self.constants.contains_key(&b) && needs_none(self.stand_in(b)) =>
            {
                None
            }
            Definition::Divide(a, b) => {
                Some(Definition::Jump(Jump::Quotient(rounding), vec![a, b]))
            }
            Definition::Sqrt(a) => Some(Definition::Jump(Jump::Root(rounding), vec![a])),
            _ => None,
        }
    }

    /// Returns the value of a constant, or `None` if it is proven to be no short binary fraction.
    pub(super) fn decided(&self, op: usize) -> Outcome<Option<Rational>> {
        let Some(candidate) = self.constants[&op].candidate() else { return Ok(None) };
        Ok(self.side(op, &candidate)?.is_eq().then_some(candidate))
    }

    fn side(&self, op: usize, edge: &Rational) -> Outcome<Ordering> {
        self.compared(op, edge).ok_or_else(|| self.undecided(op, edge))
    }

    fn undecided(&self, op: usize, edge: &Rational) -> String {
        format!(
            "{} cannot be told from {}, and the result depends on which is greater: \
             write the number that you mean, or round it first to fewer bits with round(..., BITS)",
            self.draft.ops[op].origin.as_constant(),
            shown(edge)
        )
    }
}
