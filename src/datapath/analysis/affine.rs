//! Affine forms: values as exact weighted sums of unknowns, so that x - x is known to be zero.

use crate::datapath::normal::{Definition, Terms};
use crate::datapath::rational::{is_short, minus, plus, power, times};
use crate::datapath::{Interval, Jump, Rational};
use num_traits::{One, Zero};
use std::collections::BTreeMap;

/// A longer form becomes one new unknown, which keeps the work for each term bounded.
const MOST_TERMS: usize = 128;
/// The unknown that is 1 from the first sample on.
const ONE: usize = 0;

/// The weight of each term, by its unknown and by the samples that it is delayed.
type Affine = BTreeMap<(usize, usize), Rational>;

pub(super) struct Forms<'a> {
    taps: &'a [(usize, usize)],
    unknowns: Vec<Interval>,
    /// The form of each operation that is no delay, once it has been recorded.
    forms: Vec<Affine>,
}

impl<'a> Forms<'a> {
    pub fn new(taps: &'a [(usize, usize)]) -> Self {
        let unknowns = vec![Interval::point(&Rational::one())];
        Self { taps, unknowns, forms: vec![Affine::new(); taps.len()] }
    }

    /// Records `op` as a new unknown, of which nothing is known but its range.
    pub fn opaque(&mut self, op: usize, range: &Interval) {
        self.forms[op] = Affine::from([(self.unknown(range.clone()), Rational::one())]);
    }

    /// Records a rounding or a wrap as its operand plus what it changes, so that x - floor(x) is
    /// small. Any other operation is opaque.
    pub fn follow(
        &mut self,
        op: usize,
        form: &Definition,
        ranges: &[Interval],
        places: &[Option<i32>],
    ) {
        let change = match form {
            Definition::Jump(jump, operands) => {
                change(jump, &ranges[operands[0]], places[operands[0]]).zip(Some(operands[0]))
            }
            _ => None,
        };
        let Some((change, operand)) = change else { return self.opaque(op, &ranges[op]) };
        let mut form = Affine::from([(self.unknown(change), Rational::one())]);
        self.add_op(&mut form, &Rational::one(), operand);
        match form.len() <= MOST_TERMS {
            true => self.forms[op] = form,
            false => self.opaque(op, &ranges[op]),
        }
    }

    /// Records a sum, and returns its range, which is no wider than `known`.
    pub fn sum(
        &mut self,
        op: usize,
        terms: &Terms,
        ranges: &[Interval],
        known: &Interval,
    ) -> Interval {
        let (mut form, mut rest) = (Affine::new(), Interval::default());
        add(&mut form, (ONE, 0), &terms.constant);
        terms.linear.iter().for_each(|(weight, a)| self.add_op(&mut form, weight, *a));
        // About the middles m and n of its factors, a b = n a + m b - m n + (a - m)(b - n).
        for &(ref weight, a, b) in &terms.products {
            let (m, n) = (ranges[a].middle(), ranges[b].middle());
            self.add_op(&mut form, &times(weight, &n), a);
            self.add_op(&mut form, &times(weight, &m), b);
            add(&mut form, (ONE, 0), &-times(weight, &times(&m, &n)));
            let off = |op: usize, middle: &Rational| ranges[op].plus(&Interval::point(&-middle));
            let product = if a == b { off(a, &m).squared() } else { off(a, &m).times(&off(b, &n)) };
            rest = rest.plus(&product.weighted(weight));
        }
        if !terms.products.is_empty() {
            form.insert(self.unknown(rest), Rational::one());
        }
        form.retain(|_, weight| !weight.is_zero());

        let part = |(&(unknown, lag), weight): (&(usize, usize), &Rational)| match lag {
            0 => self.unknowns[unknown].weighted(weight),
            _ => self.unknowns[unknown].with_zero().weighted(weight),
        };
        let range = form.iter().map(part).fold(Interval::default(), |sum, it| sum.plus(&it));
        let range = range.meet(known);
        if form.len() <= MOST_TERMS && form.values().all(is_short) {
            self.forms[op] = form;
        } else {
            self.opaque(op, &range);
        }
        range
    }

    fn unknown(&mut self, range: Interval) -> (usize, usize) {
        self.unknowns.push(range);
        (self.unknowns.len() - 1, 0)
    }

    fn add_op(&self, form: &mut Affine, weight: &Rational, op: usize) {
        let (source, delay) = self.taps[op];
        for (&(unknown, lag), inner) in &self.forms[source] {
            add(form, (unknown, lag + delay), &times(weight, inner));
        }
    }
}

/// Returns the range of result - operand, for an operand in `range` that is a multiple of
/// 2^-`grid`.
fn change(jump: &Jump, range: &Interval, grid: Option<i32>) -> Option<Interval> {
    let at = |end: &Rational| Some(minus(&jump.value(std::slice::from_ref(end))?, end));
    Some(match *jump {
        Jump::Round(places) | Jump::Floor(places) if grid? <= places => Interval::default(),
        Jump::Round(places) => Interval::default().widened(&power(-places - 1)),
        Jump::Floor(places) => {
            Interval::new(minus(&power(-grid?), &power(-places)), Rational::zero())
        }
        Jump::Approx { places, .. } => Interval::default().widened(&power(-places)),
        Jump::Wrap(_) => Interval::new(at(&range.high)?, at(&range.low)?),
        Jump::Select | Jump::Lookup(_) | Jump::Quotient(_) | Jump::Root(_) | Jump::Delay(_) => {
            return None;
        }
    })
}

fn add(form: &mut Affine, unknown: (usize, usize), weight: &Rational) {
    form.entry(unknown).and_modify(|it| *it = plus(it, weight)).or_insert_with(|| weight.clone());
}
