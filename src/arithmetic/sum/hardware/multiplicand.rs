//! Brings each multiple its digit and its multiplicand: a word, or a stream converted on the fly.
//!
//! In radix 4 a multiplicand comes inverted while its digit is negative, so that each bit of the
//! row is one LUT. In an array it stays so, and each step inverts it only where the sign changes.

use super::fanout;
use crate::arithmetic::sum::layout::Layout;
use crate::arithmetic::sum::request::Factor;
use crate::arithmetic::sum::rows::{Multiple, Summand};
use crate::number::Radix;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Append, Decoder4, Insert, Not, choose, split_digit, xor};
use std::collections::HashMap;

/// One term's operands, which begin in its first step.
///
/// In an array a stream has wires for each digit, the first on top, and a word is read once. On a
/// reused stage a stream has the wires of one digit, which must be zero outside its digits, and a
/// word must stay while they come.
#[derive(Clone, Default)]
pub(crate) struct TermWires {
    pub x: Wire,
    /// The second stream, or the word.
    pub y: Wire,
}

/// What a multiple is made from.
pub(super) struct Operands {
    /// Copies of the digit. Its wires are plus and minus in radix 2, and negative, two and one in
    /// radix 4.
    pub digits: Vec<Wire>,
    /// The leading bits of the multiplicand.
    pub word: Wire,
}

/// A multiplicand on its way down an array.
#[derive(Clone)]
struct Passing {
    word: Wire,
    /// The bits that a borrow would flip, while digits are still to be appended.
    mask: Wire,
    /// High while `word` is inverted. With a fan-out, this wire runs two cycles ahead of `word`.
    inverted: Wire,
    /// The number of digits in `word`.
    digits: usize,
}

pub(super) struct Multiplicands<'a> {
    layout: &'a Layout,
    fanout: bool,
    terms: &'a [TermWires],
    /// The multiples of each term and side, each with the index of its step.
    rows: HashMap<(usize, bool), Vec<(usize, Multiple)>>,
    passing: HashMap<(usize, bool), Passing>,
    /// The pointers of the reused converters, by first step and length. A pointer is one-hot from
    /// bit 0, and says which digit the converter takes.
    pointers: HashMap<(usize, usize), Wire>,
}

impl<'a> Multiplicands<'a> {
    pub fn new(layout: &'a Layout, terms: &'a [TermWires]) -> Self {
        let mut rows: HashMap<_, Vec<_>> = HashMap::new();
        for (index, step) in layout.steps.iter().enumerate() {
            for row in &step.rows.rows {
                if let Summand::Multiple(row) = row {
                    rows.entry((row.term, row.second)).or_default().push((index, *row));
                }
            }
        }
        let (passing, pointers) = Default::default();
        Self { layout, fanout: layout.cycles().fanout, terms, rows, passing, pointers }
    }

    fn radix(&self) -> Radix {
        self.layout.request.radix
    }

    /// Returns the multiplier's wires, and the multiplicand's.
    fn sides(&self, row: &Multiple) -> (&'a Wire, &'a Wire) {
        let TermWires { x, y } = &self.terms[row.term];
        if row.second { (y, x) } else { (x, y) }
    }

    /// Returns how many of the multiplicand's bits reach the row.
    fn reaching(&self, row: &Multiple) -> usize {
        row.bits.min(row.width)
    }

    fn decoded(&self, b: &mut Builder, row: &Multiple, code: &Wire) -> Wire {
        let name = name(self.layout, row.term, row.second);
        let negated = matches!(
            self.layout.request.terms[row.term].by,
            Factor::Word { negated: true, .. } | Factor::Stream { negated: true, .. }
        );
        if self.radix() == Radix::Two {
            return if negated { Wire::join([&code.bit(0), &code.bit(1)]) } else { code.clone() };
        }
        let [size] = b.place(&format!("{name}_decoder"), Decoder4::default(), &[&code.low(2)]);
        let mut negative = code.bit(2);
        if negated {
            [negative] = b.place(&format!("{name}_negative"), Not::new(1), &[&negative]);
        }
        Wire::join([&negative, &size])
    }

    /// Returns a wire that is high while the multiplicand of this decoded digit is to be inverted.
    fn inversion(&self, digit: &Wire) -> Wire {
        if self.radix() == Radix::Four { digit.bit(2) } else { Wire::zeros(1) }
    }

    /// Returns the wires of a stream's digit `index`.
    fn digit_of(&self, stream: &Wire, index: usize) -> Wire {
        let wires = self.radix().bits() + 1;
        stream.top((index + 1) * wires).low(wires)
    }

    /// Returns the multiplicand as the step before left it, or as it begins.
    fn arriving(&mut self, b: &mut Builder, name: &str, row: &Multiple) -> Passing {
        self.passing.remove(&(row.term, row.second)).unwrap_or_else(|| {
            let word = match self.layout.request.terms[row.term].by {
                Factor::Word { .. } => {
                    b.register_if(self.fanout, &format!("{name}_early"), self.sides(row).1)
                }
                _ => Wire::zeros(1),
            };
            Passing { word, mask: Wire::one(), inverted: Wire::zeros(1), digits: 0 }
        })
    }

    /// Appends the multiplicand's next digit.
    fn append(&self, b: &mut Builder, name: &str, row: &Multiple, passing: &mut Passing) {
        // The second stream's digit meets the first one's digits from the cycle before.
        let code = self.digit_of(self.sides(row).1, passing.digits);
        let code = b.register_if(row.second, &format!("{name}_late"), &code);
        let codes = match self.fanout {
            true => fanout::copies(b, &format!("{name}_code"), &code, passing.word.width()),
            false => vec![code],
        };
        let split = |code| split_digit(b, &format!("{name}_tail"), self.radix(), code);
        let copies: Vec<(Wire, Wire)> = codes.iter().map(split).collect();
        (passing.word, passing.mask) = Append::place_copies(
            b,
            &format!("{name}_converter"),
            &copies,
            &passing.word,
            &passing.mask,
        );
        passing.digits += 1;
    }

    pub fn unrolled(&mut self, b: &mut Builder, step: usize, row: &Multiple) -> Operands {
        let (key, name) = ((row.term, row.second), name(self.layout, row.term, row.second));
        let term = &self.layout.request.terms[row.term];
        let (index, fast) = (step - term.first_step, self.layout.request.fast);
        let later: Vec<Multiple> =
            self.rows[&key].iter().filter(|(at, _)| *at > step).map(|&(_, row)| row).collect();
        let later_bits = later.iter().map(|row| self.reaching(row)).max().unwrap_or(0);

        let digit = self.decoded(b, row, &self.digit_of(self.sides(row).0, index));
        let (negative, late_digit) =
            (self.inversion(&digit), b.register_if(fast, &format!("{name}_digit"), &digit));

        let mut passing = self.arriving(b, &name, row);
        let old_bits = passing.word.width();
        let is_stream = matches!(term.by, Factor::Stream { .. });
        if is_stream && passing.digits * self.radix().bits() + 1 < row.bits {
            assert_eq!(passing.digits + usize::from(row.second), index, "that digit has gone by");
            self.append(b, &name, row, &mut passing);
        }
        let grows = later.iter().any(|later| later.bits > row.bits);
        let width = if grows { passing.word.width() } else { later_bits.max(self.reaching(row)) };
        let (old_bits, before) = (old_bits.min(width), &passing.inverted);
        let (flips, inverted) = if self.fanout {
            (fanout::changes(b, &name, before, &negative, old_bits), self.inversion(&late_digit))
        } else {
            (
                xor(b, &format!("{name}_change"), before, &negative).signed(old_bits),
                negative.clone(),
            )
        };
        // New bits have never been inverted.
        let flips = Wire::join([&flips, &inverted.signed(width - old_bits)]);
        let word = b.keep_top(&passing.word, width);
        let word = xor(b, &format!("{name}_word"), &word, &flips);

        // A fast design's row reads these registers, and any other design's row reads the wires
        // before them.
        let passed = if grows || fast { width } else { later_bits };
        let held = b.register(&format!("{name}_held"), &word.top(passed));
        let mask = b.keep_top(&passing.mask, if grows { passing.mask.width() } else { 0 });
        passing.mask = b.register(&format!("{name}_mask"), &mask);
        passing.inverted = match fast {
            _ if self.fanout => negative,
            true => self.inversion(&late_digit),
            false => b.register(&format!("{name}_inverted"), &negative.top(later.len().min(1))),
        };
        self.passing.insert(key, Passing { word: held.clone(), ..passing });
        let digits = match self.fanout {
            true => fanout::digits(b, &name, &late_digit, row.width),
            false => vec![late_digit],
        };
        Operands { digits, word: if fast { held } else { word }.top(self.reaching(row)) }
    }

    /// Returns a row's operands on a reused stage. `starts[i]` is high in step i.
    pub fn reused(&mut self, b: &mut Builder, starts: &[Wire], row: &Multiple) -> Operands {
        let (name, fast) = (name(self.layout, row.term, row.second), self.layout.request.fast);
        let (term, (multiplier, multiplicand)) =
            (&self.layout.request.terms[row.term], self.sides(row));
        let (digit, width) = (self.decoded(b, row, multiplier), self.reaching(row));
        let late_digit = b.register_if(fast, &format!("{name}_digit"), &digit);
        let word = if let Factor::Word { .. } = term.by {
            let signs = self.inversion(&digit).signed(width);
            let word = xor(b, &format!("{name}_word"), &multiplicand.top(width), &signs);
            b.register_if(fast, &format!("{name}_held"), &word)
        } else {
            let prefix = self.converted(b, &name, &starts[term.first_step], row);
            let (prefix, signs) = (prefix.top(width), self.inversion(&late_digit).signed(width));
            xor(b, &format!("{name}_word"), &prefix, &signs)
        };
        Operands { digits: vec![late_digit], word }
    }

    /// Places a reused converter. Returns the digits of a stream so far, in a word that fills from
    /// the top.
    fn converted(&mut self, b: &mut Builder, name: &str, start: &Wire, row: &Multiple) -> Wire {
        let (radix, first_step) = (self.radix(), self.layout.request.terms[row.term].first_step);
        let digits = (row.bits - 1) / radix.bits();
        let pointer = self.pointers.entry((first_step, digits)).or_insert_with(|| {
            let before = b.pending("pointer", digits);
            let (first, moved) =
                (Wire::constant(1, digits + 1), Wire::join([&before, &Wire::zeros(1)]));
            let pointer = choose(b, &format!("{name}_pointer"), start, &first, &moved);
            let held = b.register(&format!("{name}_pointed"), &pointer.low(digits));
            b.drive(&before, &held);
            b.discard(&pointer.place(1));
            pointer
        });
        let (pointer, mut code) = (pointer.clone(), self.sides(row).1.clone());
        if row.second {
            // The digit comes one cycle late, and is zero at the start so that nothing of the last
            // operation remains.
            let late = b.register(&format!("{name}_late"), &code);
            code = choose(b, &format!("{name}_code"), start, &Wire::zeros(late.width()), &late);
        }
        let (negative, tail) = split_digit(b, &format!("{name}_tail"), radix, &code);
        let place =
            |digit: usize| pointer.bit(digit + usize::from(row.second)).signed(radix.bits());
        let here: Wire = (0..digits).rev().map(place).collect();
        let (word, mask) = (b.pending("prefix", row.bits), b.pending("mask", row.bits));
        let next = Insert::place(
            b,
            &format!("{name}_converter"),
            [start, &negative, &tail],
            &here,
            &word,
            &mask,
        );
        for (state, next, what) in [(&word, &next.0, "prefix"), (&mask, &next.1, "mask")] {
            let held = b.register(&format!("{name}_{what}"), next);
            b.drive(state, &held);
        }
        if self.layout.request.fast { word } else { next.0 }
    }
}

/// Returns the prefix of the names of a multiple's parts, which is the operand that its digit
/// multiplies.
pub(super) fn name(layout: &Layout, term: usize, second: bool) -> String {
    let operand = if second { "x" } else { "y" };
    if layout.request.terms.len() > 1 { format!("{operand}{term}") } else { operand.into() }
}
