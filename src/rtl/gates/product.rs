//! A `*` as gates to simulate, or as one block to count.

use super::graph::{Bit, GateNode, Gates, Memory, Products};

impl Gates {
    /// Returns the low bits of a product. Both factors and the result have the same width.
    pub(super) fn product(&mut self, left: Vec<Bit>, right: Vec<Bit>) -> Vec<Bit> {
        let width = left.len();
        if self.products != Products::AsGates {
            let memory = self.memories.len() as u32;
            let read = [Bit::HIGH].into_iter().chain(left).chain(right).collect();
            self.memories.push(Memory {
                depth: 0,
                width,
                contents: [].into(),
                read,
                write: Vec::new(),
                is_product: true,
                in_blocks: false,
            });
            return (0..width as u32)
                .map(|bit| self.push(GateNode::Read { memory, bit }))
                .collect();
        }
        // The repeated signs of `right` make one row, which is subtracted. Those of `left` make one
        // column, above which a row's sum only repeats its sign.
        let sign_place = |word: &[Bit]| {
            word.iter().rposition(|bit| *bit != word[width - 1]).map_or(0, |at| at + 1)
        };
        let (last_row, columns) = (sign_place(&right), sign_place(&left) + 2);
        let mut product = vec![Bit::LOW; width];
        for (place, &bit) in right.iter().enumerate().take(last_row + 1) {
            let (mut carry, end) = (Bit::level(place == last_row), width.min(place + columns));
            for (so_far, &other) in product[place..end].iter_mut().zip(&left) {
                let column = [*so_far, self.and(bit, other).inverted_if(place == last_row), carry];
                (*so_far, carry) = (self.sum(column), self.carry(column));
            }
            let sign = product[end - 1];
            product[end..].fill(sign);
        }
        product
    }
}
