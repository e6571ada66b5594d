//! Ranges from corners. A polynomial, or a quotient of two, is monotonic in an unknown that neither
//! squares, and so has its extremes where that unknown has. This sees that a blend stays between
//! its operands, which intervals and affine forms do not.

use crate::datapath::normal::Terms;
use crate::datapath::rational::{is_short, plus, times};
use crate::datapath::{Interval, Rational};
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// An operation with a longer polynomial is an unknown of its own. Trilinear interpolation has 27
/// terms.
const MOST_TERMS: usize = 64;
const MOST_FACTORS: usize = 8;
/// At most this many unknowns are set to their ends. Each doubles the work.
const MOST_SPLITS: usize = 5;

/// The weight of each term, by the sorted list of the operations that are its factors.
#[derive(Clone, Default)]
struct Polynomial(BTreeMap<Vec<usize>, Rational>);

/// The sums that are known as polynomials. Every other operation is an unknown within its range.
#[derive(Default)]
pub(super) struct Corners(BTreeMap<usize, Polynomial>);

impl Corners {
    /// Records a sum, and returns its range if corners can add to what intervals know of it.
    pub fn sum(&mut self, op: usize, terms: &Terms, ranges: &[Interval]) -> Option<Interval> {
        let sum = self.expanded(terms)?;
        let ratio = [sum.clone(), Polynomial::constant(Rational::one())];
        self.0.insert(op, sum);
        shared_unknown(&ratio).and_then(|_| range(&ratio, ranges, true, MOST_SPLITS))
    }

    /// Returns the range of `a` / `b`, unless some corner takes `b` to zero.
    pub fn quotient(&self, a: usize, b: usize, ranges: &[Interval]) -> Option<Interval> {
        range(&[self.of(a), self.of(b)], ranges, ranges[b].low.is_positive(), MOST_SPLITS)
    }

    fn of(&self, op: usize) -> Polynomial {
        let unknown = || Polynomial(BTreeMap::from([(vec![op], Rational::one())]));
        self.0.get(&op).cloned().unwrap_or_else(unknown)
    }

    fn expanded(&self, terms: &Terms) -> Option<Polynomial> {
        if terms.linear.len() + terms.products.len() > MOST_TERMS {
            return None;
        }
        let one = Polynomial::constant(Rational::one());
        let linear = terms.linear.iter().map(|(by, a)| (by, self.of(*a), one.clone()));
        let products = terms.products.iter().map(|(by, a, b)| (by, self.of(*a), self.of(*b)));
        let mut sum = Polynomial::constant(terms.constant.clone());
        for (weight, a, b) in linear.chain(products) {
            if a.0.len() * b.0.len() > MOST_TERMS || sum.0.len() > MOST_TERMS {
                return None;
            }
            for ((first, x), (second, y)) in
                a.0.iter().flat_map(|a| b.0.iter().map(move |b| (a, b)))
            {
                let mut factors = [first.as_slice(), second].concat();
                factors.sort_unstable();
                sum.add(factors, times(weight, &times(x, y)));
            }
        }
        let is_small = |(factors, weight): (&Vec<usize>, &Rational)| {
            factors.len() <= MOST_FACTORS && is_short(weight)
        };
        (sum.0.len() <= MOST_TERMS && sum.0.iter().all(is_small)).then_some(sum)
    }
}

impl Polynomial {
    fn constant(value: Rational) -> Self {
        let mut constant = Self::default();
        constant.add(Vec::new(), value);
        constant
    }

    fn add(&mut self, factors: Vec<usize>, weight: Rational) {
        let total = self.0.remove(&factors).map_or(weight.clone(), |it| plus(&it, &weight));
        if !total.is_zero() {
            self.0.insert(factors, total);
        }
    }

    /// Returns the polynomial with `value` in place of an `unknown` that no term has twice.
    fn at(&self, unknown: usize, value: &Rational) -> Self {
        let mut rest = Self::default();
        for (factors, weight) in &self.0 {
            let others: Vec<usize> = factors.iter().copied().filter(|&it| it != unknown).collect();
            let by =
                if others.len() < factors.len() { times(weight, value) } else { weight.clone() };
            rest.add(others, by);
        }
        rest
    }

    /// Bounds the polynomial term by term, which is exact if no two terms share an unknown.
    fn interval(&self, ranges: &[Interval]) -> Interval {
        let term = |(factors, weight): (&Vec<usize>, &Rational)| {
            let pairs = factors.chunk_by(usize::eq).flat_map(|alike| alike.chunks(2));
            pairs.fold(Interval::point(weight), |product, pair| match *pair {
                [twice, _] => product.times(&ranges[twice].squared()),
                _ => product.times(&ranges[pair[0]]),
            })
        };
        self.0.iter().map(term).fold(Interval::default(), |sum, term| sum.plus(&term))
    }
}

/// Returns the unknown that appears in the most terms. It must be in at least two, and squared in
/// none.
fn shared_unknown(ratio: &[Polynomial; 2]) -> Option<usize> {
    let mut terms: BTreeMap<usize, Option<usize>> = BTreeMap::new();
    let all = ratio.iter().flat_map(|polynomial| polynomial.0.keys());
    for alike in all.flat_map(|factors| factors.chunk_by(usize::eq)) {
        let count = terms.entry(alike[0]).or_insert(Some(0));
        *count = count.filter(|_| alike.len() == 1).map(|count| count + 1);
    }
    let shared = terms.into_iter().filter(|(_, count)| *count > Some(1));
    shared.max_by_key(|(_, count)| *count).map(|(unknown, _)| unknown)
}

/// Bounds a ratio by setting shared unknowns to their ends. A divisor that has one sign at both
/// ends of an unknown has it between them, so no pole is missed.
fn range(
    ratio: &[Polynomial; 2],
    ranges: &[Interval],
    positive: bool,
    splits: usize,
) -> Option<Interval> {
    let Some(unknown) = shared_unknown(ratio).filter(|_| splits > 0) else {
        let [dividend, divisor] = ratio.each_ref().map(|polynomial| polynomial.interval(ranges));
        let is_clear =
            if positive { divisor.low.is_positive() } else { divisor.high.is_negative() };
        return is_clear.then(|| dividend.over(&divisor));
    };
    let at = |end: &Rational| {
        range(&ratio.each_ref().map(|it| it.at(unknown, end)), ranges, positive, splits - 1)
    };
    Some(at(&ranges[unknown].low)?.hull(&at(&ranges[unknown].high)?))
}
