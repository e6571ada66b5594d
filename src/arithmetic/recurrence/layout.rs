//! The columns of each step, and what is cut to fit them.

use super::{DigitProduct, Recurrence};

/// How an addend is made to fit its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Cut {
    Exact,
    /// The exact addend is rounded down. Only a reused stage does this.
    Floored,
    /// The converter stopped after `converted` digits, and its last bits are dropped. Only an array
    /// does this. A negation only inverts, so it errs to one side. Every second such addend gets a
    /// constant `carry`, which centres their sum.
    Stopped {
        converted: usize,
        carry: bool,
    },
}

/// A step that selects a digit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SelectingStep {
    pub addends: [Option<(DigitProduct, Cut)>; 2],
    /// The number of rows of full adders. The first step of an array has none: its residual is the
    /// operand.
    pub levels: usize,
    pub columns: usize,
    /// `live` counts the columns at the row's inputs that can still reach an estimate, and `kept`
    /// those in its register. An array has only these, and gives the same digits as with all.
    pub live: usize,
    pub kept: usize,
}

impl SelectingStep {
    /// Whether the converter behind an addend takes a digit in this step.
    pub fn converts(&self, addend: usize) -> bool {
        matches!(self.addends[addend], Some((_, Cut::Exact | Cut::Floored)))
    }

    /// Returns the number of sign and fraction bits that an addend takes from its operand.
    pub fn operand_width(&self, addend: usize) -> usize {
        self.addends[addend]
            .map_or(0, |(multiple, _)| 1 + self.live.saturating_add_signed(multiple.shift))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub unrolled: bool,
    pub delay: usize,
    /// The columns of the estimate.
    pub precision: usize,
    /// The step that selects each result digit.
    pub steps: Vec<SelectingStep>,
}

impl Layout {
    /// Lays out the steps. Addends end at one absolute weight, `guard` bits below the last
    /// estimate. So the rows grow to about half the digits and shrink again, and the residual
    /// itself is never cut.
    pub(super) fn new(
        recurrence: &impl Recurrence,
        digits: usize,
        unrolled: bool,
        delay: usize,
        precision: usize,
        guard: usize,
    ) -> Self {
        // An operand digit enters at column `delay`.
        let fewest = precision.max(delay);
        let needed =
            |multiple: &DigitProduct| multiple.digits.saturating_add_signed(-multiple.shift);
        let wanted = |i: usize| {
            let exact = recurrence.multiples(delay, i).iter().flatten().map(needed).max();
            exact.unwrap_or(0).min(precision.max(delay + 1) + guard + digits - i).max(fewest)
        };
        let peak = (1..=digits).map(wanted).max().unwrap_or(0).max(delay + 1);

        let (mut columns, mut converted, mut carry) = (0usize, [0; 2], false);
        let step = |i: usize| {
            columns = if unrolled { wanted(i).max(columns.saturating_sub(1)) } else { peak };
            let multiples = recurrence.multiples(delay, i);
            let addends = [0, 1].map(|index| {
                let multiple = multiples[index]?;
                let cut = if needed(&multiple) <= columns {
                    converted[index] = multiple.converted;
                    Cut::Exact
                } else if unrolled {
                    carry = !carry;
                    Cut::Stopped { converted: converted[index], carry }
                } else {
                    Cut::Floored
                };
                Some((multiple, cut))
            });
            let levels = if unrolled && i == 1 { 0 } else { recurrence.levels(delay, i) };
            SelectingStep { addends, levels, columns, live: columns, kept: columns }
        };
        let mut steps: Vec<SelectingStep> = (1..=digits).map(step).collect();

        // A bit climbs one column in each row of full adders, and one as the residual doubles.
        let mut read = precision;
        for step in steps.iter_mut().rev().filter(|_| unrolled) {
            step.kept = step.columns.min(read);
            step.live = step.columns.min(fewest.max(read + step.levels));
            read = step.live + 1;
        }
        Self { unrolled, delay, precision, steps }
    }

    pub fn widest(&self) -> usize {
        self.steps.iter().map(|step| step.columns).max().unwrap_or(0)
    }
}
