//! Bounds the difference between each written operation with the true constants and with their
//! stand-ins.

use super::doubts::{Cancelling, Doubt, Written};
use super::ports::Declared;
use crate::datapath::limits::{FINEST_PLACE, LOOP_WORK};
use crate::datapath::normal::{Definition, Fault};
use crate::datapath::rational::{
    floor_log2, minus, plus, root_bounds, round_up, scaled, shown, times,
};
use crate::datapath::{Jump, Rational};
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ops::Range;

/// The bits that a bound is rounded up to.
const KEPT_BITS: i32 = 24;

/// A bound on an error, if it has one, and the operation of the constant that gives most of it.
#[derive(Clone)]
struct Drift {
    size: Option<Rational>,
    cause: usize,
}

impl Drift {
    fn none() -> Self {
        Self { size: Some(Rational::zero()), cause: 0 }
    }

    fn is_zero(&self) -> bool {
        self.size.as_ref().is_some_and(Zero::is_zero)
    }

    fn is_within(&self, most: &Rational) -> bool {
        self.size.as_ref().is_some_and(|size| size <= most)
    }

    fn with(&self, size: Option<Rational>) -> Self {
        let size = size.filter(|size| floor_log2(size) < Some(FINEST_PLACE));
        Self { size: size.map(|size| round_up(&size, KEPT_BITS)), cause: self.cause }
    }

    /// Multiplies the bound by `gain`, which gives `None` if it has no bound itself.
    fn times(&self, gain: impl FnOnce() -> Option<Rational>) -> Self {
        match (self.is_zero(), &self.size) {
            (true, _) => Self::none(),
            (_, size) => match gain() {
                Some(gain) if gain.is_zero() => Self::none(),
                gain => self.with(size.as_ref().zip(gain).map(|(size, gain)| times(size, &gain))),
            },
        }
    }

    fn greater(self, other: Self) -> Self {
        if other.size.as_ref().is_some_and(|size| !self.is_within(size)) { self } else { other }
    }

    fn plus(self, other: Self) -> Self {
        if self.is_zero() || other.is_zero() {
            return if self.is_zero() { other } else { self };
        }
        let sum = self.size.as_ref().zip(other.size.as_ref()).map(|(a, b)| plus(a, b));
        self.greater(other).with(sum)
    }
}

impl Written<'_> {
    /// Returns, for each element of each output, the most that the stand-ins move it. It refuses
    /// more than `share` of the unit of an output or an `approx`. If outputs with no format
    /// `must_be_exact`, it refuses any error in those.
    pub fn doubts(
        &self,
        declared: &[Declared],
        share: &Rational,
        must_be_exact: bool,
    ) -> Result<Vec<Rational>, Fault> {
        let attempt = |cancelling: &Cancelling| {
            let drifts = Walk::through(self, cancelling)?;
            for op in &self.draft.ops {
                if let Definition::Jump(Jump::Approx { places, .. }, ref operands) = op.form
                    && !drifts[operands[0]].is_within(&scaled(share, -places))
                {
                    let need = "the equations may magnify that beyond the accuracy of an approx";
                    return Err(self.refusal(&drifts[operands[0]], need));
                }
            }
            let ports =
                declared.iter().flat_map(|port| std::iter::repeat_n(port, port.shape.elements()));
            let check = |(port, op): (&Declared, &usize)| {
                let (drift, name) = (&drifts[*op], &port.name);
                let need = match port.format {
                    Some(format) if !drift.is_within(&scaled(share, -format.fraction)) => {
                        format!("the equations may magnify that beyond the accuracy of {name}")
                    }
                    None if !drift.is_zero() && must_be_exact => {
                        format!("{name} has no format, and so must be exact")
                    }
                    _ => return Ok(drift.size.clone().unwrap_or_default()),
                };
                Err(self.refusal(drift, &need))
            };
            ports.zip(&self.draft.outputs).map(check).collect::<Result<_, _>>()
        };
        attempt(&Cancelling::default()).or_else(|_| {
            let places = self.places_by_recorded();
            let renumbered = |(op, leaves): (usize, Vec<usize>)| {
                Some((*places.get(&op)?, leaves.iter().map(|leaf| places[leaf]).collect()))
            };
            attempt(&(self.stand_ins.cancelling)().into_iter().filter_map(renumbered).collect())
        })
    }

    fn refusal(&self, drift: &Drift, need: &str) -> Fault {
        let Doubt { size, stand_in, origin } = &self.stand_ins.doubts[&drift.cause];
        origin.fault(format!(
            "{}, about {}, is known only to within 2^{}, but {need}: \
             rewrite it, or make it exact with round(..., BITS) or approx(..., BITS)",
            origin.as_constant(),
            shown(stand_in),
            floor_log2(size).unwrap_or(0) + 1,
        ))
    }
}

/// Carries the errors from operation to operation.
struct Walk<'a> {
    written: &'a Written<'a>,
    cancelling: &'a Cancelling,
    drifts: Vec<Drift>,
    /// The errors that are assumed for a loop's operations while it is cut open. Only products of
    /// errors use them.
    assumed: FxHashMap<usize, Drift>,
    work: usize,
}

impl<'a> Walk<'a> {
    fn through(written: &'a Written<'a>, cancelling: &'a Cancelling) -> Result<Vec<Drift>, Fault> {
        let (drifts, assumed) = (vec![Drift::none(); written.ranges.len()], FxHashMap::default());
        let mut walk = Self { written, cancelling, drifts, assumed, work: 4 * LOOP_WORK };
        let mut next = 0;
        for ops in &written.draft.loops {
            walk.pass(next..ops.start, |_| Drift::none())?;
            walk.close(ops)?;
            next = ops.end;
        }
        walk.pass(next..written.ranges.len(), |_| Drift::none())?;
        Ok(walk.drifts)
    }

    /// Works out the errors of `ops`. `fed_back` gives the error of an operation in earlier
    /// samples, for the delays that close a loop.
    fn pass(&mut self, ops: Range<usize>, fed_back: impl Fn(usize) -> Drift) -> Result<(), Fault> {
        for op in ops {
            let are_exact = |all: &Vec<usize>| all.iter().all(|it| self.drifts[*it].is_zero());
            self.drifts[op] = match self.written.draft.ops[op].form {
                Definition::Delay(a, _) if a >= op => fed_back(a),
                _ if self.cancelling.get(&op).is_some_and(are_exact) => Drift::none(),
                _ => self.drift(op)?,
            };
        }
        Ok(())
    }

    /// Assumes that no error has passed the size of its value, and finds that the loop then keeps
    /// to that. By induction over the samples it always does.
    fn close(&mut self, ops: &Range<usize>) -> Result<(), Fault> {
        let written = self.written;
        let closing = ops.clone().filter_map(|op| match written.draft.ops[op].form {
            Definition::Delay(a, _) if a >= op => Some(a),
            _ => None,
        });
        let sources = Vec::from_iter(BTreeSet::from_iter(closing));
        let entering = |walk: &mut Self| {
            walk.pass(ops.clone(), |_| Drift::none())?;
            Ok(sources.iter().fold(Drift::none(), |all, it| all.plus(walk.drifts[*it].clone())))
        };
        let first: Drift = entering(self)?;
        if first.is_zero() {
            return Ok(());
        }
        // An error with no bound does no harm if a weight of zero follows the loop.
        let unbounded = |_| first.with(None);
        let Some(gains) = written.loop_gains(ops, &sources, &mut self.work) else {
            return self.pass(ops.clone(), unbounded);
        };
        self.pass(ops.clone(), |source| first.with(written.magnitude(source)))?;
        self.assumed = ops.clone().map(|op| (op, self.drifts[op].clone())).collect();
        let drive = entering(self)?;
        self.assumed.clear();
        let held: FxHashMap<usize, Drift> =
            sources.iter().zip(gains).map(|(it, gain)| (*it, drive.times(|| Some(gain)))).collect();
        let keeps = |(source, drift): (&usize, &Drift)| {
            written.magnitude(*source).is_some_and(|size| drift.is_within(&size))
        };
        if !held.iter().all(keeps) {
            return self.pass(ops.clone(), unbounded);
        }
        self.pass(ops.clone(), |source| held[&source].clone())
    }

    /// Tells whether `a` is at most `b` with the true constants too.
    fn is_below(&self, a: usize, b: usize) -> bool {
        let Written { ranges, is_bounded, .. } = self.written;
        let both = self.drifts[a].clone().plus(self.drifts[b].clone());
        is_bounded[a] && is_bounded[b] && both.is_within(&minus(&ranges[b].low, &ranges[a].high))
    }

    fn drift(&self, op: usize) -> Result<Drift, Fault> {
        let (written, of) = (self.written, |a: usize| self.drifts[a].clone());
        let cause = written.recorded(op);
        let own = written.stand_ins.doubts.get(&cause);
        let own = own.map_or_else(Drift::none, |it| Drift { size: Some(it.size.clone()), cause });
        let error = |a: usize| self.assumed.get(&a).unwrap_or(&self.drifts[a]).size.as_ref();
        let true_magnitude = |a: usize| Some(plus(&written.magnitude(a)?, error(a)?));
        let form = &written.draft.ops[op].form;
        Ok(match *form {
            Definition::Input { .. } => own,
            Definition::Sum(ref terms) => {
                let linear = terms.linear.iter().map(|(by, a)| of(*a).times(|| Some(by.abs())));
                // A B - a b = b (A - a) + A (B - b), with the factor on a loop as a.
                let products = terms.products.iter().map(|&(ref by, a, b)| {
                    let (a, b) = if self.assumed.contains_key(&b) { (b, a) } else { (a, b) };
                    let first = of(a).times(|| written.magnitude(b));
                    first.plus(of(b).times(|| true_magnitude(a))).times(|| Some(by.abs()))
                });
                linear.chain(products).fold(own, Drift::plus)
            }
            // A / B - a / b = ((A - a) - (A / B)(B - b)) / b.
            Definition::Divide(a, b) => {
                let quotient = || {
                    let least = minus(&written.clearance(b)?, error(b)?);
                    least.is_positive().then(|| Some(times(&true_magnitude(a)?, &least.recip())))?
                };
                of(a).plus(of(b).times(quotient)).times(|| Some(written.clearance(b)?.recip()))
            }
            // A root moves by at most the error over √a, and by at most the root of the error.
            Definition::Sqrt(a) | Definition::GuardedRoot(a) => match written.clearance(a) {
                Some(least) => of(a).times(|| Some(root_bounds(&least, KEPT_BITS).0.recip())),
                None => of(a).with(of(a).size.map(|size| root_bounds(&size, KEPT_BITS).1)),
            },
            Definition::Function(ref curve, ref operands) => {
                let reach = |&a: &usize| {
                    written.is_bounded[a].then(|| Some(written.ranges[a].widened(error(a)?)))?
                };
                let slope =
                    || curve.slope(&operands.iter().map(reach).collect::<Option<Vec<_>>>()?);
                operands.iter().fold(Drift::none(), |all, a| all.plus(of(*a))).times(slope)
            }
            Definition::Relu(a)
            | Definition::Abs(a)
            | Definition::Delay(a, _)
            | Definition::Saturate(a, _) => of(a),
            Definition::Min(a, b) | Definition::Max(b, a) if self.is_below(a, b) => {
                of(if matches!(form, Definition::Min(..)) { a } else { b })
            }
            Definition::Min(b, a) | Definition::Max(a, b) if self.is_below(a, b) => {
                of(if matches!(form, Definition::Min(..)) { a } else { b })
            }
            Definition::Min(a, b) | Definition::Max(a, b) => of(a).greater(of(b)),
            Definition::Jump(ref jump, ref operands) => {
                if let Some(a) = jump.deciders(operands).iter().find(|a| !of(**a).is_zero()) {
                    let need = format!("what decides {} must be exact", jump.name());
                    return Err(written.refusal(&of(*a), &need));
                }
                match jump {
                    Jump::Select => of(operands[1]).greater(of(operands[2])),
                    Jump::Delay(_) => of(operands[1]),
                    _ => own,
                }
            }
        })
    }
}
