//! A run of a graph's nodes as a graph of its own, for one stage to build.

use super::lower::{constant_of, origins};
use crate::datapath::{Fixed, Graph, Input, Node, NodeId, NodeRun, Op, Output, PerNode};
use num_traits::Zero;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A value that comes into a stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Feed {
    /// An element of the inputs or parameters, counted through them all.
    Port(usize),
    /// The result of a node in an earlier stage.
    Node(NodeId),
}

#[derive(Clone, Debug)]
pub(super) struct Piece {
    pub graph: Arc<Graph>,
    /// Where each element of its inputs comes from.
    pub feeds: Vec<Feed>,
    /// The node of the whole graph that each element of its outputs gives.
    pub results: Vec<NodeId>,
    /// The node of the whole graph that each of its nodes works out, if it is no mere feed.
    pub originals: PerNode<Option<NodeId>>,
}

/// Cuts pieces from a graph. Each piece has its own copies of the delays and constants that it reads.
pub(super) struct Cutter<'g> {
    graph: &'g Graph,
    /// The runs of nodes that cannot be cut: a loop, or else a single node that does some work.
    pub atoms: Vec<NodeRun>,
    /// For each node, the last atom that reads it or a delay of it. An output is read after all.
    last_readers: PerNode<usize>,
    /// The format of each result of the pieces so far.
    pub formats: BTreeMap<NodeId, Fixed>,
}

fn first_elements(graph: &Graph) -> Vec<usize> {
    let advance =
        |next: &mut usize, input: &Input| Some(std::mem::replace(next, *next + input.length));
    graph.inputs.iter().scan(0, advance).collect()
}

impl Piece {
    pub fn whole(graph: &Arc<Graph>) -> Self {
        Self {
            graph: graph.clone(),
            feeds: (0..graph.inputs.iter().map(|input| input.length).sum())
                .map(Feed::Port)
                .collect(),
            results: graph.output_elements().map(|(_, node)| node).collect(),
            originals: graph.nodes.indices().map(Some).collect(),
        }
    }
}

impl<'g> Cutter<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let (origins, mut last_readers) =
            (origins(graph), index_vec::index_vec![0; graph.nodes.len()]);
        graph.output_elements().for_each(|(_, node)| last_readers[node] = usize::MAX);
        let mut cutter = Self { graph, atoms: Vec::new(), last_readers, formats: BTreeMap::new() };
        for node in graph.nodes.indices() {
            let atom = match graph.ring_of(node) {
                Some(ring) if ring.start == node => ring,
                None if !cutter.is_copied(node)
                    && !matches!(graph.nodes[node].op, Op::Input { .. }) =>
                {
                    NodeRun { start: node, end: node + 1 }
                }
                _ => continue,
            };
            for operand in atom.iter().flat_map(|it| graph.nodes[it].op.operands()) {
                let last = &mut cutter.last_readers[origins[operand].0];
                *last = cutter.atoms.len().max(*last);
            }
            cutter.atoms.push(atom);
        }
        cutter
    }

    fn is_copied(&self, node: NodeId) -> bool {
        let Node { op, tolerance, .. } = &self.graph.nodes[node];
        let is_constant = constant_of(self.graph, node).is_some() && tolerance.is_zero();
        op.lag() > 0 || is_constant && self.last_readers[node] != usize::MAX
    }

    /// Returns the piece of these `atoms`. `places` gives the fraction bits of its nodes, from a draft
    /// of the piece in which every result has none.
    pub fn piece(
        &self,
        atoms: std::ops::Range<usize>,
        places: impl Fn(&Graph) -> Option<PerNode<i32>>,
    ) -> Option<Piece> {
        let graph = self.graph;
        let own =
            BTreeSet::from_iter(self.atoms[atoms.clone()].iter().flat_map(|atom| atom.iter()));
        let (mut inside, mut outside) = (own.clone(), BTreeSet::new());
        let mut waiting = Vec::from_iter(own.iter().flat_map(|&it| graph.nodes[it].op.operands()));
        while let Some(node) = waiting.pop() {
            if self.is_copied(node) && inside.insert(node) {
                waiting.extend(graph.nodes[node].op.operands());
            } else if !inside.contains(&node) {
                outside.insert(node);
            }
        }
        let numbers =
            BTreeMap::from_iter(outside.iter().chain(&inside).copied().zip((0..).map(NodeId::new)));
        let (inputs, feeds, mut nodes) = self.feeds(&outside);
        for &original in &inside {
            let mut node = graph.nodes[original].clone();
            node.op.renumber(|operand| numbers[&operand]);
            nodes.push(node);
        }
        let rings =
            self.atoms[atoms.clone()].iter().filter(|atom| graph.ring_of(atom.start).is_some());
        let rings = rings
            .map(|it| NodeRun { start: numbers[&it.start], end: numbers[&it.start] + it.len() });
        let is_result =
            |node: &NodeId| self.last_readers[*node] >= atoms.end && !self.is_copied(*node);
        let results = Vec::from_iter(own.iter().copied().filter(is_result));

        let ports =
            BTreeMap::from_iter(graph.output_elements().map(|(port, node)| (node, port.format)));
        let outputs = |places: &dyn Fn(NodeId) -> i32| {
            let output = |original: &NodeId| {
                let (node, reach) = (numbers[original], &graph.nodes[*original].reach);
                let own = || Fixed::covering(reach, places(node));
                let format = ports.get(original).copied().unwrap_or_else(own);
                Output {
                    name: String::new(),
                    format,
                    shape: crate::datapath::Shape::Single,
                    nodes: vec![node],
                }
            };
            results.iter().map(output).collect()
        };
        let mut piece = graph.piece(inputs, nodes, outputs(&|_| 0), rings.collect());
        let places = places(&piece)?;
        piece.outputs = outputs(&|node| places[node]);
        let originals =
            outside.iter().map(|_| None).chain(inside.iter().copied().map(Some)).collect();
        Some(Piece { graph: Arc::new(piece), feeds, results, originals })
    }

    /// Returns a piece's inputs, their feeds, and a node for each of `outside`. Every piece declares
    /// every parameter, so that their addresses stay.
    fn feeds(&self, outside: &BTreeSet<NodeId>) -> (Vec<Input>, Vec<Feed>, PerNode<Node>) {
        let (graph, firsts) = (self.graph, first_elements(self.graph));
        let (mut inputs, mut feeds, mut parameters) = (Vec::new(), Vec::new(), BTreeMap::new());
        for (index, input) in graph.inputs.iter().enumerate().filter(|it| it.1.initial.is_some()) {
            parameters.insert(index, inputs.len());
            inputs.push(input.clone());
            feeds.extend((firsts[index]..firsts[index] + input.length).map(Feed::Port));
        }
        let node = |&original: &NodeId| {
            let mut node = graph.nodes[original].clone();
            let (feed, format) = match node.op {
                Op::Input { input, element } if parameters.contains_key(&input) => {
                    return Node { op: Op::Input { input: parameters[&input], element }, ..node };
                }
                Op::Input { input, element } => {
                    (Feed::Port(firsts[input] + element), graph.inputs[input].format)
                }
                _ => (Feed::Node(original), self.formats[&original]),
            };
            node.range = node.reach.on_grid(format.fraction);
            node.op = Op::Input { input: inputs.len(), element: 0 };
            let (name, range) = (node.label.clone(), node.range.clone());
            inputs.push(Input {
                name,
                format,
                length: 1,
                shape: crate::datapath::Shape::Single,
                range,
                initial: None,
            });
            feeds.push(feed);
            node
        };
        let nodes = outside.iter().map(node).collect();
        (inputs, feeds, nodes)
    }
}
