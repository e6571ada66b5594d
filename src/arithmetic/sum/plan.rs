//! Searches for the earliest, and then the narrowest, layout that the proof accepts.

use super::course::{Course, Draft};
use super::layout::{Layout, StepRows};
use super::proof::{self, Interval};
use super::request::{Leading, Request};
use super::rows;
use super::tree::Tree;
use crate::error::{Error, Result, require};
use crate::number::ceil_log2;
use std::ops::RangeInclusive;

/// The most guard bits of an ordinary sum. The rounding's adders are gates, and this keeps them
/// small.
const MOST_GUARD_BITS: usize = 6;
/// A sum that must round almost to the nearest may have this many guard bits, which a `u64` still
/// holds.
const MOST_FINE_GUARD_BITS: usize = 58;
/// The most columns of an accumulator, which is three times what the widest ports need.
pub(super) const MOST_COLUMNS: usize = 760;
/// A cut at which nothing is lost.
const UNCUT: i32 = i32::MIN / 2;

/// Where rows end.
#[derive(Clone, Copy)]
struct Cut {
    weight: i32,
    /// The number of first steps that are cut one column higher.
    coarse_steps: usize,
    /// Whether a reused accumulator reaches down to the cut for its constant alone.
    wide: bool,
}

struct Planner<'a> {
    request: &'a Request,
    bits: i32,
    exact: Vec<Interval>,
    guards: RangeInclusive<usize>,
}

impl Layout {
    pub fn plan(request: &Request) -> Result<Self> {
        Self::plan_finely(request, 0)
    }

    /// Plans a sum whose tolerance is only about 2^-`fineness` of the last digit above one half.
    pub fn plan_finely(request: &Request, fineness: usize) -> Result<Self> {
        let most = (fineness + MOST_GUARD_BITS).min(MOST_FINE_GUARD_BITS);
        let guards = fineness.saturating_sub(request.radix.bits() + 1).max(1)..=most;
        let planner = Planner { guards, ..Planner::new(request) };
        let finest = request.last - fineness as i32;
        let rows = ceil_log2(planner.exact.len() * request.terms.len()) as i32;
        let coarsest = finest - if request.reused { 0 } else { (rows - 3).max(1) };
        let cut = |weight: i32, wide: bool| Cut { weight, coarse_steps: 0, wide };
        let weights = || (finest - rows - 7..=coarsest).rev();
        let lean = weights().map(|weight| cut(weight, false)).filter(|_| request.lean);
        let wide = weights().map(|weight| cut(weight, true)).filter(|_| request.reused);
        let cuts: Vec<Cut> =
            lean.chain(wide.filter(|_| request.lean)).chain([cut(UNCUT, false)]).collect();

        let mut drafts: Vec<Draft> = Vec::new();
        for guard in planner.guards.clone() {
            for (index, &cut) in cuts.iter().enumerate() {
                if index == drafts.len() {
                    drafts.push(planner.draft(cut));
                }
                if planner.slack(&drafts[index], guard).is_none() {
                    break;
                }
                if let Some(layout) = planner.attempt(&drafts[index], guard) {
                    let layout = planner.trimmed(layout, cut);
                    let widest = layout.frames.iter().map(|frame| frame.width).max().unwrap_or(0);
                    require!(
                        widest <= MOST_COLUMNS,
                        "a sum needs {widest} columns, and the most is {MOST_COLUMNS}"
                    );
                    return Ok(layout);
                }
            }
        }
        Err(Error::Hardware("no layout of a sum has a proven error within its tolerance".into()))
    }
}

#[cfg(all(test, feature = "cli"))]
impl Layout {
    /// Returns this array cut `columns` higher, but still claiming its old bound.
    pub fn narrowed(&self, columns: i32) -> Self {
        let request = Request { tolerance: crate::Fraction::new(1, 0), ..self.request.clone() };
        let weight = self.steps.iter().map(|step| step.rows.low).min().unwrap() + columns;
        let planner = Planner::new(&request);
        let draft = planner.draft(Cut { weight, coarse_steps: 0, wide: false });
        Self { bound: self.bound.clone(), ..planner.attempt(&draft, self.guard).unwrap() }
    }
}

impl<'a> Planner<'a> {
    fn new(request: &'a Request) -> Self {
        let (bits, exact) = (request.radix.bits() as i32, proof::exact_addends(request));
        Self { request, bits, exact, guards: 1..=MOST_GUARD_BITS }
    }

    fn draft(&self, cut: Cut) -> Draft {
        let request = self.request;
        let mut ceiling = match request.constant.last_bit().filter(|_| request.reused) {
            _ if cut.wide => cut.weight - self.bits,
            Some(last) => last.max(cut.weight) - self.bits,
            None => i32::MAX / 2,
        };
        let (mut steps, mut top) = (Vec::new(), request.last - 1);
        for index in 0..if request.reused { 1 } else { self.exact.len() } {
            let descent = self.bits * index as i32;
            if index > 0
                && top + *self.guards.end() as i32 - descent < request.last
                && ceiling < top
            {
                break;
            }
            let rows = rows::of_step(request, index, cut.weight, index < cut.coarse_steps, ceiling);
            let tree = Tree::new(&rows.rows, request.chains);
            if let Some(&width) = tree.widths.iter().max() {
                (top, ceiling) = (top.max(rows.low + width as i32 + descent), rows.low);
            }
            steps.push(StepRows { rows, tree });
        }
        Draft { steps, top }
    }

    /// Returns what is left of 2^`guard` once every carry out of the accumulator has its place.
    fn slack(&self, draft: &Draft, guard: usize) -> Option<u64> {
        let carries = 1 + draft.steps.iter().map(|step| step.tree.widths.len()).max().unwrap_or(0);
        (1u64 << guard).checked_sub(carries as u64)
    }

    /// Returns `layout` with as many of its first steps cut one column higher as still have a
    /// proof.
    fn trimmed(&self, layout: Layout, cut: Cut) -> Layout {
        // The search repeats the proof, which pays only where a column is much of the area.
        if self.request.reused || cut.weight == UNCUT || self.request.terms.len() > 16 {
            return layout;
        }
        let attempt = |coarse_steps: usize| {
            let draft = self.draft(Cut { coarse_steps, ..cut });
            let same = |other: &Layout| {
                (other.online_delay, other.step_count())
                    == (layout.online_delay, layout.step_count())
            };
            self.attempt(&draft, layout.guard).filter(same)
        };
        let counts: Vec<usize> = (1..layout.steps.len()).collect();
        let most = counts.partition_point(|&count| attempt(count).is_some());
        (most > 0).then(|| attempt(most)).flatten().unwrap_or(layout)
    }

    /// Tries the biases, and returns the proven layout with the fewest digits, and then the least
    /// error.
    fn attempt(&self, draft: &Draft, guard: usize) -> Option<Layout> {
        let (request, bits) = (self.request, self.bits);
        let fewest_steps = match request.leading {
            Leading::Digits(digits) | Leading::Wrapped(digits) => digits as i32,
            Leading::Fewest => {
                (request.range.magnitude().first_bit().unwrap_or(request.last) + 2 - request.last)
                    / bits
                    + 1
            }
        };
        let count = ((draft.top + guard as i32 - request.last + bits - 1) / bits + 1)
            .max(fewest_steps)
            .max(1);
        let course = Course::new(request, &self.exact, draft, count as usize, guard);
        let stride = 1 << guard.saturating_sub(MOST_GUARD_BITS);
        let layouts =
            (0..=self.slack(draft, guard)?).step_by(stride).filter_map(|bias| course.finish(bias));
        let best = layouts
            .min_by_key(|layout| (usize::MAX - layout.online_delay, layout.bound.magnitude()))?;
        Some(Layout { steps: draft.steps.iter().take(count as usize).cloned().collect(), ..best })
    }
}
