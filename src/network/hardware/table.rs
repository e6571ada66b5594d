//! A table of constants whose columns are asked for as the logic that needs them is placed.

use crate::network::plan::BLOCK_BITS;
use crate::number::ceil_log2;
use crate::rtl::hdl::{Builder, Ram, Wire, Word};
use crate::rtl::parts::{Lookup, stored};
use num_bigint::BigUint;

/// A table with more rows than this goes wholly into block RAM.
const ROWS_IN_LOGIC: usize = 64;
/// A table with at least this many rows puts as many columns into RAM as about fill whole blocks.
const ROWS_WORTH_A_BLOCK: usize = 24;
/// The widest single RAM. This width is a whole number of blocks on iCE40 and on ECP5.
const WIDEST_RAM: usize = 144;

/// Returns the bits of an index among `count` things, and at least one.
pub(super) fn index_bits(count: usize) -> usize {
    ceil_log2(count).max(1)
}

/// Places a read-only memory. It gives the word at `address` in the cycle after `read`, and keeps
/// it.
pub(super) fn rom(
    b: &mut Builder,
    name: &str,
    read: &Wire,
    address: &Wire,
    words: &[BigUint],
    width: usize,
) -> Wire {
    let piece = |low: usize| {
        let contents = Vec::from_iter(words.iter().map(|word| Word::of(&(word >> low))));
        let ram = Ram::read_only(address.width(), (width - low).min(WIDEST_RAM), &contents);
        let ports = [read, address, Wire::NONE, Wire::NONE, Wire::NONE];
        let [word] = b.place(name, ram.in_blocks().with_depth(words.len().max(2)), &ports);
        word
    };
    (0..width).step_by(WIDEST_RAM).map(piece).collect()
}

/// A table of constants. A bit that is the same in all rows costs nothing, and equal bits are
/// stored once.
pub(super) struct Table {
    rows: usize,
    /// Each distinct bit: its level in every row, and its wire.
    bits: Vec<(Vec<bool>, Wire)>,
}

impl Table {
    pub fn new(rows: usize) -> Self {
        Self { rows, bits: Vec::new() }
    }

    /// Adds a column of two's complement values. A row that gives no value takes whichever is
    /// cheapest.
    pub fn column(
        &mut self,
        b: &mut Builder,
        width: usize,
        value: impl Fn(usize) -> Option<i128>,
    ) -> Wire {
        let values = Vec::from_iter((0..self.rows).map(value));
        let bit = |bit: usize| {
            let levels =
                Vec::from_iter(values.iter().map(|value| value.map(|it| it >> bit & 1 == 1)));
            if let Some(level) = [false, true].into_iter().find(|&it| !levels.contains(&Some(!it)))
            {
                return Wire::constant(u64::from(level), 1);
            }
            let suits = |known: &[bool]| {
                levels.iter().zip(known).all(|(it, &known)| it.is_none_or(|it| it == known))
            };
            if let Some((_, wire)) = self.bits.iter().find(|(known, _)| suits(known)) {
                return wire.clone();
            }
            let wire = b.pending("column", 1);
            self.bits
                .push((levels.iter().map(|level| level.unwrap_or(false)).collect(), wire.clone()));
            wire
        };
        (0..width).map(bit).collect()
    }

    /// Adds an unsigned column that is as wide as its largest value, and has at least one bit.
    pub fn unsigned(&mut self, b: &mut Builder, value: impl Fn(usize) -> Option<i128>) -> Wire {
        let largest = (0..self.rows).filter_map(&value).fold(1, i128::max);
        self.column(b, largest.ilog2() as usize + 1, value)
    }

    pub fn flag(&mut self, b: &mut Builder, value: impl Fn(usize) -> Option<bool>) -> Wire {
        self.column(b, 1, |row| value(row).map(i128::from))
    }

    /// Places the table. Every column shows the row `index` from the cycle after `read`.
    pub fn place(&self, b: &mut Builder, name: &str, read: &Wire, index: &Wire) {
        // The bits that cost most logic are those that are set in about half of the rows.
        let mut bits = Vec::from_iter(&self.bits);
        bits.sort_by_key(|(levels, _)| {
            (2 * levels.iter().filter(|&&it| it).count()).abs_diff(self.rows)
        });
        let (in_ram, in_logic) = bits.split_at(
            match self.rows {
                ..ROWS_WORTH_A_BLOCK => 0,
                ROWS_WORTH_A_BLOCK..=ROWS_IN_LOGIC => {
                    (bits.len() + BLOCK_BITS / 4) / BLOCK_BITS * BLOCK_BITS
                }
                _ => bits.len(),
            }
            .min(bits.len()),
        );
        let rows = |bits: &[&(Vec<bool>, Wire)]| {
            let row = |row: usize| {
                bits.iter()
                    .rev()
                    .fold(BigUint::ZERO, |word, bit| word << 1u8 | BigUint::from(bit.0[row]))
            };
            Vec::from_iter((0..self.rows).map(row))
        };
        [read, index].into_iter().for_each(|wire| b.discard(wire));
        let mut word = rom(b, name, read, index, &rows(in_ram), in_ram.len());
        if !in_logic.is_empty() {
            let coming = Lookup::place(b, &format!("{name}_next"), index, &rows(in_logic))
                .low(in_logic.len());
            word = Wire::join([&stored(b, name, &coming, read, false), &word]);
        }
        bits.iter().zip(word.fields(1)).for_each(|((_, wire), bit)| b.drive(wire, &bit));
    }
}
