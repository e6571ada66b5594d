//! Searches for the samples that random ones miss.
//!
//! A sum of many terms gets near its extremes only if each input follows the sign of its weight,
//! and an output behind a threshold or a clamp may hardly move otherwise. So each number of a
//! sequence is moved the way that its slope points. That is the exact worst case of a linear
//! datapath, and for others it is repeated from several starts.

use super::estimate::{Estimate, Sequence};
use super::written::WrittenOp;
use crate::datapath::{Interval, Jump};
use num_traits::ToPrimitive;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// This many operations are evaluated for all goals of one kind, unless one move for each takes
/// more.
const WORK: usize = 1 << 26;
/// Past this many operations, or this many numbers in the sequences, further goals are given up.
const MOST_WORK: usize = 1 << 31;
const MOST_NUMBERS: usize = 1 << 20;
const STARTS: usize = 8;
const MOVES_FROM_A_START: usize = 24;
/// The share of the numbers that a move takes, and how far towards their ends. Factors of a product
/// must not all turn at once, and the top of a parabola lies between the ends.
const MOVES: [(f64, f64); 8] = [
    (1.0, 1.0),
    (0.5, 1.0),
    (0.5, 1.0),
    (0.2, 1.0),
    (1.0, 0.5),
    (0.5, 0.25),
    (1.0, 0.08),
    (0.5, 0.02),
];
/// What random samples bring about less often than once in `RARE` is sought on purpose.
const SURVEY_SAMPLES: usize = 256;
const RARE: usize = 16;

/// An element of the outputs, and its proven range.
pub(super) struct Target {
    op: usize,
    ends: [f64; 2],
}

impl Target {
    pub fn new(op: usize, range: &Interval) -> Self {
        Self { op, ends: [&range.low, &range.high].map(|end| end.to_f64().unwrap_or_default()) }
    }
}

/// The aim of making a weighted sum of operations large, in the last sample of a sequence.
struct Goal {
    weighted: Vec<(f64, usize)>,
    /// No other start is tried once it has this height.
    enough: f64,
}

impl Goal {
    fn height(&self, values: &[f64]) -> f64 {
        self.weighted.iter().map(|&(weight, op)| weight * values[op]).sum()
    }
}

/// Returns sequences that take each output to its extremes. Where random samples rarely do so,
/// others take an output between its extremes, or a comparison each way.
pub(super) fn sequences(estimate: &Estimate, targets: &[Target], seed: u64) -> Vec<Sequence> {
    let random = ChaCha8Rng::seed_from_u64(seed);
    let mut search = Search { estimate, random, work: 0, numbers: 0, found: Vec::new() };
    let extremes = search.extremes(targets);
    search.rare_cases(targets, &extremes);
    search.found
}

/// A sequence, by its place among those found, and the value that it gives an output.
type Reached = (usize, f64);

struct Search<'a> {
    estimate: &'a Estimate<'a>,
    random: ChaCha8Rng,
    /// The operations evaluated so far, and the numbers in `found`.
    work: usize,
    numbers: usize,
    found: Vec<Sequence>,
}

impl Search<'_> {
    /// Returns, for each target, the lowest and the highest value that was reached.
    fn extremes(&mut self, targets: &[Target]) -> Vec<[Reached; 2]> {
        let mut best = vec![[(0, f64::INFINITY), (0, f64::NEG_INFINITY)]; targets.len()];
        for (index, target) in targets.iter().enumerate() {
            let span = target.ends[1] - target.ends[0];
            for (side, sign) in [-1.0, 1.0].into_iter().enumerate() {
                let end = sign * target.ends[side];
                // Another output's sequence may have taken this one along.
                if sign * best[index][side].1 >= end - span / 4096.0 || self.is_spent() {
                    continue;
                }
                let goal = Goal { weighted: vec![(sign, target.op)], enough: end - span / 64.0 };
                let (sequence, _) = self.climb(&goal, WORK / (2 * targets.len()));
                let (place, values) = (self.found.len(), self.values(&sequence));
                for ([low, high], target) in best.iter_mut().zip(targets) {
                    let reached = (place, values[target.op]);
                    *low = if reached.1 < low.1 { reached } else { *low };
                    *high = if reached.1 > high.1 { reached } else { *high };
                }
                self.keep(sequence);
            }
        }
        best
    }

    fn rare_cases(&mut self, targets: &[Target], extremes: &[[Reached; 2]]) {
        let sides = self.sides_of_comparisons();
        if sides.is_empty() {
            return;
        }
        let memory = targets.iter().map(|target| self.estimate.memory[target.op]).max();
        let (mut filling, mut taken) = (memory.unwrap_or(0), vec![0; sides.len()]);
        let mut inside = vec![0; targets.len()];
        let survey = self.random_sequence(filling + SURVEY_SAMPLES);
        self.estimate.run(&survey, |values| {
            if filling > 0 {
                return filling -= 1;
            }
            for (count, side) in taken.iter_mut().zip(&sides) {
                *count += usize::from(side.height(values) > 0.0);
            }
            for ((count, target), [(_, low), (_, high)]) in
                inside.iter_mut().zip(targets).zip(extremes)
            {
                let margin = (high - low) / 1024.0;
                *count += usize::from((low + margin..high - margin).contains(&values[target.op]));
            }
        });

        let is_rare = |count: usize| count * RARE < SURVEY_SAMPLES;
        for ((target, extremes), count) in targets.iter().zip(extremes).zip(inside) {
            for share in [0.1, 0.5, 0.9] {
                if is_rare(count) && extremes[0].1 < extremes[1].1 && !self.is_spent() {
                    self.between(target.op, extremes, share);
                }
            }
        }
        let rare = sides.iter().zip(taken).filter(|(_, count)| is_rare(*count));
        let rare: Vec<&Goal> = rare.map(|(side, _)| side).collect();
        for side in &rare {
            if !self.is_spent()
                && let (sequence, height) = self.climb(side, WORK / rare.len())
                && height > 0.0
            {
                self.keep(sequence);
            }
        }
    }

    fn sides_of_comparisons(&self) -> Vec<Goal> {
        let sides = |op: &WrittenOp| match *op {
            WrittenOp::Min(a, b) | WrittenOp::Max(a, b) => {
                vec![vec![(1.0, a), (-1.0, b)], vec![(-1.0, a), (1.0, b)]]
            }
            WrittenOp::Jump(jump, [a, ..]) if self.estimate.written.jumps[jump] == Jump::Select => {
                vec![vec![(1.0, a)], vec![(-1.0, a)]]
            }
            WrittenOp::Abs(a) => vec![vec![(1.0, a)], vec![(-1.0, a)]],
            _ => Vec::new(),
        };
        let all = self.estimate.written.ops.iter().flat_map(sides);
        all.map(|weighted| Goal { weighted, enough: f64::MIN_POSITIVE }).collect()
    }

    /// Keeps a sequence that takes `op` this `share` of the way from its lowest to its highest.
    /// It is found by bisection, on the line from a random sequence to that of an extreme.
    fn between(&mut self, op: usize, [low, high]: &[Reached; 2], share: f64) {
        let wanted = low.1 + share * (high.1 - low.1);
        let mut near = self.random_sequence(self.estimate.memory[op] + 1);
        let is_below = self.values(&near)[op] < wanted;
        let mut far = self.found[if is_below { high.0 } else { low.0 }].clone();
        // The extreme may be that of another output's sequence, with another length.
        let missing = far.len().saturating_sub(near.len());
        near.splice(..0, far[..missing].iter().copied());
        near.drain(..near.len() - far.len());
        for _ in 0..24 {
            let middle: Sequence = near.iter().zip(&far).map(|(a, b)| a.midpoint(*b)).collect();
            let is_near = (self.values(&middle)[op] < wanted) == is_below;
            *(if is_near { &mut near } else { &mut far }) = middle;
        }
        let misses = [&near, &far].map(|sequence| (self.values(sequence)[op] - wanted).abs());
        self.keep(if misses[0] < misses[1] { near } else { far });
    }

    /// Returns the highest sequence that about `allowance` of work finds, and its height.
    fn climb(&mut self, goal: &Goal, allowance: usize) -> (Sequence, f64) {
        let memory = goal.weighted.iter().map(|&(_, op)| self.estimate.memory[op]).max();
        let (length, limit) = (memory.unwrap_or(0) + 1, self.work + allowance);
        let mut best: Option<(Sequence, f64)> = None;
        for start in 0..STARTS {
            let mut sequence = self.random_sequence(length);
            match start {
                // In two's complement the largest products are those of the lowest values.
                0 => sequence.fill(0.0),
                1 => sequence.fill(1.0),
                _ if start % 2 == 1 => sequence.iter_mut().for_each(|it| *it = it.round()),
                _ => {}
            }
            let height = self.ascend(goal, &mut sequence, limit);
            let (_, highest) = match best.take() {
                Some(before) if before.1 >= height => best.insert(before),
                _ => best.insert((sequence, height)),
            };
            if *highest >= goal.enough || self.work >= limit {
                break;
            }
        }
        let (sequence, height) = best.unwrap_or_default();
        (self.stirred(goal, sequence, height), height)
    }

    /// Makes moves for as long as one helps, and returns the height.
    fn ascend(&mut self, goal: &Goal, sequence: &mut Sequence, limit: usize) -> f64 {
        let mut height = self.height(goal, sequence);
        for _ in 0..MOVES_FROM_A_START {
            let slopes = self.slopes(goal, sequence);
            let better = MOVES.iter().find_map(|&(share, distance)| {
                let moved = |(&position, &slope): (&f64, &f64)| {
                    let moves = slope.abs() > 0.0 && self.random.gen_bool(share);
                    let way = f64::from(slope > 0.0) - position;
                    if moves { position + distance * way } else { position }
                };
                let moved: Sequence = sequence.iter().zip(&slopes).map(moved).collect();
                let reached = (moved != *sequence).then(|| self.height(goal, &moved))?;
                (reached > height).then_some((moved, reached))
            });
            let Some(better) = better else { break };
            (*sequence, height) = better;
            if self.work >= limit {
                break;
            }
        }
        height
    }

    /// Gives random values to the numbers that do not count, so that the delay lines stay busy.
    fn stirred(&mut self, goal: &Goal, sequence: Sequence, height: f64) -> Sequence {
        let slopes = self.slopes(goal, &sequence);
        let stir = |(&position, &slope): (&f64, &f64)| {
            if slope == 0.0 { self.random.r#gen() } else { position }
        };
        let stirred: Sequence = sequence.iter().zip(&slopes).map(stir).collect();
        if self.height(goal, &stirred) >= height { stirred } else { sequence }
    }

    fn random_sequence(&mut self, length: usize) -> Sequence {
        (0..length * self.estimate.width()).map(|_| self.random.r#gen()).collect()
    }

    /// Returns each operation's value in the last sample.
    fn values(&mut self, sequence: &[f64]) -> Vec<f64> {
        self.pay(sequence);
        self.estimate.run(sequence, |_| {}).values
    }

    /// Returns the height that `sequence` reaches. A NaN counts as the lowest of all.
    fn height(&mut self, goal: &Goal, sequence: &[f64]) -> f64 {
        goal.height(&self.values(sequence)).max(f64::NEG_INFINITY)
    }

    fn slopes(&mut self, goal: &Goal, sequence: &[f64]) -> Vec<f64> {
        self.pay(sequence);
        self.pay(sequence);
        self.estimate.slopes(&self.estimate.run(sequence, |_| {}), &goal.weighted)
    }

    fn pay(&mut self, sequence: &[f64]) {
        let samples = sequence.len() / self.estimate.width();
        self.work += sequence.len() + samples * self.estimate.written.ops.len();
    }

    fn keep(&mut self, sequence: Sequence) {
        self.numbers += sequence.len();
        self.found.push(sequence);
    }

    fn is_spent(&self) -> bool {
        self.work > MOST_WORK || self.numbers > MOST_NUMBERS
    }
}
