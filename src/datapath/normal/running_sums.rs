//! A long sum of neighbouring taps with one weight, as a loop that adds the newest and takes off
//! the oldest.

use super::{Definition, Draft, Fault};
use crate::datapath::Rational;
use std::collections::{BTreeMap, HashSet};

const FEWEST_TAPS: usize = 64;

impl Draft {
    /// Rewrites each such sum. The draft must be simplified, and the result is too.
    pub fn with_running_sums(mut self) -> Result<Self, Fault> {
        let (taps, count) = (self.taps(), self.ops.len());
        for index in 0..count {
            let mut terms = match &self.ops[index].form {
                Definition::Sum(terms) if terms.linear.len() >= FEWEST_TAPS => terms.clone(),
                _ => continue,
            };
            let mut lags: BTreeMap<(usize, Rational), Vec<(usize, usize)>> = BTreeMap::new();
            for (weight, a) in std::mem::take(&mut terms.linear) {
                lags.entry((taps[a].0, weight)).or_default().push((taps[a].1, a));
            }
            for ((head, weight), mut lags) in lags {
                lags.sort_unstable();
                for run in lags.chunk_by(|a, b| a.0 + 1 == b.0) {
                    if run.len() >= FEWEST_TAPS && self.is_surely_exact(head) {
                        terms.linear.push((
                            weight.clone(),
                            self.running_sum(index, head, run[0].0, run.len()),
                        ));
                    } else {
                        terms.linear.extend(run.iter().map(|(_, tap)| (weight.clone(), *tap)));
                    }
                }
            }
            self.ops[index].form = Definition::Sum(terms);
        }
        if self.ops.len() > count { self.simplified() } else { Ok(self) }
    }

    /// Tells whether `op` is known to be exact, as it must be: an error would stay in the running
    /// sum for ever. An operation after another loop may have that loop's error.
    fn is_surely_exact(&self, op: usize) -> bool {
        matches!(self.ops[op].form, Definition::Input { .. })
            || self.loops.first().is_none_or(|first| op < first.start)
                && self.inexact_part(op, &mut HashSet::new()).is_none()
    }

    fn running_sum(
        &mut self,
        reader: usize,
        head: usize,
        first_lag: usize,
        length: usize,
    ) -> usize {
        let origin = self.ops[reader].origin.unnamed();
        let mut tap = |lag| {
            if lag == 0 { head } else { self.push(Definition::Delay(head, lag), origin.clone()) }
        };
        let (newest, gone) = (tap(first_lag), tap(first_lag + length));
        let before = self.push(Definition::Delay(self.ops.len() + 1, 1), origin.clone());
        self.push(Definition::sum(&[before, newest], &[gone]), origin)
    }
}
