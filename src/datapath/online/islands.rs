//! Islands are the nodes that work on whole words: a jump, a delay in RAM, all of a function of a
//! signal, or all of a bit-true loop.
//!
//! Each is a small conventional datapath. Digits that it reads are converted first, and the nodes
//! after it take its words as they take an input's.

use super::Online;
use super::shape::{Reading, Shape};
use super::station::{Feed, Island, Station, Work};
use crate::datapath::graph::Role;
use crate::datapath::jump::table_places;
use crate::datapath::limits::PORT_WIDTH;
use crate::datapath::{
    Fixed, Graph, Input, Jump, Node, NodeId, NodeRun, Op, Output, PerNode, Rational, chains,
};
use crate::error::{Result, require};
use num_traits::Zero;
use std::collections::BTreeSet;

impl Online {
    /// Returns the nodes of the island that begins at `first`, if one does.
    pub(super) fn island_at(&self, first: NodeId) -> Option<NodeRun> {
        let bit_true = self.graph.ring_of(first).filter(|_| self.graph.loop_of(first).is_none());
        let takes_words = matches!(self.graph.nodes[first].op, Op::Jump(..) | Op::LongDelay(..));
        // A function's own node follows its inner ones.
        let is_inner = |node: &&Node| matches!(node.role, Role::Inner);
        let inner = self.graph.nodes[first..].iter().take_while(is_inner).count();
        let run = NodeRun { start: first, end: first + inner + 1 };
        bit_true.or((takes_words || inner > 0).then_some(run))
    }

    /// Tells whether `node` is a constant that an island copies, instead of reading its digits.
    pub(super) fn is_plain_constant(&self, node: NodeId) -> bool {
        let Node { op, places, .. } = &self.graph.nodes[node];
        matches!(op, Op::Sum { .. })
            && op.operands().is_empty()
            && places.is_some_and(|it| it <= PORT_WIDTH as i32)
    }

    /// Returns the cycles from a node's first digit to its word.
    pub(super) fn conversion(&self, node: NodeId) -> usize {
        match self.stations[node].shape {
            Shape::Word(_) => 0,
            Shape::Digits(stream) => stream.digits + usize::from(self.fast && !self.reused),
        }
    }

    /// Plans an island, and returns a station for each of its `nodes`. `last_readers` has the last
    /// reader of each node of the graph.
    pub(super) fn island(
        &self,
        nodes: NodeRun,
        last_readers: &PerNode<NodeId>,
    ) -> Result<Vec<Station>> {
        let operands = nodes.iter().flat_map(|node| self.graph.nodes[node].op.operands());
        let outside = Vec::from_iter(BTreeSet::from_iter(operands.filter(|a| !nodes.contains(*a))));
        let outputs: Vec<NodeId> = nodes
            .iter()
            .filter(|&node| last_readers[node] >= nodes.end || nodes.len() == 1)
            .collect();
        let mut piece = self.piece_of_graph(&outside, nodes, &outputs);
        if nodes.len() > 1 && outputs.iter().any(|&node| !self.graph.nodes[node].is_bit_true) {
            // Only a plan tells the fraction bits of a function, or of what leads to an `approx`.
            let shapes = chains::on_words(&piece, self.wanted_interval)?.shapes;
            for Output { format, nodes, .. } in &mut piece.outputs {
                let places = -shapes[nodes[0]].last_weight;
                *format = Fixed::covering(&piece.nodes[nodes[0]].reach.on_grid(places), places);
            }
        }
        debug_assert_eq!(piece.verify_nodes(), Ok(()), "the island at {} is faulty", nodes.start);
        let widest = piece.outputs.iter().map(|port| port.format.width).max().unwrap_or(0);
        require!(
            widest <= PORT_WIDTH,
            "it gives a word of {widest} bits, and radix 2 and 4 take at most {PORT_WIDTH}; use --arithmetic conventional"
        );
        let plan = chains::on_words(&piece, self.wanted_interval)?;

        let fed = || outside.iter().copied().filter(|&node| !self.is_plain_constant(node));
        let conversion = fed().map(|node| self.conversion(node)).max().unwrap_or(0);
        let feed = |node: NodeId| Feed {
            node,
            reading: if let Shape::Word(_) = self.stations[node].shape {
                Reading::Whole
            } else {
                Reading::Digits
            },
            offset: conversion - self.conversion(node),
        };
        let station = |(node, error): (NodeId, &Rational)| {
            // Only its own island knows a node that nothing outside reads.
            let unseen = Fixed {
                signed: false,
                width: 1,
                fraction: self.graph.nodes[node].places.unwrap_or(0),
            };
            let format =
                outputs.binary_search(&node).map_or(unseen, |port| piece.outputs[port].format);
            let first = Feed { node: nodes.start, reading: Reading::Whole, offset: 0 };
            Station {
                error: error.clone(),
                ..Station::new(Shape::Word(format), Work::Ashore, vec![first])
            }
        };
        let mut stations: Vec<Station> =
            nodes.iter().zip(plan.errors.iter().skip(outside.len())).map(station).collect();
        let formats = piece.inputs.iter().map(|port| port.format).collect();
        stations[0].feeds = fed().map(feed).collect();
        stations[0].work = Work::Island(Box::new(Island { plan, formats, outputs, conversion }));
        Ok(stations)
    }

    /// Returns the island's own graph: an input or a constant for each node that it reads
    /// `outside`, and then its `nodes`.
    fn piece_of_graph(&self, outside: &[NodeId], nodes: NodeRun, outputs: &[NodeId]) -> Graph {
        let place = |node: NodeId| {
            let found = outside.binary_search(&node);
            NodeId::new(found.unwrap_or_else(|_| outside.len() + nodes.place(node)))
        };
        let (mut inputs, mut all, mut places) =
            (Vec::new(), PerNode::<Node>::new(), PerNode::<i32>::new());
        for &index in outside {
            let mut node = self.graph.nodes[index].clone();
            if self.is_plain_constant(index) {
                (node.grid, node.tolerance, node.reach) =
                    (node.places, Rational::zero(), node.range.clone());
                places.push(node.places.unwrap_or(0));
            } else {
                let format = match self.stations[index].shape {
                    Shape::Word(format) => format,
                    Shape::Digits(stream) => Fixed::covering(&node.reach, -stream.last(self.radix)),
                };
                node.op = Op::Input { input: inputs.len(), element: 0 };
                node.range = node.reach.on_grid(format.fraction);
                inputs.push(Input {
                    initial: None,
                    name: String::new(),
                    format,
                    length: 1,
                    shape: crate::datapath::Shape::Single,
                    range: node.range.clone(),
                });
                places.push(format.fraction);
            }
            all.push(node);
        }
        for mut node in nodes.iter().map(|node| self.graph.nodes[node].clone()) {
            node.op.renumber(place);
            places.push(match (&node.op, node.places) {
                (_, Some(exact)) if node.is_bit_true => exact,
                (Op::Jump(Jump::Select, operands), _) => {
                    places[operands[1]].max(places[operands[2]])
                }
                (Op::Jump(Jump::Delay(_), operands), _) => places[operands[1]],
                (Op::LongDelay(operand, _) | Op::Relu(operand) | Op::Abs(operand), _) => {
                    places[*operand]
                }
                _ => table_places(node.grid, &node.tolerance),
            });
            all.push(node);
        }
        let output = |&node: &NodeId| {
            let (node, places) = (place(node), places[place(node)]);
            let format = Fixed::covering(&all[node].reach.on_grid(places), places);
            Output {
                name: String::new(),
                format,
                shape: crate::datapath::Shape::Single,
                nodes: vec![node],
            }
        };
        let outputs = outputs.iter().map(output).collect();
        let ring = (nodes.len() > 1).then_some(NodeRun::new(outside.len()..all.len()));
        self.graph.piece(inputs, all, outputs, Vec::from_iter(ring))
    }
}
