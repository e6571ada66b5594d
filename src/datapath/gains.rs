//! The worst-case gains that a graph keeps from its analysis.

use super::node_id::{NodeId, NodeRun};
use crate::number::rational::{Rational, plus, round_up, times};
use std::collections::HashMap;

/// A linear loop: sums and delays that all feed back into each other.
#[derive(Clone, Debug)]
pub(crate) struct Loop {
    pub nodes: NodeRun,
    /// The nodes that are sums. Only these take anything from outside.
    pub sums: Vec<NodeId>,
    pub gains: LoopGains,
}

impl Loop {
    /// Returns the sum of the absolute impulse response from `sums[source]` to `node`.
    pub fn gain(&self, source: usize, node: NodeId) -> &Rational {
        &self.gains.between_sums[source][self.gains.rows[self.nodes.place(node)]]
    }
}

/// The gains inside a linear loop, which do not depend on where in a draft or a graph it lies.
#[derive(Clone, Debug)]
pub(crate) struct LoopGains {
    /// For each member of the loop, the place among the sums of the sum that it is or delays.
    pub rows: Vec<usize>,
    /// The sum of the absolute impulse response from each sum to each sum.
    pub between_sums: Vec<Vec<Rational>>,
}

impl LoopGains {
    /// Returns the most that reaches the loop's member at `place`, when each sum is disturbed by at
    /// most its entry in `sizes`.
    pub fn carry(&self, sizes: &[Rational], place: usize) -> Rational {
        let gains = self.between_sums.iter().map(|from| &from[self.rows[place]]);
        let parts = sizes.iter().zip(gains).map(|(size, gain)| times(size, gain));
        round_up(&parts.fold(Rational::default(), |total, part| plus(&total, &part)), 64)
    }
}

/// The gains of errors across many nodes. Where there are none, an error is carried node by node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Transfers {
    /// For each node, the earlier nodes of its region, outside its own loop, and the gains from
    /// them.
    pub sources: HashMap<NodeId, Vec<(NodeId, Rational)>>,
    /// For each reading of each node, the part of its gain that `sources` accounts for.
    pub covered: HashMap<NodeId, Vec<Rational>>,
}
