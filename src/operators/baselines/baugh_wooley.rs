//! `array`: the Baugh-Wooley linear array, with one register at its output.

use super::add;
use crate::blocks::{Csa32, Gate, Not};
use crate::hdl::{Builder, Wire};

pub(crate) const LATENCY: usize = 1;

pub(crate) fn place(b: &mut Builder, x: &Wire, y: &Wire) -> Wire {
    let n = x.width();
    // Terms with exactly one sign bit are inverted; 2^n + 2^(2n-1) makes up for it.
    let partial_product = |b: &mut Builder, row: usize| {
        let [product] = b.place(&format!("and{row}"), Gate::new(n), &[&x.bit(row), y]);
        let (sign, rest) = (product.place(1), product.low(n - 1));
        let inverted = if row + 1 < n { &sign } else { &rest };
        let [inverted] = b.place(&format!("not{row}"), Not::new(inverted.width()), &[inverted]);
        Wire::join(if row + 1 < n { [&inverted, &rest] } else { [&sign, &inverted] })
    };

    let mut sum = Wire::join([&Wire::one(), &partial_product(b, 0).top(n - 1)]);
    let mut carry = Wire::zeros(n);
    for row in 1..n {
        let product = partial_product(b, row);
        let [total, carries, overflow] = b.place(
            &format!("row{row}"),
            Csa32::new(n),
            &[&sum, &carry, &product, &Wire::zeros(1)],
        );
        sum = Wire::join([&Wire::constant(u64::from(row + 1 == n), 1), &total.top(n - 1)]);
        carry = Wire::join([&overflow, &carries.top(n - 1)]);
    }
    let high_word = add(b, "merge", &sum, &carry, Wire::NONE);
    b.register("result", &high_word)
}
