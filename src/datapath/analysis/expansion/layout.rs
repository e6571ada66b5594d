//! Picks the cheapest segments and degree that approximate a function within an error.

use super::nodes::places_within;
use crate::datapath::curve::Curve;
use crate::datapath::limits::VECTOR_LENGTH;
use crate::datapath::rational::{
    floor_at, floor_log2, greater, integer, minus, over, plus, power, round_down, round_up, scaled,
    units,
};
use crate::datapath::{Interval, Rational};
use crate::error::counted;
use crate::number::ceil_log2;
use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};

const MOST_DEGREE: usize = 8;
/// A fit looks at this many terms of the Taylor series beyond its degree.
pub(super) const EXTRA_TERMS: usize = 2;
/// The derivatives are bounded on each of 2^this pieces of the range.
const PIECE_BITS: i32 = 4;
/// Costs are in logic cells. A block RAM of 4,096 bits counts as this many.
const RAM_COST: usize = 128;
/// The coefficients of a segment share one word if that saves a RAM, and has at most so many bits.
const MOST_PACKED_BITS: usize = 32;

/// Equal segments, each with a polynomial in a t that runs from -1 to 1 across it.
pub(super) struct Layout {
    pub kernel: Curve,
    /// A segment is 2^`step` long.
    pub step: i32,
    /// The first segment begins at `first` × 2^`step`.
    pub first: BigInt,
    pub count: usize,
    /// Whether each segment holds just one operand, at its beginning.
    pub is_pointwise: bool,
    pub degree: usize,
    /// The fraction bits of the coefficients.
    pub places: i32,
    /// A bound on the terms that a fit does not look at.
    pub remainder: Rational,
    /// The error that each sum of Horner's rule may add.
    pub tolerance: Rational,
    pub cost: usize,
    /// The bits of the widest coefficient.
    pub width: usize,
}

impl Layout {
    /// Returns the cheapest layout of `kernel` for operands in `span` that have `places` fraction
    /// bits. All its errors, those of its sums too, come to at most `allowed`. A layout that
    /// `is_mirrored` is also read backwards, and so must not be pointwise.
    pub fn best(
        kernel: &Curve,
        span: &Interval,
        places: i32,
        allowed: &Rational,
        is_mirrored: bool,
    ) -> Option<Self> {
        let extent = plus(&minus(&span.high, &span.low), &power(-places));
        let (mut best, mut bounded) = (None::<Self>, None::<(Rational, Vec<Rational>)>);
        for step in (i32::from(is_mirrored) - places..=floor_log2(&extent)?).rev() {
            let [first, last] = [&span.low, &span.high].map(|end| floor_at(end, -step));
            let count = (&last - &first).to_usize()? + 1;
            let is_dearer = |it: &Self| table_cost(count, it.width.saturating_sub(2)) > it.cost;
            if count > VECTOR_LENGTH || best.as_ref().is_some_and(is_dearer) {
                break;
            }
            // Finer segments cover less, so earlier bounds still hold, and are kept if they are close.
            let is_pointwise = step == -places;
            let high = units(last + u8::from(!is_pointwise), -step);
            let cover = Interval { low: units(first.clone(), -step), high };
            let length = minus(&cover.high, &cover.low);
            if bounded
                .as_ref()
                .is_none_or(|(before, _)| minus(before, &length) > scaled(&length, -4))
            {
                bounded = taylor_bounds(kernel, &cover).map(|bounds| (length, bounds)).or(bounded);
            }
            let Some((_, bounds)) = &bounded else { continue };
            let radius = |k: usize| {
                if is_pointwise && k > 0 { Rational::zero() } else { power((step - 1) * k as i32) }
            };
            let sizes = Vec::from_iter(bounds.iter().enumerate().map(|(k, it)| it * radius(k)));
            let lowest = (0..=MOST_DEGREE).filter_map(|degree| {
                let (places_kept, tolerance) = roundings(&sizes, degree, allowed)?;
                let bits = |size: &Rational| {
                    floor_log2(size).map_or(0, |top| top + 1 + places_kept).max(0) as usize
                };
                let widths = Vec::from_iter(sizes[..=degree].iter().map(bits));
                Some(Self {
                    kernel: kernel.clone(),
                    step,
                    first: first.clone(),
                    count,
                    is_pointwise,
                    degree,
                    places: places_kept,
                    remainder: sizes[degree + EXTRA_TERMS + 1].clone(),
                    tolerance,
                    cost: cost(count, &widths, (step + places) as usize),
                    width: widths.iter().copied().max().unwrap_or(0),
                })
            });
            best = best.into_iter().chain(lowest.take(2)).min_by_key(|it| it.cost);
        }
        best
    }

    /// Returns the middle of a segment and half of its length, or its one operand and zero.
    pub fn segment(&self, index: usize) -> (Rational, Rational) {
        let radius = if self.is_pointwise { Rational::zero() } else { power(self.step - 1) };
        (plus(&units(&self.first + index, -self.step), &radius), radius)
    }

    /// Says what was picked, for `explain`.
    pub fn method(&self) -> String {
        match self.degree {
            0 => format!("a table of {}", counted(self.count, "value")),
            degree => format!("{} of degree {degree}", counted(self.count, "segment")),
        }
    }
}

/// Bounds the magnitude of each Taylor coefficient of `kernel` over all of `cover`.
fn taylor_bounds(kernel: &Curve, cover: &Interval) -> Option<Vec<Rational>> {
    let order = MOST_DEGREE + EXTRA_TERMS + 1;
    let piece = scaled(&minus(&cover.high, &cover.low), -PIECE_BITS);
    let (mut bounds, mut low) = (vec![Rational::zero(); order + 1], cover.low.clone());
    for _ in 0..1 << PIECE_BITS {
        let high = plus(&low, &piece);
        let series =
            kernel.series(&Interval { low, high: high.clone() }, &Rational::one(), order)?;
        for (bound, term) in bounds.iter_mut().zip(series) {
            *bound = greater(bound, &round_up(&term.magnitude(), 16)).clone();
        }
        low = high;
    }
    Some(bounds)
}

/// Shares out what the polynomial's own error leaves of `allowed`. Returns the fraction bits of the
/// coefficients and the tolerance of each sum, or `None` if too little is left. `sizes` bounds each
/// Taylor coefficient in t.
fn roundings(sizes: &[Rational], degree: usize, allowed: &Rational) -> Option<(i32, Rational)> {
    // Chebyshev economisation replaces t^k with an error of 2^(1 - k).
    let dropped = (degree + 1..=degree + EXTRA_TERMS).map(|k| scaled(&sizes[k], 1 - k as i32));
    let error = dropped.fold(sizes[degree + EXTRA_TERMS + 1].clone(), |all, it| plus(&all, &it));
    let left = minus(&minus(allowed, &error), &scaled(allowed, -8));
    if scaled(&left, 2) < *allowed {
        return None;
    }
    let (coefficients, sums) = (integer(degree + 1), integer(degree.max(1)));
    let places = places_within(&over(&scaled(&left, 1), &plus(&coefficients, &sums)));
    let rest = minus(&left, &scaled(&coefficients, -places - 1));
    Some((places, round_down(&over(&rest, &sums), 16)))
}

/// Estimates the cost of the tables and of Horner's rule, for a t of `t_bits`.
fn cost(count: usize, widths: &[usize], t_bits: usize) -> usize {
    // The low columns of a product are left out.
    let step = |pair: &[usize]| 3 * pair[1] * t_bits.min(pair[1] + 2) / 2 + 3 * pair[0] + t_bits;
    let tables = match is_packed(count, widths) {
        true => table_cost(count, widths.iter().sum()),
        false => widths.iter().map(|width| table_cost(count, *width)).sum(),
    };
    tables + widths.windows(2).map(step).sum::<usize>()
}

/// Whether tables of `count` entries and these `widths` should be one table.
pub(super) fn is_packed(count: usize, widths: &[usize]) -> bool {
    let (together, apart) =
        (widths.iter().sum::<usize>(), widths.iter().map(|it| table_cost(count, *it)));
    together <= MOST_PACKED_BITS && table_cost(count, together) < apart.sum::<usize>()
}

fn table_cost(count: usize, width: usize) -> usize {
    match ceil_log2(count) {
        0 => 0,
        bits @ 1..=6 => width * ((2 << bits.saturating_sub(4)) - 1),
        bits => RAM_COST * (width << bits.max(8)).div_ceil(4096),
    }
}
