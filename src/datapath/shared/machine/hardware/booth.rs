//! One row of a multiplier in logic.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

/// Multiplies a word by the radix-4 digit -2 `high` + `low` + `below`. A negative multiple is only
/// inverted, so whoever adds the row must add `high` to it.
#[derive(LogicBlock)]
struct BoothRow {
    word: Bus<In>,
    high: Pin<In>,
    low: Pin<In>,
    /// The first row has no bit below, and so takes one LUT for each bit instead of two.
    below: Bus<In>,
    row: Bus<Out>,
    once: Pin<Local>,
    twice: Pin<Local>,
}

impl Logic for BoothRow {
    #[hdl_gen]
    fn update(&mut self) {
        self.once.next = self.low.val() ^ self.below.val().any();
        self.twice.next = !self.once.val() & (self.high.val() ^ self.low.val());
        self.row.next = ((self.word.val() & -self.once.val().to_bits())
            | ((self.word.val() << 1) & -self.twice.val().to_bits()))
            ^ -self.high.val().to_bits();
    }
}

part!(
    BoothRow, "booth_row", "A word times a digit from -2 to 2, less one if the digit is negative.",
    inputs: [word, high, low, below],
    outputs: [row]
);

/// Places the row for the bits of `digit` from `lowest` up. Returns it, and the carry that it lacks.
pub(super) fn booth_row(b: &mut Builder, word: &Wire, digit: &Wire, lowest: usize) -> (Wire, Wire) {
    let (width, digit) = (word.width() + 1, digit.signed(lowest + 2));
    let (high, below) = (digit.bit(lowest + 1), digit.slice(lowest.saturating_sub(1)..lowest));
    let part = BoothRow {
        word: Bus::new(width),
        high: Pin::default(),
        low: Pin::default(),
        below: Bus::new(below.width()),
        row: Bus::new(width),
        once: Pin::default(),
        twice: Pin::default(),
    };
    let name = format!("row{}", lowest / 2);
    let [row] = b.place(&name, part, &[&word.signed(width), &high, &digit.bit(lowest), &below]);
    (row, high)
}
