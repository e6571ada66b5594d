//! The operations on which a unit is verified.

use super::errors::Errors;
use super::search;
use super::verification::Verification;
use crate::error::Result;
use crate::unit::drive::{Operation, Tour};
use crate::unit::{Memory, Unit};

const RANDOM: u64 = 2_000_000;
/// Beyond this many products of two digits in an operation, there are fewer random operations, so
/// that the time does not grow.
const LARGE: u64 = 128 * 128;
/// The random operations of a sequenced core take at most this many cycles.
const SEQUENCED_CYCLES: u64 = 1 << 24;

pub(super) struct Cases<'a> {
    pub unit: &'a Unit,
    /// The corner cases, and what the search for large errors found.
    pub hard: Vec<Operation>,
    pub tour: Option<Tour>,
    /// How many random operations go with those.
    pub random: u64,
}

impl<'a> Cases<'a> {
    pub fn new(unit: &'a Unit, &Verification { vectors, seed, .. }: &Verification) -> Result<Self> {
        let mut usual = RANDOM * LARGE / LARGE.max(unit.core.cost_of_a_check() as u64);
        if unit.is_sequenced() {
            usual = usual.min(SEQUENCED_CYCLES / unit.timing.interval as u64);
        }
        let random = vectors.unwrap_or(usual);
        let terms = unit.operands.iter().map(|placed| placed.value.terms).max().unwrap_or(1);
        let hard = search::hard_cases(unit, seed, random.min(RANDOM) / 4 / terms.isqrt() as u64)?;
        Ok(Self { unit, hard, tour: Tour::of(unit, seed), random })
    }

    /// Returns the runs of the tour, each of which begins with a reset.
    pub fn runs(&self) -> impl Iterator<Item = &Vec<Operation>> {
        self.tour.iter().flat_map(|tour| &tour.runs)
    }

    /// Returns how many earlier operations count for a result.
    pub fn memory(&self) -> usize {
        self.tour.as_ref().map_or(0, |tour| tour.challenge.memory)
    }

    /// Holds the model against the exact values, on all but the random operations.
    pub fn model_errors(&self) -> Result<Errors> {
        let mut errors = Errors::default();
        for run in self.runs().chain([&self.hard]) {
            let mut memory = Memory::default();
            for operation in run {
                let results = self.unit.model_next(&operation.operands(), &mut memory)?.results;
                errors.judge(self.unit, operation, &results, &mut memory)?;
            }
        }
        Ok(errors)
    }
}
