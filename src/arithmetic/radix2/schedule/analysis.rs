//! The worst-case error of a layout, by exact interval arithmetic. docs/error-bound.md gives the argument.

use super::{Layout, Shape, StepSlices, Term};
use crate::number::{ErrorBound, Fraction};
use crate::rtl::parts::CarrySaveAdder;
use std::cmp::{max, min};

/// A lower and an upper limit, on a value as well as on an error.
type Interval = ErrorBound;

fn quarters(count: i64) -> Fraction {
    Fraction::new(count, -2)
}

fn whole_quarters(value: &Fraction) -> i64 {
    value.scaled(2).floor().try_into().unwrap_or(if value.is_negative() {
        i64::MIN / 4
    } else {
        i64::MAX / 4
    })
}

/// Returns the largest fraction of `digits` digits.
fn largest(digits: usize) -> Fraction {
    Fraction::ulp(0) - Fraction::ulp(digits)
}

/// Returns the limits of digit × quantity, where the digit -1 also adds `on_negation`.
fn times_digit(quantity: &Interval, on_negation: &Fraction) -> Interval {
    let low = min(quantity.low.clone(), on_negation - &quantity.high);
    let high = max(quantity.high.clone(), on_negation - &quantity.low);
    Interval::new(min(low, Fraction::default()), max(high, Fraction::default()))
}

/// Returns the limits of a step's addends, and of how far they fall short of the exact ones. Both
/// are scaled as v is.
fn addends(layout: &Layout, index: usize) -> (Interval, Interval) {
    let (shape, step) = (&layout.shape, &layout.steps[index]);
    let (mut total, mut shortfall) = (Interval::default(), Interval::default());
    let unit = Fraction::ulp(step.operand_bits);
    for (term, known) in step.terms.into_iter().zip(shape.known_bits(index)) {
        let (lost_one, bias) = match term {
            Term::Absent => continue,
            Term::Exact | Term::Paired => (Fraction::default(), Fraction::default()),
            Term::Inverted => (unit.clone(), Fraction::default()),
            Term::Biased => (unit.clone(), unit.clone()),
        };
        let converted = known.min(layout.converted);
        let used = converted.min(step.operand_bits);
        // An operand can reach -1 if it is parallel, or if it is cut, because cutting rounds down.
        let lowest =
            if used < converted || !shape.serial_y { quarters(-4) } else { -largest(used) };
        let operand = Interval::new(lowest, largest(used));
        let cut_off =
            Interval::new(Fraction::default(), Fraction::ulp(used) - Fraction::ulp(converted));
        let missing = cut_off.widened(&(Fraction::ulp(converted) - Fraction::ulp(known)));

        let (product, error) = match term {
            Term::Paired => (operand, missing),
            _ => (times_digit(&operand, &-&lost_one), times_digit(&missing, &lost_one)),
        };
        total = total.plus(&product).plus(&Interval::new(bias.clone(), bias.clone()));
        shortfall = shortfall.plus(&error).plus(&Interval::new(-&bias, -&bias));
    }
    let weight = -(shape.delay() as i32);
    (total.scaled(weight), shortfall.scaled(weight))
}

/// Returns the limits of what all cut addends together take from the result.
pub(super) fn total_shortfall(layout: &Layout) -> Interval {
    let in_result =
        |index| addends(layout, index).1.scaled(layout.shape.delay() as i32 - index as i32 - 1);
    (0..layout.shape.n).fold(Interval::default(), |total, index| total.plus(&in_result(index)))
}

/// Returns the most that the two carry-save vectors hold below the estimate, with `bits` fraction
/// bits.
fn remainder(bits: usize) -> Fraction {
    (quarters(1) - Fraction::ulp(bits)).scaled(1)
}

/// What is known of the residual between two steps.
struct ResidualRange {
    value: Interval,
    /// The lowest value that the residual's assimilated top can have, in quarters.
    lowest_top: i64,
}

impl ResidualRange {
    /// Returns the lowest estimate of `v`, in quarters.
    fn lowest_estimate(&self, shape: &Shape, step: &StepSlices, v: &Interval) -> i64 {
        let by_value = -whole_quarters(&(remainder(step.columns) - &v.low));
        // The lower the top, the more of the value must be in the vectors, and the more they spill.
        let from_top = |top: i64| {
            let thirty_seconds = whole_quarters(&(&self.value.low - quarters(top)).scaled(3));
            2 * top - 1 + fewest_spills(shape, step.row, thirty_seconds)
        };
        by_value.max(
            from_top(self.lowest_top)
                .min(from_top(self.lowest_top + 1))
                .min(2 * self.lowest_top + 3),
        )
    }
}

/// Returns the fewest bits that spill into the estimate when vectors that hold at least
/// `thirty_seconds` are doubled. Tries the top three bits of each, with the addend bits that spill
/// the least.
fn fewest_spills(shape: &Shape, row: CarrySaveAdder, thirty_seconds: i64) -> i64 {
    // In `dot` the first addend is never negative, so its inverted sign is always 1.
    let sign = i64::from(shape.sum_scale.is_some());
    let spills = |(sum, carry): (i64, i64)| {
        let column = |bit: i64| (sum >> bit & 1) + (carry >> bit & 1);
        column(2)
            + match row {
                CarrySaveAdder::None => 1,
                CarrySaveAdder::ThreeTwo => column(1) / 2,
                CarrySaveAdder::FourTwo => (column(1) + sign + column(0) / 2) / 2,
            }
    };
    let tops = (0..8).flat_map(|sum| (0..8).map(move |carry| (sum, carry)));
    tops.filter(|(sum, carry)| sum + carry + 2 > thirty_seconds).map(spills).min().unwrap_or(4)
}

/// Returns the limits of the residual that selection leaves of `v`, once it is cut from `columns`
/// to `kept` bits.
fn after_selection(v: &Interval, columns: usize, kept: usize) -> Interval {
    let dropped = remainder(columns) - remainder(kept);
    let low = min(quarters(-2), &v.low + quarters(4) - dropped);
    Interval::new(low, max(quarters(1) + remainder(kept), &v.high - quarters(4)))
}

/// Returns the most that the input digits after the first `taken` can change the exact result.
fn still_to_come(layout: &Layout, taken: usize) -> Fraction {
    let (all, seen) = (largest(layout.shape.n), largest(taken.min(layout.shape.n)));
    if layout.shape.serial_y { &all * &all - &seen * &seen } else { all - seen }
}

/// Returns the error bounds of the first 1, 2, ... digits, or the reason why one of them has no
/// proof.
pub(super) fn prove(layout: &Layout) -> Result<Vec<ErrorBound>, String> {
    let shape = &layout.shape;
    let mut residual = ResidualRange { value: Interval::default(), lowest_top: 0 };
    let mut shortfall = Interval::default();
    let mut bounds = Vec::new();
    for (index, step) in layout.steps.iter().enumerate() {
        let digit = index as i32 + 1 - shape.delay() as i32;
        let (added, missed) = addends(layout, index);
        shortfall = shortfall.plus(&missed.scaled(-digit));
        let v = residual.value.scaled(1).plus(&added);
        let lowest_estimate = residual.lowest_estimate(shape, step, &v);
        let kept = step.kept.max(2);
        let dropped = remainder(step.columns) - remainder(kept);

        if digit < 1 {
            residual = ResidualRange {
                value: Interval::new(&v.low - &dropped, v.high),
                lowest_top: lowest_estimate,
            };
        } else {
            if lowest_estimate < -8 || whole_quarters(&v.high) > 7 {
                return Err(format!("the estimate for digit {digit} can leave [-2, 7/4]"));
            }
            let error =
                after_selection(&v, step.columns, step.columns).scaled(-digit).plus(&shortfall);
            let error = error
                .widened(&still_to_come(layout, index + 1))
                .on_grid(2 * shape.n + shape.scale());
            let size = error.magnitude().scaled(digit);
            if size >= quarters(4) {
                return Err(format!("the first {digit} digits can be off by {size} ulp"));
            }
            bounds.push(error);
            residual = ResidualRange {
                value: after_selection(&v, step.columns, kept),
                lowest_top: (lowest_estimate + 4).min(-2),
            };
        }
        shortfall.high = shortfall.high + dropped.scaled(-digit);
    }
    Ok(bounds)
}
