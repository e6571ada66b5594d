//! A small table of constants.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};
use num_bigint::BigUint;

/// Chooses one of at most a few dozen constants, with AND and OR gates. Multiplexers of constants
/// would tempt synthesis to use the next register's reset, with a control signal for each bit.
#[derive(LogicBlock)]
pub(crate) struct Lookup {
    pub index: Bus<In>,
    pub entry: Bus<Out>,
    chosen: Bus<Local>,
    /// The index of each entry that is not zero. `places` has its bit in `chosen`, and `entries`
    /// its value.
    indices: Vec<Constant<Word>>,
    places: Vec<Constant<Word>>,
    entries: Vec<Constant<Word>>,
}

impl Lookup {
    /// Places a table, and returns the entry that `index` chooses, as wide as the largest. Low bits
    /// that are zero in every entry cost no logic.
    pub fn place(b: &mut Builder, name: &str, index: &Wire, entries: &[BigUint]) -> Wire {
        let low = entries.iter().filter_map(BigUint::trailing_zeros).min().unwrap_or(0) as usize;
        let width = entries.iter().map(BigUint::bits).max().unwrap_or(0) as usize;
        let piece = |low: usize| {
            let bits = (width - low).min(Word::BITS);
            let words = entries.iter().map(|entry| Word::of(&(entry >> low)) & Word::ones(bits));
            let (indices, words): (Vec<usize>, Vec<Word>) =
                words.enumerate().filter(|(_, word)| word.any()).unzip();
            if words.is_empty() {
                return Wire::zeros(bits);
            }
            let table = Self {
                index: Bus::new(index.width()),
                entry: Bus::new(bits),
                chosen: Bus::new(words.len()),
                places: (0..words.len()).map(constant).collect(),
                indices: indices.into_iter().map(constant).collect(),
                entries: words.into_iter().map(constant).collect(),
            };
            let [entry] = b.place(name, table, &[index]);
            entry
        };
        std::iter::once(Wire::zeros(low))
            .chain((low..width).step_by(Word::BITS).map(piece))
            .collect()
    }
}

impl Logic for Lookup {
    #[hdl_gen]
    fn update(&mut self) {
        self.chosen.next = 0.into();
        for i in 0..self.indices.len() {
            self.chosen.next = self.chosen.val()
                | ((self.index.val() == self.indices[i].val()).to_bits() << self.places[i].val());
        }
        self.entry.next = 0.into();
        for i in 0..self.entries.len() {
            self.entry.next = self.entry.val()
                | (self.entries[i].val()
                    & -self.chosen.val().get_bit(self.places[i].val()).to_bits());
        }
    }
}

part!(
    Lookup, "table", "A table of constants, of which the index chooses one.",
    inputs: [index],
    outputs: [entry],
    size: |part| crate::rtl::hdl::expansion::Terminal::width(&part.entry)
);
