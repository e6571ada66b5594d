//! A sum of products as wide online digits, from an unrolled array.
//!
//! This is left-to-right carry-free multiplication. With r as the radix, P(j) as the sum of step j's
//! rows and K as one constant, in units of digit j:
//!
//! ```text
//! v[j] = r w[j-1] + P(j)        w[0] = K
//! w[j] = v[j] mod 1             chunk(j) = floor(v[j]) mod r        up(j-1) = floor(v[j] / r)
//! ```
//!
//! Every row is offset to be unsigned, and goes to the last step in which P stays within r. So v is
//! below 2r, and its top is one carry into the digit before. There is no selection, and nothing is
//! subtracted: K holds the digits' bias, less the rows' offsets. The online delay is one digit, whatever
//! the length, plus the cycles of a step's tree.
//!
//! Where adders are cut, a few saved carries also reach each digit. They are added to it, and its
//! overflow is the new `up` of the digit before. That takes two more cycles.

use super::bands::{Band, Heap, Unsigned};
use super::goal::Goal;
use super::stream::{Frame, Position, Stream, WideDigit};
use super::sum::Terms;
use super::word::{WordId, Words};
use crate::number::rational::{minus, plus, power};
use crate::number::{Interval, Rational};
use num_traits::{Signed, Zero};

pub(crate) struct OnlineSum {
    pub stream: Stream,
    /// The limits of exact - result.
    pub error: Interval,
    pub residuals: Vec<Residual>,
}

/// The residual `v[j]` of one step, for a trace.
#[derive(Clone, Debug)]
pub(crate) struct Residual {
    /// Its unit weighs 2^-this.
    pub places: i32,
    /// The words that add up to the residual.
    pub parts: Vec<WordId>,
}

impl Words {
    /// Builds a sum in the digits of `frame`. Returns `None` if it is not proven that those can
    /// hold it.
    pub fn online_sum(&mut self, goal: &Goal, terms: &Terms, frame: &Frame) -> Option<OnlineSum> {
        let rows = self.rows(goal, terms);
        let cut = self.choose_cut(&rows, goal);
        let addends = self.addends(&rows, &cut).concat();
        let (mut addends, raised_by) = self.unsigned(&addends, i32::MAX);
        let (constant, error) = cut.constant(&minus(&frame.bias(), &raised_by));
        frame.is_safe(goal, &constant).then_some(())?;

        addends.sort_by_key(|addend| std::cmp::Reverse(self[addend.word].top()));
        let later = frame.0[1..].iter().rev().map(|it| self.take_step(&mut addends, it.top()));
        let mut steps: Vec<Vec<Unsigned>> = later.collect();
        steps.push(addends);

        let edges = || frame.0.iter().map(|position| -position.places);
        let mut residual = match self.rules.cuts_adders {
            true => Heap::cut(frame.top(), edges(), cut.finest),
            false => Heap::new([frame.top()]),
        };
        let constant = self.constant(&constant, cut.finest);
        residual.put_word(self, constant);
        let (mut digits, mut residuals) = (frame.heap(), Vec::new());
        for (position, step) in frame.0.iter().zip(steps.iter().rev()) {
            residual.put_all(self, step);
            for band in 0..residual.bands.len() {
                // What lies below the last digit is dropped, so its carries must have left it.
                let is_dropped = position.places == frame.places()
                    && (band == 0 || residual.bands[band - 1].ceiling < -position.places);
                match self.rules.cuts_adders && !is_dropped {
                    true => residual.reduce(self, band),
                    false => residual.close(self, band),
                }
            }
            residuals
                .push(Residual { places: position.places, parts: residual.contents().collect() });
            residual
                .take_above(self, position.places)
                .into_iter()
                .for_each(|it| digits.put(self, it));
        }
        Some(OnlineSum { stream: self.digits_of(digits, frame, goal), error, residuals })
    }

    /// Builds a sum in the digits that cost the least, counting their delay. Only the width of the
    /// last digit is free.
    pub fn online_sum_in(&mut self, goal: &Goal, terms: &Terms, digit_bits: usize) -> OnlineSum {
        let before = self.list.next_idx();
        let build = |words: &mut Self, last_bits: usize| {
            words.truncate(before);
            let frame = Frame::fitting(digit_bits, goal, Some(last_bits));
            words.online_sum(goal, terms, &frame).expect("the frame was made to fit")
        };
        let cost = |last_bits: &usize| {
            let digits = build(self, *last_bits).stream.digits;
            // While a pair of bits waits, so does about as much of the next node's multiplicand.
            let waits =
                digits.iter().map(|digit| 4 * digit.position.pairs * self.digit_cycle(digit));
            let roots = digits.iter().flat_map(|digit| digit.up.into_iter().chain([digit.chunk]));
            self.size_of(roots.collect(), before) + waits.sum::<usize>()
        };
        let cheapest = (2..=digit_bits).step_by(2).min_by_key(cost);
        build(self, cheapest.unwrap_or(digit_bits))
    }

    /// Takes the smallest words off the end of `addends`, as many as together stay within
    /// 2^`ceiling`. Words with the same top bit are taken all or none.
    fn take_step(&self, addends: &mut Vec<Unsigned>, ceiling: i32) -> Vec<Unsigned> {
        let (mut most, mut left) = (Rational::zero(), addends.len());
        for alike in addends.chunk_by(|a, b| self[a.word].top() == self[b.word].top()).rev() {
            let parts = alike.iter().flat_map(|it| it.carry.into_iter().chain([it.word]));
            most = parts.fold(most, |most, part| plus(&most, &self[part].range.high));
            if most > power(ceiling) {
                break;
            }
            left -= alike.len();
        }
        addends.split_off(left)
    }

    /// Adds up what each digit has got, until that is one chunk and at most one carry.
    pub(super) fn digits_of(&mut self, mut heap: Heap, frame: &Frame, goal: &Goal) -> Stream {
        let positions: Vec<Position> = frame.0.iter().rev().copied().collect();
        loop {
            for band in
                heap.bands.iter_mut().filter(|band| band.words.is_empty() && !band.bits.is_empty())
            {
                band.words.push(band.bits.remove(0));
            }
            let is_done = |(band, position): (&Band, &Position)| {
                let is_up =
                    |bit: &WordId| position.has_up && self[*bit].places() == position.places;
                band.words.len() <= 1 && band.bits.len() <= 1 && band.bits.iter().all(is_up)
            };
            let Some(lowest) = heap.bands.iter().zip(&positions).position(|it| !is_done(it)) else {
                break;
            };
            // The bands are closed from the top, so that each overflow stays pending as a carry.
            (lowest..positions.len()).rev().for_each(|band| heap.close(self, band));
        }
        let digit = |(band, &position): (&Band, &Position)| {
            let mut kept = |part: Option<&WordId>| {
                let part = part.copied().unwrap_or_else(|| self.zero(position.places));
                let part = self.registered(part);
                self.cut(part, 0, position.places)
            };
            let up = position.has_up.then(|| kept(band.bits.first()));
            WideDigit { chunk: kept(band.words.first()), up, position }
        };
        let digits = heap.bands.iter().zip(&positions).rev().map(digit).collect();
        Stream { digits, range: goal.range(), places: frame.places() }
    }
}

impl Frame {
    /// Returns an empty heap with a band for each digit.
    pub(super) fn heap(&self) -> Heap {
        Heap::new(self.0.iter().map(|position| position.top()))
    }

    /// Tells whether all that weighs more than the first digit may be dropped. If `constant` is not
    /// negative, no addend is, and so those bits are zero. Otherwise the sum wraps round, which
    /// needs a margin.
    pub(super) fn is_safe(&self, goal: &Goal, constant: &Rational) -> bool {
        self.holds(&goal.range()) && (!constant.is_negative() || self.has_margin(&goal.range()))
    }
}
