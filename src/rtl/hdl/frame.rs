//! The values on all of a circuit's inputs, or all of its outputs, in one cycle.

/// Where a port lies in a [`Frame`]. Each port starts a new 64-bit word.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PortSpan {
    pub word: usize,
    pub width: usize,
}

impl PortSpan {
    /// Lays out ports of these widths in order. Returns their spans, and the number of words that
    /// they take.
    pub fn pack(widths: impl IntoIterator<Item = usize>) -> (Vec<Self>, usize) {
        let mut words = 0;
        let place = |width: usize| {
            let span = Self { word: words, width };
            words += width.div_ceil(64);
            span
        };
        (widths.into_iter().map(place).collect(), words)
    }

    pub fn words(self) -> std::ops::Range<usize> {
        self.word..self.word + self.width.div_ceil(64)
    }
}

/// Bit access to a frame's words.
pub(crate) trait Frame {
    fn bit(&self, span: PortSpan, index: usize) -> bool;
    fn set_bit(&mut self, span: PortSpan, index: usize, value: bool);
    /// Sets `count` bits from `index` up, 1 to 64, to the low bits of `value`.
    fn set_bits(&mut self, span: PortSpan, index: usize, count: usize, value: u64);
}

impl Frame for [u64] {
    #[inline]
    fn bit(&self, span: PortSpan, index: usize) -> bool {
        self[span.word + index / 64] >> (index % 64) & 1 == 1
    }

    #[inline]
    fn set_bit(&mut self, span: PortSpan, index: usize, value: bool) {
        let word = &mut self[span.word + index / 64];
        *word = *word & !(1 << (index % 64)) | u64::from(value) << (index % 64);
    }

    #[inline]
    fn set_bits(&mut self, span: PortSpan, index: usize, count: usize, value: u64) {
        let mask = u128::from(u64::MAX >> (64 - count)) << (index % 64);
        let (value, word) = (u128::from(value) << (index % 64) & mask, span.word + index / 64);
        self[word] = self[word] & !mask as u64 | value as u64;
        if index % 64 + count > 64 {
            self[word + 1] = self[word + 1] & !(mask >> 64) as u64 | (value >> 64) as u64;
        }
    }
}
