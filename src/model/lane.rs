//! The integers that the models compute in: one machine word where that is enough.

use ruint::aliases::U192;
use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

pub(super) trait Lane:
    Copy
    + Default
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

    /// The low `count` bits set.
    fn ones(count: usize) -> Self {
        !(!Self::default() << count)
    }

    /// A two's complement fraction with `to` fraction bits instead of `from`, rounded down.
    fn rescaled(self, from: usize, to: usize) -> Self {
        if to >= from {
            return self << (to - from);
        }
        let negative = (self >> from).low() & 1 == 1;
        if negative { !(!self >> (from - to)) } else { self >> (from - to) }
    }
}

/// Whether `u64` holds every value of a recurrence with these operand digits and columns.
pub(super) fn fits_one_word(n: usize, columns: usize) -> bool {
    n.max(columns) + 3 < 64
}

impl Lane for u64 {
    fn of(value: u64) -> Self {
        value
    }
    fn truncating(value: U192) -> Self {
        value.as_limbs()[0]
    }
    fn low(self) -> u64 {
        self
    }
}

impl Lane for U192 {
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
