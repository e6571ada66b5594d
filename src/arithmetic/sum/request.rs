//! What a sum is asked to compute. Weights go by their exponents: e stands for 2^e.

use crate::number::{ErrorBound, Fraction, Radix};

/// The shape of a number that comes as digits, the most significant first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stream {
    /// Whether the digits run from -r/2 to r/2, and not from 0 to r - 1.
    pub signed: bool,
    pub digits: usize,
    /// The weight that a digit before the first would have.
    pub top: i32,
}

/// The shape of a two's complement number whose bits all come at once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Word {
    pub bits: usize,
    /// The weight of its last bit.
    pub last: i32,
}

/// What a stream is multiplied by. Only a constant can take an unsigned stream.
#[derive(Clone, Debug)]
pub(crate) enum Factor {
    Constant(Fraction),
    Word { word: Word, negated: bool },
    Stream { stream: Stream, negated: bool },
}

#[derive(Clone, Debug)]
pub(crate) struct Term {
    pub x: Stream,
    pub by: Factor,
    /// The step that takes the first digit of the term's streams, and its word.
    pub first_step: usize,
}

/// Where the result begins.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leading {
    /// The result has this many digits, which must be proven to hold it.
    Digits(usize),
    /// The result has as few digits as are proven to hold it.
    Fewest,
    /// The result has this many digits, which are right but for a multiple of the weight above
    /// them.
    Wrapped(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Request {
    pub radix: Radix,
    /// Whether one stage runs all steps.
    pub reused: bool,
    /// Whether each step has more registers, which change no digit.
    pub fast: bool,
    /// Whether there are registers before the recoding and on long digit wires too. They raise the
    /// clock rate of a lone radix-4 array, but would lengthen every link of a chain.
    pub deep: bool,
    /// Whether rows may be cut as far as the tolerance allows.
    pub lean: bool,
    /// Whether narrow rows may be added on carry chains, whose levels a loop has no time for.
    pub chains: bool,
    pub terms: Vec<Term>,
    pub constant: Fraction,
    /// The limits of the exact sum.
    pub range: ErrorBound,
    /// The weight of the result's last digit.
    pub last: i32,
    /// A weight that the exact sum is a multiple of, if that is known to be more than its terms show.
    pub grid: Option<i32>,
    pub leading: Leading,
    /// The largest error that will do. It must leave room for rounding: about 3/4 of the last digit.
    pub tolerance: Fraction,
}

impl Stream {
    /// Returns the weight of digit `index`, counted from 0.
    pub fn weight(&self, radix: Radix, index: usize) -> i32 {
        self.top - (radix.bits() * (index + 1)) as i32
    }

    /// Returns the weight of the stream's last digit.
    pub fn last(&self, radix: Radix) -> i32 {
        self.top - (radix.bits() * self.digits) as i32
    }

    pub fn wires(&self, radix: Radix) -> usize {
        radix.bits() + usize::from(self.signed)
    }

    /// Returns the largest magnitude of signed digits `from..to`.
    pub(super) fn largest(&self, radix: Radix, from: usize, to: usize) -> Fraction {
        let ones = ((num_bigint::BigInt::from(1) << (radix.bits() * (to - from))) - 1)
            / (radix.base() - 1);
        Fraction::new(ones * radix.largest_digit(), self.top - (radix.bits() * to) as i32)
    }
}

impl Term {
    /// Returns a weight that the term's magnitude stays below, unless the term is zero.
    pub fn size(&self) -> Option<i32> {
        let factor = match &self.by {
            Factor::Constant(weight) => weight.first_bit()? + 1,
            Factor::Word { word, .. } => word.last + word.bits as i32 - 1,
            Factor::Stream { stream, .. } => stream.top,
        };
        Some(self.x.top + factor)
    }

    /// Returns the steps in which the term adds something.
    pub(super) fn steps(&self) -> std::ops::Range<usize> {
        let other = if let Factor::Stream { stream, .. } = self.by { stream.digits } else { 0 };
        self.first_step..self.first_step + self.x.digits.max(other)
    }

    /// Returns the weight that all the term's values are multiples of, unless the term is zero.
    fn last(&self, radix: Radix) -> Option<i32> {
        let factor = match &self.by {
            Factor::Constant(weight) => weight.last_bit()?,
            Factor::Word { word, .. } => word.last,
            Factor::Stream { stream, .. } => stream.last(radix),
        };
        Some(self.x.last(radix) + factor)
    }
}

impl Request {
    /// Returns the weight that every error is a multiple of.
    pub(super) fn grid(&self) -> i32 {
        let terms = self.terms.iter().filter_map(|term| term.last(self.radix));
        let finest = terms.chain(self.constant.last_bit()).fold(self.last, i32::min);
        self.grid.map_or(finest, |grid| finest.max(grid.min(self.last)))
    }

    /// Returns the number of steps up to the last in which a term adds something.
    pub(super) fn input_steps(&self) -> usize {
        self.terms.iter().map(|term| term.steps().end).max().unwrap_or(0)
    }
}
