//! The rows of a sum, and the words that they become once it is known where they are cut.

use super::tree::Addend;
use super::word::{Op, WordId, Words};
use crate::number::Interval;
use crate::number::rational::{integer, power};
use num_traits::Signed;

/// A digit times `word` times 2^`shift`.
#[derive(Clone, Copy, Debug)]
pub(super) struct PartialRow {
    pub digit: Digit,
    pub word: WordId,
    pub shift: i32,
    /// The step of a reused stage that adds it.
    pub step: usize,
    /// Whether it only fills a step in which its term has no digit, and so is exactly zero.
    pub is_idle: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Digit {
    /// The digit is 1 or -1. `up` is a bit that is to be added to the word, at its last place.
    One { negative: bool, up: Option<WordId> },
    /// The digit is 0 or 1, as this word of one bit says.
    Bit(WordId),
    /// Without `up`, the digit is `code` - 1, which is -1 to 2, or from -2 if the code is signed.
    /// With it, the digit is `code` + `up` - 2.
    Code { code: WordId, up: Option<WordId> },
}

impl PartialRow {
    pub fn new(digit: Digit, word: WordId, shift: i32) -> Self {
        Self { digit, word, shift, step: 0, is_idle: false }
    }

    /// Plus or minus `word` times 2^`shift`.
    pub fn plain(negative: bool, word: WordId, shift: i32) -> Self {
        Self::new(Digit::One { negative, up: None }, word, shift)
    }

    /// Whether it is subtracted after it has been cut, which makes it too high.
    pub fn is_subtracted(&self) -> bool {
        matches!(self.digit, Digit::One { negative: true, up: None })
    }
}

impl Words {
    /// The last place of a row that is not cut.
    pub(super) fn row_places(&self, row: &PartialRow) -> i32 {
        self[row.word].places() - row.shift
    }

    /// Whether all values of the row lie within one unit of `cut` places, so that it is left out.
    pub(super) fn is_below(&self, row: &PartialRow, cut: i32) -> bool {
        let growth = if matches!(row.digit, Digit::Code { .. }) { 2 } else { 0 };
        self[row.word].top() + row.shift + growth + cut <= 0
    }

    pub(super) fn row_range(&self, row: &PartialRow) -> Interval {
        let word = self[row.word].range.weighted(&power(row.shift));
        let extra =
            |up: Option<WordId>| up.map_or(Interval::default(), |up| self[up].range.clone());
        match row.digit {
            Digit::One { negative, up } => {
                let size = word.plus(&extra(up).weighted(&power(row.shift)));
                size.weighted(&integer(if negative { -1 } else { 1 }))
            }
            Digit::Bit(_) => word.with_zero(),
            Digit::Code { code, up } => word.times(&self.digit_range(code, up)),
        }
    }

    fn digit_range(&self, code: WordId, up: Option<WordId>) -> Interval {
        let [low, high] = if up.is_some() { [-2, -1] } else { [-1, -1] }.map(integer);
        self[code].range.plus(&Interval { low, high })
    }

    /// Builds a row, which is exact if it has at most `cut` places. Otherwise it is too low by up
    /// to 2^-`cut`, or as much too high if it [is subtracted](PartialRow::is_subtracted).
    pub(super) fn addend(&mut self, row: &PartialRow, cut: i32) -> Addend {
        let (exact, places) = (self.row_places(row) <= cut, self.row_places(row).min(cut));
        let (once, unit) = (self.cut(row.word, row.shift, places), power(-places));
        match row.digit {
            Digit::One { negative, up: None } => Addend { negative, ..once.into() },
            Digit::One { negative: false, up: Some(up) } => {
                Addend { carry: exact.then(|| self.shifted(up, row.shift)), ..once.into() }
            }
            Digit::One { negative: true, up: Some(up) } => {
                let carry = exact.then(|| self.one_bit(Op::Invert(up), &unit));
                Addend { carry, ..self.inverted(once).into() }
            }
            Digit::Bit(open) => {
                self.word(Op::Gate { of: once, open }, places, self[once].range.with_zero()).into()
            }
            Digit::Code { code, up } => {
                let twice = self.cut(row.word, row.shift + 1, places);
                let digits = self.digit_range(code, up);
                let negated_zero = Interval::point(&-&unit).with_zero();
                let by_digit = [
                    self.inverse_range(twice),
                    self.inverse_range(once),
                    if up.is_some() { negated_zero } else { Interval::default() },
                    self[once].range.clone(),
                    self[twice].range.clone(),
                ];
                let possible =
                    (-2..).zip(by_digit).filter(|(it, _)| digits.contains(&integer(*it)));
                let range = possible.fold(Interval::default(), |all, (_, range)| all.hull(&range));
                let word = self.word(Op::Multiple { code, up, once, twice }, places, range);
                let lacks = exact && digits.low.is_negative();
                Addend {
                    carry: lacks.then(|| self.one_bit(Op::Shortfall(word), &unit)),
                    ..word.into()
                }
            }
        }
    }
}
