//! The slowest path through the LUTs and carry chains.

use super::cover::Cover;
use crate::rtl::gates::{Bit, GateNode, Gates};
use crate::target::family::Family;
use crate::target::family::path::Path;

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
        } else if let GateNode::Sum(operands) | GateNode::Carry(operands) = node {
            let through = |&operand: &Bit| match gates.nodes[operand.node()] {
                GateNode::Carry(_) => {
                    Path { carries: paths[operand.node()].carries + 1.0, ..paths[operand.node()] }
                }
                _ => {
                    let path = across_wire(&paths, operand);
                    let (luts, chains) = (path.luts + 1.0, path.chains + 1.0);
                    Path { luts, chains, later_chains: path.chains, ..path }
                }
            };
            paths[index] = operands.iter().map(through).fold(Path::default(), slower);
        } else if let GateNode::Read { memory, .. } = *node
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
