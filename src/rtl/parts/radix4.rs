//! Radix-4 digits: -2 to 2, on three wires in two's complement. Inside a design, 100 can stand for zero.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

/// Decodes a digit's magnitude from its two low wires. Bit 1 of `size` means 2, and bit 0 means 1.
#[derive(LogicBlock)]
pub(crate) struct Decoder4 {
    pub low: Bus<In>,
    pub size: Bus<Out>,
}

impl Default for Decoder4 {
    fn default() -> Self {
        Self { low: Bus::new(2), size: Bus::new(2) }
    }
}

impl Logic for Decoder4 {
    #[hdl_gen]
    fn update(&mut self) {
        self.size.next = self.low.val() & !((self.low.val() & 1) << 1);
    }
}

part!(Decoder4, "decoder4", "One AND gate.", inputs: [low], outputs: [size], style: Inline);

/// Multiplies y by a digit: product + negated = digit · y. `operand` is 2y, and must come inverted
/// if the digit is negative.
#[derive(LogicBlock)]
pub(crate) struct Multiple4 {
    pub negative: Pin<In>,
    /// The digit's magnitude: bit 1 means 2, and bit 0 means 1.
    pub size: Bus<In>,
    /// The bit above `operand`: its sign again, or the next piece's lowest.
    pub above: Pin<In>,
    pub operand: Bus<In>,
    pub product: Bus<Out>,
    pub negated: Pin<Out>,
    top: Constant<Word>,
}

impl Multiple4 {
    fn new(width: usize) -> Self {
        Self {
            negative: Pin::default(),
            size: Bus::new(2),
            above: Pin::default(),
            operand: Bus::new(width),
            product: Bus::new(width),
            negated: Pin::default(),
            top: constant(width - 1),
        }
    }

    /// Places a row of any width. Each of the `copies` of the digit, as the wires (negative, two,
    /// one), drives an equal share of the row. Returns the product and `negated`.
    pub fn place(b: &mut Builder, name: &str, copies: &[Wire], operand: &Wire) -> (Wire, Wire) {
        let most = operand.width().div_ceil(copies.len()).min(Word::BITS);
        let (extended, mut product, mut negated) =
            (operand.signed(operand.width() + 1), Vec::new(), Wire::default());
        let pieces = operand.fields(most);
        for (index, (piece, digit)) in pieces.iter().zip(copies.iter().cycle()).enumerate() {
            b.discard(&negated);
            let inputs =
                [&digit.bit(2), &digit.low(2), &extended.bit(index * most + piece.width()), piece];
            let bits;
            [bits, negated] = b.place(name, Self::new(piece.width()), &inputs);
            product.push(bits);
        }
        (product.into_iter().collect(), negated)
    }
}

impl Logic for Multiple4 {
    #[hdl_gen]
    fn update(&mut self) {
        self.product.next = (self.operand.val() & -self.size.val().get_bit(1).to_bits())
            | (((self.above.val().to_bits() << self.top.val()) | (self.operand.val() >> 1))
                & -self.size.val().get_bit(0).to_bits());
        self.negated.next = self.negative.val() & self.size.val().any();
    }
}

part!(
    Multiple4, "multiple4",
    "Multiplies by a radix-4 digit: the operand is doubled, and inverted for a negative digit.",
    inputs: [negative, size, above, operand],
    outputs: [product, negated]
);

/// Booth's recoding: digit = -2 · bits[2] + bits[1] + bits[0]. From 111 it makes zero as 100.
#[derive(LogicBlock)]
pub(crate) struct Booth {
    pub bits: Bus<In>,
    pub digit: Bus<Out>,
}

impl Default for Booth {
    fn default() -> Self {
        Self { bits: Bus::new(3), digit: Bus::new(3) }
    }
}

impl Logic for Booth {
    #[hdl_gen]
    fn update(&mut self) {
        self.digit.next = (self.bits.val() & 4)
            | ((self.bits.val().get_bit(2)
                ^ (self.bits.val().get_bit(1) & self.bits.val().get_bit(0)))
            .to_bits()
                << 1)
            | (self.bits.val().get_bit(1) ^ self.bits.val().get_bit(0)).to_bits();
    }
}

part!(
    Booth, "booth", "A radix-4 digit from two bits of a word and the one below them.",
    inputs: [bits],
    outputs: [digit],
    size: |_| 0
);

/// Makes a digit of any three bits, as [`Radix::digit`](crate::number::Radix::digit) reads them.
#[derive(LogicBlock)]
pub(crate) struct Legal4 {
    pub bits: Bus<In>,
    pub digit: Bus<Out>,
}

impl Default for Legal4 {
    fn default() -> Self {
        Self { bits: Bus::new(3), digit: Bus::new(3) }
    }
}

impl Logic for Legal4 {
    #[hdl_gen]
    fn update(&mut self) {
        self.digit.next = self.bits.val() & 1;
        if self.bits.val().get_bit(2) & (self.bits.val() & 3).any() {
            self.digit.next = self.bits.val() | 2;
        } else if (self.bits.val() & 3) == 2 {
            self.digit.next = 2.into();
        }
    }
}

part!(Legal4, "legal4", "Makes a radix-4 digit of any three bits.", inputs: [bits], outputs: [digit], size: |_| 0);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Radix;
    use crate::rtl::hdl::testing::{for_every_input, signed};

    #[test]
    fn a_multiple_is_the_digit_times_the_word() {
        for_every_input(
            Multiple4::new(5),
            |[negative, size, above, operand], [product, negated]| {
                let twice = signed(operand, 5) ^ -negative;
                if size < 3 && above == operand >> 4 && twice % 2 == 0 {
                    assert_eq!(signed(product, 5) + negated, (1 - 2 * negative) * size * twice / 2);
                }
            },
        );
    }

    #[test]
    fn booth_recodes() {
        for_every_input(Booth::default(), |[bits], [digit]| {
            assert_eq!(i64::from(Radix::Four.digit(digit as u8)), signed(bits >> 1, 2) + bits % 2);
        });
    }

    #[test]
    fn any_bits_become_a_legal_digit() {
        for_every_input(Legal4::default(), |[bits], [digit]| {
            assert_eq!(digit as u8, Radix::Four.code(Radix::Four.digit(bits as u8)));
        });
    }
}
