//! How a part reads and writes its ports among a circuit's values.

use super::word::Word;
use ruint::aliases::U192;

/// Copies up to 64 adjacent bits from the circuit's values to a port.
pub(super) struct Run {
    pub(super) mask: u64,
    pub(super) from_word: u32,
    pub(super) to_word: u32,
    pub(super) from_bit: u8,
    pub(super) to_bit: u8,
}

impl Run {
    #[inline]
    pub fn copy(&self, values: &[u64], port: &mut [u64]) {
        port[self.to_word as usize] |=
            (values[self.from_word as usize] >> self.from_bit & self.mask) << self.to_bit;
    }
}

/// Where one part's ports lie among the circuit's values.
pub(crate) struct Taps {
    /// Each input's constant bits, and the index in `runs` at which its runs end.
    pub(super) inputs: Vec<([u64; Word::LIMBS], usize)>,
    pub(super) runs: Vec<Run>,
    pub(super) first_output: usize,
}

impl Taps {
    /// Returns a function that gives the value of the part's next input at each call.
    #[inline]
    pub fn read<'a>(&'a self, values: &'a [u64]) -> impl FnMut() -> Word + 'a {
        let (mut input, mut start) = (0, 0);
        #[inline(always)]
        move || {
            let (mut limbs, end) = self.inputs[input];
            self.runs[start..end].iter().for_each(|run| run.copy(values, &mut limbs));
            (input, start) = (input + 1, end);
            Word(U192::from_limbs(limbs))
        }
    }

    #[inline]
    pub fn write<const N: usize>(&self, values: &mut [u64], outputs: [Word; N]) {
        let slots = &mut values[self.first_output..self.first_output + N * Word::LIMBS];
        for (slot, output) in slots.chunks_exact_mut(Word::LIMBS).zip(outputs) {
            slot.copy_from_slice(output.0.as_limbs());
        }
    }
}
