//! The form in which a node has its value, and the forms in which others take it.

use crate::arithmetic::sum::{Stream, Word};
use crate::datapath::Fixed;
use crate::number::Radix;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    /// A binary word, such as an input or a delay of one: known whole in its node's cycle.
    Word(Fixed),
    Digits(Stream),
}

/// How an operand is taken.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Reading {
    /// The value is taken as signed digits.
    Digits,
    /// A word's bits are taken as unsigned digits, with any sign bit inverted.
    Bits,
    /// A word is taken in two's complement, all at once.
    Whole,
}

/// Returns the digits of an input on skewed ports.
pub(super) fn port_stream(format: Fixed, radix: Radix) -> Stream {
    // Radix-4 digits reach only 2/3.
    let bits = format.width + usize::from(radix == Radix::Four && !format.signed);
    let digits = bits.div_ceil(radix.bits());
    Stream { signed: true, digits, top: (digits * radix.bits()) as i32 - format.fraction }
}

impl Shape {
    /// Returns the stream that [`Reading::Digits`] gives. A word's digits are its bits, or their
    /// Booth recoding.
    pub fn digits(self, radix: Radix) -> Stream {
        match self {
            Self::Digits(stream) => stream,
            Self::Word(format) => {
                let bits = format.width + usize::from(radix == Radix::Four && !format.signed);
                Stream {
                    signed: true,
                    digits: bits.div_ceil(radix.bits()),
                    top: bits as i32 - format.fraction,
                }
            }
        }
    }

    /// Returns what [`Reading::Whole`] gives, if this is a word.
    pub(super) fn whole(self) -> Option<Word> {
        let Self::Word(format) = self else { return None };
        // A multiplicand needs at least one bit beside its sign.
        Some(Word {
            bits: (format.width + usize::from(!format.signed)).max(2),
            last: -format.fraction,
        })
    }

    /// Returns the stream that a reading gives.
    pub(super) fn read(self, reading: Reading, radix: Radix) -> Stream {
        match (self, reading) {
            (Self::Word(format), Reading::Bits) => Stream {
                signed: false,
                digits: format.width.div_ceil(radix.bits()),
                top: format.width as i32 - format.fraction,
            },
            _ => self.digits(radix),
        }
    }
}
