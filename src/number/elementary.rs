//! π, sines, exponentials and logarithms of constants, each between two proven bounds.
//!
//! Each is a series in fixed point with 704 fraction bits. It has a few hundred terms that each lose
//! a few units, and the reduction of an argument magnifies that by at most 2^66. So 2^-600 covers it.

use super::rational::{
    Rational, floor_at, floor_log2, integer, minus, over, plus, power, scaled, units,
};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use std::sync::LazyLock;

const PLACES: i32 = 704;
pub(crate) const PROVEN_BITS: i32 = 600;
/// The argument of a sine must be below 2^`ANGLE_BITS` in magnitude.
pub(crate) const ANGLE_BITS: i32 = 64;
/// The largest magnitude of an exponential's argument.
pub(crate) const MOST_EXPONENT: i32 = 700;
/// An exponential's argument is halved this many times, and the sum of its series is squared as
/// often.
const HALVINGS: i32 = 12;

static PI: LazyLock<BigInt> = LazyLock::new(|| pi_at(PLACES));
static LOG_2: LazyLock<BigInt> = LazyLock::new(|| log_2_at(PLACES));

/// Returns π in fixed point, by Machin's formula: π = 16 atan(1/5) - 4 atan(1/239).
pub(super) fn pi_at(places: i32) -> BigInt {
    16 * inverse_tangent(&integer(5).recip(), true, places)
        - 4 * inverse_tangent(&integer(239).recip(), true, places)
}

pub(super) fn log_2_at(places: i32) -> BigInt {
    2 * inverse_tangent(&integer(3).recip(), false, places)
}

/// Returns atan(x) if `circular`, and else atanh(x), for x from 0 to 1/2.
pub(super) fn inverse_tangent(x: &Rational, circular: bool, places: i32) -> BigInt {
    let (mut power, mut sum) = (floor_at(x, places), BigInt::ZERO);
    let square = (&power * &power) >> places;
    for k in 0u32.. {
        if power.is_zero() {
            break;
        }
        let term = &power / (2 * k + 1);
        sum += if circular && k % 2 == 1 { -term } else { term };
        power = (power * &square) >> places;
    }
    sum
}

/// Yields x^k / k! from k = 0 on, for an x that is not negative.
pub(super) fn taylor_terms(x: BigInt, places: i32) -> impl Iterator<Item = BigInt> {
    let next = move |(term, k): &(BigInt, u32)| Some((((term * &x) >> places) / k, k + 1));
    let terms = std::iter::successors(Some((BigInt::one() << places, 1)), next);
    terms.map(|(term, _)| term).take_while(|term| !term.is_zero())
}

fn around(value: BigInt) -> [Rational; 2] {
    let (value, doubt) = (units(value, PLACES), power(-PROVEN_BITS));
    [minus(&value, &doubt), plus(&value, &doubt)]
}

pub(crate) fn pi() -> [Rational; 2] {
    around(PI.clone())
}

/// Returns bounds on sin(x + `quarter_turns` × π/2).
pub(crate) fn sine(x: &Rational, quarter_turns: u32) -> [Rational; 2] {
    let angle = floor_at(x, PLACES) + &*PI * quarter_turns / 2u8;
    let angle = num_integer::Integer::mod_floor(&angle, &(&*PI * 2u8));
    let odd_terms = taylor_terms(angle, PLACES).skip(1).step_by(2).zip([1, -1].into_iter().cycle());
    around(odd_terms.map(|(term, sign)| term * sign).sum())
}

pub(crate) fn exponential(x: &Rational) -> [Rational; 2] {
    let root: BigInt = taylor_terms(floor_at(&x.abs(), PLACES - HALVINGS), PLACES).sum();
    let value = units((0..HALVINGS).fold(root, |it, _| (&it * &it) >> PLACES), PLACES);
    let doubt = scaled(&value, -PROVEN_BITS);
    let [low, high] = [minus(&value, &doubt), plus(&value, &doubt)];
    if x.is_negative() { [high.recip(), low.recip()] } else { [low, high] }
}

/// Returns bounds on the natural logarithm of an `x` above zero.
pub(crate) fn logarithm(x: &Rational) -> [Rational; 2] {
    let (twos, one) = (floor_log2(x).unwrap_or(0), Rational::one());
    let mantissa = scaled(x, -twos);
    let tangent = over(&minus(&mantissa, &one), &plus(&mantissa, &one));
    around(2 * inverse_tangent(&tangent, false, PLACES) + &*LOG_2 * twos)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::rational::times;
    use num_traits::ToPrimitive;

    fn holds([low, high]: [Rational; 2], value: &Rational) -> bool {
        low <= *value && *value <= high
    }

    #[test]
    fn values_agree_with_floats_and_with_identities_to_the_proven_bit() {
        for x in [-37.25f64, -1.0, 1e-9, 0.3, 2.0, 600.5] {
            let exact = Rational::from_float(x).unwrap();
            let is_near = |bounds: [Rational; 2], float: f64| {
                (bounds[0].to_f64().unwrap() / float - 1.0).abs() < 1e-14
            };
            assert!(is_near(sine(&exact, 0), x.sin()) && is_near(sine(&exact, 1), x.cos()));
            assert!(is_near(exponential(&exact), x.exp()));
            assert!(is_near(logarithm(&exact.abs()), x.abs().ln()) || x == -1.0);
            let [low, high] = exponential(&exact);
            assert!(holds([logarithm(&low)[0].clone(), logarithm(&high)[1].clone()], &exact));
        }
        let sixths = times(&units(PI.clone(), PLACES), &integer(6_000_001)) / integer(6);
        assert!(holds(sine(&sixths, 0), &power(-1)));
    }
}
