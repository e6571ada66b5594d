//! The gains and the settling time of a loop as it was written.
//!
//! The values that the loop delays are its states v, and obey v = A(z) v + d. Its impulse responses
//! are computed in floating point and stopped when they are small. The roundings and the stop amount
//! to a disturbance whose magnitudes sum to at most r, so a true gain G and the largest computed
//! gain C to the same state obey G <= C + r G.

use super::written::{Written, WrittenOp};
use num_traits::ToPrimitive;
use std::ops::Range;

/// A response is followed until it would feed no more than this back to the states.
const STOP: f64 = 1e-6;
/// A loop has settled when this share of its impulse response is still to come.
const UNSETTLED_SHARE: f64 = 0.01;
/// A response must be falling after this many samples.
const PATIENCE: usize = 1 << 16;
/// At most this many multiplications are spent on one loop.
const MOST_WORK: usize = 400_000_000;

#[derive(Debug)]
pub(super) struct Feedback {
    /// The operations that are delayed in the loop, in order.
    pub states: Vec<usize>,
    /// An upper bound on the sum of the absolute impulse response, from each state to each.
    gains: Vec<Vec<f64>>,
    /// The samples that the loop takes to settle.
    pub settling: usize,
}

/// A state's weight on an earlier value of a state.
struct Tap {
    weight: f64,
    state: usize,
    lag: usize,
}

/// The taps of each state.
struct Network {
    rows: Vec<Vec<Tap>>,
    longest_lag: usize,
    /// The magnitudes of the weights on all paths, added up before any can cancel.
    total_weight: f64,
    /// The most by which a row's rounded sum is off, relative to its terms' magnitudes.
    rounding: f64,
}

struct Response {
    /// The sum of the magnitudes at each state.
    sums: Vec<f64>,
    residual: f64,
    settling: usize,
}

impl Feedback {
    /// Returns the loop's gains, or `None` unless it is linear and stable as written. A datapath
    /// with such a loop can still be accepted, if the loop's terms cancel.
    pub fn of(written: &Written, ops: &Range<usize>) -> Option<Self> {
        let mut states: Vec<usize> =
            ops.clone().filter_map(|op| Some(fed_back(written, ops, op)?.0)).collect();
        states.sort_unstable();
        states.dedup();
        let (network, mut work) = (Network::of(written, ops, &states)?, MOST_WORK);
        let responses = (0..states.len()).map(|state| network.respond(state, &mut work));
        let responses: Vec<Response> = responses.collect::<Option<_>>()?;
        let residual = responses.iter().map(|it| it.residual).fold(0.0, f64::max);
        // The factor of 2 covers 1 / (1 - r), and the roundings of the sums themselves.
        let doubt = |to: usize| {
            2.0 * residual * responses.iter().map(|from| from.sums[to]).fold(0.0, f64::max)
        };
        let doubts: Vec<f64> = (0..states.len()).map(doubt).collect();
        let gains = |from: &Response| from.sums.iter().zip(&doubts).map(|(a, b)| a + b).collect();
        (residual < 0.25).then(|| Self {
            states,
            gains: responses.iter().map(gains).collect(),
            settling: responses.iter().map(|it| it.settling).max().unwrap_or(0),
        })
    }

    /// Returns the most that each state can reach, if each is driven by at most its entry in
    /// `drives`.
    pub fn carry(&self, drives: &[f64]) -> Vec<f64> {
        let reached = |to: usize| -> f64 {
            self.gains.iter().zip(drives).map(|(from, drive)| from[to] * drive).sum()
        };
        (0..self.states.len()).map(|to| reached(to) * (1.0 + STOP)).collect()
    }
}

/// Returns the source and the lag of `op`, if it delays one of the loop's `ops`.
pub(super) fn fed_back(written: &Written, ops: &Range<usize>, op: usize) -> Option<(usize, usize)> {
    match written.ops[op] {
        WrittenOp::Delay { source, lag } if ops.contains(&source) => Some((source, lag)),
        _ => None,
    }
}

impl Network {
    fn of(written: &Written, ops: &Range<usize>, states: &[usize]) -> Option<Self> {
        let terms = linear_terms(written, ops)?;
        let (mut rows, mut total_weight) = (Vec::new(), 0.0);
        for &state in states {
            // `weights` has each operation's weight in the state, and the same with every factor's
            // magnitude.
            let mut weights = vec![(0.0, 0.0); ops.len()];
            weights[state - ops.start] = (1.0, 1.0);
            let mut row = Vec::new();
            for op in (ops.start..=state).rev() {
                let (weight, size) = weights[op - ops.start];
                for &(factor, operand) in &terms[op - ops.start] {
                    let below = &mut weights[operand - ops.start];
                    *below = (below.0 + weight * factor, below.1 + size * factor.abs());
                }
                if let Some((source, lag)) = fed_back(written, ops, op).filter(|_| size > 0.0) {
                    row.push(Tap { weight, state: states.binary_search(&source).ok()?, lag });
                    total_weight += size;
                }
            }
            rows.push(row);
        }
        let longest_lag = rows.iter().flatten().map(|tap| tap.lag).max().unwrap_or(0);
        let rounding = 4.0 * (ops.len() + 1) as f64 * f64::EPSILON;
        Some(Self { rows, longest_lag, total_weight, rounding })
    }

    /// Returns the response to a unit impulse at the state `source`. It is paid for out of `work`.
    fn respond(&self, source: usize, work: &mut usize) -> Option<Response> {
        let (count, period) = (self.rows.len(), self.longest_lag.max(8));
        let size = count + self.rows.iter().map(Vec::len).sum::<usize>();
        let depth = (self.longest_lag + 1).next_power_of_two();
        let mut past = vec![0.0; count * depth];
        let (mut sums, mut periods) = (vec![0.0; count], Vec::new());
        while periods.last().is_none_or(|recent| recent * self.total_weight > STOP) {
            *work = work.checked_sub(size * period)?;
            let mut recent = 0.0;
            for now in periods.len() * period..(periods.len() + 1) * period {
                let slot =
                    |state: usize, lag| state * depth + (now.wrapping_sub(lag) & (depth - 1));
                for (state, taps) in self.rows.iter().enumerate() {
                    let fed = taps.iter().map(|tap| tap.weight * past[slot(tap.state, tap.lag)]);
                    let value = fed.sum::<f64>() + f64::from(now == 0 && state == source);
                    past[slot(state, 0)] = value;
                    sums[state] += value.abs();
                    recent += value.abs();
                }
            }
            periods.push(Some(recent).filter(|recent| recent.is_finite())?);
            // An integrator would use up all the work.
            if periods.len() * period >= PATIENCE.max(64 * period)
                && recent > 0.999 * periods[periods.len() / 2]
            {
                return None;
            }
        }
        let (total, mut tail): (f64, f64) = (periods.iter().sum(), 0.0);
        let last_that_counts = periods.iter().rposition(|recent| {
            tail += recent;
            tail > UNSETTLED_SHARE * total
        });
        Some(Response {
            sums,
            residual: STOP + self.rounding * self.total_weight * total,
            settling: (last_that_counts.unwrap_or(0) + 1) * period,
        })
    }
}

/// Returns, for each operation of a loop, its weights on those operands that depend on the states
/// within the sample. It returns `None` if such an operand goes into anything but a sum with
/// constant weights.
fn linear_terms(written: &Written, ops: &Range<usize>) -> Option<Vec<Vec<(f64, usize)>>> {
    let mut all: Vec<Vec<(f64, usize)>> = Vec::new();
    for op in ops.clone() {
        let depends = |operand: usize| {
            ops.contains(&operand)
                && (fed_back(written, ops, operand).is_some()
                    || !all[operand - ops.start].is_empty())
        };
        let mut terms = match written.ops[op] {
            WrittenOp::Add(a, b) => vec![(1.0, a), (1.0, b)],
            WrittenOp::Subtract(a, b) => vec![(1.0, a), (-1.0, b)],
            WrittenOp::Multiply(a, b) if depends(a) => vec![(written.constant(b)?.to_f64()?, a)],
            WrittenOp::Delay { .. } => Vec::new(),
            other if other.operands().any(depends) => return None,
            _ => Vec::new(),
        };
        terms.retain(|&(_, operand)| depends(operand));
        all.push(terms);
    }
    Some(all)
}
