//! What the self-test gives a unit, and what the model makes of that.

use super::records::Records;
use crate::number::{Code, Operand};
use crate::unit::{Memory, Unit, Value};
use num_bigint::BigInt;
use num_traits::One;

const OPERATIONS: usize = 1024;
/// A sequenced core gets as many operations as take this many cycles, within the limits below.
const SEQUENCED_CYCLES: usize = 1 << 16;
const SEQUENCED_OPERATIONS: [usize; 2] = [8, 256];
/// The generator's state is offset by this seed, so that its register can be cleared to zero.
pub(super) const SEED: u32 = 0x9E37_79B9;

/// Returns the state after eight shifts of the register x^32 + x^30 + x^26 + x^25 + 1.
fn next_state(state: u32) -> u32 {
    state << 8 | (state >> 24 ^ state >> 22 ^ state >> 18 ^ state >> 17) & 255
}

/// Where one bit of a test value comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Origin {
    Level(bool),
    /// The pseudo-random bit at this position.
    Noise(usize),
}

impl Origin {
    fn level(self, noise: impl Fn(usize) -> bool) -> bool {
        match self {
            Self::Level(level) => level,
            Self::Noise(position) => noise(position),
        }
    }
}

/// Returns the bits of a word that stays in `low..=high` whatever the noise is, and that takes as
/// much noise as it can. The bits above the noise are constant, or repeat its sign.
fn confined(low: &BigInt, high: &BigInt, width: usize) -> Option<Vec<Origin>> {
    (0..=width).rev().find_map(|free| {
        let (size, bits) = (BigInt::one() << free, 0..width);
        let half: BigInt = &size >> 1;
        if free > 0 && *low <= -&half && half <= high + 1 {
            return Some(bits.map(|bit| Origin::Noise(bit.min(free - 1))).collect());
        }
        let base: BigInt = (low + &size - 1) >> free << free;
        let origin = |bit: usize| match bit < free {
            true => Origin::Noise(bit),
            false => Origin::Level(base.bit(bit as u64)),
        };
        (&base + size <= high + 1).then(|| bits.map(origin).collect())
    })
}

/// Returns the raw integers at the ends of a value's range, if it has one.
fn raw_range(value: &Value) -> Option<(BigInt, BigInt)> {
    let raw = |end: Operand| end.value().scaled(value.digits as i32).floor();
    value.range.map(|(low, high)| (raw(low), raw(high)))
}

pub(super) struct Trial<'a> {
    pub unit: &'a Unit,
    pub records: Records,
    pub operations: usize,
    /// The origin of each bit of the operands. A sequenced core matches its model only inside the
    /// inputs' ranges, so its operands are confined to those. Any other core takes plain noise.
    pub operands: Vec<Origin>,
    /// The origin of each bit that the test writes to a parameter. One circuit serves all addresses,
    /// so the test writes nothing if the parameters' ranges have no raw integer in common.
    pub elements: Option<Vec<Origin>>,
}

impl<'a> Trial<'a> {
    pub fn new(unit: &'a Unit) -> Self {
        let (records, mut operations) = (Records::new(unit), OPERATIONS);
        let mut operands = Vec::from_iter((0..8 * records.operand_bytes()).map(Origin::Noise));
        if unit.is_sequenced() {
            let [fewest, most] = SEQUENCED_OPERATIONS;
            operations = (SEQUENCED_CYCLES / unit.timing.interval).clamp(fewest, most);
            for span in records.operands.iter().filter(|span| span.buses() > 0) {
                let Some((low, high)) = raw_range(&span.value) else { continue };
                let word = confined(&low, &high, span.value.digits).expect("no range is empty");
                for first in (0..span.value.terms).map(|term| span.low(0, term)) {
                    for (own, &origin) in operands[first..].iter_mut().zip(&word) {
                        *own = match origin {
                            Origin::Noise(bit) => Origin::Noise(first + bit),
                            level => level,
                        };
                    }
                }
            }
        }
        let elements = unit.parameters.as_ref().and_then(|map| {
            let parameters = unit.operands.iter().filter(|it| it.value.is_parameter);
            let ranges = parameters.filter_map(|it| raw_range(&it.value));
            match ranges.reduce(|a, b| (a.0.max(b.0), a.1.min(b.1))) {
                Some((low, high)) => confined(&low, &high, map.data_bits),
                None => Some((0..map.data_bits).map(Origin::Noise).collect()),
            }
        });
        Self { unit, records, operations, operands, elements }
    }

    /// Returns the bit of an element's address that gives its noise at `position`, and whether it
    /// is inverted on the way. Such noise needs no register, and differs from address to address.
    pub fn element_noise(position: usize, address_bits: usize) -> (usize, bool) {
        (position % address_bits, SEED >> (position % 32) & 1 == 1)
    }

    /// Returns the parameters' values during the test, by address.
    fn parameters(&self) -> Vec<Operand> {
        let Some(map) = &self.unit.parameters else { return Vec::new() };
        let Some(origins) = &self.elements else { return map.initial.clone() };
        let element = |(address, &(operand, _)): (usize, &(usize, usize))| {
            let (value, mut code) = (self.unit.operands[operand].value, Code::default());
            let noise = |position| {
                let (bit, is_inverted) = Self::element_noise(position, map.address_bits);
                (address >> bit & 1 == 1) != is_inverted
            };
            for (bit, origin) in origins.iter().take(value.digits).enumerate() {
                code[0].set_bit(bit, origin.level(noise));
            }
            value.format.decode(code, value.digits)
        };
        map.elements.iter().enumerate().map(element).collect()
    }

    /// Returns the bits of each operation's results, according to the model. Outside the operands'
    /// ranges those mean nothing, but they are still the hardware's.
    pub fn results(&self) -> Vec<Vec<bool>> {
        let Self { unit, records, .. } = self;
        let (length, interval) = (records.operand_bytes(), unit.timing.interval);
        let states = std::iter::successors(Some(SEED), |&state| Some(next_state(state)));
        // The generator leaves the reset a cycle before the counters.
        let taken = states.skip(interval).step_by(interval).take(length + self.operations - 1);
        let bytes: Vec<u8> = taken.map(|state| state as u8).collect();
        let (parameters, mut memory) = (self.parameters(), Memory::default());
        let results = |window: &[u8]| {
            let noise = |position: usize| window[position / 8] >> (position % 8) & 1 == 1;
            let mut operation = records.operation(|bit| self.operands[bit].level(noise));
            unit.parameters.iter().for_each(|map| operation.set_parameters(map, &parameters));
            records.levels(&unit.model_unchecked(&operation.operands(), &mut memory).results)
        };
        bytes.windows(length).map(results).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    #[test]
    fn a_confined_word_stays_in_its_range_and_covers_over_a_quarter_of_it() {
        for least in [0, -8i32] {
            for (low, high) in
                (least..least + 16).flat_map(|a| (a..least + 16).map(move |b| (a, b)))
            {
                let word = confined(&low.into(), &high.into(), 4).unwrap();
                let value = |noise: usize| {
                    let levels = word.iter().map(|origin| origin.level(|at| noise >> at & 1 == 1));
                    let bits = levels.rev().fold(0, |bits, level| 2 * bits + i32::from(level));
                    (bits - least) % 16 + least
                };
                let values = BTreeSet::from_iter((0..16).map(value));
                assert!(values.iter().all(|value| (low..=high).contains(value)), "{low}, {high}");
                assert!(4 * values.len() as i32 > high - low + 1, "{low}, {high}");
            }
        }
        assert_eq!(confined(&3.into(), &2.into(), 4), None);
    }
}
