//! Combinational logic on words. As in a part's Rust body, a value is a wide unsigned integer
//! whose operators wrap round, and whatever takes it keeps its low bits.

use crate::rtl::hdl::Word;
use std::ops::Range;
use std::rc::Rc;

index_vec::define_index_type! {
    /// A signal's place among those of its module.
    pub(crate) struct SignalId = u32;
    DISPLAY_FORMAT = "s{}";
}

/// A width that is greater than any port's, and so stands for no end.
const ENDLESS: usize = usize::MAX / 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gate {
    And,
    Or,
    Xor,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Arithmetic {
    Add,
    Subtract,
    Multiply,
}

/// Some bits of a signal of the module that holds the expression.
#[derive(Clone)]
pub(crate) struct Slice {
    pub signal: SignalId,
    pub bits: Range<usize>,
}

pub(crate) type Expression = Rc<Term>;

pub(crate) enum Term {
    Bits(Slice),
    /// Runs of bits from bit 0 up, each with the place where it ends.
    Joined(Vec<(usize, Term)>),
    Constant(Word),
    Gate(Expression, Gate, Expression),
    Left(Expression, usize),
    Right(Expression, usize),
    /// Bit 0 of the operand, repeated in every bit.
    Fill(Expression),
    Reduce(Gate, Expression),
    /// Whether the two are equal, if `equal`, and else whether they differ.
    Compare {
        left: Expression,
        equal: bool,
        right: Expression,
    },
    Arithmetic(Expression, Arithmetic, Expression),
    Choose {
        condition: Expression,
        yes: Expression,
        no: Expression,
    },
}

impl Gate {
    pub fn symbol(self) -> char {
        match self {
            Self::And => '&',
            Self::Or => '|',
            Self::Xor => '^',
        }
    }
}

impl Term {
    /// Returns the number of low bits that can be set. All higher bits are zero.
    pub fn width(&self) -> usize {
        match self {
            Self::Bits(slice) => slice.bits.len(),
            Self::Joined(runs) => runs.last().map_or(0, |&(end, _)| end),
            Self::Constant(word) => word.0.bit_len(),
            Self::Gate(left, Gate::And, right) => left.width().min(right.width()),
            Self::Gate(left, _, right) | Self::Choose { yes: left, no: right, .. } => {
                left.width().max(right.width())
            }
            Self::Left(inner, distance) => inner.width() + distance,
            Self::Right(inner, distance) => inner.width().saturating_sub(*distance),
            Self::Reduce(..) | Self::Compare { .. } => 1,
            Self::Fill(_) => ENDLESS,
            Self::Arithmetic(..) => Word::BITS,
        }
    }

    /// Returns the number of bits from `low` up in which no operand begins or ends.
    pub fn run(&self, low: usize) -> usize {
        match self {
            Self::Bits(slice) if low < slice.bits.len() => slice.bits.len() - low,
            Self::Joined(runs) if low < self.width() => run_at(runs, low).0.end - low,
            Self::Constant(word) if low < Word::BITS => {
                let rest = word.0 >> low;
                if rest.bit(0) { rest.trailing_ones() } else { rest.trailing_zeros() }
            }
            Self::Gate(left, _, right) => left.run(low).min(right.run(low)),
            Self::Left(_, distance) if low < *distance => distance - low,
            Self::Left(inner, distance) => inner.run(low - distance),
            Self::Right(inner, distance) => inner.run(low + distance),
            Self::Reduce(..) | Self::Compare { .. } if low == 0 => 1,
            _ => ENDLESS,
        }
    }
}

/// The run that holds bit `index`, and the bits that it covers.
pub(crate) fn run_at(runs: &[(usize, Term)], index: usize) -> (Range<usize>, &Term) {
    let found = runs.partition_point(|&(end, _)| end <= index);
    (found.checked_sub(1).map_or(0, |before| runs[before].0)..runs[found].0, &runs[found].1)
}

/// Returns `term` with each signal replaced by what `value` gives for it. Every slice must be a
/// whole signal.
pub(super) fn substituted(term: &Expression, value: &dyn Fn(SignalId) -> Expression) -> Expression {
    let inner = |term| substituted(term, value);
    Rc::new(match &**term {
        Term::Bits(slice) => return value(slice.signal),
        Term::Constant(_) => return term.clone(),
        Term::Joined(_) => unreachable!("only wires between parts are joined"),
        Term::Gate(left, gate, right) => Term::Gate(inner(left), *gate, inner(right)),
        Term::Left(term, distance) => Term::Left(inner(term), *distance),
        Term::Right(term, distance) => Term::Right(inner(term), *distance),
        Term::Fill(bit) => Term::Fill(inner(bit)),
        Term::Reduce(gate, term) => Term::Reduce(*gate, inner(term)),
        Term::Compare { left, equal, right } => {
            Term::Compare { left: inner(left), equal: *equal, right: inner(right) }
        }
        Term::Arithmetic(left, how, right) => Term::Arithmetic(inner(left), *how, inner(right)),
        Term::Choose { condition, yes, no } => {
            Term::Choose { condition: inner(condition), yes: inner(yes), no: inner(no) }
        }
    })
}
