//! On-the-fly conversion in radix 2 or 4. In place of Q - 1 it keeps a mask of the bits of Q that a
//! borrow would flip, so Q may also be held inverted.

use super::glue::Either;
use crate::number::Radix;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

/// Splits a digit into a wire that is high if it is negative, and its tail: its value modulo the
/// radix.
pub(crate) fn split_digit(b: &mut Builder, name: &str, radix: Radix, code: &Wire) -> (Wire, Wire) {
    if radix == Radix::Four {
        return (code.bit(2), code.low(2));
    }
    let [nonzero] = b.place(name, Either::default(), &[&code.bit(1), &code.bit(0)]);
    (code.bit(0), nonzero)
}

/// Appends one digit to a word and its mask. The outputs are longer than the inputs by the width of
/// the digit's tail.
#[derive(LogicBlock)]
pub(crate) struct Append {
    pub negative: Pin<In>,
    pub tail: Bus<In>,
    pub word: Bus<In>,
    pub mask: Bus<In>,
    pub next_word: Bus<Out>,
    pub next_mask: Bus<Out>,
    bits: Constant<Word>,
    tail_bits: Constant<Word>,
}

impl Append {
    fn new(width: usize, bits: usize) -> Self {
        Self {
            negative: Pin::default(),
            tail: Bus::new(bits),
            word: Bus::new(width),
            mask: Bus::new(width),
            next_word: Bus::new(width + bits),
            next_mask: Bus::new(width + bits),
            bits: constant(bits),
            tail_bits: constant(Word::ones(bits)),
        }
    }

    /// Places the converter for a word of any width. Returns the next word and the next mask.
    pub fn place(
        b: &mut Builder,
        name: &str,
        negative: &Wire,
        tail: &Wire,
        word: &Wire,
        mask: &Wire,
    ) -> (Wire, Wire) {
        Self::place_copies(b, name, &[(negative.clone(), tail.clone())], word, mask)
    }

    /// Places the converter with several copies of the digit, each as (negative, tail). Each copy
    /// drives an equal share of the word, which cuts its fan-out.
    pub fn place_copies(
        b: &mut Builder,
        name: &str,
        copies: &[(Wire, Wire)],
        word: &Wire,
        mask: &Wire,
    ) -> (Wire, Wire) {
        let (bits, mut outputs) = (copies[0].1.width(), [Vec::new(), Vec::new()]);
        let most = word.width().div_ceil(copies.len()).min(Word::BITS - bits);
        let pieces = word.fields(most).into_iter().zip(mask.fields(most));
        for (index, ((word, mask), (negative, tail))) in
            pieces.zip(copies.iter().cycle()).enumerate()
        {
            let next: [Wire; 2] =
                b.place(name, Self::new(word.width(), bits), &[negative, tail, &word, &mask]);
            for (output, next) in outputs.iter_mut().zip(next) {
                output.push(b.keep_top(&next, word.width() + if index == 0 { bits } else { 0 }));
            }
        }
        outputs.map(|pieces| pieces.into_iter().collect()).into()
    }
}

impl Logic for Append {
    #[hdl_gen]
    fn update(&mut self) {
        self.next_word.next = ((self.word.val()
            ^ (self.mask.val() & -self.negative.val().to_bits()))
            << self.bits.val())
            | self.tail.val();
        self.next_mask.next = ((self.mask.val() & -(!self.tail.val().any()).to_bits())
            << self.bits.val())
            | (!(self.tail.val() << 1) & self.tail_bits.val());
    }
}

part!(
    Append, "append", "On-the-fly conversion: appends a digit. The mask marks the bits that a borrow flips.",
    inputs: [negative, tail, word, mask],
    outputs: [next_word, next_mask]
);

/// The converter of a reused stage, where each digit lands further down a fixed word.
#[derive(LogicBlock)]
pub(crate) struct Insert {
    /// While this is high, the old word counts as zero, so that a new number can begin.
    pub clear: Pin<In>,
    pub negative: Pin<In>,
    pub tail: Bus<In>,
    /// A mask of the bits where this digit's tail lands.
    pub here: Bus<In>,
    pub word: Bus<In>,
    pub mask: Bus<In>,
    pub next_word: Bus<Out>,
    pub next_mask: Bus<Out>,
    borrowing: Bus<Local>,
    /// `lower` marks the last bit of each digit's place, and `upper` the other bit of a radix-4
    /// digit.
    lower: Constant<Word>,
    upper: Constant<Word>,
    sign: Constant<Word>,
}

impl Insert {
    fn new(width: usize, bits: usize, has_sign: bool) -> Self {
        let lower = (0..width).step_by(bits).fold(Word::ZERO, |mask, bit| mask | Word::bit(bit));
        Self {
            clear: Pin::default(),
            negative: Pin::default(),
            tail: Bus::new(bits),
            here: Bus::new(width),
            word: Bus::new(width),
            mask: Bus::new(width),
            next_word: Bus::new(width),
            next_mask: Bus::new(width),
            borrowing: Bus::new(width),
            lower: constant(lower),
            upper: constant(!lower),
            sign: constant(if has_sign { Word::bit(width - 1) } else { Word::ZERO }),
        }
    }

    /// Places the converter for a word of any width. `digit` holds `clear`, `negative` and `tail`.
    /// Returns the next word and the next mask.
    pub fn place(
        b: &mut Builder,
        name: &str,
        digit: [&Wire; 3],
        here: &Wire,
        word: &Wire,
        mask: &Wire,
    ) -> (Wire, Wire) {
        let (here, mut outputs) = (here.low(word.width()), [Vec::new(), Vec::new()]);
        for low in (0..word.width()).step_by(Word::BITS) {
            let bits = low..word.width().min(low + Word::BITS);
            let part = Self::new(bits.len(), digit[2].width(), bits.end == word.width());
            let [here, word, mask] = [&here, word, mask].map(|wire| wire.slice(bits.clone()));
            let next: [Wire; 2] =
                b.place(name, part, &[digit[0], digit[1], digit[2], &here, &word, &mask]);
            outputs.iter_mut().zip(next).for_each(|(output, next)| output.push(next));
        }
        outputs.map(|pieces| pieces.into_iter().collect()).into()
    }
}

impl Logic for Insert {
    #[hdl_gen]
    fn update(&mut self) {
        self.borrowing.next = (self.mask.val() & -(!self.clear.val()).to_bits())
            | (self.sign.val() & -self.clear.val().to_bits());
        self.next_word.next = ((self.word.val() & -(!self.clear.val()).to_bits())
            ^ (self.borrowing.val() & -self.negative.val().to_bits()))
            | (self.here.val()
                & ((self.lower.val() & -self.tail.val().get_bit(0).to_bits())
                    | (self.upper.val() & -self.tail.val().get_bit(1).to_bits())));
        self.next_mask.next = (self.borrowing.val() & -(!self.tail.val().any()).to_bits())
            | (self.here.val() & (self.lower.val() | -(!self.tail.val().get_bit(0)).to_bits()));
    }
}

part!(
    Insert, "insert", "On-the-fly conversion in place. The mask marks the bits that a borrow flips.",
    inputs: [clear, negative, tail, here, word, mask],
    outputs: [next_word, next_mask]
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::testing::for_every_input;

    #[test]
    fn appending_keeps_the_mask_one_borrow_away() {
        for bits in [1, 2] {
            for_every_input(
                Append::new(3, bits),
                |[negative, tail, word, mask], [next_word, next_mask]| {
                    let (digit, all) = (tail - (negative << bits), (8 << bits) - 1);
                    if mask == (word ^ (word - 1)) & 7 && digit.abs() <= 1 << (bits - 1) {
                        let longer = (word << bits) + digit;
                        assert_eq!(
                            (next_word, next_mask),
                            (longer & all, (longer ^ (longer - 1)) & all)
                        );
                    }
                },
            );
        }
    }
}
