//! Converts between two layouts of a bus: a word for each copy of the design, and a plane for each
//! wire.

/// One wire in 64 · `W` copies of the design. Copy k has bit k % 64 of word k / 64.
pub(crate) type Plane<const W: usize> = [u64; W];

/// Fills up to 64 planes, so that plane i holds bit i of `word(copy)` for each of the first
/// `copies`, and zero for the other copies.
#[inline]
pub(crate) fn planes_of<const W: usize>(
    planes: &mut [Plane<W>],
    copies: usize,
    mut word: impl FnMut(usize) -> u64,
) {
    let mut square = [[0; W]; 64];
    if copies == 1 {
        let word = word(0);
        square.iter_mut().enumerate().for_each(|(bit, plane)| plane[0] = word >> bit & 1);
    } else {
        (0..copies).for_each(|copy| square[copy % 64][copy / 64] = word(copy));
        transpose(&mut square);
    }
    planes.copy_from_slice(&square[..planes.len()]);
}

/// Calls `take` with each of the first `copies`, and with the word that its bits in up to 64 planes
/// make.
#[inline]
pub(crate) fn words_of<const W: usize>(
    planes: &[Plane<W>],
    copies: usize,
    mut take: impl FnMut(usize, u64),
) {
    if copies == 1 {
        return take(0, planes.iter().rev().fold(0, |word, plane| word << 1 | plane[0] & 1));
    }
    let mut square = [[0; W]; 64];
    square[..planes.len()].copy_from_slice(planes);
    transpose(&mut square);
    (0..copies).for_each(|copy| take(copy, square[copy % 64][copy / 64]));
}

/// Transposes `W` squares of 64 × 64 bits: swaps two quarters of each, then two quarters of every
/// quarter, and so on.
fn transpose<const W: usize>(square: &mut [Plane<W>; 64]) {
    let (mut half, mut low_halves) = (32, u64::MAX >> 32);
    while half > 0 {
        for block in square.chunks_exact_mut(2 * half) {
            let (upper, lower) = block.split_at_mut(half);
            for (upper, lower) in upper.as_flattened_mut().iter_mut().zip(lower.as_flattened_mut())
            {
                let differ = (*upper >> half ^ *lower) & low_halves;
                *upper ^= differ << half;
                *lower ^= differ;
            }
        }
        half /= 2;
        low_halves ^= low_halves << half;
    }
}
