//! Rounds each pass's weights, and deals their digits out to planes.
//!
//! The accumulator takes the planes from the least significant, and shifts right between them.
//! Since floor((floor(a / r) + b) / r) = floor((a + b r) / r²) for integers, those shifts together
//! round the sum down only once. A pass therefore errs by that rounding and by its weights alone.

use super::points::{FactorWord, Points};
use super::shape::Multiplier;
use crate::datapath::rational::{floor_at, floor_log2, integer, minus, places, plus, power};
use crate::datapath::rational::{scaled, times, units};
use crate::datapath::shared::procedure::{Effect, Pass, Procedure, Tap};
use crate::datapath::{NodeId, Rational};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use std::ops::Range;

/// Sums of floats are raised by this factor, which far outweighs their rounding errors.
const MARGIN: f64 = 1.0 + 1e-9;

/// What one lane does in one cycle: it multiplies `word` by a digit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Work {
    pub word: Tap,
    /// The digit, or for a digit of a `factor`, the bits of it to invert.
    pub digit: i128,
    pub factor: Option<FactorDigit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct FactorDigit {
    pub tap: Tap,
    /// The digit's place in [`Planes::fields`].
    pub field: usize,
    pub is_signed: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Plane {
    pub work: Vec<Work>,
    pub constant: BigInt,
}

/// One pass, as the machine does it.
#[derive(Debug)]
pub(super) struct Course {
    pub planes: Vec<Plane>,
    /// The constant that follows each clip, in units of the accumulator's last bit.
    pub offsets: Vec<BigInt>,
    /// The bits of the result that are stored. The others are stored as zeros.
    pub kept_bits: Range<usize>,
    pub rounded: Rounded,
    /// The nodes that answer for its errors, each with its share.
    pub errors: Vec<(NodeId, Rational)>,
}

/// A pass's constants after their rounding, for the model and the verifier.
#[derive(Debug)]
pub(super) struct Rounded {
    /// The sum is an integer with so many fraction bits.
    pub places: i32,
    /// The factor of each linear term's stored integer.
    pub weights: Vec<BigInt>,
    pub constant: BigInt,
}

/// All passes of a procedure, and the hardware that they need.
#[derive(Debug)]
pub(super) struct Planes {
    pub courses: Vec<Course>,
    /// Each way in which a digit is cut from a factor: the word, and the digit's lowest bit.
    pub fields: Vec<(FactorWord, i32)>,
    pub accumulator_bits: usize,
}

struct Dealer<'a> {
    procedure: &'a Procedure,
    points: &'a Points,
    lane: Multiplier,
    fields: Vec<(FactorWord, i32)>,
}

/// How a pass may spend its tolerance.
struct Budget {
    /// Half of the result's last bit, if the pass rounds to the nearest.
    half: Rational,
    /// The error of rounding the result, and what that leaves for the constants.
    rounding: Rational,
    spare: Rational,
}

impl Planes {
    /// `table_starts` has each table's first address.
    pub fn new(
        procedure: &Procedure,
        points: &Points,
        lane: Multiplier,
        table_starts: &[usize],
    ) -> Self {
        let mut dealer = Dealer { procedure, points, lane, fields: Vec::new() };
        let (mut courses, mut accumulator_bits) = (Vec::new(), 2);
        for pass in &procedure.passes {
            let start = match pass.effect {
                Effect::Lookup { table, .. } => integer(table_starts[table]),
                _ => Rational::zero(),
            };
            let course = dealer.course(pass, &start);
            accumulator_bits = accumulator_bits.max(dealer.accumulator_bits(pass, &course, &start));
            courses.push(course);
        }
        Self { courses, fields: dealer.fields, accumulator_bits }
    }
}

/// Returns the digits of `weight` from the least significant, with all that is left in the last.
/// A digit that is not zero clears as many bits as it has, which makes many later ones zero.
fn digits(weight: &BigInt, lane: Multiplier, count: usize) -> Vec<i128> {
    let (mut rest, mut digits) = (weight.clone(), Vec::with_capacity(count));
    let mask = (BigInt::from(1) << lane.digit_bits) - 1;
    for _ in 1..count {
        let is_zero = rest.trailing_zeros().is_none_or(|zeros| zeros >= lane.plane_bits as u64);
        let low = if is_zero { 0 } else { (&rest & &mask).to_i128().unwrap_or(0) };
        let digit = low - (low >> (lane.digit_bits - 1) << lane.digit_bits);
        digits.push(digit);
        rest -= digit;
        rest >>= lane.plane_bits;
    }
    digits.push(rest.to_i128().expect("the points keep each weight within a few digits"));
    digits
}

fn nearest(value: &Rational, places: i32) -> BigInt {
    (floor_at(value, places + 1) + 1) >> 1
}

impl Dealer<'_> {
    /// Returns the p for which the stored value is a multiple of 2^-p.
    fn grid(&self, tap: Tap) -> i32 {
        let value = &self.procedure.values[tap.value];
        if value.is_on_grid { value.places } else { self.points.of[tap.value] }
    }

    fn magnitude(&self, tap: Tap) -> f64 {
        self.procedure.values[tap.value].magnitude(self.points.of[tap.value])
    }

    /// Whether the pass's exact sum is a multiple of 2^-`grid`.
    fn is_exact_at(&self, pass: &Pass, grid: i32) -> bool {
        let expression = &pass.expression;
        let fits =
            |it: &Rational, more| it.is_zero() || places(it).is_some_and(|it| it + more <= grid);
        let mut products = expression.products.iter();
        fits(&expression.constant, 0)
            && expression.linear.iter().all(|(weight, tap)| fits(weight, self.grid(*tap)))
            && products.all(|it| self.grid(it.a) + self.grid(it.b) - it.shift <= grid)
    }

    fn budget(&self, pass: &Pass) -> Budget {
        let (grid, zero) = (self.grid(pass.target.into()), Rational::zero);
        let allowance =
            pass.expression.allowance.as_ref().filter(|_| !self.is_exact_at(pass, grid));
        let Some((_, tolerance)) = allowance else {
            return Budget { half: zero(), rounding: zero(), spare: zero() };
        };
        // An output is always rounded to the nearest, so that it has no bias.
        let may_floor = !matches!(pass.effect, Effect::Emit(_))
            && power(-grid) <= times(tolerance, &scaled(&integer(3), -2));
        let (half, rounding) =
            if may_floor { (zero(), power(-grid)) } else { (power(-grid - 1), power(-grid - 1)) };
        Budget { half, spare: minus(tolerance, &rounding), rounding }
    }

    /// Returns the fewest planes below the last in which the weights err by at most `spare`, and
    /// their error. A digit of the last plane weighs 2^-`unit`, for a word with no fraction bits.
    fn planes_for_weights(&self, pass: &Pass, unit: i32, spare: &Rational) -> (usize, Rational) {
        let needs = |(weight, tap): &(Rational, Tap)| {
            let exact_at = places(weight).map_or(i32::MAX, |it| it + self.points.of[tap.value]);
            (exact_at, self.magnitude(*tap))
        };
        let needs: Vec<(i32, f64)> = pass.expression.linear.iter().map(needs).collect();
        let error_in = |planes: usize| {
            let places = unit + (planes * self.lane.plane_bits) as i32;
            let words: f64 = needs.iter().filter(|it| it.0 > places).map(|it| it.1).sum();
            let words = Rational::from_float(words * MARGIN).unwrap_or_default();
            Some((planes, scaled(&words, -places - 1))).filter(|(_, error)| error <= spare)
        };
        (0..1 << 16).find_map(error_in).expect("a sum with no tolerance has binary weights")
    }

    fn course(&mut self, pass: &Pass, start: &Rational) -> Course {
        let (expression, point) = (&pass.expression, self.points.of[pass.target]);
        let (foot, step) = (self.points.foot, self.lane.plane_bits);
        let (unit, own_places) = (point + foot, point + foot.max(0));
        let Budget { half, rounding, spare } = self.budget(pass);
        let inner =
            expression.inner_allowance.as_ref().filter(|it| !rounding.is_zero() && it.1 > spare);
        let spare = inner.map_or(spare, |(_, tolerance)| tolerance.clone());

        let mut offsets = Vec::from_iter(expression.clips.iter().map(|clip| clip.offset.clone()));
        let mut exact = plus(&expression.constant, &half);
        let last = offsets.last_mut().unwrap_or(&mut exact);
        *last = plus(last, start);
        let enough = floor_log2(&spare).map_or(i32::MAX, |size| 1 - size).max(own_places);
        let fine = places(&exact).map_or(enough, |it| it.clamp(own_places, enough));
        let constant = units(nearest(&exact, fine), fine);
        let constant_error = minus(&exact, &constant).abs();
        let below =
            places(&constant).filter(|_| !constant.is_zero()).map_or(0, |it| it - own_places);
        let constant_planes = (below.max(0) as usize).div_ceil(step);

        let (weight_planes, weight_error) =
            self.planes_for_weights(pass, unit, &minus(&spare, &constant_error));
        let cut = |product| self.points.cut(self.procedure, self.lane, product, point);
        let cuts = Vec::from_iter(expression.products.iter().map(cut));
        let lowest = cuts.iter().flat_map(|cut| &cut.digits).map(|digit| digit.1);
        let last = lowest.fold(weight_planes.max(constant_planes), usize::max);
        let mut planes = vec![Plane::default(); last + 1];

        let whole = floor_at(&constant, own_places);
        let fraction = minus(&constant, &units(whole.clone(), own_places));
        planes[last - constant_planes].constant =
            floor_at(&fraction, own_places + (constant_planes * step) as i32);
        planes[last].constant = whole;

        let (mut weights, most) = (Vec::new(), (1 << (self.lane.digit_bits - 1)) - 1);
        for &(ref weight, word) in &expression.linear {
            let weight =
                nearest(weight, unit + (weight_planes * step) as i32 - self.points.of[word.value]);
            let digits = digits(&weight, self.lane, weight_planes + 1);
            for (plane, mut rest) in planes[last - weight_planes..].iter_mut().zip(digits) {
                while rest != 0 {
                    let digit = rest.clamp(!most, most);
                    plane.work.push(Work { word, digit, factor: None });
                    rest -= digit;
                }
            }
            weights.push(weight << ((last - weight_planes) * step + (own_places - unit) as usize));
        }
        for (product, cut) in expression.products.iter().zip(cuts) {
            for (rank, &(bit, later)) in cut.digits.iter().enumerate() {
                let (field, is_signed) = (self.field(cut.word, bit), rank == 0);
                let factor = Some(FactorDigit { tap: product.b, field, is_signed });
                let inverted = if is_signed { -1 } else { (1 << step) - 1 };
                let digit = if product.negative { inverted } else { 0 };
                let work = &mut planes[last - later].work;
                work.push(Work { word: product.a, digit, factor });
                // The negative of a factor is its inverted bits, plus one.
                if product.negative && rank + 1 == cut.digits.len() {
                    work.push(Work { word: product.a, digit: 1, factor: None });
                }
            }
        }
        let is_empty = |plane: &&Plane| plane.work.is_empty() && plane.constant.is_zero();
        planes.drain(..planes.iter().take_while(is_empty).count().min(last));

        let places = own_places + (last * step) as i32;
        let of_constants = plus(&constant_error, &weight_error);
        let kept_bits = self.kept_bits(pass);
        let errors = match (&expression.allowance, inner) {
            (Some((outer, _)), Some((inner, _))) => {
                vec![(*outer, rounding), (*inner, of_constants)]
            }
            (Some((outer, _)), None) => vec![(*outer, plus(&rounding, &of_constants))],
            (None, _) => Vec::new(),
        };
        let offsets = offsets.iter().map(|offset| floor_at(offset, own_places)).collect();
        let rounded = Rounded { places, weights, constant: floor_at(&constant, places) };
        Course { planes, offsets, kept_bits, rounded, errors }
    }

    fn field(&mut self, word: FactorWord, bit: i32) -> usize {
        let known = self.fields.iter().position(|field| *field == (word, bit));
        known.unwrap_or_else(|| {
            self.fields.push((word, bit));
            self.fields.len() - 1
        })
    }

    fn kept_bits(&self, pass: &Pass) -> Range<usize> {
        let (point, grid) = (self.points.of[pass.target], self.grid(pass.target.into()));
        let low = if self.is_exact_at(pass, grid) { 0 } else { point - grid };
        let end = match pass.effect {
            Effect::StoreBelow(top) => ((top + point) as usize).min(self.points.word_bits),
            _ => self.points.word_bits,
        };
        low as usize..end
    }

    /// Returns the bits that hold the sum of each plane. Within a plane the sum may wrap round.
    fn accumulator_bits(&self, pass: &Pass, course: &Course, start: &Rational) -> usize {
        let (foot, point) = (self.points.foot, self.points.of[pass.target]);
        let (mut bound, mut most) = (0.0, 0.0f64);
        for plane in &course.planes[..course.planes.len() - 1] {
            let size = |work: &Work| {
                let digit = work.factor.map_or(work.digit, |_| 1 << (self.lane.digit_bits - 1));
                digit.unsigned_abs() as f64 * self.magnitude(work.word)
            };
            let added = plane.work.iter().map(size).sum::<f64>() * 2f64.powi((-foot).max(0));
            let constant = plane.constant.to_f64().unwrap_or(f64::MAX);
            bound =
                (bound / 2f64.powi(self.lane.plane_bits as i32) + 1.0 + added + constant) * MARGIN;
            most = most.max(bound);
        }
        let tolerance = pass.expression.allowance.as_ref().map(|it| scaled(&it.1, 1));
        let peak = plus(&plus(&pass.expression.peak, start), &tolerance.unwrap_or_default());
        let last = (floor_at(&peak, point + foot.max(0)) + 1u8).bits() as usize;
        let last = match pass.effect {
            Effect::StoreBelow(top) if pass.expression.clips.is_empty() => {
                last.min((top + point + foot.max(0)) as usize)
            }
            _ => last,
        };
        1 + last.max(most.max(1.0).log2().min(1e4) as usize + 1)
    }
}
