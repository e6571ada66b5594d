//! What the online back end has chosen for one node.

use super::shape::{Reading, Shape};
use crate::arithmetic::division::DivisionPlan;
use crate::arithmetic::root::RootPlan;
use crate::arithmetic::sum::Layout;
use crate::datapath::chains::WordPlan;
use crate::datapath::{Fixed, NodeId, Rational};
use crate::number::Radix;
use num_traits::Zero;

/// One node as it is built.
#[derive(Debug)]
pub(crate) struct Station {
    pub shape: Shape,
    pub work: Work,
    /// The leading digits of its work that are removed, and are no part of its shape.
    pub(super) spare_digits: usize,
    /// The most error that it adds.
    pub error: Rational,
    /// Whether it and all that it reads have no error.
    pub(super) exact: bool,
    pub(super) feeds: Vec<Feed>,
    /// The cycle in which it takes its first digits, and that of its own first digit.
    pub start: usize,
    pub cycle: usize,
}

#[derive(Debug)]
pub(crate) enum Work {
    Input,
    Delay,
    /// A sum's feeds are each term's stream, and then any second operand.
    Sum(Box<Layout>),
    Relu,
    Abs,
    Divide(Box<DivisionPlan>),
    Root(Box<RootPlan>),
    /// The first node of an island holds all of it. Its other nodes are `Ashore`.
    Island(Box<Island>),
    Ashore,
}

/// Nodes that are built as a small conventional datapath.
#[derive(Debug)]
pub(crate) struct Island {
    pub(super) plan: WordPlan,
    /// The word that each feed becomes.
    pub(super) formats: Vec<Fixed>,
    /// The nodes whose words it gives.
    pub(super) outputs: Vec<NodeId>,
    /// The cycles from its start until it has all its words.
    pub(super) conversion: usize,
}

impl Island {
    pub(super) fn latency(&self) -> usize {
        self.conversion + self.plan.cycles[0]
    }
}

/// One operand of a node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Feed {
    pub node: NodeId,
    pub reading: Reading,
    /// The cycles after the node's start in which it is first needed.
    pub offset: usize,
}

impl Station {
    pub(super) fn new(shape: Shape, work: Work, feeds: Vec<Feed>) -> Self {
        let error = Rational::zero();
        Self { shape, work, spare_digits: 0, error, exact: true, feeds, start: 0, cycle: 0 }
    }

    pub(super) fn remove_leading(&mut self, mut spare: usize, radix: Radix) {
        let (Shape::Digits(stream), 1..) = (&mut self.shape, spare) else { return };
        stream.digits -= spare;
        stream.top -= (spare * radix.bits()) as i32;
        // Only the last spare digit is looked at, so a sum need not select the others.
        if let Work::Sum(layout) = &mut self.work {
            layout.wrap_to(stream.digits + 1);
            spare = 1;
        }
        self.spare_digits = spare;
    }
}
