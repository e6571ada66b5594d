//! Fuses a chain of nodes into one expression, which the accumulator works out in one pass.
//!
//! The accumulator only ever rounds down. That commutes with a clip and with adding a constant on
//! the result's grid. So a whole chain is rounded once, and its last sum answers for the error.
//! Where the chain passes an `approx`, the sum before that does, and all after it is exact.

use super::Lowering;
use super::links::{Change, Link, constant_of};
use crate::datapath::rational::{greater, places};
use crate::datapath::shared::procedure::{Clip, Expression, Probe};
use crate::datapath::{Interval, NodeId, Op, Product, Rational};
use num_traits::{One, Zero};

/// A longer chain is cut, which keeps the recursion shallow.
const LONGEST_CHAIN: usize = 64;

/// What is asked of a node in a chain.
#[derive(Clone, Copy)]
struct Wanted {
    is_negated: bool,
    /// The chain's result has so many fraction bits.
    grid: i32,
    links_left: usize,
    /// Whether the pass keeps the whole result at just that grid, as an `approx` in the chain needs.
    keeps_grid: bool,
}

impl Wanted {
    fn new(grid: i32, keeps_grid: bool) -> Self {
        Self { is_negated: false, grid, links_left: LONGEST_CHAIN, keeps_grid }
    }
}

/// An expression that is being built, with the range of its result so far.
struct Chain {
    expression: Expression,
    range: Interval,
    has_floor: bool,
    /// The nodes that it stands for.
    nodes: Vec<NodeId>,
}

impl Chain {
    fn new(expression: Expression, range: Interval, nodes: Vec<NodeId>) -> Self {
        let expression = Expression { peak: range.magnitude(), ..expression };
        Self { expression, range, has_floor: false, nodes }
    }

    fn add(&mut self, constant: &Rational) {
        self.range = self.range.plus(&Interval::point(constant));
        let peak = greater(&self.expression.peak, &self.range.magnitude()).clone();
        self.expression.add(constant);
        self.expression.peak = peak;
    }

    fn clip(&mut self, keeps_negative: bool) {
        self.expression.clips.push(Clip { keeps_negative, offset: Rational::zero() });
        let zero = Interval::default();
        self.range =
            if keeps_negative { self.range.lesser(&zero) } else { self.range.greater(&zero) };
    }
}

fn sign(is_negated: bool) -> Rational {
    if is_negated { -Rational::one() } else { Rational::one() }
}

impl Lowering<'_> {
    /// Returns the expression of `node`, a sum or a link, for a result with `grid` fraction bits.
    pub(super) fn own_expression(&mut self, node: NodeId, grid: i32) -> Expression {
        let chain = self
            .chain(node, Wanted::new(grid, true))
            .expect("a node's own grid holds its constants");
        self.finished(chain)
    }

    /// Returns an expression for the operand `node`, which is fused in if nothing else reads it.
    pub(super) fn operand_expression(&mut self, node: NodeId, grid: i32) -> Expression {
        self.finished(self.operand(node, Wanted::new(grid, false)))
    }

    /// Returns an expression for `node`, which goes to a port with `grid` fraction bits.
    pub(super) fn port_expression(&mut self, node: NodeId, grid: i32) -> Expression {
        self.finished(self.operand(node, Wanted::new(grid, true)))
    }

    /// Returns an expression that reads `node` from RAM.
    pub(super) fn copy(&self, node: NodeId, is_negated: bool) -> Expression {
        self.copied(node, is_negated).expression
    }

    fn finished(&mut self, chain: Chain) -> Expression {
        for node in chain.nodes {
            self.fused_into[node] = Some(self.present);
        }
        Expression {
            allowance: chain.expression.allowance.filter(|_| !chain.has_floor),
            ..chain.expression
        }
    }

    fn copied(&self, node: NodeId, is_negated: bool) -> Chain {
        let linear = vec![(sign(is_negated), self.tap(node))];
        let range = self.graph.nodes[node].reach.weighted(&sign(is_negated));
        Chain::new(Expression { linear, ..Expression::default() }, range, Vec::new())
    }

    fn fused(&self, node: NodeId, wanted: Wanted) -> Option<Chain> {
        let links_left = wanted.links_left.checked_sub(1)?;
        let is_free = self.readers[node] == 1 || self.is_exact_constant(node);
        is_free.then(|| self.chain(node, Wanted { links_left, ..wanted }))?
    }

    /// Whether `node` is a constant that every reader can have a copy of.
    pub(super) fn is_exact_constant(&self, node: NodeId) -> bool {
        constant_of(self.graph, node).is_some() && self.graph.nodes[node].tolerance.is_zero()
    }

    fn operand(&self, node: NodeId, wanted: Wanted) -> Chain {
        self.fused(node, wanted).unwrap_or_else(|| self.copied(node, wanted.is_negated))
    }

    /// Returns `None` if `node` is neither a sum nor a link that suits the chain.
    fn chain(&self, node: NodeId, wanted: Wanted) -> Option<Chain> {
        let Some(Link { of, change }) = &self.links[node] else { return self.sum(node, wanted) };
        let is_on_grid =
            |it: &Rational| it.is_zero() || places(it).is_some_and(|it| it <= wanted.grid);
        let signed = |constant: &Rational| constant * sign(wanted.is_negated);
        let mut chain = match change {
            Change::Offset { negates, by } => {
                let inner = Wanted { is_negated: wanted.is_negated != *negates, ..wanted };
                let Some(mut chain) = is_on_grid(by).then(|| self.fused(*of, inner)).flatten()
                else {
                    return self.sum(node, wanted);
                };
                chain.add(&signed(by));
                let Expression { allowance, inner_allowance, probes, .. } = &mut chain.expression;
                if probes.is_empty() {
                    let inner = std::mem::replace(allowance, self.allowance(node));
                    *inner_allowance = inner_allowance.take().or(inner);
                }
                chain
            }
            Change::Limit { is_upper, limit } if is_on_grid(limit) => {
                let mut chain = self.operand(*of, wanted);
                chain.add(&-signed(limit));
                chain.clip(*is_upper != wanted.is_negated);
                chain.add(&signed(limit));
                chain
            }
            Change::Floor(places) if *places == wanted.grid && !wanted.is_negated => {
                // A chain with a floor is exact, so an operand that may err keeps its own pass.
                let chain = match self.graph.nodes[*of].is_bit_true {
                    true => self.operand(*of, wanted),
                    false => self.copied(*of, false),
                };
                Chain { has_floor: chain.has_floor || chain.expression.probes.is_empty(), ..chain }
            }
            &Change::Approx { places, number } if places == wanted.grid && wanted.keeps_grid => {
                let mut chain = self.operand(*of, wanted);
                let (clips, added) = (chain.expression.clips.len(), Rational::zero());
                chain.expression.probes.push(Probe {
                    number,
                    clips,
                    added,
                    is_negated: wanted.is_negated,
                });
                chain
            }
            _ => return None,
        };
        chain.nodes.push(node);
        Some(chain)
    }

    fn sum(&self, node: NodeId, wanted: Wanted) -> Option<Chain> {
        let Op::Sum { constant, linear, products } = &self.graph.nodes[node].op else {
            return None;
        };
        let signed = |it: &Rational| if wanted.is_negated { -it } else { it.clone() };
        let product = |&Product { negative, shift, a, b }: &Product<NodeId>| {
            let [a, b] = self.as_word_and_digits([a, b].map(|factor| self.tap(factor)));
            Product { negative: negative != wanted.is_negated, shift, a, b }
        };
        let expression = Expression {
            constant: signed(constant),
            linear: linear.iter().map(|(weight, a)| (signed(weight), self.tap(*a))).collect(),
            products: products.iter().map(product).collect(),
            allowance: self.allowance(node),
            ..Expression::default()
        };
        let range = self.graph.nodes[node].reach.weighted(&sign(wanted.is_negated));
        Some(Chain::new(expression, range, vec![node]))
    }

    fn allowance(&self, sum: NodeId) -> Option<(NodeId, Rational)> {
        let tolerance = &self.graph.nodes[sum].tolerance;
        (!tolerance.is_zero()).then(|| (sum, tolerance.clone()))
    }
}
