//! One description of a design, from which every command builds.

mod check;
mod hardware;
mod ports;
mod reference;
mod spec;
mod timing;

pub use ports::{Direction, Port};
pub use spec::{Io, Operator, Spec, Weights};
pub use timing::Timing;

use crate::error::{Result, counted, require};
use crate::number::{Format, Fraction, Operand};
use crate::schedule::{CompressorTree, ErrorBound, Schedule, TruncatedTree};
use std::fmt;
use std::sync::Arc;

/// The widths of a design, and their proof.
#[derive(Debug)]
pub(crate) enum Plan {
    Multiplier(Schedule),
    Adder,
    Dot(Schedule, CompressorTree),
    /// The schedule of each multiplier.
    DotArray(Schedule),
    HighWord,
    Tree(TruncatedTree),
}

/// An operator at a chosen size, with a proven error bound. Make one with [`Spec::build`].
///
/// | operator | result |
/// | --- | --- |
/// | multipliers | x · y |
/// | adders | (x + y) / 2 |
/// | inner products | (x₀·y₀ + x₁·y₁ + …) / 2^[`scale`](Self::scale) |
///
/// A digit-serial multiplier with n = 4 and an online delay of 3 runs like this. An array has the
/// same timing for each operation, with every digit on wires of its own.
///
/// ```text
/// cycle     0   1   2   3   4   5   6   7
/// start     1
/// x, y      d1  d2  d3  d4
/// z_start                   1
/// z                         z1  z2  z3  z4
/// ```
///
/// Operands are passed as slices with one entry for each term.
///
/// ```
/// use online_arith::{Operator, Spec};
///
/// let design = Spec::new(Operator::Dot).digits(8).terms(2).build()?;
/// let read = |text| design.x_format().parse(text, 8).map(|read| read.operand);
/// let (x, y) = ([read("0.5")?, read("-0.25")?], [read("0.75")?, read("0.5")?]);
///
/// let z = design.simulator().run([(&x[..], &y[..])])?.results.remove(0);
/// assert_eq!(z.value().to_string(), "0.125"); // (0.375 - 0.125) / 2
/// assert_eq!(z, design.model(&x, &y)?);
/// assert!(design.error_bound().contains(&(design.exact(&x, &y)? - z.value())));
/// # Ok::<(), online_arith::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Design {
    pub(crate) spec: Spec,
    pub(crate) plan: Arc<Plan>,
}

impl Design {
    /// The operator.
    pub fn operator(&self) -> Operator {
        self.spec.operator
    }

    /// The options, with their defaults filled in.
    pub fn spec(&self) -> Spec {
        self.spec
    }

    /// n, the digits of each operand.
    pub fn digits(&self) -> usize {
        self.spec.n
    }

    /// The digits of the result.
    pub fn out_digits(&self) -> usize {
        self.spec.result_digits()
    }

    /// The result digits that would hold every result without error.
    pub fn exact_digits(&self) -> usize {
        self.spec.exact_digits()
    }

    /// The operand pairs of one operation: 1, except for an inner product.
    pub fn terms(&self) -> usize {
        self.spec.term_count()
    }

    /// The result is divided by 2 to this power, so that it cannot overflow.
    pub fn scale(&self) -> usize {
        self.spec.scale()
    }

    /// The form of the ports, or `None` for a digit-serial design.
    pub fn io(&self) -> Option<Io> {
        self.spec.io
    }

    /// How the design takes x.
    pub fn x_format(&self) -> Format {
        if self.spec.is_binary() { Format::Binary } else { Format::Digits }
    }

    /// How the design takes y.
    pub fn y_format(&self) -> Format {
        self.spec.y_format()
    }

    /// The proven limits of [`Self::exact`] minus the result, over all operands.
    pub fn error_bound(&self) -> ErrorBound {
        let last = |schedule: &Schedule| schedule.bounds[schedule.out_digits() - 1].clone();
        match &*self.plan {
            Plan::Multiplier(schedule) | Plan::Dot(schedule, _) => last(schedule),
            Plan::Adder => ErrorBound::default(),
            // The mean of the products errs by no more than one of them; the adders are exact.
            Plan::DotArray(schedule) => {
                let dropped = Fraction::ulp(self.out_digits())
                    - Fraction::ulp(schedule.out_digits() + self.scale());
                last(schedule).widened(&dropped)
            }
            Plan::HighWord => ErrorBound::new(
                Fraction::default(),
                Fraction::ulp(self.digits()) - Fraction::ulp(2 * self.digits()),
            ),
            Plan::Tree(plan) => plan.bound(),
        }
    }

    /// What a user should know about how the options were met.
    pub fn notes(&self) -> Vec<String> {
        let widened = self.schedule().map(|schedule| schedule.widened).filter(|&bits| bits > 0);
        let note = |bits: usize| {
            format!(
                "the paper's widths do not prove an error below 1 ulp at n = {}; they were \
                 widened by {}",
                self.digits(),
                counted(bits, "bit")
            )
        };
        widened.map(note).into_iter().collect()
    }

    pub(crate) fn schedule(&self) -> Option<&Schedule> {
        match &*self.plan {
            Plan::Multiplier(schedule) | Plan::Dot(schedule, _) | Plan::DotArray(schedule) => {
                Some(schedule)
            }
            Plan::Adder | Plan::HighWord | Plan::Tree(_) => None,
        }
    }

    pub(crate) fn check_operands(&self, x: &[Operand], y: &[Operand]) -> Result<()> {
        let (n, terms) = (self.digits(), self.terms());
        for (name, operands, format) in [("x", x, self.x_format()), ("y", y, self.y_format())] {
            require!(
                operands.len() == terms,
                "{name} has {} operands; the design takes {terms}",
                operands.len()
            );
            for operand in operands {
                require!(
                    format.holds(operand, n),
                    "{name} = {} is not in {} with {n} digits",
                    operand.value(),
                    format.range()
                );
            }
        }
        if let Some(constant) = self.spec.constant {
            require!(
                y[0].value() == constant.value(),
                "y is fixed at {} in this design",
                constant.value()
            );
        }
        Ok(())
    }
}

/// The design as command-line arguments.
impl fmt::Display for Design {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spec.fmt(f)
    }
}
