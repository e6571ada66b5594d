//! What a user can ask for.

use crate::arithmetic::radix2::schedule::Slices;
use crate::error::{Result, require};
use crate::number::{Operand, Radix};
use crate::operators::{Flag, Operator, Options, Weights};
use crate::unit::Io;
use serde::Serialize;
use std::fmt;

const FEWEST_DIGITS: usize = 4;
const DEFAULT_TERMS: usize = 16;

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
    pub(crate) options: Options,
}

impl Spec {
    /// The most terms that an inner product can have.
    pub const MAX_TERMS: usize = 1024;

    /// Asks for `operator` at 16 digits, with every option at its default.
    pub fn new(operator: Operator) -> Self {
        Self { operator, options: Options { n: 16, ..Options::default() } }
    }

    /// Sets n, the number of digits of each operand: 4 to 128.
    pub fn digits(self, n: usize) -> Self {
        self.with(Options { n, ..self.options })
    }

    /// Sets the radix: 2, the default, or 4, 16 or 256 for a multiplier or inner product; see
    /// [`Format`](crate::Format). [`digits`](Self::digits) and [`out_digits`](Self::out_digits)
    /// still count bits, and must be even.
    pub fn radix(self, radix: usize) -> Self {
        self.with(Options { radix: Some(radix), ..self.options })
    }

    /// Sets the slice schedule of a multiplier or inner product. The default is [`Slices::Lean`].
    pub fn slices(self, slices: Slices) -> Self {
        self.with(Options { slices: Some(slices), ..self.options })
    }

    /// Adds registers, for a shorter critical path. The digits stay the same and come later.
    pub fn fast(self, fast: bool) -> Self {
        self.with(Options { fast, ..self.options })
    }

    /// Sets the number of terms of an inner product: 1 to 1,024. The default is 16.
    pub fn terms(self, terms: usize) -> Self {
        self.with(Options { terms: Some(terms), ..self.options })
    }

    /// Sets how an inner product takes y. The default is [`Weights::Parallel`].
    pub fn weights(self, weights: Weights) -> Self {
        self.with(Options { weights: Some(weights), ..self.options })
    }

    /// Sets the number of digits of the result: up to n for a multiplier, up to 128 for a divider
    /// or a root, and up to [`Design::exact_digits`](crate::Design::exact_digits) for an inner
    /// product.
    pub fn out_digits(self, digits: usize) -> Self {
        self.with(Options { out_digits: Some(digits), ..self.options })
    }

    /// Chooses the ports of a pipelined design. The default is [`Io::Skewed`], or [`Io::Binary`]
    /// for a baseline.
    pub fn io(self, io: Io) -> Self {
        self.with(Options { io: Some(io), ..self.options })
    }

    /// Fixes y of `sp` or `sp-pipe`, which then has no port.
    pub fn constant(self, y: Operand) -> Self {
        self.with(Options { constant: Some(y), ..self.options })
    }

    /// Makes `dot` give max(0, sum), and stop a sum as soon as it is known to be negative.
    pub fn relu(self, relu: bool) -> Self {
        self.with(Options { relu, ..self.options })
    }

    /// Adds the input `ce`. While it is low nothing changes, unless `rst` is high. AXI4-Stream
    /// ports stall by themselves, and do not take this.
    pub fn enable(self, enable: bool) -> Self {
        self.with(Options { enable, ..self.options })
    }

    pub(crate) fn with(self, options: Options) -> Self {
        Self { options, ..self }
    }

    /// Returns this spec without `--io`, as a user gives it for a board, where the wrapper chooses
    /// the ports.
    pub(crate) fn without_ports(self) -> Self {
        self.with(Options { io: None, ..self.options })
    }

    /// Returns this spec, less the options that its operator does not take.
    pub(crate) fn without_what_does_not_apply(self) -> Self {
        let (definition, options) = (self.operator.definition(), self.options);
        let takes = |flag| definition.takes.contains(&flag);
        let io = options.io.filter(|io| definition.ports.contains(io));
        self.with(Options {
            n: options.n,
            radix: options.radix.filter(|&radix| radix == 2 || takes(Flag::Radix)),
            slices: options.slices.filter(|_| takes(Flag::Slices)),
            fast: options.fast && takes(Flag::Fast),
            terms: options.terms.filter(|_| takes(Flag::Terms)),
            weights: options.weights.filter(|_| takes(Flag::Weights)),
            out_digits: options.out_digits.filter(|_| takes(Flag::OutDigits)),
            io,
            constant: options.constant.filter(|_| takes(Flag::Constant)),
            relu: options.relu && takes(Flag::Relu),
            enable: options.enable,
        })
    }

    /// Checks the options, and fills in their defaults.
    pub(super) fn completed(self) -> Result<Self> {
        self.options.radix.map(Radix::of).transpose()?;
        let taken = self.without_what_does_not_apply().flags();
        for flag in self.flags() {
            // Only --io and --radix can be refused for their value, so only their messages show it.
            let shown = flag
                .split(' ')
                .next()
                .filter(|&name| !["--io", "--radix"].contains(&name))
                .unwrap_or(&flag);
            require!(taken.contains(&flag), "{shown} does not apply to {}", self.operator);
        }
        let (given, most) = (self.options, Operand::MAX_DIGITS);
        require!(
            (FEWEST_DIGITS..=most).contains(&given.n),
            "-n is {}; it must be {FEWEST_DIGITS} to {most}",
            given.n
        );
        require!(
            (1..=Self::MAX_TERMS).contains(&given.term_count()),
            "--terms is {}; it must be 1 to {}",
            given.term_count(),
            Self::MAX_TERMS
        );
        let defaults = Options {
            radix: given.radix.filter(|&radix| radix != 2),
            slices: Some(given.slices.unwrap_or_default()),
            terms: Some(given.terms.unwrap_or(DEFAULT_TERMS)),
            weights: Some(given.weights.unwrap_or_default()),
            io: given.io.or(self.operator.definition().ports.first().copied()),
            ..given
        };
        Ok(self.with(defaults).without_what_does_not_apply())
    }

    /// Returns the options that are set, as the command line spells them.
    pub(crate) fn flags(&self) -> Vec<String> {
        fn valued(flag: &str, value: Option<impl fmt::Display>) -> Option<String> {
            value.map(|value| format!("--{flag} {value}"))
        }
        let options = &self.options;
        let flags = [
            valued("radix", options.radix),
            valued("terms", options.terms),
            valued("weights", options.weights),
            valued("slices", options.slices),
            valued("out-digits", options.out_digits),
            options.fast.then(|| "--fast".into()),
            options.relu.then(|| "--relu".into()),
            valued("io", options.io),
            valued("constant", options.constant.map(|y| y.value())),
            options.enable.then(|| "--enable".into()),
        ];
        flags.into_iter().flatten().collect()
    }
}

/// Prints the design as command-line arguments.
impl fmt::Display for Spec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} -n {}", self.operator, self.options.n)?;
        self.flags().iter().try_for_each(|option| write!(f, " {option}"))
    }
}
