//! Follows the accumulator through its steps, chooses its constant, and proves the result.

use super::layout::{Frame, Layout, StepRows};
use super::proof::{self, Interval};
use super::request::{Leading, Request};
use crate::number::Fraction;
use num_bigint::{BigInt, BigUint};

/// The rows of every step at one cut.
pub(super) struct Draft {
    pub steps: Vec<StepRows>,
    /// The exponent of the least weight, in the scale of step 0, that lies above the columns of
    /// every row.
    pub top: i32,
}

/// One step of the accumulator, with the sums over all steps up to it.
#[derive(Clone, Default)]
struct Station {
    /// The weight of the last column that the step transfers. `low` is that of the last column that
    /// it has.
    split: i32,
    low: i32,
    lift: usize,
    exact: Interval,
    shortfall: Interval,
    offset: Fraction,
}

pub(super) struct Course<'a> {
    request: &'a Request,
    bits: i32,
    /// The weight above the accumulator's columns in step 0.
    top: i32,
    guard: usize,
    stations: Vec<Station>,
    /// The limits of all exact addends together, also of steps that never run.
    all: Interval,
}

impl<'a> Course<'a> {
    /// Follows the accumulator through `count` steps.
    pub fn new(
        request: &'a Request,
        addends: &[Interval],
        draft: &Draft,
        count: usize,
        guard: usize,
    ) -> Self {
        let (bits, mut stations) = (request.radix.bits() as i32, Vec::<Station>::new());
        let top = request.last + bits * (count as i32 - 1) - guard as i32;
        for index in 0..count {
            let descent = bits * index as i32;
            let (before, split) =
                (stations.last().cloned().unwrap_or_default(), top - descent - bits);
            let exact = addends.get(index).cloned().unwrap_or_default();
            let (step, rows_low) = match request.reused {
                true => (draft.steps.first(), draft.steps[0].rows.low - descent),
                false => {
                    (draft.steps.get(index), draft.steps.get(index).map_or(0, |step| step.rows.low))
                }
            };
            let has_rows = step.is_some_and(|step| request.reused || !step.rows.rows.is_empty());
            let low = [has_rows.then_some(rows_low), (index > 0).then_some(before.low)];
            let low = low.into_iter().flatten().fold(split, i32::min);
            let shortfall = match step {
                _ if index >= addends.len() => Interval::default(),
                Some(step) => proof::shortfall(request, index, &step.rows, rows_low),
                None => exact.clone(),
            };
            let offset = step
                .map(|step| Fraction::new(step.rows.offset.clone(), rows_low))
                .unwrap_or_default();
            stations.push(Station {
                split,
                low,
                lift: if has_rows && rows_low < split + bits {
                    (rows_low - low) as usize
                } else {
                    0
                },
                exact: before.exact.plus(&exact),
                shortfall: before.shortfall.plus(&shortfall),
                offset: before.offset + offset,
            });
        }
        let all = addends.iter().fold(Interval::default(), |all, step| all.plus(step));
        Self { request, bits, top, guard, stations, all }
    }

    /// Chooses the constant, and proves the error and where the result may begin.
    pub fn finish(&self, bias: u64) -> Option<Layout> {
        let (request, bits, stations) = (self.request, self.bits, &self.stations);
        let digit = |station: &Station| station.split + bits + self.guard as i32;
        let residual =
            |station: &Station| proof::largest_residual(digit(station), station.split, station.low);
        // `added` is what the offsets, the biases and the recoding of digits amount to by each
        // step.
        let mut recoded = Fraction::default();
        let added = |station: &Station| {
            let step = Fraction::new(bias, station.split + bits)
                - Fraction::new(request.radix.largest_digit(), digit(station));
            recoded = &recoded + step;
            &station.offset + &recoded
        };
        let added: Vec<Fraction> = stations.iter().map(added).collect();

        let (last, all_added) = (stations.last()?, added.last()?);
        let spread = last
            .shortfall
            .plus(&self.to_come(last))
            .plus(&Interval::new(Fraction::default(), residual(last)));
        let ideal = &request.constant - all_added + (&spread.low + &spread.high).scaled(-1);
        let constants = self.constants(&ideal);
        let bound = spread
            .moved(&(&request.constant - all_added - constants.last()?))
            .on_grid_of(request.grid());
        if bound.magnitude() > request.tolerance {
            return None;
        }

        let can_begin = |delay: &usize| {
            let Some(index) = delay.checked_sub(1) else {
                // With no online delay every digit is kept, so the constant only has to fit the
                // first residual.
                return !constants[0].is_negative()
                    && constants[0] < Fraction::new(1, digit(&stations[0]) + bits);
            };
            let station = &stations[index];
            let by_range = request.range.moved(&-&request.constant).minus(&self.to_come(station));
            let so_far = station.exact.within(&by_range).minus(&station.shortfall);
            proof::digits_cancel(
                &so_far.moved(&(&added[index] + &constants[index])),
                digit(station),
                &residual(station),
            )
        };
        let delay = match request.leading {
            Leading::Wrapped(digits) => stations.len() - digits,
            Leading::Digits(digits) => Some(stations.len() - digits).filter(can_begin)?,
            Leading::Fewest => (0..stations.len()).rfind(can_begin)?,
        };

        let field = |constant: &Fraction, low: i32, high: i32| -> BigUint {
            let mask = (BigInt::from(1) << (high - low)) - 1;
            BigInt::magnitude(&(constant.scaled(-low).floor() & mask)).clone()
        };
        let frame = |(index, station): (usize, &Station)| {
            let filled = match index.checked_sub(1) {
                Some(before) => stations[before].low,
                None if request.reused => station.low + bits,
                None => self.top,
            };
            let width = (station.split + bits - station.low) as usize;
            Frame { width, lift: station.lift, feed: field(&constants[index], station.low, filled) }
        };
        let excess = |((station, added), constant): ((&Station, &Fraction), &Fraction)| {
            (added + constant).scaled(-digit(station))
        };
        Some(Layout {
            request: request.clone(),
            steps: Vec::new(),
            frames: stations.iter().enumerate().map(frame).collect(),
            guard: self.guard,
            bias,
            first_msp: field(&constants[0], self.top, self.top + bits + self.guard as i32)
                .try_into()
                .ok()?,
            first_sum: field(&constants[0], stations[0].low + bits, self.top),
            excess: stations.iter().zip(&added).zip(&constants).map(excess).collect(),
            online_delay: delay,
            bound,
        })
    }

    /// Returns the constant that has entered by each step. An array can take any bit in its own
    /// column. A reused stage starts from a register, and then takes the same low bits in every
    /// step.
    fn constants(&self, ideal: &Fraction) -> Vec<Fraction> {
        let stations = &self.stations;
        let down = |value: &Fraction, low: i32| Fraction::new(value.scaled(-low).floor(), low);
        let nearest = |value: &Fraction, low: i32| down(&(value + Fraction::new(1, low - 1)), low);
        if !self.request.reused {
            let whole = nearest(ideal, stations[stations.len() - 1].low);
            return stations.iter().map(|station| down(&whole, station.low)).collect();
        }
        let with_feed = |feed: i8| {
            let fed = || stations.iter().map(|station| Fraction::new(feed, station.low));
            let start = nearest(&(ideal - fed().sum::<Fraction>()), stations[0].low + self.bits);
            let entered = fed().scan(start, |total, bits| {
                *total = &*total + bits;
                Some(total.clone())
            });
            entered.collect::<Vec<Fraction>>()
        };
        let miss = |constants: &Vec<Fraction>| (ideal - &constants[constants.len() - 1]).abs();
        (0..self.request.radix.base()).map(with_feed).min_by_key(miss).unwrap_or_default()
    }

    /// Returns the limits of the exact addends after `station`.
    fn to_come(&self, station: &Station) -> Interval {
        Interval::new(&self.all.low - &station.exact.low, &self.all.high - &station.exact.high)
    }
}
