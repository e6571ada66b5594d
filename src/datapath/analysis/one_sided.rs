//! Linear loops whose responses never change sign.
//!
//! A computed response leaves a doubt on both sides, so by itself it cannot show that an average of
//! squares stays at or above zero. The weights can.

use super::loops::LinearLoop;
use crate::datapath::normal::Draft;
use crate::datapath::rational::{integer, minus, over, plus, times};
use crate::datapath::{Interval, Rational};
use num_traits::{One, Signed, Zero};

/// The poles of a longer loop are not looked for.
const MOST_POLES: usize = 16;

/// Narrows the `ranges` of a stable loop's sums, given what `drives` each from outside.
pub(super) fn narrow(
    draft: &Draft,
    taps: &[(usize, usize)],
    found: &LinearLoop,
    drives: &[Interval],
    ranges: &mut [Interval],
) {
    // `rows` has, for each sum, the weight, the row and the lag of each of its terms on the loop.
    let inner = |sum: &usize| -> Vec<(&Rational, usize, usize)> {
        let terms = draft.ops[*sum].linear_sum().into_iter().flat_map(|terms| &terms.linear);
        let terms = terms.filter(|(_, a)| found.ops.contains(a));
        terms
            .map(|(weight, a)| (weight, found.gains.rows[a - found.ops.start], taps[*a].1))
            .collect()
    };
    let rows: Vec<_> = found.sums.iter().map(inner).collect();

    // `signs` says whether each sum can be below zero, and whether above. Signs spread until no
    // sample can add one.
    let mut signs: Vec<[bool; 2]> =
        drives.iter().map(|it| [it.low.is_negative(), it.high.is_positive()]).collect();
    let mut before = Vec::new();
    while before != signs {
        before.clone_from(&signs);
        for (row, terms) in rows.iter().enumerate() {
            for (&(weight, from, _), side) in terms.iter().flat_map(|it| [(it, 0), (it, 1)]) {
                signs[row][side ^ usize::from(weight.is_negative())] |= signs[from][side];
            }
        }
    }
    for (range, [below, above]) in ranges.iter_mut().zip(signs) {
        if !below {
            range.low = range.low.clone().max(Rational::zero());
        }
        if !above {
            range.high = range.high.clone().min(Rational::zero());
        }
    }

    // A response that is never negative adds up to the gain at rest, which is known exactly.
    if let [terms] = &rows[..]
        && (terms.iter().all(|(weight, ..)| weight.is_positive()) || has_positive_poles(terms))
    {
        let leak = terms.iter().fold(Rational::one(), |rest, (weight, ..)| minus(&rest, weight));
        ranges[0] = ranges[0].meet(&drives[0].with_zero().weighted(&leak.recip()));
    }
}

/// Whether all poles are real and above zero, which makes the loop a chain of plain averages.
fn has_positive_poles(terms: &[(&Rational, usize, usize)]) -> bool {
    let order = terms.iter().map(|(.., lag)| *lag).max().unwrap_or(0);
    if order > MOST_POLES {
        return false;
    }
    // The highest power comes first.
    let mut polynomial = vec![Rational::zero(); order + 1];
    polynomial[0] = Rational::one();
    for &(weight, _, lag) in terms {
        polynomial[lag] = plus(&polynomial[lag], &-weight);
    }
    let alternates = polynomial.windows(2).all(|pair| times(&pair[0], &pair[1]).is_negative());
    alternates && has_only_real_roots(polynomial)
}

/// Tells by Sturm's theorem whether all roots are real: each negated remainder must have one power
/// less, and a leading factor above zero, until one vanishes.
fn has_only_real_roots(mut polynomial: Vec<Rational>) -> bool {
    let powers = (1..polynomial.len()).rev();
    let mut next: Vec<Rational> =
        polynomial.iter().zip(powers).map(|(by, power)| times(by, &integer(power))).collect();
    while next.iter().any(|by| !by.is_zero()) {
        if !next[0].is_positive() {
            return false;
        }
        for first in 0..2 {
            let factor = over(&polynomial[first], &next[0]);
            for (own, by) in polynomial[first..].iter_mut().zip(&next) {
                *own = minus(own, &times(&factor, by));
            }
        }
        let remainder = polynomial[2..].iter().map(|by| -by).collect();
        polynomial = std::mem::replace(&mut next, remainder);
    }
    true
}
