//! The rules that every graph keeps. A broken one is a fault of the compiler.
//!
//! Tests and debug builds check them after the normal form, after sizing, and for each island.

use super::graph::Role;
use super::{Graph, Jump, Node, NodeId, NodeRun, Op, PerNode};
use crate::error::ensure;
use num_traits::{Signed, Zero};

impl Graph {
    /// Returns a message that names the first faulty loop, node or output, and the broken rule.
    pub(super) fn verify(&self) -> Result<(), String> {
        self.verify_nodes()?;
        ensure!(self.taps.len() == self.nodes.len(), "the taps are not one for each node");
        let mut readings: PerNode<usize> = index_vec::index_vec![0; self.nodes.len()];
        for (id, Node { op, .. }) in self.nodes.iter_enumerated() {
            op.operands().into_iter().for_each(|operand| readings[operand] += 1);
            let tap = match *op {
                Op::Delay(a) | Op::LongDelay(a, _) if a < id || self.nodes[a].op.lag() == 0 => {
                    (self.taps[a].0, self.taps[a].1 + op.lag())
                }
                _ => (id, 0),
            };
            ensure!(self.taps[id] == tap, "{id}: its tap is not {} delayed by {}", tap.0, tap.1);
        }
        self.output_elements().for_each(|(_, node)| readings[node] += 1);
        for (_, node) in self.output_elements() {
            let sum = self.rounding_sum(node);
            ensure!(matches!(self.nodes[sum].op, Op::Sum { .. }), "{node}: its output has no sum");
            ensure!(readings[node] == 1 && readings[sum] == 1, "{node}: its rounding is shared");
        }
        for it in self.approximations() {
            let is_own = matches!(self.nodes[it.sum].op, Op::Sum { .. }) && readings[it.sum] == 1;
            ensure!(is_own, "{}: its approx has no sum of its own", it.node);
        }
        Ok(())
    }

    /// Checks the rules that also hold for a [piece](Self::piece), which has no taps or own sums.
    pub(super) fn verify_nodes(&self) -> Result<(), String> {
        let linear = Vec::from_iter(self.loops.iter().map(|found| found.nodes));
        let mut all = [&linear[..], &self.bit_true_loops[..]].concat();
        all.sort_by_key(|run| run.start);
        for runs in [&linear, &self.bit_true_loops, &all] {
            let mut free = NodeId::new(0);
            for &NodeRun { start, end } in runs {
                ensure!(free <= start, "{start}: its loop begins before the end of the one before");
                ensure!(start < end && end <= self.nodes.len(), "{start}: its loop has a bad end");
                free = end;
            }
        }
        for (id, node) in self.nodes.iter_enumerated() {
            self.check_node(id, node).map_err(|rule| format!("{id}: {rule}"))?;
        }
        for (output, node) in self.output_elements() {
            ensure!(node < self.nodes.len(), "{node}: {} has no such node", output.name);
        }
        Ok(())
    }

    fn check_node(&self, id: NodeId, node: &Node) -> Result<(), String> {
        // Inside a function, a computed value is rounded down and then counts as exact.
        let cuts = matches!((&node.role, &node.op), (Role::Inner, Op::Jump(Jump::Floor(_), _)));
        for a in node.op.operands() {
            let closes = matches!(node.op, Op::Delay(_))
                && self.ring_of(id).is_some_and(|ring| ring.contains(a));
            ensure!(a < id || closes, "{a} does not come earlier, and this closes no loop");
            let may_err = !node.is_bit_true || node.op.is_approx() || cuts;
            ensure!(self.nodes[a].is_bit_true || may_err, "{a} is not bit-true");
        }
        match node.op {
            Op::Input { input, element } => {
                let length = self.inputs.get(input).map_or(0, |port| port.length);
                ensure!(element < length, "its input has no such element");
            }
            Op::Jump(ref jump, ref operands) => {
                let count = jump.operand_count();
                ensure!(operands.len() == count, "its operand count is not {count}");
                let is_decided = jump.deciders(operands).iter().all(|a| self.nodes[*a].is_bit_true);
                ensure!(is_decided || cuts, "its decider is not bit-true");
            }
            _ => {}
        }
        let Node { range, reach, tolerance, .. } = node;
        let holds = reach.contains(&range.low) && reach.contains(&range.high);
        ensure!(holds, "its reach {reach} does not hold its range {range}");
        ensure!(!tolerance.is_negative(), "its tolerance is negative");
        ensure!(!node.is_bit_true || tolerance.is_zero(), "it is bit-true, but has a tolerance");
        Ok(())
    }
}
