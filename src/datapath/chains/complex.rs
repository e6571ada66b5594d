//! A complex product on three multipliers in place of four.
//!
//! With k = c (a + b), the parts of (a + ib)(c + id) are ac - bd = k - b (c + d) and
//! ad + bc = k + a (d - c). The three added factors are exact, so the sums keep their values. But
//! each is one bit longer, and comes one adder later.

use crate::arithmetic::words::{Goal, Number, Terms, Weighted, WordId, Words};
use crate::datapath::{Graph, NodeId, Op, PerNode, Product, Rational};
use num_traits::Zero;
use rustc_hash::{FxHashMap, FxHashSet};

/// A factor of fewer bits takes no DSP block, so there is none to save.
const SHORTEST_FACTOR: usize = 4;
/// Past this many pairs of products, the search would take seconds.
const MOST_PAIRS: usize = 1_000_000;

/// The two products that one sum has of (a + ib)(c + id), or of (a - ib)(c + id).
struct Part {
    factors: [NodeId; 4],
    is_conjugate: bool,
    is_imaginary: bool,
    /// The places among the sum's products of the one with a, and of the one with b.
    places: [usize; 2],
}

#[derive(Default)]
pub(super) struct ComplexProducts(FxHashMap<NodeId, Vec<Part>>);

impl ComplexProducts {
    /// Finds the pairs of sums that hold a complex product. Returns `None` if there are none. Sums on
    /// a loop are left alone, since the added factors would lengthen it.
    pub fn of(graph: &Graph) -> Option<Self> {
        let products = |node: NodeId| match &graph.nodes[node].op {
            Op::Sum { products, .. } if graph.ring_of(node).is_none() => &products[..],
            _ => &[],
        };
        let mut holders = FxHashMap::<[NodeId; 2], Vec<(NodeId, usize)>>::default();
        for sum in graph.nodes.indices() {
            for (place, it) in products(sum).iter().enumerate() {
                holders.entry([it.a.min(it.b), it.a.max(it.b)]).or_default().push((sum, place));
            }
        }
        let holding =
            |a: NodeId, b: NodeId| holders.get(&[a.min(b), a.max(b)]).into_iter().flatten();
        let pairs = graph.nodes.indices().flat_map(|sum| {
            (0..products(sum).len()).flat_map(move |bd| (0..bd).map(move |ac| (sum, ac, bd)))
        });
        let (mut found, mut taken) = (Self::default(), FxHashSet::default());
        for (real, ac, bd) in pairs.take(MOST_PAIRS) {
            let (first, second) = (products(real)[ac], products(real)[bd]);
            let is_conjugate = first.negative == second.negative;
            for (b, d) in [(second.a, second.b), (second.b, second.a)] {
                let factors @ [a, _, c, _] = [first.a, b, first.b, d];
                let is_free = |sum, place| !taken.contains(&(sum, place));
                let is_distinct = (0..4).all(|it| !factors[..it].contains(&factors[it]));
                if first.shift != second.shift
                    || !is_distinct
                    || !is_free(real, ac)
                    || !is_free(real, bd)
                {
                    continue;
                }
                let other = holding(a, d).find_map(|&(sum, ad)| {
                    let &(_, bc) = holding(b, c).find(|it| it.0 == sum)?;
                    let (third, fourth) = (products(sum)[ad], products(sum)[bc]);
                    let fits = third.shift == fourth.shift
                        && (third.negative != fourth.negative) == is_conjugate;
                    (fits && is_free(sum, ad) && is_free(sum, bc)).then_some((sum, [ad, bc]))
                });
                let Some(other) = other else { continue };
                for ((sum, places), is_imaginary) in [((real, [ac, bd]), false), (other, true)] {
                    taken.extend(places.map(|place| (sum, place)));
                    let part = Part { factors, is_conjugate, is_imaginary, places };
                    found.0.entry(sum).or_default().push(part);
                }
            }
        }
        (!found.0.is_empty()).then_some(found)
    }

    /// Returns the `terms` of the sum `node`, with k and one product in place of each part's two.
    /// Equal words are made once, so both parts get the same k.
    pub fn applied(
        &self,
        words: &mut Words,
        numbers: &PerNode<Number>,
        node: NodeId,
        mut terms: Terms,
    ) -> Terms {
        let mut spare = FxHashSet::default();
        for part in self.0.get(&node).into_iter().flatten() {
            let factors = part.factors.map(|factor| match numbers[factor] {
                Number::Word(word) => word,
                Number::Digits(_) => unreachable!("a design on DSP blocks has only words"),
            });
            let ([a, b, c, d], is_conjugate) = (factors, part.is_conjugate);
            let sums = [(a, is_conjugate, b), (c, false, d), (d, true, c)];
            let [a_and_b, c_and_d, d_less_c] =
                sums.map(|(first, negative, second)| words.combined(first, negative, second, 0));
            let three = words.blocks_for(&[[c, a_and_b], [b, c_and_d], [a, d_less_c]]);
            if three >= words.blocks_for(&[[a, c], [b, d], [a, d], [b, c]])
                || factors.iter().any(|factor| words[*factor].format.width < SHORTEST_FACTOR)
            {
                continue;
            }
            let [with_a, with_b] = part.places;
            let number = Number::Word(words.exact_product(c, a_and_b));
            let weight = terms.products[with_a].weight();
            terms.linear.push(Weighted { weight, number, sharers: 0 });
            let (kept, dropped, [a, b]) = match part.is_imaginary {
                true => (with_a, with_b, [a, d_less_c].map(Number::Word)),
                false => (with_b, with_a, [b, c_and_d].map(Number::Word)),
            };
            terms.products[kept] = Product { a, b, ..terms.products[kept] };
            spare.insert(dropped);
        }
        let products = terms.products.into_iter().enumerate().filter(|it| !spare.contains(&it.0));
        Terms { products: products.map(|(_, product)| product).collect(), ..terms }
    }
}

impl Graph {
    /// Counts the complex products, each of which may save a DSP block under `--max-dsp`.
    pub(crate) fn complex_products(&self) -> usize {
        ComplexProducts::of(self).map_or(0, |found| found.0.values().flatten().count() / 2)
    }
}

impl Words {
    /// Counts the DSP blocks that these products take in full. A block's operands are signed, so
    /// each piece of a long factor has one bit less than a block takes.
    fn blocks_for(&self, products: &[[WordId; 2]]) -> usize {
        let piece = self.rules.dsp_bits.map_or(usize::MAX, |bits| bits - 1);
        let pieces = |word: &WordId| {
            let format = self[*word].format;
            (format.width - usize::from(format.signed)).div_ceil(piece)
        };
        products.iter().map(|factors| factors.iter().map(pieces).product::<usize>()).sum()
    }

    fn exact_product(&mut self, a: WordId, b: WordId) -> WordId {
        let (places, reach) =
            (self[a].places() + self[b].places(), self[a].range.times(&self[b].range));
        let goal = Goal { places, tolerance: Rational::zero(), reach, least_cut: places };
        let product = Product { negative: false, shift: 0, a: Number::Word(a), b: Number::Word(b) };
        let (word, _) = self.sum(&goal, &Terms { products: vec![product], ..Terms::default() });
        self.settled(word)
    }
}
