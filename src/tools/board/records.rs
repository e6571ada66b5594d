//! A unit's operations and results as bytes: its ports as `--io digits` has them, packed from bit 0.

use super::protocol::FEWEST_CLOCKS_PER_BYTE;
use crate::error::{Error, Result};
use crate::number::{Code, Digits};
use crate::unit::drive::Operation;
use crate::unit::{Operands, Placement, Unit, Value};

/// Where one operand or result lies in a record: bus after bus, each with all its terms.
#[derive(Clone, Copy)]
pub(super) struct Span {
    pub value: Value,
    first: usize,
}

impl Span {
    /// Returns the lowest bit of one term's bus.
    pub fn low(&self, bus: usize, term: usize) -> usize {
        self.first + (bus * self.value.terms + term) * self.value.coding().bus_bits()
    }

    /// Returns the count of buses. A fixed operand and a parameter have none.
    pub fn buses(&self) -> usize {
        let travels = self.value.fixed.is_none() && !self.value.is_parameter;
        if travels { self.value.coding().buses.len() } else { 0 }
    }
}

#[derive(Clone)]
pub(super) struct Records {
    pub operands: Vec<Span>,
    pub results: Vec<Span>,
    operand_bits: usize,
    pub result_bits: usize,
    /// The bytes of one element of a parameter, or 0 if there is none.
    pub element_bytes: usize,
    /// The bytes that outlast the interval of a sequenced core on any board, or 1 for other cores.
    pub pacing_bytes: usize,
}

impl Records {
    pub fn new(unit: &Unit) -> Self {
        let packed = |values: &[Placement]| {
            let mut first = 0;
            let span = |placed: &Placement| {
                let span = Span { value: placed.value, first };
                first = span.low(span.buses(), 0);
                span
            };
            (values.iter().map(span).collect(), first)
        };
        let ((operands, operand_bits), (results, result_bits)) =
            (packed(&unit.operands), packed(&unit.results));
        let element_bytes = unit.parameters.as_ref().map_or(0, |map| map.data_bits.div_ceil(8));
        let pacing_bytes = match unit.is_sequenced() {
            true => unit.timing.interval.div_ceil(FEWEST_CLOCKS_PER_BYTE),
            false => 1,
        };
        Self { operands, results, operand_bits, result_bits, element_bytes, pacing_bytes }
    }

    pub fn operand_bytes(&self) -> usize {
        self.operand_bits.div_ceil(8).max(1)
    }

    pub fn result_bytes(&self) -> usize {
        self.result_bits.div_ceil(8)
    }

    /// Returns the bytes of an operation in a request. They begin with padding, so that an operation
    /// takes longer to arrive than its result takes to leave, even if the host's clock is the faster.
    /// The board then needs no queue.
    pub fn request_bytes(&self) -> usize {
        let content = self.operand_bytes().max(self.element_bytes);
        content.max(self.result_bytes() * 17 / 16 + 1).max(self.pacing_bytes)
    }

    pub fn encode(&self, operands: Operands) -> Vec<u8> {
        let mut bits = Vec::new();
        for (span, terms) in self.operands.iter().zip(operands) {
            let Value { format, digits, .. } = span.value;
            for bus in 0..span.buses() {
                for code in terms.iter().map(|term| format.encode(term, digits)[bus]) {
                    bits.extend((0..format.coding(digits).bus_bits()).map(|index| code.bit(index)));
                }
            }
        }
        bits.resize(8 * self.operand_bytes(), false);
        let pack =
            |byte: &[bool]| byte.iter().rev().fold(0, |byte, &bit| byte << 1 | u8::from(bit));
        let padding = std::iter::repeat_n(0, self.request_bytes() - self.operand_bytes());
        padding.chain(bits.chunks(8).map(pack)).collect()
    }

    /// Returns the record that writes one element of a parameter, given its raw bits.
    pub fn encode_element(&self, data: u128) -> impl Iterator<Item = u8> {
        let padding = std::iter::repeat_n(0, self.request_bytes() - self.element_bytes);
        padding.chain(data.to_le_bytes().into_iter().take(self.element_bytes))
    }

    /// Returns the operation that any levels of the operands' bits make. Its parameters are zero.
    pub fn operation(&self, level: impl Fn(usize) -> bool) -> Operation {
        let terms = |span: &Span| {
            let term = |term: usize| {
                let mut code = Code::default();
                for (bus, word) in code.iter_mut().enumerate().take(span.buses()) {
                    for index in 0..span.value.coding().bus_bits() {
                        word.set_bit(index, level(span.low(bus, term) + index));
                    }
                }
                span.value.fixed.unwrap_or(span.value.format.decode(code, span.value.digits))
            };
            (0..span.value.terms).map(term).collect()
        };
        Operation(self.operands.iter().map(terms).collect())
    }

    /// Returns the bits of the record that holds `results`.
    pub fn levels(&self, mut results: &[Digits]) -> Vec<bool> {
        let mut bits = Vec::new();
        for span in &self.results {
            let (terms, width) = (&results[..span.value.terms], span.value.coding().bus_bits());
            for (bus, term) in
                (0..span.buses()).flat_map(|bus| terms.iter().map(move |term| (bus, term)))
            {
                bits.extend((0..width).map(|index| span.value.format.result_bit(term, bus, index)));
            }
            results = &results[terms.len()..];
        }
        bits
    }

    /// Returns each term of each result.
    pub fn decode(&self, bytes: &[u8]) -> Result<Vec<Digits>> {
        let read = |(span, term): (&Span, usize)| {
            let Value { name, format, digits, .. } = span.value;
            let illegal =
                || Error::Hardware(format!("the board gave {name} with an illegal digit"));
            format
                .result(digits, |bus, index| bit(bytes, span.low(bus, term) + index))
                .ok_or_else(illegal)
        };
        let terms = self
            .results
            .iter()
            .flat_map(|span| (0..span.value.terms).map(move |term| (span, term)));
        terms.map(read).collect()
    }
}

fn bit(bytes: &[u8], index: usize) -> bool {
    bytes[index / 8] >> (index % 8) & 1 == 1
}
