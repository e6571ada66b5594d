//! Prints an expression with every operand at its exact width.
//!
//! The wanted bits are split into runs over which no operand begins or ends. Constant shifts and masks
//! then turn into slices and concatenations, and nothing depends on Verilog's width rules.

use super::module::{ModuleText, braces, literal};
use crate::rtl::lowered::{Arithmetic, Gate, Slice, Term, run_at};

/// Verilog for some bits, and the signals that it reads.
struct Text {
    code: String,
    /// Whether the code can be an operand without parentheses.
    tight: bool,
    reads: Vec<Slice>,
}

enum Piece {
    Level(bool),
    Text(Text),
}

impl Text {
    fn operand(&self) -> String {
        if self.tight { self.code.clone() } else { format!("({})", self.code) }
    }

    fn built<const N: usize>(
        operands: [Self; N],
        tight: bool,
        format: impl FnOnce([String; N]) -> String,
    ) -> Self {
        let code = format(operands.each_ref().map(Self::operand));
        Self {
            code,
            tight,
            reads: operands.into_iter().flat_map(|operand| operand.reads).collect(),
        }
    }

    /// Verilog allows only a primary after a unary operator, so two in a row need parentheses.
    fn prefixed(self, symbol: char, tight: bool) -> Self {
        Self::built([self], tight, |[inner]| {
            if inner.starts_with('~') {
                format!("{symbol}({inner})")
            } else {
                format!("{symbol}{inner}")
            }
        })
    }
}

/// Returns Verilog for the low `width` bits of `term`, and marks the bits that it reads.
pub(super) fn print(module: &mut ModuleText, term: &Term, width: usize) -> String {
    let text = bits(module, term, 0, width);
    text.reads.iter().for_each(|slice| module.mark_read(slice));
    text.code
}

fn bits(module: &ModuleText, term: &Term, low: usize, width: usize) -> Text {
    let mut texts: Vec<Text> = Vec::new();
    let mut levels = Vec::new();
    let flush = |levels: &mut Vec<bool>| {
        let code =
            (!levels.is_empty()).then(|| literal(&levels.drain(..).rev().collect::<Vec<_>>()));
        code.map(|code| Text { code, tight: true, reads: Vec::new() })
    };
    let mut at = low;
    while at < low + width {
        let length = term.run(at).min(low + width - at);
        match piece(module, term, at, length) {
            Piece::Level(level) => levels.extend(std::iter::repeat_n(level, length)),
            Piece::Text(text) => texts.extend(flush(&mut levels).into_iter().chain([text])),
        }
        at += length;
    }
    texts.extend(flush(&mut levels));
    let tight = texts.len() > 1 || texts[0].tight;
    let (codes, reads): (Vec<String>, Vec<Vec<Slice>>) =
        texts.into_iter().rev().map(|text| (text.code, text.reads)).unzip();
    Text { code: braces(codes), tight, reads: reads.concat() }
}

/// Prints bits `low..low + length` of a term, which must lie within one run.
fn piece(module: &ModuleText, term: &Term, low: usize, length: usize) -> Piece {
    if low >= term.width() {
        return Piece::Level(false);
    }
    let same_bits = |term: &Term| bits(module, term, low, length);
    Piece::Text(match term {
        Term::Joined(runs) => {
            let (bits, run) = run_at(runs, low);
            return piece(module, run, low - bits.start, length);
        }
        Term::Bits(Slice { signal, bits }) => {
            let slice =
                Slice { signal: *signal, bits: bits.start + low..bits.start + low + length };
            Text { code: module.spell(&slice), tight: true, reads: vec![slice] }
        }
        Term::Constant(word) => return Piece::Level(word.get_bit(low)),
        Term::Gate(left, gate, right) => {
            return gated(
                piece(module, left, low, length),
                *gate,
                piece(module, right, low, length),
            );
        }
        Term::Left(_, distance) if low < *distance => return Piece::Level(false),
        Term::Left(inner, distance) => return piece(module, inner, low - distance, length),
        Term::Right(inner, distance) => return piece(module, inner, low + distance, length),
        Term::Fill(bit) => match piece(module, bit, 0, 1) {
            Piece::Text(text) if length > 1 => {
                Text::built([text], true, |[bit]| format!("{{{length}{{{bit}}}}}"))
            }
            single => return single,
        },
        Term::Reduce(gate, inner) => match inner.width() {
            0 | 1 => return piece(module, inner, 0, 1),
            width => bits(module, inner, 0, width).prefixed(gate.symbol(), false),
        },
        Term::Compare { left, equal, right } => {
            let symbol = if *equal { "==" } else { "!=" };
            let width = left.width().max(right.width()).max(1);
            let sides = [left, right].map(|side| bits(module, side, 0, width));
            Text::built(sides, false, |[left, right]| format!("{left} {symbol} {right}"))
        }
        // The low bits of a product are the same with and without signs. With them, synthesis can
        // shorten operands that were extended.
        Term::Arithmetic(left, Arithmetic::Multiply, right) => {
            assert!(low == 0, "give a product its own bus before taking its upper bits");
            Text::built([same_bits(left), same_bits(right)], false, |[left, right]| {
                format!("$signed({left}) * $signed({right})")
            })
        }
        Term::Arithmetic(left, how, right) => {
            let symbol = if *how == Arithmetic::Add { '+' } else { '-' };
            assert!(low == 0, "give a sum its own bus before taking its upper bits");
            if right.width() == 0 {
                return Piece::Text(same_bits(left));
            }
            Text::built([same_bits(left), same_bits(right)], false, |[left, right]| {
                format!("{left} {symbol} {right}")
            })
        }
        Term::Choose { condition, yes, no } => {
            let operands = [bits(module, condition, 0, 1), same_bits(yes), same_bits(no)];
            Text::built(operands, false, |[condition, yes, no]| {
                format!("{condition} ? {yes} : {no}")
            })
        }
    })
}

fn gated(left: Piece, gate: Gate, right: Piece) -> Piece {
    match (left, right) {
        (Piece::Text(left), Piece::Text(right)) => {
            Piece::Text(Text::built([left, right], false, |[left, right]| {
                format!("{left} {} {right}", gate.symbol())
            }))
        }
        (Piece::Level(level), other) | (other, Piece::Level(level)) => match (gate, level, other) {
            (Gate::And, false, _) | (Gate::Or, true, _) => Piece::Level(level),
            (Gate::Xor, true, Piece::Level(other)) => Piece::Level(!other),
            (Gate::Xor, true, Piece::Text(text)) => Piece::Text(text.prefixed('~', true)),
            (_, _, other) => other,
        },
    }
}
