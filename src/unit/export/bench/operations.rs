//! The lines of a bench that make each operation's operands and its exact result.

use super::samples::{Samples, SolvedSample};
use super::{Bench, format_and_size, format_name};
use crate::number::Operand;
use crate::unit::{Formula, Placement, Value};

impl Bench<'_> {
    fn list(&self, samples: &Samples) -> Vec<String> {
        let mut statements = Vec::new();
        let (mut terms, mut results) = (0.., 0..);
        for SolvedSample { operation, exact, modelled } in &samples.rows {
            let operands = self.unit.operands.iter().zip(&operation.0);
            let operands = operands.filter(|(placed, _)| !placed.value.is_parameter);
            let operands =
                operands.flat_map(|(placed, all)| all.iter().map(move |term| (placed, term)));
            for ((placed, term), index) in operands.zip(&mut terms) {
                statements
                    .push(format!("samples[{index}] = {{{}}};", self.code(&placed.value, term)));
            }
            for (((exact, modelled), (placed, promise)), index) in
                exact.iter().zip(modelled).zip(self.promises()).zip(&mut results)
            {
                statements.push(format!(
                    "answers[{index}] = {};",
                    self.wide(exact, self.places(placed, promise))
                ));
                let modelled = self.wide(&modelled.value(), placed.value.digits);
                statements.push(format!("modelled[{index}] = {modelled};"));
            }
        }
        statements.chunks(3).map(|line| line.join(" ")).collect()
    }

    pub(super) fn corners(&self) -> Vec<String> {
        if let Some(samples) = &self.samples {
            return self.list(samples);
        }
        let line = |(index, corner): (usize, Vec<Operand>)| {
            let codes = corner.iter().zip(&self.unit.operands).rev();
            let codes: Vec<String> =
                codes.map(|(operand, placed)| self.code(&placed.value, operand)).collect();
            format!("corners[{index}] = {{{}}};", codes.join(", "))
        };
        self.unit.corners().into_iter().enumerate().map(line).collect()
    }

    fn code(&self, value: &Value, operand: &Operand) -> String {
        let [first, second] = value.format.encode(operand, value.digits);
        format!("{bus}'h{second:x}, {bus}'h{first:x}", bus = self.bus)
    }

    pub(super) fn make(&self) -> Vec<String> {
        let operand = |(index, Placement { value, .. }): (usize, &Placement)| {
            let first = self.first_term(index);
            match value.fixed {
                Some(constant) => {
                    format!(
                        "values[{first}] = {}; // {}",
                        self.wide(&constant.value(), value.digits),
                        value.name
                    )
                }
                None => format!(
                    "for (k = 0; k < {}; k = k + 1) make_term({index}, {first} + k, {}, counted); // {}",
                    value.terms,
                    format_and_size(value, value.coding().bus_bits()),
                    value.name
                ),
            }
        };
        let operands = self.unit.operands.iter().enumerate();
        let mut lines: Vec<String> =
            operands.filter(|(_, placed)| !placed.value.is_parameter).map(operand).collect();
        if self.samples.is_none() {
            lines.extend(self.confine());
        }
        for (index, (placed, promise)) in self.promises().enumerate() {
            let extra = self.places(placed, promise)
                - promise.formula.places(&|operand| self.digits(operand));
            lines.extend(self.compute(&promise.formula, index, extra));
            lines
                .push(format!("exact[ago(0)*RESULTS + {index}] = total; // {}", placed.value.name));
        }
        lines
    }

    /// Returns statements that make the operands legal: first their ranges, then their relations.
    fn confine(&self) -> Vec<String> {
        let values = || self.unit.operands.iter().map(|placed| &placed.value).enumerate();
        let ranges = values().filter_map(|(index, value)| {
            let ends = <[Operand; 2]>::from(value.range?);
            Some((index, value, ends.map(|end| self.wide(&end.value(), value.digits))))
        });
        let relations = values().filter_map(|(index, value)| {
            let limit = format!("values[{}]", self.first_term(value.smaller_than?));
            Some((index, value, [format!("1 - {limit}"), format!("{limit} - 1")]))
        });
        let line = |(index, value, [low, high]): (usize, &Value, [String; 2])| {
            format!(
                "for (k = 0; counted && k < {}; k = k + 1) confine({} + k, {}, {low}, {high}); // {}",
                value.terms,
                self.first_term(index),
                format_name(value.format),
                value.name
            )
        };
        ranges.chain(relations).map(line).collect()
    }

    /// Returns statements that leave the value of `formula` in `total`, with `extra` more fraction
    /// bits.
    fn compute(&self, formula: &Formula, result: usize, extra: usize) -> Vec<String> {
        match *formula {
            Formula::Equations => {
                vec![format!("total = answers[sent % OPERATIONS * RESULTS + {result}];")]
            }
            Formula::Sum(a, b) => {
                let places = self.digits(a).max(self.digits(b)) + extra;
                let [a, b] = [a, b].map(|at| {
                    format!("(values[{}] << {})", self.first_term(at), places - self.digits(at))
                });
                vec![format!("total = {a} + {b};")]
            }
            Formula::Product(a, b) | Formula::InnerProduct(a, b) => {
                let (terms, [a, b]) =
                    (self.unit.operands[a].value.terms, [a, b].map(|at| self.first_term(at)));
                let product = format!("(values[{a} + k] * values[{b} + k] << {extra})");
                vec![
                    "total = 0;".into(),
                    format!("for (k = 0; k < {terms}; k = k + 1) total = total + {product};"),
                ]
            }
            Formula::Quotient { dividend, divisor, places } => {
                let shift = places - 1 + self.digits(divisor) - self.digits(dividend);
                let [x, y] = [dividend, divisor].map(|at| self.first_term(at));
                let solved = format!("solved(values[{x}] << {shift}, values[{y}], {places})");
                vec![format!("if (counted) total = {solved} << {extra};")]
            }
            Formula::Root { operand, doubled, places } => {
                let shift = 2 * (places - 1) + usize::from(doubled) - self.digits(operand);
                let solved =
                    format!("solved(values[{}] << {shift}, 0, {places})", self.first_term(operand));
                vec![format!("if (counted) total = {solved} << {extra};")]
            }
            Formula::Scaled(ref inner, _) => self.compute(inner, result, extra),
            Formula::Rectified(ref inner) => {
                let rectify = ["sums[ago(0)] = total;", "if (total < 0) total = 0;"];
                [self.compute(inner, result, extra), rectify.map(String::from).into()].concat()
            }
        }
    }
}
