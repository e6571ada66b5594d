//! The fixed-point operations of the tape, on machine integers and on big ones. Both round alike.

use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use ruint::aliases::U256;

/// Only a value that cancels before it reaches an output can grow past this, in an unstable loop
/// say. Any other value cancels just as well.
const MOST_BITS: u64 = 1 << 15;

pub(super) trait Integer: Signed + Clone + Ord + ToPrimitive {
    fn from_big(value: &BigInt) -> Self;

    fn to_big(&self) -> BigInt;

    /// Reads the bits of a port, which are sign-extended if it is `signed`.
    fn from_port(bits: u128, signed: bool) -> Self;

    /// Returns this times 2^`shift`, rounded down.
    fn shifted(&self, shift: i32) -> Self;

    /// Returns this times `other` and 2^`shift`, rounded down. The shift is not above zero.
    fn product(&self, other: &Self, shift: i32) -> Self;

    /// Returns this times 2^`shift` / `divisor`, rounded towards zero, or zero if the divisor is
    /// zero.
    fn quotient(&self, divisor: &Self, shift: i32) -> Self;

    /// Returns the square root of the magnitude times 2^`shift`, rounded down.
    fn root(&self, shift: i32) -> Self;

    /// Returns the value, or zero in place of one that has run away.
    fn limited(self) -> Self {
        self
    }
}

impl Integer for BigInt {
    fn from_big(value: &BigInt) -> Self {
        value.clone()
    }

    fn to_big(&self) -> BigInt {
        self.clone()
    }

    fn from_port(bits: u128, signed: bool) -> Self {
        if signed { bits.cast_signed().into() } else { bits.into() }
    }

    fn shifted(&self, shift: i32) -> Self {
        if shift >= 0 { self << shift } else { self >> -shift }
    }

    fn product(&self, other: &Self, shift: i32) -> Self {
        (self * other) >> -shift
    }

    fn quotient(&self, divisor: &Self, shift: i32) -> Self {
        if divisor.is_zero() {
            return Self::ZERO;
        }
        (self << shift.max(0)) / (divisor << (-shift).max(0))
    }

    fn root(&self, shift: i32) -> Self {
        self.abs().shifted(shift).sqrt()
    }

    fn limited(self) -> Self {
        if self.bits() > MOST_BITS { Self::ZERO } else { self }
    }
}

/// Machine integers serve only where all operands and results are proven to fit.
impl Integer for i128 {
    fn from_big(value: &BigInt) -> Self {
        value.to_i128().expect("the constant is proven to fit")
    }

    fn to_big(&self) -> BigInt {
        (*self).into()
    }

    fn from_port(bits: u128, _signed: bool) -> Self {
        bits.cast_signed()
    }

    #[inline]
    fn shifted(&self, shift: i32) -> Self {
        let distance = shift.unsigned_abs().min(127);
        if shift >= 0 { self << distance } else { self >> distance }
    }

    #[inline]
    fn product(&self, other: &Self, shift: i32) -> Self {
        let (a, b) = (self.cast_unsigned(), other.cast_unsigned());
        let (low, high) = a.carrying_mul(b, 0);
        // Read without its sign, a negative factor is 2^128 too large.
        let excess = ((self >> 127) & other).wrapping_add((other >> 127) & self);
        let high = high.cast_signed().wrapping_sub(excess);
        match shift.unsigned_abs() {
            distance @ ..128 => {
                high.unbounded_shl(128 - distance) | (low >> distance).cast_signed()
            }
            distance => high >> (distance - 128).min(127),
        }
    }

    fn quotient(&self, divisor: &Self, shift: i32) -> Self {
        let size = widened(*self, shift).checked_div(U256::from(divisor.unsigned_abs()));
        size.unwrap_or_default().wrapping_to::<u128>().cast_signed()
            * (self.signum() * divisor.signum())
    }

    fn root(&self, shift: i32) -> Self {
        let square = widened(*self, shift);
        let half = square.bit_len().saturating_sub(127) / 2;
        let leading = (square >> (2 * half)).wrapping_to::<u128>().isqrt();
        if half == 0 {
            return leading.cast_signed();
        }
        // Newton's iteration falls from any start above the root, and stops falling there.
        let mut root = U256::from(leading + 1) << half;
        loop {
            let next: U256 = (root + square / root) >> 1;
            if next >= root {
                return root.wrapping_to::<u128>().cast_signed();
            }
            root = next;
        }
    }
}

/// Most filters fit 64 bits, which run faster than 128.
impl Integer for i64 {
    fn from_big(value: &BigInt) -> Self {
        value.to_i64().expect("the constant is proven to fit")
    }

    fn to_big(&self) -> BigInt {
        (*self).into()
    }

    fn from_port(bits: u128, _signed: bool) -> Self {
        bits as Self
    }

    #[inline]
    fn shifted(&self, shift: i32) -> Self {
        self << shift.clamp(0, 63) >> (-shift).clamp(0, 63)
    }

    #[inline]
    fn product(&self, other: &Self, shift: i32) -> Self {
        match shift {
            0 => self * other,
            _ => (i128::from(*self) * i128::from(*other)).shifted(shift) as Self,
        }
    }

    fn quotient(&self, divisor: &Self, shift: i32) -> Self {
        i128::from(*self).quotient(&i128::from(*divisor), shift) as Self
    }

    fn root(&self, shift: i32) -> Self {
        i128::from(*self).root(shift) as Self
    }
}

/// Returns |`value`| × 2^`shift`, rounded down.
fn widened(value: i128, shift: i32) -> U256 {
    let (size, distance) = (U256::from(value.unsigned_abs()), shift.unsigned_abs() as usize);
    if shift >= 0 { size << distance } else { size >> distance }
}
