//! The exact formulas of a record's constants, which `identities` works out when they are needed.

use crate::datapath::normal::Terms;
use crate::number::symbolic::{Algebra, Form};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::sync::Arc;

/// The formulas that have been needed so far, by operation. Most constants never need one.
#[derive(Clone, Debug, Default)]
pub(super) struct Formulas {
    pub algebra: Algebra,
    pub forms: FxHashMap<usize, Arc<Form>>,
    pub reciprocals: FxHashMap<usize, Arc<Form>>,
}

impl Formulas {
    pub fn compared(&mut self, a: &Form, b: &Form) -> Option<Ordering> {
        let difference = self.algebra.difference(a, b)?;
        self.algebra.sign(&difference)
    }

    pub fn sum<'f>(&mut self, terms: &Terms, of: impl Fn(usize) -> &'f Form) -> Option<Form> {
        let mut sum = Form::rational(&terms.constant);
        for (weight, a) in &terms.linear {
            self.algebra.add(&mut sum, weight, of(*a))?;
        }
        for (weight, a, b) in &terms.products {
            let product = self.algebra.product(of(*a), of(*b))?;
            self.algebra.add(&mut sum, weight, &product)?;
        }
        Some(sum)
    }
}
