//! One lane: its copies of the RAMs, the choice of its digit, and its multiplier.

use super::adders::Addend;
use super::booth::booth_row;
use super::words::shifted;
use crate::datapath::shared::cost;
use crate::datapath::shared::machine::controls::Control;
use crate::datapath::shared::machine::layout::Layout;
use crate::datapath::shared::machine::points::FactorWord;
use crate::rtl::hdl::{Builder, Ram, Wire, Word};
use crate::rtl::parts::{Gate, add, choose, multiply, xor};
use crate::unit::Write;
use std::collections::BTreeMap;

/// The wires that all lanes have in common.
pub(super) struct Lane<'a> {
    pub layout: &'a Layout,
    pub controls: &'a BTreeMap<Control, Wire>,
    pub base: Option<&'a Wire>,
    /// Every copy of the data RAM takes `word` while `writes` is high, and is read while it is not.
    pub word: &'a Wire,
    pub writes: &'a Wire,
    pub reads: &'a Wire,
    pub parameters: &'a Write,
}

/// Returns a RAM that begins as `contents` and zeros, so that no simulator reads an unknown word.
fn ram(address_bits: usize, width: usize, contents: &[Word]) -> Ram {
    let (ram, depth) = (Ram::new(address_bits, width, contents), 1 << address_bits);
    if cost::in_blocks(depth, width) < cost::in_flip_flops(depth, width) {
        ram.in_blocks()
    } else {
        ram
    }
}

impl Lane<'_> {
    /// Places lane number `lane`. Returns its rows, and the word from its RAM of parameters.
    pub fn place(&self, b: &mut Builder, lane: usize) -> (Vec<Addend>, Wire) {
        let word = self.data(b, "word", &self.controls[&Control::Offset(lane)]);
        let parameter = self.parameter(b, &self.controls[&Control::ParameterAddress(lane)]);
        let mut digit = self.controls[&Control::Digit(lane)].clone();
        if !self.layout.planes.fields.is_empty() {
            let factor = match self.layout.lanes.has_factor_ram {
                true => self.data(b, "factor", &self.controls[&Control::FactorOffset(lane)]),
                false => word.clone(),
            };
            let field = self.field(b, lane, &factor, &parameter);
            let either = xor(b, "next_digit", &field, &digit);
            digit = b.register("digit", &either);
        }
        (self.rows(b, &word, &digit), parameter)
    }

    fn data(&self, b: &mut Builder, name: &str, offset: &Wire) -> Wire {
        let address = self.base.map_or(offset.clone(), |base| {
            let sum = add(b, &format!("{name}_next_address"), base, offset, Wire::NONE);
            b.register(&format!("{name}_address"), &sum)
        });
        let ram = ram(address.width(), self.word.width(), &[Word::ZERO]);
        let [word] = b.place(name, ram, &[self.reads, &address, self.writes, &address, self.word]);
        b.discard(&word);
        word
    }

    fn parameter(&self, b: &mut Builder, address: &Wire) -> Wire {
        if address.width() == 0 {
            return Wire::default();
        }
        let (Write { taken, address: written, data }, width) =
            (self.parameters, self.layout.parameter_bits());
        let raw =
            |(_, initial): &(_, num_bigint::BigInt)| Word::from_bits(|bit| initial.bit(bit as u64));
        let mut contents = Vec::from_iter(self.layout.procedure.parameters.iter().map(raw));
        contents.truncate(contents.iter().rposition(|word| word.any()).map_or(1, |last| last + 1));
        let ram = ram(address.width(), width, &contents);
        let [word] = b.place("parameter", ram, &[&Wire::one(), address, taken, written, data]);
        b.discard(&word);
        word
    }

    /// Returns the digit of the factor that the program names, or zero.
    fn field(&self, b: &mut Builder, lane: usize, factor: &Wire, parameter: &Wire) -> Wire {
        let bits = self.layout.lanes.multiplier.digit_bits;
        let cut = |&(word, lowest): &(FactorWord, i32)| match word {
            FactorWord::Data => shifted(factor, true, -lowest, bits),
            FactorWord::Parameter(format) => {
                shifted(&parameter.low(format.width), format.signed, -lowest, bits)
            }
        };
        let mut fields = Vec::from_iter(self.layout.planes.fields.iter().map(cut));
        for (level, is_odd) in self.controls[&Control::Field(lane)].fields(1).iter().enumerate() {
            let pick = |(index, pair): (usize, &[Wire])| match pair {
                [even, odd] => choose(b, &format!("field{level}_{index}"), is_odd, odd, even),
                _ => pair[0].clone(),
            };
            fields = fields.chunks(2).enumerate().map(pick).collect();
            // Some lanes never take some of the fields.
            fields.iter().for_each(|field| b.discard(field));
        }
        let used = &self.controls[&Control::UseField(lane)];
        let [lower] =
            b.place("field", Gate::new(bits - 1), &[&used.bit(0), &fields[0].low(bits - 1)]);
        let [sign] = b.place("field_sign", Gate::new(1), &[&used.bit(1), &fields[0].place(1)]);
        Wire::join([&sign, &lower])
    }

    fn rows(&self, b: &mut Builder, word: &Wire, digit: &Wire) -> Vec<Addend> {
        let (multiplier, guard) =
            (self.layout.lanes.multiplier, (-self.layout.points.foot).max(0) as usize);
        if !multiplier.is_dsp {
            let row = |index: usize| {
                let (word, carry) = booth_row(b, word, digit, 2 * index);
                Addend { word, carry, shift: guard + 2 * index }
            };
            return (0..multiplier.rows()).map(row).collect();
        }
        // Synthesis cannot see through a DSP block that the low bits of a product are zero.
        let zeros = (0..digit.width() - 2).take_while(|&bit| digit.bit(bit).is_zero()).count();
        let digit = digit.top(digit.width() - zeros);
        let width = word.width() + digit.width();
        let product = multiply(b, "product", &word.signed(width), &digit.signed(width));
        vec![Addend { word: product, carry: Wire::default(), shift: guard + zeros }]
    }
}
