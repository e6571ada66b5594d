//! Holds results against the exact values, and remembers the extremes of both errors and results.

use crate::error::{Error, Result};
use crate::number::{Digits, ErrorBound, Fraction, Operand};
use crate::unit::drive::Operation;
use crate::unit::export::describe_bound;
use crate::unit::{Memory, Placement, Unit};

#[derive(Default)]
pub(super) struct Errors {
    /// The extremes of the errors seen so far, in ulp.
    pub limits: ErrorBound,
    /// For each term of each result, its lowest and its highest value so far.
    pub ends: Vec<[Fraction; 2]>,
}

impl Errors {
    pub fn judge(
        &mut self,
        unit: &Unit,
        operation: &Operation,
        results: &[Digits],
        memory: &mut Memory,
    ) -> Result<()> {
        let promises = unit.result_terms().zip(&unit.promises);
        let errors = unit.exact_next(&operation.operands(), memory)?.into_iter().zip(results);
        for (term, ((exact, result), (placed, promise))) in errors.zip(promises).enumerate() {
            let result = result.value();
            let error = exact - &result;
            let ulps = error.scaled(placed.value.digits as i32);
            if !promise.bound.contains(&error) {
                return Err(Error::Hardware(format!(
                    "for {} the error of {} is {:.4} ulp, which is outside the bound",
                    spell(unit, operation),
                    placed.value.name,
                    ulps.to_f64()
                )));
            }
            if ulps < self.limits.low {
                self.limits.low = ulps;
            } else if ulps > self.limits.high {
                self.limits.high = ulps;
            }
            self.widen(term, result);
        }
        Ok(())
    }

    fn widen(&mut self, term: usize, value: Fraction) {
        match self.ends.get_mut(term) {
            None => self.ends.push([value.clone(), value]),
            Some([low, _]) if value < *low => *low = value,
            Some([_, high]) if value > *high => *high = value,
            Some(_) => {}
        }
    }

    pub fn merged(mut self, other: Self) -> Self {
        self.limits = self.limits.with(other.limits.low).with(other.limits.high);
        for (term, ends) in other.ends.into_iter().enumerate() {
            ends.into_iter().for_each(|end| self.widen(term, end));
        }
        self
    }

    pub fn describe(&self) -> String {
        describe_bound(&self.limits, 0)
    }
}

/// Returns the operands as `mul` or `run` would take them.
pub(super) fn spell(unit: &Unit, operation: &Operation) -> String {
    let operand = |(Placement { value, .. }, terms): (&Placement, &Vec<Operand>)| {
        let spelled = |term: &Operand| match value.format.is_online() {
            true => value.format.spell(term, value.digits),
            false => term.value().scaled(value.exponent).to_string(),
        };
        let terms: Vec<String> = terms.iter().map(spelled).collect();
        format!("{} = {}", value.name, terms.join(" "))
    };
    unit.operands.iter().zip(&operation.0).map(operand).collect::<Vec<_>>().join(", ")
}
