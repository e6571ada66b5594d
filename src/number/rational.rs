//! Exact rationals, and their rounding.
//!
//! `BigRational`'s own operators run a bit-by-bit gcd several times. Nearly all our denominators
//! are a power of two times something small, which [`plus`] and [`times`] make use of.

use super::fraction::Fraction;
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

/// Bounds keep no bit below 2^-`FINEST_PLACE`.
pub(crate) const FINEST_PLACE: i32 = 4096;

pub(crate) type Rational = num_rational::BigRational;

/// Returns `numerator / denominator`, for a denominator above zero.
pub(crate) fn ratio(numerator: BigInt, denominator: BigInt) -> Rational {
    let Some(above) = numerator.trailing_zeros() else { return Rational::zero() };
    let below = denominator.trailing_zeros().unwrap_or(0);
    let (numerator, denominator) = match above.min(below) {
        0 => (numerator, denominator),
        twos => (numerator >> twos, denominator >> twos),
    };
    if odd_bits(&denominator) == 1 {
        return Rational::new_raw(numerator, denominator);
    }
    let odd = &denominator >> below.saturating_sub(above);
    let rest = numerator.mod_floor(&odd);
    let common = match (rest.to_u64(), odd.to_u64()) {
        (Some(rest), Some(odd)) => rest.gcd(&odd).into(),
        _ => rest.gcd(&odd),
    };
    Rational::new_raw(numerator / &common, denominator / &common)
}

/// Returns the numerator and the denominator, if each fits 64 bits, so that products fit an `i128`.
fn small(value: &Rational) -> Option<(i128, i128)> {
    Some((value.numer().to_i64()?.into(), value.denom().to_i64()?.into()))
}

/// Does what [`ratio`] does, in machine integers.
fn small_ratio(numerator: i128, denominator: i128) -> Rational {
    let twos = (numerator | denominator).trailing_zeros();
    let (mut numerator, mut denominator) = (numerator >> twos, denominator >> twos);
    let odd = denominator >> denominator.trailing_zeros();
    if odd > 1 {
        let common = (numerator % odd).gcd(&odd);
        (numerator, denominator) = (numerator / common, denominator / common);
    }
    Rational::new_raw(numerator.into(), denominator.into())
}

pub(crate) fn integer(value: impl Into<BigInt>) -> Rational {
    Rational::from_integer(value.into())
}

/// Compares by cross-multiplying. `Ord` expands both numbers as continued fractions, which is slow
/// for long ones that are nearly equal.
pub(crate) fn compare(a: &Rational, b: &Rational) -> std::cmp::Ordering {
    if let (Some((a, a_below)), Some((b, b_below))) = (small(a), small(b)) {
        return (a * b_below).cmp(&(b * a_below));
    }
    (a.numer() * b.denom()).cmp(&(b.numer() * a.denom()))
}

pub(crate) fn lesser<'a>(a: &'a Rational, b: &'a Rational) -> &'a Rational {
    if compare(a, b).is_le() { a } else { b }
}

pub(crate) fn greater<'a>(a: &'a Rational, b: &'a Rational) -> &'a Rational {
    if compare(a, b).is_ge() { a } else { b }
}

pub(crate) fn plus(a: &Rational, b: &Rational) -> Rational {
    if a.is_zero() || b.is_zero() {
        return if a.is_zero() { b } else { a }.clone();
    }
    if let (Some((a, a_below)), Some((b, b_below))) = (small(a), small(b)) {
        return small_ratio(a * b_below + b * a_below, a_below * b_below);
    }
    ratio(a.numer() * b.denom() + b.numer() * a.denom(), a.denom() * b.denom())
}

pub(crate) fn minus(a: &Rational, b: &Rational) -> Rational {
    plus(a, &-b)
}

pub(crate) fn times(a: &Rational, b: &Rational) -> Rational {
    if let (Some((a, a_below)), Some((b, b_below))) = (small(a), small(b)) {
        return small_ratio(a * b, a_below * b_below);
    }
    ratio(a.numer() * b.numer(), a.denom() * b.denom())
}

/// Returns `a / b`, for a `b` that is not zero.
pub(crate) fn over(a: &Rational, b: &Rational) -> Rational {
    times(a, &b.recip())
}

/// Returns `value` × 2^`exponent`.
pub(crate) fn scaled(value: &Rational, exponent: i32) -> Rational {
    ratio(value.numer() << exponent.max(0), value.denom() << (-exponent).max(0))
}

/// Returns 2^`exponent`.
pub(crate) fn power(exponent: i32) -> Rational {
    scaled(&Rational::one(), exponent)
}

/// Returns the largest integer that is not above `value` × 2^`places`.
pub(crate) fn floor_at(value: &Rational, places: i32) -> BigInt {
    (value.numer() << places.max(0)).div_floor(&(value.denom() << (-places).max(0)))
}

/// Returns the smallest integer that is not below `value` × 2^`places`.
pub(crate) fn ceil_at(value: &Rational, places: i32) -> BigInt {
    -floor_at(&-value, places)
}

/// Returns `count` × 2^-`places`.
pub(crate) fn units(count: BigInt, places: i32) -> Rational {
    ratio(count << (-places).max(0), BigInt::one() << places.max(0))
}

/// Returns the e with 2^e <= |value| < 2^(e + 1), or `None` for zero.
pub(crate) fn floor_log2(value: &Rational) -> Option<i32> {
    let guess = value.numer().bits() as i32 - value.denom().bits() as i32;
    let (above, below) = (value.numer().abs() << (-guess).max(0), value.denom() << guess.max(0));
    (!value.is_zero()).then(|| guess - i32::from(above < below))
}

/// Returns the exponent of 2 among the factors of `value`. It is 0 for zero.
pub(crate) fn twos(value: &Rational) -> i32 {
    let zeros = |part: &BigInt| part.trailing_zeros().unwrap_or(0) as i32;
    zeros(value.numer()) - zeros(value.denom())
}

/// Returns the least p for which `value` is a multiple of 2^-p, if there is one. It is 0 for zero.
pub(crate) fn places(value: &Rational) -> Option<i32> {
    (odd_bits(value.denom()) == 1).then(|| -twos(value))
}

fn odd_bits(value: &BigInt) -> u64 {
    value.bits() - value.trailing_zeros().unwrap_or(0)
}

/// Whether `value` is cheap enough to carry on without rounding. The product of two ports is.
pub(crate) fn is_short(value: &Rational) -> bool {
    odd_bits(value.numer()) <= 320
        && odd_bits(value.denom()) <= 96
        && value.denom().bits() <= FINEST_PLACE as u64
}

/// Rounds towards minus infinity, to `bits` significant bits.
pub(crate) fn round_down(value: &Rational, bits: i32) -> Rational {
    let is_on_the_grid = places(value).is_some_and(|places| places <= FINEST_PLACE);
    if is_on_the_grid && odd_bits(value.numer()) as i32 <= bits {
        return value.clone();
    }
    let places = (bits - 1 - floor_log2(value).unwrap_or(0)).min(FINEST_PLACE);
    units(floor_at(value, places), places)
}

/// Rounds towards plus infinity, to `bits` significant bits.
pub(crate) fn round_up(value: &Rational, bits: i32) -> Rational {
    -round_down(&-value, bits)
}

/// Returns the square root of a `value` that is not negative: exact if it is rational, else two
/// bounds that agree to `bits` bits.
pub(crate) fn root_bounds(value: &Rational, bits: i32) -> (Rational, Rational) {
    let root = Rational::new_raw(value.numer().sqrt(), value.denom().sqrt());
    if times(&root, &root) == *value {
        return (root.clone(), root);
    }
    let places = bits - floor_log2(value).unwrap_or(0) / 2;
    let below = floor_at(value, 2 * places).sqrt();
    (units(below.clone(), places), units(below + 1, places))
}

pub(crate) fn from_fraction(value: &Fraction) -> Rational {
    let (mantissa, exponent) = value.parts();
    units(mantissa.clone(), -exponent)
}

/// Writes a number for a message: in full if that is short, and else to about seven figures.
pub(crate) fn shown(value: &Rational) -> String {
    let exact = places(value).map(|places| Fraction::new(floor_at(value, places), -places));
    let in_full = exact.map(|exact| exact.to_string()).filter(|text| text.len() <= 20);
    in_full.unwrap_or_else(|| {
        let near = value.to_f64().unwrap_or(f64::NAN);
        let near: f64 = format!("{near:.6e}").parse().unwrap_or(near);
        if (1e-5..1e7).contains(&near.abs()) { near.to_string() } else { format!("{near:e}") }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};

    #[test]
    fn the_quick_operations_give_lowest_terms_of_the_plain_results() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut draw = || {
            let numerator = BigInt::from(random.r#gen::<i128>() >> random.gen_range(56..128));
            let odd = [1, 1, 3, 15, 5i64.pow(15), i64::MAX][random.gen_range(0..6)];
            Rational::new(numerator, BigInt::from(odd) << random.gen_range(0..70))
        };
        for _ in 0..1000 {
            let (a, b) = (draw(), draw());
            assert_eq!(plus(&a, &b).into_raw(), (&a + &b).into_raw());
            assert_eq!(times(&a, &b).into_raw(), (&a * &b).into_raw());
            assert_eq!(compare(&a, &b), a.cmp(&b));
            let places = 15 - floor_log2(&a).unwrap_or(0);
            assert_eq!(round_down(&a, 16), units(floor_at(&a, places), places));
        }
    }
}
