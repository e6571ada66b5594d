//! The model of `dot`.

use super::tree::CompressorTree;
use crate::arithmetic::radix2::model::integer::{Integer, in_narrowest_integer};
use crate::arithmetic::radix2::model::multiplier::addends;
use crate::arithmetic::radix2::model::residual::{self, Addend, compress};
use crate::arithmetic::radix2::schedule::Layout;
use crate::number::{Digits, Operand};
use ruint::aliases::U192;
use std::array::from_fn;

/// The tree does not depend on the residual, so this many steps go through it side by side,
/// which the compiler turns into vector instructions.
const TOGETHER: usize = 8;

/// One row, or one negation's +1, in each of [`TOGETHER`] steps.
type Steps<I> = [I; TOGETHER];

pub(crate) fn dot(layout: &Layout, tree: &CompressorTree, x: &[Operand], y: &[Operand]) -> Digits {
    in_narrowest_integer!(layout.steps[0].columns.max(layout.shape.n), run(layout, tree, x, y))
}

fn run<I: Integer>(layout: &Layout, tree: &CompressorTree, x: &[Operand], y: &[Operand]) -> Digits {
    let mut summed = [[(I::default(), I::default()); 2]; TOGETHER];
    residual::digits(layout, |index| {
        if index >= layout.shape.n {
            return [(I::default(), I::default()); 2];
        }
        if index % TOGETHER == 0 {
            let (rows, negations) = terms(layout, index, x, y);
            summed = sum(layout, tree, rows, &negations);
        }
        summed[index % TOGETHER]
    })
}

/// Returns every term's addends, with their sign bits inverted, and the +1s of their negations, for
/// [`TOGETHER`] steps from step `first` on.
fn terms<I: Integer>(
    layout: &Layout,
    first: usize,
    x: &[Operand],
    y: &[Operand],
) -> (Vec<Steps<I>>, Vec<Steps<I>>) {
    let (n, bits) = (layout.shape.n, layout.steps[0].operand_bits);
    let (sign, row_bits) = (I::of(1) << bits, I::ones(bits + 1));
    let offset = |addend: I| (addend ^ sign) & row_bits;
    if layout.shape.serial_y {
        let both_rows = |(x, y)| {
            let pairs: [[Addend<I>; 2]; TOGETHER] =
                from_fn(|step| addends(layout, (first + step).min(layout.steps.len() - 1), x, y));
            [0, 1].map(|which| pairs.map(|pair| offset(pair[which].0)))
        };
        return (x.iter().zip(y).flat_map(both_rows).collect(), Vec::new());
    }

    let digit_bits: Steps<I> = from_fn(|step| I::of(1) << (n - 1 - first) >> step);
    let row = |(x, y): (&Operand, &Operand)| {
        let (plus, minus) = x.buses(n);
        let [up, down, weight] =
            [U192::from(plus & !minus), U192::from(minus & !plus), y.twos_complement(n)]
                .map(I::truncating);
        let [up, down]: [Steps<I>; 2] = [up, down]
            .map(|signs| from_fn(|step| I::all(signs & digit_bits[step] != I::default())));
        (
            from_fn(|step| offset(weight & up[step] | !weight & down[step])),
            from_fn(|step| down[step] & I::of(1)),
        )
    };
    x.iter().zip(y).map(row).unzip()
}

/// Returns the two signed addends that the tree makes of `rows` in each step.
fn sum<I: Integer>(
    layout: &Layout,
    tree: &CompressorTree,
    mut rows: Vec<Steps<I>>,
    negations: &[Steps<I>],
) -> [[Addend<I>; 2]; TOGETHER] {
    let step = &layout.steps[0];
    rows.extend(
        (tree.filler > 0).then(|| [I::of(tree.filler as u64) << step.operand_bits; TOGETHER]),
    );
    let mut negations = negations.iter().copied();
    let mut next = Vec::with_capacity(rows.len());
    for level in &tree.levels {
        next.clear();
        for triple in &level.triples {
            let ([a, b, c], negation) =
                (triple.map(|row| &rows[row]), negations.next().unwrap_or_default());
            let pair = |step: usize| compress(a[step], b[step], (c[step], negation[step]));
            next.extend([from_fn(|step| pair(step).0), from_fn(|step| pair(step).1)]);
        }
        next.extend(level.passed.iter().map(|&row| rows[row]));
        std::mem::swap(&mut rows, &mut next);
    }

    // The inverted sign bits added an offset that weighs as much as the rows' top bit. At most one
    // of the two top bits is set, so taking the offset off leaves a sign bit.
    let (first, second) = (rows[0], rows.get(1).copied().unwrap_or_default());
    let negations = [(); 2].map(|()| negations.next().unwrap_or_default());
    let below_top = I::ones(step.columns - 3);
    from_fn(|step| {
        let sign = I::all((first[step] | second[step]) & !below_top == I::default()) & !below_top;
        [
            (first[step] & below_top, negations[0][step]),
            (second[step] & below_top | sign, negations[1][step]),
        ]
    })
}
