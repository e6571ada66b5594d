//! The model of `ss`, `sp` and their arrays.

use super::integer::{Integer, in_narrowest_integer};
use super::residual::{self, Addend};
use crate::arithmetic::radix2::schedule::{Layout, Term};
use crate::number::{Digit, Digits, Operand};
use ruint::aliases::U192;

pub(crate) fn multiply(layout: &Layout, x: &Operand, y: &Operand) -> Digits {
    // An array's columns never exceed n + δ.
    in_narrowest_integer!(layout.shape.n + layout.shape.delay(), run(layout, x, y))
}

fn run<I: Integer>(layout: &Layout, x: &Operand, y: &Operand) -> Digits {
    residual::digits(layout, |index| addends::<I>(layout, index, x, y))
}

/// Returns the addends of step `index`: x[j]·y(j+4) and y[j+1]·x(j+4), or Y·x(j+3) and zero.
#[inline]
pub(crate) fn addends<I: Integer>(
    layout: &Layout,
    index: usize,
    x: &Operand,
    y: &Operand,
) -> [Addend<I>; 2] {
    let step = &layout.steps[index];
    let known = layout.shape.known_bits(index);
    let factors = if layout.shape.serial_y { [(x, y), (y, x)] } else { [(y, x), (y, x)] };
    std::array::from_fn(|which| {
        let (word, multiplier) = factors[which];
        if step.terms[which] == Term::Absent {
            return (I::default(), I::default());
        }
        let digits = known[which].min(layout.converted);
        let (word, digit) = (word.twos_complement(digits), multiplier.digit(index + 1));
        let cut = |word: U192| I::truncating(word).rescaled(digits, step.operand_bits);
        if step.terms[which] == Term::Paired && digit == Digit::Minus {
            return (cut(word.wrapping_neg()), I::default());
        }
        let carry_in = match step.terms[which] {
            Term::Exact => digit == Digit::Minus,
            term => term == Term::Biased,
        };
        (times(cut(word), digit), I::of(carry_in.into()))
    })
}

/// Returns digit × word, less one if the digit is -1.
#[inline]
fn times<I: Integer>(word: I, digit: Digit) -> I {
    match digit {
        Digit::Plus => word,
        Digit::Zero => I::default(),
        Digit::Minus => !word,
    }
}
