//! The one memory that holds all of a procedure's tables.

use super::points::Points;
use super::rom::{Column, Rom};
use crate::datapath::shared::procedure::{Effect, Procedure};

#[derive(Debug)]
pub(super) struct Tables {
    /// The first address of each table.
    pub starts: Vec<usize>,
    /// The tables that are stored, each with the bits by which its entries are shifted up.
    stored: Vec<(usize, usize)>,
    pub depth: usize,
}

impl Tables {
    /// A table that is read in several places is stored once.
    pub fn new(procedure: &Procedure, points: &Points) -> Self {
        let (mut starts, mut stored, mut depth) =
            (vec![0; procedure.tables.len()], Vec::new(), 0usize);
        for pass in &procedure.passes {
            let Effect::Lookup { table, entry } = pass.effect else { continue };
            let shift = (points.of[entry] - procedure.values[entry].places) as usize;
            let entries = &procedure.tables[table];
            let is_same =
                |it: &&(usize, usize)| it.1 == shift && procedure.tables[it.0] == *entries;
            if let Some(&(known, _)) = stored.iter().find(is_same) {
                starts[table] = starts[known];
                continue;
            }
            starts[table] = depth;
            depth += entries.len();
            stored.push((table, shift));
        }
        Self { starts, stored, depth }
    }

    /// Returns the memory, whose words are those of the data RAM, if there is a table.
    pub fn rom(&self, procedure: &Procedure, word_bits: usize) -> Option<Rom> {
        let column = |bit: usize| -> Column {
            let of_table = |&(table, shift): &(usize, usize)| {
                let level = move |entry: &num_bigint::BigInt| {
                    bit >= shift && entry.bit((bit - shift) as u64)
                };
                procedure.tables[table].iter().map(level).map(Some)
            };
            self.stored.iter().flat_map(of_table).collect()
        };
        (self.depth > 0).then(|| Rom::new(self.depth, &Vec::from_iter((0..word_bits).map(column))))
    }
}
