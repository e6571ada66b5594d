//! Recodes a word as wide digits, by adding the digits' bias to its bits.

use super::stream::{Position, Stream, WideDigit};
use super::word::{Keep, WordId, Words};
use crate::number::Interval;
use crate::number::rational::{floor_at, integer, plus, power, units};
use num_traits::Zero;

/// How the adder of the bias is cut. The carry out of each piece is the `up` of the next digit.
#[derive(Clone, Copy)]
pub(crate) enum Pieces {
    /// The adder is not cut, so the word becomes one long digit.
    Whole,
    /// Each digit has this many bits, except the first, which has as many as it needs.
    Of(usize),
    /// Every digit has this many bits and a carry, as a reused stage needs.
    Alike(usize),
}

impl Words {
    /// Returns the digits of `word`, or of -`word` if `negative`.
    pub(super) fn recoded(&mut self, word: WordId, negative: bool, pieces: Pieces) -> Stream {
        let places = self[word].places();
        let range = self[word].range.weighted(&integer(if negative { -1 } else { 1 }));
        let source = if negative { self.inverted(word) } else { word };
        let is_alike = matches!(pieces, Pieces::Alike(_));
        let (mut digits, mut up) = (Vec::new(), is_alike.then(|| self.zero(places)));
        let (mut foot, mut owed) = (places, units(u8::from(negative).into(), places));
        loop {
            let above = self.cut(source, 0, foot);
            let left = self[above].range.plus(&Interval::point(&owed));
            let mut position = Position { places: foot, pairs: 1, has_up: up.is_some() };
            while !fits(position, &left, !is_alike) {
                position.pairs += 1;
            }
            let is_first = match pieces {
                Pieces::Whole => true,
                Pieces::Of(bits) => position.pairs <= bits / 2 + 1,
                Pieces::Alike(bits) => position.pairs <= bits / 2,
            };
            if let (Pieces::Of(bits), false) | (Pieces::Alike(bits), _) = (pieces, is_first) {
                position.pairs = bits / 2;
            }
            let own = if is_first { above } else { self.slice(source, position.top(), foot) };
            let bias = self.constant(&plus(&position.bias(), &std::mem::take(&mut owed)), foot);
            let sum = self.add([own, bias], None, i32::MAX, None);
            let sum = match is_alike {
                true => self.store(sum, self[sum].from, Keep::Held),
                false => self.settled(sum),
            };
            let chunk = if is_first { sum } else { self.slice(sum, position.top(), foot) };
            digits.insert(0, WideDigit { chunk, up, position });
            if is_first {
                return Stream { digits, range, places };
            }
            foot = -position.top();
            up = Some(self.slice(sum, 1 - foot, foot));
        }
    }

    /// Returns the digits of `word`, all in one cycle.
    pub fn digits(&mut self, word: WordId, digit_bits: usize) -> Stream {
        self.recoded(word, false, Pieces::Of(digit_bits))
    }
}

/// Whether one digit can be every value of `range`. Its first pair may have the code -1 if
/// `is_signed`, unless that pair has the carry.
fn fits(position: Position, range: &Interval, is_signed: bool) -> bool {
    let is_signed = is_signed && (position.pairs > 1 || !position.has_up);
    let lowest = floor_at(&plus(&range.low, &position.bias()), 2 - position.top());
    (lowest >= Zero::zero() || is_signed && lowest == (-1).into())
        && plus(&range.high, &position.bias()) < power(position.top())
}
