//! The numbers of a graph's nodes. The draft and the written form count their operations in plain
//! `usize`, and only `analysis::analyse` turns a draft's number into a node's.

use std::ops::Range;

index_vec::define_index_type! {
    /// A node's place in its graph.
    pub(crate) struct NodeId = u32;
    DISPLAY_FORMAT = "n{}";
}

/// One value for each node of a graph.
pub(crate) type PerNode<T> = index_vec::IndexVec<NodeId, T>;

/// Nodes that lie side by side, as those of a loop do. The node `end` is not among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct NodeRun {
    pub start: NodeId,
    pub end: NodeId,
}

impl NodeRun {
    pub fn new(numbers: Range<usize>) -> Self {
        Self { start: NodeId::new(numbers.start), end: NodeId::new(numbers.end) }
    }

    pub fn iter(self) -> impl Iterator<Item = NodeId> {
        (self.start.index()..self.end.index()).map(NodeId::new)
    }

    pub fn len(self) -> usize {
        self.place(self.end)
    }

    pub fn contains(self, node: NodeId) -> bool {
        self.start <= node && node < self.end
    }

    /// Returns how many nodes of the run come before `node`.
    pub fn place(self, node: NodeId) -> usize {
        node.index() - self.start.index()
    }
}
