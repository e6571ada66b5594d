//! Expands each function of a signal into lookups, sums and products, so that no back end meets one.
//!
//! The budget has given the function's node a tolerance. `reduction` and `angle` bring its computed
//! operand into a short range, `layout` picks the cheapest segments and degree for that range, and
//! `fit` finds the polynomials and proves their error. `nodes` makes the nodes, and `polynomial` those
//! that read the tables. All errors inside a function end up in its node's `guard`.

mod angle;
mod fit;
mod layout;
mod nodes;
mod normalised;
mod polynomial;
mod reduction;

#[cfg(test)]
pub(crate) use fit::fault;

use super::proof::Order;
use crate::datapath::gains::Transfers;
use crate::datapath::graph::{Function, Role};
use crate::datapath::rational::{minus, plus, round_down, round_up, scaled, times};
use crate::datapath::{Graph, NodeId, NodeRun, PerNode, Rational};
use nodes::Nodes;
use num_traits::Signed;
use std::sync::Arc;

/// 2^-this of a function's tolerance is never given out. It covers the roundings of the gains.
const RESERVE_PLACES: i32 = 8;

impl Graph {
    /// Returns a sized graph with its functions expanded, or a function's node and why it cannot be.
    pub fn expanded(mut self) -> Result<Self, (NodeId, String)> {
        if !self.has_functions() {
            return Ok(self);
        }
        let budgeted = self.budgeted_errors()?;
        let mut nodes = Nodes::new(std::mem::take(&mut self.nodes));
        // `inner` has the nodes that each of the first nodes has added at the end of the list.
        let mut inner = PerNode::new();
        for node in budgeted.indices() {
            let first = nodes.list.len();
            if let Role::Function(function) = nodes.list[node].role.clone() {
                nodes.expand(node, &function).map_err(|why| (node, why))?;
            }
            inner.push(NodeRun::new(first..nodes.list.len()));
        }
        self.nodes = nodes.list;
        let places = self.put_in_order(&inner);

        let errors = self.budgeted_errors().map_err(|(_, why)| (NodeId::new(0), why))?;
        let is_overspent = |node: &NodeId| {
            matches!(self.nodes[places[*node]].role, Role::Function(_))
                && errors[places[*node]] > budgeted[*node]
        };
        if let Some(node) = budgeted.indices().find(is_overspent) {
            return Err((node, UNPROVEN.into()));
        }
        debug_assert_eq!(self.verify(), Ok(()), "the expanded graph is faulty");
        Ok(self)
    }

    pub fn has_functions(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node.role, Role::Function(_)))
    }

    /// Returns each node's error, if all nodes use up their tolerances.
    fn budgeted_errors(&self) -> Result<PerNode<Rational>, (NodeId, String)> {
        let own = self.nodes.iter().map(|node| plus(&node.tolerance, &node.guard)).collect();
        self.carry_forward(&own, Order::Full).map_err(|node| (node, UNPROVEN.into()))
    }

    /// Moves the `inner` nodes of each function before it, and drops those that nothing reads.
    /// Returns the new number of each node.
    fn put_in_order(&mut self, inner: &PerNode<NodeRun>) -> PerNode<NodeId> {
        let mut is_read: PerNode<bool> = self.nodes.indices().map(|it| it < inner.len()).collect();
        for node in inner.indices().chain(self.nodes.indices().skip(inner.len()).rev()) {
            if is_read[node] {
                self.nodes[node].op.operands().into_iter().for_each(|it| is_read[it] = true);
            }
        }
        let (mut order, mut starts) = (Vec::new(), PerNode::new());
        for (node, added) in inner.iter_enumerated() {
            starts.push(NodeId::new(order.len()));
            order.extend(added.iter().filter(|it| is_read[*it]).chain([node]));
        }
        starts.push(NodeId::new(order.len()));
        let mut places: PerNode<NodeId> = self.nodes.indices().collect();
        order.iter().enumerate().for_each(|(place, node)| places[*node] = NodeId::new(place));

        let new = |node: NodeId| places[node];
        let tap = |&node: &NodeId| self.taps.get(node).copied().unwrap_or((node, 0));
        self.taps = order.iter().map(tap).map(|(source, lag)| (new(source), lag)).collect();
        self.nodes = order.iter().map(|node| self.nodes[*node].clone()).collect();
        for node in &mut self.nodes {
            node.op.renumber(new);
            if let Role::Function(function) = &mut node.role {
                Arc::make_mut(function).operands.iter_mut().for_each(|it| *it = new(*it));
            }
        }
        let linear = self.loops.iter_mut().map(|found| {
            found.sums.iter_mut().for_each(|sum| *sum = new(*sum));
            &mut found.nodes
        });
        for run in linear.chain(&mut self.bit_true_loops) {
            *run = NodeRun { start: starts[run.start], end: starts[run.end] };
        }
        self.outputs.iter_mut().flat_map(|it| &mut it.nodes).for_each(|it| *it = new(*it));
        self.doubts = self.doubts.iter().map(|(node, it)| (new(*node), it.clone())).collect();
        self.tight_ranges.clear();
        self.transfers = Transfers::of(self);
        places
    }
}

const UNPROVEN: &str = "the approximation of this function is not proven to be accurate enough. \
    The fault is in online-arith, not in your equations, so please report it";

impl Nodes {
    /// Makes `node` the last sum of an approximation of `function`. That sum may add whatever error
    /// the rest leaves of the node's tolerance.
    fn expand(&mut self, node: NodeId, function: &Function) -> Result<(), String> {
        let whole = self.list[node].tolerance.clone();
        let reserve = scaled(&whole, -RESERVE_PLACES);
        let allowed = round_down(&minus(&whole, &scaled(&reserve, 1)), 24);
        self.line = self.list[node].line;
        let operands = Vec::from_iter(function.operands.iter().map(|it| it.index()));
        let found = self.approximation(&function.curve.bare(), &operands, &allowed).ok_or_else(|| {
            format!(
                "no table of this {} is accurate enough for the outputs: narrow its operand's range, \
                 or give the outputs fewer fraction bits",
                function.curve.function.name()
            )
        })?;
        let tolerance = round_down(&minus(&allowed, &found.error), 16);
        if !tolerance.is_positive() {
            return Err(UNPROVEN.into());
        }
        let (mut sum, sign) = (found.sum, function.curve.sign());
        sum.constant = plus(&times(&sum.constant, &sign), &function.curve.offset);
        let weights = sum.linear.iter_mut().map(|it| &mut it.0);
        weights.chain(sum.products.iter_mut().map(|it| &mut it.0)).for_each(|it| *it *= &sign);
        self.move_constant_into_selection(&mut sum);
        let op = self.op_of_sum(sum);
        let node = &mut self.list[node];
        // A second reserve covers the difference between π or log 2 and the rationals in their place.
        (node.op, node.tolerance, node.guard) =
            (op, tolerance, round_up(&plus(&found.error, &reserve), 32));
        node.role = Role::Function(Arc::new(Function { method: found.method, ..function.clone() }));
        Ok(())
    }
}
