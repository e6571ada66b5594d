//! Spells carry chains, enables and clears out as AND and XOR gates.

use super::graph::{Bit, FlipFlop, GateNode, Gates};
use rustc_hash::FxHashMap;

impl Gates {
    /// Returns an equal design in which every flip-flop takes `d` in every cycle, and no node is a
    /// column of an adder. An input is tied to the value that `level` gives for it, if any.
    pub fn plain(self, level: impl Fn(usize) -> Option<bool>) -> Self {
        let mut gates = Self::new(self.inputs);
        gates.shared = Some(FxHashMap::default());
        let (mut new, mut outputs) = (Vec::new(), vec![Bit::LOW; self.flip_flops.len()]);
        for &node in &self.nodes {
            new.push(match node {
                GateNode::Low => Bit::LOW,
                GateNode::Input(index) => {
                    level(index as usize).map_or(Self::input(index as usize), Bit::level)
                }
                GateNode::FlipFlop(index) => {
                    outputs[index as usize] = gates.push(node);
                    outputs[index as usize]
                }
                GateNode::Read { .. } => gates.push(node),
                GateNode::Sum(column) | GateNode::Carry(column) => {
                    let [a, b, carry] = column.map(|bit| bit.renamed(&new));
                    let differ = gates.xor(a, b);
                    match node {
                        GateNode::Sum(_) => gates.xor(differ, carry),
                        _ => gates.choose(differ, carry, a),
                    }
                }
                gate => gates.copy(gate, &new),
            });
        }
        for (flip_flop, q) in self.flip_flops.iter().zip(outputs) {
            let FlipFlop { d, enable, clear, .. } = flip_flop.renamed(&new);
            let takes = gates.and(enable, !clear);
            let (taken, held) = (gates.and(takes, d), gates.and(!enable, q));
            let next = gates.or(taken, held);
            gates.flip_flops.push(FlipFlop::taking(next));
        }
        gates.memories = self.memories.iter().map(|memory| memory.renamed(&new)).collect();
        gates.outputs = self.outputs.iter().map(|output| output.renamed(&new)).collect();
        gates.shared = None;
        gates.pruned()
    }
}
