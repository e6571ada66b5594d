//! Finds a lone quotient or root in a graph, and says which errors the graph allows it.

use crate::datapath::rational::{
    floor_at, lesser, minus, places, plus, power, scaled, times, twos,
};
use crate::datapath::{Graph, Jump, NodeId, Op, PerNode, Rational};
use crate::rtl::hdl::Wire;
use index_vec::index_vec;
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

/// An integer that the stage reads. It stands for the value `integer * 2^exponent`.
#[derive(Clone, Debug)]
pub(super) struct Source {
    /// Its position among all elements of all inputs, or `None` for the constant `low`.
    position: Option<usize>,
    has_sign_bit: bool,
    pub exponent: i32,
    /// The least and the greatest legal integer.
    pub low: BigInt,
    pub high: BigInt,
}

impl Source {
    /// Returns the input or constant that `node` reads, and whether `node` negates it. `raised_by`
    /// is a constant that `node` may add, and that the stage leaves out.
    fn of(graph: &Graph, node: NodeId, raised_by: &Rational) -> Option<(Self, bool)> {
        match &graph.nodes[node].op {
            &Op::Input { input, element } => {
                let before: usize = graph.inputs[..input].iter().map(|it| it.length).sum();
                let (format, range) = (graph.inputs[input].format, &graph.inputs[input].range);
                let [low, high] = [&range.low, &range.high].map(|it| floor_at(it, format.fraction));
                let (position, exponent) = (Some(before + element), -format.fraction);
                Some((Self { position, has_sign_bit: format.signed, exponent, low, high }, false))
            }
            Op::Sum { constant, linear, products } if linear.is_empty() && products.is_empty() => {
                let exponent = -places(constant)?;
                let low = floor_at(&constant.abs(), -exponent);
                let high = low.clone();
                let source = Self { position: None, has_sign_bit: false, exponent, low, high };
                Some((source, constant.is_negative()))
            }
            other => {
                let (weight, operand) = scaling(other, raised_by)?;
                let (source, is_negated) = Self::of(graph, operand, &Rational::zero())?;
                let exponent = source.exponent + twos(weight);
                Some((Self { exponent, ..source }, is_negated != weight.is_negative()))
            }
        }
    }

    /// Returns the low `width` bits of the floor of `integer * 2^shift`.
    pub fn wires(&self, inputs: &[Wire], shift: i32, width: usize) -> Wire {
        let (added, dropped) = (shift.max(0) as usize, (-shift).max(0) as usize);
        let word = match self.position {
            None => Wire::of(self.low.magnitude(), width + dropped),
            Some(position) if self.has_sign_bit => inputs[position].signed(width + dropped),
            Some(position) => inputs[position].low(width + dropped),
        };
        Wire::join([&word.top(width), &Wire::zeros(added)]).low(width)
    }

    /// Returns the sign bit, unless no legal integer is negative.
    pub fn sign(&self, inputs: &[Wire]) -> Option<Wire> {
        self.position.filter(|_| self.low.is_negative()).map(|position| inputs[position].place(1))
    }

    /// Returns the floor of `integer * 2^shift`, for the model.
    pub fn value(&self, inputs: &[BigInt], shift: i32) -> BigInt {
        shifted(self.position.map_or(&self.low, |position| &inputs[position]), shift)
    }
}

/// Returns the floor of `integer * 2^shift`.
pub(super) fn shifted(integer: &BigInt, shift: i32) -> BigInt {
    (integer << shift.max(0)) >> (-shift).max(0)
}

/// Returns the low `count` bits of `integer`, as a number that is not negative.
pub(super) fn low_bits(integer: &BigInt, count: usize) -> BigInt {
    integer & ((BigInt::one() << count) - 1)
}

/// Returns the weight and the operand of a sum that is ±2^k times one node, plus `offset`.
fn scaling<'a>(op: &'a Op, offset: &Rational) -> Option<(&'a Rational, NodeId)> {
    let Op::Sum { constant, linear, products } = op else { return None };
    let [(weight, operand)] = linear.as_slice() else { return None };
    let is_plain = products.is_empty() && (constant == offset || constant.is_zero());
    (is_plain && weight.abs() == power(twos(weight))).then_some((weight, *operand))
}

pub(super) enum Operation {
    Divide(Source, Source),
    Sqrt(Source),
}

/// A graph whose only output is ±2^`shift` times one operation.
pub(super) struct Shape {
    /// The operation, in which a negative divisor counts as its magnitude.
    pub operation: Operation,
    /// If the output must be just the floor, the fraction bits of that.
    pub floor_places: Option<i32>,
    pub shift: i32,
    pub is_negated: bool,
    /// The most fraction bits that the result may have.
    pub finest: i32,
    /// The tolerances of the operation and of the sum after it, as an error of the output.
    pub tolerance: Rational,
    /// The operation's node, and the output's node, which may be the same one.
    node: NodeId,
    last: NodeId,
}

impl Shape {
    pub fn of(graph: &Graph) -> Option<Self> {
        let [(port, last)] = graph.output_elements().collect::<Vec<_>>()[..] else { return None };
        let (zero, one) = (Rational::zero(), Rational::one());
        let (weight, node) = scaling(&graph.nodes[last].op, &zero).unwrap_or((&one, last));
        let (op, floor_places) = match graph.nodes[node].op {
            Op::Jump(Jump::Quotient(it), ref of) => (Op::Divide(of[0], of[1]), Some(it.places)),
            Op::Jump(Jump::Root(it), ref of) => (Op::Sqrt(of[0]), Some(it.places)),
            ref other => (other.clone(), None),
        };
        let (operation, is_negated) = match op {
            Op::Divide(a, b) => {
                let (a, negates_a) = Source::of(graph, a, &zero)?;
                let (b, negates_b) = Source::of(graph, b, &zero)?;
                if !b.low.is_positive() && !b.high.is_negative() {
                    return None;
                }
                let is_negated = negates_a ^ negates_b ^ b.high.is_negative();
                (Operation::Divide(a, b), is_negated)
            }
            // The recurrence is as accurate at zero as elsewhere, so it needs no guard.
            Op::Sqrt(a) => {
                let guard = &graph.nodes[node].guard;
                let (a, negates_a) = Source::of(graph, a, &times(guard, guard))?;
                if negates_a || a.low.is_negative() {
                    return None;
                }
                (Operation::Sqrt(a), false)
            }
            _ => return None,
        };
        // The stage negates after it has rounded down, and then only to within a unit.
        if floor_places.is_some() && (is_negated || weight.is_negative()) {
            return None;
        }
        let (shift, fraction) = (twos(weight), port.format.fraction);
        let of_the_sum = if node == last { &zero } else { &graph.nodes[last].tolerance };
        Some(Self {
            operation,
            floor_places: floor_places.map(|places| places - shift),
            shift,
            is_negated: is_negated != weight.is_negative(),
            finest: graph.nodes[last].grid.map_or(fraction, |grid| grid.min(fraction)),
            tolerance: plus(&scaled(&graph.nodes[node].tolerance, shift), of_the_sum),
            node,
            last,
        })
    }

    /// Shares an `error` of the output between the operation and the sum after it, or returns `None`
    /// if it is too large. Nothing reads the value between the two, so only their total matters.
    pub fn own_errors(&self, graph: &Graph, error: &Rational) -> Option<PerNode<Rational>> {
        let shared_out = |error: &Rational| {
            let mut own = index_vec![Rational::zero(); graph.nodes.len()];
            let most = scaled(&graph.nodes[self.node].tolerance, self.shift);
            let first = lesser(error, &most);
            own[self.node] = scaled(first, -self.shift);
            own[self.last] = plus(&own[self.last], &minus(error, first));
            own
        };
        if graph.is_piece() {
            return (*error <= self.tolerance).then(|| shared_out(error));
        }
        // A whole graph's inputs are exact, so the guard's share of the error is free for other use.
        let guard = scaled(&graph.nodes[self.node].guard, self.shift);
        let own = shared_out(&minus(error, lesser(error, &guard)));
        graph.prove(&own).is_ok().then_some(own)
    }
}
