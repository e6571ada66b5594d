//! Loops of any shape whose values are all exact. They carry no error, so only their grids and their
//! ranges need a bound.

use super::affine::Forms;
use super::finite_response::FiniteResponse;
use super::intervals;
use crate::datapath::limits::{FINEST_PLACE, RANGE_BITS};
use crate::datapath::normal::{Definition, Draft, Fault, Step};
use crate::datapath::rational::{floor_log2, power};
use crate::datapath::{Interval, Rational};
use num_traits::Signed;
use std::collections::HashSet;
use std::ops::Range;

/// The grid that a state is first taken to have. Any would be sound, and no real one is coarser.
const COARSEST_PLACES: i32 = -64;
/// A range that still grows is raised to a power of two after this many rounds, and by `LEAP` bits
/// after that many.
const PLAIN_ROUNDS: usize = 8;
const DOUBLING_ROUNDS: usize = 72;
const LEAP: i32 = 16;
/// The steps that are spent on bringing the ranges down again.
const NARROWING_WORK: usize = 20_000;

pub(super) struct BitTrueLoop {
    pub nodes: Range<usize>,
    /// If it is linear, and what enters it cancels.
    pub response: Option<FiniteResponse>,
}

impl BitTrueLoop {
    /// `what` is an operation on it that is not linear.
    pub fn checked(
        draft: &Draft,
        nodes: Range<usize>,
        (step, what): (usize, &str),
    ) -> Result<Self, Fault> {
        match draft.inexact_part(nodes.start, &mut HashSet::new()) {
            None => Ok(Self { nodes, response: None }),
            Some(cause) => Err(draft.steps[step].origin.fault(format!(
                "this loop passes through {what}, so all its values must be exact, but {cause}. \
                 A product that is fed back then needs round(..., BITS) too"
            ))),
        }
    }

    /// Each delay that closes the loop, and the step that it reads.
    fn states(&self, draft: &Draft) -> Vec<(usize, usize)> {
        let closing = |step: usize| match draft.steps[step].form {
            Definition::Delay(a, _) if a >= step => Some((step, a)),
            _ => None,
        };
        self.nodes.clone().filter_map(closing).collect()
    }

    /// `advice` is given the name of a value that is fed back.
    fn fault(&self, draft: &Draft, advice: impl Fn(&str) -> String) -> Fault {
        let fed_back = self.states(draft).into_iter().map(|(_, source)| source);
        let origin = draft.origin_among(fed_back.chain(self.nodes.clone().rev()));
        origin.fault(advice(origin.name.as_deref().unwrap_or("y")))
    }

    /// Goes round until no grid gets finer. One that does so after a pass through every state never stops.
    pub fn find_places(&self, draft: &Draft, places: &mut [Option<i32>]) -> Result<(), Fault> {
        let operands = self.nodes.clone().flat_map(|step| draft.steps[step].form.operands());
        let entering: Option<Vec<i32>> =
            operands.filter(|a| *a < self.nodes.start).map(|a| places[a]).collect();
        let entering =
            entering.ok_or_else(|| self.fault(draft, |_| intervals::ENDLESS_PLACES.into()))?;
        places[self.nodes.clone()].fill(Some(COARSEST_PLACES));
        for _ in 0..self.states(draft).len() + 3 {
            let before = places[self.nodes.clone()].to_vec();
            for step in self.nodes.clone() {
                let found = intervals::places(draft, step, places).filter(|it| *it <= FINEST_PLACE);
                places[step] = found.zip(places[step]).map(|(found, before)| found.max(before));
            }
            if places[self.nodes.clone()] == before && before.iter().all(Option::is_some) {
                return Ok(());
            }
        }
        let bits = entering.into_iter().max().unwrap_or(0);
        Err(self.fault(draft, |name| {
            format!(
                "this loop is not linear, and it gains binary places with each turn: write \
                 round(delay({name}), {bits}) or floor(delay({name}), {bits}), and clamp it if it can grow"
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
            for step in self.nodes.clone() {
                ranges[step] = response.range(taps[step].0, ranges);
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
        for _ in 0..(NARROWING_WORK / self.nodes.len()).max(states.len().min(64) + 2) {
            if states.iter().all(|&(state, source)| ranges[state] == ranges[source].with_zero()) {
                break;
            }
            states.iter().for_each(|&(state, source)| ranges[state] = ranges[source].with_zero());
            self.one_sample(draft, ranges, places, &mut forms)?;
        }
        Ok(())
    }

    /// The ranges of all other steps, from those of the states.
    fn one_sample(
        &self,
        draft: &Draft,
        ranges: &mut [Interval],
        places: &[Option<i32>],
        forms: &mut Option<Forms>,
    ) -> Result<(), Fault> {
        let is_state =
            |step: usize| matches!(draft.steps[step].form, Definition::Delay(a, _) if a >= step);
        if let Some(forms) = forms {
            let read = self.nodes.clone().flat_map(|step| draft.steps[step].form.operands());
            let given = read.filter(|a| *a < self.nodes.start || is_state(*a));
            given.for_each(|a| forms.opaque(a, &ranges[a]));
        }
        for step in self.nodes.clone().filter(|step| !is_state(*step)) {
            let Step { form, known, .. } = &draft.steps[step];
            let range = intervals::range(draft, step, ranges, places);
            ranges[step] = known.as_ref().map(|known| range.meet(known)).unwrap_or(range);
            match (&mut *forms, form) {
                (Some(forms), Definition::Sum(terms)) => {
                    ranges[step] = forms.sum(step, terms, ranges, &ranges[step]);
                }
                (Some(forms), _) => forms.follow(step, form, ranges, places),
                (None, _) => {}
            }
            if floor_log2(&ranges[step].magnitude()) >= Some(RANGE_BITS) {
                let fault = self.fault(draft, |name| {
                    format!(
                        "this loop is not linear, and nothing is proven to bound it: \
                         write {name} = clamp(..., LOW, HIGH) or {name} = wrap(..., FORMAT)"
                    )
                });
                return Err(Fault { is_of_a_range: true, ..fault });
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
