//! The single operations on words, each with its range.

use super::word::{Op, WordId, Words};
use crate::number::rational::{self, floor_at, integer, minus, power, units};
use crate::number::{Fixed, Interval, Rational};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

impl Words {
    /// Returns the constant `value`, which must be a multiple of 2^-`places`.
    pub fn constant(&mut self, value: &Rational, places: i32) -> WordId {
        let range = Interval { low: value.clone(), high: value.clone() };
        self.word(Op::Constant(BigInt::ZERO), places, range)
    }

    pub fn zero(&mut self, places: i32) -> WordId {
        self.constant(&Rational::zero(), places)
    }

    pub fn is_zero(&self, word: WordId) -> bool {
        self[word].constant().is_some_and(Zero::is_zero)
    }

    /// Returns `of` times 2^`shift`, with all its bits.
    pub fn shifted(&mut self, of: WordId, shift: i32) -> WordId {
        self.cut(of, shift, self[of].places() - shift)
    }

    /// Returns `of` times 2^`shift`, rounded down to a multiple of 2^-`places`.
    pub fn cut(&mut self, of: WordId, shift: i32, places: i32) -> WordId {
        if shift == 0 && places == self[of].places() {
            return of;
        }
        let range = floored(&self[of].range.weighted(&power(shift)), places);
        self.word(Op::Shift { of, shift }, places, range)
    }

    /// Rounds `of` down to a multiple of 2^-`places`. The caller knows that the result lies in
    /// `range`, which may save top bits.
    pub fn narrowed(&mut self, of: WordId, places: i32, range: &Interval) -> WordId {
        let range = floored(&self[of].range, places).meet(range).on_grid(places);
        self.recast(of, places, range)
    }

    /// Returns the number in `range` whose bits are those of `of` with the same weights.
    pub fn recast(&mut self, of: WordId, places: i32, range: Interval) -> WordId {
        self.word(Op::Shift { of, shift: 0 }, places, range)
    }

    /// Returns the bits of `of` that weigh less than 2^`top` and at least 2^-`places`. They keep
    /// their weights.
    pub fn slice(&mut self, of: WordId, top: i32, places: i32) -> WordId {
        let places = places.min(self[of].places());
        if top + places <= 0 {
            return self.zero(places);
        }
        let kept = floored(&self[of].range, places);
        let range = match [&kept.low, &kept.high].map(|end| floor_at(end, -top)) {
            [low, high] if low == high => kept.plus(&Interval::point(&units(-low, -top))),
            _ => Interval::new(Rational::zero(), minus(&power(top), &power(-places))),
        };
        let format = Fixed::covering(&range, places);
        if format == self[of].format && range == self[of].range {
            return of;
        }
        self.push(Op::Field { of, low: (self[of].places() - places) as usize }, format, range)
    }

    /// Returns the bit of `of` that weighs 2^-`places`, as 0 or `weight`, which is plus or minus a
    /// power of two.
    pub fn bit(&mut self, of: WordId, places: i32, weight: &Rational) -> WordId {
        let low = (self[of].places() - places) as usize;
        self.one_bit(Op::Field { of, low }, weight)
    }

    /// Adds a word of one bit, which is 0 or `weight`.
    pub(super) fn one_bit(&mut self, op: Op, weight: &Rational) -> WordId {
        self.word(op, rational::places(weight).unwrap_or(0), Interval::point(weight).with_zero())
    }

    /// Inverts every bit, which gives -`of` less one unit.
    pub fn inverted(&mut self, of: WordId) -> WordId {
        self.word(Op::Invert(of), self[of].places(), self.inverse_range(of))
    }

    pub fn inverse_range(&self, of: WordId) -> Interval {
        let unit = Interval::point(&self[of].format.unit());
        self[of].range.plus(&unit).weighted(&integer(-1))
    }

    /// Returns the word made unsigned, and the constant that this has added to it.
    pub(super) fn raised(&mut self, of: WordId) -> (WordId, Rational) {
        if !self[of].format.signed {
            return (of, Rational::zero());
        }
        let offset = power(self[of].top() - 1);
        let range = self[of].range.plus(&Interval::point(&offset));
        (self.word(Op::Raise(of), self[of].places(), range), offset)
    }

    pub fn flipped(&mut self, of: WordId, when: WordId) -> WordId {
        match self[when].constant().map(Zero::is_zero) {
            Some(true) => of,
            Some(false) => self.inverted(of),
            None => {
                let range = self[of].range.hull(&self.inverse_range(of));
                self.word(Op::Flip { of, when }, self[of].places(), range)
            }
        }
    }

    /// Returns `yes` while the bit `when` is set, and else `no`.
    pub fn chosen(&mut self, when: WordId, yes: WordId, no: WordId) -> WordId {
        let (places, range) =
            (self[yes].places().max(self[no].places()), self[yes].range.hull(&self[no].range));
        match self[when].constant().map(Zero::is_zero) {
            Some(is_clear) => self.cut(if is_clear { no } else { yes }, 0, places),
            None => self.word(Op::Choose { when, yes, no }, places, range),
        }
    }

    /// Returns a bit that is `weight` if the word's sign is as stated, and else zero. `weight` is
    /// plus or minus a power of two.
    pub fn test(&mut self, of: WordId, negative: bool, weight: &Rational) -> WordId {
        let Interval { low, high } = &self[of].range;
        let outcome = |end: &Rational| {
            let set = end.is_negative() == negative;
            if set { Interval::point(weight) } else { Interval::default() }
        };
        let places = rational::places(weight).unwrap_or(0);
        self.word(Op::Test { of, negative }, places, outcome(low).hull(&outcome(high)))
    }

    /// Returns the sum of two words with no adder. `low` must be unsigned, and lie below the last
    /// bit of `high`.
    pub fn joined(&mut self, high: WordId, low: WordId) -> WordId {
        let range = self[high].range.plus(&self[low].range);
        self.word(Op::Join(high, low), self[low].places(), range)
    }

    /// Returns a + b + carry from one adder, without the bits from 2^`top` up. The caller knows
    /// that the sum lies in `within`.
    pub fn add(
        &mut self,
        [a, b]: [WordId; 2],
        carry: Option<WordId>,
        top: i32,
        within: Option<&Interval>,
    ) -> WordId {
        let carry = carry.filter(|carry| !self.is_zero(*carry));
        let range = carry
            .iter()
            .fold(self[a].range.plus(&self[b].range), |sum, carry| sum.plus(&self[*carry].range));
        let op = Op::Add { a, b, carry };
        self.adder(op, within.map_or(range.clone(), |within| range.meet(within)), top)
    }

    /// Returns a - b from one adder, without the bits from 2^`top` up.
    pub(super) fn subtract(&mut self, a: WordId, b: WordId, top: i32) -> WordId {
        let range = self[a].range.plus(&self[b].range.weighted(&integer(-1)));
        self.adder(Op::Subtract(a, b), range, top)
    }

    fn adder(&mut self, op: Op, range: Interval, top: i32) -> WordId {
        let all: Vec<i32> = op.operands().iter().map(|it| self[*it].places()).collect();
        let places = all.iter().copied().fold(i32::MIN, i32::max);
        let range = range.on_grid(places);
        let mut format = Fixed::covering(&range, places);
        // The adder begins no higher than the coarser word, and has at least one bit.
        let least = 1 + (places - all[0].min(all[1])) as usize;
        format.width = format.width.min(top.saturating_add(places).max(0) as usize).max(least);
        self.push(op, format, range)
    }
}

pub(super) fn floored(range: &Interval, places: i32) -> Interval {
    let floor = |end| units(floor_at(end, places), places);
    Interval::new(floor(&range.low), floor(&range.high))
}
