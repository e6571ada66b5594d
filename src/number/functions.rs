//! The elementary functions, each to as many bits as are asked for.
//!
//! Each is a series in fixed point with `GUARD_BITS` more bits than its result needs. A series has at
//! most a few thousand terms that each lose a few units, which those bits cover with room to spare.

use super::elementary::{inverse_tangent, log_2_at, pi_at, taylor_terms};
use super::rational::{
    Rational, floor_at, floor_log2, integer, minus, over, plus, power, scaled, times, units,
};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};
use std::sync::LazyLock;

const GUARD_BITS: i32 = 32;
/// π and log 2 are kept to this many places. Anything that needs more works them out again.
const KEPT_PLACES: i32 = 2048;
/// An exponential's argument is cut off here. No value of a datapath is as large as the result.
const MOST_ARGUMENT: i32 = 1024;

static PI: LazyLock<BigInt> = LazyLock::new(|| pi_at(KEPT_PLACES + GUARD_BITS));
static LOG_2: LazyLock<BigInt> = LazyLock::new(|| log_2_at(KEPT_PLACES + GUARD_BITS));

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Elementary {
    Sin,
    Cos,
    Tan,
    Tanh,
    Atan,
    Exp,
    Log,
    /// The first operand to the power of the second.
    Power,
    /// The angle of a point, whose y is the first operand and whose x is the second.
    Atan2,
}

impl Elementary {
    pub fn name(self) -> &'static str {
        match self {
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Tanh => "tanh",
            Self::Atan => "atan",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Power => "power",
            Self::Atan2 => "atan2",
        }
    }

    /// Returns the value in units of 2^-`places`, less than two units off. A function of one operand
    /// ignores `second`. Outside its domain a function gives some number that means nothing.
    pub fn at(self, x: &Rational, second: &Rational, places: i32) -> BigInt {
        let working = places.max(0) + GUARD_BITS;
        let value = match self {
            Self::Sin => sine(x, 0, working),
            Self::Cos => sine(x, 1, working),
            Self::Tan => tangent(x, working),
            Self::Tanh => {
                let (one, decay) =
                    (BigInt::one() << working, exponential(&-scaled(&x.abs(), 1), working));
                x.numer().signum() * (((&one - &decay) << working) / (one + decay))
            }
            Self::Atan => angle(x, &Rational::one(), working),
            Self::Exp => exponential(x, working),
            Self::Log => logarithm(x, working),
            Self::Power => raised(x, second, working),
            Self::Atan2 => angle(x, second, working),
        };
        value >> (working - places)
    }

    /// Returns the value in floating point, and its slope by each operand.
    pub fn estimate(self, x: f64, second: f64) -> (f64, [f64; 2]) {
        let alone = |value: f64, slope: f64| (value, [slope, 0.0]);
        match self {
            Self::Sin => alone(x.sin(), x.cos()),
            Self::Cos => alone(x.cos(), -x.sin()),
            Self::Tan => alone(x.tan(), x.cos().powi(-2)),
            Self::Tanh => alone(x.tanh(), x.cosh().powi(-2)),
            Self::Atan => alone(x.atan(), 1.0 / (1.0 + x * x)),
            Self::Exp => alone(x.exp(), x.exp()),
            Self::Log => alone(x.ln(), 1.0 / x),
            Self::Power => alone(x.powf(second), second * x.powf(second - 1.0)),
            Self::Atan2 => {
                let square = (x * x + second * second).max(f64::MIN_POSITIVE);
                (x.atan2(second), [second / square, -x / square])
            }
        }
    }
}

fn constant(kept: &BigInt, work_out: fn(i32) -> BigInt, places: i32) -> BigInt {
    match places <= KEPT_PLACES {
        true => kept >> (KEPT_PLACES + GUARD_BITS - places),
        false => work_out(places + GUARD_BITS) >> GUARD_BITS,
    }
}

/// Counts the bits of `x` before its point.
fn whole_bits(x: &Rational) -> i32 {
    floor_log2(x).map_or(0, |top| top + 1).max(0)
}

/// Returns sin(`x` + `quarter_turns` × π/2).
fn sine(x: &Rational, quarter_turns: u8, places: i32) -> BigInt {
    let extra = whole_bits(x);
    let quarter = constant(&PI, pi_at, places + extra - 1);
    let (quarters, rest) = floor_at(x, places + extra).div_mod_floor(&quarter);
    let (quarters, rest): (BigInt, BigInt) = (quarters + quarter_turns, rest >> extra);
    let terms = taylor_terms(rest, places).skip(usize::from(quarters.is_even())).step_by(2);
    let size: BigInt = terms.zip([1, -1].into_iter().cycle()).map(|(term, sign)| term * sign).sum();
    if quarters.bit(1) { -size } else { size }
}

/// Returns tan `x`. Near a pole, a cosine of 2^-k magnifies errors by 2^2k.
fn tangent(x: &Rational, places: i32) -> BigInt {
    let mut extra = 8;
    loop {
        // The cosine of a rational is never zero, so enough bits will show its size.
        let cosine = sine(x, 1, places + extra);
        let lost = 2 * (places + extra - cosine.bits() as i32);
        if lost <= extra {
            return (sine(x, 0, places + extra) << places) / cosine;
        }
        extra = lost + 8;
    }
}

/// Returns exp `x` as 2^n × exp r, with r from 0 to log 2.
fn exponential(x: &Rational, places: i32) -> BigInt {
    let whole = floor_at(x, 0);
    if whole < BigInt::from(-places) {
        return BigInt::ZERO;
    }
    if whole > BigInt::from(MOST_ARGUMENT) {
        return exponential(&integer(MOST_ARGUMENT), places);
    }
    // log2(e) lies between 1 and 2.
    let whole = whole.to_i32().unwrap_or(0) + 1;
    let working = places + whole.max(2 * whole) + 16;
    let (twos, rest) = floor_at(x, working).div_mod_floor(&constant(&LOG_2, log_2_at, working));
    let sum: BigInt = taylor_terms(rest, working).sum();
    sum >> (working - places - twos.to_i32().unwrap_or(0))
}

/// Returns log `x`, by log m = 2 atanh((m - 1) / (m + 1)) for the mantissa m.
fn logarithm(x: &Rational, places: i32) -> BigInt {
    let Some(twos) = floor_log2(x).filter(|_| x.is_positive()) else { return BigInt::ZERO };
    let (mantissa, one) = (floor_at(x, places - twos), BigInt::one() << places);
    let tangent = units(((&mantissa - &one) << places) / (mantissa + one), places);
    2 * inverse_tangent(&tangent, false, places) + constant(&LOG_2, log_2_at, places) * twos
}

/// Returns exp(`exponent` × log `x`). A large result needs as many more bits of the logarithm.
fn raised(x: &Rational, exponent: &Rational, places: i32) -> BigInt {
    let argument = |places: i32| {
        let places = places + whole_bits(exponent);
        times(&units(logarithm(x, places), places), exponent)
    };
    let size = floor_at(&argument(GUARD_BITS), 0).clamp(0.into(), MOST_ARGUMENT.into());
    exponential(&argument(places + 2 * size.to_i32().unwrap_or(0) + 4), places)
}

/// Returns the angle of the point (`x`, `y`), in (-π, π]. It is 0 at the origin.
fn angle(y: &Rational, x: &Rational, places: i32) -> BigInt {
    let part_of_pi = |halvings: i32| constant(&PI, pi_at, places - halvings);
    let (across, along) = (y.abs(), x.abs());
    let is_steep = minus(&along, &across).is_negative();
    let (small, large) = if is_steep { (along, across) } else { (across, along) };
    if large.is_zero() {
        return BigInt::ZERO;
    }
    // The series needs a small tangent, so one near 1 is measured from the diagonal.
    let tangent = over(&small, &large);
    let mut angle = match minus(&tangent, &power(-1)).is_negative() {
        true => inverse_tangent(&tangent, true, places),
        false => {
            let to_diagonal = over(&minus(&large, &small), &plus(&large, &small));
            part_of_pi(2) - inverse_tangent(&to_diagonal, true, places)
        }
    };
    if is_steep {
        angle = part_of_pi(1) - angle;
    }
    if x.is_negative() {
        angle = part_of_pi(0) - angle;
    }
    if y.is_negative() { -angle } else { angle }
}
