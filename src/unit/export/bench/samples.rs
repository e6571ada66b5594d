//! The samples in a datapath's bench, with their results. A bench cannot work those out itself, as
//! it does for a formula.

use crate::number::{Digits, Fraction};
use crate::unit::drive::{Operation, Tour};
use crate::unit::{Memory, Unit};

/// An exact value has this many fraction bits below a result's last bit.
pub(super) const EXTRA_PLACES: usize = 20;

/// The bench of a sequenced core has about this many cycles at most, which Icarus runs in seconds.
const MOST_CYCLES: usize = 200_000;

pub(super) struct Samples {
    /// The index in `rows` at which each of the three runs ends.
    pub run_ends: [usize; 3],
    pub rows: Vec<SolvedSample>,
    /// The proven range of each result, as text.
    pub proven_ranges: Vec<String>,
    pub extent: String,
}

pub(super) struct SolvedSample {
    pub operation: Operation,
    pub exact: Vec<Fraction>,
    pub modelled: Vec<Digits>,
}

impl Samples {
    pub fn of(unit: &Unit) -> Option<Self> {
        let tour = Tour::within(unit, 1, MOST_CYCLES)?;
        let (extent, mut rows) = (tour.extent(), Vec::new());
        let run_ends = tour.runs.map(|run| {
            let mut memory = Memory::default();
            rows.extend(run.into_iter().map(|operation| {
                let operands = operation.operands();
                let exact = unit.exact_unchecked(&operands, &mut memory);
                let modelled = unit.model_unchecked(&operands, &mut memory).results;
                SolvedSample { operation, exact, modelled }
            }));
            rows.len()
        });
        Some(Self { run_ends, rows, proven_ranges: tour.challenge.proven_ranges, extent })
    }
}
