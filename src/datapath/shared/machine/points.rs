//! Gives each value its binary point within the RAM's word.
//!
//! The points are worked into the weights, so a store needs no shifter: it takes the accumulator's
//! bits from one place, the *foot*. A digit of the last plane weighs 2^-foot of a result's last bit.

use super::shape::Multiplier;
use crate::datapath::rational::floor_log2;
use crate::datapath::shared::procedure::{Pass, PerValue, Procedure, Source, Tap, ValueId};
use crate::datapath::{Fixed, Product};
use rustc_hash::FxHashSet;

/// Round a loop whose weights are too large for the foot, the points would fall for ever.
const MOST_ROUNDS: usize = 6;
/// A new way to cut a factor into digits costs about as much as so many cycles.
const CYCLES_FOR_A_CUT: usize = 4;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Points {
    pub word_bits: usize,
    /// A negative foot means that the addend enters the accumulator so many bits up.
    pub foot: i32,
    /// The fraction bits of each value.
    pub of: PerValue<i32>,
}

/// Where a factor's digits are cut from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum FactorWord {
    Data,
    Parameter(Fixed),
}

/// How the second factor of a product is cut into digits.
pub(super) struct Cut {
    pub word: FactorWord,
    /// The lowest bit of each digit, and the planes that follow its own. The signed digit is first.
    pub digits: Vec<(i32, usize)>,
}

/// The bits of a factor that can differ from zero and from its sign.
struct Span {
    word: FactorWord,
    point: i32,
    low: i32,
    /// The bit above the sign.
    end: i32,
}

/// A procedure with what every choice of points needs to know of its weights.
pub(super) struct Placer<'p> {
    pub procedure: &'p Procedure,
    /// For each pass, the values that it weights, each with an m such that its weights are below
    /// 2^m.
    weights: Vec<Vec<(ValueId, i32)>>,
}

impl Points {
    fn span(&self, procedure: &Procedure, factor: Tap) -> Span {
        let value = &procedure.values[factor.value];
        let (word, point) = match procedure.as_parameter(factor) {
            Some((_, format)) => (FactorWord::Parameter(format), format.fraction),
            None => (FactorWord::Data, self.of[factor.value]),
        };
        let low = if value.is_on_grid { point - value.places } else { 0 };
        Span { word, point, low, end: value.top + point }
    }

    /// Returns the bit of the second factor that weighs as a digit of the last plane does, if the
    /// product goes into a result with no fraction bits.
    fn last_plane_bit(&self, product: &Product<Tap>, span: &Span) -> i32 {
        self.of[product.a.value] + span.point - product.shift - self.foot
    }

    /// Cuts the second factor for a result with `point` fraction bits.
    pub fn cut(
        &self,
        procedure: &Procedure,
        lane: Multiplier,
        product: &Product<Tap>,
        point: i32,
    ) -> Cut {
        let (span, step) = (self.span(procedure, product.b), lane.plane_bits as i32);
        let highest = self.last_plane_bit(product, &span) - point;
        let first = (highest - (span.end - lane.digit_bits as i32)) / step;
        let last = (highest - span.low + step - 1).div_euclid(step).max(first);
        let digits = (first..=last).map(|planes| (highest - planes * step, planes as usize));
        Cut { word: span.word, digits: digits.collect() }
    }
}

impl<'p> Placer<'p> {
    pub fn new(procedure: &'p Procedure) -> Self {
        let of_pass = |pass: &Pass| {
            let sized = pass.expression.linear.iter();
            let sized =
                sized.filter_map(|(weight, tap)| Some((tap.value, floor_log2(weight)? + 1)));
            let mut largest = Vec::from_iter(sized);
            largest.sort_unstable_by_key(|&(value, size)| (value, -size));
            largest.dedup_by_key(|(value, _)| *value);
            largest
        };
        Self { procedure, weights: procedure.passes.iter().map(of_pass).collect() }
    }

    /// Returns points that are as near to `wanted` as each value allows, with the highest foot that
    /// they allow.
    pub fn nearest(&self, lane: Multiplier, word_bits: usize, wanted: i32) -> Points {
        let values = self.procedure.values.iter();
        let of = values.map(|value| match value.is_stored {
            true => wanted.clamp(value.places, word_bits as i32 - value.top),
            false => value.places,
        });
        let points = Points { word_bits, foot: 0, of: of.collect() };
        let room = |(index, pass): (usize, &Pass)| {
            Some(self.highest_point(&points, lane, index)? - points.of[pass.target])
        };
        let foot = self.procedure.passes.iter().enumerate().filter_map(room).min().unwrap_or(0);
        // A result that is not stored can be read anywhere, so it needs no foot above a digit's top.
        Points { foot: foot.min(2 * lane.digit_bits as i32 - 2), ..points }
    }

    /// Returns the most fraction bits of a pass's result for which its digits fit the last plane.
    fn highest_point(&self, points: &Points, lane: Multiplier, pass: usize) -> Option<i32> {
        let bits = lane.digit_bits as i32;
        let weights = self.weights[pass].iter();
        let weights =
            weights.map(|&(value, size)| points.of[value] - points.foot + bits - 1 - size);
        let products = self.procedure.passes[pass].expression.products.iter().map(|product| {
            let span = points.span(self.procedure, product.b);
            points.last_plane_bit(product, &span) - (span.end - bits)
        });
        weights.chain(products).min()
    }

    /// Lowers `points` until all digits fit, or returns `None` if some value would lose bits that it
    /// needs. With `aligns`, a stored value is lowered further where that saves a way to cut factors.
    pub fn settled(&self, mut points: Points, lane: Multiplier, aligns: bool) -> Option<Points> {
        for _ in 0..MOST_ROUNDS {
            let (before, mut cuts) = (points.of.clone(), FxHashSet::default());
            for (index, pass) in self.procedure.passes.iter().enumerate() {
                let value = &self.procedure.values[pass.target];
                let Some(highest) = self.highest_point(&points, lane, index) else { continue };
                let is_free = !value.is_stored && value.source != Source::Index;
                let highest = if is_free { highest } else { highest.min(points.of[pass.target]) };
                if highest < value.places {
                    return None;
                }
                let choices = if is_free || aligns { lane.plane_bits as i32 } else { 1 };
                let lowest = value.places.max(highest + 1 - choices);
                let digits = |point: i32| {
                    let products = pass.expression.products.iter();
                    let cuts = products.map(|it| points.cut(self.procedure, lane, it, point));
                    let each =
                        |cut: Cut| cut.digits.into_iter().map(move |(bit, _)| (cut.word, bit));
                    Vec::from_iter(cuts.flat_map(each))
                };
                let cost = |&point: &i32| {
                    let digits = digits(point);
                    let new = FxHashSet::from_iter(digits.iter().filter(|it| !cuts.contains(*it)));
                    digits.len() + CYCLES_FOR_A_CUT * new.len()
                };
                let point = (lowest..=highest).rev().min_by_key(cost)?;
                cuts.extend(digits(point));
                points.of[pass.target] = point;
            }
            if points.of == before {
                return Some(points);
            }
        }
        None
    }
}
