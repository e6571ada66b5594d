//! A sum's hardware, wired from the parts in [`crate::rtl::parts`].

mod fanout;
mod multiplicand;
mod residual;
mod rows;

pub(crate) use multiplicand::TermWires;

use super::layout::Layout;
use super::request::Factor;
use super::rows::Summand;
use crate::arithmetic::probes::{OperandProbe, Probe, StepProbes};
use crate::number::Fraction;
use crate::rtl::hdl::{Builder, Wire};
use multiplicand::Multiplicands;
use residual::SplitResidual;

fn step_name(index: usize) -> String {
    format!("step{}", index + 1)
}

impl Layout {
    /// Places the sum, and returns the result's digits, laid out as the operands have theirs. Only
    /// a reused stage reads `start`, which is high in step 0. Such a stage's output is not zero
    /// outside the result.
    pub fn place(&self, b: &mut Builder, start: &Wire, terms: &[TermWires]) -> Wire {
        // The cut may leave an operand's last digits and bits out.
        terms.iter().for_each(|term| b.discard(&Wire::join([&term.x, &term.y])));
        if self.request.reused {
            self.place_reused(b, start, terms)
        } else {
            self.place_unrolled(b, terms)
        }
    }

    fn place_unrolled(&self, b: &mut Builder, terms: &[TermWires]) -> Wire {
        let (mut multiplicands, mut residual) =
            (Multiplicands::new(self, terms), SplitResidual::first(self));
        let mut digits = Vec::new();
        for index in 0..self.step_count() {
            let about = match index.checked_sub(self.online_delay) {
                Some(digit) => format!("Step {} gives result digit {}.", index + 1, digit + 1),
                None => format!("Step {} gives no digit yet.", index + 1),
            };
            b.section(&step_name(index), &about, |b| {
                let addends = rows::place(b, self, index, terms, |b, row| {
                    multiplicands.unrolled(b, index, row)
                });
                digits.push(residual.advance(b, self, index, &addends, None));
            });
        }
        Wire::join(&digits)
    }

    fn place_reused(&self, b: &mut Builder, start: &Wire, terms: &[TermWires]) -> Wire {
        let latest_term = self.request.terms.iter().map(|term| term.first_step).max().unwrap_or(0);
        let cycles = self.cycles().before_rounding().max(latest_term);
        let mut starts = vec![start.clone()];
        if cycles > 0 {
            let rst = b.rst();
            let line = b.history("started", start, cycles, &rst);
            b.discard(&line);
            starts.extend(line.fields(1));
        }
        let mut multiplicands = Multiplicands::new(self, terms);
        let addends =
            rows::place(b, self, 0, terms, |b, row| multiplicands.reused(b, &starts, row));
        SplitResidual::default().advance(b, self, 0, &addends, Some(&starts))
    }

    /// Returns where the steps of a sum of one term can be read, inside the instances `scope`.
    pub fn probes(&self, scope: &[&str]) -> Vec<StepProbes> {
        let (cycles, bits) = (self.cycles(), self.request.radix.bits());
        let step = |index: usize| {
            let probe = |lag: usize, part: &str, signal: &str| {
                let part = if self.request.reused {
                    part.into()
                } else {
                    format!("{}_{part}", step_name(index))
                };
                let path = scope.iter().map(|&name| name.into()).chain([part, signal.into()]);
                Probe { cycle: index + lag, path: path.collect() }
            };
            let operand = |second: bool| {
                let term = &self.request.terms[0];
                let is_built =
                    |row: &Summand| matches!(row, Summand::Multiple(row) if row.second == second);
                term.pairing(second, index)?;
                self.step(index)?.rows.rows.iter().any(is_built).then(|| {
                    let part = multiplicand::name(self, 0, second) + "_multiple";
                    OperandProbe {
                        bits: probe(cycles.operands, &part, "operand"),
                        inverted: Some(probe(cycles.operands, &part, "negative")),
                        whole: usize::from(matches!(term.by, Factor::Stream { .. })),
                    }
                })
            };
            let places = bits + self.guard;
            let transferring = cycles.before_accumulator() + cycles.transferring;
            StepProbes {
                j: index as i32 - self.online_delay as i32,
                x: operand(true),
                y: operand(false),
                parts: vec![
                    (probe(cycles.before_rounding(), "round", "next_msp"), self.guard),
                    (probe(transferring, "transfer", "sum"), places),
                ],
                constant: Some(Fraction::new(
                    (-&self.excess[index]).scaled(places as i32).floor(),
                    -(places as i32),
                )),
                whole: bits + 1,
            }
        };
        (0..self.step_count()).map(step).collect()
    }
}
