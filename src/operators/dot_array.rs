//! `dot-pipe`: pipelined multipliers that feed a tree of pipelined adders, digit by digit.

use super::array::Array;
use super::{DigitWires, Multiplicand, adder};
use crate::hdl::Builder;

/// The sum of the products, halved at each level of the tree.
pub(crate) fn place(
    b: &mut Builder,
    array: Array,
    x: &[DigitWires],
    y: &[Multiplicand],
) -> DigitWires {
    let multiply = |(term, (x, y))| array.place(b, &format!("multiplier{term}"), x, y);
    let mut sums: Vec<DigitWires> = x.iter().zip(y).enumerate().map(multiply).collect();
    let mut level = 0;
    while sums.len() > 1 {
        level += 1;
        let zero = DigitWires::zeros(sums[0].width());
        let add = |(index, pair): (usize, &[DigitWires])| {
            adder::pipelined(
                b,
                &format!("adder{level}_{index}"),
                &pair[0],
                pair.get(1).unwrap_or(&zero),
            )
        };
        sums = sums.chunks(2).enumerate().map(add).collect();
    }
    sums.swap_remove(0)
}
