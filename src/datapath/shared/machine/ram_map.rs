//! Where each value lies in the data RAM.
//!
//! One pointer serves all delays. An address is a base plus an offset, and the base rises by one
//! with each sample. So a word that was written at offset a is found at a - k after k samples.

use super::schedule::Schedule;
use super::shape::Lanes;
use crate::datapath::shared::procedure::{PerValue, Procedure, Tap};
use crate::number::ceil_log2;
use index_vec::index_vec;

#[derive(Debug)]
pub(super) struct RamMap {
    /// The offset of each stored value in the present sample.
    pub offsets: PerValue<Option<usize>>,
    pub words: usize,
    pub address_bits: usize,
    /// Whether there are delays. Only then is there a base, and the RAM must be wiped after a reset.
    pub rotates: bool,
}

impl RamMap {
    /// A value that no later sample reads hands its word on after its last reading.
    pub fn new(procedure: &Procedure, schedule: &Schedule, lanes: Lanes) -> Self {
        let values = &procedure.values;
        let mut last_reads: PerValue<usize> = index_vec![0; values.len()];
        for (slot, cycle) in schedule.cycles.iter().enumerate() {
            let taps = cycle.work.iter().flat_map(|it| [Some(it.word), it.factor.map(|it| it.tap)]);
            taps.flatten().for_each(|tap| last_reads[tap.value] = slot - lanes.depth());
        }
        let mut offsets: PerValue<Option<usize>> = index_vec![None; values.len()];
        // Each word for passing values comes with the cycle from which it is free.
        let (mut words, mut passing) = (0, Vec::<(usize, usize)>::new());
        for (now, cycle) in schedule.cycles.iter().enumerate() {
            let Some(value) = cycle.write.map(|it| it.value).filter(|it| offsets[*it].is_none())
            else {
                continue;
            };
            let (history, free_from) = (values[value].history, last_reads[value] + 1);
            let free = passing.iter_mut().find(|(_, from)| history == 0 && *from <= now);
            offsets[value] = Some(match free {
                Some((offset, from)) => {
                    *from = free_from;
                    *offset
                }
                None => {
                    words += history + 1;
                    passing.extend((history == 0).then_some((words - 1, free_from)));
                    words - 1
                }
            });
        }
        // The idle row of the program is all zeros, and must address the first input.
        let address_bits = ceil_log2(words.max(2));
        let first = schedule.inputs.first().and_then(|&input| offsets[input]).unwrap_or(0);
        for offset in offsets.iter_mut().flatten() {
            *offset = offset.wrapping_sub(first) % (1 << address_bits);
        }
        let rotates = values.iter().any(|value| value.history > 0);
        Self { offsets, words, address_bits, rotates }
    }

    pub fn offset(&self, tap: Tap) -> usize {
        let now = self.offsets[tap.value].expect("a value that is read is stored");
        now.wrapping_sub(tap.lag) % (1 << self.address_bits)
    }

    /// Returns the cycles after a reset until a sample can be taken.
    pub fn waking(&self) -> usize {
        2 + if self.rotates { 1 << self.address_bits } else { 1 }
    }
}
