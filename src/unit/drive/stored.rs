//! What a design's parameters hold, so that an engine writes only the elements that change.

use super::pinout::Pinout;
use crate::number::Operand;
use crate::rtl::hdl::{Frame, PortSpan};
use crate::unit::{Operands, Unit, Value, WRITE_ADDRESS, WRITE_DATA, WRITE_VALID};

/// One beat of the write port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct ParameterWrite {
    pub address: usize,
    /// The element's raw integer, from bit 0.
    pub data: u128,
}

/// An engine gets the parameters among the operands of every sample. This turns them into writes.
#[derive(Clone)]
pub(crate) struct StoredParameters {
    elements: Vec<Element>,
}

#[derive(Clone)]
struct Element {
    value: Value,
    /// The position of its operand, that of its term in the operand, and that among all terms.
    operand: usize,
    term: usize,
    word: usize,
    /// The bits that the design holds, if they are known.
    bits: Option<u128>,
}

/// Returns the bits of an element of the parameter `value`, with zeros above them.
pub(super) fn raw_bits(value: &Value, operand: &Operand) -> u128 {
    value.format.encode(operand, value.digits)[0].wrapping_to()
}

impl StoredParameters {
    /// Begins with the initial values, as a design does that has never been written.
    pub fn initial(unit: &Unit) -> Self {
        let advance =
            |next: &mut usize, it: &Value| Some(std::mem::replace(next, *next + it.terms));
        let first_words: Vec<usize> = unit.bare.operands.iter().scan(0, advance).collect();
        let element = |(&(operand, term), initial): (&(usize, usize), &Operand)| {
            let (value, word) = (unit.bare.operands[operand], first_words[operand] + term);
            Element { value, operand, term, word, bits: Some(raw_bits(&value, initial)) }
        };
        let all = unit.parameters.iter().flat_map(|map| map.elements.iter().zip(&map.initial));
        Self { elements: all.map(element).collect() }
    }

    /// Forgets what the design holds, so that the next sample has every element written.
    pub fn forget(&mut self) {
        self.elements.iter_mut().for_each(|element| element.bits = None);
    }

    /// Returns the writes that must come before a sample with these `operands`, and counts them as
    /// done.
    pub fn changes(&mut self, operands: Operands) -> Vec<ParameterWrite> {
        self.update(|it| raw_bits(&it.value, &operands[it.operand][it.term]))
    }

    /// Does what [`Self::changes`] does, given the integer of each term of each operand.
    pub fn changes_in_words(&mut self, words: &[u128]) -> Vec<ParameterWrite> {
        self.update(|it| words[it.word] & u128::MAX >> (128 - it.value.digits))
    }

    fn update(&mut self, wanted: impl Fn(&Element) -> u128) -> Vec<ParameterWrite> {
        let change = |(address, element): (usize, &mut Element)| {
            let data = wanted(element);
            (element.bits.replace(data) != Some(data)).then_some(ParameterWrite { address, data })
        };
        self.elements.iter_mut().enumerate().filter_map(change).collect()
    }
}

/// Where the write port's inputs lie in a frame.
#[derive(Clone, Copy)]
pub(super) struct WriteFields {
    pub valid: PortSpan,
    pub address: PortSpan,
    pub data: PortSpan,
}

impl WriteFields {
    pub fn of(unit: &Unit, inputs: &Pinout) -> Option<Self> {
        unit.parameters.as_ref()?;
        let [valid, address, data] =
            [WRITE_VALID, WRITE_ADDRESS, WRITE_DATA].map(|port| inputs.field(port));
        Some(Self { valid, address, data })
    }

    pub fn offer(&self, frame: &mut [u64], write: ParameterWrite) {
        frame.set_bit(self.valid, 0, true);
        frame.set_bits(self.address, 0, self.address.width, write.address as u64);
        (0..self.data.width)
            .for_each(|bit| frame.set_bit(self.data, bit, write.data >> bit & 1 == 1));
    }
}
