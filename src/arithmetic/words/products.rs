//! The rows of a product of two values: one for each pair of the multiplier's bits.

use super::bands::BAND;
use super::operations::floored;
use super::recode::Pieces;
use super::rows::{Digit, PartialRow};
use super::stream::{Stream, WideDigit};
use super::word::{Op, WordId, Words};
use crate::number::rational::{integer, power, units};
use crate::number::{Fixed, Interval};
use num_bigint::BigInt;
use num_traits::Signed;

/// A shorter word's square is no smaller for being folded.
const SHORTEST_FOLDED: usize = 6;
/// A factor of fewer bits is not worth a DSP block.
const SHORTEST_FOR_DSP: usize = 4;
/// A product of two streams waits for all of y if that has so few digits.
const MOST_AWAITED: usize = 4;

/// One radix-4 digit of a multiplier, which weighs 2^`shift`.
#[derive(Clone, Copy)]
struct Pair {
    code: WordId,
    up: Option<WordId>,
    shift: i32,
}

impl Pair {
    fn times(self, word: WordId, shift: i32) -> PartialRow {
        PartialRow::new(Digit::Code { code: self.code, up: self.up }, word, self.shift + shift)
    }
}

impl Words {
    /// Splits a wide digit into its radix-4 digits, the lowest first.
    fn pairs(&mut self, digit: &WideDigit) -> Vec<Pair> {
        let position = digit.position;
        let chunk = self.cut(digit.chunk, 0, position.places);
        let pair = |index: usize| {
            let shift = 2 * index as i32 - position.places;
            let range = match index + 1 == position.pairs {
                true => floored(&self[chunk].range.weighted(&power(-shift)), 0),
                false => Interval::point(&integer(3)).with_zero(),
            };
            let signed = range.low.is_negative();
            let format = Fixed { signed, width: 2 + usize::from(signed), fraction: 0 };
            let code = self.push(Op::Field { of: chunk, low: 2 * index }, format, range);
            Pair { code, up: digit.up.filter(|_| index == 0), shift }
        };
        (0..position.pairs).map(pair).collect()
    }

    /// The rows of 2^`shift` × `digits` × `word`.
    pub(super) fn digit_rows(
        &mut self,
        digits: &[WideDigit],
        word: WordId,
        shift: i32,
    ) -> Vec<PartialRow> {
        let pairs = digits.iter().rev().flat_map(|digit| self.pairs(digit));
        pairs.map(|pair| pair.times(word, shift)).collect()
    }

    /// The rows of ±2^`shift` × `x` × `y`, for two streams. With X and Y as their prefixes and d as the
    /// lookahead, x y is the sum over j of x(j) Y[j + d] + y(j + d) X[j - 1].
    pub(super) fn stream_rows(
        &mut self,
        negative: bool,
        shift: i32,
        x: &Stream,
        y: &Stream,
    ) -> Vec<PartialRow> {
        // Each digit of lookahead costs a cycle of online delay, and saves rows.
        let lookahead = if y.digits.len() <= MOST_AWAITED { y.digits.len() - 1 } else { 1 };
        let (x_prefixes, y_prefixes) = (self.prefixes(x), self.prefixes(y));
        let so_far = |prefixes: &[WordId], index: usize| prefixes[index.min(prefixes.len() - 1)];
        let by_x =
            x.digits.iter().zip(lookahead..).map(|(digit, j)| (digit, so_far(&y_prefixes, j)));
        let by_y = y.digits.iter().skip(lookahead + 1).zip(0..);
        let both = by_x.chain(by_y.map(|(digit, j)| (digit, so_far(&x_prefixes, j))));
        let rows = |(digit, prefix): (&WideDigit, WordId)| {
            let prefix = self.negated_if(negative, prefix);
            self.digit_rows(&[*digit], prefix, shift)
        };
        both.flat_map(rows).collect()
    }

    fn pieces(&self) -> Pieces {
        if self.rules.cuts_adders { Pieces::Of(BAND as usize) } else { Pieces::Whole }
    }

    /// The rows of ±2^`shift` × `x` × `y`, for two words. A lone bit at the bottom of x makes a plain
    /// row, if that takes no more rows.
    pub(super) fn word_rows(
        &mut self,
        negative: bool,
        shift: i32,
        x: WordId,
        y: WordId,
    ) -> Vec<PartialRow> {
        let (places, pieces) = (self[x].places(), self.pieces());
        let count =
            |stream: &Stream| stream.digits.iter().map(|it| it.position.pairs).sum::<usize>();
        let (whole, above) = (self.recoded(x, negative, pieces), self.cut(x, 0, places - 1));
        let (lone, mut rows) = (self.bit(x, places, &power(0)), Vec::new());
        if self[x].format.width == 1 {
            let y = self.negated_if(negative != self[x].format.signed, y);
            return vec![PartialRow::new(Digit::Bit(lone), y, shift - places)];
        }
        let shorter = (!negative).then(|| self.recoded(above, false, pieces));
        let stream = match shorter.filter(|shorter| count(shorter) < count(&whole)) {
            Some(shorter) => {
                // The lone bit waits for the other digits, so that all rows take y from one
                // register.
                let lone = self.at(lone, self[shorter.digits[0].chunk].from);
                rows.push(PartialRow::new(Digit::Bit(lone), y, shift - places));
                shorter
            }
            None => whole,
        };
        rows.extend(self.digit_rows(&stream.digits, y, shift));
        rows
    }

    /// The rows of ±2^`shift` × `x`², with half the bits of a product's. With d(i) as the radix-4 digits
    /// of x, and L(i) as the sum of those below, x² is the sum of 2 d(i) 4^i L(i) + d(i)² 16^i.
    pub(super) fn square_rows(&mut self, negative: bool, shift: i32, x: WordId) -> Vec<PartialRow> {
        if self[x].format.width < SHORTEST_FOLDED {
            return self.word_rows(negative, shift, x, x);
        }
        let stream = self.recoded(x, negative, self.pieces());
        let pairs: Vec<Pair> = stream.digits.iter().rev().flat_map(|it| self.pairs(it)).collect();
        let (x, one) = (self.at(x, self.digit_cycle(&stream.digits[0])), power(0));
        let mut squares = self.squared_digit(pairs[0]);
        let mut rows = Vec::new();
        for &pair in &pairs[1..] {
            // L(i) has the low bits of x, and as its sign the carry that left them in the recoding.
            let sign = match pair.up {
                Some(up) if negative => Op::Invert(up),
                Some(up) => Op::Field { of: up, low: 0 },
                None => {
                    let (own, when) =
                        (self.bit(pair.code, 0, &one), self.bit(x, -pair.shift, &one));
                    Op::Flip { of: self.one_bit(Op::Invert(own), &one), when }
                }
            };
            let sign = self.one_bit(sign, &-power(pair.shift));
            let low = self.slice(x, pair.shift, self[x].places());
            rows.push(pair.times(self.joined(sign, low), shift + 1));
            let square = self.squared_digit(pair);
            squares = self.joined(square, squares);
        }
        rows.push(PartialRow::plain(negative, squares, shift));
        rows
    }

    fn squared_digit(&mut self, Pair { code, up, shift }: Pair) -> WordId {
        let (index, digits) = match up {
            Some(up) => {
                let half = self.bit(up, self[up].places(), &power(-1));
                let code = self.bit_pair(code);
                (self.joined(code, half), [-2, -1, -1, 0, 0, 1, 1, 2])
            }
            None => (code, [-1, 0, 1, 2, -2, -2, -2, -2]),
        };
        let entries =
            digits[..1 << self[index].format.width].iter().map(|it| BigInt::from(it * it));
        let range = Interval::point(&units(4.into(), -2 * shift)).with_zero();
        self.word(Op::Table { index, entries: entries.collect() }, -2 * shift, range)
    }

    /// Returns a code as a word of two bits, even if its range needs fewer.
    fn bit_pair(&mut self, code: WordId) -> WordId {
        let [high, low] = [1, 0].map(|bit| self.bit(code, -bit, &power(bit)));
        self.joined(high, low)
    }

    /// Returns the bits of a DSP block's operands, if a block is left for another product.
    pub(super) fn free_dsp_bits(&self) -> Option<usize> {
        self.rules.dsp_bits.filter(|_| self.on_dsps.len() < self.rules.most_dsps)
    }

    /// The rows of ±2^`shift` × `x` × `y`: a product of each two pieces that fit a DSP block.
    pub(super) fn dsp_rows(
        &mut self,
        negative: bool,
        shift: i32,
        factors: [WordId; 2],
        bits: usize,
    ) -> Vec<PartialRow> {
        let [x, y] = factors.map(|word| self.dsp_pieces(word, bits));
        let mut rows = Vec::new();
        for mut pair in x.iter().flat_map(|&x| y.iter().map(move |&y| [x, y])) {
            pair.sort_by_key(|piece| self[*piece].format.width);
            let [a, b] = pair;
            if self[a].format.width < SHORTEST_FOR_DSP || self.free_dsp_bits().is_none() {
                rows.extend(self.word_rows(negative, shift, a, b));
                continue;
            }
            let range =
                if a == b { self[a].range.squared() } else { self[a].range.times(&self[b].range) };
            let op = self.choice_of_shifts(pair).unwrap_or(Op::Multiply(a.min(b), a.max(b)));
            let product = self.word(op, self[a].places() + self[b].places(), range);
            if matches!(self[product].op, Op::Multiply(..)) {
                self.on_dsps.insert(product);
            }
            rows.push(PartialRow::plain(negative, self.settled(product), shift));
        }
        rows
    }

    /// Splits a word into pieces that fit a DSP block, the highest first. A block's operands are
    /// signed, so an unsigned piece has one bit less.
    fn dsp_pieces(&mut self, word: WordId, bits: usize) -> Vec<WordId> {
        let (word, unsigned) = (self.settled(word), bits as i32 - 1);
        let (last, signed) = (self[word].places(), self[word].format.signed);
        let mut foot = last.min(unsigned + i32::from(signed) - self[word].top());
        let mut pieces = vec![self.cut(word, 0, foot)];
        while foot < last {
            pieces.push(self.slice(word, -foot, foot + unsigned));
            foot += unsigned;
        }
        pieces
    }
}
