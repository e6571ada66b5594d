//! Turns an expression on words into gates.

use super::graph::{Bit, Gates};
use crate::rtl::hdl::Word;
use crate::rtl::lowered::{Arithmetic, Expression, Gate, SignalId, Term};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// The bits of each signal of a module.
pub(super) type SignalBits = IndexVec<SignalId, Vec<Bit>>;

/// A wide integer: some low bits, and then one bit repeated.
#[derive(Clone)]
struct Integer {
    low: Vec<Bit>,
    fill: Bit,
}

impl Integer {
    fn unsigned(low: Vec<Bit>) -> Self {
        Self { low, fill: Bit::LOW }
    }

    fn bit(&self, index: usize) -> Bit {
        self.low.get(index).copied().unwrap_or(self.fill)
    }

    /// Returns all bits of the integer that can be high.
    fn spelled_out(mut self) -> Vec<Bit> {
        if self.fill != Bit::LOW {
            self.low.resize(Word::BITS, self.fill);
        }
        self.low
    }
}

/// Expands the expressions of one module into gates.
pub(super) struct Expander<'a> {
    gates: &'a mut Gates,
    signals: &'a SignalBits,
    /// The value of each term that is used more than once.
    known: FxHashMap<*const Term, Integer>,
}

impl<'a> Expander<'a> {
    pub fn new(gates: &'a mut Gates, signals: &'a SignalBits) -> Self {
        Self { gates, signals, known: FxHashMap::default() }
    }

    pub fn bits(&mut self, expression: &Expression, width: usize) -> Vec<Bit> {
        let Integer { mut low, fill } = self.value(expression);
        low.resize(width, fill);
        low
    }

    pub fn bit(&mut self, expression: &Expression) -> Bit {
        self.value(expression).bit(0)
    }

    fn value(&mut self, expression: &Expression) -> Integer {
        if Rc::strong_count(expression) == 1 {
            return self.work_out(expression);
        }
        self.known.get(&Rc::as_ptr(expression)).cloned().unwrap_or_else(|| {
            let value = self.work_out(expression);
            self.known.insert(Rc::as_ptr(expression), value.clone());
            value
        })
    }

    fn work_out(&mut self, term: &Term) -> Integer {
        match term {
            Term::Bits(slice) => {
                Integer::unsigned(self.signals[slice.signal][slice.bits.clone()].to_vec())
            }
            Term::Joined(runs) => {
                let mut bits = Vec::new();
                for (end, run) in runs {
                    let run = self.work_out(run);
                    bits.extend((0..end - bits.len()).map(|index| run.bit(index)));
                }
                Integer::unsigned(bits)
            }
            Term::Constant(word) => {
                let fill = word.get_bit(Word::BITS - 1);
                let length = if fill { !*word } else { *word }.0.bit_len();
                let low = (0..length).map(|index| Bit::level(word.get_bit(index))).collect();
                Integer { low, fill: Bit::level(fill) }
            }
            Term::Gate(left, gate, right) => self.bitwise(left, right, gate_of(*gate)),
            Term::Choose { condition, yes, no } => {
                let condition = self.bit(condition);
                self.bitwise(yes, no, |gates, yes, no| gates.choose(condition, yes, no))
            }
            Term::Left(inner, distance) => {
                let mut value = self.value(inner);
                value.low.splice(..0, std::iter::repeat_n(Bit::LOW, *distance));
                value.low.truncate(Word::BITS);
                value
            }
            Term::Right(inner, distance) => Integer::unsigned(
                self.value(inner).spelled_out().into_iter().skip(*distance).collect(),
            ),
            Term::Fill(bit) => Integer { low: Vec::new(), fill: self.bit(bit) },
            Term::Reduce(gate, inner) => {
                let bits = self.value(inner).spelled_out();
                Integer::unsigned(vec![self.reduce(*gate, &bits)])
            }
            Term::Compare { left, equal, right } => {
                let differences = self.bitwise(left, right, Gates::xor).spelled_out();
                Integer::unsigned(vec![self.reduce(Gate::Or, &differences).inverted_if(*equal)])
            }
            Term::Arithmetic(left, Arithmetic::Multiply, right) => {
                let [left, right] = [left, right].map(|factor| self.value(factor).spelled_out());
                Integer::unsigned(self.gates.product(left, right))
            }
            Term::Arithmetic(left, Arithmetic::Subtract, right) => {
                self.add(left, right, true, Bit::HIGH)
            }
            Term::Arithmetic(left, Arithmetic::Add, right) => match &**left {
                // Synthesis takes a third operand of one bit as the carry in.
                Term::Arithmetic(first, Arithmetic::Add, second) if right.width() <= 1 => {
                    let carry = self.bit(right);
                    self.add(first, second, false, carry)
                }
                _ => self.add(left, right, false, Bit::LOW),
            },
        }
    }

    fn bitwise(
        &mut self,
        left: &Expression,
        right: &Expression,
        gate: impl Fn(&mut Gates, Bit, Bit) -> Bit,
    ) -> Integer {
        let (left, right) = (self.value(left), self.value(right));
        let columns = 0..left.low.len().max(right.low.len());
        let low = columns.map(|at| gate(self.gates, left.bit(at), right.bit(at))).collect();
        Integer { low, fill: gate(self.gates, left.fill, right.fill) }
    }

    /// Combines all `bits` with `gate`, in a balanced tree.
    fn reduce(&mut self, gate: Gate, bits: &[Bit]) -> Bit {
        match bits {
            [] => Bit::LOW,
            [only] => *only,
            _ => {
                let (low, high) = bits.split_at(bits.len() / 2);
                let (low, high) = (self.reduce(gate, low), self.reduce(gate, high));
                gate_of(gate)(self.gates, low, high)
            }
        }
    }

    fn add(
        &mut self,
        left: &Expression,
        right: &Expression,
        invert: bool,
        mut carry: Bit,
    ) -> Integer {
        let (left, right) = (self.value(left), self.value(right));
        let mut column = |at: usize| {
            let column = [left.bit(at), right.bit(at).inverted_if(invert), carry];
            carry = self.gates.carry(column);
            self.gates.sum(column)
        };
        // One column after both operands have ended, the sum's bits stay the same.
        let length = (left.low.len().max(right.low.len()) + 1).min(Word::BITS);
        Integer { low: (0..length).map(&mut column).collect(), fill: column(length) }
    }
}

fn gate_of(gate: Gate) -> fn(&mut Gates, Bit, Bit) -> Bit {
    match gate {
        Gate::And => Gates::and,
        Gate::Or => Gates::or,
        Gate::Xor => Gates::xor,
    }
}
