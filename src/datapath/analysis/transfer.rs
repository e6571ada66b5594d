//! The gains of errors across many nodes, for tight sizing.
//!
//! Multiplying the worst-case gains node by node misses all cancellation: a zero against the next
//! section's pole, or the two paths from b through max(a, b) = b + relu(a - b). So each node's
//! response to an operand's error e is split in two:
//!
//! ```text
//! slope × e = mean slope × e + (slope - mean slope) × e
//! ```
//!
//! A weight is all mean, the slope of relu has the mean 1/2, and that of a product is the other
//! factor. The mean slopes form a linear network, whose gains are the sums of its absolute impulse
//! responses. The second part enters that network at the node, like the node's own rounding error.

use super::response::{Network, Tap};
use crate::datapath::gains::Transfers;
use crate::datapath::graph::Role;
use crate::datapath::limits::LOOP_WORK;
use crate::datapath::rational::{floor_log2, minus, plus, power, round_up, times};
use crate::datapath::{Graph, Node, NodeId, Op, PerNode, Rational};
use index_vec::index_vec;
use num_traits::{One, Signed, Zero};
use std::ops::Range;

/// A network has a gain for each pair of nodes, so a larger one is cut into regions of this many.
const REGION_NODES: usize = 64;
/// An impulse response is followed until its rest is 2^-this of the gain that it improves on.
const PRECISION: i32 = 24;
const MOST_PRECISION: i32 = 256;
/// A product of rationals costs about this many multiplications of an impulse response.
const RATIONAL_WORK: usize = 16;

impl Transfers {
    pub fn of(graph: &Graph) -> Self {
        let (mut transfers, mut work) = (Self::default(), LOOP_WORK);
        for nodes in regions(graph) {
            let region = Region::new(graph, nodes);
            let Some(gains) = region.gains(&mut work) else { continue };
            for (row, &node) in region.nodes.iter().enumerate() {
                let earlier = (0..region.loop_rows(row).start)
                    .filter(|source| !gains[*source][row].is_zero())
                    .map(|source| (region.nodes[source], gains[source][row].clone()));
                transfers.sources.insert(node, earlier.collect());
                let covered = readings(graph, node).map(|(source, _, slope)| {
                    if region.row_of(source).is_some() { slope.abs() } else { Rational::zero() }
                });
                transfers.covered.insert(node, covered.collect());
            }
        }
        transfers
    }

    pub fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    /// Returns the nodes whose entering errors reach `node` through its region, and their gains.
    pub(super) fn sources(&self, node: NodeId) -> &[(NodeId, Rational)] {
        self.sources.get(&node).map_or(&[], Vec::as_slice)
    }

    /// Returns the part of an operand's `gain` that the transfers do not cover. `reading` is the
    /// operand's place among those of `node`.
    pub(super) fn uncovered(&self, node: NodeId, reading: usize, gain: Rational) -> Rational {
        self.covered.get(&node).map(|covered| minus(&gain, &covered[reading])).unwrap_or(gain)
    }
}

/// Returns, for each operand of `node`, the node that it is or delays, by how many samples, and its
/// mean slope.
fn readings(graph: &Graph, node: NodeId) -> impl Iterator<Item = (NodeId, usize, Rational)> {
    let op = &graph.nodes[node].op;
    let mut slopes = Vec::new();
    match op {
        _ if !matches!(graph.nodes[node].role, Role::Plain) => {}
        Op::Sum { linear, products, .. } => {
            slopes.extend(linear.iter().map(|(weight, _)| weight.clone()));
            for product in products {
                let slope =
                    |other: NodeId| times(&graph.nodes[other].range.middle(), &product.weight());
                slopes.extend([slope(product.b), slope(product.a)]);
            }
        }
        Op::Relu(_) => slopes.push(power(-1)),
        _ => {}
    }
    let slopes = slopes.into_iter().chain(std::iter::repeat_with(Rational::zero));
    op.operands().into_iter().zip(slopes).map(|(operand, slope)| {
        let (source, lag) = graph.taps[operand];
        (source, lag, slope)
    })
}

/// Returns the groups of nodes that mean slopes join, each in data order. No loop is cut.
fn regions(graph: &Graph) -> Vec<Vec<NodeId>> {
    let computes = |node: &NodeId| {
        let Node { op, is_bit_true, .. } = &graph.nodes[*node];
        !matches!(op, Op::Input { .. }) && op.lag() == 0 && !is_bit_true
    };
    let mut regions: PerNode<Vec<NodeId>> = index_vec![Vec::new(); graph.nodes.len()];
    let mut homes: PerNode<Option<NodeId>> = index_vec![None; graph.nodes.len()];
    for node in graph.nodes.indices().filter(computes) {
        let home = graph.loop_of(node).map_or(node, |found| found.sums[0]);
        regions[home].push(node);
        homes[node] = Some(home);
    }
    let mut joined: PerNode<bool> = index_vec![false; graph.nodes.len()];
    for node in graph.nodes.indices().filter(computes) {
        for (source, ..) in readings(graph, node).filter(|(.., slope)| !slope.is_zero()) {
            if let (Some(into), Some(from)) = (homes[source], homes[node])
                && into != from
                && regions[into].len() + regions[from].len() <= REGION_NODES
            {
                let moved = std::mem::take(&mut regions[from]);
                moved.iter().for_each(|member| homes[*member] = Some(into));
                regions[into].extend(moved);
                (joined[into], joined[from]) = (true, false);
            }
        }
    }
    regions.iter_mut().for_each(|nodes| nodes.sort_unstable());
    regions.into_iter().zip(joined).filter_map(|(nodes, joined)| joined.then_some(nodes)).collect()
}

/// A linear network of mean slopes, with a row for each of its nodes.
struct Region<'a> {
    graph: &'a Graph,
    nodes: Vec<NodeId>,
    rows: Vec<Vec<Tap<Rational>>>,
}

impl<'a> Region<'a> {
    fn new(graph: &'a Graph, nodes: Vec<NodeId>) -> Self {
        let mut region = Self { graph, nodes, rows: Vec::new() };
        let tap = |(source, lag, weight): (NodeId, usize, Rational)| {
            Some(Tap { row: region.row_of(source).filter(|_| !weight.is_zero())?, lag, weight })
        };
        let row = |node: &NodeId| readings(graph, *node).filter_map(tap).collect();
        region.rows = region.nodes.iter().map(row).collect();
        region
    }

    fn row_of(&self, node: NodeId) -> Option<usize> {
        self.nodes.binary_search(&node).ok()
    }

    /// Returns the rows of the loop that `row` lies on, or just that row.
    fn loop_rows(&self, row: usize) -> Range<usize> {
        let Some(found) = self.graph.loop_of(self.nodes[row]) else { return row..row + 1 };
        let first = self.nodes.partition_point(|node| *node < found.nodes.start);
        first..first + found.sums.len()
    }

    /// Returns the gains from each row to each row, or `None` if that is more than `work`.
    fn gains(&self, work: &mut usize) -> Option<Vec<Vec<Rational>>> {
        let (count, taps) = (self.rows.len(), self.rows.iter().map(Vec::len).sum::<usize>());
        *work = work.checked_sub(RATIONAL_WORK * (taps + count * count))?;
        let mut gains = vec![Vec::new(); count];
        let mut end = count;
        while end > 0 {
            let sources = self.loop_rows(end - 1);
            for source in sources.clone() {
                gains[source] = self.by_first_reading(source, &gains);
            }
            for source in sources
                .clone()
                .filter(|source| self.may_cancel(*source, &gains))
                .collect::<Vec<_>>()
            {
                self.sharpen(source, &mut gains, work);
            }
            end = sources.start;
        }
        Some(gains)
    }

    /// Returns bounds on the gains from `source`, given those from all rows after its loop.
    fn by_first_reading(&self, source: usize, later: &[Vec<Rational>]) -> Vec<Rational> {
        let (own, count) = (self.loop_rows(source), self.rows.len());
        let mut gains = vec![Rational::zero(); count];
        for row in own.clone() {
            gains[row] = match self.graph.loop_of(self.nodes[source]) {
                Some(found) => found.gain(source - own.start, self.nodes[row]).clone(),
                None => Rational::one(),
            };
        }
        for (reader, onward) in self.rows.iter().zip(later).skip(own.end) {
            let taps = reader.iter().filter(|tap| own.contains(&tap.row));
            let entering = taps.fold(Rational::zero(), |total, tap| {
                plus_product(&total, &tap.weight.abs(), &gains[tap.row])
            });
            for row in (own.end..count).filter(|_| !entering.is_zero()) {
                gains[row] = plus_product(&gains[row], &entering, &onward[row]);
            }
        }
        gains
    }

    /// Whether two paths from `source` can meet in the same sample, after its own loop.
    fn may_cancel(&self, source: usize, gains: &[Vec<Rational>]) -> bool {
        let is_impulse = self.graph.loop_of(self.nodes[source]).is_none();
        self.rows[self.loop_rows(source).end..].iter().any(|taps| {
            let reached = || taps.iter().filter(|tap| !gains[source][tap.row].is_zero());
            reached().count() > 1 && !(is_impulse && reached().all(|tap| tap.row == source))
        })
    }

    /// Lowers the gains from `source` to those of its impulse response, if `work` suffices.
    fn sharpen(&self, source: usize, gains: &mut [Vec<Rational>], work: &mut usize) {
        let (first, count) = (self.loop_rows(source).start, self.rows.len());
        // The response's residual may enter at any row.
        let largest = |row: usize| gains[first..].iter().map(|from| &from[row]).max().cloned();
        let largest: Vec<Rational> = (first..count).filter_map(largest).collect();
        let excess = largest
            .iter()
            .zip(&gains[source][first..])
            .filter_map(|(largest, gain)| Some(floor_log2(largest)? - floor_log2(gain)?));
        let precision = (PRECISION + excess.max().unwrap_or(0)).min(MOST_PRECISION);

        let inside =
            |tap: &Tap<Rational>| Some(Tap { row: tap.row.checked_sub(first)?, ..tap.clone() });
        let rows = self.rows[first..].iter().map(|taps| taps.iter().filter_map(inside).collect());
        let network = Network::new(rows.collect(), precision).with_geometric_tail();
        let Ok(response) = network.respond(source - first, work) else { return };
        for ((gain, spread), largest) in
            gains[source][first..].iter_mut().zip(&response.spreads).zip(&largest)
        {
            *gain = plus_product(&spread.gain(), &response.residual, largest).min(gain.clone());
        }
    }
}

/// Returns `total` + `a` × `b`, rounded up.
pub(super) fn plus_product(total: &Rational, a: &Rational, b: &Rational) -> Rational {
    round_up(&plus(total, &times(a, b)), 64)
}
