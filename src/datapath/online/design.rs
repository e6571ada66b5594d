//! The online design of a whole datapath, which each stage of this back end fills in or reads.

use super::station::Station;
use crate::arithmetic::sum::Stream;
use crate::datapath::{Graph, NodeId, PerNode, Proof};
use crate::number::Radix;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct Online {
    pub graph: Arc<Graph>,
    pub radix: Radix,
    /// Whether each node is one reused stage.
    pub(super) reused: bool,
    pub(super) fast: bool,
    /// Whether the ports carry digits.
    pub(super) skewed: bool,
    /// The longest interval that the user allows.
    pub(super) wanted_interval: Option<usize>,
    /// What was chosen for each node of the graph.
    pub stations: PerNode<Station>,
    pub proof: Proof,
    pub interval: usize,
    /// The loop that sets the interval, by its first node, if one does.
    pub slowest_loop: Option<NodeId>,
}

impl Online {
    /// Returns the digits of a node that gives any.
    pub fn stream(&self, node: NodeId) -> Stream {
        self.stations[node].shape.digits(self.radix)
    }

    /// Whether a node's digits pass a register once its spare ones are removed.
    pub(super) fn is_cut_after_spares(&self, node: NodeId) -> bool {
        self.stations[node].spare_digits > 0 && self.fast && self.reused
    }

    /// Returns the cycle in which binary outputs are complete.
    pub(super) fn word_cycle(&self) -> usize {
        let cut = usize::from(self.fast && !self.reused);
        let complete =
            |(_, node): (_, NodeId)| self.stations[node].cycle + self.stream(node).digits + cut;
        self.graph.output_elements().map(complete).max().unwrap_or(1)
    }

    /// Returns the digits that every element of an output has on skewed ports, and the cycle of the
    /// first.
    pub(super) fn digit_port(&self, nodes: &[NodeId]) -> (Stream, usize) {
        let longest =
            nodes.iter().map(|&node| self.stream(node)).max_by_key(|stream| stream.digits);
        let longest: Stream = longest.expect("an output has an element");
        let first = |&node: &NodeId| -> usize {
            self.stations[node].cycle.saturating_sub(longest.digits - self.stream(node).digits)
        };
        (longest, nodes.iter().map(first).max().unwrap_or(0).max(1))
    }
}
