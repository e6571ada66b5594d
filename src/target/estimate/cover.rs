//! Chooses the LUTs: the smallest for each gate, unless that would lengthen the longest path.

use super::cuts::{Cut, choices, column_levels, levels_through};
use crate::rtl::gates::{Bit, Gates, Node};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Cover {
    /// For each node that is the output of a LUT: that LUT.
    pub luts: Vec<Option<Cut>>,
    /// What stands for each node: itself, an equal LUT, or the bit that it merely repeats.
    same: Vec<Bit>,
    /// How many cells read each node, as it is and inverted. A LUT takes either, and counts as neither.
    pub pins: Vec<[u32; 2]>,
    pub lut_pins: Vec<u32>,
}

impl Cover {
    pub fn of(gates: &Gates) -> Self {
        let (choices, count) = (choices(gates), gates.nodes.len());
        let longest = gates.sinks().map(|bit| choices[bit.node()].levels).fold(0.0, f32::max);
        // The most levels that each node may take. One that nothing reads may take any.
        let mut allowed = vec![f32::INFINITY; count];
        gates.sinks().for_each(|bit| allowed[bit.node()] = longest);
        let mut luts = vec![None; count];
        for (index, &node) in gates.nodes.iter().enumerate().rev() {
            let own = allowed[index];
            let mut allow = |node: usize, levels: f32| allowed[node] = allowed[node].min(levels);
            if own.is_finite() && matches!(node, Node::And(_) | Node::Xor(_)) {
                let choice = &choices[index];
                let in_time = levels_through(&choices, &choice.smallest) <= own + 0.01;
                let cut = if in_time { choice.smallest } else { choice.fastest };
                cut.inputs()
                    .for_each(|input| allow(input, own - f32::from(cut.as_wire().is_none())));
                luts[index] = Some(cut);
            } else if own.is_finite() {
                for &operand in node.operands() {
                    allow(operand.node(), own - column_levels(gates, node, operand));
                }
            }
        }
        drop(choices);

        let same = (0..count).map(Bit::of).collect();
        let mut cover = Self { luts, same, pins: vec![[0; 2]; count], lut_pins: vec![0; count] };
        cover.share_equal_luts();
        let operands = cover.columns(gates).into_iter().flatten();
        for bit in operands.chain(gates.sinks()) {
            let bit = cover.source(bit);
            cover.pins[bit.node()][usize::from(bit.is_inverted())] += 1;
        }
        cover
    }

    fn share_equal_luts(&mut self) {
        let mut known: FxHashMap<Cut, Bit> = FxHashMap::default();
        for index in 0..self.luts.len() {
            let Some(mut cut) = self.luts[index] else { continue };
            let (wire, inverted) = (cut.as_wire(), cut.table & 1 == 1);
            cut.table ^= u16::from(inverted).wrapping_neg();
            self.same[index] = match wire {
                Some(bit) => self.source(bit),
                None => known
                    .entry(cut)
                    .or_insert(Bit::of(index).inverted_if(inverted))
                    .inverted_if(inverted),
            };
            if self.same[index].node() == index {
                cut.inputs().for_each(|input| self.lut_pins[self.same[input].node()] += 1);
            } else {
                self.luts[index] = None;
            }
        }
    }

    pub fn source(&self, bit: Bit) -> Bit {
        self.same[bit.node()].inverted_if(bit.is_inverted())
    }

    pub fn fanout(&self, node: usize) -> u32 {
        self.pins[node][0] + self.pins[node][1] + self.lut_pins[node]
    }

    /// The operands of each column of every adder.
    pub fn columns(&self, gates: &Gates) -> FxHashSet<[Bit; 3]> {
        let column = |node: &Node| match node {
            Node::Sum(operands) | Node::Carry(operands) => Some(*operands),
            _ => None,
        };
        gates.nodes.iter().filter_map(column).collect()
    }

    /// The LUTs that only invert what is subtracted.
    pub fn subtrahend_inverters(&self, gates: &Gates) -> usize {
        let (mut subtracts, mut inverted) = (vec![false; gates.nodes.len()], FxHashSet::default());
        for (index, node) in gates.nodes.iter().enumerate() {
            let (Node::Sum([a, b, carry_in]) | Node::Carry([a, b, carry_in])) = *node else {
                continue;
            };
            subtracts[index] = carry_in == Bit::HIGH
                || matches!(gates.nodes[carry_in.node()], Node::Carry(_))
                    && subtracts[carry_in.node()];
            let is_inverter = |bit: &Bit| {
                bit.is_inverted() && !bit.is_constant() && self.luts[bit.node()].is_none()
            };
            if subtracts[index] {
                inverted.extend([a, b].map(|bit| self.source(bit)).into_iter().filter(is_inverter));
            }
        }
        inverted.len()
    }

    /// The LUTs, with a second one wherever a cell needs the inverse of what there is.
    pub fn lut_count(&self) -> usize {
        let count = |(lut, [upright, inverted]): (&Option<Cut>, &[u32; 2])| match lut {
            Some(_) => 1 + usize::from(*upright > 0 && *inverted > 0),
            None => usize::from(*inverted > 0),
        };
        self.luts.iter().zip(&self.pins).skip(1).map(count).sum()
    }
}
