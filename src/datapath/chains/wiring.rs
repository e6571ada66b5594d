//! The sums inside a function of a signal that need no adder. Other sums keep theirs, since the
//! latency of users' hardware depends on it.

use crate::arithmetic::words::{Number, WordId, Words};
use crate::datapath::graph::Role;
use crate::datapath::rational::{plus, power, scaled, twos};
use crate::datapath::{Fixed, Node, Op, PerNode};
use num_traits::Signed;

impl Words {
    /// Returns the word of an exact sum that only shifts or inverts one word, and sets its top bits.
    pub fn wired_sum(&mut self, node: &Node, numbers: &PerNode<Number>) -> Option<WordId> {
        let (Op::Sum { constant, linear, products }, Role::Inner) = (&node.op, &node.role) else {
            return None;
        };
        let ([(weight, operand)], [], Some(places)) = (&linear[..], &products[..], node.grid)
        else {
            return None;
        };
        let (&Number::Word(word), shift) = (&numbers[*operand], twos(weight)) else { return None };
        // Inverting gives one unit less than negating. What is left to add must lie above the top bit.
        let added =
            if weight.is_negative() { plus(constant, &power(-places)) } else { constant.clone() };
        let top = Fixed::covering(&node.reach, places).width as i32 - places;
        if weight.abs() != power(shift) {
            return None;
        }
        let shifted = self.cut(word, shift, places);
        let low = if weight.is_negative() { self.inverted(shifted) } else { shifted };
        let is_above = |top: i32| scaled(&added, -top).is_integer();
        if is_above(top) {
            return Some(self.recast(low, places, node.reach.clone()));
        }
        let (own_top, is_signed) = (self[low].top(), self[low].format.signed);
        (!is_signed && is_above(own_top)).then(|| {
            let high = self.constant(&added, -own_top);
            self.joined(high, low)
        })
    }
}
