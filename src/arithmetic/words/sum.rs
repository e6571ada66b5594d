//! A sum of products as rows.
//!
//! Rounding to the result's grid takes half a unit of the tolerance. Half of the rest may go to
//! shortened weights and multipliers, and all that is left to cutting the rows.

use super::cut::Rows;
use super::goal::Goal;
use super::rows::{Digit, PartialRow};
use super::stream::{Stream, WideDigit};
use super::tree::Addend;
use super::weights::{Spelling, WeightDigit, canonical_digits};
use super::word::{WordId, Words};
use crate::number::rational::{
    floor_log2, integer, minus, over, places, power, scaled, times, twos,
};
use crate::number::{Interval, Rational, ceil_log2};
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// A weight with more signed digits than this is cheaper on a DSP block.
const MOST_DIGITS_BESIDE_DSP: usize = 2;

#[derive(Clone, Debug)]
pub(crate) enum Number {
    Word(WordId),
    Digits(Stream),
}

/// A number with a constant weight.
#[derive(Clone)]
pub(crate) struct Weighted {
    pub weight: Rational,
    pub number: Number,
    /// The [`Spelling::sharers`] of its weight. It is 0 on a loop, where no adder may come before
    /// the rows.
    pub sharers: usize,
}

/// ±2^`shift` × `a` × `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Product<Factor = usize> {
    pub negative: bool,
    pub shift: i32,
    pub a: Factor,
    pub b: Factor,
}

#[derive(Clone, Default)]
pub(crate) struct Terms {
    pub constant: Rational,
    /// The limits of the exact sum less the sum of these terms.
    pub left_out: Interval,
    pub linear: Vec<Weighted>,
    pub products: Vec<Product<Number>>,
}

impl<Factor> Product<Factor> {
    pub fn weight(&self) -> Rational {
        if self.negative { -power(self.shift) } else { power(self.shift) }
    }
}

impl Terms {
    /// Returns the terms of a sum that is just `number`.
    pub fn of(number: Number) -> Self {
        Self {
            linear: vec![Weighted { weight: integer(1), number, sharers: 0 }],
            ..Self::default()
        }
    }

    fn count(&self) -> usize {
        (self.linear.len() + self.products.len()).max(1)
    }
}

impl Goal {
    /// The error that shortening may cause in each of the `terms`.
    pub(super) fn allowance(&self, terms: &Terms) -> Rational {
        over(&self.spare(), &integer(2 * terms.count()))
    }
}

impl Words {
    pub fn range(&self, number: &Number) -> Interval {
        match number {
            Number::Word(word) => self[*word].range.clone(),
            Number::Digits(stream) => stream.range.clone(),
        }
    }

    pub fn places(&self, number: &Number) -> i32 {
        match number {
            Number::Word(word) => self[*word].places(),
            Number::Digits(stream) => stream.places,
        }
    }

    /// The sum as a word, with no register after its last adder, and the limits of exact - result.
    pub fn sum(&mut self, goal: &Goal, terms: &Terms) -> (WordId, Interval) {
        let rows = self.rows(goal, terms);
        let cut = self.choose_cut(&rows, goal);
        let (addends, (constant, error)) =
            (self.addends(&rows, &cut).concat(), cut.constant(&Rational::zero()));
        let guard_bits = minus(&power(-goal.places), &power(-cut.finest));
        let within = goal.range().plus(&Interval::point(&guard_bits).with_zero());
        let total = self.total(addends, &constant, Some(&within));
        (self.narrowed(total, self[total].places().min(goal.places), &goal.reach), error)
    }

    /// Returns an empty list of rows. So far only the constant and the part that `terms` leave out
    /// lie beyond it.
    pub(super) fn no_rows(&self, terms: &Terms) -> Rows {
        let weighted = |term: &Weighted| Some(places(&term.weight)? + self.places(&term.number));
        let product =
            |it: &Product<Number>| Some(self.places(&it.a) + self.places(&it.b) - it.shift);
        let all = terms.linear.iter().map(weighted).chain(terms.products.iter().map(product));
        let constant = (!terms.constant.is_zero()).then(|| places(&terms.constant));
        let exact_places = all.chain(constant).try_fold(i32::MIN, |most, own| Some(own?.max(most)));
        let exact_places = exact_places.filter(|_| terms.left_out == Interval::default());
        let beyond = Interval {
            low: &terms.constant + &terms.left_out.low,
            high: &terms.constant + &terms.left_out.high,
        };
        Rows { list: Vec::new(), beyond, exact_places, stride: 0, steps: 1 }
    }

    pub(super) fn rows(&mut self, goal: &Goal, terms: &Terms) -> Rows {
        let (mut rows, allowance) = (self.no_rows(terms), goal.allowance(terms));
        let (linear, products) = self.sorted(terms);
        for product in &products {
            self.product_rows(product, &allowance, &mut rows);
        }
        for Weighted { weight, number, sharers } in linear {
            let range = self.range(&number);
            let (digits, mut rest) = canonical_digits(&weight, &range.magnitude(), &allowance);
            let kept = minus(&weight, &rest);
            match (number, self.free_dsp_bits()) {
                (Number::Word(word), Some(bits)) if digits.len() > MOST_DIGITS_BESIDE_DSP => {
                    let factor = self.constant(&kept, places(&kept).unwrap_or(0));
                    rows.list.extend(self.dsp_rows(false, 0, [word, factor], bits));
                }
                (Number::Word(word), _) => {
                    let places = goal.places + 2 + ceil_log2(terms.count()) as i32;
                    let more;
                    (more, rest) = self.weighted_rows(
                        &weight,
                        word,
                        &Spelling { allowance: &allowance, places, sharers },
                    );
                    rows.list.extend(more);
                }
                (Number::Digits(stream), _) => {
                    for WideDigit { chunk, up, position } in stream.digits {
                        rows.list.extend(self.chunk_rows(&digits, chunk, up));
                        rows.beyond =
                            rows.beyond.plus(&Interval::point(&-times(&position.bias(), &kept)));
                    }
                }
            }
            rows.beyond = rows.beyond.plus(&range.weighted(&rest));
        }
        rows
    }

    /// The rows of a weight's `digits` times `chunk` + `up`.
    pub(super) fn chunk_rows(
        &mut self,
        digits: &[WeightDigit],
        chunk: WordId,
        up: Option<WordId>,
    ) -> Vec<PartialRow> {
        let up = up.filter(|up| !self.is_zero(*up));
        let row = |it: &WeightDigit| {
            PartialRow::new(Digit::One { negative: it.odd < 0, up }, chunk, it.shift)
        };
        digits.iter().map(row).collect()
    }

    /// Returns the linear terms, with those that share a weight added up, and the products. A
    /// product's multiplier comes first: a stream, or else the shorter word.
    pub(super) fn sorted(&mut self, terms: &Terms) -> (Vec<Weighted>, Vec<Product<Number>>) {
        let (mut linear, mut products) = (terms.linear.clone(), Vec::new());
        for product in &terms.products {
            let mut factors = [product.a.clone(), product.b.clone()];
            factors.sort_by_key(|factor| match factor {
                Number::Digits(_) => None,
                Number::Word(word) => {
                    Some((self[*word].constant().is_none(), self[*word].format.width))
                }
            });
            match factors {
                [Number::Word(word), number] if let Some(value) = self[word].constant() => {
                    linear.push(Weighted { weight: value * product.weight(), number, sharers: 1 })
                }
                [a, b] => products.push(Product { a, b, ..*product }),
            }
        }
        (self.grouped(linear), products)
    }

    fn product_rows(&mut self, product: &Product<Number>, allowance: &Rational, rows: &mut Rows) {
        let Product { negative, shift, ref a, ref b } = *product;
        rows.list.extend(match (a, b, self.free_dsp_bits()) {
            (Number::Digits(x), Number::Digits(y), _) => self.stream_rows(negative, shift, x, y),
            (Number::Digits(x), &Number::Word(y), _) | (&Number::Word(y), Number::Digits(x), _) => {
                let y = self.negated_if(negative, y);
                self.digit_rows(&x.digits, y, shift)
            }
            (&Number::Word(x), &Number::Word(y), None) if x == y => {
                self.square_rows(negative, shift, x)
            }
            (&Number::Word(x), &Number::Word(y), None) => {
                let x = self.shortened(x, y, product, allowance, &mut rows.beyond);
                self.word_rows(negative, shift, x, y)
            }
            (&Number::Word(x), &Number::Word(y), Some(bits)) => {
                let half = scaled(allowance, -1);
                let x = self.shortened(x, y, product, &half, &mut rows.beyond);
                let y = self.shortened(y, x, product, &half, &mut rows.beyond);
                self.dsp_rows(negative, shift, [x, y], bits)
            }
        });
    }

    /// Returns the factor `word` without those low bits that add at most `allowance` to its
    /// `product` with `other`. The range of what they add is added to `beyond`.
    pub(super) fn shortened(
        &mut self,
        word: WordId,
        other: WordId,
        product: &Product<Number>,
        allowance: &Rational,
        beyond: &mut Interval,
    ) -> WordId {
        let other = self[other].range.weighted(&product.weight());
        let (all, top, size) = (self[word].places(), self[word].top(), other.magnitude());
        let last = if size.is_zero() { None } else { floor_log2(&over(allowance, &size)) };
        let places = last.map_or(all, |last| (-last).max(1 - top).min(all));
        let lost = Interval::new(Rational::zero(), minus(&power(-places), &power(-all)));
        *beyond = beyond.plus(&other.times(&lost));
        self.cut(word, 0, places)
    }

    /// Adds the words that share a weight first, if it has more than one digit.
    fn grouped(&mut self, linear: Vec<Weighted>) -> Vec<Weighted> {
        let (mut terms, mut groups) =
            (Vec::new(), BTreeMap::<Rational, Vec<(Weighted, WordId)>>::new());
        for term in linear.into_iter().filter(|term| !term.weight.is_zero()) {
            let size = term.weight.abs();
            match term.number {
                Number::Word(word) if term.sharers > 0 && !scaled(&size, -twos(&size)).is_one() => {
                    groups.entry(size).or_default().push((term, word))
                }
                _ => terms.push(term),
            }
        }
        for group in groups.into_values() {
            let mut first = group[0].0.clone();
            if group.len() > 1 {
                let signed = |(term, word): &(Weighted, WordId)| Addend {
                    negative: term.weight != first.weight,
                    ..(*word).into()
                };
                let total = self.total(group.iter().map(signed).collect(), &Rational::zero(), None);
                (first.number, first.sharers) = (Number::Word(self.settled(total)), 1);
            }
            terms.push(first);
        }
        terms
    }
}
