//! Numbers as wide digits, the most significant first.
//!
//! A digit is `chunk + up - bias`: some pairs of bits, a pending carry, and a constant. The bias takes
//! 1 off each pair, and 2 off the last pair if that has the carry. So each pair is a radix-4 digit as
//! it stands, from -1 to 2 or from -2 to 2, and a multiplier needs no recoding.

use super::goal::Goal;
use super::word::{WordId, WordNode, Words};
use crate::number::rational::{integer, minus, plus, power, units};
use crate::number::{Fixed, Interval, Rational};
use num_bigint::BigInt;
use num_traits::Zero;

/// Where a digit lies in its number.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Position {
    /// Its last bit weighs 2^-this.
    pub places: i32,
    pub pairs: usize,
    pub has_up: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct WideDigit {
    /// The digit's bits. They are unsigned, except that the first digit of a recoded word may be
    /// signed.
    pub chunk: WordId,
    pub up: Option<WordId>,
    pub position: Position,
}

#[derive(Clone, Debug)]
pub(crate) struct Stream {
    pub digits: Vec<WideDigit>,
    pub range: Interval,
    /// Its value is a multiple of 2^-this.
    pub places: i32,
}

/// The positions of all digits of a number, from the first.
#[derive(Clone, Debug)]
pub(crate) struct Frame(pub Vec<Position>);

impl Position {
    pub fn top(self) -> i32 {
        2 * self.pairs as i32 - self.places
    }

    pub fn bias(self) -> Rational {
        units((BigInt::from(1) << (2 * self.pairs)) / 3 + u8::from(self.has_up), self.places)
    }

    /// Returns the range of a chunk whose bits may be anything.
    pub fn chunk_range(self) -> Interval {
        Interval::new(Rational::zero(), minus(&power(self.top()), &power(-self.places)))
    }

    pub fn up_range(self) -> Interval {
        Interval::point(&units(u8::from(self.has_up).into(), self.places)).with_zero()
    }

    /// Returns the range of a digit whose chunk and carry may be anything.
    pub fn range(self) -> Interval {
        self.chunk_range().plus(&self.up_range()).plus(&Interval::point(&-self.bias()))
    }
}

impl Frame {
    /// Returns the frame of a port: `bits` bits below 2^`top`, in digits of `digit_bits`. A narrow
    /// last digit has no carry.
    pub fn of_port(digit_bits: usize, top: i32, bits: usize) -> Self {
        let position = |above: usize| {
            let own = digit_bits.min(bits - above);
            Position {
                places: (above + own) as i32 - top,
                pairs: own / 2,
                has_up: own == digit_bits,
            }
        };
        Self((0..bits).step_by(digit_bits).map(position).collect())
    }

    /// Returns the shortest frame that holds `goal`. Its last digit has at most `last_bits` and no
    /// carry. If `last_bits` is `None`, all digits are alike.
    pub fn fitting(digit_bits: usize, goal: &Goal, last_bits: Option<usize>) -> Self {
        let (pairs, range) = (digit_bits / 2, goal.range());
        let last_pairs = last_bits.map_or(pairs, |bits| bits / 2);
        let first_pairs = if last_bits.is_some() { 1 } else { pairs };
        let last =
            Position { places: goal.places, pairs: first_pairs, has_up: last_bits.is_none() };
        let mut frame = Self(vec![last]);
        while !frame.holds(&range) || !frame.has_margin(&range) {
            if frame.0[0].pairs < if frame.0.len() == 1 { last_pairs } else { pairs } {
                frame.0[0].pairs += 1;
            } else {
                frame
                    .0
                    .insert(0, Position { places: -frame.top(), pairs: first_pairs, has_up: true });
            }
        }
        frame
    }

    pub fn top(&self) -> i32 {
        self.0[0].top()
    }

    pub fn places(&self) -> i32 {
        self.0[self.0.len() - 1].places
    }

    pub fn bias(&self) -> Rational {
        self.0.iter().fold(Rational::zero(), |sum, position| plus(&sum, &position.bias()))
    }

    /// Whether the chunks alone can spell every value of `range`.
    pub fn holds(&self, range: &Interval) -> bool {
        let bias = self.bias();
        plus(&range.low, &bias) >= Rational::zero() && plus(&range.high, &bias) < power(self.top())
    }

    /// Whether a sum in `range` may wrap round at the top. If all that follows the first chunk could
    /// add up to more than the biased sum, that chunk might still be waiting for its wrap.
    pub fn has_margin(&self, range: &Interval) -> bool {
        let ups = self.0.iter().map(|position| position.up_range().high);
        let chunks = self.0[1..].iter().map(|position| position.chunk_range().high);
        let rest = ups.chain(chunks).fold(Rational::zero(), |sum, most| plus(&sum, &most));
        plus(&range.low, &self.bias()) >= rest
    }
}

impl Words {
    /// Digits that come from a port, digit i in cycle i - 1. Each is two inputs, its chunk and its
    /// carry, from the input `first` on.
    pub fn stream_input(&mut self, first: usize, frame: &Frame, range: &Interval) -> Stream {
        let digit = |(index, &position): (usize, &Position)| {
            let mut input = |number: usize, range: Interval| {
                let format = Fixed::covering(&range, position.places);
                self.insert(WordNode::input(
                    first + 2 * index + number,
                    format,
                    range,
                    index..=index,
                ))
            };
            let up = position.has_up.then(|| input(1, position.up_range()));
            WideDigit { chunk: input(0, position.chunk_range()), up, position }
        };
        let digits: Vec<WideDigit> = frame.0.iter().enumerate().map(digit).collect();
        Stream { range: self.digits_range(&digits).meet(range), digits, places: frame.places() }
    }

    pub(super) fn digits_range(&self, digits: &[WideDigit]) -> Interval {
        digits.iter().fold(Interval::default(), |sum, digit| {
            let parts = digit.up.iter().chain([&digit.chunk]);
            let sum = parts.fold(sum, |sum, part| sum.plus(&self[*part].range));
            sum.plus(&Interval::point(&-digit.position.bias()))
        })
    }

    /// The first cycle that has all of a digit.
    pub fn digit_cycle(&self, digit: &WideDigit) -> usize {
        self[digit.chunk].from.max(digit.up.map_or(0, |up| self[up].from))
    }

    /// The first cycle from which the digits can follow each other, one a cycle.
    pub fn first_cycle(&self, stream: &Stream) -> usize {
        let first = |(index, digit)| self.digit_cycle(digit).saturating_sub(index);
        stream.digits.iter().enumerate().map(first).max().unwrap_or(0)
    }

    /// Widens a digit that has no carry to `pairs` pairs and a carry. The new bits are those of its
    /// new bias, so its value stays.
    pub fn padded(&mut self, digit: &WideDigit, pairs: usize) -> WideDigit {
        let places = 2 * pairs as i32 - digit.position.top();
        let position = Position { places, pairs, has_up: true };
        let padding = self.constant(&minus(&position.bias(), &digit.position.bias()), places);
        match digit.up {
            Some(_) => *digit,
            None => WideDigit {
                chunk: self.joined(digit.chunk, padding),
                up: Some(self.zero(places)),
                position,
            },
        }
    }

    /// The digit's value less `less` of its units, in two's complement.
    pub fn digit_value(&mut self, digit: &WideDigit, less: u8) -> WordId {
        let places = digit.position.places;
        let bias = plus(&digit.position.bias(), &units(less.into(), places));
        let constant = self.constant(&(bias * integer(-1)), places);
        self.add([digit.chunk, constant], digit.up, i32::MAX, None)
    }
}
