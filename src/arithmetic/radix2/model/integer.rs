//! The integers that the models compute in: one machine word where that is enough.

use ruint::aliases::U192;
use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

pub(crate) trait Integer:
    Copy
    + Default
    + PartialEq
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Not<Output = Self>
    + Shl<usize, Output = Self>
    + Shr<usize, Output = Self>
{
    fn of(value: u64) -> Self;
    fn truncating(value: U192) -> Self;
    fn low(self) -> u64;

    /// Returns an integer with every bit at `level`, with no branch to mispredict.
    fn all(level: bool) -> Self {
        Self::truncating(U192::from_limbs([u64::from(level).wrapping_neg(); 3]))
    }

    /// Returns an integer with the low `count` bits set.
    fn ones(count: usize) -> Self {
        !(!Self::default() << count)
    }

    /// Converts a two's complement fraction from `from` fraction bits to `to`, rounding down.
    fn rescaled(self, from: usize, to: usize) -> Self {
        if to >= from {
            return self << (to - from);
        }
        let negative = (self >> from).low() & 1 == 1;
        if negative { !(!self >> (from - to)) } else { self >> (from - to) }
    }
}

/// Calls a function that is generic over [`Integer`] with the narrowest type that holds
/// `$fraction_bits`, two integer bits and a sign.
macro_rules! in_narrowest_integer {
    ($fraction_bits:expr, $function:ident($($argument:expr),*)) => {
        match $fraction_bits + 3 {
            ..32 => $function::<u32>($($argument),*),
            32..64 => $function::<u64>($($argument),*),
            _ => $function::<ruint::aliases::U192>($($argument),*),
        }
    };
}
pub(crate) use in_narrowest_integer;

macro_rules! machine_integers {
    ($($word:ty),+) => {$(
        impl Integer for $word {
            fn of(value: u64) -> Self {
                value as Self
            }
            fn truncating(value: U192) -> Self {
                Self::of(value.low())
            }
            fn low(self) -> u64 {
                self.into()
            }
        }
    )+};
}
machine_integers!(u32, u64);

impl Integer for U192 {
    fn of(value: u64) -> Self {
        Self::from(value)
    }
    fn truncating(value: U192) -> Self {
        value
    }
    fn low(self) -> u64 {
        self.as_limbs()[0]
    }
}
