//! The operations whose results jump. The operands that decide where must be exact, except in
//! `approx`, which may jump either way.

use super::limits::DELAY_SAMPLES;
use crate::number::rational::{
    self, ceil_at, floor_at, floor_log2, minus, over, plus, power, scaled, times, units,
};
use crate::number::{Fixed, Interval, Rational};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use std::hash::{Hash, Hasher};
use std::mem::discriminant;
use std::ops::RangeInclusive;
use std::sync::Arc;

#[derive(Clone, Debug, Eq)]
pub(crate) enum Jump {
    /// `Round` gives the nearest value with so many fraction bits, with ties to even. `Floor` gives
    /// the one below.
    Round(i32),
    Floor(i32),
    Wrap(Fixed),
    /// The result is the second operand if the first is below zero, and else the third.
    Select,
    Lookup(Arc<[Rational]>),
    /// The result is either multiple of 2^-`places` that is less than a unit from the operand. The
    /// exact reference finds the design's choice by `number`.
    ///
    /// In a graph the operand is a sum of its own, which has already rounded, as an output's does.
    Approx {
        places: i32,
        number: usize,
    },
    /// The quotient of two operands, or the root of one, rounded exactly. A graph has only those
    /// that round down, and only divisors that are above zero.
    Quotient(Rounding),
    Root(Rounding),
    /// The result is the second operand as it was so many samples ago as the first says.
    Delay(Line),
}

/// A rounding to `places` fraction bits: down, or to the nearest with ties to even.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rounding {
    pub places: i32,
    pub is_nearest: bool,
}

/// The line of a delay by a signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Line {
    /// The exact reference finds the line's length by this number.
    pub number: usize,
    /// The longest delay. It is 0 until the ranges are known.
    pub most: usize,
    /// Whether one sample of what the user wrote has become a delay of its own, to close a loop.
    pub closes_a_loop: bool,
}

impl Rounding {
    /// Returns the jump that rounds a value in this way.
    pub fn jump(self) -> Jump {
        if self.is_nearest { Jump::Round(self.places) } else { Jump::Floor(self.places) }
    }

    /// Rounds the root of `square`, which is not negative.
    fn root(self, square: &Rational) -> Option<Rational> {
        let finer = self.places + 1;
        let below = units(floor_at(square, 2 * finer).sqrt(), finer);
        // A quarter of a unit stands for whatever follows the half.
        let rest = if times(&below, &below) < *square { power(-finer - 1) } else { Zero::zero() };
        self.jump().value(&[plus(&below, &rest)])
    }
}

impl Jump {
    /// Returns what tells two jumps of one kind apart. A table is given as its integers, which are
    /// much quicker to compare and hash than rationals.
    fn key(&self) -> (i64, Option<Fixed>, Vec<(&BigInt, &BigInt)>) {
        match self {
            Self::Round(places) | Self::Floor(places) => ((*places).into(), None, Vec::new()),
            Self::Approx { number, .. } | Self::Delay(Line { number, .. }) => {
                (*number as i64, None, Vec::new())
            }
            Self::Quotient(it) | Self::Root(it) => (it.places.into(), None, Vec::new()),
            Self::Wrap(format) => (0, Some(*format), Vec::new()),
            Self::Select => (0, None, Vec::new()),
            Self::Lookup(table) => {
                (0, None, table.iter().map(|it| (it.numer(), it.denom())).collect())
            }
        }
    }
}

impl PartialEq for Jump {
    fn eq(&self, other: &Self) -> bool {
        discriminant(self) == discriminant(other)
            && self.name() == other.name()
            && self.key() == other.key()
    }
}

impl Hash for Jump {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key().hash(state);
    }
}

impl Jump {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Round(_) => "round",
            Self::Floor(_) => "floor",
            Self::Wrap(_) => "wrap",
            Self::Select => "select",
            Self::Lookup(_) => "lookup",
            Self::Approx { .. } => "approx",
            Self::Quotient(it) | Self::Root(it) => it.jump().name(),
            Self::Delay(_) => "delay",
        }
    }

    pub fn operand_count(&self) -> usize {
        match self {
            Self::Select => 3,
            Self::Quotient(_) | Self::Delay(_) => 2,
            _ => 1,
        }
    }

    /// Returns those of its `operands` that must be exact.
    pub fn deciders<'a, T>(&self, operands: &'a [T]) -> &'a [T] {
        match self {
            Self::Approx { .. } => &[],
            Self::Quotient(_) => operands,
            _ => &operands[..1],
        }
    }

    /// Returns the result for these operands, or `None` if they do not settle it.
    pub fn value(&self, operands: &[Rational]) -> Option<Rational> {
        let decider = &operands[0];
        Some(match self {
            Self::Floor(places) => units(floor_at(decider, *places), *places),
            Self::Round(places) => {
                let raised = plus(&scaled(decider, *places), &power(-1));
                let count = floor_at(&raised, 0);
                let is_odd_tie = raised.is_integer() && count.bit(0);
                units(count - u8::from(is_odd_tie), *places)
            }
            Self::Wrap(format) => {
                let top = format.width as i32 - format.fraction;
                let turns = floor_at(&minus(decider, &format.range().low), -top);
                minus(decider, &units(turns, -top))
            }
            Self::Select => operands[if decider.is_negative() { 1 } else { 2 }].clone(),
            Self::Lookup(table) => table.get(floor_at(decider, 0).to_usize()?)?.clone(),
            Self::Quotient(_) if operands[1].is_zero() => return None,
            Self::Quotient(it) => it.jump().value(&[over(decider, &operands[1])])?,
            Self::Root(it) => it.root(Some(decider).filter(|it| !it.is_negative())?)?,
            Self::Approx { .. } | Self::Delay(_) => return None,
        })
    }

    /// Returns the range of the result. A divisor must be clear of zero.
    pub fn range(&self, operands: &[&Interval]) -> Interval {
        let Interval { low, high } = operands[0];
        let at = |end: &Rational| self.value(std::slice::from_ref(end)).unwrap_or_default();
        match self {
            Self::Round(_) | Self::Floor(_) | Self::Root(_) => Interval::new(at(low), at(high)),
            Self::Quotient(it) => it.jump().range(&[&operands[0].over(operands[1])]),
            Self::Delay(_) => operands[1].with_zero(),
            &Self::Approx { places, .. } => Interval::new(
                units(floor_at(low, places), places),
                units(ceil_at(high, places), places),
            ),
            Self::Wrap(format) => match [at(low), at(high)] {
                [first, last] if minus(&last, &first) == minus(high, low) => {
                    Interval::new(first, last)
                }
                _ => format.range(),
            },
            Self::Select if high.is_negative() => operands[1].clone(),
            Self::Select if !low.is_negative() => operands[2].clone(),
            Self::Select => operands[1].hull(operands[2]),
            Self::Lookup(table) => {
                let entries = table[readable(table, operands[0])].iter().map(Interval::point);
                entries.reduce(|all, entry| all.hull(&entry)).unwrap_or_default()
            }
        }
    }

    /// Returns the p for which its result is a multiple of 2^-p, given that of each operand.
    pub fn places(&self, operands: &[Option<i32>]) -> Option<i32> {
        match self {
            Self::Round(places) | Self::Floor(places) | Self::Approx { places, .. } => {
                Some(*places)
            }
            Self::Quotient(it) | Self::Root(it) => Some(it.places),
            Self::Delay(_) => operands[1],
            Self::Wrap(format) => Some(format.fraction),
            Self::Select => Some(operands[1]?.max(operands[2]?)),
            Self::Lookup(table) => {
                let entries = table.iter().filter(|entry| !entry.is_zero()).map(rational::places);
                Some(entries.collect::<Option<Vec<i32>>>()?.into_iter().max().unwrap_or(0))
            }
        }
    }

    /// Refuses a first operand for which there is no result. The operand lies in `range`, and is a
    /// multiple of 2^-`places`.
    pub fn check(&self, range: &Interval, places: i32) -> Result<(), String> {
        match self {
            Self::Wrap(format) if places > format.fraction => Err(format!(
                "wrap needs a value on the grid of {format}, but this one has {places} fraction bits: \
                 write wrap(round(..., {0}), {format}) or wrap(floor(..., {0}), {format})",
                format.fraction
            )),
            Self::Lookup(_) if places > 0 => Err(format!(
                "an index must be an integer, but this one has {places} fraction bits: write floor(...)"
            )),
            Self::Lookup(table)
                if range.low.is_negative() || range.high >= rational::integer(table.len()) =>
            {
                Err(format!(
                    "this table's indices go from 0 to {0}, but the proven range of its index is {range}: \
                     write clamp(..., 0, {0})",
                    table.len() - 1
                ))
            }
            Self::Delay(_) if places > 0 => Err(format!(
                "a delay takes a whole number of samples, but this one has {places} fraction bits: \
                 write floor(...)"
            )),
            Self::Delay(line) => {
                let least = usize::from(line.closes_a_loop);
                let written = range.plus(&Interval::point(&rational::integer(least)));
                if !range.low.is_negative() && written.high <= rational::integer(DELAY_SAMPLES) {
                    return Ok(());
                }
                Err(format!(
                    "a delay{} may have from {least} to {DELAY_SAMPLES} samples, but the proven range \
                     of this one is {written}: write clamp(..., {least}, MOST)",
                    if line.closes_a_loop { " that closes a loop" } else { "" }
                ))
            }
            _ => Ok(()),
        }
    }

    /// Writes the jump as a user would. A table longer than `most_entries` is shown by its length.
    pub fn formula(
        &self,
        operands: &[String],
        number: fn(&Rational) -> String,
        most_entries: usize,
    ) -> String {
        let (name, decider) = (self.name(), &operands[0]);
        match self {
            Self::Round(places) | Self::Floor(places) | Self::Approx { places, .. } => {
                format!("{name}({decider}, {places})")
            }
            Self::Quotient(it) => format!("{name}({decider} / {}, {})", operands[1], it.places),
            Self::Root(it) => format!("{name}(sqrt({decider}), {})", it.places),
            Self::Delay(_) => format!("{name}({}, {decider})", operands[1]),
            Self::Wrap(format) => format!("{name}({decider}, {format})"),
            Self::Select => format!("{name}({decider} < 0, {}, {})", operands[1], operands[2]),
            Self::Lookup(table) if table.len() > most_entries => {
                format!("{name}([{} entries], {decider})", table.len())
            }
            Self::Lookup(table) => {
                let entries: Vec<String> = table.iter().map(number).collect();
                format!("{name}([{}], {decider})", entries.join(", "))
            }
        }
    }
}

/// Returns the places in `table` that an index in `range` can read.
pub(super) fn readable(table: &[Rational], range: &Interval) -> RangeInclusive<usize> {
    let place = |end: &Rational| {
        let index = floor_at(end, 0).max(0.into()).to_usize();
        index.unwrap_or(usize::MAX).min(table.len() - 1)
    };
    place(&range.low)..=place(&range.high)
}

/// Returns the fraction bits of a table whose entries are rounded to the nearest, within
/// `tolerance`.
pub(super) fn table_places(grid: Option<i32>, tolerance: &Rational) -> i32 {
    grid.unwrap_or_else(|| -floor_log2(tolerance).unwrap_or(0) - 1)
}
