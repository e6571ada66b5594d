//! One line of delays for each value, which all its delays tap.

use super::draft::{Definition, Draft, Origin};
use crate::datapath::limits::RAM_SAMPLES;
use std::collections::{BTreeMap, HashMap};

#[derive(Default)]
pub(super) struct DelayLines {
    /// By the operation at its head: a line's operations, by their lags.
    lines: HashMap<usize, BTreeMap<usize, usize>>,
    /// For each delay, the head of its line and its lag there.
    places: HashMap<usize, (usize, usize)>,
}

impl DelayLines {
    /// The operation that is `source` delayed by `samples`. The line grows in `draft` if it has no such tap.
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

    /// The last delay on the way to the lag `wanted`, from the tap before it.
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

    /// The operations of all lines.
    pub fn total_length(&self) -> usize {
        self.places.len()
    }
}
