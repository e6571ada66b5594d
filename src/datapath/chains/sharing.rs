//! Common subexpressions among constant weights, as in the rows of a matrix.
//!
//! Each weight is spelled in signed digits, so that a sum is a list of shifted words. Two of those
//! that stand the same way in several sums are added once. A round pairs only what the round before
//! has made, so each shared adder takes the place of adders at its own level, and nothing waits
//! longer.

use super::goal::goal;
use crate::arithmetic::words::{Number, Terms, Weighted, WordId, Words, canonical_digits};
use crate::datapath::rational::{integer, over, power};
use crate::datapath::{Graph, Interval, NodeId, Op, PerNode};
use rustc_hash::FxHashMap;
use std::collections::BinaryHeap;

/// Words that lie further apart make a long sum from a short adder, which saves little.
const LONGEST_SHIFT: i32 = 6;
/// Past this many pairs in a round, the search would take seconds.
const MOST_PAIRS: usize = 4_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Source {
    Node(NodeId),
    /// A shared sum of two sources, by its place among the shared pairs.
    Shared(usize),
}

/// ±2^`shift` × `source`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Summand {
    source: Source,
    shift: i32,
    negative: bool,
}

/// A source as it is, and what is added to it.
type Pair = (Source, Summand);

#[derive(Default)]
pub(super) struct Sharing {
    pairs: Vec<Pair>,
    /// For a sum: what stands for its linear terms, and the part of each weight that this leaves out.
    sums: FxHashMap<NodeId, (Vec<Summand>, Vec<crate::datapath::Rational>)>,
}

impl Sharing {
    /// Finds the adders that sums can share. Returns `None` if there are none.
    pub fn of(graph: &Graph, gives_digits: &PerNode<bool>) -> Option<Self> {
        let (mut rests, mut nodes, mut open) = (Vec::new(), Vec::new(), Vec::new());
        for (index, node) in
            graph.nodes.iter_enumerated().filter(|(index, _)| graph.ring_of(*index).is_none())
        {
            let Op::Sum { linear, products, .. } = &node.op else { continue };
            if linear.iter().any(|(_, operand)| gives_digits[*operand]) {
                continue;
            }
            let allowance =
                over(&goal(node).spare(), &integer(4 * (linear.len() + products.len()).max(1)));
            let (mut summands, mut own_rests) = (Vec::new(), Vec::new());
            for (weight, operand) in linear {
                let (digits, rest) =
                    canonical_digits(weight, &graph.nodes[*operand].reach.magnitude(), &allowance);
                let source = Source::Node(*operand);
                summands.extend(digits.iter().map(|it| Summand {
                    source,
                    shift: it.shift,
                    negative: it.odd < 0,
                }));
                own_rests.push(rest);
            }
            nodes.push(index);
            rests.push(own_rests);
            open.push(summands);
        }
        let (mut pairs, mut done) = (Vec::new(), vec![Vec::new(); nodes.len()]);
        while open.iter().any(|summands| !summands.is_empty()) {
            let next = round(&open, &mut pairs, &mut done);
            open = next;
        }
        let shares =
            |summands: &[Summand]| summands.iter().any(|it| matches!(it.source, Source::Shared(_)));
        let sums =
            nodes.into_iter().zip(done.into_iter().zip(rests)).filter(|(_, (all, _))| shares(all));
        (!pairs.is_empty()).then(|| Self { pairs, sums: sums.collect() })
    }

    /// The `terms` of the sum `node`, with shared words in place of its weights.
    pub fn applied(
        &self,
        words: &mut Words,
        numbers: &PerNode<Number>,
        node: NodeId,
        terms: Terms,
    ) -> Terms {
        let Some((summands, rests)) = self.sums.get(&node) else { return terms };
        let lost = terms
            .linear
            .iter()
            .zip(rests)
            .map(|(term, rest)| words.range(&term.number).weighted(rest));
        let left_out = lost.fold(Interval::default(), |all, lost| all.plus(&lost));
        let weighted = |Summand { source, shift, negative }: &Summand| {
            let weight = if *negative { -power(*shift) } else { power(*shift) };
            Weighted {
                weight,
                number: Number::Word(self.word(words, numbers, *source)),
                sharers: 0,
            }
        };
        Terms { linear: summands.iter().map(weighted).collect(), left_out, ..terms }
    }

    /// Returns the word of a source. Equal words are made once, so all sums get the same adder.
    fn word(&self, words: &mut Words, numbers: &PerNode<Number>, source: Source) -> WordId {
        match source {
            Source::Node(node) if let Number::Word(word) = numbers[node] => word,
            Source::Node(_) => unreachable!("digits are not shared"),
            Source::Shared(index) => {
                let (first, Summand { source, shift, negative }) = self.pairs[index];
                let [first, second] =
                    [first, source].map(|source| self.word(words, numbers, source));
                words.combined(first, negative, second, shift)
            }
        }
    }
}

/// Shares pairs of each sum's `open` summands, the most frequent first. Returns the shared words of
/// each sum, and moves its other summands to `done`.
fn round(
    open: &[Vec<Summand>],
    pairs: &mut Vec<Pair>,
    done: &mut [Vec<Summand>],
) -> Vec<Vec<Summand>> {
    let mut places: FxHashMap<Pair, Vec<[u32; 3]>> = FxHashMap::default();
    let is_quick = open.iter().map(|all| all.len().pow(2) / 2).sum::<usize>() <= MOST_PAIRS;
    for (sum, summands) in open.iter().enumerate().filter(|_| is_quick) {
        for (i, first) in summands.iter().enumerate() {
            // The lower summand comes first, so that its low bits pass by the adder.
            let is_after = |it: &Summand| {
                (it.shift, it.source) > (first.shift, first.source)
                    && it.shift - first.shift <= LONGEST_SHIFT
            };
            for (j, second) in summands.iter().enumerate().filter(|(_, it)| is_after(it)) {
                let relative = Summand {
                    shift: second.shift - first.shift,
                    negative: first.negative != second.negative,
                    ..*second
                };
                places
                    .entry((first.source, relative))
                    .or_default()
                    .push([sum, i, j].map(|it| it as u32));
            }
        }
    }
    let mut taken: Vec<Vec<bool>> = open.iter().map(|all| vec![false; all.len()]).collect();
    let merit = |pair: &Pair, count: usize| (count, -pair.1.shift, *pair);
    let mut queue: BinaryHeap<_> = places
        .iter()
        .filter(|(_, at)| at.len() > 1)
        .map(|(pair, at)| merit(pair, at.len()))
        .collect();
    let mut next = vec![Vec::new(); open.len()];
    while let Some((count, _, pair)) = queue.pop() {
        let mut free: Vec<[usize; 3]> = Vec::new();
        for [sum, i, j] in places[&pair].iter().map(|place| place.map(|it| it as usize)) {
            let overlaps = |other: &[usize; 3]| other[0] == sum && (other[1] == j || other[2] == i);
            if !taken[sum][i]
                && !taken[sum][j]
                && !free.iter().rev().take_while(|it| it[0] == sum).any(overlaps)
            {
                free.push([sum, i, j]);
            }
        }
        if free.len() < count {
            queue.extend((free.len() > 1).then(|| merit(&pair, free.len())));
            continue;
        }
        for [sum, i, j] in free {
            (taken[sum][i], taken[sum][j]) = (true, true);
            next[sum].push(Summand { source: Source::Shared(pairs.len()), ..open[sum][i] });
        }
        pairs.push(pair);
    }
    for ((summands, taken), done) in open.iter().zip(taken).zip(done) {
        done.extend(
            summands.iter().zip(taken).filter(|(_, taken)| !taken).map(|(summand, _)| summand),
        );
    }
    next
}
