//! The worst case of a sum, in exact interval arithmetic. docs/error-bound.md gives the argument.

use super::request::{Factor, Request, Term};
use super::rows::{Multiple, Pairing, Rows, Summand};
use crate::number::{ErrorBound, Fraction, Radix};
use std::collections::HashMap;

/// The analysis uses the limits of an error for the limits of values too.
pub(super) type Interval = ErrorBound;

/// Returns the limits of what each step would add if nothing were cut.
pub(super) fn exact_addends(request: &Request) -> Vec<Interval> {
    let mut addends = vec![Interval::default(); request.input_steps()];
    for term in &request.terms {
        for (index, total) in addends[term.steps()].iter_mut().enumerate() {
            *total = match &term.by {
                Factor::Constant(factor) => {
                    total.plus(&times_digit(request.radix, term, index, factor))
                }
                _ => [false, true].iter().fold(total.clone(), |total, &second| {
                    total.widened(&largest_multiple(request.radix, term, second, index))
                }),
            };
        }
    }
    addends
}

fn times_digit(radix: Radix, term: &Term, index: usize, factor: &Fraction) -> Interval {
    let digits = match term.x.signed {
        true => [-radix.largest_digit(), radix.largest_digit()],
        false => [0, radix.base() - 1],
    };
    let products = digits.map(|digit| factor * Fraction::new(digit, term.x.weight(radix, index)));
    products.into_iter().fold(Interval::default(), Interval::with)
}

fn largest_multiple(radix: Radix, term: &Term, second: bool, index: usize) -> Fraction {
    let Some(Pairing { multiplier, prefix }) = term.pairing(second, index) else {
        return Fraction::default();
    };
    let multiplicand = match (prefix, &term.by) {
        (Some((stream, known)), _) => stream.largest(radix, 0, known),
        (None, Factor::Word { word, .. }) => Fraction::new(1, word.last + word.bits as i32 - 1),
        (None, _) => Fraction::default(),
    };
    multiplicand * multiplier.largest(radix, index, index + 1)
}

/// Returns the limits of exact addend - `rows`, not counting their offset. Their column 0 weighs
/// 2^`low`.
pub(super) fn shortfall(request: &Request, step: usize, rows: &Rows, low: i32) -> Interval {
    let radix = request.radix;
    let built: HashMap<(usize, bool), &Multiple> = (rows.rows.iter())
        .filter_map(|row| {
            if let Summand::Multiple(row) = row {
                Some(((row.term, row.second), row))
            } else {
                None
            }
        })
        .collect();
    let (mut units, mut margin) = ([0i64; 2], Fraction::default());
    for (number, term) in
        request.terms.iter().enumerate().filter(|(_, term)| term.steps().contains(&step))
    {
        let index = step - term.first_step;
        for second in [false, true] {
            let Some(Pairing { multiplier, prefix }) = term.pairing(second, index) else {
                continue;
            };
            let Some(row) = built.get(&(number, second)) else {
                margin = margin + largest_multiple(radix, term, second, index);
                continue;
            };
            // Cutting rounds the multiple down before it is negated, and inverting alone falls one short.
            match (row.completed, row.shift < 0) {
                (true, false) => {}
                (true, true) => units = [units[0] - 1, units[1] + 1],
                (false, _) => units[1] += 1,
            }
            let held = (row.bits - 1) / radix.bits();
            if let Some((stream, known)) = prefix.filter(|&(_, known)| known > held) {
                // An array's converter stops. A reused one still takes borrows, and so rounds down.
                let missing = match request.reused {
                    true => Fraction::new(1, stream.weight(radix, held - 1)),
                    false => stream.largest(radix, held, known),
                };
                margin = margin + missing * multiplier.largest(radix, index, index + 1);
            }
        }
    }
    let [below, above] = units.map(|count| Fraction::new(count, 0));
    Interval::new(below, above).plus(&rows.rounding).scaled(low).widened(&margin)
}

/// Returns the largest residual after a step whose digit weighs 2^`digit`, whose most significant
/// part ends at 2^`split`, and whose carry-save part ends at 2^`low`.
pub(super) fn largest_residual(digit: i32, split: i32, low: i32) -> Fraction {
    Fraction::new(1, digit) + Fraction::new(1, split) - Fraction::new(2, low)
}

/// Whether the digits so far must add up to zero. They and the residual make up `total`, and they
/// are a multiple of 2^`digit`.
pub(super) fn digits_cancel(total: &Interval, digit: i32, largest_residual: &Fraction) -> bool {
    total.high < Fraction::new(1, digit) && &total.low - largest_residual > Fraction::new(-1, digit)
}
