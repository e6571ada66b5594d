//! What a user can ask for.

use crate::number::Operand;
use crate::schedule::Slices;
use serde::{Deserialize, Serialize};
use std::fmt;

/// An operator. The command line calls it DESIGN.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Operator {
    /// Serial-serial multiplier: one stage, reused
    Ss,
    /// Serial-parallel multiplier: one stage, reused
    Sp,
    /// Serial-serial array: one product a cycle
    #[default]
    SsPipe,
    /// Serial-parallel array: one product a cycle
    SpPipe,
    /// Serial online adder: (x + y) / 2
    Add,
    /// Pipelined online adder: one sum a cycle
    AddPipe,
    /// Digit-serial inner product with one residual
    Dot,
    /// Multiplier arrays and an adder tree: one inner product a cycle
    DotPipe,
    /// Conventional shift-and-add multiplier
    Sequential,
    /// Conventional Baugh-Wooley array
    Array,
    /// Conventional pipelined, truncated adder tree
    Tree,
}

impl Operator {
    /// Whether it is one of the four online multipliers.
    pub fn is_multiplier(self) -> bool {
        matches!(self, Self::Ss | Self::Sp | Self::SsPipe | Self::SpPipe)
    }

    /// Whether it is an inner product.
    pub fn is_dot(self) -> bool {
        matches!(self, Self::Dot | Self::DotPipe)
    }

    /// Whether it is an online adder.
    pub fn is_adder(self) -> bool {
        matches!(self, Self::Add | Self::AddPipe)
    }

    /// Whether it is a conventional multiplier.
    pub fn is_baseline(self) -> bool {
        matches!(self, Self::Sequential | Self::Array | Self::Tree)
    }

    /// Whether it takes and gives one digit a cycle.
    pub fn is_serial(self) -> bool {
        matches!(self, Self::Ss | Self::Sp | Self::Add | Self::Dot)
    }
}

/// The ports of a design that takes whole words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Io {
    /// Signed digits, each one cycle after the one before: the bare array
    Skewed,
    /// Whole words of signed digits
    Digits,
    /// Two's complement
    Binary,
    /// Two's complement behind AXI4-Stream
    Axis,
}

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

/// Prints each variant as the command line spells it.
macro_rules! display_in_kebab_case {
    ($($type:ty),+) => {$(
        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                Serialize::serialize(self, f)
            }
        }
    )+};
}
display_in_kebab_case!(Operator, Io, Weights, Slices);

/// An operator and its options. [`Spec::build`] checks them and proves the error bound.
///
/// ```
/// use online_arith::{Io, Operator, Spec};
///
/// let design = Spec::new(Operator::SsPipe).digits(24).fast(true).io(Io::Binary).build()?;
/// assert_eq!(design.to_string(), "ss-pipe -n 24 --slices lean --fast --io binary");
///
/// // An option that does not apply is an error.
/// assert!(Spec::new(Operator::Add).terms(4).build().is_err());
/// # Ok::<(), online_arith::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[must_use]
pub struct Spec {
    pub(crate) operator: Operator,
    pub(crate) n: usize,
    pub(crate) slices: Option<Slices>,
    pub(crate) fast: bool,
    pub(crate) terms: Option<usize>,
    pub(crate) weights: Option<Weights>,
    pub(crate) out_digits: Option<usize>,
    pub(crate) io: Option<Io>,
    pub(crate) constant: Option<Operand>,
    pub(crate) relu: bool,
}

impl Spec {
    /// The operator at 16 digits, with every option at its default.
    pub fn new(operator: Operator) -> Self {
        Self {
            operator,
            n: 16,
            slices: None,
            fast: false,
            terms: None,
            weights: None,
            out_digits: None,
            io: None,
            constant: None,
            relu: false,
        }
    }

    /// The digits of each operand: 4 to 128.
    pub fn digits(self, n: usize) -> Self {
        Self { n, ..self }
    }

    /// The slice schedule of a multiplier or inner product. The default is [`Slices::Lean`].
    pub fn slices(self, slices: Slices) -> Self {
        Self { slices: Some(slices), ..self }
    }

    /// More registers, for a shorter critical path. The digits stay the same and come later.
    pub fn fast(self, fast: bool) -> Self {
        Self { fast, ..self }
    }

    /// The terms of an inner product: 1 to 1,024. The default is 16.
    pub fn terms(self, terms: usize) -> Self {
        Self { terms: Some(terms), ..self }
    }

    /// How an inner product takes y. The default is [`Weights::Parallel`].
    pub fn weights(self, weights: Weights) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// The digits of the result: up to n for a multiplier, and up to
    /// [`Design::exact_digits`](crate::Design::exact_digits) for an inner product.
    pub fn out_digits(self, digits: usize) -> Self {
        Self { out_digits: Some(digits), ..self }
    }

    /// The ports of a pipelined design. The default is [`Io::Skewed`], or [`Io::Binary`] for a baseline.
    pub fn io(self, io: Io) -> Self {
        Self { io: Some(io), ..self }
    }

    /// Fixes y of `sp` or `sp-pipe`, which then has no port.
    pub fn constant(self, y: Operand) -> Self {
        Self { constant: Some(y), ..self }
    }

    /// Makes `dot` give max(0, sum), and stop a sum as soon as it is known to be negative.
    pub fn relu(self, relu: bool) -> Self {
        Self { relu, ..self }
    }
}

impl Spec {
    /// The options that are set, as the command line spells them.
    pub(crate) fn options(&self) -> Vec<String> {
        fn valued(flag: &str, value: Option<impl fmt::Display>) -> Option<String> {
            value.map(|value| format!("--{flag} {value}"))
        }
        let options = [
            valued("terms", self.terms),
            valued("weights", self.weights),
            valued("slices", self.slices),
            valued("out-digits", self.out_digits),
            self.fast.then(|| "--fast".into()),
            self.relu.then(|| "--relu".into()),
            valued("io", self.io),
            valued("constant", self.constant.map(|y| y.value())),
        ];
        options.into_iter().flatten().collect()
    }
}

/// The design as command-line arguments.
impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -n {}", self.operator, self.n)?;
        self.options().iter().try_for_each(|option| write!(f, " {option}"))
    }
}
