//! The model of `dot`.

use super::lane::{Lane, fits_one_word};
use super::multiplier::{addends, times};
use super::residual::{self, Addend, compress};
use crate::number::{Digit, Digits, Operand};
use crate::schedule::{CompressorTree, Layout, TreeRow};
use ruint::aliases::U192;

pub(crate) fn dot(layout: &Layout, tree: &CompressorTree, x: &[Operand], y: &[Operand]) -> Digits {
    if fits_one_word(layout.shape.n, layout.steps[0].columns) {
        run::<u64>(layout, tree, x, y)
    } else {
        run::<U192>(layout, tree, x, y)
    }
}

fn run<L: Lane>(layout: &Layout, tree: &CompressorTree, x: &[Operand], y: &[Operand]) -> Digits {
    let (n, bits, width) =
        (layout.shape.n, layout.steps[0].operand_bits, layout.steps[0].columns - 2);
    let weights: Vec<L> = y.iter().map(|weight| L::truncating(weight.twos_complement(n))).collect();
    let room = 2 * x.len() + 1;
    let (mut rows, mut spare, mut negations) =
        (Vec::with_capacity(room), Vec::with_capacity(room), Vec::with_capacity(room));

    residual::digits(layout, |index| {
        if index >= n {
            return [(L::default(), false); 2];
        }
        rows.clear();
        negations.clear();
        let offset = |addend: L| (addend ^ L::of(1) << bits) & L::ones(bits + 1);
        if layout.shape.serial_y {
            for (addend, negated) in
                x.iter().zip(y).flat_map(|(x, y)| addends::<L>(layout, index, x, y))
            {
                rows.push(offset(addend));
                negations.push(negated);
            }
        } else {
            rows.extend(
                x.iter()
                    .zip(&weights)
                    .map(|(x, &weight)| offset(times(weight, x.digit(index + 1)))),
            );
            negations.extend(x.iter().map(|x| x.digit(index + 1) == Digit::Minus));
        }
        rows.extend((tree.filler > 0).then(|| L::of(tree.filler as u64) << bits));

        let mut negations = negations.iter().copied();
        let mut negation = || negations.next().unwrap_or(false);
        for level in &tree.levels {
            spare.clear();
            for row in level {
                match *row {
                    TreeRow::Pass(row) => spare.push(rows[row]),
                    TreeRow::Compress([a, b, c]) => {
                        let (sum, carry) = compress(rows[a], rows[b], (rows[c], negation()));
                        spare.extend([sum, carry]);
                    }
                }
            }
            std::mem::swap(&mut rows, &mut spare);
        }
        without_offset(
            rows[0],
            rows.get(1).copied().unwrap_or_default(),
            width,
            [negation(), negation()],
        )
    })
}

/// Two unsigned rows of `width` bits as signed addends, less the weight of their top bit.
fn without_offset<L: Lane>(
    first: L,
    second: L,
    width: usize,
    negations: [bool; 2],
) -> [Addend<L>; 2] {
    let below_top = L::ones(width - 1);
    let sign =
        if ((first | second) >> (width - 1)).low() & 1 == 1 { L::default() } else { !below_top };
    [(first & below_top, negations[0]), (second & below_top | sign, negations[1])]
}
