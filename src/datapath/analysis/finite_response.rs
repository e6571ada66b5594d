//! Linear loops whose poles are cancelled by what enters them, as in a moving sum.
//!
//! An error would stay in such a loop for ever. But with integer weights and exact values there is
//! none, and the response to each sample comes to an end.

use crate::datapath::Interval;
use crate::datapath::normal::{Definition, Draft};
use crate::datapath::rational::{floor_at, places, units};
use num_traits::{ToPrimitive, Zero};
use std::collections::{BTreeMap, HashSet};
use std::ops::Range;

/// At most this many terms are evaluated for one loop.
const MOST_WORK: usize = 100_000_000;

pub(super) struct FiniteResponse {
    sums: Vec<usize>,
    /// For each value that drives the loop and each sum: the totals of the response below and above
    /// zero.
    spreads: Vec<(usize, Vec<Interval>)>,
}

/// An integer weight on what a sum or a source was `lag` samples ago.
struct Tap {
    weight: i128,
    row: usize,
    lag: usize,
}

impl FiniteResponse {
    /// Returns the response of the linear loop `ops`, if its values are exact and the response
    /// ends.
    pub fn of(draft: &Draft, taps: &[(usize, usize)], ops: &Range<usize>) -> Option<Self> {
        let sums: Vec<usize> = ops.clone().filter(|op| taps[*op].1 == 0).collect();
        let (mut inner, mut drives) = (Vec::new(), BTreeMap::<usize, Vec<_>>::new());
        for (row, &sum) in sums.iter().enumerate() {
            let Definition::Sum(terms) = &draft.ops[sum].form else { return None };
            (terms.constant.is_zero() && terms.products.is_empty()).then_some(())?;
            inner.push(Vec::new());
            for (weight, a) in &terms.linear {
                let (source, lag) = taps[*a];
                match sums.binary_search(&source) {
                    Ok(_) if !weight.is_integer() => return None,
                    Ok(from) => {
                        inner[row].push(Tap { weight: weight.numer().to_i128()?, row: from, lag })
                    }
                    Err(_) => drives.entry(source).or_default().push((weight, row, lag)),
                }
            }
        }
        draft.inexact_part(ops.start, &mut HashSet::new()).is_none().then_some(())?;
        let (mut spreads, mut work) = (Vec::new(), MOST_WORK);
        for (source, drive) in drives {
            let finest = drive.iter().filter_map(|(weight, ..)| places(weight)).max()?;
            let tap = |&(weight, row, lag)| {
                Some(Tap { weight: floor_at(weight, finest).to_i128()?, row, lag })
            };
            let totals = respond(&inner, drive.iter().map(tap).collect::<Option<_>>()?, &mut work)?;
            let spread = |[below, above]: [i128; 2]| {
                Interval::new(units(below.into(), finest), units(above.into(), finest))
            };
            spreads.push((source, totals.into_iter().map(spread).collect()));
        }
        Some(Self { sums, spreads })
    }

    /// Returns the range of one of the loop's sums, which also holds for its delays.
    pub fn range(&self, sum: usize, ranges: &[Interval]) -> Interval {
        let row = self.sums.partition_point(|earlier| *earlier < sum);
        self.spreads.iter().fold(Interval::default(), |all, (source, spreads)| {
            let (drive, Interval { low, high }) = (ranges[*source].with_zero(), &spreads[row]);
            all.plus(&drive.weighted(low)).plus(&drive.weighted(high))
        })
    }
}

/// Returns each row's totals below and above zero, if the response to `drive` ends. A response that
/// ends at all does so once its last drive has passed every state.
fn respond(rows: &[Vec<Tap>], mut drive: Vec<Tap>, work: &mut usize) -> Option<Vec<[i128; 2]>> {
    let depth = rows.iter().flatten().map(|tap| tap.lag).max()? + 1;
    drive.sort_by_key(|tap| std::cmp::Reverse((tap.lag, tap.row)));
    let samples = drive[0].lag + (rows.len() + 1) * depth + 1;
    *work = work.checked_sub(samples * rows.iter().map(Vec::len).sum::<usize>())?;
    let (mut past, mut totals) = (vec![0i128; rows.len() * depth], vec![[0i128; 2]; rows.len()]);
    for now in 0..samples {
        let slot = |row: usize, lag: usize| row * depth + (now + depth - lag) % depth;
        for (row, taps) in rows.iter().enumerate() {
            let mut value =
                drive.pop_if(|tap| (tap.lag, tap.row) == (now, row)).map_or(0, |tap| tap.weight);
            for tap in taps {
                value = value.checked_add(tap.weight.checked_mul(past[slot(tap.row, tap.lag)])?)?;
            }
            let total = &mut totals[row][usize::from(value > 0)];
            (*total, past[slot(row, 0)]) = (total.checked_add(value)?, value);
        }
    }
    (drive.is_empty() && past.iter().all(|value| *value == 0)).then_some(totals)
}
