//! Impulse responses of linear networks, with a proven bound on all that is left out.
//!
//! The response is computed with rounded weights and values, and stopped once it is small. What
//! comes out is the true response to the impulse *and* to a disturbance at the sums, which stands
//! for the roundings and for the stop. [`Response::residual`] bounds the sum of that disturbance's
//! magnitudes, so the computed response is off by at most the residual times the network's gain.
//!
//! A first-order section need not be followed that far. Once each value is its pole g times the value
//! one turn before, the rest is a geometric series. If they miss that by e in all, the disturbance
//! that makes it so for ever is at most e / (1 - |g|) times the weights.

use super::long_row::LongRow;
use crate::datapath::normal::Draft;
use crate::datapath::rational::{self, ceil_at, floor_at, plus, units};
use crate::datapath::{Interval, Rational};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

/// A response must have fallen to half its peak after this many samples.
const PATIENCE: usize = 1 << 16;
/// A response that passes 2^this is taken to grow without end.
const MOST_GAIN_BITS: u64 = 64;

/// A row with more taps than this is summed as a [`LongRow`].
const FEW_TAPS: usize = 8;

/// A first-order section's pole may be as near to the unit circle as 2^-this.
const SLOWEST_POLE_BITS: i32 = 32;

/// Rows that are each a weighted sum of rows, in this sample or in earlier ones.
pub(super) struct Network {
    rows: Vec<Vec<Tap<BigInt>>>,
    /// The samples of each row that must be kept.
    depths: Vec<usize>,
    /// An upper bound on the sum of the magnitudes of all weights.
    total_weight: BigInt,
    precision: i32,
    places: i32,
    /// The pole of the slowest first-order section: a row's only tap on itself. It is set only if
    /// the geometric series may be used.
    pole: Option<Tap<BigInt>>,
}

/// A weight times what a row was `lag` samples ago.
#[derive(Clone)]
pub(super) struct Tap<Weight> {
    pub weight: Weight,
    pub row: usize,
    pub lag: usize,
}

pub(super) struct Response {
    /// The response at each row. Its `doubt` is still zero.
    pub spreads: Vec<Spread>,
    pub residual: Rational,
}

pub(super) enum Trouble {
    Grows,
    Lingers,
    TooMuchWork,
}

/// The sums of an impulse response at one place in a network.
#[derive(Clone, Debug, Default)]
pub(super) struct Spread {
    /// The response in the impulse's own sample.
    pub first: Rational,
    /// The sums of the later samples that are above zero, and of those below.
    pub above: Rational,
    pub below: Rational,
    /// A bound on the sum of the magnitudes by which the computed response is off.
    pub doubt: Rational,
}

impl Spread {
    /// Returns the sum of the absolute impulse response.
    pub fn gain(&self) -> Rational {
        plus(&plus(&self.first.abs(), &self.doubt), &plus(&self.above, &-&self.below))
    }

    /// Returns the range of the response to a signal that is in `drive` from the first sample and
    /// zero before.
    pub fn of(&self, drive: &Interval) -> Interval {
        let earlier = drive.with_zero();
        let tail = earlier.weighted(&self.above).plus(&earlier.weighted(&self.below));
        let doubt = rational::times(&self.doubt, &drive.magnitude());
        drive.weighted(&self.first).plus(&tail).widened(&doubt)
    }
}

impl Network {
    /// Makes a network whose residuals will be about 2^-`precision`. A tap with no lag must be of
    /// an earlier row.
    pub fn new(rows: Vec<Vec<Tap<Rational>>>, precision: i32) -> Self {
        let total_weight: BigInt =
            rows.iter().flatten().map(|tap| ceil_at(&tap.weight.abs(), 0)).sum();
        let places = precision + 96 + total_weight.bits() as i32;
        let rounded =
            |Tap { weight, row, lag }| Tap { weight: floor_at(&weight, places), row, lag };
        let rows: Vec<Vec<Tap<BigInt>>> =
            rows.into_iter().map(|taps| taps.into_iter().map(rounded).collect()).collect();
        let mut depths = vec![1; rows.len()];
        rows.iter().flatten().for_each(|tap| depths[tap.row] = depths[tap.row].max(tap.lag + 1));
        Self { rows, depths, total_weight, precision, places, pole: None }
    }

    pub fn with_geometric_tail(mut self) -> Self {
        let only_own = |(row, taps): (usize, &Vec<Tap<BigInt>>)| {
            let mut own = taps.iter().filter(|tap| tap.row == row);
            own.next().filter(|_| own.next().is_none()).cloned()
        };
        let most =
            (BigInt::one() << self.places) - (BigInt::one() << (self.places - SLOWEST_POLE_BITS));
        let poles = self.rows.iter().enumerate().filter_map(only_own);
        self.pole = poles.max_by_key(|tap| tap.weight.abs()).filter(|tap| tap.weight.abs() <= most);
        let turn = self.pole.as_ref().map_or(0, |pole| pole.lag);
        self.depths.iter_mut().for_each(|depth| *depth = (turn + 1).max(*depth));
        self
    }

    /// Makes the network of the linear terms between some operations of a draft. It has a row for
    /// each of `members`, which must be sorted.
    pub fn of_ops(
        draft: &Draft,
        taps: &[(usize, usize)],
        members: &[usize],
        precision: i32,
    ) -> Self {
        let tap = |(weight, a): &(Rational, usize)| {
            let (source, lag) = taps[*a];
            Some(Tap { row: members.binary_search(&source).ok()?, lag, weight: weight.clone() })
        };
        let row = |member: &usize| {
            let terms = draft.ops[*member].linear_sum().into_iter().flat_map(|terms| &terms.linear);
            terms.filter_map(tap).collect()
        };
        let network = Self::new(members.iter().map(row).collect(), precision);
        if draft.is_tight { network.with_geometric_tail() } else { network }
    }

    /// Returns the response to a unit impulse at the row `source`. It is paid for out of `work`.
    pub fn respond(&self, source: usize, work: &mut usize) -> Result<Response, Trouble> {
        let size = self.rows.len() + self.rows.iter().map(Vec::len).sum::<usize>();
        let period = self.depths.iter().copied().fold(8, usize::max);
        let one = BigInt::one() << self.places;
        let mut past: Vec<Vec<BigInt>> =
            self.depths.iter().map(|depth| vec![BigInt::ZERO; *depth]).collect();
        let mut sums = vec![[BigInt::ZERO; 3]; self.rows.len()];
        let (mut time, mut total, mut peak) = (0, BigInt::ZERO, BigInt::ZERO);
        let long_row = |taps: &Vec<Tap<BigInt>>| {
            let terms = taps.iter().map(|tap| (&tap.weight, (tap.row, tap.lag)));
            (taps.len() > FEW_TAPS).then(|| LongRow::new(terms))
        };
        let long_rows: Vec<_> = self.rows.iter().map(long_row).collect();
        // `newest` has the place of the present sample in each row's ring of values.
        let mut newest = vec![0; self.rows.len()];
        let stop = loop {
            *work = work.checked_sub(size * period).ok_or(Trouble::TooMuchWork)?;
            let (mut recent, mut missed) = (BigInt::ZERO, BigInt::ZERO);
            for now in time..time + period {
                for (row, taps) in self.rows.iter().enumerate() {
                    let earlier = |(row, lag): (usize, usize)| {
                        let (ring, place): (&Vec<BigInt>, usize) = (&past[row], newest[row]);
                        &ring[if place >= lag { place - lag } else { place + ring.len() - lag }]
                    };
                    let term = |tap: &Tap<BigInt>| &tap.weight * earlier((tap.row, tap.lag));
                    let mut value = match &long_rows[row] {
                        Some(long_row) => long_row.sum(earlier),
                        None => taps.iter().map(term).sum::<BigInt>(),
                    } >> self.places;
                    if now == 0 && row == source {
                        value += &one;
                    }
                    if value.bits() > one.bits() + MOST_GAIN_BITS + self.total_weight.bits() {
                        return Err(Trouble::Grows);
                    }
                    sums[row][if now == 0 { 0 } else { 1 + usize::from(value.is_negative()) }] +=
                        &value;
                    recent += value.abs();
                    if let Some(pole) = &self.pole {
                        missed += (&value - (term(&Tap { row, ..pole.clone() }) >> self.places))
                            .abs()
                            + 2;
                    }
                    past[row][newest[row]] = value;
                }
                newest.iter_mut().zip(&self.depths).for_each(|(it, depth)| *it = (now + 1) % depth);
            }
            time += period;
            total += &recent;
            // To stop is to cancel all that the last period's values would still feed to the sums.
            let stop = &recent * &self.total_weight;
            if stop <= &one >> self.precision {
                break stop;
            }
            if let Some(pole) = &self.pole {
                let stop = ((missed * (&self.total_weight + 1u8)) << self.places)
                    / (&one - pole.weight.abs())
                    + 1;
                if stop <= &one >> self.precision {
                    // Each of a row's four series is rounded once.
                    let terms = 4 * self.rows.len();
                    total += self.add_series(pole, time, &past, &mut sums) + terms;
                    break stop + terms;
                }
            }
            if time >= PATIENCE.max(64 * period) && &recent * 2 > peak {
                return Err(if recent > peak * 65 / 64 {
                    Trouble::Grows
                } else {
                    Trouble::Lingers
                });
            }
            peak = peak.max(recent);
        };
        // Each sum loses under one unit a sample, and each weight under one unit of its operand.
        let roundings = time * self.rows.len() + ((total >> self.places) + 1u8) * size;
        let spread = |sums: [BigInt; 3]| {
            let [first, above, below] = sums.map(|sum| units(sum, self.places));
            Spread { first, above, below, doubt: Rational::zero() }
        };
        Ok(Response {
            spreads: sums.into_iter().map(spread).collect(),
            residual: rational::round_up(&units(stop + roundings, self.places), 16),
        })
    }

    /// Adds to `sums` all that follows the last turn before `time`, and returns its magnitude.
    fn add_series(
        &self,
        pole: &Tap<BigInt>,
        time: usize,
        past: &[Vec<BigInt>],
        sums: &mut [[BigInt; 3]],
    ) -> BigInt {
        let (one, mut total) = (BigInt::one() << self.places, BigInt::ZERO);
        let square = &pole.weight * &pole.weight;
        // The odd powers of g add up to g / (1 - g²), and the even ones to g² / (1 - g²).
        let (divisor, factors) = (&one * &one - &square, [&pole.weight * &one, square]);
        for (values, sums) in past.iter().zip(sums) {
            let mut signed = [BigInt::ZERO, BigInt::ZERO];
            for value in (time - pole.lag..time).map(|then| &values[then % values.len()]) {
                signed[usize::from(value.is_negative())] += value;
            }
            for part in signed.iter().flat_map(|values| {
                factors.iter().map(|factor| values * factor / &divisor).collect::<Vec<_>>()
            }) {
                total += part.abs();
                sums[1 + usize::from(part.is_negative())] += &part;
            }
        }
        total
    }
}
