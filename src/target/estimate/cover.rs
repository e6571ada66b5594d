//! Chooses the LUTs: the smallest for each gate, unless that would lengthen the longest path.

use super::cuts::{Cut, choices, column_levels, levels_through};
use super::products::Blocks;
use crate::rtl::gates::{Bit, GateNode, Gates};
use crate::target::family::record::Census;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Cover {
    /// The LUT whose output each gate is, if it is one.
    pub luts: Vec<Option<Cut>>,
    /// What stands for each gate: itself, an equal LUT, or the bit that it merely repeats.
    same: Vec<Bit>,
    /// How many readers other than LUTs each gate has, as it is and inverted.
    pins: Vec<[u32; 2]>,
    /// How many LUTs read each gate. A LUT takes either polarity at no cost.
    lut_pins: Vec<u32>,
}

impl Cover {
    pub fn of(gates: &Gates) -> Self {
        let (choices, count) = (choices(gates), gates.nodes.len());
        let longest = gates.sinks().map(|bit| choices[bit.node()].levels).fold(0.0, f32::max);
        // `allowed` has the most levels that each gate may take: any number, if nothing reads it.
        let mut allowed = vec![f32::INFINITY; count];
        gates.sinks().for_each(|bit| allowed[bit.node()] = longest);
        let mut luts = vec![None; count];
        for (index, &node) in gates.nodes.iter().enumerate().rev() {
            let own = allowed[index];
            let mut allow = |node: usize, levels: f32| allowed[node] = allowed[node].min(levels);
            if own.is_finite() && matches!(node, GateNode::And(_) | GateNode::Xor(_)) {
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

    /// Counts the logic outside `blocks`.
    pub fn census(&self, gates: &Gates, blocks: &Blocks) -> Census {
        let mut columns = self.columns(gates);
        columns.retain(|column| !blocks.columns.contains(column));
        let carries_in = columns.iter().map(|&[.., carry_in]| carry_in);
        let firsts =
            carries_in.filter(|bit| !matches!(gates.nodes[bit.node()], GateNode::Carry(_)));
        let is_only_reader = |d: Bit| {
            let node = d.node();
            let has_lut =
                self.luts[node].is_some() || matches!(gates.nodes[node], GateNode::Sum(_));
            match d.is_inverted() && self.luts[node].is_none() {
                true => self.pins[node][1] == 1,
                false => has_lut && self.fanout(node) == 1,
            }
        };
        let outside = (0..gates.flip_flops.len()).filter(|it| !blocks.flip_flops.contains(it));
        let lone = outside.filter(|&it| !is_only_reader(self.source(gates.flip_flops[it].d)));
        Census {
            luts: self.lut_count() + blocks.luts,
            subtrahend_inverters: self.subtrahend_inverters(gates),
            columns: columns.len(),
            chains: firsts.clone().count(),
            fed_chains: firsts.filter(|bit| !bit.is_constant()).count(),
            flip_flops: gates.flip_flops.len() - blocks.flip_flops.len(),
            lone_flip_flops: lone.count(),
        }
    }

    /// Returns the operands of each column of every adder.
    fn columns(&self, gates: &Gates) -> FxHashSet<[Bit; 3]> {
        let column = |node: &GateNode| match node {
            GateNode::Sum(operands) | GateNode::Carry(operands) => Some(*operands),
            _ => None,
        };
        gates.nodes.iter().filter_map(column).collect()
    }

    /// Counts the LUTs that only invert what is subtracted.
    fn subtrahend_inverters(&self, gates: &Gates) -> usize {
        let (mut subtracts, mut inverted) = (vec![false; gates.nodes.len()], FxHashSet::default());
        for (index, node) in gates.nodes.iter().enumerate() {
            let (GateNode::Sum([a, b, carry_in]) | GateNode::Carry([a, b, carry_in])) = *node
            else {
                continue;
            };
            subtracts[index] = carry_in == Bit::HIGH
                || matches!(gates.nodes[carry_in.node()], GateNode::Carry(_))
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

    /// Counts the LUTs, with one more wherever a reader that is no LUT needs an inverse.
    fn lut_count(&self) -> usize {
        let count = |(lut, [upright, inverted]): (&Option<Cut>, &[u32; 2])| match lut {
            Some(_) => 1 + usize::from(*upright > 0 && *inverted > 0),
            None => usize::from(*inverted > 0),
        };
        self.luts.iter().zip(&self.pins).skip(1).map(count).sum()
    }
}
