//! The models of the conventional multipliers.

use crate::number::{Fraction, Operand};
use crate::schedule::TruncatedTree;
use num_bigint::BigInt;

/// `sequential` and `array`: the product, rounded down to n bits.
pub(crate) fn high_word(n: usize, x: &Operand, y: &Operand) -> Fraction {
    Fraction::new((x.value() * y.value()).scaled(n as i32).floor(), -(n as i32))
}

pub(crate) fn truncated_tree(plan: &TruncatedTree, x: &Operand, y: &Operand) -> Fraction {
    let mut rest = x.value().scaled(plan.n as i32).floor();
    let mut total = BigInt::from(plan.bias());
    for row in 0..plan.rows() {
        let top = row + 1 == plan.rows();
        let digit = if top { rest.clone() } else { ((&rest + 1) & BigInt::from(3)) - 1 };
        rest = (rest - &digit) >> 2;
        let multiple =
            (Fraction::new(digit.clone(), (2 * row + plan.guard_bits) as i32)) * y.value();
        // Inverting the cut operand gives one less than rounding its negative up.
        total += if digit < BigInt::ZERO && !top { multiple.ceil() - 1 } else { multiple.floor() };
    }
    Fraction::new(total >> plan.guard_bits, -(plan.n as i32))
}
