//! Loops of any shape whose delays keep exact values. They carry no error from one sample to the
//! next, so only their grids and their ranges need a bound.

use super::affine::Forms;
use super::finite_response::FiniteResponse;
use super::intervals;
use crate::datapath::limits::{FINEST_PLACE, RANGE_BITS};
use crate::datapath::normal::{Definition, Draft, DraftOp, Fault};
use crate::datapath::rational::{floor_log2, power};
use crate::datapath::{Interval, Rational};
use num_traits::{Signed, Zero};
use std::collections::HashSet;
use std::ops::Range;

/// The grid that a state is first taken to have. Any would be sound, and no real one is coarser.
const COARSEST_PLACES: i32 = -64;
/// A range that still grows is raised to the next power of two after `PLAIN_ROUNDS` rounds, and by
/// `LEAP` bits after `DOUBLING_ROUNDS`.
const PLAIN_ROUNDS: usize = 8;
const DOUBLING_ROUNDS: usize = 72;
const LEAP: i32 = 16;
/// At most about this many operations are evaluated to bring the ranges down again.
const NARROWING_WORK: usize = 20_000;
/// While an operand's range leaves the domain, a quotient or a function is taken to stay below 2^this.
const GUESSED_BITS: i32 = 200;

pub(super) struct BitTrueLoop {
    pub ops: Range<usize>,
    /// The loop's response, if the loop is linear and what enters it cancels its poles.
    pub response: Option<FiniteResponse>,
}

impl BitTrueLoop {
    /// Accepts a loop if its delays keep exact values. `op` is an operation on it that is not
    /// linear, and `what` names that in a refusal.
    pub fn checked(
        draft: &Draft,
        ops: Range<usize>,
        (op, what): (usize, &str),
    ) -> Result<Self, Fault> {
        let (found, mut seen) = (Self { ops, response: None }, HashSet::new());
        if found.has_approx(draft) {
            for delay in found.delays(draft) {
                if let Some(cause) = draft.inexact_part(delay, &mut seen) {
                    return Err(draft.ops[delay].origin.fault(format!(
                        "this delay is on a loop through approx, so what it keeps must be exact, \
                         but {cause}. Or write delay(approx(..., BITS))"
                    )));
                }
            }
        } else if let Some(cause) = draft.inexact_part(found.ops.start, &mut seen) {
            return Err(draft.ops[op].origin.fault(format!(
                "this loop passes through {what}, so all its values must be exact, but {cause}. \
                 A product that is fed back then needs round(..., BITS) too. \
                 Or write approx(..., BITS) around the inexact value, if it may round either way"
            )));
        }
        Ok(found)
    }

    pub fn has_approx(&self, draft: &Draft) -> bool {
        draft.ops[self.ops.clone()].iter().any(|op| op.form.is_approx())
    }

    fn delays(&self, draft: &Draft) -> impl Iterator<Item = usize> {
        self.ops.clone().filter(|op| matches!(draft.ops[*op].form, Definition::Delay(..)))
    }

    /// Returns each delay that closes the loop, and the operation that it reads.
    fn states(&self, draft: &Draft) -> Vec<(usize, usize)> {
        let closing = |op: usize| match draft.ops[op].form {
            Definition::Delay(a, _) if a >= op => Some((op, a)),
            _ => None,
        };
        self.ops.clone().filter_map(closing).collect()
    }

    /// Returns a refusal of the loop. `advice` is given the name of a value that is fed back.
    fn fault(&self, draft: &Draft, advice: impl Fn(&str) -> String) -> Fault {
        let fed_back = self.states(draft).into_iter().map(|(_, source)| source);
        let origin = draft.origin_among(fed_back.chain(self.ops.clone().rev()));
        origin.fault(advice(origin.name.as_deref().unwrap_or("y")))
    }

    /// Finds the grids by going round the loop until none gets finer. A grid that still does so
    /// after a pass through every state never stops.
    pub fn find_places(&self, draft: &Draft, places: &mut [Option<i32>]) -> Result<(), Fault> {
        let operands = self.ops.clone().flat_map(|op| draft.ops[op].form.operands());
        let entering = Vec::from_iter(operands.filter(|a| *a < self.ops.start).map(|a| places[a]));
        places[self.ops.clone()].fill(Some(COARSEST_PLACES));
        for _ in 0..self.states(draft).len() + 3 {
            let before = places[self.ops.clone()].to_vec();
            for op in self.ops.clone() {
                let found = intervals::places(draft, op, places).filter(|it| *it <= FINEST_PLACE);
                places[op] = found.zip(places[op]).map(|(found, before)| found.max(before));
            }
            let keeps_exact_values = self.delays(draft).all(|delay| places[delay].is_some());
            if places[self.ops.clone()] == before && keeps_exact_values {
                return Ok(());
            }
        }
        if entering.contains(&None) && self.delays(draft).any(|delay| places[delay].is_none()) {
            return Err(self.fault(draft, |_| intervals::ENDLESS_PLACES.into()));
        }
        let bits = entering.into_iter().flatten().max().unwrap_or(0);
        Err(self.fault(draft, |name| {
            format!(
                "this loop is not linear, and it gains binary places with each turn: write \
                 round(delay({name}), {bits}) or floor(delay({name}), {bits}), or \
                 {name} = approx(..., {bits}), and clamp it if it can grow"
            )
        }))
    }

    /// Widens the states' ranges until one sample stays inside them, which by induction all do.
    pub fn find_ranges(
        &self,
        draft: &Draft,
        taps: &[(usize, usize)],
        ranges: &mut [Interval],
        places: &[Option<i32>],
    ) -> Result<(), Fault> {
        if let Some(response) = &self.response {
            for op in self.ops.clone() {
                ranges[op] = response.range(taps[op].0, ranges);
            }
            return Ok(());
        }
        let states = self.states(draft);
        // Within one sample, a delay is a value of its own.
        let undelayed =
            Vec::from_iter((0..taps.len()).filter(|_| draft.is_sharp).map(|it| (it, 0)));
        let mut forms = draft.is_sharp.then(|| Forms::new(&undelayed));
        for round in 0.. {
            self.one_sample(draft, ranges, places, &mut forms)?;
            let mut has_grown = false;
            for &(state, source) in &states {
                let Interval { low, high } = ranges[state].hull(&ranges[source]);
                let end = |new: Rational, old: &Rational| {
                    if new == *old { new } else { widened(new, round) }
                };
                let wider = Interval {
                    low: end(low, &ranges[state].low),
                    high: end(high, &ranges[state].high),
                };
                has_grown |= std::mem::replace(&mut ranges[state], wider) != ranges[state];
            }
            if !has_grown {
                break;
            }
        }
        for _ in 0..(NARROWING_WORK / self.ops.len()).max(states.len().min(64) + 2) {
            if states.iter().all(|&(state, source)| ranges[state] == ranges[source].with_zero()) {
                break;
            }
            states.iter().for_each(|&(state, source)| ranges[state] = ranges[source].with_zero());
            self.one_sample(draft, ranges, places, &mut forms)?;
        }
        // A guessed range may have been too small, so the induction is checked once more.
        let holds = |&(state, source): &(usize, usize)| {
            ranges[state].hull(&ranges[source]) == ranges[state]
        };
        let may_guess = |form: &Definition| {
            form.divisor().is_some() || matches!(form, Definition::Function(..))
        };
        match !self.ops.clone().any(|op| may_guess(&draft.ops[op].form)) || states.iter().all(holds)
        {
            true => Ok(()),
            false => Err(self.unbounded(draft)),
        }
    }

    fn unbounded(&self, draft: &Draft) -> Fault {
        let fault = self.fault(draft, |name| {
            format!(
                "this loop is not linear, and nothing is proven to bound it: \
                 write {name} = clamp(..., LOW, HIGH) or {name} = wrap(..., FORMAT)"
            )
        });
        Fault { is_of_a_range: true, ..fault }
    }

    /// Works out the ranges of all other operations, from those of the states.
    fn one_sample(
        &self,
        draft: &Draft,
        ranges: &mut [Interval],
        places: &[Option<i32>],
        forms: &mut Option<Forms>,
    ) -> Result<(), Fault> {
        let is_state = |op: usize| matches!(draft.ops[op].form, Definition::Delay(a, _) if a >= op);
        if let Some(forms) = forms {
            let read = self.ops.clone().flat_map(|op| draft.ops[op].form.operands());
            let given = read.filter(|a| *a < self.ops.start || is_state(*a));
            given.for_each(|a| forms.opaque(a, &ranges[a]));
        }
        for op in self.ops.clone().filter(|op| !is_state(*op)) {
            let DraftOp { form, known, .. } = &draft.ops[op];
            // Ranges that were widened too far may leave an operation's domain. The survey checks
            // the operands once the ranges have come down again.
            let range = match *form {
                _ if form.divisor().is_some_and(|b| ranges[b].clearance().is_zero()) => {
                    Interval::default().widened(&power(GUESSED_BITS))
                }
                Definition::Function(ref curve, ref operands)
                    if curve.broken_rule(&ranges[operands[0]]).is_some() =>
                {
                    Interval::default().widened(&power(GUESSED_BITS))
                }
                Definition::Sqrt(a) => ranges[a].relu().sqrt(),
                _ => intervals::range(draft, op, ranges, places),
            };
            ranges[op] = known.as_ref().map(|known| range.meet(known)).unwrap_or(range);
            match (&mut *forms, form) {
                (Some(forms), Definition::Sum(terms)) => {
                    ranges[op] = forms.sum(op, terms, ranges, &ranges[op]);
                }
                (Some(forms), _) => forms.follow(op, form, ranges, places),
                (None, _) => {}
            }
            if floor_log2(&ranges[op].magnitude()) >= Some(RANGE_BITS) {
                return Err(self.unbounded(draft));
            }
        }
        Ok(())
    }
}

fn widened(end: Rational, round: usize) -> Rational {
    let leap = match round {
        ..PLAIN_ROUNDS => return end,
        PLAIN_ROUNDS..DOUBLING_ROUNDS => 1,
        _ => LEAP,
    };
    end.signum() * power(floor_log2(&end).unwrap_or(0) + leap)
}
