//! The trait that every operator and datapath implements, and the types that describe its numbers.

use super::Formula;
use crate::arithmetic::probes::StepProbes;
use crate::arithmetic::wires::Stream;
use crate::error::{Error, Result};
use crate::number::{Coding, Digits, ErrorBound, Format, Fraction, Operand};
use crate::rtl::hdl::{Builder, Wire};
use num_bigint::BigInt;
use std::panic::RefUnwindSafe;

/// One operation: for each operand of the [`Signature`], its terms.
pub(crate) type Operands<'a> = &'a [&'a [Operand]];

/// An operator at one size, with its widths worked out and its error proven.
///
/// It is the bare core. A [`Unit`](crate::unit::Unit) puts it behind the ports that the user chose.
pub(crate) trait Computation: std::fmt::Debug + Send + Sync + RefUnwindSafe {
    /// Returns the operands and results, their timing, the exact function and the error bound.
    fn signature(&self) -> Signature;

    /// Places the hardware. `start` is high in cycle 0. Each term of an operand is one bundle with
    /// its buses side by side, the first on top. In a serial design a bus carries one digit.
    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed;

    /// Returns the rules of a core that keeps its own time, or `None` if its ports keep it.
    fn sequenced(&self) -> Option<Sequenced> {
        None
    }

    /// Places a [`Sequenced`] core, which gives its own `flag` and `ready`. `start` is high only
    /// while `ready` is. A parameter has no wires among the `operands`, since the core stores what
    /// `write` brings.
    fn place_sequenced(
        &self,
        b: &mut Builder,
        start: &Wire,
        operands: &[Vec<Wire>],
        _write: &Write,
    ) -> Placed {
        self.place(b, start, operands)
    }

    /// Returns the digits that the hardware gives, from software that shares no logic with it.
    fn model(&self, operands: Operands) -> Modelled;

    /// Models an operation that follows others, and updates what the design remembers of them.
    fn model_next(&self, operands: Operands, _memory: &mut Memory) -> Modelled {
        self.model(operands)
    }

    /// Returns the exact value of each term of each result, for an operation that follows others.
    /// `own` is this computation's signature.
    fn exact_next(&self, own: &Signature, operands: Operands, _: &mut Memory) -> Vec<Fraction> {
        let digits = own.operands.iter().map(|operand| operand.digits).max().unwrap_or(0);
        own.promises.iter().map(|promise| promise.formula.value(operands, digits)).collect()
    }

    /// Returns the number of earlier operations that a result depends on, or `None` if a loop makes
    /// it depend on them all.
    fn lookback(&self) -> Option<usize> {
        Some(0)
    }

    /// Returns whether the design ignores a start until the interval is over. A port then says when
    /// that is.
    fn ignores_early_starts(&self) -> bool {
        false
    }

    /// Returns the raw integer that each element of each parameter starts with, by address.
    fn initial_parameters(&self) -> Vec<BigInt> {
        Vec::new()
    }

    /// Returns the user's own statements, for a design that no [`Formula`] describes.
    fn listing(&self) -> Option<Listing> {
        None
    }

    /// Returns the design's kind and a text that only equal designs share, if its options alone do
    /// not identify it.
    fn identity(&self) -> Option<(&'static str, String)> {
        None
    }

    /// Returns guidance for tests, if corner cases and random operands would miss some of the
    /// design.
    fn challenge(&self, _seed: u64) -> Option<Challenge> {
        None
    }

    /// Returns the work of modelling and judging one operation, in products of two digits.
    fn cost_of_a_check(&self) -> usize {
        let cost = |value: &Value| value.terms * value.digits.pow(2);
        self.signature().operands.iter().map(cost).max().unwrap_or(0)
    }

    /// Returns the number of products that a report counts for one operation.
    fn products(&self) -> usize {
        self.signature().operands[0].terms
    }

    /// Names the options that would make the design smaller, for a user whose chip is full.
    fn ways_to_shrink(&self) -> &'static str {
        "a smaller -n or --terms, a serial design (ss, sp, dot)"
    }

    /// Returns operations that every test should try, beside the extremes of the formats. Each has
    /// one value for each operand, which stands in all its terms.
    fn corners(&self) -> Vec<Vec<Operand>> {
        Vec::new()
    }

    /// Returns notes for the user on how the options were met.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    /// Returns where and when each step of the recurrence can be read, if there is one to show.
    fn steps(&self) -> Vec<StepProbes> {
        Vec::new()
    }
}

/// The user's own statements of what a design computes.
pub(crate) struct Listing {
    /// What the design is, in one word.
    pub kind: &'static str,
    pub lines: Vec<String>,
    /// A sentence that says what the errors are measured against, if the statements leave it open.
    pub proviso: Option<&'static str>,
}

/// What a test needs to know to exercise all of a design.
pub(crate) struct Challenge {
    /// The number of earlier samples that affect a result: the longest path of delays, plus the
    /// samples that the loops on it take to settle.
    pub memory: usize,
    /// Whether every loop settles within the time that a test waits.
    pub settles: bool,
    /// Whether old samples fade away. They need not in a bit-true loop, whose state may last for
    /// ever.
    pub forgets: bool,
    /// Sequences of samples that each end in an extreme of a result, or in another rare case. A
    /// sample is every term of every operand, in the user's units.
    pub sequences: Vec<Vec<Vec<Fraction>>>,
    pub tables: TableRun,
    /// The proven range of each result, as text.
    pub proven_ranges: Vec<String>,
}

/// A run from a reset that reads as many entries of a design's tables as a search could reach.
#[derive(Default)]
pub(crate) struct TableRun {
    pub samples: Vec<Vec<Fraction>>,
    /// The entries of all tables, and how many of them the run reads.
    pub entries: usize,
    pub read: usize,
}

/// What earlier samples have left in a datapath's delays. The default is that after a reset.
#[derive(Debug, Default)]
pub(crate) struct Memory {
    /// The slots of the exact function's tape, and the number of samples that it has had.
    pub exact: Vec<BigInt>,
    pub samples: usize,
    pub model: ModelState,
    /// The state of a second run of the model, from which the exact function takes each `approx`.
    pub followed: ModelState,
    /// What was wrong with an `approx` in the last sample, if anything was.
    pub stray: Option<String>,
}

/// What a back end's model keeps between samples. Only that back end knows its type.
#[derive(Debug, Default)]
pub(crate) struct ModelState {
    own: Option<Box<dyn std::any::Any + Send + Sync>>,
    pub taken: Taken,
}

/// The value that each `approx` took in the last sample, by its number and in units of its last bit.
pub(crate) type Taken = std::collections::BTreeMap<usize, BigInt>;

impl ModelState {
    /// Returns the state, which is its type's default after a reset, and the place for the values of
    /// the `approx`s.
    pub fn with_taken<T: Default + Send + Sync + 'static>(&mut self) -> (&mut T, &mut Taken) {
        let state = self.own.get_or_insert_with(|| Box::new(T::default()));
        (state.downcast_mut().expect("a memory serves one design"), &mut self.taken)
    }
}

/// A named operand or result.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Value {
    pub name: &'static str,
    pub format: Format,
    /// The number's length: its last digit weighs 2^-`digits`.
    pub digits: usize,
    /// The scale: the user's number is `value * 2^exponent`.
    pub exponent: i32,
    /// The count of numbers in the value: 1, except for a vector.
    pub terms: usize,
    /// The terms in one row, if they are a matrix.
    pub columns: Option<usize>,
    /// The cycle of its first digit, or of the word. Each later digit takes one cycle more.
    pub cycle: usize,
    /// The constant value of an operand that is built in, and so has no port.
    pub fixed: Option<Operand>,
    /// Whether the design stores this operand. It is then a word, and comes by the write port.
    pub is_parameter: bool,
    /// The lowest and the highest legal value, where not all of the format's are.
    pub range: Option<(Operand, Operand)>,
    /// The positive operand, by its position, that this one's magnitude must stay below. Both are
    /// single numbers of one length.
    pub smaller_than: Option<usize>,
}

impl Value {
    /// Returns a value that is a single number and comes in cycle 0.
    pub fn new(name: &'static str, format: Format, digits: usize) -> Self {
        Self {
            name,
            format,
            digits,
            exponent: 0,
            terms: 1,
            columns: None,
            cycle: 0,
            fixed: None,
            is_parameter: false,
            range: None,
            smaller_than: None,
        }
    }

    pub fn at(self, cycle: usize) -> Self {
        Self { cycle, ..self }
    }

    pub fn holds(&self, operand: &Operand) -> bool {
        let in_range =
            |(low, high): (Operand, Operand)| (low.rank()..=high.rank()).contains(&operand.rank());
        self.format.holds(operand, self.digits) && self.range.is_none_or(in_range)
    }

    /// Returns `operand` as it is if that is legal, and else wrapped round into the range.
    pub fn legal(&self, operand: Operand) -> Operand {
        let Some((low, high)) = self.range.filter(|_| !self.holds(&operand)) else {
            return operand;
        };
        let [low, high, units] =
            [low, high, operand].map(|end| end.value().scaled(self.digits as i32).floor());
        let count = high - &low + 1;
        self.format.of_units(&(((units - &low) % &count + &count) % count + low), self.digits)
    }

    /// Returns whether the format can hold values that are not legal.
    pub fn is_restricted(&self) -> bool {
        self.range.is_some() || self.smaller_than.is_some()
    }

    /// Returns whether `operand` keeps to [`Self::smaller_than`]. `other` gives an operand by its
    /// position.
    pub fn keeps_below(&self, operand: &Operand, other: impl Fn(usize) -> Operand) -> bool {
        self.smaller_than.is_none_or(|at| operand.magnitude() < other(at).magnitude())
    }

    /// Returns `operand`, wrapped round if need be so that `|operand| < limit`.
    pub fn legal_below(&self, operand: Operand, limit: &Operand) -> Operand {
        let most = limit.value().scaled(self.digits as i32).floor() - 1u8;
        let [low, high] = [-&most, most].map(|units| Operand::from_units(&units, self.digits));
        Self { range: Some((low, high)), ..*self }.legal(operand)
    }

    /// Returns the format's extremes that are legal, and the ends of the range.
    pub fn extremes(&self) -> Vec<Operand> {
        let ends = self.range.into_iter().flat_map(<[Operand; 2]>::from);
        self.format
            .extremes(self.digits)
            .into_iter()
            .filter(|operand| self.holds(operand))
            .chain(ends)
            .collect()
    }

    /// Decodes a result from its wires, whose levels `bit(bus, index)` gives.
    pub fn result(&self, bit: impl Fn(usize, usize) -> bool) -> Result<Digits> {
        self.format.result(self.digits, bit).ok_or_else(|| {
            Error::Hardware(format!("{} has a digit in a code that no result may have", self.name))
        })
    }

    pub fn coding(&self) -> Coding {
        self.format.coding(self.digits)
    }

    /// Returns the power of two that the last digit weighs in the user's units.
    pub fn last_weight(&self) -> i32 {
        self.exponent - self.digits as i32
    }

    pub fn last_cycle(&self) -> usize {
        self.cycle + self.coding().pieces - 1
    }
}

/// The exact function of one number among the results, and the bound on its error.
#[derive(Clone, Debug)]
pub(crate) struct Promise {
    pub formula: Formula,
    /// The proven limits of exact - result.
    pub bound: ErrorBound,
}

/// The rules of a design that takes one digit a cycle.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Serial {
    /// A start up to this cycle abandons an operation before it can flag its result.
    pub unflagged_until: usize,
    /// Whether the design has `ready`, which rises early once the sum is known to be negative.
    pub stops_early: bool,
}

/// The rules of a core that counts its own cycles, and stores its own parameters.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sequenced {
    /// The cycles after a reset for which `ready` stays low. A core whose registers and RAM are all
    /// zero is as one that has been reset and has waited so long.
    pub waking: usize,
}

/// The wires of the parameters' write port. A design with no parameter has none.
#[derive(Clone, Default)]
pub(crate) struct Write {
    /// This wire is high in a cycle in which a write is taken. No sample is in flight then.
    pub taken: Wire,
    pub address: Wire,
    /// The element's raw integer, from bit 0. The bits above its format mean nothing.
    pub data: Wire,
}

#[derive(Clone, Debug)]
pub(crate) struct Signature {
    pub operands: Vec<Value>,
    pub results: Vec<Value>,
    /// The promise for each term of each result.
    pub promises: Vec<Promise>,
    /// The fewest cycles between two starts.
    pub interval: usize,
    /// The rules of a serial design. A design in which each digit has wires of its own has none.
    pub serial: Option<Serial>,
    /// Whether a conversion of its results to binary may take an extra cycle.
    pub spare_cycle: bool,
}

impl Signature {
    /// Returns every term of every operand, in the user's units.
    pub fn in_user_units(&self, operands: Operands) -> Vec<Fraction> {
        let terms = self.operands.iter().zip(operands).flat_map(|(value, terms)| {
            terms.iter().map(|term| term.value().scaled(value.exponent))
        });
        terms.collect()
    }

    /// Returns the signature of a pipeline that takes an operation in every cycle and has one
    /// result.
    pub fn pipelined(operands: impl Into<Vec<Value>>, result: Value, promise: Promise) -> Self {
        Self {
            operands: operands.into(),
            results: vec![result],
            promises: vec![promise],
            interval: 1,
            serial: None,
            spare_cycle: false,
        }
    }
}

/// A core's outputs.
pub(crate) struct Placed {
    /// Each term of each result, bundled as the operands are.
    pub results: Vec<Wire>,
    /// A wire that is high with the first result digit. A pipeline has none, since its ports make
    /// the flag.
    pub flag: Option<Wire>,
    pub ready: Option<Wire>,
}

impl From<Stream> for Placed {
    fn from(stream: Stream) -> Self {
        Self { flag: Some(stream.start), ..stream.digit.pair().into() }
    }
}

impl From<Wire> for Placed {
    fn from(result: Wire) -> Self {
        Self { results: vec![result], flag: None, ready: None }
    }
}

pub(crate) struct Modelled {
    /// The digits of each term of each result.
    pub results: Vec<Digits>,
    /// The cycle in which `ready` rises, if the operation was stopped.
    pub stopped_in: Option<usize>,
}

impl From<Digits> for Modelled {
    fn from(result: Digits) -> Self {
        Self { results: vec![result], stopped_in: None }
    }
}
