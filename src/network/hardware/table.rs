//! A table of constants whose columns are asked for as the logic that needs them is placed.

use crate::blocks::{Lookup, stored};
use crate::hdl::{Builder, Ram, Wire, Word};
use crate::number::ceil_log2;
use num_bigint::BigUint;

/// A table of more rows goes into block RAM.
const ROWS_IN_LOGIC: usize = 64;
/// A whole number of blocks on iCE40 and on ECP5.
const WIDEST_RAM: usize = 144;

/// At least one.
pub(super) fn index_bits(count: usize) -> usize {
    ceil_log2(count).max(1)
}

/// Gives the word at `address` in the cycle after `read`, and keeps it.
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
        let [word] = b.place(name, ram.with_depth(words.len().max(2)), &ports);
        word
    };
    (0..width).step_by(WIDEST_RAM).map(piece).collect()
}

/// A bit that is the same in all rows costs nothing, and equal bits are stored once.
pub(super) struct Table {
    rows: usize,
    /// Each distinct bit: its level in every row, and its wire.
    bits: Vec<(Vec<bool>, Wire)>,
}

impl Table {
    pub fn new(rows: usize) -> Self {
        Self { rows, bits: Vec::new() }
    }

    /// In two's complement. A row that gives no value takes whichever is cheapest.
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

    /// As wide as its largest value, and at least one bit.
    pub fn unsigned(&mut self, b: &mut Builder, value: impl Fn(usize) -> Option<i128>) -> Wire {
        let largest = (0..self.rows).filter_map(&value).fold(1, i128::max);
        self.column(b, largest.ilog2() as usize + 1, value)
    }

    pub fn flag(&mut self, b: &mut Builder, value: impl Fn(usize) -> Option<bool>) -> Wire {
        self.column(b, 1, |row| value(row).map(i128::from))
    }

    /// Every column shows the row `index` from the cycle after `read`.
    pub fn place(&self, b: &mut Builder, name: &str, read: &Wire, index: &Wire) {
        let row = |row: usize| {
            let levels = self.bits.iter().rev().map(|(levels, _)| levels[row]);
            levels.fold(BigUint::ZERO, |word, level| word << 1u8 | BigUint::from(level))
        };
        let (rows, width) = (Vec::from_iter((0..self.rows).map(row)), self.bits.len());
        let word = match self.rows {
            _ if width == 0 => return [read, index].into_iter().for_each(|wire| b.discard(wire)),
            ..=ROWS_IN_LOGIC => {
                let coming = Lookup::place(b, &format!("{name}_next"), index, &rows).low(width);
                if read.is_constant() {
                    b.register(name, &coming)
                } else {
                    stored(b, name, &coming, read, false)
                }
            }
            _ => rom(b, name, read, index, &rows, width),
        };
        self.bits.iter().zip(word.fields(1)).for_each(|((_, wire), bit)| b.drive(wire, &bit));
    }
}
