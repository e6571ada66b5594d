//! Shares each output's unit among the nodes before it. An `approx` counts as an output here, and
//! as an exact input to the nodes after it.
//!
//! Each node's tolerance is inversely proportional to its gain to the outputs, so all give about
//! the same error there, and a chain of d nodes costs log2(d) bits. The work is a few passes over
//! the graph, however many outputs it has.

use super::proof::{Order, RESERVE_PLACES};
use crate::datapath::gains::Transfers;
use crate::datapath::graph::Role;
use crate::datapath::limits::NODE_WIDTH;
use crate::datapath::rational::{
    floor_log2, minus, over, places, power, round_down, round_up, scaled, times,
};
use crate::datapath::{Graph, Jump, NodeId, Op, PerNode, Rational, Sizing};
use index_vec::index_vec;
use num_traits::{One, Signed, Zero};
use std::collections::BTreeMap;

/// A value that gains depend on may err by 2^-this of itself, so that they hardly change.
const RELATIVE_PLACES: i32 = 4;
/// A function gets 2^this times the error of a sum, since each of its bits costs far more.
const FUNCTION_BITS: i32 = 3;
const MOST_TRIES: usize = 24;

/// A node, and what is wrong with it.
type Refusal = (NodeId, String);

impl Graph {
    /// Returns the graph with every node's `tolerance`, `grid` and `reach` set by the rules of
    /// `sizing`.
    pub fn sized(&self, sizing: Sizing) -> Result<Self, Refusal> {
        let mut graph = Self { sizing, ..self.clone() };
        if sizing == Sizing::Tight {
            for (node, range) in graph.nodes.iter_mut().zip(&self.tight_ranges) {
                node.range = node.range.meet(range);
            }
            graph.transfers = Transfers::of(&graph);
        }
        graph
            .nodes
            .iter_mut()
            .for_each(|node| node.grid = node.places.filter(|_| node.is_bit_true));
        share_out(&mut graph)?;
        debug_assert_eq!(graph.verify(), Ok(()), "the sized graph is faulty");
        Ok(graph)
    }

    /// Whether tight sizing has found nothing that could change a tolerance or a range.
    pub fn is_sized_alike(&self) -> bool {
        self.transfers.is_empty() && self.tight_ranges.is_empty()
    }
}

fn share_out(graph: &mut Graph) -> Result<(), Refusal> {
    let rounding: Vec<(NodeId, i32)> = (graph.output_elements())
        .map(|(port, node)| (graph.rounding_sum(node), port.format.fraction))
        .chain(graph.approximations().map(|it| (it.sum, it.places)))
        .collect();
    rounding.iter().for_each(|(sum, fraction)| graph.nodes[*sum].grid = Some(*fraction));
    let allowed = allowances(graph, &rounding);

    let mut own = tolerances(graph, &allowed)?;
    if mark_exact(graph, &own) {
        own = tolerances(graph, &allowed)?;
    }
    let arriving = graph.carry_forward(&own, Order::Full).map_err(too_sensitive)?;
    let mut halves = Vec::new();
    for (sum, fraction) in rounding {
        let whole = scaled(&(&graph.within - reserve(graph)), -fraction);
        let (left, half) = (minus(&whole, &arriving[sum]), power(-fraction - 1));
        own[sum] = round_down(&left, 32);
        // When the tolerance is this near to half a unit, more bits are needed to leave any room
        // for rounding a weight.
        if own[sum] == half {
            own[sum] = round_down(&left, 96);
            halves.extend(has_binary_weights(&graph.nodes[sum].op).then_some((sum, half)));
        }
    }

    let errors = graph.carry_forward(&own, Order::Full).map_err(too_sensitive)?;
    for ((index, node), tolerance) in graph.nodes.iter_mut_enumerated().zip(own) {
        node.reach = node.range.widened(&round_up(&errors[index], 32));
        if matches!(node.op, Op::Relu(_) | Op::Abs(_)) {
            node.reach = node.reach.relu();
        }
        let last = node.grid.map(|places| -places).or(floor_log2(&tolerance));
        let top = floor_log2(&node.reach.magnitude());
        let starved = may_round(&node.op) && last.is_none();
        if starved || top.zip(last).is_some_and(|(top, last)| top - last >= NODE_WIDTH) {
            return Err(too_sensitive(index));
        }
        // A guarded root leaves half of its tolerance to the guard.
        node.tolerance = if node.guard.is_zero() { tolerance } else { scaled(&tolerance, -1) };
    }
    // A sum with binary weights can be rounded to the nearest exactly, and users' hardware depends
    // on that.
    halves.into_iter().for_each(|(sum, half)| graph.nodes[sum].tolerance = half);
    Ok(())
}

fn has_binary_weights(op: &Op) -> bool {
    let Op::Sum { constant, linear, .. } = op else { return false };
    linear.iter().map(|(weight, _)| weight).chain([constant]).all(|it| places(it).is_some())
}

/// Returns what an output's own rounding to the nearest leaves of its limit, in its units.
fn room(graph: &Graph) -> Rational {
    minus(&graph.within, &power(-1))
}

fn reserve(graph: &Graph) -> Rational {
    scaled(&room(graph), 1 - RESERVE_PLACES)
}

fn too_sensitive(node: NodeId) -> Refusal {
    let message = format!(
        "this value would need more than {NODE_WIDTH} bits to keep the outputs accurate: \
         narrow the inputs with in [LOW, HIGH], or give the outputs fewer fraction bits"
    );
    (node, message)
}

fn may_round(op: &Op) -> bool {
    matches!(op, Op::Sum { .. } | Op::Divide(..) | Op::Sqrt(_) | Op::Jump(Jump::Lookup(_), _))
}

/// Returns the most error that may reach each output's sum, factor, divisor and root's operand, not
/// counting an output's own rounding.
fn allowances(graph: &Graph, rounding: &[(NodeId, i32)]) -> BTreeMap<NodeId, Rational> {
    let eighths = if graph.has_functions() { 6 } else { 3 };
    let share = room(graph) * Rational::new(eighths.into(), 8.into()) - reserve(graph);
    let mut allowed: BTreeMap<NodeId, Rational> =
        rounding.iter().map(|(sum, fraction)| (*sum, scaled(&share, -fraction))).collect();
    let mut hold = |node: NodeId, size: Rational| {
        let most = round_down(&scaled(&size, -RELATIVE_PLACES), 16);
        if most.is_positive() && allowed.get(&node).is_none_or(|before| most < *before) {
            allowed.insert(node, most);
        }
    };
    for node in &graph.nodes {
        if let Role::Function(function) = &node.role {
            let ranges = function.operands.iter().map(|it| graph.nodes[*it].range.clone());
            if let Some(margin) = function.curve.margin(&Vec::from_iter(ranges)) {
                function.operands.iter().for_each(|a| hold(*a, margin.clone()));
            }
        }
        match &node.op {
            Op::Divide(_, a) | Op::Sqrt(a) => hold(*a, graph.nodes[*a].range.clearance()),
            Op::Sum { products, .. } => {
                let factors = products.iter().flat_map(|product| [product.a, product.b]);
                factors.for_each(|a| hold(a, graph.nodes[a].range.magnitude()));
            }
            _ => {}
        }
    }
    allowed
}

/// Returns tolerances for the nodes with no grid, which keep every error within its allowance.
fn tolerances(
    graph: &Graph,
    allowed: &BTreeMap<NodeId, Rational>,
) -> Result<PerNode<Rational>, Refusal> {
    let mut own = index_vec![Rational::zero(); graph.nodes.len()];
    let weights = allowed.iter().map(|(node, most)| (*node, round_up(&most.recip(), 32)));
    for (index, gain) in graph.carry_back(weights.collect(), None) {
        let node = &graph.nodes[index];
        if may_round(&node.op) && node.grid.is_none() {
            own[index] =
                if gain.is_zero() { Rational::one() } else { round_down(&gain.recip(), 32) };
            if matches!(node.role, Role::Function(_)) {
                own[index] = scaled(&own[index], FUNCTION_BITS);
            }
        }
    }
    let errors = graph.carry_forward(&own, Order::First).map_err(too_sensitive)?;
    relieve(&mut own, &loads(graph, allowed, &errors), &Rational::zero());
    for (tolerance, node) in own.iter_mut().zip(&graph.nodes) {
        // A node that hardly matters still keeps a few bits.
        let coarsest = round_down(&scaled(&node.range.magnitude(), -RELATIVE_PLACES), 16);
        if coarsest.is_positive() && coarsest < *tolerance && node.guard.is_zero() {
            *tolerance = coarsest;
        }
    }

    let mut culprit = NodeId::new(0);
    for _ in 0..MOST_TRIES {
        match graph.carry_forward(&own, Order::Full) {
            Ok(errors) => match allowed.iter().find(|(node, most)| errors[**node] > **most) {
                None => return Ok(own),
                Some((node, _)) => {
                    culprit = *node;
                    relieve(&mut own, &loads(graph, allowed, &errors), &Rational::one());
                }
            },
            Err(node) => {
                culprit = node;
                own.iter_mut().for_each(|tolerance| *tolerance = scaled(tolerance, -4));
            }
        }
    }
    Err(too_sensitive(culprit))
}

/// Returns, for each node, the largest ratio of error to allowance among the nodes that it reaches.
fn loads(
    graph: &Graph,
    allowed: &BTreeMap<NodeId, Rational>,
    errors: &PerNode<Rational>,
) -> PerNode<Rational> {
    let mut loads = index_vec![Rational::zero(); errors.len()];
    for (node, most) in allowed {
        loads[*node] = round_up(&over(&errors[*node], most), 32);
    }
    for node in loads.indices().rev() {
        if let Some(found) = graph.loop_of(node).filter(|found| found.nodes.end == node + 1) {
            let most = found.nodes.iter().map(|it| &loads[it]).max().cloned().unwrap_or_default();
            found.nodes.iter().for_each(|it| loads[it] = most.clone());
        }
        if graph.nodes[node].op.is_approx() {
            continue;
        }
        for operand in graph.nodes[node].op.operands() {
            if loads[operand] < loads[node] {
                loads[operand] = loads[node].clone();
            }
        }
    }
    loads
}

/// Divides each tolerance by its load, if that is `above` the given one. A little is held back
/// for the products of errors.
fn relieve(own: &mut PerNode<Rational>, loads: &PerNode<Rational>, above: &Rational) {
    let kept = Rational::one() - power(-7);
    for (tolerance, load) in own.iter_mut().zip(loads).filter(|(_, load)| *load > above) {
        *tolerance = round_down(&over(&times(tolerance, &kept), load), 16);
    }
}

/// Gives a grid to the sums that are exact in no more bits than their tolerances call for.
/// Returns whether there were any.
fn mark_exact(graph: &mut Graph, own: &PerNode<Rational>) -> bool {
    let (mut exact, mut any): (PerNode<bool>, _) = (index_vec![false; own.len()], false);
    for (index, node) in graph.nodes.iter_mut_enumerated() {
        exact[index] = node.is_bit_true;
        let Some(places) = node.places.filter(|_| node.grid.is_none()) else { continue };
        let from_exact = node.op.operands().iter().all(|operand| exact[*operand]);
        exact[index] = from_exact && floor_log2(&own[index]).is_none_or(|last| last <= -places);
        if exact[index] && may_round(&node.op) {
            (node.grid, any) = (Some(places), true);
        }
    }
    any
}
