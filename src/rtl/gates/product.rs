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
            });
            return (0..width as u32)
                .map(|bit| self.push(GateNode::Read { memory, bit }))
                .collect();
        }
        // The repeated signs of `right` make one row, which is subtracted.
        let sign_place =
            right.iter().rposition(|bit| *bit != right[width - 1]).map_or(0, |at| at + 1);
        let mut product = vec![Bit::LOW; width];
        for (place, &bit) in right.iter().enumerate().take(sign_place + 1) {
            let mut carry = Bit::level(place == sign_place);
            for (so_far, &other) in product[place..].iter_mut().zip(&left) {
                let column =
                    [*so_far, self.and(bit, other).inverted_if(place == sign_place), carry];
                (*so_far, carry) = (self.sum(column), self.carry(column));
            }
        }
        product
    }
}
