//! A datapath as the shared form sees it: a list of sums that one accumulator can work out.
//!
//! The list says nothing yet of word widths, lanes or cycles.

use crate::datapath::rational::{plus, scaled};
use crate::datapath::{Fixed, Interval, NodeId, PerNode, Product, Rational};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive};
use std::ops::Range;

index_vec::define_index_type! {
    /// A value's place in its procedure.
    pub(super) struct ValueId = u32;
    DISPLAY_FORMAT = "v{}";
}

pub(super) type PerValue<T> = index_vec::IndexVec<ValueId, T>;

#[derive(Debug, Default)]
pub(super) struct Procedure {
    pub values: PerValue<Value>,
    /// The passes in data order.
    pub passes: Vec<Pass>,
    /// The passes that make each value. They must follow each other, since they share the flag.
    pub statements: Vec<Range<usize>>,
    /// The entries of each table, in units of the last bit of the value that reads it.
    pub tables: Vec<Vec<BigInt>>,
    /// The format of each element of each output.
    pub outputs: Vec<Fixed>,
    /// The format and the first contents of each element of each parameter, by its address.
    pub parameters: Vec<(Fixed, BigInt)>,
    /// The errors that do not depend on the machine: those of tables, quotients and roots.
    pub errors: PerNode<Rational>,
    /// The value of each node, or of the node that it delays or is fused into.
    pub homes: PerNode<ValueId>,
}

#[derive(Clone, Debug)]
pub(super) struct Value {
    pub label: String,
    pub source: Source,
    /// The fewest fraction bits that it may be given.
    pub places: i32,
    /// Whether it must be a multiple of 2^-`places`. Any other value keeps the bits that fit.
    pub is_on_grid: bool,
    /// In two's complement it has so many bits above the binary point, with the sign.
    pub top: i32,
    /// Its largest magnitude, as a share of 2^(`top` - 1). The share is rounded up.
    pub fill: f64,
    /// Whether it is kept in the data RAM, and for how many samples beyond the present one.
    pub is_stored: bool,
    pub history: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Source {
    /// `element` counts through all inputs and parameters, in the order of their declaration.
    Input {
        element: usize,
        format: Fixed,
    },
    Parameter {
        element: usize,
        address: usize,
        format: Fixed,
    },
    Computed,
    /// The value is a table's address, and so must have no fraction bits.
    Index,
}

/// A value as it was `lag` samples ago.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Tap {
    pub value: ValueId,
    pub lag: usize,
}

/// A sum, and the clips that the accumulator applies to it.
#[derive(Clone, Debug, Default)]
pub(super) struct Expression {
    pub constant: Rational,
    pub linear: Vec<(Rational, Tap)>,
    /// A lane multiplies the word `a` by the digits of `b`.
    pub products: Vec<Product<Tap>>,
    pub clips: Vec<Clip>,
    /// The largest magnitude of the sum, before and after each clip.
    pub peak: Rational,
    /// The node that may err, and by how much. With none, the weights are exact and the result is
    /// rounded down.
    pub allowance: Option<(NodeId, Rational)>,
    /// The allowance of the sum before the clips, if that is another node. It may go to the weights.
    pub inner_allowance: Option<(NodeId, Rational)>,
    /// The `approx`s that are fused in. With any, the result must lie on their grid.
    pub probes: Vec<Probe>,
}

/// Where the model finds the value of an `approx` that no pass stores.
#[derive(Clone, Debug)]
pub(super) struct Probe {
    pub number: usize,
    /// The accumulator has the value after so many clips, once it is rounded down and `added` is
    /// taken off again.
    pub clips: usize,
    pub added: Rational,
    pub is_negated: bool,
}

/// Makes the accumulator zero if it has the wrong sign, and then adds a constant.
#[derive(Clone, Debug)]
pub(super) struct Clip {
    pub keeps_negative: bool,
    pub offset: Rational,
}

/// One run of the accumulator, from zero to a result.
#[derive(Clone, Debug)]
pub(super) struct Pass {
    pub expression: Expression,
    pub target: ValueId,
    pub effect: Effect,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Effect {
    Store,
    /// Only the bits below 2^this are stored.
    StoreBelow(i32),
    /// The result's sign goes to the flag.
    Test,
    StoreAndTest,
    /// The result is stored if the flag says that the last test was negative.
    StoreIfNegative,
    /// The result is an index, and the table's entry is stored.
    Lookup {
        table: usize,
        entry: ValueId,
    },
    /// The result goes to this element of the outputs.
    Emit(usize),
}

impl Value {
    pub fn new(label: String, source: Source, range: &Interval, places: i32) -> Self {
        let format = Fixed::covering(range, places);
        let top = format.width as i32 + i32::from(!format.signed) - places;
        let share = scaled(&range.magnitude(), 1 - top).to_f64().unwrap_or(1.0);
        let fill = share.next_up().min(1.0);
        Self { label, source, places, is_on_grid: true, top, fill, is_stored: false, history: 0 }
    }

    /// Returns a bound on the magnitude of its integer, when that has `point` fraction bits.
    pub fn magnitude(&self, point: i32) -> f64 {
        self.fill * 2f64.powi(self.top - 1 + point)
    }
}

impl From<ValueId> for Tap {
    fn from(value: ValueId) -> Self {
        Self { value, lag: 0 }
    }
}

impl Expression {
    /// Adds a constant after all else.
    pub fn add(&mut self, constant: &Rational) {
        let last = self.clips.last_mut().map_or(&mut self.constant, |clip| &mut clip.offset);
        *last = plus(last, constant);
        for probe in self.probes.iter_mut().filter(|probe| probe.clips == self.clips.len()) {
            probe.added = plus(&probe.added, constant);
        }
        self.peak = plus(&self.peak, &constant.abs());
    }

    /// Returns all that it reads, once for each reading.
    pub fn taps(&self) -> impl Iterator<Item = Tap> + '_ {
        let factors = self.products.iter().flat_map(|product| [product.a, product.b]);
        self.linear.iter().map(|term| term.1).chain(factors)
    }
}

impl Pass {
    /// Returns the value that the pass writes to RAM, if any.
    pub fn stored(&self) -> Option<ValueId> {
        match self.effect {
            Effect::Test | Effect::Emit(_) => None,
            Effect::Lookup { entry, .. } => Some(entry),
            _ => Some(self.target),
        }
    }

    pub fn tests(&self) -> bool {
        matches!(self.effect, Effect::Test | Effect::StoreAndTest)
    }
}

impl Procedure {
    /// Returns the address and the format of `factor`, if it can come from the parameters' RAM.
    pub fn as_parameter(&self, factor: Tap) -> Option<(usize, Fixed)> {
        match self.values[factor.value].source {
            Source::Parameter { address, format, .. } if factor.lag == 0 => Some((address, format)),
            _ => None,
        }
    }

    pub fn products(&self) -> impl Iterator<Item = &Product<Tap>> {
        self.passes.iter().flat_map(|pass| &pass.expression.products)
    }

    /// Returns the fewest bits of a word that holds every stored value.
    pub fn least_word_bits(&self) -> usize {
        let stored = self.values.iter().filter(|value| value.is_stored);
        stored.map(|value| (value.top + value.places) as usize).fold(2, usize::max)
    }

    pub fn name(&self, tap: Tap) -> String {
        let label = &self.values[tap.value].label;
        if tap.lag == 0 { label.clone() } else { format!("delay({label}, {})", tap.lag) }
    }
}
