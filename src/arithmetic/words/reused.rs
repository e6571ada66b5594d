//! A sum of products on one stage, which takes a digit of each term in every cycle.
//!
//! The recurrence is that of [the array](super::steps), with its residual in one register. Where the
//! result is a word, the residual keeps its top, and so grows into that word.

use super::bands::{Heap, Unsigned};
use super::cut::Rows;
use super::goal::Goal;
use super::recode::Pieces;
use super::rows::PartialRow;
use super::steps::{OnlineSum, Residual};
use super::stream::{Frame, Position, WideDigit};
use super::sum::{Number, Product, Terms, Weighted};
use super::weights::{WeightDigit, canonical_digits};
use super::word::{Turn, WordId, Words};
use crate::number::rational::{floor_log2, integer, minus, places, plus, power, scaled, times};
use crate::number::{Fixed, Interval, Rational};
use num_traits::Zero;

/// One term of the sum, with its own rows in the stage.
struct Lane {
    /// The multiplier's digits, which differ only in their weights.
    digits: Vec<WideDigit>,
    /// Whether the digits all come at once, from a word.
    is_word: bool,
    factor: Factor,
    /// The step of its first digit.
    first_step: i32,
}

enum Factor {
    /// A constant, as its signed digits and its value. It multiplies the chunks and carries as they
    /// are, with no bias.
    Weight(Vec<WeightDigit>, Rational),
    /// A multiplicand for each digit, or one for all digits, and the exponent of a power of two
    /// that scales them.
    Words(Vec<WordId>, i32),
}

/// The sum of each step's rows, and what the residual needs beside them.
struct Stage {
    sums: Vec<Unsigned>,
    /// The cycle of the first sum.
    cycle: usize,
    /// The places of the first step's residual.
    places: i32,
    constant: Rational,
    error: Interval,
}

impl Lane {
    fn multiplicand(factors: &[WordId], index: usize) -> WordId {
        factors[index.min(factors.len() - 1)]
    }

    /// Returns the range of what digit `index` adds to the sum.
    fn range(&self, words: &Words, index: usize) -> Interval {
        let position = self.digits[index].position;
        match &self.factor {
            Factor::Weight(_, weight) => {
                position.chunk_range().plus(&position.up_range()).weighted(weight)
            }
            Factor::Words(factors, shift) => {
                position.range().times(&hull(words, factors)).weighted(&power(*shift))
            }
        }
    }

    /// The width of the first digit's range.
    fn span(&self, words: &Words) -> Rational {
        width(&self.range(words, 0))
    }

    /// Returns the least e for which the span is at most 2^e.
    fn span_bits(&self, words: &Words) -> i32 {
        -floor_log2(&self.span(words).recip()).unwrap_or(0)
    }
}

fn width(range: &Interval) -> Rational {
    minus(&range.high, &range.low)
}

fn hull(words: &Words, factors: &[WordId]) -> Interval {
    factors.iter().fold(words[factors[0]].range.clone(), |all, word| all.hull(&words[*word].range))
}

impl Words {
    /// Builds a sum in the digits of `frame`, which are all alike but for a narrow last one.
    /// Returns `None` if it is not proven that those can hold it.
    pub fn reused_online_sum(
        &mut self,
        goal: &Goal,
        terms: &Terms,
        frame: &Frame,
    ) -> Option<OnlineSum> {
        let bits = 2 * frame.0[0].pairs as i32;
        let (mut lanes, rows) = self.lanes(goal, terms, bits);
        let before = self.list.next_idx();
        // Digits go to earlier steps, until each step's overflow is a single carry.
        for headroom in 0.. {
            self.truncate(before);
            let mut load = Rational::zero();
            for lane in &mut lanes {
                lane.first_step = (frame.top() - headroom - lane.span_bits(self)).div_euclid(bits);
                load = plus(&load, &scaled(&lane.span(self), bits * lane.first_step));
            }
            let (first, count) =
                (lanes.iter().map(|it| it.first_step).fold(0, i32::min), frame.0.len() as i32);
            // After a last digit with a carry, one more step can still give that.
            let mut ends = count..=count + i32::from(frame.0[frame.0.len() - 1].has_up);
            let end = ends.find(|&end| self.may_end(&lanes, end, goal, &rows));
            let Some(end) = end.filter(|_| load <= power(frame.top())) else { continue };
            let stage = self.stage(goal, &lanes, &rows, first..end, &frame.bias());
            let ceiling = frame.top() - bits * first;
            let parts = stage.sums[0].carry.into_iter().chain([stage.sums[0].word]);
            if parts.fold(Rational::zero(), |most, it| plus(&most, &self[it].range.high))
                > power(ceiling)
            {
                continue;
            }
            frame.is_safe(goal, &stage.constant).then_some(())?;
            let (mut digits, mut residuals) = (frame.heap(), Vec::new());
            for (sum, step) in
                self.accumulate(&stage, bits, ceiling, frame.top(), false).into_iter().zip(first..)
            {
                let places = bits * (step + 1) - frame.top();
                let above = self.slice(sum, frame.top(), places.min(frame.places()));
                digits.put(self, above);
                residuals.push(Residual { places, parts: vec![sum] });
            }
            let stream = self.in_stage(|words| words.digits_of(digits, frame, goal));
            return Some(OnlineSum { stream, error: stage.error, residuals });
        }
        None
    }

    /// Builds a sum as a word. Returns that word and the limits of exact - result.
    pub fn reused_sum(
        &mut self,
        goal: &Goal,
        terms: &Terms,
        digit_bits: usize,
    ) -> (WordId, Interval) {
        let bits = digit_bits as i32;
        let (mut lanes, rows) = self.lanes(goal, terms, bits);
        let largest = lanes.iter().map(|lane| lane.span_bits(self)).max().unwrap_or(0);
        lanes.iter_mut().for_each(|lane| lane.first_step = (largest - lane.span_bits(self)) / bits);
        let end = (1..).find(|&end| self.may_end(&lanes, end, goal, &rows)).unwrap_or(1);
        let stage = self.stage(goal, &lanes, &rows, 0..end, &Rational::zero());
        let top = Fixed::covering(&goal.range(), goal.places).width as i32 - goal.places;
        let sums = self.accumulate(&stage, bits, top + bits * (end - 1), top, true);
        (self.recast(sums[sums.len() - 1], goal.places, goal.range()), stage.error)
    }

    /// Returns a lane for each term, and an empty list of rows that records what the lanes leave
    /// out of the sum.
    fn lanes(&mut self, goal: &Goal, terms: &Terms, bits: i32) -> (Vec<Lane>, Rows) {
        let (mut rows, allowance) =
            (Rows { stride: bits, ..self.no_rows(terms) }, goal.allowance(terms));
        let ((linear, products), mut lanes) = (self.sorted(terms), Vec::new());
        let mut lane =
            |digits, is_word, factor| lanes.push(Lane { digits, is_word, factor, first_step: 0 });
        for Weighted { weight, number, .. } in linear {
            let range = self.range(&number);
            let (weight_digits, rest) = canonical_digits(&weight, &range.magnitude(), &allowance);
            let (digits, offset) = match &number {
                Number::Word(word) => self.chunks(*word, bits),
                Number::Digits(stream) => {
                    let biases = stream.digits.iter().map(|digit| digit.position.bias());
                    (stream.digits.clone(), biases.sum())
                }
            };
            let kept = minus(&weight, &rest);
            rows.beyond = rows
                .beyond
                .plus(&range.weighted(&rest))
                .plus(&Interval::point(&-times(&offset, &kept)));
            lane(digits, matches!(number, Number::Word(_)), Factor::Weight(weight_digits, kept));
        }
        for product in &products {
            let Product { negative, shift, .. } = *product;
            match (&product.a, &product.b) {
                (Number::Digits(x), Number::Digits(y)) => {
                    let [mut so_far, including] = [x, y].map(|stream| {
                        self.in_stage(|words| {
                            let prefixes = words.reused_prefixes(stream).into_iter();
                            Vec::from_iter(
                                prefixes.map(|prefix| words.negated_if(negative, prefix)),
                            )
                        })
                    });
                    so_far.insert(0, self.zero(self[so_far[0]].places()));
                    lane(x.digits.clone(), false, Factor::Words(including, shift));
                    lane(y.digits.clone(), false, Factor::Words(so_far, shift));
                }
                (Number::Digits(x), &Number::Word(y)) | (&Number::Word(y), Number::Digits(x)) => {
                    lane(
                        x.digits.clone(),
                        false,
                        Factor::Words(vec![self.negated_if(negative, y)], shift),
                    )
                }
                (&Number::Word(x), &Number::Word(y)) => {
                    let x = self.shortened(x, y, product, &allowance, &mut rows.beyond);
                    let digits = self.recoded(x, negative, Pieces::Alike(bits as usize)).digits;
                    lane(digits, true, Factor::Words(vec![y], shift));
                }
            }
        }
        lanes.retain(|lane| !lane.span(self).is_zero());
        (lanes, rows)
    }

    /// A word's bits as chunks with no bias, and how much more than the word they add up to.
    fn chunks(&mut self, word: WordId, bits: i32) -> (Vec<WideDigit>, Rational) {
        let (word, offset) = self.raised(word);
        let feet = (-self[word].places()..self[word].top()).step_by(bits as usize).rev();
        let chunk = |foot: i32| {
            let position = Position { places: -foot, pairs: bits as usize / 2, has_up: false };
            WideDigit { chunk: self.slice(word, foot + bits, -foot), up: None, position }
        };
        (Vec::from_iter(feet).into_iter().map(chunk).collect(), offset)
    }

    /// Returns the range of what the digits from step `end` on would add to the sum.
    fn left_out(&self, lanes: &[Lane], end: i32) -> Interval {
        let ranges = lanes.iter().flat_map(|lane| {
            ((end - lane.first_step).max(0) as usize..lane.digits.len())
                .map(|index| lane.range(self, index))
        });
        ranges.fold(Interval::default(), |all, range| all.plus(&range))
    }

    /// Tells whether a quarter of the spare tolerance is still left if the digits from step `end`
    /// on are dropped.
    fn may_end(&self, lanes: &[Lane], end: i32, goal: &Goal, rows: &Rows) -> bool {
        let room = minus(&scaled(&goal.spare(), 1), &width(&rows.beyond)).max(Rational::zero());
        scaled(&width(&self.left_out(lanes, end)), 2) <= room * integer(3)
    }

    /// Builds the rows of each step and adds them up. The constant is chosen so that the residual
    /// ends `bias` above the sum.
    fn stage(
        &mut self,
        goal: &Goal,
        lanes: &[Lane],
        base: &Rows,
        steps: std::ops::Range<i32>,
        bias: &Rational,
    ) -> Stage {
        let first_cycle = lanes.iter().map(|lane| self.earliest(lane, &steps)).max().unwrap_or(0);
        let list = lanes
            .iter()
            .flat_map(|lane| self.lane_rows(lane, &steps, first_cycle, base.stride))
            .collect();
        let beyond = base.beyond.plus(&self.left_out(lanes, steps.end));
        let rows = Rows { list, beyond, steps: steps.len(), ..*base };
        let cut = self.choose_cut(&rows, goal);
        self.in_stage(|words| {
            let (mut sums, mut offset) = (Vec::new(), bias.clone());
            for addends in words.addends(&rows, &cut) {
                let (addends, raised_by) = words.unsigned(&addends, i32::MAX);
                offset = minus(&offset, &raised_by);
                sums.push(words.step_sum(&addends));
            }
            let (constant, error) = cut.constant(&offset);
            let parts = |sum: &Unsigned| sum.carry.into_iter().chain([sum.word]);
            let cycle = parts(&sums[0]).map(|it| words[it].from).fold(first_cycle, usize::max);
            // The last step must reach the end of the constant, and of the result.
            let last = places(&constant)
                .filter(|_| !constant.is_zero())
                .unwrap_or(i32::MIN)
                .max(goal.places);
            let own = parts(&sums[0]).filter(|it| !words.is_zero(*it)).map(|it| words[it].places());
            let places = own.fold(last - (cut.finest - cut.places), i32::max);
            Stage { sums, cycle, places, constant, error }
        })
    }

    /// The first cycle in which the stage can begin, for this lane.
    fn earliest(&self, lane: &Lane, steps: &std::ops::Range<i32>) -> usize {
        let settled = |word: WordId| self[word].from + usize::from(self[word].levels > 0);
        let start = |(index, digit): (usize, &WideDigit)| {
            let mut cycle =
                digit.up.into_iter().chain([digit.chunk]).map(settled).fold(0, usize::max);
            if let Factor::Words(factors, _) = &lane.factor {
                let word = Lane::multiplicand(factors, index);
                let must_be_held = factors.len() == 1
                    && self[word].until - self[word].from < lane.digits.len() - 1;
                cycle = cycle.max(settled(word)).max(self[word].from + usize::from(must_be_held));
            }
            cycle.saturating_sub((lane.first_step - steps.start) as usize + index)
        };
        lane.digits
            .iter()
            .enumerate()
            .take((steps.end - lane.first_step).max(0) as usize)
            .map(start)
            .max()
            .unwrap_or(0)
    }

    fn lane_rows(
        &mut self,
        lane: &Lane,
        steps: &std::ops::Range<i32>,
        first_cycle: usize,
        bits: i32,
    ) -> Vec<PartialRow> {
        let used = lane.digits.len().min((steps.end - lane.first_step).max(0) as usize);
        if used == 0 {
            return Vec::new();
        }
        let own_cycle = first_cycle + (lane.first_step - steps.start) as usize;
        let mut factors =
            if let Factor::Words(factors, _) = &lane.factor { factors.clone() } else { Vec::new() };
        if let [word] = &mut factors[..] {
            *word = self.held(*word, own_cycle, own_cycle + used - 1);
        }
        let (groups, mut rows) = ([(); 3].map(|()| self.new_group()), Vec::new());
        for (step, (number, cycle)) in steps.clone().zip(first_cycle..).enumerate() {
            let (index, first) = (number - lane.first_step, lane.digits[0].position);
            let position = Position { places: first.places + bits * index, ..first };
            let index = usize::try_from(index).ok().filter(|index| *index < used);
            let digit = index.map(|index| lane.digits[index]);
            let mut shared = |group: usize,
                              own: Option<WordId>,
                              idle: &Rational,
                              range: Interval| {
                let own = own.unwrap_or_else(|| self.constant(idle, position.places));
                let own = if lane.is_word { self.at(own, cycle) } else { own };
                self.turn(Turn { group: groups[group], cycle }, Some(own), position.places, range)
            };
            let (zero, bias) = (Rational::zero(), position.bias());
            let idle = if factors.is_empty() { &zero } else { &bias };
            let chunk = shared(0, digit.map(|it| it.chunk), idle, position.chunk_range());
            let up = position
                .has_up
                .then(|| shared(1, digit.and_then(|it| it.up), &zero, position.up_range()));
            let more = match &lane.factor {
                Factor::Weight(digits, _) => self.chunk_rows(digits, chunk, up),
                Factor::Words(_, shift) => {
                    let (own, range) =
                        (index.map(|it| Lane::multiplicand(&factors, it)), hull(self, &factors));
                    let word = self.turn(
                        Turn { group: groups[2], cycle },
                        own,
                        self[factors[0]].places(),
                        range,
                    );
                    self.digit_rows(&[WideDigit { chunk, up, position }], word, *shift)
                }
            };
            rows.extend(more.into_iter().map(|row| PartialRow {
                step,
                is_idle: digit.is_none(),
                ..row
            }));
        }
        rows
    }

    /// Adds up one step's addends, except for the finest carry, which is left for the residual's
    /// adder.
    fn step_sum(&mut self, addends: &[Unsigned]) -> Unsigned {
        let tops = addends.iter().map(|addend| self[addend.word].top());
        let mut heap = Heap::new([tops.max().unwrap_or(0)
            + 2
            + crate::number::ceil_log2(addends.len()) as i32]);
        heap.put_all(self, addends);
        let finest = heap.contents().map(|it| self[it].places()).max();
        let bits = &mut heap.bands[0].bits;
        let carry = bits
            .iter()
            .position(|bit| Some(self[*bit].places()) == finest)
            .map(|at| bits.remove(at));
        heap.close(self, 0);
        let word = heap.bands[0].words.pop().unwrap_or_else(|| self.zero(finest.unwrap_or(0)));
        Unsigned { word: self.registered(word), carry: carry.map(|carry| self.registered(carry)) }
    }

    /// Builds the residual's adder, and returns `v[j]` for each step j. The first step's residual
    /// is below 2^`ceiling`, and the constant counts modulo 2^`top`. If the sum `wraps`, v has no
    /// carry above the residual.
    fn accumulate(
        &mut self,
        stage: &Stage,
        bits: i32,
        ceiling: i32,
        top: i32,
        wraps: bool,
    ) -> Vec<WordId> {
        let first_places = stage.places.max(bits - ceiling);
        let constant =
            self.constant(&stage.constant, first_places + bits * (stage.sums.len() as i32 - 1));
        let (group, mut sums) = (self.new_group(), Vec::new());
        for (step, sum) in stage.sums.iter().enumerate() {
            let (ceiling, places) =
                (ceiling - bits * step as i32, first_places + bits * step as i32);
            // The constant's bits fill the columns that the residual has left.
            let residual = match sums.last() {
                None => self.slice(constant, top, places),
                Some(&before) => {
                    let kept = self.slice(before, ceiling, i32::MAX);
                    let low = self.slice(constant, (bits - places).min(top), places);
                    self.joined(kept, low)
                }
            };
            let range = Interval::new(Rational::zero(), minus(&power(ceiling), &power(-places)));
            let residual =
                self.turn(Turn { group, cycle: stage.cycle + step }, Some(residual), places, range);
            let word = if self.is_zero(sum.word) { self.zero(places) } else { sum.word };
            sums.push(self.in_stage(|words| {
                let sum = words.add(
                    [residual, word],
                    sum.carry,
                    if wraps { ceiling } else { i32::MAX },
                    None,
                );
                words.registered(sum)
            }));
        }
        sums
    }
}
