//! Puts a graph in order, shares what is equal, and drops what no output needs.

use super::graph::{Bit, FlipFlop, GateNode, Gates};
use rustc_hash::FxHashMap;

impl Gates {
    pub(super) fn simplified(self) -> Self {
        // Folding a constant can leave the gates before it unread, so a second pass drops those.
        self.rebuilt(true).pruned()
    }

    /// Puts the graph in order and drops what no output needs, but shares nothing.
    pub(super) fn pruned(self) -> Self {
        self.rebuilt(false)
    }

    fn rebuilt(self, sharing: bool) -> Self {
        let mut new = Self::new(self.inputs);
        new.shared = sharing.then(FxHashMap::default);
        let mut copier = Copier {
            old: &self,
            new,
            bits: (0..self.nodes.len()).map(Bit::of).collect(),
            state: vec![State::Waiting; self.nodes.len()],
            memories: Vec::new(),
            stack: Vec::new(),
        };
        copier.state[..=self.inputs].fill(State::Done);

        let mut equals: FxHashMap<FlipFlop, Bit> = FxHashMap::default();
        for node in self.clocked_in_order() {
            let GateNode::FlipFlop(index) = self.nodes[node] else { continue };
            let old = self.flip_flops[index as usize];
            old.pins().into_iter().for_each(|pin| copier.copy(pin));
            let flip_flop = old.renamed(&copier.bits);
            if copier.state[node] == State::Done {
                // This flip-flop is on a loop, and has been read already.
                let GateNode::FlipFlop(index) = copier.new.nodes[copier.bits[node].node()] else {
                    unreachable!("a flip-flop stays one")
                };
                copier.new.flip_flops[index as usize] = flip_flop;
                continue;
            }
            let FlipFlop { d, enable, clear, kept } = flip_flop;
            copier.state[node] = State::Done;
            copier.bits[node] = match d == Bit::LOW || enable == Bit::LOW || clear == Bit::HIGH {
                true => Bit::LOW,
                false if kept || !sharing => copier.new.flip_flop(flip_flop),
                false => {
                    *equals.entry(flip_flop).or_insert_with(|| copier.new.flip_flop(flip_flop))
                }
            };
        }
        self.outputs.iter().for_each(|&output| copier.copy(output));
        while let Some(&memory) = copier.memories.get(copier.new.memories.len()) {
            let memory = &self.memories[memory as usize];
            memory.pins().for_each(|pin| copier.copy(pin));
            copier.new.memories.push(memory.renamed(&copier.bits));
        }
        let outputs = self.outputs.iter().map(|output| output.renamed(&copier.bits)).collect();
        Self { outputs, shared: None, ..copier.new }
    }

    /// The flip-flops that an output depends on. Each comes after those that it reads, except on
    /// a loop. So one pass finds whole chains of them to be equal, or zero.
    fn clocked_in_order(&self) -> Vec<usize> {
        let (mut seen, mut order) = (vec![false; self.nodes.len()], Vec::new());
        let mut stack: Vec<(u32, bool)> =
            self.outputs.iter().map(|output| (output.node() as u32, false)).collect();
        let entry = |bit: Bit| (bit.node() as u32, false);
        while let Some((node, finished)) = stack.pop() {
            if finished {
                order.push(node as usize);
            } else if !std::mem::replace(&mut seen[node as usize], true) {
                match &self.nodes[node as usize] {
                    GateNode::FlipFlop(index) => {
                        stack.push((node, true));
                        stack.extend(self.flip_flops[*index as usize].pins().map(entry));
                    }
                    GateNode::Read { memory, .. } => {
                        stack.extend(self.memories[*memory as usize].pins().map(entry))
                    }
                    gate => stack.extend(gate.operands().iter().copied().map(entry)),
                }
            }
        }
        order
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Waiting,
    /// The gate's operands are being copied.
    Open,
    Done,
}

struct Copier<'a> {
    old: &'a Gates,
    new: Gates,
    /// What each old node has become, once it is done.
    bits: Vec<Bit>,
    state: Vec<State>,
    /// The old index of each new RAM.
    memories: Vec<u32>,
    stack: Vec<usize>,
}

impl Copier<'_> {
    /// Copies the gates before `bit`, back to the flip-flops.
    fn copy(&mut self, bit: Bit) {
        self.stack.push(bit.node());
        while let Some(&index) = self.stack.last() {
            let node = self.old.nodes[index];
            match self.state[index] {
                State::Done => drop(self.stack.pop()),
                State::Waiting => {
                    self.state[index] = State::Open;
                    for operand in node.operands() {
                        match self.state[operand.node()] {
                            State::Waiting => self.stack.push(operand.node()),
                            State::Open => panic!("a combinational loop"),
                            State::Done => {}
                        }
                    }
                }
                State::Open => {
                    self.bits[index] = self.node(node);
                    self.state[index] = State::Done;
                }
            }
        }
    }

    fn node(&mut self, node: GateNode) -> Bit {
        match node {
            // The pins are copied later, when their turn comes.
            GateNode::FlipFlop(_) => self.new.flip_flop(FlipFlop::taking(Bit::LOW)),
            GateNode::Read { memory, bit } => {
                if !self.memories.contains(&memory) {
                    self.memories.push(memory);
                }
                let memory = self.memories.iter().take_while(|&&old| old != memory).count() as u32;
                self.new.push(GateNode::Read { memory, bit })
            }
            gate => self.new.copy(gate, &self.bits),
        }
    }
}
