//! The user's operations as they were written, in one list.
//!
//! Nothing is rearranged. An operation on constants is carried out, an operation that is written
//! twice is kept once, and a row of delays is one operation.

use crate::datapath::limits::STORED_SAMPLES;
use crate::datapath::normal::{Definition, Draft, Fault, Terms};
use crate::datapath::rational::{minus, plus, root_bounds, times};
use crate::datapath::{Graph, Input, Jump, Op, Rational};
use crate::number::functions::Elementary;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use std::collections::HashMap;
use std::ops::Range;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum WrittenOp {
    /// An input, by its place among the elements of all inputs.
    Input(usize),
    Constant(usize),
    Add(usize, usize),
    Subtract(usize, usize),
    /// A constant factor comes second.
    Multiply(usize, usize),
    Divide(usize, usize),
    Min(usize, usize),
    Max(usize, usize),
    Abs(usize),
    Sqrt(usize),
    /// The true function. One with a single operand has it twice.
    Function(Elementary, [usize; 2]),
    /// A jump, by its place among the jumps. One with fewer operands repeats them.
    Jump(usize, [usize; 3]),
    Delay {
        source: usize,
        lag: usize,
    },
}

#[derive(Debug)]
pub(crate) struct Written {
    /// The operations in data order. Only a delay in a loop points forward.
    pub(super) ops: Vec<WrittenOp>,
    pub(super) constants: Vec<Rational>,
    pub(super) jumps: Vec<Jump>,
    /// The operation of every element of every output.
    pub(super) outputs: Vec<usize>,
    /// The runs of operations that feed back into themselves.
    pub(super) loops: Vec<Range<usize>>,
}

impl WrittenOp {
    /// Returns this operation with each operand replaced by what `new` gives for it.
    pub fn renumbered(self, mut new: impl FnMut(usize) -> usize) -> Self {
        match self {
            Self::Input(_) | Self::Constant(_) => self,
            Self::Add(a, b) => Self::Add(new(a), new(b)),
            Self::Subtract(a, b) => Self::Subtract(new(a), new(b)),
            Self::Multiply(a, b) => Self::Multiply(new(a), new(b)),
            Self::Divide(a, b) => Self::Divide(new(a), new(b)),
            Self::Min(a, b) => Self::Min(new(a), new(b)),
            Self::Max(a, b) => Self::Max(new(a), new(b)),
            Self::Abs(a) => Self::Abs(new(a)),
            Self::Sqrt(a) => Self::Sqrt(new(a)),
            Self::Function(function, operands) => Self::Function(function, operands.map(new)),
            Self::Jump(jump, operands) => Self::Jump(jump, operands.map(new)),
            Self::Delay { source, lag } => Self::Delay { source: new(source), lag },
        }
    }

    pub fn operands(self) -> impl Iterator<Item = usize> {
        let mut operands = [None; 3];
        self.renumbered(|operand| {
            operands = [operands[1], operands[2], Some(operand)];
            operand
        });
        operands.into_iter().flatten()
    }
}

impl Written {
    /// Lists the operations of `draft`, which is what the builder recorded, before any
    /// simplification.
    pub(in crate::datapath) fn of(draft: Draft, inputs: &[Input]) -> Result<Self, Fault> {
        let draft = draft.ordered()?;
        let mut listing = Listing::default();
        let first_elements: Vec<usize> = (inputs.iter())
            .scan(0, |next, input| Some(std::mem::replace(next, *next + input.length)))
            .collect();
        let (mut loops, mut old_loops) = (Vec::new(), draft.loops.iter().peekable());
        let mut loop_start = 0;
        for (index, op) in draft.ops.iter().enumerate() {
            if old_loops.peek().is_some_and(|old| old.start == index) {
                loop_start = listing.ops.len();
            }
            let value = listing.value_of(&op.form, &first_elements);
            listing.values.push(value);
            if old_loops.next_if(|old| old.end == index + 1).is_some() {
                listing.close_loop(loop_start);
                loops.push(loop_start..listing.ops.len());
            }
        }
        let outputs = draft.outputs.iter().map(|&output| listing.op_of(output)).collect();
        let Listing { ops, constants, jumps, .. } = listing;
        let written = Self { ops, constants, jumps, outputs, loops }.without_unread_ops();
        match written.longest_lags().into_iter().sum::<usize>() <= STORED_SAMPLES {
            true => Ok(written),
            false => Err(draft.origin_among(draft.outputs.iter().copied()).too_many_samples()),
        }
    }

    /// Returns the value of `op`, if it is a constant.
    pub(super) fn constant(&self, op: usize) -> Option<&Rational> {
        match self.ops[op] {
            WrittenOp::Constant(index) => Some(&self.constants[index]),
            _ => None,
        }
    }

    /// Returns, for each operation, the most samples by which it is delayed.
    pub(super) fn longest_lags(&self) -> Vec<usize> {
        let mut lags = vec![0; self.ops.len()];
        for op in &self.ops {
            if let Some((source, lag)) = self.longest_lag(*op) {
                lags[source] = lags[source].max(lag);
            }
        }
        lags
    }

    /// Returns what `op` delays and by how many samples at most, if it is a delay of either kind.
    pub(super) fn longest_lag(&self, op: WrittenOp) -> Option<(usize, usize)> {
        match op {
            WrittenOp::Delay { source, lag } => Some((source, lag)),
            WrittenOp::Jump(jump, [_, source, _]) => match self.jumps[jump] {
                Jump::Delay(line) => Some((source, line.most)),
                _ => None,
            },
            _ => None,
        }
    }

    /// Gives each delay by a signal the length that it has in `graph`.
    pub(super) fn size_lines(&mut self, graph: &Graph) {
        let lines = graph.nodes.iter().filter_map(|node| match node.op {
            Op::Jump(Jump::Delay(line), _) => Some((line.number, line.most)),
            _ => None,
        });
        let lengths: HashMap<usize, usize> = lines.collect();
        for jump in &mut self.jumps {
            if let Jump::Delay(line) = jump {
                line.most = lengths.get(&line.number).copied().unwrap_or(0);
            }
        }
    }

    fn without_unread_ops(self) -> Self {
        let (mut read, mut waiting) = (vec![false; self.ops.len()], self.outputs.clone());
        while let Some(op) = waiting.pop() {
            if !std::mem::replace(&mut read[op], true) {
                waiting.extend(self.ops[op].operands());
            }
        }
        let mut kept_before = vec![0];
        read.iter().enumerate().for_each(|(op, &read)| {
            kept_before.push(kept_before[op] + usize::from(read));
        });
        let kept = self.ops.iter().zip(&read).filter(|(_, read)| **read);
        let loops = self.loops.iter().map(|old| kept_before[old.start]..kept_before[old.end]);
        Self {
            ops: kept.map(|(op, _)| op.renumbered(|old| kept_before[old])).collect(),
            outputs: self.outputs.iter().map(|&old| kept_before[old]).collect(),
            loops: loops.filter(|ops| !ops.is_empty()).collect(),
            constants: self.constants,
            jumps: self.jumps,
        }
    }
}

#[derive(Clone)]
enum Value {
    Known(Rational),
    WrittenOp(usize),
}

/// Until its loop is closed, a delay that points forward has this plus an operation of the draft as
/// its source.
const AHEAD: usize = usize::MAX / 2;

#[derive(Default)]
struct Listing {
    ops: Vec<WrittenOp>,
    constants: Vec<Rational>,
    jumps: Vec<Jump>,
    /// What each operation of the draft has become.
    values: Vec<Value>,
    known_ops: HashMap<WrittenOp, usize>,
    known_constants: HashMap<(BigInt, BigInt), usize>,
}

impl Listing {
    fn value_of(&mut self, form: &Definition, first_elements: &[usize]) -> Value {
        let of = |op: usize| self.values[op].clone();
        match *form {
            Definition::Input { input, element } => {
                Value::WrittenOp(self.push(WrittenOp::Input(first_elements[input] + element)))
            }
            Definition::Sum(ref terms) => self.sum(terms),
            Definition::Relu(a) => self.greater(of(a), Value::Known(Rational::zero())),
            Definition::Min(a, b) => self.lesser(of(a), of(b)),
            Definition::Max(a, b) => self.greater(of(a), of(b)),
            Definition::Saturate(a, None) => of(a),
            Definition::Saturate(a, Some(ref limits)) => {
                let capped = self.lesser(of(a), Value::Known(limits.high.clone()));
                self.greater(capped, Value::Known(limits.low.clone()))
            }
            Definition::Abs(a) => match of(a) {
                Value::Known(a) => Value::Known(a.abs()),
                Value::WrittenOp(a) => Value::WrittenOp(self.push(WrittenOp::Abs(a))),
            },
            Definition::Divide(a, b) => match of(b) {
                Value::Known(b) if !b.is_zero() => self.product(of(a), Value::Known(b.recip())),
                b => self.binary(of(a), b, WrittenOp::Divide, |_, zero| zero.clone()),
            },
            Definition::Sqrt(a) | Definition::GuardedRoot(a) => self.root(a),
            // Only the simplifier gives a curve weights.
            Definition::Function(ref curve, ref operands) => {
                let operands = [0, 1].map(|place| self.op_of(operands[place % operands.len()]));
                Value::WrittenOp(self.push(WrittenOp::Function(curve.function, operands)))
            }
            Definition::Jump(ref jump, ref operands) => {
                let operands = [0, 1, 2].map(|place| self.op_of(operands[place % operands.len()]));
                if self.jumps.last() != Some(jump) {
                    self.jumps.push(jump.clone());
                }
                Value::WrittenOp(self.push(WrittenOp::Jump(self.jumps.len() - 1, operands)))
            }
            Definition::Delay(a, samples) => self.delay(a, samples),
        }
    }

    fn sum(&mut self, Terms { constant, linear, products }: &Terms) -> Value {
        let mut terms: Vec<(&Rational, Value)> =
            linear.iter().map(|(weight, a)| (weight, self.values[*a].clone())).collect();
        for (weight, a, b) in products {
            terms.push((weight, self.product(self.values[*a].clone(), self.values[*b].clone())));
        }
        let mut total = Value::Known(constant.clone());
        for (weight, term) in terms {
            let term = self.product(term, Value::Known(weight.abs()));
            total = match total {
                _ if weight.is_negative() => self.binary(total, term, WrittenOp::Subtract, minus),
                Value::Known(zero) if zero.is_zero() => term,
                _ => self.binary(total, term, WrittenOp::Add, plus),
            };
        }
        total
    }

    fn product(&mut self, a: Value, b: Value) -> Value {
        match (a, b) {
            (Value::Known(one), other) | (other, Value::Known(one)) if one.is_one() => other,
            (Value::Known(zero), _) | (_, Value::Known(zero)) if zero.is_zero() => {
                Value::Known(zero)
            }
            (known @ Value::Known(_), other) => {
                self.binary(other, known, WrittenOp::Multiply, times)
            }
            (a, b) => self.binary(a, b, WrittenOp::Multiply, times),
        }
    }

    fn lesser(&mut self, a: Value, b: Value) -> Value {
        self.binary(a, b, WrittenOp::Min, |a, b| a.min(b).clone())
    }

    fn greater(&mut self, a: Value, b: Value) -> Value {
        self.binary(a, b, WrittenOp::Max, |a, b| a.max(b).clone())
    }

    fn root(&mut self, operand: usize) -> Value {
        if let Value::Known(square) = &self.values[operand]
            && let (low, high) = root_bounds(&square.abs(), 1)
            && low == high
        {
            return Value::Known(low);
        }
        let operand = self.op_of(operand);
        Value::WrittenOp(self.push(WrittenOp::Sqrt(operand)))
    }

    fn delay(&mut self, operand: usize, samples: usize) -> Value {
        let source = (operand < self.values.len()).then(|| self.op_of(operand));
        let (source, lag) = match source.map(|source| (source, self.ops[source])) {
            Some((_, WrittenOp::Delay { source, lag })) => (source, lag + samples),
            Some((source, _)) => (source, samples),
            None => (AHEAD + operand, samples),
        };
        Value::WrittenOp(self.push(WrittenOp::Delay { source, lag }))
    }

    fn close_loop(&mut self, start: usize) {
        for index in start..self.ops.len() {
            if let WrittenOp::Delay { source: ahead @ AHEAD.., lag } = self.ops[index] {
                self.ops[index] = WrittenOp::Delay { source: self.op_of(ahead - AHEAD), lag };
            }
        }
    }

    fn binary(
        &mut self,
        a: Value,
        b: Value,
        op: fn(usize, usize) -> WrittenOp,
        fold: fn(&Rational, &Rational) -> Rational,
    ) -> Value {
        if let (Value::Known(a), Value::Known(b)) = (&a, &b) {
            return Value::Known(fold(a, b));
        }
        let (a, b) = (self.listed(a), self.listed(b));
        Value::WrittenOp(self.push(op(a, b)))
    }

    /// Returns the listed operation that has the value of an operation of the draft.
    fn op_of(&mut self, old: usize) -> usize {
        self.listed(self.values[old].clone())
    }

    fn listed(&mut self, value: Value) -> usize {
        let constant = match value {
            Value::WrittenOp(op) => return op,
            Value::Known(constant) => constant,
        };
        let index = *self.known_constants.entry(constant.clone().into_raw()).or_insert_with(|| {
            self.constants.push(constant);
            self.constants.len() - 1
        });
        self.push(WrittenOp::Constant(index))
    }

    fn push(&mut self, op: WrittenOp) -> usize {
        *self.known_ops.entry(op).or_insert_with(|| {
            self.ops.push(op);
            self.ops.len() - 1
        })
    }
}
