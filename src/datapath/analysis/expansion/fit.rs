//! Fits a polynomial to each segment of a layout, and proves how far the stored ones can be off.
//!
//! A polynomial is the Taylor series at the middle of its segment, shortened by Chebyshev
//! economisation. The proof takes the coefficients as they are stored, and subtracts them from
//! intervals around the series. No Chebyshev polynomial passes 1 on the segment, so the magnitudes of
//! the difference's Chebyshev coefficients add up to a bound for every operand.

use super::layout::{EXTRA_TERMS, Layout};
use crate::datapath::rational::{
    floor_at, greater, integer, minus, plus, power, round_up, scaled, times, units,
};
use crate::datapath::{Interval, Rational};
use num_traits::{Signed, Zero};

/// A series is cut this many bits below the coefficients' last.
const WORKING_BITS: i32 = 20;

pub(super) struct Fit {
    /// For each power of t, its coefficient in each segment.
    pub tables: Vec<Vec<Rational>>,
    /// The most by which the stored polynomials differ from the kernel.
    pub error: Rational,
}

impl Fit {
    /// Fits the layout. Each stored constant term is `bias` less than its polynomial's.
    pub fn of(layout: &Layout, bias: &Rational) -> Option<Self> {
        let (degree, places) = (layout.degree, layout.places);
        let chebyshev = chebyshev_polynomials(degree + EXTRA_TERMS);
        let cut =
            |it: &Interval| units(floor_at(&it.low, places + WORKING_BITS), places + WORKING_BITS);
        let (mut tables, mut all_series) = (vec![Vec::new(); degree + 1], Vec::new());
        for index in 0..layout.count {
            let (middle, radius) = layout.segment(index);
            let middle = Interval::point(&middle);
            let mut series = layout.kernel.series(&middle, &radius, degree + EXTRA_TERMS)?;
            series[0] = series[0].plus(&Interval::point(&-bias));
            let mut polynomial = Vec::from_iter(series.iter().map(cut));
            economise(&mut polynomial, degree + 1, &chebyshev);
            for (table, coefficient) in tables.iter_mut().zip(&polynomial) {
                table.push(nearest(coefficient, places));
            }
            all_series.push(series);
        }
        #[cfg(test)]
        fault::inject(fault::Stage::BeforeTheProof, &mut tables, places);

        let mut error = Rational::zero();
        for (index, series) in all_series.iter().enumerate() {
            let mut difference = Vec::from_iter(series.iter().map(cut));
            let doubts = series.iter().zip(&difference).map(|(term, cut)| minus(&term.high, cut));
            let doubt =
                doubts.fold(layout.remainder.clone(), |all, it| plus(&all, &round_up(&it, 16)));
            for (term, table) in difference.iter_mut().zip(&tables) {
                *term = minus(term, &table[index]);
            }
            let own = plus(&doubt, &economise(&mut difference, 0, &chebyshev));
            error = greater(&error, &own).clone();
        }
        #[cfg(test)]
        fault::inject(fault::Stage::AfterTheProof, &mut tables, places);
        Some(Self { tables, error: round_up(&error, 24) })
    }
}

/// Rounds `value` to the nearest with `places` fraction bits.
pub(super) fn nearest(value: &Rational, places: i32) -> Rational {
    units(floor_at(&plus(value, &power(-places - 1)), places), places)
}

/// Returns the coefficients of T_0 to T_`order`, by T_(k+1) = 2 t T_k - T_(k-1).
fn chebyshev_polynomials(order: usize) -> Vec<Vec<i64>> {
    let mut all = vec![vec![1], vec![0, 1]];
    for k in 1..order {
        let mut next = Vec::from_iter([0].into_iter().chain(all[k].iter().map(|it| 2 * it)));
        next.iter_mut().zip(&all[k - 1]).for_each(|(own, before)| *own -= before);
        all.push(next);
    }
    all
}

/// Takes multiples of Chebyshev polynomials from `polynomial` until only `kept` terms are left.
/// Returns the most that this changes it for t from -1 to 1.
fn economise(polynomial: &mut [Rational], kept: usize, chebyshev: &[Vec<i64>]) -> Rational {
    let mut change = Rational::zero();
    for k in (kept..polynomial.len()).rev() {
        let multiple = scaled(&polynomial[k], (1 - k as i32).min(0));
        for (term, by) in polynomial.iter_mut().zip(&chebyshev[k]).filter(|(_, by)| **by != 0) {
            *term = minus(term, &times(&multiple, &integer(*by)));
        }
        change = plus(&change, &multiple.abs());
    }
    change
}

/// A wrong entry that tests can put into every function's table, to see that the checks notice.
#[cfg(test)]
pub(crate) mod fault {
    use crate::datapath::Rational;
    use crate::datapath::rational::{plus, power};
    use std::cell::Cell;

    #[derive(Clone, Copy, PartialEq)]
    pub(crate) enum Stage {
        BeforeTheProof,
        AfterTheProof,
    }

    thread_local! {
        static ACTIVE: Cell<Option<Stage>> = const { Cell::new(None) };
    }

    /// While `work` runs, the constant term of the middle segment is 16 of its units too large.
    pub(crate) fn with_a_wrong_entry<T>(stage: Stage, work: impl FnOnce() -> T) -> T {
        ACTIVE.set(Some(stage));
        let result = work();
        ACTIVE.set(None);
        result
    }

    pub(super) fn inject(stage: Stage, tables: &mut [Vec<Rational>], places: i32) {
        if ACTIVE.get() == Some(stage) {
            let middle = tables[0].len() / 2;
            tables[0][middle] = plus(&tables[0][middle], &power(4 - places));
        }
    }
}
