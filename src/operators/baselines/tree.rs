//! `tree`: a pipelined, truncated, radix-4 multiplier with a tree of carry-chain adders.
//!
//! x is recoded to the digits -1, 0, 1 and 2. Unlike Booth's five, these fit two bits, so each bit
//! of a partial product is one four-input LUT. Only the top digit can also be -2.

use super::add;
use crate::hdl::prelude::*;
use crate::hdl::{Builder, Wire};
use crate::schedule::TruncatedTree;

/// digit · y, less one if the digit is negative. `code` is the digit plus 1, in two's complement.
#[derive(LogicBlock)]
struct Multiple {
    code: Bus<In>,
    once: Bus<In>,
    twice: Bus<In>,
    row: Bus<Out>,
    negated: Pin<Out>,
}

impl Logic for Multiple {
    #[hdl_gen]
    fn update(&mut self) {
        self.negated.next = (self.code.val() == 0) | self.code.val().get_bit(2);
        self.row.next = (!self.twice.val() & -self.code.val().get_bit(2).to_bits())
            | (!self.once.val() & -(self.code.val() == 0).to_bits())
            | (self.once.val() & -(self.code.val() == 2).to_bits())
            | (self.twice.val() & -(self.code.val() == 3).to_bits());
    }
}

part!(Multiple, "multiple", inputs: [code, once, twice], outputs: [row, negated]);

pub(crate) fn place(b: &mut Builder, plan: &TruncatedTree, x: &Wire, y: &Wire) -> Wire {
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
        let multiple = Multiple {
            code: Bus::new(code.width()),
            once: Bus::new(width),
            twice: Bus::new(width),
            row: Bus::new(width),
            negated: Pin::default(),
        };
        let [mut row, negated] = b.place(
            &format!("multiple{index}"),
            multiple,
            &[&code, &y.signed(n + 1).top(width), &y.top(width)],
        );
        if top {
            carry_in = b.register("negated", &negated);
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
            let wanted = if level == plan.levels() { sum.top(n) } else { sum };
            (b.register(&format!("{name}_held"), &wanted), *width)
        };
        sums = sums.chunks(2).enumerate().map(merge).collect();
    }
    sums.swap_remove(0).0
}
