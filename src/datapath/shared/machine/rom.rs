//! A memory of constants, each of whose columns lies in block RAM or in logic, whichever is cheaper.
//!
//! Many bits of a program do not matter in most rows. So columns that never disagree are stored
//! once, and the open bits of a column in logic are filled to make that logic small.

use crate::datapath::shared::cost;
use crate::number::ceil_log2;
use crate::rtl::hdl::{Builder, Ram, Wire, Word};
use crate::rtl::parts::{Lookup, choose};
use num_bigint::BigUint;

/// One bit in each row, or `None` where either value will do.
pub(super) type Column = Vec<Option<bool>>;

/// One LUT holds so many rows of a column.
const LUT_ROWS: usize = 16;

#[derive(Clone, Copy, Debug)]
enum Home {
    Constant(bool),
    Stored(usize),
}

#[derive(Clone, Debug)]
pub(super) struct Rom {
    depth: usize,
    /// The place of each column that was asked for.
    homes: Vec<Home>,
    /// The distinct columns, with those in block RAM first. Their length is a power of two.
    columns: Vec<Vec<bool>>,
    in_blocks: usize,
    pub cost: usize,
}

pub(super) fn agree(a: &[Option<bool>], b: &[Option<bool>]) -> bool {
    a.iter().zip(b).all(|(a, b)| a.is_none() || b.is_none() || a == b)
}

pub(super) fn merge(into: &mut [Option<bool>], other: &[Option<bool>]) {
    into.iter_mut().zip(other).for_each(|(own, other)| *own = own.or(*other));
}

/// Returns the one value that a column needs, if it needs no more.
pub(super) fn level(column: &[Option<bool>]) -> Option<bool> {
    [false, true].into_iter().find(|&level| !column.contains(&Some(!level)))
}

/// Fills the open bits so that equal halves arise where they can. Returns the quarters of a LUT that
/// the column then takes, as a tree of multiplexers over its rows.
fn fill(column: &mut [Option<bool>]) -> usize {
    if let Some(level) = level(column) {
        column.fill(Some(level));
        return 0;
    }
    let is_one_lut = column.len() <= LUT_ROWS;
    let (low, high) = column.split_at_mut(column.len() / 2);
    if agree(low, high) {
        merge(low, high);
        let quarters = fill(low);
        high.copy_from_slice(low);
        return quarters;
    }
    match [fill(low), fill(high)] {
        _ if is_one_lut => 4,
        // A LUT can gate its input by three bits of the address.
        [0, only] | [only, 0] => only + 2,
        [low, high] => low + high + 3,
    }
}

impl Rom {
    pub fn new(depth: usize, wanted: &[Column]) -> Self {
        let (mut distinct, mut homes) = (Vec::<Column>::new(), Vec::new());
        for column in wanted {
            let known = || distinct.iter().position(|known| agree(known, column));
            let home = level(column).map(Home::Constant).or_else(|| known().map(Home::Stored));
            homes.push(home.unwrap_or(Home::Stored(distinct.len())));
            match home {
                Some(Home::Stored(known)) => merge(&mut distinct[known], column),
                Some(Home::Constant(_)) => {}
                None => distinct.push(column.clone()),
            }
        }
        let cells = |column: &mut Column| {
            column.resize(depth.next_power_of_two().max(2), None);
            fill(column).div_ceil(4)
        };
        let cells: Vec<usize> = distinct.iter_mut().map(cells).collect();
        let mut dearest_first = Vec::from_iter(0..distinct.len());
        dearest_first.sort_by_key(|&column| std::cmp::Reverse(cells[column]));
        let cost_with = |in_blocks: usize| {
            let logic: usize = dearest_first[in_blocks..].iter().map(|&column| cells[column]).sum();
            (cost::in_blocks(depth, in_blocks) + logic, std::cmp::Reverse(in_blocks))
        };
        let in_blocks = (0..=distinct.len()).min_by_key(|&count| cost_with(count)).unwrap_or(0);
        for home in &mut homes {
            if let Home::Stored(column) = home {
                *column = dearest_first.iter().position(|it| it == column).unwrap_or(0);
            }
        }
        let filled = |&column: &usize| distinct[column].iter().flatten().copied().collect();
        let columns = dearest_first.iter().map(filled).collect();
        Self { depth, homes, columns, in_blocks, cost: cost_with(in_blocks).0 }
    }

    pub fn address_bits(&self) -> usize {
        ceil_log2(self.depth.max(2))
    }

    /// Returns the bits of a row that lie in block RAM, and those in logic.
    pub fn widths(&self) -> [usize; 2] {
        [self.in_blocks, self.columns.len() - self.in_blocks]
    }

    /// Places the memory, and returns the columns of the row that `address` chose a cycle ago.
    /// `notes` explain the rows, and may be empty.
    pub fn place(&self, b: &mut Builder, name: &str, address: &Wire, notes: &[String]) -> Wire {
        let (in_blocks, in_logic) = self.columns.split_at(self.in_blocks);
        let mut stored = Vec::new();
        for (piece, columns) in in_blocks.chunks(Word::BITS).enumerate() {
            let words: Vec<Word> = (0..self.depth).map(|it| Word::of(&row(columns, it))).collect();
            let rom = Ram::read_only(address.width(), columns.len(), &words).with_depth(self.depth);
            let rom = rom.in_blocks().with_notes(if piece == 0 { notes } else { &[] });
            let [word] =
                b.place(name, rom, &[&Wire::one(), address, Wire::NONE, Wire::NONE, Wire::NONE]);
            stored.push(word);
        }
        if in_blocks.is_empty() {
            notes.iter().for_each(|note| b.heading(note));
        }
        if let Some(first) = in_logic.first() {
            let rows: Vec<BigUint> = (0..first.len()).map(|it| row(in_logic, it)).collect();
            let word = as_logic(b, &format!("{name}_logic"), address, &rows, in_logic.len());
            stored.push(b.register(&format!("{name}_from_logic"), &word));
        }
        b.discard(address);
        let stored = Wire::from_iter(stored);
        let wire = |home: &Home| match *home {
            Home::Constant(level) => Wire::constant(usize::from(level), 1),
            Home::Stored(column) => stored.bit(column),
        };
        self.homes.iter().map(wire).collect()
    }
}

fn row(columns: &[Vec<bool>], row: usize) -> BigUint {
    let mut word = BigUint::default();
    columns.iter().zip(0..).for_each(|(column, bit)| word.set_bit(bit, column[row]));
    word
}

/// Places small tables under a tree of multiplexers. `rows` has a power of two of entries.
fn as_logic(b: &mut Builder, name: &str, address: &Wire, rows: &[BigUint], width: usize) -> Wire {
    let (bits, (low, high)) = (ceil_log2(rows.len()), rows.split_at(rows.len() / 2));
    if rows.iter().all(|row| *row == rows[0]) {
        return Wire::of(&rows[0], width);
    }
    if low == high {
        return as_logic(b, name, address, low, width);
    }
    if rows.len() <= LUT_ROWS {
        return Lookup::place(b, name, &address.low(bits), rows).low(width);
    }
    let [low, high] = [(low, 0), (high, 1)]
        .map(|(half, bit)| as_logic(b, &format!("{name}{bit}"), address, half, width));
    choose(b, name, &address.bit(bits - 1), &high, &low)
}
