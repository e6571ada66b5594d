//! The plan that brings a step's rows down to the one or two that the accumulator takes.

use super::rows::Summand;
use num_bigint::BigUint;

/// Up to this many bits, an adder on the carry chain gives more sums a second for its cells than
/// carry-save rows do: it has one LUT a bit, and they have two.
const WIDEST_CHAIN: usize = 18;

/// What one level of the tree does with some rows, which go by their index in the level before.
/// Each adder also takes the next negation's +1.
#[derive(Clone, Debug)]
pub(super) enum Reduction {
    /// Adds two rows on a carry chain, to a sum of this width.
    Add([usize; 2], usize),
    /// Compresses three rows to a sum row and a carry row, of these widths.
    Compress([usize; 3], [usize; 2]),
    Pass(usize),
}

#[derive(Clone, Debug, Default)]
pub(super) struct Tree {
    pub levels: Vec<Vec<Reduction>>,
    /// The widths of the rows that are left.
    pub widths: Vec<usize>,
}

impl Tree {
    pub fn new(rows: &[Summand], chains: bool) -> Self {
        let mut largest: Vec<BigUint> = rows.iter().map(Summand::largest).collect();
        let mut negations = rows.iter().filter(|row| row.is_completed()).count();
        // The accumulator has a place for the last negation, so no row needs room for it.
        let total = largest.iter().sum::<BigUint>() + negations.min(rows.len().saturating_sub(1));
        let chained = chains && rows.len() > 2 && total.bits() as usize <= WIDEST_CHAIN;
        let ones = |bits: u64| ((BigUint::from(1u8) << bits) - 1u8).min(total.clone());
        let mut levels = Vec::new();
        while largest.len() > if chained { 1 } else { 2 } {
            let mut order: Vec<usize> = (0..largest.len()).collect();
            order.sort_by_key(|&row| &largest[row]);
            let (mut level, mut next) = (Vec::new(), Vec::new());
            for group in order.chunks(if chained { 2 } else { 3 }) {
                match *group {
                    [a, b] if chained => {
                        let sum = &largest[a] + &largest[b] + negations.min(1);
                        level.push(Reduction::Add([a, b], sum.bits() as usize));
                        next.push(sum);
                    }
                    [a, b, c] => {
                        let pair = [ones(largest[c].bits()), ones(largest[b].bits() + 1)];
                        level.push(Reduction::Compress(
                            [a, b, c],
                            pair.each_ref().map(|row| row.bits() as usize),
                        ));
                        next.extend(pair);
                    }
                    _ => {
                        level.extend(group.iter().map(|&row| Reduction::Pass(row)));
                        next.extend(group.iter().map(|&row| largest[row].clone()));
                        continue;
                    }
                }
                negations = negations.saturating_sub(1);
            }
            levels.push(level);
            largest = next;
        }
        Self { levels, widths: largest.iter().map(|row| row.bits() as usize).collect() }
    }
}
