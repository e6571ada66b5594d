//! Folds constants, shares equal operations, and fuses each sum that is read once into its reader.

use super::delay_lines::DelayLines;
use super::{Definition, Draft, DraftOp, Fault, Origin, Terms};
use crate::datapath::curve::Curve;
use crate::datapath::limits::{CONSTANT_BITS, NODES, OPERATIONS};
use crate::datapath::rational::{over, places, plus, root_bounds, times};
use crate::datapath::{Interval, Rational};
use crate::number::functions::Elementary;
use num_traits::{One, Signed, Zero};
use std::collections::{BTreeMap, HashMap};

/// Fusing can uncover equal operations and constants, and those more to fuse. Each pass is sound
/// alone.
const MOST_PASSES: usize = 8;
/// Where a chain of weights is too long to fold, a node begins once their product has this many bits.
const FOLDED_BITS: u64 = CONSTANT_BITS / 4;

impl Draft {
    pub fn simplified(self) -> Result<Self, Fault> {
        let mut draft = self.ordered()?;
        draft.after_passes().or_else(|_| {
            draft.has_unfolded_chain = true;
            draft.after_passes()
        })
    }

    fn after_passes(&self) -> Result<Self, Fault> {
        let size = |draft: &Self| -> usize {
            draft.ops.iter().map(|op| 1 + op.form.operands().len()).sum()
        };
        // Sharing comes first, so that a sum that is written twice counts as read twice.
        let mut draft = Pass::run(self, false)?;
        for _ in 0..MOST_PASSES {
            let before = size(&draft);
            draft = Pass::run(&draft, true)?;
            if size(&draft) == before {
                break;
            }
        }
        #[cfg(all(test, feature = "cli"))]
        super::fault::inject(&mut draft);
        Ok(draft)
    }

    /// Tells for each operation whether it is a sum that dissolves in its reader.
    fn fusible(&self) -> Vec<bool> {
        let (readings, count) = (self.readings(), self.ops.len());
        // `longest` has, for each sum, about the bits of its longest weight once all that is fused.
        let (mut fused, mut longest) = (vec![false; count], vec![0; count]);
        for (index, op) in self.ops.iter().enumerate() {
            let Definition::Sum(terms) = &op.form else { continue };
            for &(ref weight, a) in &terms.linear {
                let is_short = !self.has_unfolded_chain || bits(weight) + longest[a] <= FOLDED_BITS;
                fused[a] =
                    is_short && readings[a] == 1 && matches!(self.ops[a].form, Definition::Sum(_));
                longest[index] =
                    longest[index].max(bits(weight) + if fused[a] { longest[a] } else { 0 });
            }
        }
        fused
    }
}

/// A weight times an operation of the new draft, or a constant if `of` is `None`.
#[derive(Clone, Default)]
struct Scaled {
    weight: Rational,
    of: Option<usize>,
}

impl Scaled {
    fn constant(weight: Rational) -> Self {
        Self { weight, of: None }
    }

    fn times(self, factor: &Rational) -> Self {
        Self { weight: times(&self.weight, factor), of: self.of }
    }
}

struct Pass<'a> {
    old: &'a [DraftOp],
    fusing: bool,
    /// The old sums that dissolve in their readers.
    fused: Vec<bool>,
    /// What each old operation has become.
    values: Vec<Scaled>,
    new: Draft,
    shared: HashMap<Definition, usize>,
    lines: DelayLines,
    /// The new delays that close loops, by the old operation that each still has to be pointed at.
    closing: BTreeMap<usize, usize>,
}

impl<'a> Pass<'a> {
    fn run(draft: &'a Draft, fusing: bool) -> Result<Draft, Fault> {
        let old = &draft.ops[..];
        let fused = if fusing { draft.fusible() } else { vec![false; old.len()] };
        let (values, new, shared, lines, closing) = Default::default();
        let mut pass = Self { old, fusing, fused, values, new, shared, lines, closing };
        (pass.new.is_tight, pass.new.is_sharp) = (draft.is_tight, draft.is_sharp);
        // Lines that are spelled out cheaply may yet be dropped. Longer ones must be stopped early.
        let is_costly = draft.delayed_samples() > 2 * OPERATIONS;
        for (index, op) in old.iter().enumerate() {
            let mut value = if pass.fused[index] { Scaled::default() } else { pass.rewrite(op)? };
            check_size(&value.weight, &op.origin)?;
            if let Some(of) = value.of
                && draft.has_unfolded_chain
                && bits(&value.weight) > FOLDED_BITS
            {
                value = pass.share(Definition::weighted(value.weight, of), &op.origin);
            }
            if is_costly && pass.lines.total_length() > NODES {
                return Err(op.origin.too_many_nodes());
            }
            pass.annotate(&value, op);
            pass.values.push(value);
        }
        for (operand, delay) in std::mem::take(&mut pass.closing) {
            pass.new.ops[delay].form = Definition::Delay(pass.whole(operand), 1);
        }
        pass.new.outputs = draft.outputs.iter().map(|output| pass.whole(*output)).collect();
        pass.new.has_unfolded_chain = draft.has_unfolded_chain;
        pass.new.ordered()
    }

    fn rewrite(&mut self, op: &'a DraftOp) -> Result<Scaled, Fault> {
        let origin = &op.origin;
        match op.form {
            Definition::Sum(ref terms) => return self.sum(terms, origin),
            Definition::Delay(a, samples) => return Ok(self.delay(a, samples, origin)),
            Definition::Divide(a, b) => return self.quotient(a, b, origin),
            Definition::Function(ref curve, ref operands) if operands.len() == 1 => {
                return Ok(self.function(curve, operands[0], origin));
            }
            Definition::Saturate(_, None) => {
                return Err(origin.fault(
                    "saturate clamps to an output's format, so it must enclose all of one: \
                     output NAME: FORMAT = saturate(...)",
                ));
            }
            _ => {}
        }
        if let Some(constant) = self.folded(&op.form) {
            return Ok(Scaled::constant(constant));
        }
        let mut form = op.form.clone();
        form.renumber(|operand| self.whole(operand));
        Ok(self.share(form, origin))
    }

    fn folded(&self, form: &Definition) -> Option<Rational> {
        let constant = |a: &usize| Some(&self.values[*a]).filter(|it| it.of.is_none());
        let value = |a: &usize| constant(a).map(|it| it.weight.clone());
        match form {
            Definition::Relu(a) => Some(value(a)?.max(Rational::zero())),
            Definition::Abs(a) => Some(value(a)?.abs()),
            Definition::Min(a, b) => Some(value(a)?.min(value(b)?)),
            Definition::Max(a, b) => Some(value(a)?.max(value(b)?)),
            Definition::Sqrt(a) => {
                let (low, high) = root_bounds(&value(a).filter(|it| !it.is_negative())?, 1);
                (low == high).then_some(low)
            }
            Definition::Jump(jump, operands) => {
                let operands: Vec<Rational> = operands.iter().map(value).collect::<Option<_>>()?;
                jump.check(&Interval::point(&operands[0]), places(&operands[0])?).ok()?;
                jump.value(&operands)
            }
            _ => None,
        }
    }

    fn sum(&mut self, terms: &'a Terms, origin: &Origin) -> Result<Scaled, Fault> {
        // Weights are gathered by their factors: none for the constant, one for a linear term, and
        // two for a product.
        let mut weights: BTreeMap<[Option<usize>; 2], Rational> = BTreeMap::new();
        let mut add = |weight: Rational, a: Option<usize>, b: Option<usize>| {
            let total = weights.entry([a.min(b), a.max(b)]).or_default();
            *total = plus(total, &weight);
            check_size(total, origin)
        };
        let mut waiting = vec![(Rational::one(), terms)];
        while let Some((scale, terms)) = waiting.pop() {
            check_size(&scale, origin)?;
            if !terms.constant.is_zero() {
                add(times(&scale, &terms.constant), None, None)?;
            }
            for (weight, a) in &terms.linear {
                let (weight, value) = (times(&scale, weight), &self.values[*a]);
                match &self.old[*a].form {
                    Definition::Sum(inner) if self.fused[*a] => waiting.push((weight, inner)),
                    _ => add(times(&weight, &value.weight), None, value.of)?,
                }
            }
            for (weight, a, b) in &terms.products {
                let (a, b) = (&self.values[*a], &self.values[*b]);
                add(times(&times(&scale, weight), &times(&a.weight, &b.weight)), a.of, b.of)?;
            }
        }

        let mut sum = Terms::default();
        for (factors, weight) in weights.into_iter().filter(|(_, weight)| !weight.is_zero()) {
            match factors {
                [Some(a), Some(b)] => sum.products.push((weight, a, b)),
                [_, Some(a)] => sum.linear.push((weight, a)),
                _ => sum.constant = weight,
            }
        }
        Ok(match (sum.lone(), &sum.products[..]) {
            (Some((weight, a)), _) => Scaled { weight: weight.clone(), of: Some(*a) },
            _ if sum.len() == 0 => Scaled::constant(sum.constant),
            // Without its weight, a product can be shared with its other multiples.
            (_, [(weight, a, b)]) if !self.fusing && sum.len() == 1 && sum.constant.is_zero() => {
                self.share(Definition::product(*a, *b), origin).times(weight)
            }
            _ => self.share(Definition::Sum(sum), origin),
        })
    }

    fn delay(&mut self, operand: usize, samples: usize, origin: &Origin) -> Scaled {
        let lone = match &self.old[operand].form {
            Definition::Sum(terms) => terms.lone().filter(|(_, inner)| !self.fused[*inner]),
            _ => None,
        };
        let (weight, operand) = lone.cloned().unwrap_or((Rational::one(), operand));
        if operand >= self.values.len() || self.closing.contains_key(&operand) {
            let open = || self.new.push(Definition::Delay(operand, 1), origin.unnamed());
            let first = *self.closing.entry(operand).or_insert_with(open);
            let tap = self.lines.tap(&mut self.new, first, samples - 1, origin);
            return Scaled { weight, of: Some(tap) };
        }
        let value = self.values[operand].clone().times(&weight);
        if value.weight.is_zero() {
            return Scaled::default();
        }
        // Even a constant needs its delay, which is zero before the first sample.
        let one = || Definition::constant(Rational::one());
        let source = value.of.unwrap_or_else(|| self.op(one(), origin));
        let tap = self.lines.tap(&mut self.new, source, samples, origin);
        Scaled { weight: value.weight, of: Some(tap) }
    }

    fn quotient(&mut self, a: usize, b: usize, origin: &Origin) -> Result<Scaled, Fault> {
        let (dividend, divisor) = (self.values[a].clone(), self.values[b].clone());
        if divisor.weight.is_zero() {
            return Err(origin.fault("this divides by zero"));
        }
        if divisor.of.is_none() {
            return Ok(dividend.times(&divisor.weight.recip()));
        }
        Ok(match dividend.of.zip(divisor.of) {
            Some((a, b)) => self
                .share(Definition::Divide(a, b), origin)
                .times(&over(&dividend.weight, &divisor.weight)),
            None => {
                let form = Definition::Divide(self.whole(a), self.whole(b));
                self.share(form, origin)
            }
        })
    }

    /// Moves an operand's weight into its function, whose table takes it at no cost. The exponential
    /// of a multiple of a logarithm is one power.
    fn function(&mut self, curve: &Curve, operand: usize, origin: &Origin) -> Scaled {
        let (Scaled { weight, of }, mut curve) = (self.values[operand].clone(), curve.clone());
        let needs_sign = matches!(curve.function, Elementary::Log | Elementary::Power);
        let mut operand = match of.filter(|_| weight.is_positive() || !needs_sign) {
            Some(of) if !weight.is_zero() => {
                curve.scale = times(&curve.scale, &weight);
                of
            }
            _ => self.whole(operand),
        };
        if let Definition::Function(inner, base) = &self.new.ops[operand].form
            && (curve.function, inner.function) == (Elementary::Exp, Elementary::Log)
        {
            curve.exponent = times(&curve.scale, &inner.factor);
            (curve.function, curve.scale, operand) =
                (Elementary::Power, inner.scale.clone(), base[0]);
        }
        self.share(Definition::Function(curve.into(), vec![operand]), origin)
    }

    /// Returns a new operation that has the value of an old one, weight and all.
    fn whole(&mut self, old: usize) -> usize {
        let (Scaled { weight, of }, old) = (self.values[old].clone(), &self.old[old]);
        let form = match of {
            Some(op) if weight.is_one() => return op,
            Some(op) => Definition::weighted(weight, op),
            None => Definition::constant(weight),
        };
        let op = self.op(form, &old.origin);
        self.annotate(&Scaled { weight: Rational::one(), of: Some(op) }, old);
        op
    }

    fn op(&mut self, form: Definition, origin: &Origin) -> usize {
        let add = |form: &Definition| self.new.push(form.clone(), origin.unnamed());
        *self.shared.entry(form).or_insert_with_key(add)
    }

    fn share(&mut self, form: Definition, origin: &Origin) -> Scaled {
        Scaled { weight: Rational::one(), of: Some(self.op(form, origin)) }
    }

    /// Hands on the name, the aliases and the ranges of an old operation.
    fn annotate(&mut self, value: &Scaled, old: &DraftOp) {
        let Some(new) = value.of.map(|op| &mut self.new.ops[op]) else { return };
        if value.weight.is_one() && new.origin.name.is_none() {
            new.origin.name.clone_from(&old.origin.name);
        }
        new.aliases.extend(old.aliases.iter().map(|(op, by)| (*op, times(by, &value.weight))));
        for (old, new) in [(&old.known, &mut new.known), (&old.implied, &mut new.implied)] {
            if let Some(range) = old.as_ref().map(|range| range.weighted(&value.weight.recip())) {
                *new = Some(new.as_ref().map_or(range.clone(), |it| it.meet(&range)));
            }
        }
    }
}

fn bits(constant: &Rational) -> u64 {
    constant.numer().bits().max(constant.denom().bits())
}

fn check_size(constant: &Rational, origin: &Origin) -> Result<(), Fault> {
    if bits(constant) > CONSTANT_BITS {
        return Err(origin.fault(format!(
            "folding the constants up to here gives one of more than {CONSTANT_BITS} bits: \
             work it out beforehand, and write it rounded"
        )));
    }
    Ok(())
}
