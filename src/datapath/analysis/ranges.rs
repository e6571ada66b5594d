//! The range of each operation's exact value for all inputs and all time, and the grid that it lies
//! on.
//!
//! Intervals, affine forms, corners, impulse responses and splitting each give a bound, and an
//! operation gets what they share.

use super::affine::Forms;
use super::bit_true_loops::BitTrueLoop;
use super::corners::Corners;
use super::intervals::{self, ENDLESS_PLACES, constant_and_products, total};
use super::loops::{LinearLoop, Loops, Paths};
use super::one_sided;
use super::splitting::Splitter;
use crate::datapath::curve::Curve;
use crate::datapath::limits::{FINEST_PLACE, RANGE_BITS};
use crate::datapath::normal::{Definition, Draft, Fault, Terms};
use crate::datapath::rational::floor_log2;
use crate::datapath::{Input, Interval, Jump, Sizing};
use crate::number::functions::Elementary;
use num_traits::{Signed, Zero};

/// The optional ways to bound a range, beside those that are always used.
pub(super) struct Effort {
    pub paths: Paths,
    pub sizing: Sizing,
    pub splits: bool,
}

/// Returns each operation's range, and the p for which it is a multiple of 2^-p.
pub(super) fn of(
    draft: &Draft,
    inputs: &[Input],
    loops: &Loops,
    Effort { paths, sizing, splits }: Effort,
) -> Result<(Vec<Interval>, Vec<Option<i32>>), Fault> {
    let (taps, count) = (draft.taps(), draft.ops.len());
    let (ranges, places) = (vec![Interval::default(); count], vec![None; count]);
    let (forms, corners, splitter) =
        (Forms::new(&taps), Corners::default(), splits.then(|| Splitter::new(draft)));
    let jump_forms = draft.is_sharp.then(|| Forms::new(&taps));
    let paths = &paths;
    let mut survey = Survey {
        draft,
        inputs,
        paths,
        sizing,
        forms,
        jump_forms,
        corners,
        splitter,
        ranges,
        places,
    };
    let (mut linear, mut bit_true) =
        (loops.linear.iter().peekable(), loops.bit_true.iter().peekable());
    let mut next = 0;
    while next < count {
        if let Some(found) = linear.next_if(|found| found.ops.start == next) {
            survey.feedback(found, &taps)?;
            next = found.ops.end;
        } else if let Some(found) = bit_true.next_if(|found| found.ops.start == next) {
            survey.bit_true_feedback(found, &taps)?;
            next = found.ops.end;
        } else {
            survey.op(next)?;
            next += 1;
        }
    }
    Ok((survey.ranges, survey.places))
}

struct Survey<'a> {
    draft: &'a Draft,
    inputs: &'a [Input],
    paths: &'a Paths,
    sizing: Sizing,
    forms: Forms<'a>,
    /// Affine forms that look through roundings and wraps. They forget those operations' own
    /// ranges, so they are used only beside `forms`.
    jump_forms: Option<Forms<'a>>,
    corners: Corners,
    splitter: Option<Splitter<'a>>,
    /// The range of each operation, which is zero until the survey has reached it.
    ranges: Vec<Interval>,
    places: Vec<Option<i32>>,
}

impl Survey<'_> {
    fn op(&mut self, index: usize) -> Result<(), Fault> {
        self.check_operands(index)?;
        let (draft, op, ranges) = (self.draft, &self.draft.ops[index], &self.ranges);
        let plain = || intervals::range(draft, index, ranges, &self.places);
        let range = match op.form {
            Definition::Input { input, .. } => self.inputs[input].range.clone(),
            Definition::Sum(ref terms) => {
                let known = narrowed(plain(), self.corners.sum(index, terms, ranges));
                self.sum(index, terms, known)
            }
            Definition::Divide(a, b) => narrowed(plain(), self.corners.quotient(a, b, ranges)),
            Definition::Jump(Jump::Quotient(rounding), ref operands) => {
                let quotient = self.corners.quotient(operands[0], operands[1], ranges);
                narrowed(plain(), quotient.map(|it| rounding.jump().range(&[&it])))
            }
            _ => plain(),
        };
        self.places[index] = match op.form {
            Definition::Input { input, .. } => Some(self.inputs[input].format.fraction),
            _ => {
                intervals::places(draft, index, &self.places).filter(|it| it.abs() <= FINEST_PLACE)
            }
        };
        self.settle(index, range)?;
        if let Some(sharper) =
            self.splitter.as_ref().and_then(|it| it.range(index, &self.ranges, &self.places))
        {
            self.settle(index, sharper.meet(&self.ranges[index]))?;
        }
        if !matches!(op.form, Definition::Sum(_) | Definition::Delay(..)) {
            self.forms.opaque(index, &self.ranges[index]);
            if let Some(forms) = &mut self.jump_forms {
                forms.follow(index, &op.form, &self.ranges, &self.places);
            }
        }
        Ok(())
    }

    /// Records a sum as a form, and narrows its `known` range by that.
    fn sum(&mut self, index: usize, terms: &Terms, known: Interval) -> Interval {
        let all = [&mut self.forms].into_iter().chain(&mut self.jump_forms);
        all.fold(known, |known, forms| forms.sum(index, terms, &self.ranges, &known))
    }

    fn make_opaque(&mut self, index: usize) {
        let all = [&mut self.forms].into_iter().chain(&mut self.jump_forms);
        all.for_each(|forms| forms.opaque(index, &self.ranges[index]));
    }

    /// Refuses operands for which the operation has no value.
    fn check_operands(&self, index: usize) -> Result<(), Fault> {
        let (op, ranges) = (&self.draft.ops[index], &self.ranges);
        if let Some(b) = op.form.divisor().filter(|b| ranges[*b].clearance().is_zero()) {
            return Err(self.too_near_zero(index, b, "a divisor must keep clear of zero"));
        }
        match op.form {
            Definition::Jump(Jump::Root(_), ref a) if ranges[a[0]].low.is_negative() => {
                Err(self.too_near_zero(index, a[0], "the operand of sqrt must not go below zero"))
            }
            Definition::Sqrt(a)
                if ranges[a].low.is_negative()
                    || ranges[a].low.is_zero() && !self.draft.is_tight =>
            {
                Err(self.too_near_zero(index, a, "the operand of sqrt must not go below zero"))
            }
            Definition::Function(ref curve, ref operands) => {
                self.check_domain(index, curve, operands)
            }
            Definition::Jump(ref jump, ref operands) => {
                jump.deciders(operands).iter().try_for_each(|&a| {
                    let places = self.places[a].ok_or_else(|| op.origin.fault(ENDLESS_PLACES))?;
                    jump.check(&ranges[a], places).map_err(|why| op.origin.range_fault(why))
                })
            }
            _ => Ok(()),
        }
    }

    fn check_domain(&self, index: usize, curve: &Curve, operands: &[usize]) -> Result<(), Fault> {
        let (origin, ranges) =
            (&self.draft.ops[index].origin, intervals::of(operands, &self.ranges));
        if curve.can_jump(&ranges) && operands.iter().any(|it| self.places[*it].is_none()) {
            return Err(origin.range_fault(format!(
                "atan2 jumps at the origin and on the negative axis, which y in {} and x in {} can \
                 reach, so both must be exact: write approx(..., BITS)",
                ranges[0], ranges[1]
            )));
        }
        let Some(rule) = curve.broken_rule(&ranges[0]) else { return Ok(()) };
        if matches!(curve.function, Elementary::Log | Elementary::Power)
            && !ranges[0].low.is_positive()
        {
            return Err(self.too_near_zero(index, operands[0], &rule));
        }
        Err(origin.range_fault(format!(
            "{rule}, but the proven range of its operand is {}: narrow the inputs with \
             in [LOW, HIGH] after their formats, or use clamp(..., LOW, HIGH)",
            ranges[0].weighted(&curve.scale)
        )))
    }

    fn bit_true_feedback(
        &mut self,
        found: &BitTrueLoop,
        taps: &[(usize, usize)],
    ) -> Result<(), Fault> {
        found.find_places(self.draft, &mut self.places)?;
        found.find_ranges(self.draft, taps, &mut self.ranges, &self.places)?;
        for op in found.ops.clone() {
            self.settle(op, self.ranges[op].clone())?;
            if taps[op].1 == 0 {
                self.make_opaque(op);
            }
        }
        let divides = found.ops.clone().any(|op| self.draft.ops[op].form.divisor().is_some());
        if divides || found.has_approx(self.draft) {
            self.sharpen(found, taps)?;
        }
        // What the loop rounds off may be read after it.
        for op in found.ops.clone() {
            if let (Some(forms), form @ Definition::Jump(..)) =
                (&mut self.jump_forms, &self.draft.ops[op].form)
                && form.operands().iter().all(|a| taps[*a].0 < op)
            {
                forms.follow(op, form, &self.ranges, &self.places);
            }
        }
        found.ops.clone().try_for_each(|op| self.check_operands(op))
    }

    /// Narrows the ranges within one sample of a loop in all the ways that serve outside loops.
    /// A quotient and what leads to an `approx` are sized by their ranges, so wide ones would cost bits.
    fn sharpen(&mut self, found: &BitTrueLoop, taps: &[(usize, usize)]) -> Result<(), Fault> {
        for op in found.ops.clone().filter(|op| taps[*op].1 == 0) {
            let (range, places) = (self.ranges[op].clone(), self.places[op]);
            self.op(op)?;
            (self.ranges[op], self.places[op]) = (self.ranges[op].meet(&range), places);
        }
        Ok(())
    }

    fn feedback(&mut self, found: &LinearLoop, taps: &[(usize, usize)]) -> Result<(), Fault> {
        let drives: Vec<Interval> = found.sums.iter().map(|sum| self.drive(found, *sum)).collect();
        let reached = |sum: &usize| {
            let parts = drives.iter().enumerate().map(|(from, it)| found.spread(from, *sum).of(it));
            parts.fold(Interval::default(), |all, part| all.plus(&part))
        };
        let mut ranges: Vec<Interval> = found.sums.iter().map(reached).collect();
        if self.draft.is_sharp {
            one_sided::narrow(self.draft, taps, found, &drives, &mut ranges);
        }
        for (&sum, range) in found.sums.iter().zip(ranges) {
            self.settle(sum, range)?;
            self.make_opaque(sum);
        }
        for delay in found.ops.clone().filter(|op| taps[*op].1 > 0) {
            self.settle(delay, self.ranges[taps[delay].0].with_zero())?;
        }
        Ok(())
    }

    /// Returns the range of what enters a loop's `sum` from outside.
    fn drive(&mut self, found: &LinearLoop, sum: usize) -> Interval {
        let Definition::Sum(terms) = &self.draft.ops[sum].form else {
            return Interval::default();
        };
        // The loop's own operations still count as zero.
        let plain = total(terms, &self.ranges);
        if !self.draft.is_sharp {
            return plain;
        }
        let mut outside = terms.clone();
        outside.linear.retain(|(_, a)| !found.ops.contains(a));
        self.sum(sum, &outside, plain)
    }

    /// Narrows `range` by all else that is known of the operation, and records it.
    fn settle(&mut self, index: usize, mut range: Interval) -> Result<(), Fault> {
        let op = &self.draft.ops[index];
        if let Some(sources) = self.paths.to(index) {
            let drive = |source: usize| match self.draft.ops[source].linear_sum() {
                Some(terms) => constant_and_products(terms, &self.ranges),
                None => self.ranges[source].clone(),
            };
            let parts = sources.iter().map(|(source, spread)| spread.of(&drive(*source)));
            range = range.meet(&parts.fold(Interval::default(), |all, part| all.plus(&part)));
        }
        let implied = op.implied.iter().filter(|_| self.sizing == Sizing::Tight);
        range = op.known.iter().chain(implied).fold(range, |range, known| range.meet(known));
        if floor_log2(&range.magnitude()) >= Some(RANGE_BITS) {
            let message = format!("this value can pass 2^{RANGE_BITS}: scale it down");
            return Err(op.origin.fault(message));
        }
        self.ranges[index] = self.places[index].map(|it| range.on_grid(it)).unwrap_or(range);
        Ok(())
    }

    fn too_near_zero(&self, index: usize, operand: usize, rule: &str) -> Fault {
        let what = self.draft.ops[operand].origin.name.as_deref().unwrap_or("this one");
        let remedy = match self.draft.ops[operand].form {
            Definition::Input { input, .. } => {
                let Input { name, format, shape, .. } = &self.inputs[input];
                let length = shape.brackets();
                format!(
                    "promise a narrower one with input {name}{length}: {format} in [LOW, HIGH], or use max({name}, LOW)"
                )
            }
            Definition::Delay(..) => "a delay is zero at first, so use max(..., LOW)".into(),
            _ => "narrow the inputs with in [LOW, HIGH] after their formats, or use max(..., LOW)"
                .into(),
        };
        let message =
            format!("{rule}, but the proven range of {what} is {}: {remedy}", self.ranges[operand]);
        self.draft.ops[index].origin.range_fault(message)
    }
}

fn narrowed(range: Interval, other: Option<Interval>) -> Interval {
    other.map(|other| range.meet(&other)).unwrap_or(range)
}
