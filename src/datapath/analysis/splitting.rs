//! Ranges by branch and bound. Intervals forget that two operands share an input, and the less so the
//! narrower that input is. So its range is halved again and again, wherever the bound is worst.

use crate::datapath::normal::{Definition, Draft};
use crate::datapath::{Interval, Rational};
use num_traits::ToPrimitive;
use std::collections::{BTreeSet, BinaryHeap};

/// These limit the operations that one range is worked out from, the halvings for each of its ends,
/// and the terms that are evaluated for all ranges.
const MOST_OPS: usize = 256;
const MOST_HALVINGS: usize = 1 << 13;
const WORK: usize = 100_000_000;

/// Two floats that enclose a value.
#[derive(Clone, Copy)]
struct Span(f64, f64);

impl Span {
    /// Returns the span from the least to the greatest of `ends`, each of which was rounded once.
    fn around(ends: &[f64]) -> Self {
        let low = ends.iter().copied().fold(f64::INFINITY, f64::min);
        Self(low.next_down(), ends.iter().copied().fold(f64::NEG_INFINITY, f64::max).next_up())
    }

    fn of(low: &Rational, high: &Rational) -> Option<Self> {
        Some(Self::around(&[low.to_f64()?, high.to_f64()?]))
            .filter(|it| it.0.abs().max(it.1.abs()) < 1e100)
    }

    fn times(self, other: Self) -> Self {
        Self::around(&[self.0 * other.0, self.0 * other.1, self.1 * other.0, self.1 * other.1])
    }

    fn abs(self) -> Self {
        Self(self.0.max(-self.1).max(0.0), self.1.max(-self.0))
    }
}

/// One of the operations that a range is worked out from, which together are its cone. Its operands
/// are places in the cone.
struct Member {
    /// What it computes, or `None` for a value of which only the range is known.
    form: Option<Definition>,
    /// A sum's constant, and then its weights.
    constants: Vec<Span>,
    known: Span,
}

pub(super) struct Splitter<'a> {
    draft: &'a Draft,
    /// The operations whose ranges can get a datapath refused.
    wanted: BTreeSet<usize>,
    work_for_each: usize,
}

impl<'a> Splitter<'a> {
    pub fn new(draft: &'a Draft) -> Self {
        let mut wanted: BTreeSet<usize> = draft.outputs.iter().copied().collect();
        for (index, op) in draft.ops.iter().enumerate() {
            match &op.form {
                Definition::Divide(_, divisor) => wanted.extend([index, *divisor]),
                Definition::Sqrt(a) | Definition::Delay(a, _) => wanted.extend([*a]),
                Definition::Jump(_, operands) | Definition::Function(_, operands) => {
                    wanted.extend(operands)
                }
                _ => {}
            }
        }
        wanted.retain(|op| is_worked_out(&draft.ops[*op].form));
        Self { draft, work_for_each: WORK / wanted.len().max(1), wanted }
    }

    /// Returns a range for `op`, or `None` if it is not wanted or uses no value twice.
    pub fn range(
        &self,
        op: usize,
        ranges: &[Interval],
        places: &[Option<i32>],
    ) -> Option<Interval> {
        let (ops, cone) = self.cone(*self.wanted.get(&op)?, ranges)?;
        let mut uses = vec![0u32; cone.len()];
        uses[cone.len() - 1] = 1;
        for (place, member) in cone.iter().enumerate().rev() {
            let mut operands =
                member.form.iter().flat_map(Definition::operands).collect::<Vec<_>>();
            if let Some(Definition::Sum(terms)) = &member.form {
                // A square is exact as it stands.
                let factors = terms.products.iter().flat_map(|&(_, a, b)| BTreeSet::from([a, b]));
                operands = terms.linear.iter().map(|term| term.1).chain(factors).collect();
            }
            operands.into_iter().for_each(|a| uses[a] = uses[a].saturating_add(uses[place]));
        }
        let is_shared = |place: &usize| cone[*place].form.is_none() && uses[*place] > 1;
        let unit = |place: usize| places[ops[place]].map_or(0.0, |places| 2f64.powi(-places));
        let shared: Vec<(usize, f64)> =
            (0..cone.len()).filter(is_shared).map(|it| (it, unit(it))).collect();
        let cost: usize = cone.iter().map(|member| 1 + member.constants.len()).sum();
        let halvings = MOST_HALVINGS.min(self.work_for_each / (4 * cost));
        let end = |sign: f64| Rational::from_float(sign * highest(&cone, &shared, sign, halvings));
        (!shared.is_empty()).then(|| Some(Interval { low: end(-1.0)?, high: end(1.0)? }))?
    }

    /// Returns the operations of this sample that `last` is worked out from, in order.
    fn cone(&self, last: usize, ranges: &[Interval]) -> Option<(Vec<usize>, Vec<Member>)> {
        let (mut waiting, mut found) = (BTreeSet::from([last]), Vec::new());
        while let Some(op) = waiting.pop_last() {
            let form = Some(&self.draft.ops[op].form)
                .filter(|it| is_worked_out(it) && found.len() < MOST_OPS);
            waiting.extend(form.into_iter().flat_map(Definition::operands));
            found.push((op, form.cloned()));
        }
        let ops: Vec<usize> = found.iter().rev().map(|(op, _)| *op).collect();
        let member = |(op, mut form): (usize, Option<Definition>)| {
            form.iter_mut().for_each(|form| form.renumber(|a| ops.partition_point(|it| *it < a)));
            let mut constants = Vec::new();
            if let Some(Definition::Sum(terms)) = &form {
                let weights = terms
                    .linear
                    .iter()
                    .map(|it| &it.0)
                    .chain(terms.products.iter().map(|it| &it.0));
                constants = [&terms.constant]
                    .into_iter()
                    .chain(weights)
                    .map(|it| Span::of(it, it))
                    .collect::<Option<_>>()?;
            }
            Some(Member { form, constants, known: Span::of(&ranges[op].low, &ranges[op].high)? })
        };
        let cone = found.into_iter().rev().map(member).collect::<Option<_>>()?;
        Some((ops, cone))
    }
}

fn is_worked_out(form: &Definition) -> bool {
    use Definition::{Abs, Divide, Max, Min, Relu, Sqrt, Sum};
    matches!(form, Sum(_) | Relu(_) | Abs(_) | Min(..) | Max(..) | Divide(..) | Sqrt(_))
}

/// Returns an upper bound on `sign` times the cone's last operation. `shared` has each place to
/// split, and its grid's unit.
fn highest(cone: &[Member], shared: &[(usize, f64)], sign: f64, halvings: usize) -> f64 {
    let mut values: Vec<Span> = cone.iter().map(|member| member.known).collect();
    let mut bound = |part: &[Span]| {
        shared.iter().zip(part).for_each(|((place, _), span)| values[*place] = *span);
        let Span(low, high) = evaluate(cone, &mut values);
        (sign * low).max(sign * high)
    };
    let whole: Vec<Span> = shared.iter().map(|(place, _)| cone[*place].known).collect();
    let mut parts = vec![(bound(&whole), whole.clone())];
    let mut worst = BinaryHeap::from([(0, 0)]);
    for _ in 0..halvings {
        let part = parts[worst.peek().map_or(0, |it| it.1)].1.clone();
        let share = |side: usize| match part[side].1 - part[side].0 {
            width if width < shared[side].1 / 2.0 => 0.0,
            width => width / (whole[side].1 - whole[side].0),
        };
        let Some(side) = (0..part.len())
            .max_by(|a, b| share(*a).total_cmp(&share(*b)))
            .filter(|it| share(*it) > 0.0)
        else {
            break;
        };
        worst.pop();
        let (Span(low, high), unit) = (part[side], shared[side].1);
        let (middle, last_below) = (low.midpoint(high), (low.midpoint(high) / unit).floor());
        // Nothing lies between two neighbours on a grid.
        let is_on_grid = last_below.abs() < 1e15;
        let (end, start) = if is_on_grid {
            (last_below * unit, (last_below + 1.0) * unit)
        } else {
            (middle, middle)
        };
        for half in [Span(low, end), Span(start, high)].into_iter().filter(|half| half.0 <= half.1)
        {
            let mut part = part.clone();
            part[side] = half;
            let bound = bound(&part);
            worst.push((in_order(bound), parts.len()));
            parts.push((bound, part));
        }
    }
    parts[worst.peek().map_or(0, |it| it.1)].0
}

/// Returns an integer that sorts as the float does.
fn in_order(float: f64) -> i64 {
    let bits = float.to_bits().cast_signed();
    if bits < 0 { bits ^ i64::MAX } else { bits }
}

/// Returns the last operation's span, given those of the operations that are not worked out.
fn evaluate(cone: &[Member], values: &mut [Span]) -> Span {
    for (place, Member { form, constants, known }) in cone.iter().enumerate() {
        let Span(low, high) = match *form {
            Some(Definition::Sum(ref terms)) => {
                let product = |&(_, a, b): &(Rational, usize, usize)| match a == b {
                    true => values[a].abs().times(values[a].abs()),
                    false => values[a].times(values[b]),
                };
                let operands = terms
                    .linear
                    .iter()
                    .map(|term| values[term.1])
                    .chain(terms.products.iter().map(product));
                let terms =
                    operands.zip(&constants[1..]).map(|(operand, weight)| operand.times(*weight));
                terms
                    .fold(constants[0], |sum, term| Span::around(&[sum.0 + term.0, sum.1 + term.1]))
            }
            Some(Definition::Relu(a)) => Span(values[a].0.max(0.0), values[a].1.max(0.0)),
            Some(Definition::Abs(a)) => values[a].abs(),
            Some(Definition::Min(a, b)) => {
                Span(values[a].0.min(values[b].0), values[a].1.min(values[b].1))
            }
            Some(Definition::Max(a, b)) => {
                Span(values[a].0.max(values[b].0), values[a].1.max(values[b].1))
            }
            Some(Definition::Divide(a, b)) if values[b].abs().0 > 1e-100 => {
                values[a].times(Span::around(&[values[b].0.recip(), values[b].1.recip()]))
            }
            Some(Definition::Sqrt(a)) => {
                Span::around(&[values[a].0.max(0.0).sqrt(), values[a].1.max(0.0).sqrt()])
            }
            Some(_) => *known,
            None => continue,
        };
        values[place] = Span(low.clamp(known.0, known.1), high.clamp(known.0, known.1));
    }
    values[cone.len() - 1]
}
