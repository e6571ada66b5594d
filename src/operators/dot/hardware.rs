//! A pipelined compressor tree sums all terms into the residual of one reused stage.

use super::tree::{CompressorTree, TreeLevel};
use crate::arithmetic::radix2::schedule::Layout;
use crate::arithmetic::radix2::serial::{convert, filled, recurrence};
use crate::arithmetic::radix2::{Addend, Cuts, Multiplicand};
use crate::arithmetic::wires::{DigitWires, Passage, Stream, gated, input_window};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Csa32, Not, Recentre};

/// Unsigned rows on their way down the tree, and the +1s of negations that are not yet added.
struct Rows {
    rows: Vec<Wire>,
    negations: Wire,
}

pub(crate) fn place(
    b: &mut Builder,
    layout: &Layout,
    tree: &CompressorTree,
    cuts: Cuts,
    start: &Wire,
    x: &[DigitWires],
    y: &[Multiplicand],
) -> Stream {
    let (bits, width) = (layout.steps[0].operand_bits, layout.steps[0].columns - 2);
    let filled = if layout.shape.serial_y { filled(b, start, bits, cuts) } else { Wire::default() };
    let about = "One term's addends, with their sign bits inverted.";
    let place_term = |(index, (x, y))| {
        b.module(&format!("term{index}"), &format!("term_{}", bits + 1), about, |b| {
            term(b, cuts, &filled, x, y)
        })
    };
    let addends: Vec<Addend> = x.iter().zip(y).enumerate().flat_map(place_term).collect();

    let mut rows = Rows {
        negations: addends.iter().map(|addend| addend.carry_in.clone()).collect(),
        rows: addends.into_iter().map(|addend| addend.word).collect(),
    };
    if tree.filler > 0 {
        rows.rows.push(
            Wire::constant(tree.filler, tree.filler.ilog2() as usize + 1)
                .top(tree.filler.ilog2() as usize + 1 + bits),
        );
    }
    for (index, levels) in tree.levels.chunks(CompressorTree::LEVELS_PER_CYCLE).enumerate() {
        let about =
            format!("Cycle {} of the compressor tree, on {} rows.", index + 1, rows.rows.len());
        rows = b.section(&format!("tree{}", index + 1), &about, |b| {
            let mut rows = rows.through(b, "row", Builder::register);
            for (depth, level) in levels.iter().enumerate() {
                rows = rows.compressed(b, depth, level, width);
            }
            rows
        });
    }

    // One gate after the tree ignores the inputs after digit n, for all terms at once.
    let last_start = b.delay_flag("tree_start", start, cuts.before_row() + tree.cycles() - 1);
    let (taking, _) = input_window(b, &last_start, layout.shape.n);
    let [idle] = b.place("idle", Not::new(1), &[&taking]);
    let signed = rows.signed(b, width);
    let [first, second] = [("first", &signed[0]), ("second", &signed[1])]
        .map(|(name, word)| b.register_cleared(name, word, &idle));
    let carry_in = b.register_cleared("carry_in", &rows.negations.low(2), &idle);
    let addends = [
        Addend { word: first, carry_in: carry_in.bit(0) },
        Addend { word: second, carry_in: carry_in.bit(1) },
    ];
    recurrence(b, layout, cuts, (&last_start, 1), &addends)
}

/// Forms one term's addends, with their sign bits inverted so that the tree needs no sign
/// extension.
fn term(
    b: &mut Builder,
    cuts: Cuts,
    filled: &Wire,
    x: &DigitWires,
    y: &Multiplicand,
) -> Vec<Addend> {
    let x = x.through(b, "x", Builder::import).decoded(b, "x_decoder").delayed_if(
        b,
        "x_digit",
        cuts.digits,
    );
    let addends = match y.import(b) {
        Multiplicand::Parallel(word) => vec![Addend::select(b, "y_selector", &x, &word)],
        Multiplicand::Digits(y) => {
            let y = y.decoded(b, "y_decoder").delayed_if(b, "y_digit", cuts.digits);
            let filled = b.import("filled", filled);
            // While digit 1 comes, the converter still holds the last operation's x, so y's digit
            // is gated to zero.
            let y_taken = gated(b, "y_gate", &filled.place(1), &y);
            let (x_before, _) = convert(b, "x", &filled, &x);
            let (_, y_after) = convert(b, "y", &filled, &y);
            vec![x_before.times(b, "x_selector", &y_taken), y_after.times(b, "y_selector", &x)]
        }
    };
    let offset = |(index, addend): (usize, &Addend)| {
        let [top] = b.place(&format!("offset{index}"), Not::new(1), &[&addend.word.place(1)]);
        let row = Wire::join([&top, &addend.word.low(addend.word.width() - 1)]);
        Addend {
            word: b.export(&format!("row{index}"), &row),
            carry_in: b.export(&format!("negated{index}"), &addend.carry_in),
        }
    };
    addends.iter().enumerate().map(offset).collect()
}

impl Rows {
    fn through(&self, b: &mut Builder, name: &str, passage: impl Passage) -> Self {
        Self {
            rows: self
                .rows
                .iter()
                .enumerate()
                .map(|(index, row)| passage(b, &format!("{name}{index}"), row))
                .collect(),
            negations: passage(b, &format!("{name}_negations"), &self.negations),
        }
    }

    /// Places one level of the tree, and returns its rows. Their total fits `limit` bits, so no row
    /// needs more.
    fn compressed(&self, b: &mut Builder, depth: usize, level: &TreeLevel, limit: usize) -> Self {
        let mut rows = Vec::new();
        let mut negations = self.negations.fields(1).into_iter();
        for (index, triple) in level.triples.iter().enumerate() {
            let mut widths = triple.map(|row| self.rows[row].width());
            widths.sort_unstable();
            let [first, second, third] = triple.map(|row| self.rows[row].low(widths[2]));
            let negation = negations.next().unwrap_or_else(|| Wire::zeros(1));
            let inputs = [&first, &second, &third, &negation];
            let [sum, carry, overflow] =
                b.place(&format!("csa{depth}_{index}"), Csa32::new(widths[2]), &inputs);
            rows.extend([
                sum,
                b.keep_low(&Wire::join([&overflow, &carry]), limit.min(widths[1] + 1)),
            ]);
        }
        rows.extend(level.passed.iter().map(|&row| self.rows[row].clone()));
        Self { rows, negations: negations.collect() }
    }

    /// Returns the last two rows as a stage's signed addends of `width` bits.
    fn signed(&self, b: &mut Builder, width: usize) -> [Wire; 2] {
        let [first, second] =
            [0, 1].map(|index| self.rows.get(index).unwrap_or(Wire::NONE).low(width));
        let [sign] = b.place(
            "recentre",
            Recentre::default(),
            &[&Wire::join([&first.place(1), &second.place(1)])],
        );
        [first.low(width - 1).low(width), Wire::join([&sign, &second.low(width - 1)])]
    }
}
