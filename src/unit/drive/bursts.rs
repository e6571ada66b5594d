//! Random bursts of writes to the parameters, for an [`Exercise`](super::Exercise).

use super::stored::{ParameterWrite, WriteFields, raw_bits};
use super::vectors::{Operation, Vectors};
use crate::number::Operand;
use crate::unit::{ParameterMap, Unit};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(super) struct Bursts<'a> {
    unit: &'a Unit,
    map: &'a ParameterMap,
    pub fields: WriteFields,
    vectors: Vectors,
    random: ChaCha8Rng,
    /// The value that the design holds at each address.
    held: Vec<Operand>,
    /// The rest of the present burst, the next write last. A write to no element has no value.
    waiting: Vec<(ParameterWrite, Option<Operand>)>,
    /// The writes that have been taken.
    pub taken: usize,
}

impl<'a> Bursts<'a> {
    pub fn new(unit: &'a Unit, map: &'a ParameterMap, fields: WriteFields, seed: u64) -> Self {
        Self {
            unit,
            map,
            fields,
            vectors: Vectors::new(unit, !seed),
            random: ChaCha8Rng::seed_from_u64(seed.rotate_left(32)),
            held: map.initial.clone(),
            waiting: Vec::new(),
            taken: 0,
        }
    }

    /// Decides whether a write is offered in this cycle, and returns it. A burst begins at any
    /// time, also while the design is busy, and now and then it pauses.
    pub fn offer(&mut self, is_writable: bool) -> Option<ParameterWrite> {
        let usual_gap = 4 * self.unit.first_write_cycle() + self.held.len() + 4;
        if self.waiting.is_empty() && self.random.gen_ratio(1, usual_gap as u32) {
            self.plan();
        }
        let &(write, value) = self.waiting.last().filter(|_| !self.random.gen_ratio(1, 16))?;
        if is_writable {
            self.waiting.pop();
            self.taken += 1;
            value.into_iter().for_each(|value| self.held[write.address] = value);
        }
        Some(write)
    }

    /// Plans a burst to every address, or to a few. The bits above an element's are noise.
    fn plan(&mut self) {
        let (source, count) = (self.vectors.with_new_parameters(), 1 << self.map.address_bits);
        let mut addresses: Vec<usize> = (0..count).collect();
        addresses.shuffle(&mut self.random);
        if self.taken > 0 && self.random.gen_ratio(3, 4) {
            addresses.truncate(self.random.gen_range(1..=3));
        }
        for address in addresses {
            let (mut data, mut number): (u128, _) = (self.random.r#gen(), None);
            if let Some(&(operand, term)) = self.map.elements.get(address) {
                let value = &self.unit.operands[operand].value;
                let bits = raw_bits(value, number.insert(source.0[operand][term]));
                data = data.unbounded_shl(value.digits as u32) | bits;
            }
            self.waiting.push((ParameterWrite { address, data }, number));
        }
    }

    /// Gives `operation` the parameters that the design holds.
    pub fn apply_to(&self, operation: &mut Operation) {
        operation.set_parameters(self.map, &self.held);
    }
}
