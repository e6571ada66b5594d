//! The checked normal form of a datapath, which every back end reads.

use super::curve::Curve;
use super::gains::{Loop, Transfers};
use super::jump::Jump;
use super::node_id::{NodeId, NodeRun, PerNode};
use super::shape::Shape;
use super::sizing::Sizing;
use crate::arithmetic::words::Product;
use crate::number::rational::floor_at;
use crate::number::{Fixed, Interval, Rational};
use num_bigint::BigInt;
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    /// The nodes in data order. Only a delay that closes a loop points forward.
    pub nodes: PerNode<Node>,
    /// The linear loops, in data order.
    pub loops: Vec<Loop>,
    /// The loops whose delays keep exact values, and so are followed bit for bit, in data order.
    /// Only what leads to an `approx` on such a loop may be inexact.
    pub bit_true_loops: Vec<NodeRun>,
    /// Each output errs by less than this many of its units.
    pub within: Rational,
    /// For each output's node, the most that the stand-ins of irrational constants move it.
    pub(super) doubts: BTreeMap<NodeId, Rational>,
    /// For each node, the node that it is a delayed copy of, or itself, and the samples between them.
    pub taps: PerNode<(NodeId, usize)>,
    /// The rules by which the nodes got their tolerances. Until the graph is sized, this names the
    /// first set of rules that can apply.
    pub sizing: Sizing,
    /// The ranges that the nodes take with tight sizing. It is empty if those are the same.
    pub(super) tight_ranges: PerNode<Interval>,
    pub(super) transfers: Transfers,
    /// The statements of the text form, if there was one.
    pub(super) statements: Vec<String>,
    /// What a user should know of how the loaded files were read.
    pub(super) file_notes: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub name: String,
    pub format: Fixed,
    pub length: usize,
    pub shape: Shape,
    /// The format's range, or what the user promised. Both ends are values of the format.
    pub range: Interval,
    /// For a parameter, the value that each element has until it is written. An input has none.
    pub initial: Option<Vec<Rational>>,
}

impl Input {
    pub fn is_parameter(&self) -> bool {
        self.initial.is_some()
    }

    /// Returns the word that declares it.
    pub fn kind(&self) -> &'static str {
        if self.is_parameter() { "parameter" } else { "input" }
    }

    /// Returns the name that people see for one element, such as `bias` or `x[3]`.
    pub fn element_name(&self, element: usize) -> String {
        self.shape.element_name(&self.name, element)
    }

    /// Yields the raw integer that each element of a parameter starts with. An input yields none.
    pub fn initial_integers(&self) -> impl Iterator<Item = BigInt> {
        self.initial.iter().flatten().map(|value| floor_at(value, self.format.fraction))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub name: String,
    pub format: Fixed,
    pub shape: Shape,
    /// The node of each element: a sum that nothing else reads, or a `Relu` or `Abs` of such a sum.
    pub nodes: Vec<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub op: Op,
    /// The name that people see: `total`, `y[3]`, `delay(x, 2)`, or `#7` for a node with no name.
    pub label: String,
    pub line: Option<usize>,
    /// The range of the exact value, for all inputs and all time.
    pub range: Interval,
    /// The range of the computed value: `range`, widened by the most error that may reach this
    /// node.
    pub reach: Interval,
    /// The exact value is a multiple of 2^-`places`.
    pub places: Option<i32>,
    /// The most error that this node may itself add, given its computed operands.
    pub tolerance: Rational,
    /// The result must be a multiple of 2^-`grid`: it rounds for an output or an `approx`, or is
    /// budgeted as exact.
    pub grid: Option<i32>,
    /// Whether it must have no error at all, as a jump or a bit-true loop depends on it.
    pub is_bit_true: bool,
    /// The error, beside `tolerance`, of a root whose operand was raised to keep it clear of zero, or
    /// of the approximation that ends in this node.
    pub guard: Rational,
    pub role: Role,
}

/// What a node has to do with the functions of signals. Back ends need not know.
#[derive(Clone, Debug)]
pub(crate) enum Role {
    Plain,
    /// The node lies inside a function, whose `guard` counts all of its tolerance.
    Inner,
    /// The node's exact value is that of a function. Its `op` is the last sum of the approximation,
    /// or until the graph is [expanded](Graph::expanded), the sum of the function's operands.
    Function(Arc<Function>),
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub curve: Curve,
    pub operands: Vec<NodeId>,
    /// The reduction, the table and the polynomial that were picked, in words.
    pub method: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Input {
        input: usize,
        element: usize,
    },
    Sum {
        constant: Rational,
        linear: Vec<(Rational, NodeId)>,
        products: Vec<Product<NodeId>>,
    },
    Relu(NodeId),
    Abs(NodeId),
    /// A delay of one sample.
    Delay(NodeId),
    /// A delay of so many samples, in RAM. It reads an earlier delay.
    LongDelay(NodeId, usize),
    Divide(NodeId, NodeId),
    Sqrt(NodeId),
    Jump(Jump, Vec<NodeId>),
}

/// An `approx` in a graph.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Approximation {
    pub node: NodeId,
    /// The sum that rounds for it.
    pub sum: NodeId,
    pub places: i32,
    pub number: usize,
}

impl Op {
    pub fn is_approx(&self) -> bool {
        matches!(self, Self::Jump(Jump::Approx { .. }, _))
    }

    /// Returns the nodes that it reads, once for each reading.
    pub fn operands(&self) -> Vec<NodeId> {
        match self {
            Self::Input { .. } => Vec::new(),
            Self::Sum { linear, products, .. } => {
                let factors = products.iter().flat_map(|product| [product.a, product.b]);
                linear.iter().map(|term| term.1).chain(factors).collect()
            }
            Self::Relu(a) | Self::Abs(a) | Self::Delay(a) | Self::Sqrt(a) => vec![*a],
            Self::Divide(a, b) => vec![*a, *b],
            Self::LongDelay(a, _) => vec![*a],
            Self::Jump(_, operands) => operands.clone(),
        }
    }

    pub fn renumber(&mut self, new: impl Fn(NodeId) -> NodeId) {
        match self {
            Self::Input { .. } => {}
            Self::Sum { linear, products, .. } => {
                linear.iter_mut().for_each(|(_, a)| *a = new(*a));
                products.iter_mut().for_each(|it| (it.a, it.b) = (new(it.a), new(it.b)));
            }
            Self::Relu(a)
            | Self::Abs(a)
            | Self::Delay(a)
            | Self::LongDelay(a, _)
            | Self::Sqrt(a) => *a = new(*a),
            Self::Divide(a, b) => (*a, *b) = (new(*a), new(*b)),
            Self::Jump(_, operands) => operands.iter_mut().for_each(|a| *a = new(*a)),
        }
    }

    /// Returns the most samples for which it keeps a value.
    pub fn memory(&self) -> usize {
        if let Self::Jump(Jump::Delay(line), _) = self { line.most } else { self.lag() }
    }

    /// Returns the samples by which it delays its operand, or 0 if it is no fixed delay.
    pub fn lag(&self) -> usize {
        match self {
            Self::Delay(_) => 1,
            Self::LongDelay(_, samples) => *samples,
            _ => 0,
        }
    }
}

impl Graph {
    /// Returns a graph of some of its `nodes`, renumbered, between other ports. Such a piece is
    /// enough for a back end, but not for a proof. All its `rings` count as bit-true loops.
    pub(super) fn piece(
        &self,
        inputs: Vec<Input>,
        nodes: PerNode<Node>,
        outputs: Vec<Output>,
        rings: Vec<NodeRun>,
    ) -> Self {
        let (loops, doubts, taps, tight_ranges, transfers, statements) = Default::default();
        let (bit_true_loops, within, sizing) = (rings, self.within.clone(), self.sizing);
        Self {
            inputs,
            outputs,
            nodes,
            loops,
            bit_true_loops,
            within,
            doubts,
            taps,
            sizing,
            tight_ranges,
            transfers,
            statements,
            file_notes: Vec::new(),
        }
    }

    /// Whether it was made by [`Self::piece`], and so has no proof of its own.
    pub(super) fn is_piece(&self) -> bool {
        self.taps.is_empty()
    }

    /// Returns the sum that rounds to an output's format, given one of the output's `nodes`.
    pub fn rounding_sum(&self, element: NodeId) -> NodeId {
        match self.nodes[element].op {
            Op::Relu(sum) | Op::Abs(sum) => sum,
            _ => element,
        }
    }

    pub fn approximations(&self) -> impl Iterator<Item = Approximation> {
        self.nodes.iter_enumerated().filter_map(|(node, Node { op, .. })| match *op {
            Op::Jump(Jump::Approx { places, number }, ref operands) => {
                Some(Approximation { node, sum: operands[0], places, number })
            }
            _ => None,
        })
    }

    /// Returns the linear loop that `node` lies on.
    pub fn loop_of(&self, node: NodeId) -> Option<&Loop> {
        let next = self.loops.partition_point(|earlier| earlier.nodes.end <= node);
        self.loops.get(next).filter(|found| found.nodes.contains(node))
    }

    /// Returns the nodes of the loop that `node` lies on, whether that is linear or bit-true.
    pub fn ring_of(&self, node: NodeId) -> Option<NodeRun> {
        let next = self.bit_true_loops.partition_point(|earlier| earlier.end <= node);
        let bit_true = self.bit_true_loops.get(next).filter(|nodes| nodes.contains(node));
        bit_true.or(self.loop_of(node).map(|found| &found.nodes)).copied()
    }

    /// Returns where each input begins in a list of every element of every input.
    #[cfg(test)]
    pub fn input_offsets(&self) -> Vec<usize> {
        let advance =
            |next: &mut usize, input: &Input| Some(std::mem::replace(next, *next + input.length));
        self.inputs.iter().scan(0, advance).collect()
    }

    /// Yields every element of every input and parameter, in the order of their declaration.
    pub fn input_elements(&self) -> impl Iterator<Item = (&Input, usize)> {
        self.inputs.iter().flat_map(|input| (0..input.length).map(move |element| (input, element)))
    }

    /// Returns the address of element 0 of the parameter that is `input` among the inputs.
    pub fn first_address(&self, input: usize) -> usize {
        self.inputs[..input].iter().filter(|it| it.is_parameter()).map(|it| it.length).sum()
    }

    /// Returns the range that holds all elements of the output with this number.
    pub fn output_range(&self, output: usize) -> Interval {
        let ranges = self.outputs[output].nodes.iter().map(|&node| self.nodes[node].range.clone());
        ranges.reduce(|a, b| a.hull(&b)).unwrap_or_default()
    }

    /// Returns the port and the node of every element of every output.
    pub fn output_elements(&self) -> impl Iterator<Item = (&Output, NodeId)> {
        self.outputs.iter().flat_map(|port| port.nodes.iter().map(move |node| (port, *node)))
    }
}
