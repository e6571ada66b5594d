//! One line of delays for each value, which all its delays tap.

use super::draft::{Definition, Draft, Origin};
use crate::datapath::limits::RAM_SAMPLES;
use std::collections::{BTreeMap, HashMap};

#[derive(Default)]
pub(super) struct DelayLines {
    /// Each line, by the operation at its head. A line has its operations by their lags.
    lines: HashMap<usize, BTreeMap<usize, usize>>,
    /// For each delay, the head of its line and its lag there.
    places: HashMap<usize, (usize, usize)>,
}

impl DelayLines {
    /// Returns the operation that is `source` delayed by `samples`. The line grows in `draft` if it
    /// has no such tap.
    pub fn tap(
        &mut self,
        draft: &mut Draft,
        source: usize,
        samples: usize,
        origin: &Origin,
    ) -> usize {
        let (head, lag) = self.places.get(&source).copied().unwrap_or((source, 0));
        let (wanted, line) =
            (lag + samples, self.lines.entry(head).or_insert_with(|| [(0, head)].into()));
        if let Some(&known) = line.get(&wanted) {
            return known;
        }
        let later = line.range(wanted..).next().map(|(&lag, &op)| (lag, op));
        let last = self.leading_to(draft, head, wanted, origin);
        let tap = self.add(draft, head, wanted, last, origin);
        // The new tap divides a stretch in RAM.
        if let Some((lag, op)) = later {
            draft.ops[op].form = self.leading_to(draft, head, lag, origin);
        }
        tap
    }

    /// Grows the line up to just before the lag `wanted`, and returns the delay that leads from
    /// there to that lag.
    fn leading_to(
        &mut self,
        draft: &mut Draft,
        head: usize,
        wanted: usize,
        origin: &Origin,
    ) -> Definition {
        loop {
            let (&lag, &op) =
                self.lines[&head].range(..wanted).next_back().expect("a line has its head");
            let gap = wanted - lag;
            if gap == 1 || draft.is_tight && lag > 0 && gap >= RAM_SAMPLES {
                return Definition::Delay(op, gap);
            }
            self.add(draft, head, lag + 1, Definition::Delay(op, 1), origin);
        }
    }

    fn add(
        &mut self,
        draft: &mut Draft,
        head: usize,
        lag: usize,
        form: Definition,
        origin: &Origin,
    ) -> usize {
        let delay = draft.push(form, origin.unnamed());
        self.places.insert(delay, (head, lag));
        self.lines.entry(head).or_default().insert(lag, delay);
        delay
    }

    /// Counts the delays in all lines.
    pub fn total_length(&self) -> usize {
        self.places.len()
    }
}
