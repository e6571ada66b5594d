//! The slowest path through the LUTs and carry chains.

use super::cover::Cover;
use crate::rtl::gates::{Bit, Gates, Node};
use crate::tools::flow::fpga::Family;

/// What a path is made of, or the nanoseconds that one of each takes.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Path {
    /// Each with the wire before it. An adder counts as one.
    pub luts: f32,
    /// The adders among them.
    pub chains: f32,
    /// The adders that follow another adder.
    pub later_chains: f32,
    /// The columns that a carry crosses.
    pub carries: f32,
    /// For each wire, the logarithm to base 2 of its readers.
    pub spread: f32,
    /// 1 if it ends at an enable, a clear or a RAM, which has no LUT beside it.
    pub control: f32,
    /// 1 if it begins at a block RAM, which gives its word later than a flip-flop.
    pub reads: f32,
}

impl Path {
    pub fn nanoseconds(&self, each: &Self) -> f32 {
        self.luts * each.luts
            + self.chains * each.chains
            + self.later_chains * each.later_chains
            + self.carries * each.carries
            + self.spread * each.spread
            + self.control * each.control
            + self.reads * each.reads
    }
}

/// Past this many readers, a signal goes on a global line.
const GLOBAL: u32 = 128;

pub(super) struct Slowest {
    pub anywhere: Path,
    pub to_an_output: Path,
}

pub(super) fn slowest(gates: &Gates, cover: &Cover, family: Family, each: &Path) -> Slowest {
    let slower = |a: Path, b: Path| if b.nanoseconds(each) > a.nanoseconds(each) { b } else { a };
    let mut paths = vec![Path::default(); gates.nodes.len()];
    let across_wire = |paths: &[Path], bit: Bit| {
        let node = cover.source(bit).node();
        let readers = if node == 0 { 1 } else { cover.fanout(node).clamp(1, GLOBAL) };
        Path { spread: paths[node].spread + (readers as f32).log2(), ..paths[node] }
    };
    for (index, node) in gates.nodes.iter().enumerate() {
        if let Some(cut) = &cover.luts[index] {
            let inputs = cut.inputs().map(|input| across_wire(&paths, Bit::of(input)));
            let path = inputs.fold(Path::default(), slower);
            paths[index] = Path { luts: path.luts + 1.0, ..path };
        } else if let Node::Sum(operands) | Node::Carry(operands) = node {
            let through = |&operand: &Bit| match gates.nodes[operand.node()] {
                Node::Carry(_) => {
                    Path { carries: paths[operand.node()].carries + 1.0, ..paths[operand.node()] }
                }
                _ => {
                    let path = across_wire(&paths, operand);
                    let (luts, chains) = (path.luts + 1.0, path.chains + 1.0);
                    Path { luts, chains, later_chains: path.chains, ..path }
                }
            };
            paths[index] = operands.iter().map(through).fold(Path::default(), slower);
        } else if let Node::Read { memory, .. } = *node
            && let ram = &gates.memories[memory as usize]
            && !ram.is_product
        {
            // A memory that is deeper than one block has a tree of multiplexers behind its blocks.
            let rows = 1 + family.ram_cost(ram.depth, ram.width)[1] / ram.width.max(1);
            paths[index] =
                Path { reads: 1.0, luts: (rows as f32).log2().ceil(), ..Path::default() };
        }
    }
    let outputs = gates.outputs.iter().map(|&bit| across_wire(&paths, bit));
    let to_an_output = outputs.fold(Path::default(), slower);
    let data = gates.flip_flops.iter().map(|flip_flop| flip_flop.d);
    let controls =
        gates.flip_flops.iter().flat_map(|flip_flop| [flip_flop.enable, flip_flop.clear]);
    let controls = controls.chain(gates.memories.iter().flat_map(|memory| memory.pins()));
    let controls = controls.filter(|bit| !bit.is_constant());
    let anywhere = data
        .map(|bit| across_wire(&paths, bit))
        .chain(controls.map(|bit| Path { control: 1.0, ..across_wire(&paths, bit) }))
        .fold(to_an_output, slower);
    Slowest { anywhere, to_an_output }
}
