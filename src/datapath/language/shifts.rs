//! Powers of two whose exponent is an exact integer signal.
//!
//! Such a power is a table. A product with it, or a quotient by it, is a barrel shifter: one selection
//! for each bit of the exponent.

use super::record::{Power, Record};
use super::value::Value;
use crate::datapath::analysis::intervals;
use crate::datapath::limits::{FINEST_PLACE, PORT_FRACTION, RANGE_BITS};
use crate::datapath::normal::{Definition, Outcome, Terms};
use crate::datapath::rational::{self, floor_at, integer, power, twos};
use crate::datapath::{Fixed, Interval, Jump};
use num_traits::{One, ToPrimitive, Zero};
use std::cell::Cell;

impl Value<'_> {
    /// Returns this to the power of `exponent`, if that is an exact shift in every element.
    #[track_caller]
    pub(super) fn as_shift(self, exponent: Self) -> Option<Self> {
        let is_shift = Cell::new(true);
        let power = self.derive(|record, bases| {
            let operands = [bases, record.values[exponent.number].clone()];
            record.element_wise(&operands, |record, ops| {
                let power = record.power_of_two(ops[0], ops[1])?;
                is_shift.set(is_shift.get() && power.is_some());
                Ok(power.unwrap_or(ops[0]))
            })
        });
        is_shift.get().then_some(power)
    }
}

impl Record {
    /// Records `base` to the power of `exponent`. Returns `None` unless the base is a constant power
    /// of two, and the exponent is a signal that is plainly an integer.
    fn power_of_two(&mut self, base: usize, exponent: usize) -> Outcome<Option<usize>> {
        let base =
            self.proven(base).filter(|it| !it.is_zero() && !it.is_one() && *it == power(twos(it)));
        let Some(step) =
            base.map(|it| twos(&it)).filter(|_| !self.constants.contains_key(&exponent))
        else {
            return Ok(None);
        };
        let Some(range) = self.integer_range(exponent)? else { return Ok(None) };
        let most = PORT_FRACTION / step.abs();
        let [low, high] = [range.low, range.high]
            .map(|end| floor_at(&end, 0).to_i32().filter(|it| (-most..=most).contains(it)));
        let (low, high) = low.zip(high).ok_or_else(|| {
            format!("this exponent must plainly stay from -{most} to {most}: write clamp(..., LOW, HIGH)")
        })?;
        self.has_later_operation = true;
        let index = self.op(less(exponent, low))?;
        self.table_of(Power { index, last: high - low, first: step * low, step }).map(Some)
    }

    /// Records `form` as [`Self::op`] does, unless it multiplies or divides by such a power.
    pub(super) fn op_or_shift(&mut self, form: Definition) -> Outcome<usize> {
        let of = |op: usize| self.powers.get(&op).copied();
        let shift = match form {
            Definition::Divide(a, b) => {
                of(b).map(|it| (a, Power { first: -it.first, step: -it.step, ..it }))
            }
            Definition::Sum(Terms { ref products, .. }) => products
                .first()
                .and_then(|&(_, a, b)| of(b).map(|it| (a, it)).or(of(a).map(|it| (b, it)))),
            _ => None,
        };
        match shift {
            None => self.op(form),
            Some((value, power)) if self.constants.contains_key(&value) => {
                let table = self.table_of(power)?;
                self.op(Definition::product(value, table))
            }
            Some((value, power)) => self.shifter(value, power),
        }
    }

    fn table_of(&mut self, of: Power) -> Outcome<usize> {
        self.spend(of.last as usize / 4)?;
        let entries = (0..=of.last).map(|index| power(of.first + of.step * index));
        let op = self.op(Definition::Jump(Jump::Lookup(entries.collect()), vec![of.index]))?;
        self.powers.insert(op, of);
        Ok(op)
    }

    fn shifter(
        &mut self,
        value: usize,
        Power { mut index, last, first, step }: Power,
    ) -> Outcome<usize> {
        let mut value = self.op(Definition::weighted(power(first), value))?;
        let select = |operands: [usize; 3]| Definition::Jump(Jump::Select, operands.into());
        // The bits can shift by 2^`bits` - 1. A first stage does no more than the rest, so that the
        // result's range is no wider than it must be.
        let bits = (last + 1).ilog2();
        let rest = last + 1 - (1 << bits);
        if rest > 0 {
            let (beyond, lowered) = (self.op(less(index, 1 << bits))?, self.op(less(index, rest))?);
            let shifted = self.op(Definition::weighted(power(step * rest), value))?;
            value = self.op(select([beyond, value, shifted]))?;
            index = self.op(select([beyond, index, lowered]))?;
        }
        for bit in 0..bits {
            let up_to_bit = Fixed { signed: true, width: bit as usize + 1, fraction: 0 };
            let sign = self.op(Definition::Jump(Jump::Wrap(up_to_bit), vec![index]))?;
            let shifted = self.op(Definition::weighted(power(step << bit), value))?;
            value = self.op(select([sign, shifted, value]))?;
        }
        Ok(value)
    }

    /// Returns the range of `root` by plain intervals, if it is an integer by plain rules.
    ///
    /// A value that is fed back is taken to be any integer. The analysis later checks that.
    fn integer_range(&mut self, root: usize) -> Outcome<Option<Interval>> {
        let (any, count) = (Interval::default().widened(&power(RANGE_BITS)), self.draft.ops.len());
        self.spend(count / 64)?;
        let (mut ranges, mut places) = (vec![Interval::default(); count], vec![Some(0); count]);
        let (mut is_seen, mut waiting) = (vec![false; count], vec![(root, false)]);
        while let Some((op, has_operands)) = waiting.pop() {
            self.spend(1)?;
            let form = &self.draft.ops[op].form;
            if !has_operands {
                if !std::mem::replace(&mut is_seen[op], true) {
                    ranges[op] = any.clone();
                    waiting.push((op, true));
                    waiting.extend(form.operands().into_iter().map(|a| (a, false)));
                }
                continue;
            }
            let is_clear = form.divisor().is_none_or(|b| !ranges[b].clearance().is_zero());
            let plain = || {
                (
                    intervals::range(&self.draft, op, &ranges, &places),
                    intervals::places(&self.draft, op, &places),
                )
            };
            let (range, own) = match *form {
                _ if self.undefined.contains(&op) || !is_clear => (any.clone(), None),
                _ if self.constants.contains_key(&op) => {
                    let [low, high] = self.constants[&op].ends().map(Clone::clone);
                    let own = self.proven(op).and_then(|it| rational::places(&it));
                    (Interval { low, high }, own)
                }
                Definition::Input { input, .. } => {
                    (self.inputs[input].range.clone(), Some(self.inputs[input].format.fraction))
                }
                Definition::Sum(_)
                | Definition::Relu(_)
                | Definition::Abs(_)
                | Definition::Delay(..)
                | Definition::Min(..)
                | Definition::Max(..)
                | Definition::Divide(..)
                | Definition::Jump(..) => plain(),
                _ => (any.clone(), None),
            };
            // Rounding the ends outwards keeps them short along a chain.
            let range =
                range.greater(&Interval::point(&any.low)).lesser(&Interval::point(&any.high));
            let range = Jump::Approx { places: PORT_FRACTION, number: 0 }.range(&[&range]);
            (ranges[op], places[op]) = (range, own.filter(|it| it.abs() <= FINEST_PLACE));
        }
        Ok(places[root].is_some_and(|it| it <= 0).then(|| ranges[root].on_grid(0)))
    }
}

fn less(op: usize, constant: i32) -> Definition {
    let linear = vec![(integer(1), op)];
    Definition::Sum(Terms { constant: integer(-constant), linear, products: Vec::new() })
}
