//! Checks a [`Spec`], fills in its defaults, and plans its hardware.

use super::{Design, Io, Operator, Plan, Spec, Weights};
use crate::error::{Result, require};
use crate::number::{Format, Operand, ceil_log2};
use crate::schedule::{CompressorTree, Schedule, Shape, TruncatedTree};
use std::sync::Arc;

const FEWEST_DIGITS: usize = 4;
const DEFAULT_TERMS: usize = 16;
/// K · n² for `dot-pipe`. That is some ten million LUTs, and about 1 GB to simulate.
const LARGEST_ARRAY: usize = 1 << 22;

impl Spec {
    /// The most terms that an inner product can have.
    pub const MAX_TERMS: usize = 1024;

    /// Checks the options and works out the design's widths and its error bound.
    pub fn build(self) -> Result<Design> {
        self.check_options_apply()?;
        let spec = self.with_defaults();
        spec.check_ranges()?;
        Ok(Design { plan: Arc::new(spec.plan()?), spec })
    }

    /// This spec, less the options that its operator does not take.
    pub(crate) fn without_what_does_not_apply(self) -> Self {
        let operator = self.operator;
        let has_residual = operator.is_multiplier() || operator.is_dot();
        let takes_io = |io: &Io| match operator {
            Operator::Sequential => *io == Io::Binary,
            Operator::Array | Operator::Tree => matches!(io, Io::Binary | Io::Axis),
            _ => !operator.is_serial(),
        };
        Self {
            slices: self.slices.filter(|_| has_residual),
            fast: self.fast && has_residual,
            out_digits: self.out_digits.filter(|_| has_residual),
            terms: self.terms.filter(|_| operator.is_dot()),
            weights: self.weights.filter(|_| operator.is_dot()),
            relu: self.relu && operator == Operator::Dot,
            constant: self.constant.filter(|_| matches!(operator, Operator::Sp | Operator::SpPipe)),
            io: self.io.filter(takes_io),
            ..self
        }
    }

    fn check_options_apply(&self) -> Result<()> {
        let taken = self.without_what_does_not_apply().options();
        for option in self.options() {
            // The value matters only for --io.
            let shown = option.split(' ').next().filter(|&flag| flag != "--io").unwrap_or(&option);
            require!(taken.contains(&option), "{shown} does not apply to {}", self.operator);
        }
        Ok(())
    }

    fn with_defaults(mut self) -> Self {
        let operator = self.operator;
        if operator.is_multiplier() || operator.is_dot() {
            self.slices.get_or_insert_default();
        }
        if operator.is_dot() {
            self.terms.get_or_insert(DEFAULT_TERMS);
            self.weights.get_or_insert_default();
        }
        if !operator.is_serial() {
            self.io.get_or_insert(if operator.is_baseline() { Io::Binary } else { Io::Skewed });
        }
        self
    }

    fn check_ranges(&self) -> Result<()> {
        let (n, terms) = (self.n, self.term_count());
        let most = Operand::MAX_DIGITS;
        require!(
            (FEWEST_DIGITS..=most).contains(&n),
            "-n is {n}; it must be {FEWEST_DIGITS} to {most}"
        );
        require!(
            (1..=Self::MAX_TERMS).contains(&terms),
            "--terms is {terms}; it must be 1 to {}",
            Self::MAX_TERMS
        );
        require!(
            self.operator != Operator::DotPipe || terms * n * n <= LARGEST_ARRAY,
            "dot-pipe takes at most {} terms of {n} digits; dot has no such limit",
            LARGEST_ARRAY / (n * n)
        );

        // A shorter word could not hold a result that its error has pushed to +1/2.
        let fewest = if self.is_binary() { 3 } else { 1 };
        let most = if self.operator.is_dot() { self.exact_digits() } else { n };
        if let Some(digits) = self.out_digits {
            require!(
                (fewest..=most).contains(&digits),
                "--out-digits is {digits}; here it must be {fewest} to {most}"
            );
        }
        if let Some(y) = self.constant {
            let format = self.y_format();
            require!(
                format.holds(&y, n),
                "the constant {} is not in {} with {n} digits",
                y.value(),
                format.range()
            );
        }
        Ok(())
    }

    fn plan(&self) -> Result<Plan> {
        let (n, out_digits, scale) = (self.n, self.result_digits(), self.scale());
        let serial_y = self.serial_y();
        let schedule = |digits: usize, unrolled: bool, sum_scale: Option<usize>, wanted: usize| {
            Schedule::new(
                Shape { serial_y, n, digits, unrolled, sum_scale },
                self.slices.unwrap_or_default(),
                wanted,
            )
        };
        Ok(match self.operator {
            Operator::Ss | Operator::Sp => Plan::Multiplier(schedule(n, false, None, out_digits)?),
            Operator::SsPipe | Operator::SpPipe => {
                Plan::Multiplier(schedule(n, true, None, out_digits)?)
            }
            Operator::Add | Operator::AddPipe => Plan::Adder,
            Operator::Dot => {
                let addends = self.term_count() * if serial_y { 2 } else { 1 };
                Plan::Dot(
                    schedule(out_digits, false, Some(scale), out_digits)?,
                    CompressorTree::new(addends),
                )
            }
            Operator::DotPipe => {
                // The tree adds `scale` digits. Where they are dropped again, two spare product
                // digits keep the products' share of the error to a quarter.
                let digits = out_digits.saturating_sub(scale).max(n.min(out_digits + 2));
                Plan::DotArray(schedule(digits.max(n), true, None, digits)?)
            }
            Operator::Sequential | Operator::Array => Plan::HighWord,
            Operator::Tree => Plan::Tree(TruncatedTree::new(n)),
        })
    }

    pub(crate) fn term_count(&self) -> usize {
        self.terms.unwrap_or(1)
    }

    pub(crate) fn scale(&self) -> usize {
        if self.operator.is_adder() { 1 } else { ceil_log2(self.term_count()) }
    }

    pub(crate) fn result_digits(&self) -> usize {
        self.out_digits.unwrap_or(self.n + self.scale())
    }

    pub(crate) fn exact_digits(&self) -> usize {
        self.scale() + if self.operator.is_adder() { self.n } else { 2 * self.n }
    }

    pub(crate) fn is_binary(&self) -> bool {
        matches!(self.io, Some(Io::Binary | Io::Axis))
    }

    /// Whether the operator works on the digits of y, in whatever form its ports take them.
    pub(crate) fn serial_y(&self) -> bool {
        matches!(self.operator, Operator::Ss | Operator::SsPipe)
            || self.operator.is_adder()
            || self.weights == Some(Weights::Serial)
    }

    pub(crate) fn y_format(&self) -> Format {
        match (self.is_binary(), self.serial_y()) {
            (true, _) => Format::Binary,
            (false, true) => Format::Digits,
            (false, false) => Format::Parallel,
        }
    }
}
