//! Splits integers into primes, by trial division.

use num_bigint::BigInt;
use num_traits::{One, ToPrimitive, Zero};

/// Factors are sought up to this, and only such primes have their roots of unity rewritten.
const LARGEST_PRIME: u32 = 8200;

/// Returns the factors of a positive integer, and how often each occurs. Only the last may be no
/// prime.
pub(super) fn factors(mut rest: BigInt) -> Vec<(BigInt, u32)> {
    let mut found = Vec::new();
    for divisor in 2..=LARGEST_PRIME {
        if rest.to_u32().is_some_and(|rest| rest < divisor * divisor) {
            break;
        }
        let mut count = 0;
        while (&rest % divisor).is_zero() {
            (rest, count) = (rest / divisor, count + 1);
        }
        found.extend((count > 0).then(|| (divisor.into(), count)));
    }
    found.extend((!rest.is_one()).then_some((rest, 1)));
    found
}

pub(super) fn small(prime: &BigInt) -> Option<u32> {
    prime.to_u32().filter(|prime| *prime <= LARGEST_PRIME)
}
