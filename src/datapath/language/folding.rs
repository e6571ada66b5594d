//! Works out constants as they are recorded.

use super::constant::{Constant, Function, KEPT_BITS};
use super::record::{Datapath, Elements, Record};
use super::value::Value;
use crate::datapath::analysis::Doubt;
use crate::datapath::normal::{Definition, Outcome};
use crate::number::elementary::{self, PROVEN_BITS};
use crate::number::rational::{Rational, greater, lesser, minus, plus, root_bounds, times};
use num_traits::{One, Signed, Zero};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

impl Record {
    /// Returns what a constant's stand-in comes from, which is nearly always the constant itself.
    ///
    /// Users' hardware depends on two exceptions. An entry under a constant index is taken as its
    /// stand-in in all that follows. What only a formula can work out, such as the root of sin(pi),
    /// has no stand-in, nor has what is made of it: they stay operations in the draft.
    pub fn basis(&self, op: usize) -> Option<&Constant> {
        self.bases.get(&op).map_or_else(|| self.constants.get(&op), Option::as_ref)
    }

    /// Returns the rational that the equations get in place of the constant `op`.
    pub fn stand_in(&self, op: usize) -> Rational {
        self.basis(op).unwrap_or(&self.constants[&op]).stand_in()
    }

    /// Returns how far a constant's stand-in may be off, unless it is proven to be exact.
    pub fn doubt(&self, op: usize) -> Option<Doubt> {
        let stand_in = self.stand_in(op);
        if self.proven(op).as_ref() == Some(&stand_in) {
            return None;
        }
        let [low, high] = self.constants[&op].ends().map(|end| minus(end, &stand_in).abs());
        let origin = self.draft.ops[op].origin.clone();
        Some(Doubt { size: greater(&low, &high).clone(), stand_in, origin })
    }

    /// Returns the doubts of the tables, and of the constants that an output or a value that varies
    /// reads.
    pub fn doubts(&self) -> FxHashMap<usize, Doubt> {
        let ops = self.draft.ops.iter().enumerate();
        let built = ops.filter(|(index, _)| self.basis(*index).is_none());
        let read = built.flat_map(|(_, op)| op.form.operands());
        let read = BTreeSet::from_iter(read.chain(self.draft.outputs.iter().copied()));
        let read = read.into_iter().filter(|op| self.basis(*op).is_some());
        let doubts = read.filter_map(|op| Some((op, self.doubt(op)?)));
        doubts.chain(self.table_doubts.clone()).collect()
    }

    /// Notes the value of a new `op`, if all that its `form` reads is constant and it has one.
    pub fn fold(&mut self, op: usize, form: &Definition) -> Outcome<()> {
        let operands = form.operands();
        if !operands.iter().all(|a| self.constants.contains_key(a)) {
            return Ok(());
        }
        let constant = bounds_of(form, |a| self.constants.get(&a));
        let is_plain = !operands.iter().any(|a| self.bases.contains_key(a));
        let basis = if is_plain { constant.clone() } else { bounds_of(form, |a| self.basis(a)) };
        if let Some(constant) = &constant
            && basis.as_ref().unwrap_or(constant).is_sharp()
        {
            self.constants.insert(op, constant.clone());
            self.bases.extend((!is_plain).then_some((op, basis)));
            return Ok(());
        }
        // Without a later operation, the hardware can take a root by itself.
        let is_needed = basis.is_some() && self.has_later_operation;
        match self.by_formula(form, constant.as_ref()) {
            Some(value) => {
                self.constants.insert(op, Constant::Exact(value));
                self.bases.extend((!is_needed).then_some((op, None)));
                Ok(())
            }
            None if !is_needed => Ok(()),
            None => Err(format!(
                "this constant cannot be worked out to {KEPT_BITS} bits, as its parts cancel: rewrite it"
            )),
        }
    }

    /// Returns a value that wide `bounds`, or the lack of any, leave open, but that the formula
    /// proves.
    fn by_formula(&self, form: &Definition, bounds: Option<&Constant>) -> Option<Rational> {
        let candidate = match (bounds, form) {
            (Some(bounds), _) => bounds.candidate(),
            (None, Definition::Sqrt(_)) => None,
            (None, _) => return None,
        };
        [Rational::zero()].into_iter().chain(candidate).find(|value| self.is_equal(form, value))
    }

    /// Records an operation for the `constant` that `function` gives. It may have another `basis`.
    pub fn constant_op(
        &mut self,
        function: Function,
        constant: Constant,
        basis: Option<Constant>,
    ) -> Outcome<usize> {
        self.has_later_operation = true;
        let source = basis.as_ref().unwrap_or(&constant);
        if !source.is_sharp() || !source.is_short() {
            return Err(format!(
                "this constant cannot be worked out to {KEPT_BITS} bits: rewrite it"
            ));
        }
        let op = self.op(Definition::constant(source.stand_in()))?;
        self.constants.insert(op, constant);
        self.bases.extend(basis.map(|basis| (op, Some(basis))));
        self.functions.insert(op, function);
        Ok(op)
    }
}

/// Returns the bounds of `form`, given those of each `constant`.
fn bounds_of<'c>(
    form: &Definition,
    constant: impl Fn(usize) -> Option<&'c Constant>,
) -> Option<Constant> {
    let of = |op: &usize| constant(*op);
    let exact = |value: &Rational| Constant::Exact(value.clone());
    let greater = |a: &Rational, b: &Rational| greater(a, b).clone();
    match form {
        Definition::Sum(terms) => {
            let linear = terms.linear.iter().map(|(by, a)| of(a)?.combined(&exact(by), times));
            let products = (terms.products.iter())
                .map(|(by, a, b)| of(a)?.combined(of(b)?, times)?.combined(&exact(by), times));
            linear
                .chain(products)
                .try_fold(exact(&terms.constant), |sum, term| sum.combined(&term?, plus))
        }
        Definition::Min(a, b) => of(a)?.combined(of(b)?, |a, b| lesser(a, b).clone()),
        Definition::Max(a, b) => of(a)?.combined(of(b)?, greater),
        Definition::Relu(a) => of(a)?.combined(&exact(&Rational::zero()), greater),
        Definition::Abs(a) => {
            of(a)?.combined(&of(a)?.combined(&exact(&-Rational::one()), times)?, greater)
        }
        Definition::Divide(a, b) => {
            let [low, high] = of(b).filter(|_| of(a).is_some())?.ends();
            let is_clear = low.is_positive() || high.is_negative();
            of(a)?
                .combined(&is_clear.then(|| Constant::between([high.recip(), low.recip()]))?, times)
        }
        Definition::Sqrt(a) => {
            let [low, high] = Some(of(a)?.ends()).filter(|[low, _]| !low.is_negative())?;
            Some(Constant::between([
                root_bounds(low, PROVEN_BITS).0,
                root_bounds(high, PROVEN_BITS).1,
            ]))
        }
        _ => None,
    }
}

impl Datapath {
    /// Returns the constant π.
    #[track_caller]
    pub fn pi(&self) -> Value<'_> {
        self.value(|record| {
            let bounds = Constant::between(elementary::pi());
            Ok(Elements::single(record.constant_op(Function::Pi, bounds, None)?))
        })
    }
}
