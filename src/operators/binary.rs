//! Between two's complement words and the skewed digits of an array.

use super::DigitWires;
use crate::blocks::{Converter, Decrement};
use crate::hdl::{Builder, Wire};

/// An n-bit word's bits are its digits already: the top one weighs -1/2.
pub(crate) fn as_digits(word: &Wire) -> DigitWires {
    let n = word.width();
    DigitWires { plus: word.low(n - 1).low(n), minus: word.place(1).top(n) }
}

/// Skewed digits as a word, one cycle after the last of them, or with `cut` two.
///
/// A plain on-the-fly converter would carry two bits for every digit down the pipeline. Here only
/// the open group of five does. A closed group keeps one bit a digit, and one converter column
/// that works out whether the digits after it borrow from it.
pub(crate) fn from_skewed(b: &mut Builder, digits: &DigitWires, cut: bool) -> Wire {
    b.module("to_binary", "to_binary", |b| {
        let digits = digits.through(b, "z", Builder::import);
        // From the top: one column for each closed group, then the bits of the open one.
        let (mut q, mut qm, mut closed) = (Wire::zeros(1), Wire::one(), Wire::default());
        for place in 1..=digits.width() {
            let groups = closed.width() / Decrement::WIDEST;
            if q.width() == groups + Decrement::WIDEST {
                closed = Wire::join([&closed, &q.low(Decrement::WIDEST)]);
                q = Wire::join([&q.top(groups), &Wire::zeros(1)]);
                qm = Wire::join([&qm.top(groups), &Wire::one()]);
            }
            let digit = digits.place(place);
            // The word wraps round, so the first digit's sign is dropped.
            let width = q.width() + usize::from(place > 1);
            let inputs = [&digit.plus, &digit.minus, &q, &qm];
            [q, qm] = b
                .place(&format!("converter{place}"), Converter::new(q.width()), &inputs)
                .map(|wire| wire.low(width));
            if place < digits.width() {
                let closes = place % Decrement::WIDEST == 0;
                q = b.register(&format!("q{place}"), &q);
                qm = b.register(
                    &format!("qm{place}"),
                    &qm.top(if closes { width - Decrement::WIDEST } else { width }),
                );
                closed = b.register(&format!("closed{place}"), &closed);
            }
        }

        if cut {
            (q, closed) = (b.register("last_q", &q), b.register("last_closed", &closed));
        }
        let groups = closed.fields(Decrement::WIDEST);
        let (borrows, open) = (q.top(groups.len()), q.low(q.width() - groups.len()));
        let settle = |(index, group): (usize, &Wire)| {
            let [settled] = b.place(
                &format!("group{index}"),
                Decrement::new(group.width()),
                &[group, &borrows.bit(index)],
            );
            settled
        };
        let settled: Wire = groups.iter().enumerate().map(settle).collect();
        let word = b.register("result", &Wire::join([&settled, &open]));
        b.export("word", &word)
    })
}
