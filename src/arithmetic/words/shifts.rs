//! Finds the factors that only choose among a few shifts, and so need no multiplier.

use super::word::{Keep, Op, WordId, Words};
use crate::number::Fixed;
use num_traits::ToPrimitive;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A choice among more values than this takes more logic than a DSP block is worth.
const MOST_VALUES: usize = 4;
/// The search for a word's values looks at no more words than this.
const MOST_WORDS: usize = 256;

impl Words {
    /// The product of `factors` as a choice among shifts, if one of them has only a few values and
    /// each is zero or a power of two, with either sign.
    pub(super) fn choice_of_shifts(&self, [a, b]: [WordId; 2]) -> Option<Op> {
        let choice = |(by, of): (WordId, WordId)| {
            let values = self.few_values(by, &mut { MOST_WORDS })?;
            let are_shifts = values.iter().all(|it| it.unsigned_abs().count_ones() <= 1);
            are_shifts.then(|| Op::Scale { of, by, values: Arc::from_iter(values) })
        };
        [(a, b), (b, a)].into_iter().find_map(choice)
    }

    /// Every value that `word` can have, in units of its last bit, if those are few.
    fn few_values(&self, word: WordId, budget: &mut usize) -> Option<BTreeSet<i64>> {
        *budget = budget.checked_sub(1)?;
        let own = &self[word];
        let mut moved = |of: WordId, shift: i32| {
            let shifted = |value: i64| match shift {
                ..0 => Some(i128::from(value).unbounded_shr(shift.unsigned_abs())),
                0..64 => Some(i128::from(value) << shift),
                _ => None,
            };
            self.few_values(of, budget)?.into_iter().map(shifted).collect::<Option<Vec<i128>>>()
        };
        let to_own = |of: WordId| own.places() - self[of].places();
        let values = match own.op {
            Op::Constant(ref value) => vec![value.to_i128()?],
            Op::Store { of, keep: Keep::OneCycle | Keep::Held, .. } => moved(of, 0)?,
            Op::Shift { of, shift } => moved(of, shift + to_own(of))?,
            Op::Field { of, low } => moved(of, -(low as i32))?,
            Op::Choose { yes, no, .. } => {
                [moved(yes, to_own(yes))?, moved(no, to_own(no))?].concat()
            }
            Op::Table { index, ref entries } => {
                let past_the_end =
                    (entries.len() < 1 << self[index].format.width).then_some(Some(0));
                entries.iter().map(|it| it.to_i128()).chain(past_the_end).collect::<Option<_>>()?
            }
            _ => return None,
        };
        let values = values.into_iter().map(|value| wrapped(value, own.format));
        values.collect::<Option<BTreeSet<i64>>>().filter(|all| all.len() <= MOST_VALUES)
    }
}

/// The number in `format` that has the low bits of `value`, if the format is short enough.
fn wrapped(value: i128, format: Fixed) -> Option<i64> {
    let spare = (format.width < 64).then(|| 128 - format.width)?;
    let top = value << spare;
    Some(if format.signed { (top >> spare) as i64 } else { (top.cast_unsigned() >> spare) as i64 })
}
