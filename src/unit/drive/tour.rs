//! Test runs that exercise all of a design that has delays, loops or rare extremes.

use super::vectors::{Operation, Vectors};
use crate::number::Fraction;
use crate::unit::{Challenge, Placement, TableRun, Unit};

/// Each run has about this many numbers beyond what the challenge needs, which keeps a bench's file
/// short.
const NUMBERS: usize = 2000;
/// Each run has about this many cycles beyond what the challenge needs, which keeps a bench quick.
const CYCLES: usize = 1000;
/// The runs of a sequenced core are cut short at about this many cycles in all, unless the caller
/// sets another limit.
const MOST_CYCLES: usize = 1 << 23;
/// The parameters follow a challenge's sequence if that takes at most this many writes. Otherwise
/// they have the values of its last sample throughout.
const WRITES_FOR_A_SEQUENCE: usize = 256;
/// The first run begins with this many samples that meet the parameters' initial values.
const INITIAL_SAMPLES: usize = 3;
/// A run that is cut short keeps this many samples, beside those that a reset would lose.
const FEWEST_SAMPLES: usize = 3;

pub(crate) struct Tour {
    /// The three runs. Each begins with a reset, and outlasts the design's memory. The first two
    /// share the challenge's sequences, the first has the corner cases, the third reads the tables,
    /// and all go on at random.
    pub runs: [Vec<Operation>; 3],
    /// The design's challenge, less the sequences and table samples, which have moved into `runs`.
    pub challenge: Challenge,
    /// Whether the runs end early, because each sample takes so many cycles.
    is_cut_short: bool,
}

impl Tour {
    /// Plans the runs. Returns `None` for a design that corner cases and random operands test well
    /// enough.
    pub fn of(unit: &Unit, seed: u64) -> Option<Self> {
        Self::within(unit, seed, MOST_CYCLES)
    }

    /// Plans the runs as [`Self::of`] does, with about `most_cycles` for a sequenced core.
    pub fn within(unit: &Unit, seed: u64, most_cycles: usize) -> Option<Self> {
        let mut challenge = unit.core.challenge(seed)?;
        let terms: usize = unit.operands.iter().map(|placed| placed.value.terms).sum();
        let affordable =
            (NUMBERS / (terms + unit.promises.len())).min(CYCLES / unit.timing.interval);
        // A reset in full flow loses the samples under way, so a run must be longer than that.
        let ending = affordable.clamp(16, 200) + unit.timing.span / unit.timing.interval;

        let mut runs: [Vec<Operation>; 3] = Default::default();
        let mut vectors = Vectors::new(unit, seed);
        if unit.parameters.is_some() {
            runs[0].resize_with(INITIAL_SAMPLES, || vectors.random());
        }
        for (index, sequence) in std::mem::take(&mut challenge.sequences).into_iter().enumerate() {
            let mut sequence =
                Vec::from_iter(sequence.iter().map(|sample| operation(unit, sample)));
            if let Some((map, last)) = unit.parameters.as_ref().zip(sequence.last())
                && sequence.len() * map.elements.len() > WRITES_FOR_A_SEQUENCE
            {
                let held = last.parameters(map);
                sequence.iter_mut().for_each(|sample| sample.set_parameters(map, &held));
            }
            runs[index % 2].extend(sequence);
        }
        let mut lengths = runs.each_ref().map(|run| run.len().max(challenge.memory) + ending);
        let reading = std::mem::take(&mut challenge.tables.samples);
        runs[2].extend(reading.iter().map(|sample| operation(unit, sample)));
        // The last entry that is read must still pass the delays on its way to an output.
        lengths[2] += reading.len();
        let corners = Vectors::corners(unit);
        let spread = corners.len().div_ceil(ending).max(1);
        runs[0].extend(corners.into_iter().step_by(spread));
        let wanted = lengths;
        if unit.is_sequenced() {
            let fewest = FEWEST_SAMPLES + unit.timing.span / unit.timing.interval;
            let budget = most_cycles / unit.timing.interval;
            lengths = wanted.map(|length| length.min(fewest.max(budget / 8)));
            // The third run is served first, since random samples that fill the delays show the most.
            for run in [2, 0, 1] {
                let spare = budget.saturating_sub(lengths.iter().sum());
                lengths[run] = wanted[run].min(lengths[run] + spare);
            }
        }
        for (run, length) in runs.iter_mut().zip(lengths) {
            run.resize_with(length, || vectors.random());
        }
        Some(Self { runs, challenge, is_cut_short: lengths != wanted })
    }

    /// Returns the end of a sentence that says how far the runs go. It is empty for a design with
    /// no memory or table.
    pub fn extent(&self) -> String {
        if self.is_cut_short {
            let ([first, second, third], memory) =
                (self.runs.each_ref().map(Vec::len), self.challenge.memory);
            return format!(
                ", CUT SHORT at {first}, {second} and {third} samples to save time; the delays and \
                 loops remember {memory}"
            );
        }
        let tables = match self.challenge.tables {
            TableRun { entries: 0, .. } => String::new(),
            TableRun { entries, read, .. } if read == entries => {
                format!(", reading all {entries} table entries")
            }
            TableRun { entries, read, .. } => {
                format!(", reading ONLY {read} of the {entries} table entries")
            }
        };
        self.extent_in_time() + &tables
    }

    fn extent_in_time(&self) -> String {
        match self.challenge {
            Challenge { memory: 0, .. } => String::new(),
            Challenge { memory, settles: true, forgets: false, .. } => {
                format!(
                    ", each longer than {memory} samples, though a bit-true loop may remember more"
                )
            }
            Challenge { memory, settles: true, .. } => {
                format!(", each longer than the {memory}-sample memory of the delays and loops")
            }
            Challenge { memory, .. } => format!(
                ", each longer than {memory} samples, which is NOT enough for the loops to settle"
            ),
        }
    }
}

/// Converts `sample`, which has every term of every operand in the user's units, to an operation.
fn operation(unit: &Unit, sample: &[Fraction]) -> Operation {
    let mut numbers = sample.iter();
    let terms = |Placement { value, .. }: &Placement| {
        let units = numbers.by_ref().map(|number| number.scaled(-value.last_weight()).floor());
        units.take(value.terms).map(|units| value.format.of_units(&units, value.digits)).collect()
    };
    Operation(unit.operands.iter().map(terms).collect())
}
