//! What is proven of a constant: by its bounds where they tell, and else by its formula.

use super::constant::{Constant, Function};
use super::formulas::Formulas;
use super::record::Record;
use crate::datapath::normal::Definition;
use crate::number::rational::{Rational, compare, power};
use crate::number::symbolic::Form;
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
use std::collections::BTreeSet;
use std::sync::Arc;

/// A value that varies is followed as a formula while that has at most so many terms.
const MOST_TERMS: usize = 64;

impl Record {
    /// Tells how the constant of `op` compares with `value`, if that can be proven.
    pub fn compared(&self, op: usize, value: &Rational) -> Option<Ordering> {
        match self.constants[&op].ends().map(|end| compare(end, value)) {
            [low, high] if low == high => Some(low),
            _ => {
                let formulas = &mut *self.formulas.borrow_mut();
                let form = formulas.of(self, op);
                formulas.compared(&form, &Form::rational(value))
            }
        }
    }

    /// Returns the value of a constant, if it is rational as written or proven to be a short binary
    /// fraction.
    pub fn proven(&self, op: usize) -> Option<Rational> {
        let candidate = self.constants.get(&op)?.candidate()?;
        self.compared(op, &candidate)?.is_eq().then_some(candidate)
    }

    /// Whether `form`, which reads only constants, is proven to be `value`.
    pub fn is_equal(&self, form: &Definition, value: &Rational) -> bool {
        let formulas = &mut *self.formulas.borrow_mut();
        form.operands().into_iter().for_each(|operand| drop(formulas.of(self, operand)));
        let form = formulas.of_definition(self, form);
        form.and_then(|it| formulas.compared(&it, &Form::rational(value))) == Some(Ordering::Equal)
    }

    /// Returns the operations in which the stand-ins' errors cancel, as in x * pi / pi, and the
    /// operations that each is a polynomial of. It is the same polynomial with the true constants.
    pub fn cancelling_ops(&self) -> FxHashMap<usize, Vec<usize>> {
        let doubts = self.doubts();
        let formulas = &mut *self.formulas.borrow_mut();
        let (mut found, mut followed) = (FxHashMap::default(), FxHashMap::default());
        for (index, op) in self.draft.ops.iter().enumerate() {
            let operands = op.form.operands();
            let is_doubted = |a: &usize| followed.contains_key(a) || doubts.contains_key(a);
            if self.basis(index).is_some() || !operands.iter().any(is_doubted) {
                continue;
            }
            let mut leaves = BTreeSet::new();
            let mut both = |a: usize| match (followed.get(&a), self.basis(a)) {
                (Some(Polynomials { forms, leaves: own }), _) => {
                    leaves.extend(own);
                    forms.clone()
                }
                (_, Some(basis)) => {
                    [formulas.of(self, a), Form::rational(&basis.stand_in()).into()]
                }
                _ => {
                    leaves.insert(a);
                    [(); 2].map(|()| formulas.algebra.unknown(a).into())
                }
            };
            let read: FxHashMap<usize, _> = operands.iter().map(|a| (*a, both(*a))).collect();
            let Some(forms) = formulas.with_and_without_stand_ins(self, &op.form, &read) else {
                continue;
            };
            if formulas.compared(&forms[0], &forms[1]) == Some(Ordering::Equal) {
                found.insert(index, Vec::from_iter(leaves.iter().copied()));
            }
            followed.insert(index, Polynomials { forms, leaves });
        }
        found
    }
}

/// A value with the true constants and with their stand-ins, in terms of the operations `leaves`.
struct Polynomials {
    forms: [Arc<Form>; 2],
    leaves: BTreeSet<usize>,
}

impl Formulas {
    /// Returns the formula of a constant. This keeps a stack of its own, as a chain may be very
    /// long.
    fn of(&mut self, record: &Record, wanted: usize) -> Arc<Form> {
        let mut waiting = vec![wanted];
        while let Some(&op) = waiting.last() {
            let operands = match (&record.constants[&op], record.functions.get(&op)) {
                (Constant::Exact(_), _) => Vec::new(),
                (_, Some(function)) => Vec::from_iter(function.operand()),
                _ => record.draft.ops[op].form.operands(),
            };
            let count = waiting.len();
            waiting.extend(operands.into_iter().filter(|it| !self.forms.contains_key(it)));
            if waiting.len() == count {
                waiting.pop();
                if !self.forms.contains_key(&op) {
                    let form = self.of_op(record, op);
                    let form = form.unwrap_or_else(|| self.algebra.unknown(op));
                    self.forms.insert(op, form.into());
                }
            }
        }
        self.forms[&wanted].clone()
    }

    fn of_op(&mut self, record: &Record, op: usize) -> Option<Form> {
        let (constant, algebra) = (&record.constants[&op], &mut self.algebra);
        let form = match (constant, record.functions.get(&op)) {
            (Constant::Exact(value), _) => return Some(Form::rational(value)),
            (_, Some(Function::Pi)) => algebra.pi(),
            (_, Some(Function::Sin(a))) => algebra.sine(&self.forms[a], 0)?,
            (_, Some(Function::Cos(a))) => algebra.sine(&self.forms[a], 1)?,
            (_, Some(Function::Exp(a))) => algebra.exponential(&self.forms[a])?,
            (_, Some(Function::Log(a))) => algebra.logarithm(&self.forms[a])?,
            (_, Some(Function::Entry(a))) => Form::clone(&self.forms[a]),
            (_, Some(Function::Other)) => return None,
            (_, None) => self.of_definition(record, &record.draft.ops[op].form)?,
        };
        // The shortest spelling lets more be proven of the constants that are made of this one.
        let short = constant.candidate().map(|value| Form::rational(&value));
        Some(short.filter(|it| self.compared(&form, it) == Some(Ordering::Equal)).unwrap_or(form))
    }

    /// Returns the formula of `form`, whose operands must have theirs already.
    fn of_definition(&mut self, record: &Record, form: &Definition) -> Option<Form> {
        let operands = form.operands().into_iter();
        let read: FxHashMap<usize, _> = operands.map(|a| (a, self.forms[&a].clone())).collect();
        let zero = Constant::Exact(Rational::zero());
        let mut order = |a: usize, b: Option<usize>| {
            let [low, high] = record.constants[&a].ends();
            match b.map_or(&zero, |b| &record.constants[&b]).ends() {
                [_, end] if compare(low, end).is_gt() => Some(Ordering::Greater),
                [end, _] if compare(high, end).is_lt() => Some(Ordering::Less),
                _ => self.compared(&read[&a], b.map_or(&Form::default(), |b| &read[&b])),
            }
        };
        let copy = |a: usize| Some(Form::clone(&read[&a]));
        match *form {
            Definition::Sum(ref terms) => self.sum(terms, |a| &read[&a]),
            Definition::Min(a, b) => copy(if order(a, Some(b))?.is_le() { a } else { b }),
            Definition::Max(a, b) => copy(if order(a, Some(b))?.is_ge() { a } else { b }),
            Definition::Relu(a) | Definition::Abs(a) | Definition::Sqrt(a) => {
                match (form, order(a, None)?) {
                    (_, Ordering::Equal) | (Definition::Relu(_), Ordering::Less) => {
                        Some(Form::default())
                    }
                    (Definition::Sqrt(_), Ordering::Less) => None,
                    (Definition::Sqrt(_), _) => self.algebra.power(&read[&a], &power(-1)),
                    (_, Ordering::Less) => self.algebra.weighted(&read[&a], &-Rational::one()),
                    _ => copy(a),
                }
            }
            Definition::Divide(a, b) => {
                let reciprocal = self.reciprocal(record, b)?;
                self.algebra.product(&read[&a], &reciprocal)
            }
            _ => None,
        }
    }

    /// Returns the formula of 1 / `op`. It is kept, since a whole table may be divided by one long
    /// sum.
    fn reciprocal(&mut self, record: &Record, op: usize) -> Option<Arc<Form>> {
        if !self.reciprocals.contains_key(&op) {
            let [low, high] = record.constants[&op].ends();
            let sign = (low.is_positive() || high.is_negative()).then(|| low.signum())?;
            let size = self.algebra.weighted(&self.forms[&op], &sign)?;
            let reciprocal = self.algebra.power(&size, &-Rational::one())?;
            self.reciprocals.insert(op, self.algebra.weighted(&reciprocal, &sign)?.into());
        }
        self.reciprocals.get(&op).cloned()
    }

    /// Returns the formulas of a sum, or of a division by a constant, with the true constants and
    /// with their stand-ins. `read` has both formulas of each operand.
    fn with_and_without_stand_ins(
        &mut self,
        record: &Record,
        form: &Definition,
        read: &FxHashMap<usize, [Arc<Form>; 2]>,
    ) -> Option<[Arc<Form>; 2]> {
        let [written, built] = match form {
            Definition::Sum(terms) => [0, 1].map(|side| self.sum(terms, |a| &read[&a][side])),
            Definition::Divide(a, b) => {
                let stand_in = Some(record.basis(*b)?.stand_in()).filter(|it| !it.is_zero())?;
                let reciprocal = self.reciprocal(record, *b)?;
                [
                    self.algebra.product(&read[a][0], &reciprocal),
                    self.algebra.weighted(&read[a][1], &stand_in.recip()),
                ]
            }
            _ => return None,
        };
        let forms = [written?, built?];
        forms.iter().all(|it| it.term_count() <= MOST_TERMS).then(|| forms.map(Arc::new))
    }
}
