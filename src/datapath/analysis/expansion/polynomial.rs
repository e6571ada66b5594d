//! The nodes that read a layout's tables and work out its polynomial by Horner's rule.

use super::fit::Fit;
use super::layout::{Layout, is_packed};
use super::nodes::{Approximation, Nodes, linear};
use crate::datapath::normal::Terms;
use crate::datapath::rational::{floor_at, integer, plus, power, times};
use crate::datapath::{Fixed, Interval, Rational};
use num_bigint::BigInt;
use num_traits::{One, Zero};

/// Where an operand lies in a layout.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// The number of its segment.
    pub index: usize,
    /// Its position in the segment, from -1 to 1.
    pub t: usize,
    /// The negative of `t`, which is worked out beside it so that it comes no later.
    pub minus_t: usize,
}

/// A sign that a polynomial is given.
#[derive(Clone, Copy)]
pub(super) struct Sign {
    /// The node that is below zero where the polynomial is negated.
    pub decider: usize,
    /// The polynomial's t, with that sign.
    pub signed_t: usize,
}

impl Nodes {
    /// Splits an exact `operand` that lies in the span of `layout`.
    pub fn place(&mut self, layout: &Layout, operand: usize) -> Place {
        let step = layout.step;
        let (whole, part) = (self.floor(operand, -step), self.low_bits(operand, step, false));
        Place {
            index: self.sum(-integer(layout.first.clone()), &[(power(-step), whole)]),
            t: self.sum(integer(-1), &[(power(1 - step), part)]),
            minus_t: self.sum(integer(1), &[(-power(1 - step), part)]),
        }
    }

    /// Approximates the kernel of `layout` at an exact `operand`.
    pub fn polynomial(&mut self, layout: &Layout, operand: usize) -> Option<Approximation> {
        let place = self.place(layout, operand);
        self.polynomial_at(layout, place, None)
    }

    /// Approximates the kernel of `layout` at a `place`, with a `sign` if there is one. That sign goes
    /// to the constant term and to the last t, which is cheaper than negating the result.
    pub fn polynomial_at(
        &mut self,
        layout: &Layout,
        place: Place,
        sign: Option<Sign>,
    ) -> Option<Approximation> {
        // With a bias of half a unit, a constant term is negated by inverting its bits.
        let bias = if sign.is_some() { power(-layout.places - 1) } else { Rational::zero() };
        let Fit { tables, mut error } = Fit::of(layout, &bias)?;
        let mut coefficients = self.coefficients(tables, layout.places, place.index);
        if let Some(Sign { decider, .. }) = sign {
            let inverted = self.sum(-power(-layout.places), &[(integer(-1), coefficients[0])]);
            coefficients[0] = self.select(decider, inverted, coefficients[0]);
        }
        let mut sum = linear(Rational::zero(), vec![(Rational::one(), coefficients.pop()?)]);
        while let Some(coefficient) = coefficients.pop() {
            let inner = match sum.lone() {
                Some((_, alone)) => *alone,
                // No t passes 1, so an inner error reaches the result no larger.
                None => {
                    error = plus(&error, &layout.tolerance);
                    self.rounded(sum, &layout.tolerance)
                }
            };
            let t = sign.filter(|_| coefficients.is_empty()).map_or(place.t, |it| it.signed_t);
            sum = Terms {
                constant: Rational::zero(),
                linear: vec![(Rational::one(), coefficient)],
                products: vec![(Rational::one(), inner, t)],
            };
        }
        Some(Approximation { sum: Terms { constant: bias, ..sum }, error, method: layout.method() })
    }

    /// Reads each of `tables`, whose entries have `places` fraction bits.
    fn coefficients(
        &mut self,
        tables: Vec<Vec<Rational>>,
        places: i32,
        index: usize,
    ) -> Vec<usize> {
        let format = |table: &Vec<Rational>| {
            let range = table.iter().map(Interval::point).reduce(|all, it| all.hull(&it));
            Fixed::covering(&range.unwrap_or_default(), places)
        };
        let (formats, count) = (Vec::from_iter(tables.iter().map(format)), tables[0].len());
        if !is_packed(count, &Vec::from_iter(formats.iter().map(|it| it.width))) {
            return tables.into_iter().map(|table| self.lookup(table, index)).collect();
        }
        let word = |segment: usize| {
            integer(tables.iter().zip(&formats).fold(BigInt::ZERO, |word, (table, format)| {
                let mask = (BigInt::one() << format.width) - 1;
                (word << format.width) + (floor_at(&table[segment], places) & mask)
            }))
        };
        let word = self.lookup((0..count).map(word).collect(), index);
        let mut below: i32 = formats.iter().map(|it| it.width as i32).sum();
        let field = |format: &Fixed| {
            below -= format.width as i32;
            let aligned = self.shifted(word, -below - places);
            let upper = self.floor(aligned, places);
            self.low_bits(upper, format.width as i32 - places, format.signed)
        };
        formats.iter().map(field).collect()
    }
}

impl Approximation {
    /// Adds an `error` that arose outside the polynomial.
    pub fn with_error(self, error: &Rational) -> Self {
        Self { error: plus(&self.error, error), ..self }
    }

    /// Adds an error in the operand, which moves the function by at most `slope` times as much.
    pub fn with_operand_error(self, error: &Rational, slope: &Rational) -> Self {
        self.with_error(&times(error, slope))
    }

    /// Names the `reduction` that came before the polynomial.
    pub fn after(self, reduction: &str) -> Self {
        Self { method: format!("{reduction}, then {}", self.method), ..self }
    }
}
