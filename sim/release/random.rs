//! Random operands from our own SplitMix64, so that no crate's upgrade can change them.

use num_bigint::BigUint;

pub struct Random(pub u64);

impl Random {
    pub fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    pub fn bus(&mut self) -> u128 {
        u128::from(self.word()) << 64 | u128::from(self.word())
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[(self.word() % choices.len() as u64) as usize]
    }

    pub fn bits(&mut self, count: usize) -> BigUint {
        (0..count).fold(BigUint::ZERO, |bits, _| bits * 2u8 + self.word() % 2)
    }

    /// Returns the text of a random operand of `n` bits in radix 16 or 256, whose last digit may be
    /// narrow.
    pub fn wide_digits(&mut self, radix: i64, n: usize) -> String {
        let (bits, bias) = (radix.ilog2() as usize, radix / 3 + 1);
        let mut digit = |first_bit: usize| match (first_bit + bits).saturating_sub(n) {
            0 => (self.word() % (radix as u64 + 1)) as i64 - bias,
            missing => {
                ((self.word() % (radix as u64 >> missing)) as i64 - (bias >> missing)) << missing
            }
        };
        (0..n).step_by(bits).fold(format!("r{radix}"), |text, bit| format!("{text}:{}", digit(bit)))
    }

    /// Returns `count` random digits from -2 to 2, each on three wires.
    pub fn radix4_codes(&mut self, count: usize) -> BigUint {
        (0..count).fold(BigUint::ZERO, |codes, _| codes * 8u8 + self.pick(&[6u8, 7, 0, 1, 2]))
    }
}
