//! Wide digits between a port and the pipeline behind it. The pipeline has each digit as two words:
//! its chunk, and its carry.

use crate::arithmetic::words::{OutputWord, Stream, Words};
use crate::number::{Digits, Operand, WideRadix};
use crate::rtl::hdl::{Builder, Wire};
use num_bigint::BigInt;
use num_traits::ToPrimitive;

/// A port that carries a number of `bits` bits as wide digits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WidePort {
    pub radix: WideRadix,
    pub bits: usize,
}

impl WidePort {
    pub fn digits(self) -> usize {
        self.bits.div_ceil(self.radix.bits)
    }

    /// The bits that the chunk of digit `index` has.
    fn chunk_bits(self, index: usize) -> usize {
        self.radix.bits.min(self.bits - index * self.radix.bits)
    }

    /// Returns the wires for the inputs of [`Words::stream_input`]. `bundle` has wires for each
    /// digit, or one set for all.
    pub fn input_wires(self, b: &mut Builder, bundle: &Wire) -> Vec<Wire> {
        let codes = bundle.fields(self.radix.bits + 1);
        let each =
            |(index, code): (usize, &Wire)| [b.keep_top(code, self.chunk_bits(index)), code.bit(0)];
        codes.iter().rev().cycle().take(self.digits()).enumerate().flat_map(each).collect()
    }

    /// Returns the values of those inputs that [`Self::input_wires`] wires, for the model.
    pub fn input_values(self, operand: &Operand) -> impl Iterator<Item = BigInt> {
        let each = move |(index, code): (usize, u16)| {
            [code >> (1 + self.radix.bits - self.chunk_bits(index)), code & 1]
        };
        self.radix
            .codes(operand, self.bits)
            .into_iter()
            .enumerate()
            .flat_map(each)
            .map(BigInt::from)
    }

    /// The outputs, with their widths, that give digit i in the cycle `first` + i - 1.
    pub fn outputs(self, words: &mut Words, stream: &Stream, first: usize) -> Vec<OutputWord> {
        let mut outputs = Vec::new();
        for (digit, cycle) in stream.digits.iter().zip(first..) {
            let digit = words.padded(digit, self.radix.bits / 2);
            let parts =
                [(digit.chunk, self.radix.bits)].into_iter().chain(digit.up.map(|up| (up, 1)));
            outputs.extend(parts.map(|(part, width)| OutputWord {
                word: words.at(part, cycle),
                width,
                cycle,
            }));
        }
        outputs
    }

    /// Returns each digit's code, from the model's values of the [outputs](Self::outputs).
    pub fn codes(self, outputs: &[BigInt]) -> Vec<u16> {
        let code = |pair: &[BigInt]| {
            pair.iter().fold(0, |code, part| 2 * code + part.to_u16().unwrap_or(0))
        };
        outputs.chunks(2).take(self.digits()).map(code).collect()
    }

    pub fn result(self, codes: &[u16]) -> Digits {
        Digits::wide(self.radix, codes, self.bits)
    }
}
