//! A floor under the size of each design that gives every operation its own hardware.
//!
//! It comes from the graph alone, and so takes no time. It counts only the bits that a sum's
//! tolerance needs, and prices each well below what any back end pays. It is no proof: a test holds
//! it against the estimates of the examples.

use crate::datapath::rational::{floor_log2, minus};
use crate::datapath::{Form, Graph, Node, NodeId, Op, PerNode, Settings};
use index_vec::index_vec;
use std::collections::BTreeSet;

/// The cells for each bit of a sum's term, in a pipeline and in serial form.
const TERM_CELLS: [f64; 2] = [1.0, 0.5];
/// The cells for each pair of bits that a pipeline multiplies.
const PAIR_CELLS: f64 = 1.2;
/// The cells for each bit of a serial product's shorter factor.
const STAGE_CELLS: f64 = 5.0;
/// A pipeline in radix 2 or 4 has no carry chains, and pays at least so many times as much.
const NARROW_DIGITS_FACTOR: f64 = 1.5;
/// A product with a factor of fewer bits may take no DSP block.
const SHORTEST_FOR_DSP: i32 = 8;

/// A product of two signals, in the bits that matter.
struct Multiplication {
    shorter: i32,
    /// The pairs of the factors' bits whose products weigh more than the tolerance.
    pairs: i32,
}

pub(crate) struct Floor {
    /// The bits of short delays and of parameters, each of which takes a flip-flop.
    stored_bits: i32,
    /// The bits of the terms that sums add to their first.
    term_bits: i32,
    /// The distinct products, the largest first.
    products: Vec<Multiplication>,
    complex_products: usize,
}

/// Returns the exponent of the width of a node's range.
fn top(node: &Node) -> Option<i32> {
    floor_log2(&minus(&node.range.high, &node.range.low))
}

/// Returns the bits that each node's result has at least.
fn widths(graph: &Graph) -> PerNode<i32> {
    let own = |node: &Node| {
        let rounded = floor_log2(&node.tolerance).map(|it| node.grid.unwrap_or(-it));
        Some((top(node)? + node.places.into_iter().chain(rounded).min()?).max(0))
    };
    graph.taps.iter().map(|&(source, _)| own(&graph.nodes[source]).unwrap_or(0)).collect()
}

/// Returns, for each node, the number of sums that give it a weight.
fn sums_reading(graph: &Graph) -> PerNode<i32> {
    let mut counts: PerNode<i32> = index_vec![0; graph.nodes.len()];
    for node in &graph.nodes {
        if let Op::Sum { linear, .. } = &node.op {
            linear.iter().for_each(|(_, a)| counts[*a] += 1);
        }
    }
    counts
}

impl Floor {
    pub fn of(graph: &Graph) -> Self {
        let mut floor = Self {
            stored_bits: 0,
            term_bits: 0,
            products: Vec::new(),
            complex_products: graph.complex_products(),
        };
        let (widths, mut known) = (widths(graph), BTreeSet::new());
        let readers = sums_reading(graph);
        // The nodes are taken in reverse, so that the bits which a node's readers need are known.
        let mut needed: PerNode<i32> = index_vec![0; graph.nodes.len()];
        for (id, node) in graph.nodes.iter_enumerated().rev() {
            let own = needed[id];
            let mut need = |operand: NodeId, bits: i32| {
                let bits = bits.clamp(0, widths[operand]);
                needed[operand] = needed[operand].max(bits);
                bits
            };
            let Op::Sum { linear, products, .. } = &node.op else {
                for operand in node.op.operands() {
                    need(operand, own);
                }
                floor.stored_bits += match node.op {
                    Op::Delay(_) => own,
                    Op::Input { input, .. } if graph.inputs[input].initial.is_some() => own,
                    _ => 0,
                };
                continue;
            };
            let top_of = |operand: NodeId| top(&graph.nodes[operand]);
            let above_tolerance = |top: Option<i32>| match (top, floor_log2(&node.tolerance)) {
                (Some(top), Some(tolerance)) => top - tolerance,
                (Some(_), None) => i32::from(i16::MAX),
                (None, _) => 0,
            };
            let mut terms = Vec::new();
            for (weight, a) in linear {
                let size = floor_log2(weight).zip(top_of(*a)).map(|(weight, top)| weight + top);
                // Sums of the same values share adders, as those of a transform do.
                terms.push(need(*a, above_tolerance(size)) / readers[*a].isqrt());
            }
            floor.term_bits += terms.iter().sum::<i32>() - terms.iter().max().unwrap_or(&0);
            for product in products {
                let tops = top_of(product.a).zip(top_of(product.b));
                let bits = above_tolerance(tops.map(|(a, b)| a + b + product.shift - 1)).max(0);
                let [a, b] = [product.a, product.b].map(|factor| need(factor, bits));
                // A square has half the pairs, and a product that two sums share is built once.
                let pairs =
                    (a * b).min(bits * bits / 2) / if product.a == product.b { 2 } else { 1 };
                if known.insert((product.a.min(product.b), product.a.max(product.b))) {
                    floor.products.push(Multiplication { shorter: a.min(b), pairs });
                }
            }
        }
        floor.products.sort_by_key(|it| -it.pairs);
        floor
    }

    /// Returns the fewest logic cells of the design with these settings, which is not a shared one.
    pub(super) fn cells(&self, settings: Settings) -> usize {
        self.stored_bits as usize + self.arithmetic_cells(settings)
    }

    /// Returns the part of [`Self::cells`] that the sums and the products take.
    pub fn arithmetic_cells(&self, settings: Settings) -> usize {
        let is_serial = settings.form == Form::Serial;
        let on_blocks = settings.dsp_bits.map_or(0, |_| settings.max_dsp.unwrap_or(usize::MAX));
        let product = |it: &Multiplication| match is_serial {
            true => STAGE_CELLS * f64::from(it.shorter),
            false => PAIR_CELLS * f64::from(it.pairs),
        };
        let products: f64 = self
            .products
            .iter()
            .skip(on_blocks.saturating_add(self.saved(settings)))
            .map(product)
            .sum();
        let terms = TERM_CELLS[usize::from(is_serial)] * f64::from(self.term_bits);
        let is_narrow = !is_serial && settings.radix.is_some_and(|radix| radix <= 4);
        ((terms + products) * if is_narrow { NARROW_DIGITS_FACTOR } else { 1.0 }) as usize
    }

    /// Counts the products that the design may do without, since a complex product needs only three.
    fn saved(&self, settings: Settings) -> usize {
        settings.max_dsp.map_or(0, |_| self.complex_products)
    }

    /// Returns the fewest DSP blocks of the design with these settings.
    pub(super) fn dsps(&self, settings: Settings) -> usize {
        let wide = self.products.iter().filter(|it| it.shorter >= SHORTEST_FOR_DSP).count();
        settings.dsp_bits.map_or(0, |_| {
            wide.saturating_sub(self.saved(settings)).min(settings.max_dsp.unwrap_or(usize::MAX))
        })
    }
}
