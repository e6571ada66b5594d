//! Finds what keeps a value from being exact: a constant or an operation whose binary places never
//! end.

use super::{Definition, Draft, Fault};
use crate::datapath::rational::{places, shown};
use crate::datapath::{Jump, Rational};
use num_traits::Zero;
use std::collections::HashSet;

const OR_APPROX: &str =
    "Or write approx(..., BITS) around the inexact value, if it may round either way";

impl Draft {
    /// Refuses a jump that a rounding error could move.
    pub fn check_deciders(&self) -> Result<(), Fault> {
        let mut seen = HashSet::new();
        for op in &self.ops {
            if let Definition::Jump(jump, operands) = &op.form
                && let Some(cause) =
                    jump.deciders(operands).iter().find_map(|a| self.inexact_part(*a, &mut seen))
            {
                let name = jump.name();
                return Err(op.origin.fault(format!(
                    "what decides {name} must be exact, but {cause}. {OR_APPROX}"
                )));
            }
        }
        Ok(())
    }

    /// Says what is inexact among all that `root` depends on, and the remedy. Operations in `seen`
    /// are passed over, and so is all before an `approx`.
    pub fn inexact_part(&self, root: usize, seen: &mut HashSet<usize>) -> Option<String> {
        let mut waiting = vec![root];
        while let Some(op) = waiting.pop() {
            if seen.insert(op) && !self.ops[op].form.is_approx() {
                if let Some(cause) = self.own_inexactness(op) {
                    return Some(cause);
                }
                waiting.extend(self.ops[op].form.operands());
            }
        }
        None
    }

    fn own_inexactness(&self, op: usize) -> Option<String> {
        let is_endless = |constant: &&Rational| places(constant).is_none();
        match &self.ops[op].form {
            Definition::Sum(terms) => {
                let weights = terms
                    .linear
                    .iter()
                    .map(|it| &it.0)
                    .chain(terms.products.iter().map(|it| &it.0));
                let constant = shown(weights.chain([&terms.constant]).find(is_endless)?);
                Some(format!(
                    "the constant {constant} is no binary fraction: write round({constant}, 16)"
                ))
            }
            Definition::Divide(_, b) => match self.ops[*b].form.as_constant() {
                Some(divisor) if divisor.is_zero() || places(&divisor.recip()).is_some() => None,
                Some(divisor) => Some(format!(
                    "a division by {0} is not: multiply by round(1 / {0}, 16)",
                    shown(divisor)
                )),
                None => {
                    Some("a division by a value is not: put floor or round right around it".into())
                }
            },
            Definition::Sqrt(_) | Definition::GuardedRoot(_) => Some(
                "a square root is not: put floor or round right around it, or work on the square"
                    .into(),
            ),
            Definition::Function(curve, _) => Some(format!(
                "{} of a signal is not: write approx(..., BITS)",
                curve.function.name()
            )),
            Definition::Jump(Jump::Lookup(table), _) => {
                let entry = shown(table.iter().find(is_endless)?);
                Some(format!(
                    "its table has {entry}, which is no binary fraction: write lookup(round(TABLE, 16), ...)"
                ))
            }
            _ => None,
        }
    }
}
