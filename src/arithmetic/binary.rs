//! Converts between two's complement words and skewed digits.

use crate::number::Radix;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Append, Booth, Decrement, split_digit};

/// Places a Booth recoder for a word of even width. It gives skewed radix-4 digits, one a cycle and
/// the most significant first. A zero digit can come in the code 100.
pub(crate) fn booth_digits(b: &mut Builder, name: &str, word: &Wire) -> Wire {
    let about = "A staircase of registers that recodes each radix-4 digit just before it is due.";
    b.module(name, &format!("booth_skew_{}", word.width()), about, |b| {
        let mut rest = Wire::join([&b.import("word", word), &Wire::zeros(1)]);
        let digit = |index: usize| {
            let waiting = b.register_if(index > 1, &format!("level_{index}"), &rest);
            let [digit] = b.place(&format!("booth{index}"), Booth::default(), &[&waiting.top(3)]);
            rest = waiting.low(waiting.width() - 2);
            b.register_if(index > 0, &format!("digit{index}"), &digit)
        };
        let digits: Vec<Wire> = (0..word.width() / 2).map(digit).collect();
        b.export("digits", &Wire::join(&digits))
    })
}

/// Returns the digits that [`booth_digits`] makes of the low `bits` of a word.
pub(crate) fn booth_values(bits: usize, bit: impl Fn(usize) -> bool) -> impl Iterator<Item = i8> {
    (0..bits / 2).rev().map(move |index| {
        i8::from(bit(2 * index)) + i8::from(index > 0 && bit(2 * index - 1))
            - 2 * i8::from(bit(2 * index + 1))
    })
}

/// Converts skewed digits, each with its wires together, to a word that wraps round. The word comes
/// one cycle after the last digit, or two with `cut`.
///
/// A plain on-the-fly converter would carry two flip-flops for every bit down the pipeline. Here
/// the bits are split into groups, and only the *open* group, which is still taking digits, does
/// so. A full, or *closed*, group keeps one flip-flop for each bit, and one converter column that
/// works out whether the digits after it borrow from it.
pub(crate) fn to_word(b: &mut Builder, name: &str, radix: Radix, digits: &Wire, cut: bool) -> Wire {
    let (bits, count) = (radix.bits(), digits.width() / (radix.bits() + 1));
    let group = Decrement::WIDEST / bits * bits;
    let about = "Turns skewed digits into two's complement, in groups that each take one borrow.";
    b.module(name, &format!("to_binary_{}", bits * count), about, |b| {
        // From the top, `word` and `mask` have one column for each closed group, then the bits of
        // the open one.
        let (mut word, mut mask, mut closed) = (Wire::zeros(1), Wire::one(), Wire::default());
        for (digit, place) in b.import("digits", digits).fields(bits + 1).iter().rev().zip(1..) {
            let (negative, tail) = split_digit(b, &format!("tail{place}"), radix, digit);
            (word, mask) =
                Append::place(b, &format!("converter{place}"), &negative, &tail, &word, &mask);
            if place == 1 {
                (word, mask) = (b.keep_low(&word, bits), b.keep_low(&mask, bits));
            }
            if place == count {
                break;
            }
            let groups = closed.width() / group;
            if word.width() == groups + group {
                closed = Wire::join([&closed, &word.low(group)]);
                word = Wire::join([&word.top(groups), &Wire::zeros(1)]);
                mask = Wire::join([&b.keep_top(&mask, groups), &Wire::one()]);
            }
            [word, mask, closed] = [("open", word), ("mask", mask), ("closed", closed)]
                .map(|(name, wire)| b.register(&format!("{name}{place}"), &wire));
        }

        b.discard(&mask);
        let word = b.register_if(cut, "last_open", &word);
        let groups = b.register_if(cut, "last_closed", &closed).fields(group);
        let (borrows, open) = (word.top(groups.len()), word.low(word.width() - groups.len()));
        let settle = |(index, bits): (usize, &Wire)| {
            let [settled] = b.place(
                &format!("group{index}"),
                Decrement::new(group),
                &[bits, &borrows.bit(index)],
            );
            settled
        };
        let settled: Wire = groups.iter().enumerate().map(settle).collect();
        let result = b.register("result", &Wire::join([&settled, &open]));
        b.export("word", &result)
    })
}
