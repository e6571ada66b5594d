//! The checked normal form of a datapath, which both back ends read.

use super::gains::{Loop, Transfers};
use super::jump::Jump;
use super::node_id::{NodeId, NodeRun, PerNode};
use super::sizing::Sizing;
use crate::arithmetic::words::Product;
use crate::number::{Fixed, Interval, Rational};
use std::collections::BTreeMap;

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub inputs: Vec<Input>,
    pub outputs: Vec<Output>,
    /// In data order. Only a delay that closes a loop points forward.
    pub nodes: PerNode<Node>,
    /// The linear ones, in data order. The nodes of each lie side by side.
    pub loops: Vec<Loop>,
    /// Likewise those that are followed bit for bit.
    pub bit_true_loops: Vec<NodeRun>,
    /// Each output errs by less than this many of its units.
    pub within: Rational,
    /// By an output's node: the most that the stand-ins of irrational constants move it.
    pub(super) doubts: BTreeMap<NodeId, Rational>,
    /// For each node, the node that it is a delayed copy of, or itself, and the samples between them.
    pub taps: PerNode<(NodeId, usize)>,
    /// The rules by which the nodes got their tolerances. Before that, the first that can apply.
    pub sizing: Sizing,
    /// The ranges that the nodes take with tight sizing, or none if those are the same.
    pub(super) tight_ranges: PerNode<Interval>,
    pub(super) transfers: Transfers,
    /// The statements of the text form, if there was one.
    pub(super) statements: Vec<String>,
}

#[derive(Clone, Debug)]
pub(crate) struct Input {
    pub name: String,
    pub format: Fixed,
    pub length: usize,
    pub vector: bool,
    /// The format's range, or what the user promised. Both ends are values of the format.
    pub range: Interval,
}

#[derive(Clone, Debug)]
pub(crate) struct Output {
    pub name: String,
    pub format: Fixed,
    pub vector: bool,
    /// For each element a sum that nothing else reads, or a `Relu` or `Abs` of such a sum.
    pub nodes: Vec<NodeId>,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub op: Op,
    /// For people: `total`, `y[3]`, `delay(x, 2)`, or `#7` for a node with no name.
    pub label: String,
    pub line: Option<usize>,
    /// Of the exact value, for all inputs and all time.
    pub range: Interval,
    /// `range`, plus the most error that the budget lets reach this node.
    pub reach: Interval,
    /// The exact value is a multiple of 2^-`places`.
    pub places: Option<i32>,
    /// The most error that this node may itself add, given its computed operands.
    pub tolerance: Rational,
    /// The result must be a multiple of 2^-`grid`: it is an output's sum, or budgeted as exact.
    pub grid: Option<i32>,
    /// Whether it must have no error at all, as a jump or a bit-true loop depends on it.
    pub is_bit_true: bool,
    /// The error that it has beside its tolerance, as the root of a value that was raised from zero.
    pub guard: Rational,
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
    /// By one sample.
    Delay(NodeId),
    /// A delay of so many samples, in RAM. It reads an earlier delay.
    LongDelay(NodeId, usize),
    Divide(NodeId, NodeId),
    Sqrt(NodeId),
    Jump(Jump, Vec<NodeId>),
}

impl Op {
    /// The nodes that it reads, once for each reading.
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

    /// The samples by which it delays its operand.
    pub fn lag(&self) -> usize {
        match self {
            Self::Delay(_) => 1,
            Self::LongDelay(_, samples) => *samples,
            _ => 0,
        }
    }
}

impl Graph {
    /// Some of its `nodes`, renumbered, between other ports: enough for a back end, but not for a proof.
    pub(super) fn piece(
        &self,
        inputs: Vec<Input>,
        nodes: PerNode<Node>,
        outputs: Vec<Output>,
        bit_true_loop: Option<NodeRun>,
    ) -> Self {
        let (loops, doubts, taps, tight_ranges, transfers, statements) = Default::default();
        let (bit_true_loops, within, sizing) =
            (Vec::from_iter(bit_true_loop), self.within.clone(), self.sizing);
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
        }
    }

    /// The sum that rounds to an output's format, given one of the output's `nodes`.
    pub fn rounding_sum(&self, element: NodeId) -> NodeId {
        match self.nodes[element].op {
            Op::Relu(sum) | Op::Abs(sum) => sum,
            _ => element,
        }
    }

    /// The linear loop that `node` lies on.
    pub fn loop_of(&self, node: NodeId) -> Option<&Loop> {
        let next = self.loops.partition_point(|earlier| earlier.nodes.end <= node);
        self.loops.get(next).filter(|found| found.nodes.contains(node))
    }

    /// The nodes of the loop that `node` lies on, of either kind.
    pub fn ring_of(&self, node: NodeId) -> Option<NodeRun> {
        let next = self.bit_true_loops.partition_point(|earlier| earlier.end <= node);
        let bit_true = self.bit_true_loops.get(next).filter(|nodes| nodes.contains(node));
        bit_true.or(self.loop_of(node).map(|found| &found.nodes)).copied()
    }

    /// Where each input begins in a list of every element of every input.
    #[cfg(test)]
    pub fn input_offsets(&self) -> Vec<usize> {
        let advance =
            |next: &mut usize, input: &Input| Some(std::mem::replace(next, *next + input.length));
        self.inputs.iter().scan(0, advance).collect()
    }

    /// The range of all elements of an output, by its place among the outputs.
    pub fn output_range(&self, output: usize) -> Interval {
        let ranges = self.outputs[output].nodes.iter().map(|&node| self.nodes[node].range.clone());
        ranges.reduce(|a, b| a.hull(&b)).unwrap_or_default()
    }

    /// Every element of every output: its port, and its node.
    pub fn output_elements(&self) -> impl Iterator<Item = (&Output, NodeId)> {
        self.outputs.iter().flat_map(|port| port.nodes.iter().map(move |node| (port, *node)))
    }
}
