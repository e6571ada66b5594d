//! Several cycles of a design as one.
//!
//! A pipelined loop takes a sample every few cycles, and in between each of its stages works on
//! values that nothing will read. With the cycles side by side, and `in_valid` known to be low in
//! all but the first, that work is dead logic, and the pipeline's registers are mere wires.

use super::graph::{Bit, FlipFlop, GateNode, Gates};

/// The most gates that all rounds of unrolling may make together.
const MOST_WORK: usize = 20_000_000;

impl Gates {
    /// A graph with `inputs` inputs, of which one cycle is `cycles` of this one, which is
    /// [plain](Self::plain) and has no RAM.
    /// `input(cycle, index)` is the new input that drives an old one, or its level. `outputs` has
    /// the cycle and the index of each old output that is wanted.
    pub fn unrolled(
        &self,
        cycles: usize,
        inputs: usize,
        input: impl Fn(usize, usize) -> Bit,
        outputs: &[(usize, usize)],
    ) -> Self {
        // Most flags of a sample's cycles are low between two intervals. Each round finds those that
        // follow from the ones before, and the logic that they would let through then dies.
        let mut stays_low = vec![false; self.flip_flops.len()];
        for round in 1.. {
            let gates = self.side_by_side(cycles, inputs, &input, outputs, &stays_low);
            let found: Vec<bool> = gates.flip_flops.iter().map(|it| it.d == Bit::LOW).collect();
            if found == stays_low || round * gates.nodes.len() > MOST_WORK {
                return gates.simplified();
            }
            stays_low = found;
        }
        unreachable!("the work is limited")
    }

    fn side_by_side(
        &self,
        cycles: usize,
        inputs: usize,
        input: impl Fn(usize, usize) -> Bit,
        outputs: &[(usize, usize)],
        stays_low: &[bool],
    ) -> Self {
        let mut gates = Self::new(inputs);
        let unconnected = |&is_low: &bool| {
            let bit = gates.flip_flop(FlipFlop::taking(Bit::LOW));
            if is_low { Bit::LOW } else { bit }
        };
        let mut state: Vec<Bit> = stays_low.iter().map(unconnected).collect();
        gates.outputs = vec![Bit::LOW; outputs.len()];
        for cycle in 0..cycles {
            let mut new = Vec::with_capacity(self.nodes.len());
            for &node in &self.nodes {
                new.push(match node {
                    GateNode::Low => Bit::LOW,
                    GateNode::Input(index) => input(cycle, index as usize),
                    GateNode::FlipFlop(index) => state[index as usize],
                    gate => gates.copy(gate, &new),
                });
            }
            for (bit, &(_, output)) in
                gates.outputs.iter_mut().zip(outputs).filter(|(_, output)| output.0 == cycle)
            {
                *bit = self.outputs[output].renamed(&new);
            }
            state = self.flip_flops.iter().map(|flip_flop| flip_flop.d.renamed(&new)).collect();
        }
        gates.flip_flops = state.into_iter().map(FlipFlop::taking).collect();
        gates
    }
}
