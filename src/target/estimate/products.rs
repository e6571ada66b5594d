//! The DSP blocks that synthesis makes of each `*`, and the logic that they take in or need.

use crate::rtl::gates::{Bit, GateNode, Gates};
use crate::target::family::record::Dsp;
use rustc_hash::{FxHashMap, FxHashSet};

/// The operands of one column of an adder.
type Column = [Bit; 3];

/// What the products of a design come to on one family.
#[derive(Default)]
pub(super) struct Blocks {
    pub count: usize,
    /// The LUTs that add the pieces of wide products, or stand in for pieces too small for a block.
    pub luts: usize,
    /// The flip-flops inside blocks, by their index.
    pub flip_flops: FxHashSet<usize>,
    /// The columns of the adders inside blocks.
    pub columns: FxHashSet<Column>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reader {
    FlipFlop(usize),
    Column(Column),
    Product,
    Other,
}

impl Blocks {
    pub fn of(gates: &Gates, dsp: &Dsp) -> Self {
        let mut blocks = Self::default();
        let mut results: FxHashMap<usize, Vec<(usize, usize)>> = FxHashMap::default();
        for (node, gate) in gates.nodes.iter().enumerate() {
            if let GateNode::Read { memory, bit } = *gate
                && gates.memories[memory as usize].is_product
            {
                results.entry(memory as usize).or_default().push((bit as usize, node));
            }
        }
        let packer =
            dsp.adder_bits.filter(|_| !results.is_empty()).map(|it| Packer::new(gates, it));
        for (product, mut result) in results {
            result.sort_unstable();
            let pins = &gates.memories[product].read[1..];
            let (left, right) = pins.split_at(pins.len() / 2);
            let [(left_zeros, left), (right_zeros, right)] = [left, right].map(significant);
            let zeros = left_zeros + right_zeros;
            let wanted = result.last().map_or(0, |&(bit, _)| bit + 1).saturating_sub(zeros);
            let [wide, narrow] = [usize::max, usize::min].map(|pick| pick(left.len(), right.len()));
            let count = blocks.add_pieces(dsp, [wide, narrow], wanted.min(wide + narrow));
            let Some(packer) = packer.as_ref().filter(|_| count > 0) else { continue };

            packer.take_factor(left, &mut blocks);
            packer.take_factor(right, &mut blocks);
            // A block takes in nothing behind it unless its result is read from the lowest bit on.
            // Where both factors are cut, only the lowest piece's bits come straight from a block.
            result
                .retain(|&(bit, _)| bit >= zeros && (narrow <= dsp.bits || bit < zeros + dsp.bits));
            let lowest = result.first().map_or(0, |&(bit, _)| bit - zeros);
            if lowest == 0 || (count > 1 && lowest <= dsp.bits) {
                let nodes = Vec::from_iter(result.iter().map(|&(_, node)| node));
                packer.take_result(&nodes, count == 1, &mut blocks);
            }
        }
        blocks
    }

    /// Cuts a product, of which `wanted` low bits are read, as Yosys does. Returns its blocks.
    fn add_pieces(&mut self, dsp: &Dsp, [wide, narrow]: [usize; 2], wanted: usize) -> usize {
        let cut =
            |bits: usize| (0..bits).step_by(dsp.bits).map(move |at| (at, dsp.bits.min(bits - at)));
        let before = self.count;
        for (row_at, row_bits) in cut(wide) {
            for (at, bits) in cut(narrow).filter(|(at, _)| row_at + at < wanted) {
                let result_bits = (row_bits + bits).min(wanted - row_at - at);
                let is_block = row_bits.min(bits) >= 2 && result_bits >= dsp.least_result_bits;
                self.count += usize::from(is_block);
                if !is_block {
                    self.luts += (2 * row_bits.min(bits) - 1) * row_bits.max(bits).min(result_bits);
                }
                // A block with an adder adds the piece before it, but not a whole row of pieces.
                let adds_inside = is_block && dsp.adder_bits.is_some();
                self.luts += match (row_at, at) {
                    (0, 0) => 0,
                    (_, 0) if narrow > dsp.bits => (row_bits + narrow).min(wanted - row_at),
                    _ if adds_inside => 0,
                    _ => result_bits,
                };
            }
        }
        self.count - before
    }
}

/// Returns the number of zeros at the foot of a factor, and its other bits with a single sign.
fn significant(factor: &[Bit]) -> (usize, &[Bit]) {
    let repeats = factor.windows(2).rev().take_while(|pair| pair[0] == pair[1]).count();
    let factor = &factor[..factor.len() - repeats];
    let zeros = factor.iter().take_while(|&&bit| bit == Bit::LOW).count();
    (zeros, &factor[zeros..])
}

/// Finds the registers and the adder that a block can hold.
struct Packer<'a> {
    gates: &'a Gates,
    adder_bits: usize,
    /// What reads each node.
    readers: Vec<Vec<Reader>>,
    /// The node that each flip-flop drives.
    outputs: Vec<usize>,
    /// The node of each column's sum.
    sums: FxHashMap<Column, usize>,
    /// The column that takes each column's carry.
    above: FxHashMap<Column, Column>,
}

impl<'a> Packer<'a> {
    fn new(gates: &'a Gates, adder_bits: usize) -> Self {
        let mut readers = vec![Vec::new(); gates.nodes.len()];
        let mut read = |bit: Bit, reader: Reader| {
            if readers[bit.node()].last() != Some(&reader) {
                readers[bit.node()].push(reader);
            }
        };
        let mut outputs = vec![0; gates.flip_flops.len()];
        let (mut sums, mut above) = (FxHashMap::default(), FxHashMap::default());
        for (index, node) in gates.nodes.iter().enumerate() {
            match *node {
                GateNode::FlipFlop(flip_flop) => outputs[flip_flop as usize] = index,
                GateNode::Sum(column) | GateNode::Carry(column) => {
                    column.iter().for_each(|&bit| read(bit, Reader::Column(column)));
                    sums.extend(matches!(node, GateNode::Sum(_)).then_some((column, index)));
                    if let GateNode::Carry(below) = gates.nodes[column[2].node()] {
                        above.insert(below, column);
                    }
                }
                _ => node.operands().iter().for_each(|&bit| read(bit, Reader::Other)),
            }
        }
        for (index, flip_flop) in gates.flip_flops.iter().enumerate() {
            read(flip_flop.d, Reader::FlipFlop(index));
            read(flip_flop.enable, Reader::Other);
            read(flip_flop.clear, Reader::Other);
        }
        for memory in &gates.memories {
            let reader = if memory.is_product { Reader::Product } else { Reader::Other };
            memory.pins().for_each(|pin| read(pin, reader));
        }
        gates.outputs.iter().for_each(|&bit| read(bit, Reader::Other));
        Self { gates, adder_bits, readers, outputs, sums, above }
    }

    /// Returns the flip-flops that alone read `nodes`, if each has one.
    fn register_behind(&self, nodes: &[usize]) -> Option<Vec<usize>> {
        let only_reader = |&node: &usize| match self.readers[node][..] {
            [Reader::FlipFlop(index)] => Some(index),
            _ => None,
        };
        nodes.iter().map(only_reader).collect()
    }

    fn has_clear(&self, register: &[usize]) -> bool {
        register.iter().any(|&index| self.gates.flip_flops[index].clear != Bit::LOW)
    }

    /// Takes in the register that holds a factor. A flip-flop that logic also reads stays outside
    /// too, and so does one behind another product, which the export keeps.
    fn take_factor(&self, factor: &[Bit], blocks: &mut Blocks) {
        let flip_flop = |bit: &Bit| match self.gates.nodes[bit.node()] {
            GateNode::FlipFlop(index) if !bit.is_inverted() => Some(index as usize),
            _ => None,
        };
        let Some(register) = factor.iter().map(flip_flop).collect::<Option<Vec<_>>>() else {
            return;
        };
        let is_free = |&index: &usize| {
            let source = self.gates.nodes[self.gates.flip_flops[index].d.node()];
            let is_kept = matches!(source, GateNode::Read { memory, .. }
                if self.gates.memories[memory as usize].is_product);
            !is_kept && self.readers[self.outputs[index]] == [Reader::Product]
        };
        if !self.has_clear(&register) {
            blocks.flip_flops.extend(register.into_iter().filter(is_free));
        }
    }

    /// Takes in the register behind a product, and if `may_add`, the adder and the register behind that.
    fn take_result(&self, result: &[usize], may_add: bool, blocks: &mut Blocks) {
        let Some(register) = self.register_behind(result).filter(|it| !self.has_clear(it)) else {
            return;
        };
        blocks.flip_flops.extend(&register);
        // Only the last register of a block has an enable.
        let always = register.iter().all(|&index| self.gates.flip_flops[index].enable == Bit::HIGH);
        let Some(adder) = self.adder_behind(&register).filter(|_| may_add && always) else {
            return;
        };
        let sums = Vec::from_iter(adder.iter().filter_map(|column| self.sums.get(column).copied()));
        if let Some(register) = self.register_behind(&sums).filter(|_| sums.len() == adder.len()) {
            let is_added = |&index: &usize| {
                adder.iter().flatten().any(|bit| bit.node() == self.outputs[index])
            };
            // A block can clear its last register only where that accumulates.
            if !self.has_clear(&register) || register.iter().all(is_added) {
                blocks.flip_flops.extend(register);
            }
        }
        blocks.columns.extend(adder);
    }

    /// Returns the columns of the adder that alone reads `register`, if it fits a block.
    fn adder_behind(&self, register: &[usize]) -> Option<Vec<Column>> {
        let Reader::Column(first) = *self.readers[self.outputs[*register.first()?]].first()? else {
            return None;
        };
        let next = |column: &Column| self.above.get(column).copied();
        let adder = Vec::from_iter(std::iter::successors(Some(first), next));
        let mut readers = register.iter().flat_map(|&index| &self.readers[self.outputs[index]]);
        let is_alone = readers.all(|it| matches!(it, Reader::Column(at) if adder.contains(at)));
        (first[2] == Bit::LOW && is_alone && adder.len() <= self.adder_bits).then_some(adder)
    }
}
