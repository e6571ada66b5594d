//! The range and the grid of one operation, from those of its operands alone.

use crate::datapath::normal::{Definition, Draft, Terms};
use crate::datapath::rational::{self, integer, minus, plus, power};
use crate::datapath::{Interval, Jump, Rational};
use num_traits::Zero;

pub(super) const ENDLESS_PLACES: &str = "this needs an exact value, but the binary places of a linear loop \
    never end: write approx(..., BITS) around what it gives, or make that loop bit-true, as in \
    clamp(round(x + 0.5 * delay(y), 16), LOW, HIGH)";

/// Returns the range of `op`. An input keeps the range that it has, and a divisor must be clear of
/// zero.
pub(in crate::datapath) fn range(
    draft: &Draft,
    op: usize,
    ranges: &[Interval],
    places: &[Option<i32>],
) -> Interval {
    match draft.ops[op].form {
        Definition::Input { .. } => ranges[op].clone(),
        Definition::Sum(ref terms) => total(terms, ranges),
        Definition::Relu(a) => ranges[a].relu(),
        Definition::Abs(a) => ranges[a].abs(),
        Definition::Delay(a, _) => ranges[a].with_zero(),
        Definition::Min(a, b) => ranges[a].lesser(&ranges[b]),
        Definition::Max(a, b) => ranges[a].greater(&ranges[b]),
        Definition::Saturate(a, None) => ranges[a].clone(),
        Definition::Saturate(a, Some(ref limits)) => {
            let (low, high) = (Interval::point(&limits.low), Interval::point(&limits.high));
            ranges[a].greater(&low).lesser(&high)
        }
        Definition::Divide(a, b) => ranges[a].over(&ranges[b]),
        Definition::Sqrt(a) => ranges[a].sqrt(),
        Definition::GuardedRoot(a) => ranges[a].relu().with_zero().sqrt(),
        Definition::Function(ref curve, ref operands) => {
            curve.range(&of(operands, ranges), places[operands[0]]).unwrap_or_default()
        }
        Definition::Jump(Jump::Select, ref operands) => selected(draft, operands, ranges, places),
        Definition::Jump(ref jump, ref operands) => {
            jump.range(&Vec::from_iter(operands.iter().map(|a| &ranges[*a])))
        }
    }
}

/// Returns the range of each of `ops`.
pub(super) fn of(ops: &[usize], ranges: &[Interval]) -> Vec<Interval> {
    ops.iter().map(|op| ranges[*op].clone()).collect()
}

/// Returns the range of a selection. A value that is chosen by its own size is bounded by the
/// comparison, as in a counter that restarts.
fn selected(
    draft: &Draft,
    operands: &[usize],
    ranges: &[Interval],
    places: &[Option<i32>],
) -> Interval {
    let (test, Interval { low, high }) = (operands[0], &ranges[operands[0]]);
    let below_zero = places[test].map_or(Rational::zero(), |places| -power(-places));
    let sides = [
        Interval { low: low.clone(), high: below_zero.min(high.clone()) },
        Interval { low: low.clone().max(Rational::zero()), high: high.clone() },
    ];
    let [below, otherwise] = [0, 1].map(|side| {
        let value = operands[1 + side];
        let implied = relation(draft, value, test).map(|(sign, offset)| {
            ranges[value].meet(&sides[side].weighted(&sign).plus(&Interval::point(&offset)))
        });
        implied.filter(|it| it.low <= it.high).unwrap_or_else(|| ranges[value].clone())
    });
    Jump::Select.range(&[&ranges[test], &below, &otherwise])
}

/// Returns the sign and the offset with which `value` is sign × `test` + offset, if there are any.
fn relation(draft: &Draft, value: usize, test: usize) -> Option<(Rational, Rational)> {
    let views = |op: usize| {
        let alone = Terms { linear: vec![(integer(1), op)], ..Terms::default() };
        match &draft.ops[op].form {
            Definition::Sum(terms) if terms.products.is_empty() => vec![alone, terms.clone()],
            _ => vec![alone],
        }
    };
    let (values, tests) = (views(value), views(test));
    values.iter().flat_map(|value| tests.iter().map(move |test| (value, test))).find_map(
        |(value, test)| {
            let negated = test.linear.iter().map(|(weight, a)| (-weight, *a));
            if value.linear == test.linear {
                return Some((integer(1), minus(&value.constant, &test.constant)));
            }
            negated
                .eq(value.linear.iter().cloned())
                .then(|| (integer(-1), plus(&value.constant, &test.constant)))
        },
    )
}

/// Returns the p for which `op` is a multiple of 2^-p. An input keeps the p that it has.
pub(in crate::datapath) fn places(draft: &Draft, op: usize, places: &[Option<i32>]) -> Option<i32> {
    let of = |op: &usize| places[*op];
    match &draft.ops[op].form {
        Definition::Input { .. } => places[op],
        Definition::Sum(Terms { constant, linear, products }) => {
            let linear = linear.iter().map(|(by, a)| Some(rational::places(by)? + of(a)?));
            let products =
                products.iter().map(|(by, a, b)| Some(rational::places(by)? + of(a)? + of(b)?));
            let constant = (!constant.is_zero()).then(|| rational::places(constant));
            let all: Option<Vec<i32>> = linear.chain(products).chain(constant).collect();
            Some(all?.into_iter().max().unwrap_or(0))
        }
        Definition::Relu(a) | Definition::Abs(a) | Definition::Delay(a, _) => of(a),
        Definition::Min(a, b) | Definition::Max(a, b) => Some(of(a)?.max(of(b)?)),
        Definition::Saturate(a, Some(limits)) if draft.is_tight => {
            Some(of(a)?.max(rational::places(&limits.low)?).max(rational::places(&limits.high)?))
        }
        Definition::Jump(jump, operands) => jump.places(&Vec::from_iter(operands.iter().map(of))),
        Definition::Divide(..)
        | Definition::Function(..)
        | Definition::Sqrt(_)
        | Definition::GuardedRoot(_)
        | Definition::Saturate(..) => None,
    }
}

pub(super) fn constant_and_products(terms: &Terms, ranges: &[Interval]) -> Interval {
    terms.products.iter().fold(Interval::point(&terms.constant), |sum, &(ref weight, a, b)| {
        let product = if a == b { ranges[a].squared() } else { ranges[a].times(&ranges[b]) };
        sum.plus(&product.weighted(weight))
    })
}

pub(super) fn total(terms: &Terms, ranges: &[Interval]) -> Interval {
    let rest = constant_and_products(terms, ranges);
    terms.linear.iter().fold(rest, |sum, (weight, a)| sum.plus(&ranges[*a].weighted(weight)))
}
