//! Conventional multipliers to measure against. Each takes two n-bit words and gives the high word.

pub(super) mod baugh_wooley;
pub(super) mod cut_tree;
pub(super) mod sequential;
pub(super) mod tree;

use super::prelude::*;
use crate::number::{Digits, Fraction};
use crate::rtl::parts::add;

/// Defines a baseline, which takes no option but the form of its ports.
const fn baseline(ports: &'static [Io], plan: PlanFn) -> Definition {
    Definition {
        family: Family::Baseline,
        words: Wording::PRODUCT,
        takes: &[],
        ports,
        board_code: None,
        plan,
    }
}

fn signature(n: usize, latency: usize, bound: ErrorBound) -> Signature {
    let [x, y, z] = ["x", "y", "z"].map(|name| Value::new(name, Format::Binary, n));
    let promise = Promise { formula: Formula::Product(0, 1), bound };
    Signature::pipelined([x, y], z.at(latency), promise)
}

/// The error of [`high_word`].
fn rounded_down(n: usize) -> ErrorBound {
    ErrorBound::new(Fraction::default(), Fraction::ulp(n) - Fraction::ulp(2 * n))
}

/// The product, rounded down to n bits.
fn high_word(n: usize, operands: Operands) -> Modelled {
    Digits::word(&(operands[0][0].value() * operands[1][0].value()), n).into()
}
