//! The options that a user can set, and what an operator says about them.

use crate::arithmetic::radix2::schedule::Slices;
use crate::error::{Result, require};
use crate::number::{Operand, WideRadix, ceil_log2};
use crate::unit::{Computation, Formula, Io};
use serde::{Deserialize, Serialize};

/// How an inner product takes its y operands.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Weights {
    /// As two's complement words
    #[default]
    Parallel,
    /// Digit by digit, like x
    Serial,
}

/// All of a [`Spec`](crate::Spec) but its operator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Options {
    pub n: usize,
    /// The radix. Once the options are checked, radix 2 is always `None`.
    pub radix: Option<usize>,
    pub slices: Option<Slices>,
    pub fast: bool,
    pub terms: Option<usize>,
    pub weights: Option<Weights>,
    pub out_digits: Option<usize>,
    pub io: Option<Io>,
    pub constant: Option<Operand>,
    pub relu: bool,
    pub enable: bool,
}

/// An option that only some operators take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flag {
    /// A radix above 2. Every operator takes radix 2.
    Radix,
    Slices,
    Fast,
    Terms,
    Weights,
    OutDigits,
    Constant,
    Relu,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Family {
    Multiplier,
    Adder,
    InnerProduct,
    Baseline,
    Divider,
    Root,
}

/// A function that works out an operator's widths and proves its error. The options have their
/// defaults filled in.
pub(crate) type PlanFn = fn(&Options) -> Result<Box<dyn Computation>>;

/// How the command line speaks of an operator.
pub(crate) struct Wording {
    /// The noun for one of many results, which also heads their column.
    pub result: &'static str,
    /// The label of a single result.
    pub label: &'static str,
    /// The phrase that tells a user where to find a file's operands after their rounding.
    pub rounded: &'static str,
}

impl Wording {
    pub const PRODUCT: Self =
        Self { result: "product", label: "product", rounded: "x and y show what was multiplied" };
}

/// What is known of an operator before it has a size: its options, its ports and how to plan it.
pub(crate) struct Definition {
    pub family: Family,
    pub words: Wording,
    pub takes: &'static [Flag],
    /// The forms that the operator's ports can take, the default first. A digit-serial operator has
    /// none to choose from.
    pub ports: &'static [Io],
    /// The operator's number in the board protocol, if it can go on a board.
    pub board_code: Option<u8>,
    pub plan: PlanFn,
}

impl Options {
    pub fn term_count(&self) -> usize {
        self.terms.unwrap_or(1)
    }

    /// Returns the power of 2 by which a sum of the terms is divided, so that it cannot overflow.
    pub(super) fn sum_scale(&self) -> usize {
        ceil_log2(self.term_count())
    }

    pub fn is_radix4(&self) -> bool {
        self.radix == Some(4)
    }

    pub fn wide_radix(&self) -> Option<WideRadix> {
        self.radix.and_then(WideRadix::of)
    }

    /// Returns the formula that a multiplier or an inner product computes.
    pub(super) fn sum_of_products(&self) -> Formula {
        let sum =
            if self.terms.is_some() { Formula::InnerProduct(0, 1) } else { Formula::Product(0, 1) };
        sum.scaled(self.sum_scale()).rectified_if(self.relu)
    }

    /// Checks that the options suit a radix above 2, and returns the number of bits of the result.
    pub(super) fn even_result_bits(&self) -> Result<usize> {
        let (n, scale, radix) = (self.n, self.sum_scale(), self.radix.unwrap_or(2));
        require!(
            n.is_multiple_of(2),
            "-n is {n}; it counts bits, so in radix {radix} it must be even"
        );
        require!(
            self.slices != Some(Slices::Paper),
            "--slices paper is for radix 2; radix {radix} has lean and full"
        );
        let most = if self.terms.is_some() { 2 * n + scale } else { n };
        let bits = self.result_digits((n + scale).next_multiple_of(2), most.next_multiple_of(2))?;
        require!(
            bits.is_multiple_of(2),
            "--out-digits is {bits}; it counts bits, so in radix {radix} it must be even"
        );
        Ok(bits)
    }

    pub(super) fn serial_weights(&self) -> bool {
        self.weights == Some(Weights::Serial)
    }

    pub(super) fn is_binary(&self) -> bool {
        self.io.is_some_and(Io::is_binary)
    }

    /// Returns `--out-digits`, or `default` if it is not given. A value out of range is an error.
    pub(super) fn result_digits(&self, default: usize, most: usize) -> Result<usize> {
        // A binary word of fewer bits could not hold a result that its error has pushed to +1/2.
        let fewest = if self.is_binary() { 3 } else { 1 } + usize::from(self.is_radix4());
        let digits = self.out_digits.unwrap_or(default);
        require!(
            (fewest..=most).contains(&digits),
            "--out-digits is {digits}; here it must be {fewest} to {most}"
        );
        Ok(digits)
    }
}
