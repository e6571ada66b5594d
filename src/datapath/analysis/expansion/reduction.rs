//! Picks between tables over an operand's whole range, and a reduction of that range first.

use super::layout::Layout;
use super::nodes::{Approximation, Nodes, linear, places_within};
use super::polynomial::{Place, Sign};
use crate::datapath::curve::Curve;
use crate::datapath::rational::{
    ceil_at, floor_at, floor_log2, greater, integer, lesser, minus, over, places, plus, power,
    round_down, scaled, times, units,
};
use crate::datapath::{Interval, Rational};
use crate::number::ceil_log2;
use crate::number::elementary;
use crate::number::functions::Elementary;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// No function is approximated to less than 2^-this of its range, or of its slope times its operand.
const MOST_BITS: i32 = 120;
/// Irrational weights are cut to this many bits, so that they differ from the true ones by far less.
const WEIGHT_BITS: i32 = 150;

/// An operand in other units, rounded down so that jumps can read it.
pub(super) struct Position {
    pub node: usize,
    /// The most by which that rounding moves the function.
    pub error: Rational,
}

impl Nodes {
    /// Approximates `curve` of the computed `operands`. The result and its last sum's rounding may err
    /// by `allowed` together.
    pub fn approximation(
        &mut self,
        curve: &Curve,
        operands: &[usize],
        allowed: &Rational,
    ) -> Option<Approximation> {
        let reaches = Vec::from_iter(operands.iter().map(|it| self.reaches[*it].clone()));
        let is_beyond = |size: Rational| scaled(&size, -MOST_BITS) > *allowed;
        if is_beyond(curve.range(&reaches, None)?.magnitude()) {
            return None;
        }
        if let [y, x] = *operands {
            return self.angle(curve, y, x, allowed);
        }
        let x = operands[0];
        let direct = self.direct(curve, x, allowed);
        let to_beat = direct.as_ref().map_or(usize::MAX, |(layout, _)| layout.cost);
        let reduced = match curve.function {
            Elementary::Log | Elementary::Power => self.by_leading_one(curve, x, allowed, to_beat),
            _ if is_beyond(times(&curve.slope(&reaches)?, &reaches[0].magnitude())) => None,
            Elementary::Sin | Elementary::Cos => self.by_quadrants(curve, x, allowed, to_beat),
            Elementary::Exp => self.by_powers_of_two(curve, x, allowed, to_beat),
            Elementary::Atan => self.as_an_angle(curve, x, allowed, to_beat),
            _ => None,
        };
        reduced.or_else(|| {
            let (layout, position) = direct?;
            Some(self.polynomial(&layout, position.node)?.with_error(&position.error))
        })
    }

    /// Returns `x` × `weight` as the operand of `kernel`. Its rounding takes at most a quarter of
    /// `allowed`.
    pub fn position(
        &mut self,
        kernel: &Curve,
        x: usize,
        weight: &Rational,
        allowed: &Rational,
    ) -> Option<Position> {
        let weight = match floor_log2(weight)? {
            top if places(weight).is_none() => super::fit::nearest(weight, WEIGHT_BITS - top),
            _ => weight.clone(),
        };
        let span = [self.reaches[x].weighted(&weight)];
        let share = scaled(allowed, -2);
        // Where the function is nearly flat, the operand's range limits the rounding instead.
        let coarsest = kernel.margin(&span).unwrap_or_else(|| kernel.scale.abs().recip());
        let most =
            over(&share, greater(&kernel.slope(&span)?, &over(&scaled(&share, 4), &coarsest)));
        let slope = kernel.slope(&[span[0].widened(&most)])?;
        let most = if times(&slope, &most) > share { over(&share, &slope) } else { most };

        let shift = floor_log2(&weight).filter(|it| power(*it) == weight.abs());
        let Some(shift) = shift else {
            let (node, error) = self.cut(linear(Rational::zero(), vec![(weight, x)]), &most);
            return Some(Position { node, error: times(&error, &slope) });
        };
        let places = places_within(&most);
        let is_whole = self.exact_places(x).is_some_and(|own| own <= places + shift);
        let cut = self.floor(x, places + shift);
        Some(Position {
            node: self.sum(Rational::zero(), &[(weight, cut)]),
            error: if is_whole { Rational::zero() } else { scaled(&slope, -places) },
        })
    }

    /// Returns the cheapest layout of `kernel` over the whole range of an exact `operand`.
    pub fn layout(&self, kernel: &Curve, operand: usize, allowed: &Rational) -> Option<Layout> {
        Layout::best(kernel, &self.reaches[operand], self.places(operand), allowed, false)
    }

    /// Plans tables over the operand's whole range.
    fn direct(
        &mut self,
        curve: &Curve,
        x: usize,
        allowed: &Rational,
    ) -> Option<(Layout, Position)> {
        let mut position = self.position(curve, x, &Rational::one(), allowed)?;
        if curve.function == Elementary::Tanh {
            self.clip_flat_ends(curve, &mut position, allowed);
        }
        Some((self.layout(curve, position.node, &minus(allowed, &position.error))?, position))
    }

    /// Clamps the operand of a tanh where the rest of its rise is a small part of `allowed`.
    fn clip_flat_ends(&mut self, curve: &Curve, position: &mut Position, allowed: &Rational) {
        // 1 - tanh z < 2 exp(-2 z) < 2^(1 - 2.88 z).
        let error = scaled(allowed, -4);
        let bits = (places_within(&over(&error, &curve.factor)) + 1).max(1);
        let flat = over(&integer(100 * bits), &times(&integer(288), &curve.scale.abs()));
        let places = self.places(position.node);
        let end = plus(&flat, &power(-places));
        let end = power(floor_log2(&end).unwrap_or(0) + 1);
        let limits = Interval { low: -&end, high: minus(&end, &power(-places)) };
        if self.reaches[position.node].overshoot(&limits).is_zero() {
            return;
        }
        let x = position.node;
        let (low, high) = (self.constant(limits.low.clone()), self.constant(limits.high.clone()));
        let top = self.floor(x, places_within(&end));
        let [above_low, past_high] =
            [end.clone(), -end].map(|it| self.sum(it, &[(integer(1), top)]));
        let raised = self.select(above_low, low, x);
        let clamped = self.select_within(&limits, [past_high, raised, high]);
        *position = Position { node: clamped, error: plus(&position.error, &error) };
    }

    /// Reduces the angle of a sine or a cosine to a quarter of a turn.
    fn by_quadrants(
        &mut self,
        curve: &Curve,
        x: usize,
        allowed: &Rational,
        to_beat: usize,
    ) -> Option<Approximation> {
        let quarter = round_down(&scaled(&elementary::pi()[0], -1), 2 * WEIGHT_BITS);
        let (weight, in_quarters) =
            (over(&curve.scale, &quarter), Curve { scale: quarter, ..curve.clone() });
        let Position { node: quarters, error } =
            self.position(&in_quarters, x, &weight, allowed)?;
        let places = self.places(quarters).max(1);
        let span = Interval { low: Rational::zero(), high: minus(&integer(1), &power(-places)) };
        let kernel = Curve { function: Elementary::Sin, ..in_quarters };
        let layout = Layout::best(&kernel, &span, places, &minus(allowed, &error), true)?;
        if layout.cost + 2 * (layout.width + places as usize) >= to_beat {
            return None;
        }

        let (quadrant, within) = (self.floor(quarters, 0), self.low_bits(quarters, 0, false));
        let quadrant = self.low_bits(quadrant, 2, false);
        let Place { index, t, minus_t } = self.place(&layout, within);
        let from_the_end = self.sum(integer(layout.count - 1), &[(integer(-1), index)]);
        // These are below zero in quadrants 1 and 3, in 2 and 3, and in 1 and 2.
        let next = self.sum(integer(1), &[(integer(1), quadrant)]);
        let [is_odd, is_lower, is_left] = [(quadrant, 1), (quadrant, 2), (next, 2)]
            .map(|(it, bits)| self.low_bits(it, bits, true));
        // A sine is mirrored in the odd quadrants, and a cosine in the even ones.
        let is_sine = curve.function == Elementary::Sin;
        let mut mirrored = |decider: usize, plain: usize, other: usize| match is_sine {
            true => self.select(decider, other, plain),
            false => self.select(decider, plain, other),
        };
        let place = Place {
            index: mirrored(is_odd, index, from_the_end),
            t: mirrored(is_odd, t, minus_t),
            minus_t: mirrored(is_odd, minus_t, t),
        };
        // A sine falls on the left, and a cosine in the upper half.
        let (decider, slope) = if is_sine { (is_lower, is_left) } else { (is_left, is_lower) };
        let sign = Sign { decider, signed_t: mirrored(slope, t, minus_t) };
        Some(self.polynomial_at(&layout, place, Some(sign))?.with_error(&error).after("quadrants"))
    }

    /// Takes an exponential as 2^n × 2^f with a whole n, so that a shift follows the polynomial.
    fn by_powers_of_two(
        &mut self,
        curve: &Curve,
        x: usize,
        allowed: &Rational,
        to_beat: usize,
    ) -> Option<Approximation> {
        let log_2 = round_down(&elementary::logarithm(&integer(2))[0], 2 * WEIGHT_BITS);
        let (weight, in_twos) =
            (over(&curve.scale, &log_2), Curve { scale: log_2, ..curve.clone() });
        let Position { node: twos, error } = self.position(&in_twos, x, &weight, allowed)?;
        let top = floor_at(&self.reaches[twos].high, 0).to_i32().filter(|it| it.abs() < 1 << 12)?;
        let kernel = Curve { factor: scaled(&curve.factor, top), ..in_twos };
        let (whole, part) = (self.floor(twos, 0), self.low_bits(twos, 0, false));
        let share = scaled(&minus(allowed, &error), -3);
        let layout = self.layout(&kernel, part, &times(&share, &integer(5)))?;
        let count = self.sum(integer(top), &[(integer(-1), whole)]);
        let most = ceil_at(&self.reaches[count].high, 0).to_usize().unwrap_or(usize::MAX);
        let stages = ceil_log2(most.min(layout.width + 2) + 1);
        if layout.cost + (stages + 2) * layout.width >= to_beat {
            return None;
        }

        let found = self.polynomial(&layout, part)?;
        let places = places_within(&share);
        let value = self.rounded(found.sum, &layout.tolerance);
        let value = self.floor(value, places);
        let shifted = self.shifted_down(value, count, places);
        // Rounding down before a shift and after it loses less than one unit in all.
        let roundings = plus(&layout.tolerance, &units(1.into(), places));
        let sum = linear(Rational::zero(), vec![(Rational::one(), shifted)]);
        let found = Approximation { sum, ..found };
        Some(found.with_error(&error).with_error(&roundings).after("powers of two"))
    }

    /// Returns `value` × 2^-`count`, rounded down to `places`. `count` is whole, and not negative.
    fn shifted_down(&mut self, mut value: usize, count: usize, places: i32) -> usize {
        let width = floor_log2(&self.reaches[value].magnitude()).map_or(0, |top| top + 1 + places);
        let most = lesser(&self.reaches[count].high, &integer(width.max(0))).to_usize();
        let stages = ceil_log2(most.unwrap_or(0) + 1) as i32;
        for stage in 0..stages {
            let bit = self.low_bits(count, stage + 1, true);
            let moved = self.shifted(value, -(1 << stage));
            let moved = self.floor(moved, places);
            value = self.select(bit, moved, value);
        }
        let beyond = self.floor(count, -stages);
        let (is_beyond, zero) = (self.negated(beyond), self.constant(Rational::zero()));
        self.select(is_beyond, zero, value)
    }
}
