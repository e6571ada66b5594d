//! The slices of every radix-2 step, and the worst-case error that follows from them.

mod analysis;
mod lean;
mod paper;
mod slices;

pub use slices::Slices;

use crate::error::{Error, Result};
use crate::number::ErrorBound;
use crate::rtl::parts::CarrySaveAdder;

/// The recurrence that a schedule is for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shape {
    /// Whether y comes digit by digit too.
    pub serial_y: bool,
    pub n: usize,
    /// The result digits that must be within their bound.
    pub digits: usize,
    /// Whether each step has hardware of its own.
    pub unrolled: bool,
    /// In `dot`, the addends are a sum of terms, divided by 2 to this power. A multiplier has
    /// `None`.
    pub sum_scale: Option<usize>,
}

impl Shape {
    /// Returns the online delay δ. An addend is an operand times a digit times 2^-δ.
    pub fn delay(&self) -> usize {
        2 + usize::from(self.serial_y) + usize::from(self.sum_scale.is_some())
    }

    fn scale(&self) -> usize {
        self.sum_scale.unwrap_or(0)
    }

    fn steps(&self) -> usize {
        self.delay() + self.digits
    }

    /// Returns the fraction bits of the two operands in step `index`, if none is cut: x[j] and
    /// y[j+1], or Y.
    pub fn known_bits(&self, index: usize) -> [usize; 2] {
        if self.serial_y { [index, index + 1] } else { [self.n, 0] }
    }
}

/// How a step forms one of its addends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Term {
    Absent,
    /// A negation is completed by its +1.
    Exact,
    /// The operand's negative is converted too, so cutting rounds every product down.
    Paired,
    /// A negation only inverts, so that cutting the operand errs to one side.
    Inverted,
    /// A negation only inverts, and one unit of the last column is added for every digit, to centre
    /// the error.
    Biased,
}

/// The slices of one step. The step with `index` = j + δ is the paper's step j, and takes input
/// digit `index + 1`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct StepSlices {
    pub row: CarrySaveAdder,
    pub terms: [Term; 2],
    /// The fraction bits of each operand that reach its selector.
    pub operand_bits: usize,
    /// The fraction bits of v.
    pub columns: usize,
    /// The fraction bits of the residual that are passed on; 0 after an array's last step.
    pub kept: usize,
}

/// The steps of a recurrence, with no claim about their error.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub shape: Shape,
    /// The input digits that the converters take in. Later ones leave the operands' bits alone.
    pub converted: usize,
    pub steps: Vec<StepSlices>,
}

impl Layout {
    /// Lays out an array whose input steps see at most `limit(index)` bits of each operand.
    fn unrolled(shape: Shape, converted: usize, limit: impl Fn(usize) -> usize) -> Self {
        let mut steps: Vec<StepSlices> = Vec::new();
        for index in 0..shape.steps() {
            let (row, terms, operand_bits) = match (index < shape.n, shape.serial_y) {
                (false, _) => (CarrySaveAdder::None, [Term::Absent; 2], 0),
                (true, false) => (CarrySaveAdder::ThreeTwo, [Term::Exact, Term::Absent], shape.n),
                // x has no digits yet.
                (true, true) if index == 0 => {
                    (CarrySaveAdder::FourTwo, [Term::Absent, Term::Exact], 1)
                }
                (true, true) => (CarrySaveAdder::FourTwo, [Term::Exact; 2], index + 1),
            };
            let operand_bits = operand_bits.min(limit(index).max(1));
            let columns = match steps.last() {
                Some(before) if row == CarrySaveAdder::None => (before.columns - 1).max(2),
                _ => operand_bits + shape.delay(),
            };
            steps.push(StepSlices { row, terms, operand_bits, columns, kept: 0 });
        }
        let mut layout = Self { shape, converted, steps };
        layout.link();
        layout
    }

    /// Lays out one stage for all steps, which sees `operand_bits` bits of each operand.
    fn reused(shape: Shape, operand_bits: usize) -> Self {
        let columns = operand_bits + shape.delay() + shape.scale();
        let row = if shape.serial_y || shape.sum_scale.is_some() {
            CarrySaveAdder::FourTwo
        } else {
            CarrySaveAdder::ThreeTwo
        };
        let step = |index: usize| {
            let terms = match (index < shape.n, shape.serial_y) {
                (false, _) => [Term::Absent; 2],
                (true, false) => [Term::Exact, Term::Absent],
                (true, true) => [Term::Paired; 2],
            };
            StepSlices { row, terms, operand_bits, columns, kept: columns }
        };
        Self { shape, converted: shape.n, steps: (0..shape.steps()).map(step).collect() }
    }

    fn full(shape: Shape) -> Self {
        if shape.unrolled {
            Self::unrolled(shape, shape.n, |_| shape.n)
        } else {
            Self::reused(shape, shape.n)
        }
    }

    /// Lets each step pass on as much as the next one has columns for.
    fn link(&mut self) {
        let mut wanted = 0;
        for step in self.steps.iter_mut().rev() {
            step.kept = step.columns.min(wanted);
            wanted = step.columns + 1;
        }
    }

    /// Drops the columns that cannot climb to a digit in the steps that are left.
    fn prune(&mut self) {
        let mut needed = 2;
        for step in self.steps.iter_mut().rev() {
            let levels = match step.row {
                CarrySaveAdder::None => 0,
                CarrySaveAdder::ThreeTwo => 1,
                CarrySaveAdder::FourTwo => 2,
            };
            if step.columns > needed + levels {
                step.columns = needed + levels;
                step.operand_bits =
                    step.operand_bits.min(step.columns.saturating_sub(self.shape.delay()));
                for term in step.terms.iter_mut().filter(|term| **term != Term::Absent) {
                    *term = Term::Inverted;
                }
            }
            needed = step.columns + 1;
        }
        self.link();
    }

    /// Returns the fraction bits of the residual that step `index` receives.
    pub fn received(&self, index: usize) -> usize {
        match index.checked_sub(1) {
            _ if !self.shape.unrolled => self.steps[index].kept,
            Some(before) => self.steps[before].kept,
            None => 2,
        }
    }
}

/// A layout whose error is proven. No other can be built.
#[derive(Clone, Debug)]
pub(crate) struct Schedule {
    /// The steps that the hardware has: those of `proven`, up to the last digit that is wanted.
    pub layout: Layout,
    proven: Layout,
    /// The error of the first 1, 2, ... digits.
    bounds: Vec<ErrorBound>,
    /// The bits by which the paper's rule had to be widened.
    pub widened: usize,
}

impl Schedule {
    /// Plans and proves the schedule for `shape`, stopped after `out_digits` of its digits.
    pub fn new(shape: Shape, slices: Slices, out_digits: usize) -> Result<Self> {
        let (proven, widened) = match slices {
            Slices::Full => (Layout::full(shape), 0),
            Slices::Paper => paper::layout(shape),
            Slices::Lean => (lean::layout(shape), 0),
        };
        let mut layout = proven.clone();
        layout.steps.truncate(shape.delay() + out_digits);
        if shape.unrolled {
            layout.link();
            if slices != Slices::Full && out_digits < shape.digits {
                layout.prune();
            }
        }
        let mut schedule = Self { layout, proven, bounds: Vec::new(), widened };
        schedule.bounds = schedule.prove()?;
        Ok(schedule)
    }

    /// Works out the error of every prefix from the widths.
    fn prove(&self) -> Result<Vec<ErrorBound>> {
        let mut bounds = analysis::prove(&self.proven)
            .map_err(|flaw| Error::Hardware(format!("the slice schedule is not sound: {flaw}")))?;
        bounds.truncate(self.out_digits());
        Ok(bounds)
    }

    /// Returns the error bound of the whole result.
    pub fn bound(&self) -> ErrorBound {
        self.bounds[self.out_digits() - 1].clone()
    }

    pub fn out_digits(&self) -> usize {
        self.layout.steps.len() - self.delay()
    }

    pub fn delay(&self) -> usize {
        self.layout.shape.delay()
    }

    /// Returns a faulty schedule for tests: it has `bits` fewer operand bits in its later steps,
    /// but still claims its old bound.
    #[cfg(test)]
    pub fn narrowed(&self, bits: usize) -> Self {
        let Layout { shape, converted, steps } = &self.proven;
        let limit = |index: usize| {
            steps[index].operand_bits.saturating_sub(if index >= shape.n / 2 { bits } else { 0 })
        };
        let layout = Layout::unrolled(*shape, *converted, limit);
        Self { layout: layout.clone(), proven: layout, ..self.clone() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn array(n: usize, slices: Slices) -> Schedule {
        let shape = Shape { serial_y: true, n, digits: n, unrolled: true, sum_scale: None };
        Schedule::new(shape, slices, n).unwrap()
    }

    #[test]
    fn the_paper_schedule_has_the_widths_of_its_table() {
        let schedule = array(16, Slices::Paper);
        let columns: Vec<usize> = schedule.layout.steps.iter().map(|step| step.columns).collect();
        assert_eq!(columns, [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 16, 13, 10, 9, 8, 7]);
        assert_eq!(schedule.widened, 0);
    }

    #[test]
    fn the_paper_schedule_needs_widening_at_32_digits() {
        assert!(array(32, Slices::Paper).widened > 0);
    }

    #[test]
    fn lean_has_fewer_columns_than_paper_and_paper_than_full() {
        for n in [16, 32, 64] {
            let columns = |slices| {
                array(n, slices).layout.steps.iter().map(|step| step.columns).sum::<usize>()
            };
            assert!(
                columns(Slices::Lean) < columns(Slices::Paper)
                    && columns(Slices::Paper) < columns(Slices::Full)
            );
        }
    }

    #[test]
    fn a_narrowed_schedule_has_no_proof() {
        assert!(array(16, Slices::Lean).narrowed(1).prove().is_err());
    }
}
