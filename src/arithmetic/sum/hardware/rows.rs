//! A step's rows, and the tree that adds them.

use super::multiplicand::{Operands, TermWires, name};
use crate::arithmetic::sum::layout::Layout;
use crate::arithmetic::sum::rows::{Multiple, Summand, Table};
use crate::arithmetic::sum::tree::Reduction;
use crate::number::Radix;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Lookup, Multiple4, Not, Selector, add_unsigned, compress};

/// Unsigned rows, and the +1s of negations that are not yet added, the next one first.
#[derive(Default)]
pub(super) struct Addends {
    pub rows: Vec<Wire>,
    pub negations: Vec<Wire>,
}

/// Places a step's rows and their tree. Returns at most two rows, in the cycle in which the
/// accumulator takes them.
pub(super) fn place(
    b: &mut Builder,
    layout: &Layout,
    index: usize,
    terms: &[TermWires],
    mut operands: impl FnMut(&mut Builder, &Multiple) -> Operands,
) -> Addends {
    let mut addends = Addends::default();
    let Some(step) = layout.step(index) else { return addends };
    for (number, row) in step.rows.rows.iter().enumerate() {
        match row {
            Summand::Multiple(row) => {
                let operands = operands(b, row);
                let (word, negated) = multiple(b, layout, row, &operands);
                addends.rows.push(word);
                if row.completed { addends.negations.push(negated) } else { b.discard(&negated) }
            }
            Summand::Table(table) => {
                addends.rows.push(lookup(b, layout, index, &format!("table{number}"), table, terms))
            }
        }
    }
    for level in 0..=layout.levels() {
        if let Some(reductions) = level.checked_sub(1).and_then(|level| step.tree.levels.get(level))
        {
            addends = addends.added(b, level, reductions);
        }
        if layout.is_cut_after(level) {
            addends = addends.registered(
                b,
                level,
                step.tree.levels.get(level).map_or(&[], Vec::as_slice),
            );
        }
    }
    addends
}

/// Places one multiple. Returns its row, and the +1 that would complete its negation.
fn multiple(b: &mut Builder, layout: &Layout, row: &Multiple, operands: &Operands) -> (Wire, Wire) {
    let (name, Operands { digits, word }) =
        (name(layout, row.term, row.second) + "_multiple", operands);
    let (digit, padding) = (&digits[0], row.width - word.width());
    let (product, negated) = if layout.request.radix == Radix::Four {
        // The zeros below the multiplicand are inverted with it.
        let operand = Wire::join([word, &digit.bit(2).signed(padding)]);
        Multiple4::place(b, &name, digits, &operand)
    } else {
        let inputs = [&digit.bit(1), &digit.bit(0), &word.top(row.width)];
        let [product] = b.place_bitwise(&name, Selector::new, &inputs);
        (product, digit.bit(0))
    };
    (flipped(b, &format!("{name}_top"), &product), negated)
}

/// Turns two's complement into an unsigned row that is offset by half its range, and back.
fn flipped(b: &mut Builder, name: &str, row: &Wire) -> Wire {
    let [top] = b.place(name, Not::new(1), &[&row.place(1)]);
    Wire::join([&top, &row.low(row.width() - 1)])
}

fn lookup(
    b: &mut Builder,
    layout: &Layout,
    step: usize,
    name: &str,
    table: &Table,
    terms: &[TermWires],
) -> Wire {
    let digit = |&number: &usize| {
        let term = &layout.request.terms[number];
        let (wires, stream) = (term.x.wires(layout.request.radix), &terms[number].x);
        if layout.request.reused {
            stream.clone()
        } else {
            stream.top((step - term.first_step + 1) * wires).low(wires)
        }
    };
    let index = b.delay(
        &format!("{name}_index"),
        &table.terms.iter().map(digit).collect(),
        layout.cycles().operands,
    );
    Lookup::place(b, name, &index, &table.entries)
}

impl Addends {
    /// Whether an adder takes its rows in two's complement. An unsigned sum's top bit is a bare
    /// carry, which on iCE40 needs a cell and a route of its own to leave the chain.
    fn adds_signed(&self, pair: [usize; 2], width: usize) -> bool {
        width > 2 && pair.iter().all(|&row| self.rows[row].width() + 1 == width)
    }

    /// Puts registers after a level of the tree. A row that the `next` level takes as signed is
    /// stored signed, because synthesis cancels two flips of the top bit, but not across a
    /// register.
    fn registered(&self, b: &mut Builder, level: usize, next: &[Reduction]) -> Self {
        let mut taken_signed = vec![false; self.rows.len()];
        for reduction in next {
            if let Reduction::Add(pair, width) = *reduction {
                pair.iter().for_each(|&row| taken_signed[row] = self.adds_signed(pair, width));
            }
        }
        let row = |(number, row): (usize, &Wire)| {
            let name = format!("row{level}_{number}");
            if !taken_signed[number] {
                return b.register(&name, row);
            }
            let signed = flipped(b, &format!("{name}_sign"), row);
            let held = b.register(&name, &signed);
            flipped(b, &format!("{name}_top"), &held)
        };
        let rows = self.rows.iter().enumerate().map(row).collect();
        let negations =
            b.register(&format!("negated{level}"), &self.negations.iter().cloned().collect());
        Self { rows, negations: negations.fields(1) }
    }

    fn added(self, b: &mut Builder, level: usize, reductions: &[Reduction]) -> Self {
        let (mut rows, mut negations) = (Vec::new(), self.negations.iter().cloned());
        for (number, reduction) in reductions.iter().enumerate() {
            let name = format!("tree{level}_{number}");
            match *reduction {
                Reduction::Add(pair, width) if self.adds_signed(pair, width) => {
                    let [first, second] = pair.map(|row| {
                        flipped(b, &format!("{name}_sign{row}"), &self.rows[row]).signed(width)
                    });
                    let sum = add_unsigned(
                        b,
                        &name,
                        [&first, &second],
                        &negations.next().unwrap_or_default(),
                        width,
                    );
                    rows.push(flipped(b, &format!("{name}_top"), &sum));
                }
                Reduction::Add(pair, width) => {
                    let carry_in = negations.next().unwrap_or_default();
                    rows.push(add_unsigned(
                        b,
                        &name,
                        pair.map(|row| &self.rows[row]),
                        &carry_in,
                        width,
                    ));
                }
                Reduction::Compress(triple, widths) => {
                    let carry_in = negations.next().unwrap_or_else(|| Wire::zeros(1));
                    let (sum, carry) =
                        compress(b, &name, triple.map(|row| &self.rows[row]), &carry_in);
                    rows.extend([b.keep_low(&sum, widths[0]), b.keep_low(&carry, widths[1])]);
                }
                Reduction::Pass(row) => rows.push(self.rows[row].clone()),
            }
        }
        Self { rows, negations: negations.collect() }
    }
}
