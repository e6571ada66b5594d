//! A long sum of products of big integers, worked out in machine integers.
//!
//! The response of a filter with n taps takes n² products. As `BigInt`s, each would allocate.

use num_bigint::BigInt;
use num_traits::Signed;

/// A weight is cut into pieces of this many bits. A piece times a 64-bit limb then leaves 31 bits of
/// an `i128` for the carries of a column, and no row has that many terms.
const PIECE_BITS: usize = 32;

/// Constant weights, each with a key that names the value that it multiplies.
pub(super) struct LongRow<Key> {
    /// The pieces of the weights that are not zero. A short binary fraction has only one or two.
    pieces: Vec<Piece<Key>>,
    /// The most pieces that one weight spans.
    span: usize,
}

struct Piece<Key> {
    key: Key,
    /// The piece weighs 2^(`column` × [`PIECE_BITS`]).
    column: usize,
    digit: i64,
}

impl<Key: Copy> LongRow<Key> {
    pub fn new<'a>(terms: impl Iterator<Item = (&'a BigInt, Key)>) -> Self {
        let mut pieces = Vec::new();
        for (weight, key) in terms {
            let sign = if weight.is_negative() { -1 } else { 1 };
            let digits = weight.iter_u32_digits().enumerate().filter(|&(_, digit)| digit != 0);
            let piece = |(column, digit)| Piece { key, column, digit: sign * i64::from(digit) };
            pieces.extend(digits.map(piece));
        }
        let span = pieces.iter().map(|piece| piece.column + 1).max().unwrap_or(0);
        Self { pieces, span }
    }

    /// Returns the exact sum of each weight times the `value` of its key.
    pub fn sum<'a>(&self, value: impl Fn(Key) -> &'a BigInt) -> BigInt {
        let mut columns: Vec<i128> = Vec::new();
        for piece in &self.pieces {
            let value = value(piece.key);
            let digit = i128::from(if value.is_negative() { -piece.digit } else { piece.digit });
            let limbs = value.iter_u64_digits();
            if columns.len() < self.span + 2 * limbs.len() {
                columns.resize(self.span + 2 * limbs.len(), 0);
            }
            for (index, limb) in limbs.enumerate() {
                columns[piece.column + 2 * index] += digit.wrapping_mul(limb.into());
            }
        }
        columns.into_iter().rfold(BigInt::ZERO, |upper, column| (upper << PIECE_BITS) + column)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{Rng, SeedableRng};

    #[test]
    fn a_long_row_gives_the_plain_sum() {
        let mut random = rand_chacha::ChaCha8Rng::seed_from_u64(1);
        let mut draw = |_| {
            let bytes = random.r#gen::<[u8; 32]>();
            BigInt::from_signed_bytes_le(&bytes[..random.gen_range(0..32)])
                << random.gen_range(0..100)
        };
        for count in 0..40 {
            let weights: Vec<BigInt> = (0..count).map(&mut draw).collect();
            let values: Vec<BigInt> = (0..count).map(&mut draw).collect();
            let plain: BigInt = weights.iter().zip(&values).map(|(a, b)| a * b).sum();
            assert_eq!(LongRow::new(weights.iter().zip(0..)).sum(|key: usize| &values[key]), plain);
        }
    }
}
