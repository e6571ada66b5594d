//! How much of its proven range each output has shown.

use crate::datapath::Interval;
use crate::datapath::rational::{from_fraction, shown};
use crate::number::Fraction;
use crate::unit::{Placement, Unit};
use serde::Serialize;
use std::fmt;

/// The most elements of a vector that are named in a line of text.
const MOST_NAMED: usize = 8;

#[derive(Debug, Serialize)]
pub(crate) struct Reach {
    #[serde(skip)]
    name: &'static str,
    /// The interval that the results of all its elements have covered, in the user's units.
    reached: Interval,
    #[serde(skip)]
    proven: String,
    /// The elements that had one value throughout.
    never_moved: Vec<String>,
}

impl Reach {
    /// Returns the reach of each result. `ends` has the lowest and the highest value of each term.
    pub(super) fn of(unit: &Unit, ends: &[[Fraction; 2]], proven: &[String]) -> Vec<Self> {
        let mut ends = ends.iter();
        let reach = |(Placement { value, .. }, proven): (&Placement, &String)| {
            let range = |ends: &[Fraction; 2]| {
                let [low, high] =
                    ends.each_ref().map(|end| from_fraction(&end.scaled(value.exponent)));
                Interval { low, high }
            };
            let ranges: Vec<Interval> = ends.by_ref().take(value.terms).map(range).collect();
            let still = ranges.iter().enumerate().filter(|(_, range)| range.low == range.high);
            let name = |(term, _)| match value.terms {
                1 => value.name.into(),
                _ => format!("{}[{term}]", value.name),
            };
            Self {
                name: value.name,
                never_moved: still.map(name).collect(),
                reached: ranges.into_iter().reduce(|a, b| a.hull(&b)).unwrap_or_default(),
                proven: proven.clone(),
            }
        };
        unit.results.iter().zip(proven).map(reach).collect()
    }

    /// Returns a warning if any element never moved.
    pub fn warning(&self) -> Option<String> {
        let mut names = self.never_moved.chunks(MOST_NAMED).next()?.join(", ");
        if let more @ 1.. = self.never_moved.len().saturating_sub(MOST_NAMED) {
            names += &format!(" and {more} more");
        }
        let value = (self.reached.low == self.reached.high).then(|| shown(&self.reached.low));
        let from = value.map(|value| format!(" from {value}")).unwrap_or_default();
        Some(format!("{names} never moved{from}, so a constant would have passed as well"))
    }
}

impl fmt::Display for Reach {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} reached {} of the proven {}", self.name, self.reached, self.proven)
    }
}
