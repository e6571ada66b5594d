//! Where the rows of a sum are truncated, and the constant that centres the errors.

use super::goal::Goal;
use super::rows::PartialRow;
use super::tree::Addend;
use super::word::Words;
use crate::number::rational::{ceil_at, floor_at, minus, plus, power, units};
use crate::number::{Interval, Rational};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

/// What adding a constant costs, in bits of adders.
const COST_OF_A_CONSTANT: usize = 8;

/// A sum as rows.
pub(super) struct Rows {
    pub list: Vec<PartialRow>,
    /// The limits of the exact sum less the sum of the rows.
    pub beyond: Interval,
    /// The exact sum is a multiple of 2^-this.
    pub exact_places: Option<i32>,
    /// By how many places each step's rows are cut lower than those of the step before.
    pub stride: i32,
    pub steps: usize,
}

pub(super) struct Cut {
    /// The fraction bits that the first step's rows keep. `finest` is that number for the last
    /// step.
    pub places: i32,
    pub finest: i32,
    /// The lowest and the highest constant that keep the tolerance, in units of the finest place.
    constants: [BigInt; 2],
    /// The limits of exact - result, with no constant.
    error: Interval,
    /// The error is a multiple of 2^-this.
    error_places: Option<i32>,
    cost: usize,
}

impl Cut {
    /// Returns the constant to add to rows that are `offset` too low, and the limits of exact -
    /// result with it. The constant is zero if it can be, else not negative if it can be, and ends
    /// in as many zeros as it can.
    pub fn constant(&self, offset: &Rational) -> (Rational, Interval) {
        let [low, high] = self.constants.each_ref().map(|end| end + floor_at(offset, self.finest));
        let constant = units(roundest(low, high), self.finest);
        let error = self.error.plus(&Interval::point(&minus(offset, &constant)));
        (constant, self.error_places.map_or(error.clone(), |places| error.on_grid(places)))
    }
}

impl Words {
    /// Returns the cheapest of the few coarsest cuts that keep the tolerance. Shortened weights
    /// leave part of the tolerance, so a cut that is fine enough always exists.
    pub(super) fn choose_cut(&self, rows: &Rows, goal: &Goal) -> Cut {
        let mut places = goal.least_cut.max(goal.places);
        let coarsest = loop {
            match self.cut_at(rows, goal, places) {
                Some(cut) => break cut,
                None => places += 1,
            }
        };
        let finer = (places + 1..places + 4).filter_map(|places| self.cut_at(rows, goal, places));
        finer.fold(coarsest, |best, cut| if cut.cost < best.cost { cut } else { best })
    }

    fn cut_at(&self, rows: &Rows, goal: &Goal, places: i32) -> Option<Cut> {
        let finest = places + rows.stride * (rows.steps as i32 - 1);
        let (mut error, mut cost) = (rows.beyond.clone(), 0);
        // `losses` has the most by which the rows are too high, and too low, in units of the finest
        // place.
        let mut losses = [BigInt::ZERO, BigInt::ZERO];
        for row in rows.list.iter().filter(|row| !row.is_idle) {
            let cut = places + rows.stride * row.step as i32;
            if self.is_below(row, cut) {
                error = error.plus(&self.row_range(row));
                continue;
            }
            if self.row_places(row) > cut {
                losses[usize::from(!row.is_subtracted())] += BigInt::from(1) << (finest - cut);
            }
            cost += (self.row_places(row).min(cut) - goal.places).max(0) as usize;
        }
        let [gained, lost] = losses;
        let rounded_off = plus(&units(lost - 1, finest), &power(-goal.places));
        let error = error.plus(&Interval { low: units(-gained, finest), high: rounded_off });

        // An error on a grid may be bounded by anything short of that grid's next point.
        let error_places = rows.exact_places.map(|exact| exact.max(goal.places));
        let short_of_next = |grid: i32| {
            minus(&units(floor_at(&goal.tolerance, grid) + 1, grid), &power(-grid.max(finest)))
        };
        let tolerance =
            error_places.map(short_of_next).unwrap_or_default().max(goal.tolerance.clone());
        let lowest = ceil_at(&minus(&error.high, &tolerance), finest);
        let highest = floor_at(&plus(&error.low, &tolerance), finest);
        cost += if lowest.is_positive() || highest.is_negative() { COST_OF_A_CONSTANT } else { 0 };
        (lowest <= highest).then_some(Cut {
            places,
            finest,
            constants: [lowest, highest],
            error,
            error_places,
            cost,
        })
    }

    /// Builds the rows as `cut` truncates them, and returns those of each step.
    pub(super) fn addends(&mut self, rows: &Rows, cut: &Cut) -> Vec<Vec<Addend>> {
        let mut steps = vec![Vec::new(); rows.steps];
        for row in &rows.list {
            let places = cut.places + rows.stride * row.step as i32;
            if !self.is_below(row, places) {
                steps[row.step].push(self.addend(row, places));
            }
        }
        steps
    }
}

/// The integer from `low` to `high` that ends in the most zeros.
fn roundest(low: BigInt, high: BigInt) -> BigInt {
    if !low.is_positive() && !high.is_negative() {
        return BigInt::zero();
    }
    // The answer has the bits of `high` down to the first that differs from `low` - 1, and then
    // zeros.
    let zeros = ((low - 1u8) ^ &high).bits() - 1;
    high >> zeros << zeros
}
