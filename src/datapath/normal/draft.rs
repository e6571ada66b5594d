//! A datapath on its way to the normal form: scalar operations that refer to each other by number.

use crate::datapath::curve::Curve;
use crate::datapath::limits::{NODES, STORED_SAMPLES};
use crate::datapath::{Interval, Jump, Rational};
use num_traits::{One, Zero};
use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::Location;
use std::sync::Arc;

#[derive(Clone, Debug, Default)]
pub(crate) struct Draft {
    pub ops: Vec<DraftOp>,
    /// The operation of every element of every output.
    pub outputs: Vec<usize>,
    /// The runs of operations that feed back into themselves. Ordering the draft finds them.
    pub loops: Vec<Range<usize>>,
    /// Whether some chain of weights was too long to fold into one constant.
    pub has_unfolded_chain: bool,
    /// Whether ranges also use what the released rules do not. That could narrow a port or move a
    /// digit, so it is only for equations that those rules refuse.
    pub is_sharp: bool,
    /// Whether it is for tight sizing, which is free to differ from the first release.
    pub is_tight: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct DraftOp {
    pub form: Definition,
    pub origin: Origin,
    /// A range that was proven before rewriting hid the reason.
    pub known: Option<Interval>,
    /// The range of the difference that a comparison became. Only tight sizing uses it.
    pub implied: Option<Interval>,
    /// The recorded operations that are multiples of this one, and their weights, if any are being
    /// followed.
    pub aliases: BTreeMap<usize, Rational>,
    /// Whether it lies on a bit-true loop. This is set once the loops have been sorted by kind.
    pub is_on_bit_true_loop: bool,
}

impl DraftOp {
    /// Returns the terms if this is a sum that impulse responses pass through: one on no bit-true
    /// loop.
    pub fn linear_sum(&self) -> Option<&Terms> {
        match &self.form {
            Definition::Sum(terms) if !self.is_on_bit_true_loop => Some(terms),
            _ => None,
        }
    }
}

/// How the user would find an operation.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    pub name: Option<String>,
    /// The byte in the text form.
    pub at: Option<usize>,
    /// The call in the Rust form.
    pub caller: Option<&'static Location<'static>>,
    /// The call of the user's function in whose text the byte lies.
    pub call: Option<Arc<Call>>,
}

/// One call of a function of the text form.
#[derive(Debug)]
pub(crate) struct Call {
    pub function: String,
    /// Its place among the calls of that function, counted from 1.
    pub ordinal: usize,
    /// The byte at which the function is called.
    pub at: usize,
    /// The call inside which this one is made.
    pub outer: Option<Arc<Self>>,
}

/// Why a datapath is refused, and where.
#[derive(Clone, Debug)]
pub(crate) struct Fault {
    pub origin: Origin,
    pub message: String,
    /// Whether a sharper range could cure it.
    pub is_of_a_range: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Definition {
    Input {
        input: usize,
        element: usize,
    },
    Sum(Terms),
    Relu(usize),
    Abs(usize),
    /// An operation, delayed by at least 1 sample. In a simplified draft every delay has 1, except
    /// a stretch in RAM, which always reads another delay.
    Delay(usize, usize),
    Divide(usize, usize),
    Sqrt(usize),
    /// The root of a value that may be zero. The operand is that value plus the square of a guard.
    GuardedRoot(usize),
    Jump(Jump, Vec<usize>),
    Function(Box<Curve>, Vec<usize>),
    Min(usize, usize),
    Max(usize, usize),
    /// A value that is clamped to the format of its output. The limits are set once it has one.
    Saturate(usize, Option<Box<Interval>>),
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Terms {
    pub constant: Rational,
    pub linear: Vec<(Rational, usize)>,
    pub products: Vec<(Rational, usize, usize)>,
}

impl Origin {
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault { origin: self.clone(), message: message.into(), is_of_a_range: false }
    }

    pub fn range_fault(&self, message: String) -> Fault {
        Fault { is_of_a_range: true, ..self.fault(message) }
    }

    pub fn too_many_samples(&self) -> Fault {
        self.fault(format!(
            "the delay lines hold more than {STORED_SAMPLES} samples in all: split the datapath"
        ))
    }

    pub fn too_many_nodes(&self) -> Fault {
        self.fault(format!(
            "the datapath has more than {NODES} nodes, of which each tap of a delay line is one: split it"
        ))
    }

    /// Returns its name in explanations. The `y` in the third call of `band` is `band#3.y`.
    pub fn label(&self) -> Option<String> {
        let name = self.name.as_ref()?;
        let within = |call: &Arc<Call>| format!("{}#{}.{name}", call.function, call.ordinal);
        Some(self.call.as_ref().map_or_else(|| name.clone(), within))
    }

    /// Returns what a message calls a constant from here.
    pub fn as_constant(&self) -> String {
        self.name.as_ref().map_or("this constant".into(), |name| format!("the constant {name}"))
    }

    /// Returns this place with no name, for an operation that the user did not name.
    pub fn unnamed(&self) -> Self {
        Self { name: None, call: self.call.clone(), ..*self }
    }
}

impl Definition {
    pub fn constant(constant: Rational) -> Self {
        Self::Sum(Terms { constant, ..Terms::default() })
    }

    pub fn weighted(weight: Rational, op: usize) -> Self {
        Self::Sum(Terms { linear: vec![(weight, op)], ..Terms::default() })
    }

    pub fn copy(op: usize) -> Self {
        Self::weighted(Rational::one(), op)
    }

    /// Returns the sum of `added`, less the sum of `taken`.
    pub fn sum(added: &[usize], taken: &[usize]) -> Self {
        let added = added.iter().map(|op| (Rational::one(), *op));
        let linear = added.chain(taken.iter().map(|op| (-Rational::one(), *op))).collect();
        Self::Sum(Terms { linear, ..Terms::default() })
    }

    pub fn product(a: usize, b: usize) -> Self {
        Self::Sum(Terms { products: vec![(Rational::one(), a, b)], ..Terms::default() })
    }

    pub fn divisor(&self) -> Option<usize> {
        match *self {
            Self::Divide(_, b) => Some(b),
            Self::Jump(Jump::Quotient(_), ref operands) => Some(operands[1]),
            _ => None,
        }
    }

    pub fn is_approx(&self) -> bool {
        matches!(self, Self::Jump(Jump::Approx { .. }, _))
    }

    pub fn as_constant(&self) -> Option<&Rational> {
        match self {
            Self::Sum(terms) if terms.len() == 0 => Some(&terms.constant),
            _ => None,
        }
    }

    /// Returns the operations that it reads, once for each reading. A sum's linear terms come
    /// first.
    pub fn operands(&self) -> Vec<usize> {
        match self {
            Self::Input { .. } => Vec::new(),
            Self::Sum(Terms { linear, products, .. }) => {
                let factors = products.iter().flat_map(|(_, a, b)| [*a, *b]);
                linear.iter().map(|term| term.1).chain(factors).collect()
            }
            Self::Relu(a) | Self::Abs(a) | Self::Delay(a, _) | Self::Sqrt(a) => vec![*a],
            Self::Saturate(a, _) | Self::GuardedRoot(a) => vec![*a],
            Self::Jump(_, operands) | Self::Function(_, operands) => operands.clone(),
            Self::Divide(a, b) | Self::Min(a, b) | Self::Max(a, b) => vec![*a, *b],
        }
    }

    pub fn renumber(&mut self, mut new: impl FnMut(usize) -> usize) {
        match self {
            Self::Input { .. } => {}
            Self::Sum(Terms { linear, products, .. }) => {
                linear.iter_mut().for_each(|(_, a)| *a = new(*a));
                products.iter_mut().for_each(|(_, a, b)| (*a, *b) = (new(*a), new(*b)));
            }
            Self::Relu(a) | Self::Abs(a) | Self::Delay(a, _) | Self::Sqrt(a) => *a = new(*a),
            Self::Saturate(a, _) | Self::GuardedRoot(a) => *a = new(*a),
            Self::Jump(_, operands) | Self::Function(_, operands) => {
                operands.iter_mut().for_each(|a| *a = new(*a))
            }
            Self::Divide(a, b) | Self::Min(a, b) | Self::Max(a, b) => (*a, *b) = (new(*a), new(*b)),
        }
    }
}

impl Terms {
    /// Counts the terms, without the constant.
    pub fn len(&self) -> usize {
        self.linear.len() + self.products.len()
    }

    /// Returns the only term, if this is just a multiple of one operation.
    pub fn lone(&self) -> Option<&(Rational, usize)> {
        self.linear.first().filter(|_| self.len() == 1 && self.constant.is_zero())
    }
}

impl Draft {
    pub fn push(&mut self, form: Definition, origin: Origin) -> usize {
        self.ops.push(DraftOp {
            form,
            origin,
            known: None,
            implied: None,
            aliases: BTreeMap::new(),
            is_on_bit_true_loop: false,
        });
        self.ops.len() - 1
    }

    /// Counts how often each operation is read, by an operation or by an output.
    pub fn readings(&self) -> Vec<usize> {
        let mut readings = vec![0; self.ops.len()];
        let by_ops = self.ops.iter().flat_map(|op| op.form.operands());
        by_ops.chain(self.outputs.iter().copied()).for_each(|op| readings[op] += 1);
        readings
    }

    /// Adds up the samples of all delays, each counted on its own.
    pub fn delayed_samples(&self) -> usize {
        let samples = |op: &DraftOp| match op.form {
            Definition::Delay(_, samples) => samples,
            Definition::Jump(Jump::Delay(line), _) => line.most,
            _ => 0,
        };
        self.ops.iter().map(samples).sum()
    }

    /// Returns the origin of the first of `ops` that the user named, or else of the first.
    pub fn origin_among(&self, ops: impl IntoIterator<Item = usize>) -> Origin {
        let origins = ops.into_iter().map(|op| &self.ops[op].origin);
        origins.min_by_key(|origin| origin.name.is_none()).cloned().unwrap_or_default()
    }

    /// Returns, for each operation, the operation that it is a delayed copy of and the samples
    /// between them. An operation that is no delay, or lies on a ring of nothing but delays, is its
    /// own source.
    pub fn taps(&self) -> Vec<(usize, usize)> {
        let mut taps: Vec<(usize, usize)> = (0..self.ops.len()).map(|op| (op, 0)).collect();
        for (index, op) in self.ops.iter().enumerate() {
            if let Definition::Delay(a, samples) = op.form
                && (a < index || !matches!(self.ops[a].form, Definition::Delay(..)))
            {
                taps[index] = (taps[a].0, taps[a].1 + samples);
            }
        }
        taps
    }
}

/// A result, or what is wrong, before its origin is known.
pub(crate) type Outcome<T> = Result<T, String>;
