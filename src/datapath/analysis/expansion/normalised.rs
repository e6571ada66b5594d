//! Reduces an operand of wide range by its leading one, for logarithms, powers and quotients.

use super::fit::nearest;
use super::layout::Layout;
use super::nodes::{Approximation, Nodes, linear, places_within};
use super::reduction::Position;
use crate::datapath::curve::Curve;
use crate::datapath::rational::{
    floor_log2, greater, integer, minus, over, plus, power, scaled, times,
};
use crate::datapath::{Interval, Rational};
use crate::number::ceil_log2;
use crate::number::functions::Elementary;
use num_traits::{One, Signed, Zero};

/// Values that were shifted up together, until the first lay from 1 to 2.
pub(super) struct Normalised {
    pub values: Vec<usize>,
    /// The number of places by which the leading one lay below its highest.
    pub count: usize,
}

impl Nodes {
    /// Scales exact `values` by one power of two, and rounds them down to `places`. None is negative
    /// or above the first, whose leading one lies at 2^`top` or at most `span` places below.
    pub fn normalised(
        &mut self,
        values: &[usize],
        top: i32,
        span: usize,
        places: i32,
    ) -> Normalised {
        let stages = ceil_log2(span + 1);
        // The bits that the remaining stages cannot bring up to `places` are dropped early.
        let kept = |nodes: &mut Self, value: usize, stage: usize| {
            nodes.floor(value, places + (1 << stage) - 1)
        };
        let mut values = values.to_vec();
        for value in &mut values {
            let aligned = self.shifted(*value, -top);
            *value = kept(self, aligned, stages);
        }
        let (limits, mut counts) =
            (Interval { low: Rational::zero(), high: integer(2) }, Vec::new());
        for stage in (0..stages).rev() {
            let distance = 1 << stage;
            let leading = self.floor(values[0], distance - 1);
            let is_small = self.sum(-power(1 - distance), &[(integer(1), leading)]);
            for value in &mut values {
                let low = self.low_bits(*value, 1 - distance, false);
                let moved = self.shifted(low, distance);
                let [moved, same] = [moved, *value].map(|it| kept(self, it, stage));
                *value = self.select_within(&limits, [is_small, moved, same]);
            }
            let [moved, same] = [distance, 0].map(|it| self.constant(integer(it)));
            counts.push((Rational::one(), self.select(is_small, moved, same)));
        }
        Normalised { values, count: self.sum(Rational::zero(), &counts) }
    }

    /// Returns a normalised `value` with its leading one taken for granted, so that it lies from 1 to
    /// 2 even if it was zero.
    pub fn mantissa(&mut self, value: usize) -> usize {
        let fraction = self.low_bits(value, 0, false);
        self.sum(Rational::one(), &[(Rational::one(), fraction)])
    }

    /// Takes the operand of a logarithm or a power as 2^e × m. A table gives the part of e, which is
    /// added to the logarithm of m or multiplied by the power of m.
    pub fn by_leading_one(
        &mut self,
        curve: &Curve,
        x: usize,
        allowed: &Rational,
        to_beat: usize,
    ) -> Option<Approximation> {
        let Position { node: x, error } = self.position(curve, x, &Rational::one(), allowed)?;
        let (top, lowest) = (floor_log2(&self.reaches[x].high)?, floor_log2(&self.reaches[x].low)?);
        let (span, share) = ((top - lowest) as usize, scaled(&minus(allowed, &error), -3));
        let part = |count: usize| curve.range(&[Interval::point(&power(top - count as i32))], None);
        let parts: Vec<Interval> = (0..=span).map(part).collect::<Option<_>>()?;

        // The kernel takes the largest part of a power, so that no entry of the table passes 1.
        let is_power = curve.function == Elementary::Power;
        let largest =
            parts.iter().fold(Rational::zero(), |all, it| greater(&all, &it.high).clone());
        let factor = if is_power { largest } else { curve.factor.clone() };
        let kernel = Curve { scale: Rational::one(), factor, ..curve.clone() };
        let octave = [Interval { low: integer(1), high: integer(2) }];
        let (slope, size) = (kernel.slope(&octave)?, kernel.range(&octave, None)?.magnitude());
        let places = places_within(&over(&share, &slope)).max(1);
        let is_whole = self.places(x) + top <= places;
        let places = places.min(self.places(x) + top).max(0);
        let mantissas = Interval { low: integer(1), high: minus(&integer(2), &power(-places)) };
        let for_kernel = times(&share, &integer(if is_power { 4 } else { 6 }));
        let layout = Layout::best(&kernel, &mantissas, places, &for_kernel, false)?;
        let shifter = ceil_log2(span + 1) * (2 * places as usize + span) + 2 * layout.width;
        let product = if is_power { 3 * layout.width * layout.width / 2 } else { 0 };
        if layout.cost + shifter + product >= to_beat {
            return None;
        }

        let Normalised { values, count } = self.normalised(&[x], top, span, places);
        let mantissa = self.mantissa(values[0]);
        let mut found = self.polynomial(&layout, mantissa)?.with_error(&error);
        if !is_whole {
            found = found.with_operand_error(&power(-places), &slope);
        }
        // `gain` is the most that the result moves with an entry of the table.
        let (gain, weight) = match is_power {
            true => (plus(&size, allowed), kernel.factor.recip()),
            false => (Rational::one(), Rational::one()),
        };
        let entry_places = places_within(&over(&share, &gain)).max(0);
        let parts = Vec::from_iter(parts.iter().map(|it| it.weighted(&weight)));
        let mut entries =
            Vec::from_iter(parts.iter().map(|it| nearest(&it.middle(), entry_places)));
        let misses = parts
            .iter()
            .zip(&entries)
            .flat_map(|(part, entry)| [&part.low, &part.high].map(|end| minus(end, entry).abs()));
        found = found.with_operand_error(&misses.max()?, &gain);
        // The range of the count has every sum of the stages, though none past the span can occur.
        entries.resize((span + 1).next_power_of_two(), entries[span].clone());
        let entry = self.lookup(entries, count);
        if is_power {
            let sum = std::mem::replace(&mut found.sum, linear(Rational::zero(), Vec::new()));
            found.sum.products.push((Rational::one(), self.rounded(sum, &layout.tolerance), entry));
            found = found.with_error(&layout.tolerance);
        } else {
            found.sum.linear.push((Rational::one(), entry));
        }
        Some(found.after("the leading one"))
    }
}
