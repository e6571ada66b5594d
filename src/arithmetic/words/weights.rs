//! The rows of a constant weight: its signed digits.

use super::rows::PartialRow;
use super::tree::Addend;
use super::word::{WordId, Words};
use crate::number::Rational;
use crate::number::rational::{floor_at, floor_log2, integer, minus, times, twos, units};
use num_traits::{Signed, ToPrimitive, Zero};

/// A digit of a constant: an odd number times 2^`shift`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct WeightDigit {
    pub odd: i32,
    pub shift: i32,
}

/// How a constant weight is to be spelled.
pub(super) struct Spelling<'a> {
    /// The error that a shortened weight may cause.
    pub allowance: &'a Rational,
    /// The number of fraction bits, roughly, that the rows will keep when they are cut.
    pub places: i32,
    /// The number of weights that could share 3, 5 or 7 times the word. If it is 0, those multiples
    /// are not made.
    pub sharers: usize,
}

impl Words {
    /// The rows of `weight` × `word`, and the part of the weight that they leave out.
    pub(super) fn weighted_rows(
        &mut self,
        weight: &Rational,
        word: WordId,
        spelling: &Spelling,
    ) -> (Vec<PartialRow>, Rational) {
        let size = self[word].range.magnitude();
        let spell = |bits| signed_digits(weight, bits, &size, spelling.allowance);
        let choices = (1..=if spelling.sharers == 0 { 1 } else { 3 }).map(spell);
        let cheapest = choices.min_by_key(|(digits, _)| self.cost(digits, word, spelling));
        let (digits, rest) = cheapest.unwrap_or_default();
        let row = |WeightDigit { odd, shift }| {
            PartialRow::plain(odd < 0, self.odd_multiple(word, odd.abs()), shift)
        };
        (digits.into_iter().map(row).collect(), rest)
    }

    /// Returns the bits of all adders that `digits` need, times `sharers`, since those share the
    /// cost of each odd multiple.
    fn cost(&self, digits: &[WeightDigit], word: WordId, spelling: &Spelling) -> usize {
        let width = self[word].format.width;
        let row = |digit: &WeightDigit| {
            let kept = (self[word].top() + digit.shift + spelling.places).clamp(1, width as i32);
            kept as usize + 1 + digit.odd.abs().ilog2() as usize
        };
        let used = |odd: &&i32| digits.iter().any(|digit| digit.odd.abs() == **odd);
        let multiples = [3, 5, 7].iter().filter(used).count();
        digits.iter().map(row).sum::<usize>() * spelling.sharers.max(1) + multiples * (width + 3)
    }

    /// 1, 3, 5 or 7 times `word`, from one adder at most.
    fn odd_multiple(&mut self, word: WordId, odd: i32) -> WordId {
        if odd == 1 {
            return word;
        }
        let (high, range) = (self.shifted(word, odd / 2), self[word].range.weighted(&integer(odd)));
        let addends = vec![high.into(), Addend { negative: odd == 7, ..word.into() }];
        let sum = self.total(addends, &Rational::zero(), Some(&range));
        self.settled(sum)
    }
}

/// Returns the canonical signed digits of `weight` from the top, and the rest of the weight that
/// they leave out. They end when |rest| × `size` <= `allowance`.
pub(crate) fn canonical_digits(
    weight: &Rational,
    size: &Rational,
    allowance: &Rational,
) -> (Vec<WeightDigit>, Rational) {
    signed_digits(weight, 1, size, allowance)
}

/// Takes the nearest number of `bits` significant bits off `weight` again and again.
fn signed_digits(
    weight: &Rational,
    bits: i32,
    size: &Rational,
    allowance: &Rational,
) -> (Vec<WeightDigit>, Rational) {
    let (mut digits, mut rest) = (Vec::new(), weight.clone());
    while times(&rest.abs(), size) > *allowance {
        let places = bits - 1 - floor_log2(&rest).unwrap_or(0);
        let nearest = units((floor_at(&rest, places + 1) + 1) >> 1, places);
        let shift = twos(&nearest);
        digits.push(WeightDigit { odd: floor_at(&nearest, -shift).to_i32().unwrap_or(1), shift });
        rest = minus(&rest, &nearest);
    }
    (digits, rest)
}
