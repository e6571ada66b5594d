//! For each gate, the best ways to make it with one LUT.
//!
//! A *cut* is a set of up to four nodes that a gate is a function of. Each gate keeps a few, made
//! from those of its operands. They are ranked by *area flow*: one for the LUT, plus a share of the
//! area of each input, split among its readers.

use crate::rtl::gates::{Bit, GateNode, Gates};

const KEPT_CUTS: usize = 6;

/// The delay of a carry through one column, as a share of that of a LUT and its wire.
const CARRY_LEVELS: f32 = 0.08;

/// The truth tables of a LUT's four inputs.
const PINS: [u16; 4] = [0xaaaa, 0xcccc, 0xf0f0, 0xff00];

/// A LUT. GateNode 0 is a constant, and so stands for an unused input; those come last.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct Cut {
    nodes: [u32; 4],
    pub table: u16,
}

impl Cut {
    fn of(node: usize) -> Self {
        Self { nodes: [node as u32, 0, 0, 0], table: PINS[0] }
    }

    pub fn inputs(&self) -> impl Iterator<Item = usize> {
        self.nodes.iter().take_while(|&&node| node != 0).map(|&node| node as usize)
    }

    /// Returns the bit that the cut merely repeats, if it needs no LUT at all.
    pub fn as_wire(&self) -> Option<Bit> {
        (self.nodes[1] == 0)
            .then(|| Bit::of(self.nodes[0] as usize).inverted_if(self.table & 1 == 1))
    }

    /// Returns the truth table over the inputs `nodes`, which include the cut's own in their order.
    fn table_on(&self, nodes: &[u32; 4]) -> u16 {
        let mut table = self.table;
        for (pin, node) in self.nodes.iter().enumerate().rev().filter(|(_, node)| **node != 0) {
            let place = nodes.iter().take_while(|other| *other != node).count();
            table = (pin..place).fold(table, swapped);
        }
        table
    }

    /// Returns the cut without the inputs that make no difference.
    fn reduced(mut self) -> Self {
        for pin in (0..4).rev() {
            let matters = (self.table >> (1 << pin) ^ self.table) & !PINS[pin] != 0;
            if self.nodes[pin] != 0 && !matters {
                self.table = (pin..3).fold(self.table, swapped);
                self.nodes.copy_within(pin + 1.., pin);
                self.nodes[3] = 0;
            }
        }
        self
    }
}

/// Returns the truth table with inputs `pin` and `pin + 1` exchanged.
fn swapped(table: u16, pin: usize) -> u16 {
    let (rises, falls) = (PINS[pin] & !PINS[pin + 1], !PINS[pin] & PINS[pin + 1]);
    table & !(rises | falls) | (table & rises) << (1 << pin) | (table & falls) >> (1 << pin)
}

/// Returns the inputs of both cuts, in order, if one LUT can take them.
fn united(first: &Cut, second: &Cut) -> Option<[u32; 4]> {
    // Subtracting 1 makes an unused input the largest number, so that it sorts last.
    let at =
        |cut: &Cut, pin: usize| cut.nodes.get(pin).map_or(u32::MAX, |node| node.wrapping_sub(1));
    let (mut nodes, mut left, mut right) = ([0; 4], 0, 0);
    for node in &mut nodes {
        let least = at(first, left).min(at(second, right));
        left += usize::from(at(first, left) == least);
        right += usize::from(at(second, right) == least);
        *node = least.wrapping_add(1);
    }
    (at(first, left) == u32::MAX && at(second, right) == u32::MAX).then_some(nodes)
}

#[derive(Clone, Copy, Default)]
pub(super) struct BestCuts {
    pub smallest: Cut,
    pub fastest: Cut,
    /// The fewest LUTs in a row from a flip-flop to this node.
    pub levels: f32,
    /// Each reader's share of the gate's area.
    flow: f32,
}

pub(super) fn levels_through(choices: &[BestCuts], cut: &Cut) -> f32 {
    let before = cut.inputs().map(|node| choices[node].levels).fold(0.0, f32::max);
    before + f32::from(cut.as_wire().is_none())
}

/// Returns the levels from an operand of an adder's column to its sum or carry.
pub(super) fn column_levels(gates: &Gates, column: GateNode, operand: Bit) -> f32 {
    let on_chain = matches!(gates.nodes[operand.node()], GateNode::Carry(_));
    match column {
        GateNode::Carry(_) if on_chain => CARRY_LEVELS,
        GateNode::Sum(_) if on_chain => 0.0,
        _ => 1.0,
    }
}

/// Returns the smallest and the fastest LUT for each gate.
pub(super) fn choices(gates: &Gates) -> Vec<BestCuts> {
    let readers = gates.fanouts();
    let mut unread = vec![0u32; gates.nodes.len()];
    for node in
        gates.nodes.iter().filter(|node| matches!(node, GateNode::And(_) | GateNode::Xor(_)))
    {
        node.operands().iter().for_each(|operand| unread[operand.node()] += 1);
    }
    // A node's cuts are dropped once its last reader has made its own from them.
    let mut kept: Vec<Box<[Cut]>> = vec![Box::default(); gates.nodes.len()];
    let mut choices = vec![BestCuts::default(); gates.nodes.len()];
    let mut ranked: Vec<(f32, f32, Cut)> = Vec::new();
    for (index, &node) in gates.nodes.iter().enumerate() {
        let (GateNode::And(operands) | GateNode::Xor(operands)) = node else {
            let through = |&operand: &Bit| {
                choices[operand.node()].levels + column_levels(gates, node, operand)
            };
            choices[index].levels = node.operands().iter().map(through).fold(0.0, f32::max);
            continue;
        };
        let own = operands.map(|operand| [Cut::of(operand.node())]);
        let cuts = |side: usize| kept[operands[side].node()].iter().chain(&own[side]);
        ranked.clear();
        for (first, second) in cuts(0).flat_map(|first| cuts(1).map(move |second| (first, second)))
        {
            let Some(nodes) = united(first, second) else { continue };
            let [a, b] = [(first, operands[0]), (second, operands[1])].map(|(cut, bit)| {
                cut.table_on(&nodes) ^ u16::from(bit.is_inverted()).wrapping_neg()
            });
            let cut =
                Cut { nodes, table: if matches!(node, GateNode::And(_)) { a & b } else { a ^ b } }
                    .reduced();
            if ranked.iter().all(|(.., known)| known.nodes != cut.nodes) {
                let flow: f32 = cut.inputs().map(|input| choices[input].flow).sum();
                // At equal flow, the cut with fewer inputs leaves its readers more room.
                let own = f32::from(cut.as_wire().is_none()) + 0.001 * cut.inputs().count() as f32;
                ranked.push((flow + own, levels_through(&choices, &cut), cut));
            }
        }
        ranked.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let fastest =
            (0..ranked.len()).min_by(|&a, &b| ranked[a].1.total_cmp(&ranked[b].1)).unwrap_or(0);
        choices[index] = BestCuts {
            smallest: ranked[0].2,
            fastest: ranked[fastest].2,
            levels: ranked[fastest].1,
            flow: ranked[0].0 / readers[index] as f32,
        };
        if unread[index] > 0 {
            ranked.swap(fastest, fastest.min(KEPT_CUTS - 1));
            kept[index] = ranked.iter().take(KEPT_CUTS).map(|&(.., cut)| cut).collect();
        }
        for operand in operands.map(Bit::node) {
            unread[operand] -= 1;
            if unread[operand] == 0 {
                kept[operand] = Box::default();
            }
        }
    }
    choices
}
