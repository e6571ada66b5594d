//! Remembers which rows were skipped, in bounded memory.

use crate::error::counted;
use std::collections::BTreeSet;

const MOST_KEPT: usize = 10_000;
const MOST_RANGES: usize = 12;

#[derive(Default)]
pub(super) struct Skipped {
    count: u64,
    first_rows: BTreeSet<u64>,
}

impl Skipped {
    pub fn add(&mut self, row: u64) {
        self.count += 1;
        self.first_rows.insert(row);
        if self.first_rows.len() > MOST_KEPT {
            self.first_rows.pop_last();
        }
    }

    /// Returns a note such as "skipped 4 comments in rows 1-3, 9", if any row was skipped.
    pub fn note(&self, noun: &str) -> Option<String> {
        let rows: Vec<u64> = self.first_rows.iter().copied().collect();
        let runs: Vec<&[u64]> = rows.chunk_by(|a, b| a + 1 == *b).take(MOST_RANGES).collect();
        let range = |run: &&[u64]| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        };
        let ranges = runs.iter().map(range).collect::<Vec<_>>().join(", ");
        let unlisted = self.count - runs.iter().map(|run| run.len() as u64).sum::<u64>();
        let more = if unlisted > 0 { format!(" and {unlisted} more") } else { String::new() };
        let place = if self.count == 1 { "row" } else { "rows" };
        (self.count > 0)
            .then(|| format!("skipped {} in {place} {ranges}{more}", counted(self.count, noun)))
    }
}
