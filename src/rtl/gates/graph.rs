//! The graph of gates, and the rules that keep it small as it is built.

use crate::rtl::hdl::Word;
use rustc_hash::FxHashMap;
use std::ops::Not;
use std::sync::Arc;

/// The output of a gate, perhaps inverted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bit(u32);

impl Bit {
    pub const LOW: Self = Self(0);
    pub const HIGH: Self = Self(1);

    pub fn of(node: usize) -> Self {
        Self(u32::try_from(node << 1).expect("a design has fewer than 2^31 gates"))
    }

    pub fn level(high: bool) -> Self {
        Self::LOW.inverted_if(high)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_inverted(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn is_constant(self) -> bool {
        self.node() == 0
    }

    pub fn inverted_if(self, condition: bool) -> Self {
        Self(self.0 ^ u32::from(condition))
    }

    /// Returns this bit in a new graph, where `new` has the new bit of each old gate.
    pub(super) fn renamed(self, new: &[Self]) -> Self {
        new[self.node()].inverted_if(self.is_inverted())
    }

    fn upright(self) -> Self {
        Self(self.0 & !1)
    }
}

impl Not for Bit {
    type Output = Self;
    fn not(self) -> Self {
        self.inverted_if(true)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum GateNode {
    /// The constant zero, which is always first in the graph.
    Low,
    Input(u32),
    /// The output of a flip-flop.
    FlipFlop(u32),
    /// One bit of the word that a RAM has read.
    Read {
        memory: u32,
        bit: u32,
    },
    And([Bit; 2]),
    Xor([Bit; 2]),
    /// A column of a `+` or `-`, which synthesis puts on the carry chain. The carry in is last.
    Sum([Bit; 3]),
    Carry([Bit; 3]),
    /// Stands for a bit that was made later. A simplified graph has none.
    Alias([Bit; 1]),
}

impl GateNode {
    /// Returns the bits that the gate reads within a cycle.
    pub fn operands(&self) -> &[Bit] {
        match self {
            Self::And(bits) | Self::Xor(bits) => bits,
            Self::Sum(bits) | Self::Carry(bits) => bits,
            Self::Alias(bit) => bit,
            Self::Low | Self::Input(_) | Self::FlipFlop(_) | Self::Read { .. } => &[],
        }
    }
}

/// A flip-flop, which starts at zero. At an edge with `enable` high it takes zero if `clear`, and
/// else `d`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct FlipFlop {
    pub d: Bit,
    pub enable: Bit,
    pub clear: Bit,
    /// Whether the flip-flop must stay apart from its equals.
    pub kept: bool,
}

impl FlipFlop {
    pub fn taking(d: Bit) -> Self {
        Self { d, enable: Bit::HIGH, clear: Bit::LOW, kept: false }
    }

    pub fn pins(&self) -> [Bit; 3] {
        [self.d, self.enable, self.clear]
    }

    pub(super) fn renamed(self, new: &[Bit]) -> Self {
        let [d, enable, clear] = self.pins().map(|pin| pin.renamed(new));
        Self { d, enable, clear, ..self }
    }
}

/// A memory that behaves as [`crate::rtl::hdl::Ram`] does, or a stand-in for a DSP block.
#[derive(Clone)]
pub(crate) struct Memory {
    pub width: usize,
    pub depth: usize,
    pub contents: Arc<[Word]>,
    /// The pins of the read port: the enable, then the address from bit 0.
    pub read: Vec<Bit>,
    /// The pins of the write port, if there is one: the enable, the address and the word.
    pub write: Vec<Bit>,
    /// Whether it stands for a DSP block, and so cannot be simulated.
    pub is_product: bool,
    /// Whether the Verilog asks for RAM blocks, however small the memory is.
    pub in_blocks: bool,
}

impl Memory {
    pub fn pins(&self) -> impl Iterator<Item = Bit> {
        self.read.iter().chain(&self.write).copied()
    }

    pub(super) fn renamed(&self, new: &[Bit]) -> Self {
        let [read, write] =
            [&self.read, &self.write].map(|pins| pins.iter().map(|pin| pin.renamed(new)).collect());
        Self { read, write, contents: self.contents.clone(), ..*self }
    }
}

/// What becomes of a `*`.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Products {
    #[default]
    AsGates,
    /// A [`Memory`] with no contents, whose address is both factors.
    AsBlocks,
}

/// A design as a graph of gates. Once it is simplified, each gate comes after its operands.
#[derive(Clone)]
pub(crate) struct Gates {
    pub nodes: Vec<GateNode>,
    pub flip_flops: Vec<FlipFlop>,
    pub memories: Vec<Memory>,
    /// The number of input bits in all ports. Input k is `nodes[k + 1]`.
    pub inputs: usize,
    pub outputs: Vec<Bit>,
    /// The gates so far, while equal ones are being shared.
    pub(super) shared: Option<FxHashMap<GateNode, Bit>>,
    pub(super) products: Products,
}

impl Gates {
    pub(super) fn new(inputs: usize) -> Self {
        let nodes =
            std::iter::once(GateNode::Low).chain((0..inputs as u32).map(GateNode::Input)).collect();
        let (flip_flops, memories, outputs) = Default::default();
        Self {
            nodes,
            flip_flops,
            memories,
            inputs,
            outputs,
            shared: None,
            products: Products::AsGates,
        }
    }

    pub fn input(index: usize) -> Bit {
        Bit::of(index + 1)
    }

    /// The bits that flip-flops, RAMs and outputs take.
    pub fn sinks(&self) -> impl Iterator<Item = Bit> {
        let flip_flops = self.flip_flops.iter().flat_map(FlipFlop::pins);
        flip_flops.chain(self.memories.iter().flat_map(Memory::pins)).chain(self.outputs.clone())
    }

    /// How many pins read each node.
    pub fn fanouts(&self) -> Vec<u32> {
        let mut fanouts = vec![0; self.nodes.len()];
        let operands = self.nodes.iter().flat_map(GateNode::operands).copied();
        operands.chain(self.sinks()).for_each(|bit| fanouts[bit.node()] += 1);
        fanouts
    }

    pub(super) fn push(&mut self, node: GateNode) -> Bit {
        self.nodes.push(node);
        Bit::of(self.nodes.len() - 1)
    }

    fn gate(&mut self, node: GateNode) -> Bit {
        let new = Bit::of(self.nodes.len());
        let bit = self.shared.as_mut().map_or(new, |shared| *shared.entry(node).or_insert(new));
        if bit == new { self.push(node) } else { bit }
    }

    pub(super) fn flip_flop(&mut self, flip_flop: FlipFlop) -> Bit {
        self.flip_flops.push(flip_flop);
        self.push(GateNode::FlipFlop(self.flip_flops.len() as u32 - 1))
    }

    pub(super) fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.min(b), a.max(b)) {
            (Bit::LOW, _) => Bit::LOW,
            (Bit::HIGH, other) => other,
            _ if a == b => a,
            _ if a == !b => Bit::LOW,
            (first, second) => self.gate(GateNode::And([first, second])),
        }
    }

    pub(super) fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub(super) fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        let upright = match (a.min(b).upright(), a.max(b).upright()) {
            (Bit::LOW, other) => other,
            (first, second) if first == second => Bit::LOW,
            (first, second) => self.gate(GateNode::Xor([first, second])),
        };
        upright.inverted_if(a.is_inverted() != b.is_inverted())
    }

    pub(super) fn choose(&mut self, condition: Bit, yes: Bit, no: Bit) -> Bit {
        if yes == no {
            return yes;
        }
        let (taken, left) = (self.and(condition, yes), self.and(!condition, no));
        self.or(taken, left)
    }

    pub(super) fn sum(&mut self, column: [Bit; 3]) -> Bit {
        if majority(column).is_none() {
            return self.gate(GateNode::Sum(column));
        }
        let half = self.xor(column[0], column[1]);
        self.xor(half, column[2])
    }

    pub(super) fn carry(&mut self, column: [Bit; 3]) -> Bit {
        majority(column).unwrap_or_else(|| self.gate(GateNode::Carry(column)))
    }

    /// A gate like `node`, on what its operands have become.
    pub(super) fn copy(&mut self, node: GateNode, new: &[Bit]) -> Bit {
        let renamed = |bit: Bit| bit.renamed(new);
        match node {
            GateNode::And([a, b]) => self.and(renamed(a), renamed(b)),
            GateNode::Xor([a, b]) => self.xor(renamed(a), renamed(b)),
            GateNode::Sum(column) => self.sum(column.map(renamed)),
            GateNode::Carry(column) => self.carry(column.map(renamed)),
            GateNode::Alias([bit]) => renamed(bit),
            _ => unreachable!("{node:?} is no gate"),
        }
    }

    /// Adds a copy of a simplified graph, and returns its outputs.
    pub(super) fn insert(&mut self, other: &Self, inputs: &[Bit]) -> Vec<Bit> {
        let (flip_flops, memories) = (self.flip_flops.len() as u32, self.memories.len() as u32);
        let mut new = Vec::with_capacity(other.nodes.len());
        for &node in &other.nodes {
            new.push(match node {
                GateNode::Low => Bit::LOW,
                GateNode::Input(index) => inputs[index as usize],
                GateNode::FlipFlop(index) => self.push(GateNode::FlipFlop(flip_flops + index)),
                GateNode::Read { memory, bit } => {
                    self.push(GateNode::Read { memory: memories + memory, bit })
                }
                gate => self.copy(gate, &new),
            });
        }
        self.flip_flops.extend(other.flip_flops.iter().map(|flip_flop| flip_flop.renamed(&new)));
        self.memories.extend(other.memories.iter().map(|memory| memory.renamed(&new)));
        other.outputs.iter().map(|output| output.renamed(&new)).collect()
    }
}

/// The level that two of three bits have, where that takes no gate.
fn majority([a, b, c]: [Bit; 3]) -> Option<Bit> {
    let decided = |(first, second, third): (Bit, Bit, Bit)| {
        (first.node() == second.node()).then_some(if first == second { first } else { third })
    };
    [(a, b, c), (a, c, b), (b, c, a)].into_iter().find_map(decided)
}
