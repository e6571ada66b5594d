//! Seeded samples for testing an array, as bytes of `s_axis_tdata`.

use super::compiled::CompiledNetwork;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

impl CompiledNetwork {
    /// Returns samples of four kinds by turns: runs of zeros and of noise, noise, faint noise, and
    /// nothing but the two ends of the grid. The fifth and the sixth sample lie wholly at one end.
    pub(crate) fn vectors(&self, seed: u64, count: usize) -> Vec<Vec<u8>> {
        let (mut random, grid) = (ChaCha8Rng::seed_from_u64(seed), self.input());
        let (zero, mut is_blank) = (grid.zero_level() as u8, false);
        let mut level = |index: usize| {
            is_blank ^= random.gen_ratio(1, if is_blank { 24 } else { 6 });
            match (index, index % 4) {
                (4, _) => 0,
                (5, _) => u8::MAX,
                (_, 0) if is_blank => zero,
                (_, 0 | 1) => random.r#gen(),
                (_, 2) => zero.saturating_add_signed(random.gen_range(-20..20)),
                _ => u8::MAX * u8::from(random.r#gen::<bool>()),
            }
        };
        (0..count)
            .map(|index| (0..self.beats()[0]).map(|_| grid.recoded(level(index))).collect())
            .collect()
    }
}
