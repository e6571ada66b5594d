//! `tree`: a pipelined, truncated, radix-4 multiplier with a tree of carry-chain adders.
//!
//! x is recoded to the digits -1, 0, 1 and 2. Unlike Booth's five, these fit two bits, so each bit
//! of a partial product is one four-input LUT. Only the top digit can also be -2.

use super::{add, baseline, signature};
use crate::number::{Digits, Fraction, ceil_log2};
use crate::operators::prelude::*;
use crate::rtl::parts::PartialProduct;
use num_bigint::BigInt;

pub(crate) const TREE: Definition =
    baseline(&[Io::Binary, Io::Axis], |options| Ok(Box::new(TruncatedTree::new(options.n))));

/// Radix-4 partial products, all cut at `guard_bits` below the result's last bit.
///
/// In units of that cut: the top row is exact, each other row loses 0 to 1, a constant gives 1
/// back for each of them, and dropping the guard bits loses up to 2^guard_bits - 1.
#[derive(Clone, Debug)]
struct TruncatedTree {
    n: usize,
    guard_bits: usize,
}

impl TruncatedTree {
    fn new(n: usize) -> Self {
        // The bias must stay below one ulp. With two guard bits the top row reaches the cut.
        Self { n, guard_bits: ceil_log2(n.div_ceil(2)).max(2) }
    }

    fn rows(&self) -> usize {
        self.n.div_ceil(2)
    }

    fn bias(&self) -> usize {
        self.rows() - 1
    }

    fn levels(&self) -> usize {
        ceil_log2(self.rows())
    }

    /// One cycle to recode, one to select, and one for each level of adders.
    fn latency(&self) -> usize {
        2 + self.levels()
    }

    fn bound(&self) -> ErrorBound {
        let unit = Fraction::ulp(self.n + self.guard_bits);
        ErrorBound::new(-(Fraction::new(self.bias(), 0) * &unit), Fraction::ulp(self.n) - unit)
    }
}

impl Computation for TruncatedTree {
    fn signature(&self) -> Signature {
        signature(self.n, self.latency(), self.bound())
    }

    fn place(&self, b: &mut Builder, _: &Wire, operands: &[Vec<Wire>]) -> Placed {
        place(b, self, &operands[0][0], &operands[1][0]).into()
    }

    fn model(&self, operands: Operands) -> Modelled {
        let (x, y) = (operands[0][0], operands[1][0]);
        let mut rest = x.value().scaled(self.n as i32).floor();
        let mut total = BigInt::from(self.bias());
        for row in 0..self.rows() {
            let top = row + 1 == self.rows();
            let digit = if top { rest.clone() } else { ((&rest + 1) & BigInt::from(3)) - 1 };
            rest = (rest - &digit) >> 2;
            let multiple =
                (Fraction::new(digit.clone(), (2 * row + self.guard_bits) as i32)) * y.value();
            // Inverting the cut operand gives one less than rounding its negative up.
            total +=
                if digit < BigInt::ZERO && !top { multiple.ceil() - 1 } else { multiple.floor() };
        }
        Digits::word(&Fraction::new(total >> self.guard_bits, -(self.n as i32)), self.n).into()
    }
}

fn place(b: &mut Builder, plan: &TruncatedTree, x: &Wire, y: &Wire) -> Wire {
    let (n, rows) = (x.width(), plan.rows());
    let ones: Wire = (0..rows).map(|_| Wire::constant(1, 2)).collect();
    let codes = add(b, "recode", &x.signed(2 * rows + 1), &ones.low(2 * rows + 1), Wire::NONE);
    let (codes, y) = (b.register("codes", &codes), b.register("y_held", y));

    let mut carry_in = Wire::default();
    let mut sums = Vec::new();
    for index in (0..rows).rev() {
        let top = index + 1 == rows;
        let width = plan.guard_bits + 2 * index + 1;
        let code = codes.slice(2 * index..2 * index + 2 + usize::from(top));
        let multiple = PartialProduct::new(code.width(), width);
        let [mut row, negated] = b.place(
            &format!("multiple{index}"),
            multiple,
            &[&code, &y.signed(n + 1).top(width), &y.top(width)],
        );
        if top {
            carry_in = b.register("negated", &negated);
        } else {
            b.discard(&negated);
        }
        if index == 0 {
            row = add(
                b,
                "bias",
                &row.signed(width + 1),
                &Wire::constant(plan.bias(), width + 1),
                Wire::NONE,
            );
        }
        // Rows shrink fourfold downwards, so any sum needs just one bit more than its widest row.
        sums.push((
            b.register(&format!("row{index}"), &row),
            (width + 1).max(row.width()).min(n + plan.guard_bits),
        ));
    }

    for level in 1..=plan.levels() {
        let merge = |(index, pair): (usize, &[(Wire, usize)])| {
            let (name, (high, width)) = (format!("sum{level}_{index}"), &pair[0]);
            let sum = match pair.get(1) {
                Some((low, _)) => add(
                    b,
                    &name,
                    &high.signed(*width),
                    &low.signed(*width),
                    &std::mem::take(&mut carry_in),
                ),
                None => high.clone(),
            };
            let wanted = if level == plan.levels() { b.keep_top(&sum, n) } else { sum };
            (b.register(&format!("{name}_held"), &wanted), *width)
        };
        sums = sums.chunks(2).enumerate().map(merge).collect();
    }
    sums.swap_remove(0).0
}
