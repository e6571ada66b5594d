//! `array`: the Baugh-Wooley linear array, with one register at its output.

use super::{add, baseline, high_word, rounded_down, signature};
use crate::operators::prelude::*;
use crate::rtl::parts::{Csa32, Gate, Not};

pub(crate) const ARRAY: Definition =
    baseline(&[Io::Binary, Io::Axis], |options| Ok(Box::new(BaughWooley { n: options.n })));

#[derive(Debug)]
struct BaughWooley {
    n: usize,
}

impl Computation for BaughWooley {
    fn signature(&self) -> Signature {
        signature(self.n, 1, rounded_down(self.n))
    }

    fn place(&self, b: &mut Builder, _: &Wire, operands: &[Vec<Wire>]) -> Placed {
        place(b, &operands[0][0], &operands[1][0]).into()
    }

    fn model(&self, operands: Operands) -> Modelled {
        high_word(self.n, operands)
    }
}

fn place(b: &mut Builder, x: &Wire, y: &Wire) -> Wire {
    let n = x.width();
    // Terms with exactly one sign bit are inverted; 2^n + 2^(2n-1) makes up for it.
    let partial_product = |b: &mut Builder, row: usize| {
        let [product] = b.place(&format!("and{row}"), Gate::new(n), &[&x.bit(row), y]);
        let (sign, rest) = (product.place(1), product.low(n - 1));
        let inverted = if row + 1 < n { &sign } else { &rest };
        let [inverted] = b.place(&format!("not{row}"), Not::new(inverted.width()), &[inverted]);
        Wire::join(if row + 1 < n { [&inverted, &rest] } else { [&sign, &inverted] })
    };

    let first = partial_product(b, 0);
    let mut sum = Wire::join([&Wire::one(), &b.keep_top(&first, n - 1)]);
    let mut carry = Wire::zeros(n);
    for row in 1..n {
        let product = partial_product(b, row);
        let [total, carries, overflow] = b.place(
            &format!("row{row}"),
            Csa32::new(n),
            &[&sum, &carry, &product, &Wire::zeros(1)],
        );
        sum = Wire::join([&Wire::constant(u64::from(row + 1 == n), 1), &b.keep_top(&total, n - 1)]);
        carry = Wire::join([&overflow, &b.keep_top(&carries, n - 1)]);
    }
    let high_word = add(b, "merge", &sum, &carry, Wire::NONE);
    b.register("result", &high_word)
}
