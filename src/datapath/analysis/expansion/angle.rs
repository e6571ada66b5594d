//! The angle of a point: its octant, the quotient of its smaller and its larger coordinate, and the
//! arctangent of that.
//!
//! The quotient is a product with a reciprocal from a table. So it needs no divider, which radix 4
//! lacks, and DSP blocks or the lanes of a shared design can work it out.

use super::fit::nearest;
use super::nodes::{Approximation, Nodes, linear, places_within};
use super::polynomial::Sign;
use crate::datapath::curve::Curve;
use crate::datapath::rational::{
    floor_log2, integer, lesser, minus, over, plus, power, scaled, times,
};
use crate::datapath::{Interval, Rational};
use crate::number::elementary;
use crate::number::functions::Elementary;
use num_traits::{One, Zero};

/// The reduction to an octant costs about this many cells for the square of each bit of accuracy.
const COST_OF_A_SQUARE_BIT: usize = 4;

impl Nodes {
    /// Approximates `atan2` of the computed operands.
    pub fn angle(
        &mut self,
        curve: &Curve,
        y: usize,
        x: usize,
        allowed: &Rational,
    ) -> Option<Approximation> {
        let reaches = [y, x].map(|it| self.reaches[it].clone());
        if curve.can_jump(&reaches) {
            let [y, x] =
                [self.floor(y, self.exact_places(y)?), self.floor(x, self.exact_places(x)?)];
            return self.by_octants(&curve.factor, y, x, allowed);
        }
        let margin = scaled(&curve.margin(&reaches)?, -3);
        let slope = curve.slope(&reaches.map(|it| it.widened(&margin)))?;
        let places = places_within(lesser(&margin, &over(&scaled(allowed, -3), &slope)));
        let is_cut = |it: &&usize| self.exact_places(**it).is_none_or(|own| own > places);
        let error = scaled(&times(&slope, &integer([y, x].iter().filter(is_cut).count())), -places);
        let [y, x] = [y, x].map(|it| self.floor(it, places));
        Some(self.by_octants(&curve.factor, y, x, &minus(allowed, &error))?.with_error(&error))
    }

    /// Takes atan y as the angle of the point (1, y), which suits a y of wide range.
    pub fn as_an_angle(
        &mut self,
        curve: &Curve,
        y: usize,
        allowed: &Rational,
        to_beat: usize,
    ) -> Option<Approximation> {
        let bits = places_within(&over(allowed, &curve.factor)).max(4) as usize;
        if COST_OF_A_SQUARE_BIT * bits * bits >= to_beat {
            return None;
        }
        let kernel = Curve { scale: Rational::one(), ..curve.clone() };
        let (y, one) =
            (self.position(&kernel, y, &curve.scale, allowed)?, self.constant(integer(1)));
        let found = self.by_octants(&curve.factor, y.node, one, &minus(allowed, &y.error))?;
        Some(found.with_error(&y.error))
    }

    /// Approximates `factor` × atan2(`y`, `x`) of two exact nodes.
    fn by_octants(
        &mut self,
        factor: &Rational,
        y: usize,
        x: usize,
        allowed: &Rational,
    ) -> Option<Approximation> {
        let (across, along) = (self.magnitude(y), self.magnitude(x));
        let is_steep = self.sum(Rational::zero(), &[(integer(1), along), (integer(-1), across)]);
        let (a, b) = (self.reaches[across].clone(), self.reaches[along].clone());
        let large = self.select_within(&a.greater(&b), [is_steep, across, along]);
        let small = self.select_within(&a.lesser(&b), [is_steep, along, across]);
        // The arctangent's slope is at most 1, so `factor` carries the tangent's error to the result.
        let for_tangent = over(&times(allowed, &integer(5)), &scaled(factor, 3));
        let (tangent, error, method) =
            self.quotient(small, large, lesser(&for_tangent, &power(-3)))?;

        let share = scaled(&minus(allowed, &times(&error, factor)), -3);
        let kernel = Curve { factor: factor.clone(), ..Curve::of(Elementary::Atan) };
        let layout = self.layout(&kernel, tangent, &times(&share, &integer(7)))?;
        let bits = [(is_steep, 1), (x, 2), (y, 4)].map(|(decider, weight)| {
            let [set, clear] = [weight, 0].map(|it| self.constant(integer(it)));
            (Rational::one(), self.select(decider, set, clear))
        });
        let octant = self.sum(Rational::zero(), &bits);
        // Each octant's angle is so many quarter turns, plus or minus the arctangent.
        let (quarter, places) =
            (scaled(&times(&elementary::pi()[0], factor), -1), places_within(&share) - 1);
        let starts =
            [0, 1, 2, 1, 0, -1, -2, -1].map(|it| nearest(&times(&quarter, &integer(it)), places));
        let start = self.lookup(starts.to_vec(), octant);
        let decider = self.lookup([0, -1, -1, 0, -1, 0, 0, -1].map(integer).to_vec(), octant);

        let place = self.place(&layout, tangent);
        let sign = Sign { decider, signed_t: self.select(decider, place.minus_t, place.t) };
        let mut found = self.polynomial_at(&layout, place, Some(sign))?;
        found.sum.linear.push((Rational::one(), start));
        let found = found.with_operand_error(&error, factor).with_error(&power(-places - 1));
        Some(found.after(&format!("octants, a reciprocal from {method}")))
    }

    /// Returns `small` / `large` as an exact node, with its error and the reciprocal's method. The
    /// quotient is at most 1, and is 0 where both are zero.
    fn quotient(
        &mut self,
        small: usize,
        large: usize,
        allowed: &Rational,
    ) -> Option<(usize, Rational, String)> {
        let Interval { low, high } = &self.reaches[large];
        let own = self.places(large).max(self.places(small));
        let (top, share) = (floor_log2(high).unwrap_or(-own), scaled(allowed, -3));
        let (span, places) = (top - floor_log2(low).unwrap_or(-own), places_within(&share));
        // Rounding both down moves the quotient in opposite ways, each by less than a unit.
        let mut error = if own + top <= places { Rational::zero() } else { power(-places) };
        let values = self.normalised(&[large, small], top, span as usize, places).values;
        let mantissa = self.mantissa(values[0]);

        // The dividend is below 2, and so at most doubles the reciprocal's error.
        let kernel = Curve { exponent: integer(-1), ..Curve::of(Elementary::Power) };
        let for_reciprocal = scaled(&times(&minus(allowed, &error), &integer(5)), -4);
        let layout = self.layout(&kernel, mantissa, &for_reciprocal)?;
        let found = self.polynomial(&layout, mantissa)?;
        let reciprocal = self.rounded(found.sum, &layout.tolerance);
        error = plus(&error, &scaled(&plus(&found.error, &layout.tolerance), 1));
        let mut product = linear(Rational::zero(), Vec::new());
        product.products.push((Rational::one(), values[1], reciprocal));
        let tolerance = power(-places_within(&scaled(&minus(allowed, &error), -1)));
        error = plus(&error, &tolerance);
        let limits = Interval { low: Rational::zero(), high: integer(1) }.widened(&error);
        let product = self.rounded(product, &tolerance);
        self.narrow(product, &limits);
        let quotient = self.floor(product, places_within(&tolerance));
        Some((quotient, plus(&error, &tolerance), found.method))
    }
}
