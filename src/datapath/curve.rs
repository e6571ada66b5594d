//! An elementary function with its weights, and what intervals tell of it: its domain, its range, its
//! slopes and its Taylor series.

use crate::number::elementary::{self, ANGLE_BITS, MOST_EXPONENT};
use crate::number::functions::Elementary;
use crate::number::rational::{
    ceil_at, floor_at, floor_log2, greater, integer, minus, over, plus, power, round_up, scaled,
    shown, times, units,
};
use crate::number::{Interval, Rational};
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::sync::LazyLock;

/// A value is enclosed to this many places, or to this many bits if it can be tiny.
const ENCLOSED_PLACES: i32 = 156;
/// An exponential below 2^-this is not told from zero.
const TINIEST: f64 = 3000.0;

static QUARTER_TURN: LazyLock<Interval> = LazyLock::new(|| {
    let [low, high] = elementary::pi();
    Interval::new(scaled(&low, -1), scaled(&high, -1))
});

/// The value `factor` × `function`(`scale` × x), or its negative, plus an `offset`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Curve {
    pub function: Elementary,
    /// The weight of the operand. That of `atan2` is 1, and that of a logarithm or a power is above
    /// zero.
    pub scale: Rational,
    /// The weight of the result, which is above zero.
    pub factor: Rational,
    /// The exponent of a power. Other functions have zero.
    pub exponent: Rational,
    pub is_negated: bool,
    pub offset: Rational,
}

impl Curve {
    pub fn of(function: Elementary) -> Self {
        let (scale, factor) = (Rational::one(), Rational::one());
        let (exponent, offset) = (Rational::zero(), Rational::zero());
        Self { function, scale, factor, exponent, is_negated: false, offset }
    }

    pub fn sign(&self) -> Rational {
        integer(if self.is_negated { -1 } else { 1 })
    }

    /// Returns the curve without its sign and its offset, which no table holds.
    pub fn bare(&self) -> Self {
        Self { is_negated: false, offset: Rational::zero(), ..self.clone() }
    }

    /// Writes the curve as a user would.
    pub fn formula(&self, operands: &[String]) -> String {
        let weighted = |by: &Rational, text: String| {
            if by.is_one() { text } else { format!("{} * {text}", shown(by)) }
        };
        let operands = weighted(&self.scale, operands.join(", "));
        let curve = match self.function {
            Elementary::Power => format!("({operands}) ^ {}", shown(&self.exponent)),
            function => format!("{}({operands})", function.name()),
        };
        let (sign, curve) = (if self.is_negated { "-" } else { "" }, weighted(&self.factor, curve));
        match self.offset.is_zero() {
            true => format!("{sign}{curve}"),
            false => format!(
                "{} {} {curve}",
                shown(&self.offset),
                if self.is_negated { '-' } else { '+' }
            ),
        }
    }

    /// Returns the rule that an operand in `range` would break, if there is one.
    pub fn broken_rule(&self, range: &Interval) -> Option<String> {
        let (x, name) = (range.weighted(&self.scale), self.function.name());
        let is_huge = |it: &Rational| minus(it, &integer(MOST_EXPONENT)).is_positive();
        match self.function {
            Elementary::Sin | Elementary::Cos | Elementary::Tan
                if floor_log2(&x.magnitude()) >= Some(ANGLE_BITS) =>
            {
                Some(format!("the operand of {name} must stay below 2^{ANGLE_BITS}"))
            }
            Elementary::Tan if quarter_turns(&x).any(|it| it % 2 != 0) => {
                Some("the operand of tan must keep clear of the odd multiples of pi / 2".into())
            }
            Elementary::Log if !x.low.is_positive() => {
                Some("the operand of a logarithm must stay above zero".into())
            }
            Elementary::Power if !x.low.is_positive() => {
                Some("the base of a power that is no whole number must stay above zero".into())
            }
            Elementary::Power if is_huge(&self.log_of_power(&x).high) => {
                Some(format!("a power must stay below exp({MOST_EXPONENT})"))
            }
            Elementary::Exp if is_huge(&x.high) => {
                Some(format!("the operand of exp must not pass {MOST_EXPONENT}"))
            }
            _ => None,
        }
    }

    /// Whether it is an `atan2` whose operands can reach the origin or the negative axis, where it
    /// jumps.
    pub fn can_jump(&self, operands: &[Interval]) -> bool {
        self.function == Elementary::Atan2 && self.margin(operands).is_some_and(|it| it.is_zero())
    }

    /// Returns a distance from its operands' ranges within which its slopes may change much, or
    /// `None` if they are bounded everywhere.
    pub fn margin(&self, operands: &[Interval]) -> Option<Rational> {
        let x = &operands[0];
        match self.function {
            Elementary::Sin | Elementary::Cos | Elementary::Tanh | Elementary::Atan => None,
            Elementary::Exp => Some(self.scale.abs().recip()),
            Elementary::Log => Some(x.low.clone()),
            Elementary::Power => Some(over(&x.low, &plus(&self.exponent.abs(), &integer(1)))),
            // A pole is at least |cos x| away.
            Elementary::Tan => {
                let cosine = Self::of(Elementary::Cos).unweighted(&x.weighted(&self.scale));
                Some(over(&cosine.clearance(), &self.scale.abs()))
            }
            Elementary::Atan2 => Some(greater(&x.clearance(), &operands[1].low).clone()),
        }
    }

    /// Returns the range of its value, or `None` if an operand can leave the domain. The first
    /// operand is a multiple of 2^-`places`.
    pub fn range(&self, operands: &[Interval], places: Option<i32>) -> Option<Interval> {
        let range = match operands {
            [y, x] => self.angles(y, x, places),
            _ if self.broken_rule(&operands[0]).is_some() => return None,
            _ => self.unweighted(&operands[0].weighted(&self.scale)),
        };
        Some(
            range.weighted(&times(&self.factor, &self.sign())).plus(&Interval::point(&self.offset)),
        )
    }

    /// Returns the most that it moves for each unit that any one operand moves within its range, or
    /// `None` if there is no such bound.
    pub fn slope(&self, operands: &[Interval]) -> Option<Rational> {
        let slope = match operands {
            _ if self.can_jump(operands) => return None,
            [y, x] => over(&self.factor, greater(&y.clearance(), &x.clearance())),
            _ => self.series(&operands[0], &Rational::one(), 1)?[1].magnitude(),
        };
        Some(round_up(&slope, 48))
    }

    /// Encloses the Taylor coefficients in t of the [bare](Self::bare) curve at x + `step` × t, up to that of t^`order`,
    /// for every x in `around`. It returns `None` if `around` leaves the domain.
    pub fn series(
        &self,
        around: &Interval,
        step: &Rational,
        order: usize,
    ) -> Option<Vec<Interval>> {
        if self.broken_rule(around).is_some() {
            return None;
        }
        let (x, one) = (around.weighted(&self.scale), Interval::point(&Rational::one()));
        let reciprocal = |it: &Interval| Interval::new(it.high.recip(), it.low.recip());
        let negated = |it: &Interval| Interval { low: -&it.high, high: -&it.low };
        // Each function satisfies a simple differential equation, in which `helper` is a factor.
        let helper = match self.function {
            Elementary::Sin => Self::of(Elementary::Cos).unweighted(&x),
            Elementary::Cos => negated(&Self::of(Elementary::Sin).unweighted(&x)),
            Elementary::Log | Elementary::Power => reciprocal(&x),
            Elementary::Atan => reciprocal(&x.squared().plus(&one)),
            _ => one.clone(),
        };
        let (mut values, mut slopes) = (vec![self.unweighted(&x)], Vec::<Interval>::new());
        for k in 0..order {
            // `slope` is coefficient k of the derivative's series.
            let slope = match self.function {
                Elementary::Sin | Elementary::Cos | Elementary::Log | Elementary::Atan
                    if k == 0 =>
                {
                    helper.clone()
                }
                Elementary::Sin | Elementary::Cos => values[k - 1].weighted(&-integer(k).recip()),
                Elementary::Log => negated(&slopes[k - 1].times(&helper)),
                Elementary::Atan => {
                    let before = k.checked_sub(2).map(|it| slopes[it].clone()).unwrap_or_default();
                    let sum = x.weighted(&integer(2)).times(&slopes[k - 1]).plus(&before);
                    negated(&sum.times(&helper))
                }
                Elementary::Power => {
                    values[k].times(&helper).weighted(&minus(&self.exponent, &integer(k)))
                }
                Elementary::Tan | Elementary::Tanh => {
                    let term = |i: usize| match 2 * i == k {
                        true => values[i].squared(),
                        false => values[i].times(&values[k - i]),
                    };
                    let square = (0..=k).fold(Interval::default(), |all, i| all.plus(&term(i)));
                    let square =
                        if self.function == Elementary::Tan { square } else { negated(&square) };
                    if k == 0 { square.plus(&one) } else { square }
                }
                Elementary::Exp => values[k].clone(),
                Elementary::Atan2 => return None,
            };
            values.push(slope.weighted(&integer(k + 1).recip()));
            slopes.push(slope);
        }
        let (step, mut weight) =
            (Interval::point(&times(&self.scale, step)), Interval::point(&self.factor));
        for value in &mut values {
            (*value, weight) = (value.times(&weight), weight.times(&step));
        }
        Some(values)
    }

    /// Returns the range of the function alone over `x`, which must lie in its domain.
    fn unweighted(&self, x: &Interval) -> Interval {
        let at = |end: &Rational| self.enclosed(end, &self.exponent);
        let ends = if x.low == x.high { at(&x.low) } else { at(&x.low).hull(&at(&x.high)) };
        let unit = Interval { low: integer(-1), high: integer(1) };
        match self.function {
            Elementary::Sin | Elementary::Cos => {
                let shift = i128::from(self.function == Elementary::Cos);
                let values = quarter_turns(x).map(|it| (it + shift).rem_euclid(4));
                let peaks = values.filter(|it| it % 2 == 1).map(|it| integer(2 - it));
                peaks.fold(ends, |all, peak| all.hull(&Interval::point(&peak))).meet(&unit)
            }
            Elementary::Tanh => ends.meet(&unit),
            Elementary::Exp | Elementary::Power => ends.relu(),
            _ => ends,
        }
    }

    /// Returns the range of `atan2`. Away from its jump, it has its extremes at the corners.
    fn angles(&self, y: &Interval, x: &Interval, places: Option<i32>) -> Interval {
        let mut heights = vec![y.low.clone(), y.high.clone()];
        if self.can_jump(&[y.clone(), x.clone()]) {
            if y.low.is_negative() && x.low.is_negative() && places.is_none() {
                return Interval {
                    low: scaled(&-&QUARTER_TURN.high, 1),
                    high: scaled(&QUARTER_TURN.high, 1),
                };
            }
            // The part on or above the axis and the part below it each have their own corners.
            heights.push(Rational::zero());
            heights.extend(places.map(|it| -power(-it)).filter(|it| y.contains(it)));
        }
        let corners = heights.iter().flat_map(|y| [&x.low, &x.high].map(|x| self.enclosed(y, x)));
        corners.reduce(|all, corner| all.hull(&corner)).unwrap_or_default()
    }

    fn log_of_power(&self, x: &Interval) -> Interval {
        Self::of(Elementary::Log).unweighted(x).weighted(&self.exponent)
    }

    /// Encloses the function's own value at one point. The values that are rational are exact, so
    /// that the range of log x can begin at zero.
    fn enclosed(&self, x: &Rational, second: &Rational) -> Interval {
        let exact = match self.function {
            Elementary::Log => x.is_one().then(Rational::zero),
            Elementary::Power => x.is_one().then(Rational::one),
            Elementary::Cos | Elementary::Exp => x.is_zero().then(Rational::one),
            _ => (x.is_zero() && !second.is_negative()).then(Rational::zero),
        };
        if let Some(exact) = exact {
            return Interval::point(&exact);
        }
        let float = |it: &Rational| it.to_f64().unwrap_or(0.0);
        let size = match self.function {
            Elementary::Exp => float(x) * std::f64::consts::LOG2_E,
            Elementary::Power => float(second) * float(x).log2(),
            Elementary::Cos | Elementary::Log | Elementary::Atan2 => 0.0,
            _ => f64::from(floor_log2(x).unwrap_or(0)),
        };
        let places = ENCLOSED_PLACES - size.clamp(-TINIEST, 0.0) as i32;
        let value = self.function.at(x, second, places);
        Interval::new(units(&value - 2, places), units(value + 2, places))
    }
}

/// Yields the first four whole numbers of quarter turns that may lie in `angles`.
fn quarter_turns(angles: &Interval) -> impl Iterator<Item = i128> + use<> {
    static INVERSE: LazyLock<Interval> =
        LazyLock::new(|| Interval::new(QUARTER_TURN.high.recip(), QUARTER_TURN.low.recip()));
    let turns = angles.times(&INVERSE);
    let [first, last] =
        [ceil_at(&turns.low, 0), floor_at(&turns.high, 0)].map(|it| it.to_i128().unwrap_or(0));
    (first..=last).take(4)
}
