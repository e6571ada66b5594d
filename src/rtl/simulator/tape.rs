//! Compiles gates to instructions on numbered slots.

use crate::rtl::gates::{Bit, GateNode, Gates};
use crate::rtl::hdl::Word;
use std::ops::Range;
use std::sync::Arc;

/// A slot's value, perhaps inverted.
#[derive(Clone, Copy)]
pub(super) struct Source {
    pub slot: u32,
    /// The mask that the value is XORed with, once its sign is extended: -1 inverts, and 0 does
    /// not.
    pub flip: i8,
}

/// Computes `slots[to] = a & b | c & d`. With inversions that is also an XOR gate, a multiplexer or
/// a carry, so there is one kind of instruction and the processor has no branch to guess.
#[derive(Clone, Copy)]
pub(super) struct Instruction {
    pub from: [u32; 4],
    pub flips: [i8; 4],
    pub to: u32,
}

pub(super) struct RamPorts {
    pub contents: Arc<[Word]>,
    /// `read` and `write` each hold that port's enable, followed by its address.
    pub read: Vec<Source>,
    pub write: Vec<Source>,
    pub d: Vec<Source>,
    pub q: Range<usize>,
}

/// A design's gates as a list of instructions on numbered slots. Slot 0 is always low. Then come
/// the inputs, the flip-flops, the RAMs' outputs, and the gates, whose slots are used again once
/// they have been read, so that they stay in the cache.
pub(crate) struct Tape {
    pub(super) inputs: usize,
    /// The end of the slots that keep their value from cycle to cycle.
    pub(super) state_end: usize,
    pub(super) slots: usize,
    pub(super) instructions: Vec<Instruction>,
    pub(super) outputs: Vec<Source>,
    /// The next value of each flip-flop. They are moved from the last to the first, so that none is
    /// overwritten before it is read.
    pub(super) next: Vec<Source>,
    pub(super) rams: Vec<RamPorts>,
}

impl Tape {
    /// Compiles `gates`, which must be [plain](Gates::plain).
    pub fn new(gates: &Gates) -> Self {
        let first_flip_flop = 1 + gates.inputs;
        let mut state_end = first_flip_flop + gates.flip_flops.len();
        let mut reserve = |width: usize| {
            state_end += width;
            state_end - width..state_end
        };
        let read_words: Vec<Range<usize>> =
            gates.memories.iter().map(|memory| reserve(memory.width)).collect();

        let mut writer = Writer::new(gates, state_end);
        for index in by_levels(gates) {
            let slot = match gates.nodes[index] {
                GateNode::Low => 0,
                GateNode::Input(input) => 1 + input as usize,
                GateNode::FlipFlop(flip_flop) => first_flip_flop + flip_flop as usize,
                GateNode::Read { memory, bit } => read_words[memory as usize].start + bit as usize,
                _ => {
                    writer.gate(index);
                    continue;
                }
            };
            writer.sources[index] = Source { slot: slot as u32, flip: 0 };
        }

        // A later flip-flop or a RAM's output changes first at an edge, so a flip-flop that reads
        // one needs the old value saved in another slot.
        let mut next = Vec::new();
        for (slot, flip_flop) in (first_flip_flop..).zip(&gates.flip_flops) {
            next.push(writer.saved_from(&(slot + 1..state_end), flip_flop.d));
        }
        let mut rams = Vec::new();
        for (memory, q) in gates.memories.iter().zip(read_words) {
            let (write, d) = memory.write.split_at(memory.write.len().min(memory.read.len()));
            // The outputs of earlier RAMs change before this one takes its inputs.
            let changed = first_flip_flop + gates.flip_flops.len()..q.start;
            let [read, write, d] = [&memory.read[..], write, d]
                .map(|pins| pins.iter().map(|&pin| writer.saved_from(&changed, pin)).collect());
            rams.push(RamPorts { contents: memory.contents.clone(), read, write, d, q });
        }
        let outputs = gates.outputs.iter().map(|&output| writer.source(output)).collect();
        let Writer { slots, instructions, .. } = writer;
        Self { inputs: gates.inputs, state_end, slots, instructions, outputs, next, rams }
    }

    /// Estimates how long a cycle takes, in instructions.
    pub fn length(&self) -> usize {
        self.instructions.len() + self.next.len() / 2
    }
}

/// Returns the gates in an order in which neighbours rarely read each other, so that the processor
/// can work on several at once. Each gate stays near its old place, so that few values are alive at
/// a time.
fn by_levels(gates: &Gates) -> Vec<usize> {
    const WINDOW: usize = 2048;
    let mut levels: Vec<u32> = Vec::with_capacity(gates.nodes.len());
    for (index, node) in gates.nodes.iter().enumerate() {
        let near = node.operands().iter().filter(|bit| bit.node() / WINDOW == index / WINDOW);
        levels.push(near.map(|bit| levels[bit.node()] + 1).max().unwrap_or(0));
    }
    let mut order: Vec<usize> = (0..gates.nodes.len()).collect();
    order.chunks_mut(WINDOW).for_each(|window| window.sort_by_key(|&index| levels[index]));
    order
}

struct Writer<'a> {
    gates: &'a Gates,
    /// Whether each gate is an AND that is computed as one half of its only reader's instruction.
    fused: Vec<bool>,
    unread: Vec<u32>,
    sources: Vec<Source>,
    state_end: usize,
    slots: usize,
    free: Vec<u32>,
    instructions: Vec<Instruction>,
}

impl<'a> Writer<'a> {
    fn new(gates: &'a Gates, state_end: usize) -> Self {
        let (unread, mut fused) = (gates.fanouts(), vec![false; gates.nodes.len()]);
        for (index, node) in gates.nodes.iter().enumerate().rev() {
            if let (GateNode::And(operands), false) = (node, fused[index]) {
                for operand in operands {
                    fused[operand.node()] = operand.is_inverted()
                        && unread[operand.node()] == 1
                        && matches!(gates.nodes[operand.node()], GateNode::And(_));
                }
            }
        }
        let sources = vec![Source { slot: 0, flip: 0 }; gates.nodes.len()];
        let (free, instructions) = Default::default();
        Self { gates, fused, unread, sources, state_end, slots: state_end, free, instructions }
    }

    fn source(&self, bit: Bit) -> Source {
        let Source { slot, flip } = self.sources[bit.node()];
        Source { slot, flip: if bit.is_inverted() { !flip } else { flip } }
    }

    fn gate(&mut self, index: usize) {
        self.sources[index] = match self.gates.nodes[index] {
            _ if self.fused[index] => return,
            GateNode::Xor([a, b]) => self.emit([a, !b, !a, b], &[a, b]),
            // x & y is the inverse of !x | !y.
            GateNode::And(operands) => {
                let [[a, b], [c, d]] =
                    operands.map(|operand| match self.gates.nodes[operand.node()] {
                        GateNode::And(pair) if self.fused[operand.node()] => pair,
                        _ => [!operand, Bit::HIGH],
                    });
                Source { flip: -1, ..self.emit([a, b, c, d], &[a, b, c, d]) }
            }
            other => unreachable!("a plain graph has no {other:?}"),
        };
    }

    /// Returns the source of `bit`, or a copy of it if it lies in one of the `changing` slots.
    fn saved_from(&mut self, changing: &Range<usize>, bit: Bit) -> Source {
        let source = self.source(bit);
        if !changing.contains(&(source.slot as usize)) {
            return source;
        }
        self.emit([bit, Bit::HIGH, Bit::LOW, Bit::LOW], &[])
    }

    /// Appends an instruction, and returns its result. `read` lists the inputs of the gates that it
    /// stands for, so that a slot is freed after its last reader.
    fn emit(&mut self, operands: [Bit; 4], read: &[Bit]) -> Source {
        for bit in read.iter().filter(|bit| !bit.is_constant()) {
            let slot = self.sources[bit.node()].slot;
            self.unread[bit.node()] -= 1;
            if self.unread[bit.node()] == 0 && slot as usize >= self.state_end {
                self.free.push(slot);
            }
        }
        let to = self.free.pop().unwrap_or_else(|| {
            self.slots += 1;
            self.slots as u32 - 1
        });
        let sources = operands.map(|operand| self.source(operand));
        let (from, flips) = (sources.map(|source| source.slot), sources.map(|source| source.flip));
        self.instructions.push(Instruction { from, flips, to });
        Source { slot: to, flip: 0 }
    }
}
