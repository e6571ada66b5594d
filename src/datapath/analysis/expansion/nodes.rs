//! Makes the nodes inside functions. Each node's range is that of its computed value.

use super::super::{graph_op, intervals};
use crate::datapath::graph::Role;
use crate::datapath::normal::{Definition, Terms};
use crate::datapath::rational::{self, floor_log2, integer, plus, power, scaled};
use crate::datapath::{Fixed, Interval, Jump, Node, NodeId, Op, PerNode, Rational};
use num_traits::{One, Signed, Zero};
use std::collections::HashMap;

/// A graph's nodes, followed by those that its functions have added so far.
pub(super) struct Nodes {
    pub list: PerNode<Node>,
    /// The range of each node's computed value.
    pub reaches: Vec<Interval>,
    /// The line of the function that is being expanded.
    pub line: Option<usize>,
    /// The exact nodes so far, which a sine and a cosine of one angle have in common.
    shared: HashMap<(Definition, Interval), usize>,
}

/// A sum that is still to become a node, and how it came about.
pub(super) struct Approximation {
    pub sum: Terms,
    /// The most by which the sum, before its own rounding, differs from the true function.
    pub error: Rational,
    pub method: String,
}

pub(super) fn linear(constant: Rational, linear: Vec<(Rational, usize)>) -> Terms {
    Terms { constant, linear, products: Vec::new() }
}

/// Returns the fewest fraction bits whose unit is at most `size`.
pub(super) fn places_within(size: &Rational) -> i32 {
    -floor_log2(size).unwrap_or(0)
}

impl Nodes {
    pub fn new(list: PerNode<Node>) -> Self {
        let reaches = list.iter().map(|node| node.reach.clone()).collect();
        Self { list, reaches, line: None, shared: HashMap::new() }
    }

    /// Returns the fraction bits of a node whose computed value is its exact one.
    pub fn exact_places(&self, node: usize) -> Option<i32> {
        let Node { range, reach, places, .. } = &self.list[NodeId::new(node)];
        places.filter(|_| range == reach)
    }

    pub fn places(&self, node: usize) -> i32 {
        self.list[NodeId::new(node)].places.unwrap_or(0)
    }

    pub fn constant(&mut self, value: Rational) -> usize {
        let (range, places) = (Interval::point(&value), rational::places(&value).unwrap_or(0));
        self.shared(Definition::constant(value), range, places)
    }

    /// Adds the exact sum of nodes that are exact. The weights and the constant are binary fractions.
    pub fn sum(&mut self, constant: Rational, terms: &[(Rational, usize)]) -> usize {
        let terms = self.without_constant_nodes(linear(constant, terms.to_vec()));
        if let Some((_, node)) = terms.lone().filter(|(weight, _)| weight.is_one()) {
            return *node;
        }
        let own = |it: &Rational| rational::places(it).unwrap_or(0);
        let each = terms.linear.iter().map(|(weight, a)| own(weight) + self.places(*a));
        let places = each.chain((!terms.constant.is_zero()).then(|| own(&terms.constant))).max();
        let range = intervals::total(&terms, &self.reaches);
        self.exact(Definition::Sum(terms), range, places.unwrap_or(0))
    }

    /// Adds `node` × 2^`exponent`.
    pub fn shifted(&mut self, node: usize, exponent: i32) -> usize {
        self.sum(Rational::zero(), &[(power(exponent), node)])
    }

    pub fn negated(&mut self, node: usize) -> usize {
        self.sum(Rational::zero(), &[(integer(-1), node)])
    }

    /// Rounds the computed value of any node down. The result counts as exact.
    pub fn floor(&mut self, node: usize, places: i32) -> usize {
        let own = self.exact_places(node).filter(|own| *own <= places);
        if own.is_some() && self.list[NodeId::new(node)].is_bit_true {
            return node;
        }
        self.jump(Jump::Floor(own.unwrap_or(places)), node)
    }

    /// Keeps the bits of an exact node that weigh less than 2^`top`.
    pub fn low_bits(&mut self, node: usize, top: i32, signed: bool) -> usize {
        let fraction = self.places(node);
        match usize::try_from(top + fraction) {
            Ok(width @ 1..) => self.jump(Jump::Wrap(Fixed { signed, width, fraction }), node),
            _ => self.constant(Rational::zero()),
        }
    }

    pub fn lookup(&mut self, table: Vec<Rational>, index: usize) -> usize {
        self.jump(Jump::Lookup(table.into()), index)
    }

    /// Adds a node that is `below` if `decider` is below zero, and else `otherwise`.
    pub fn select(&mut self, decider: usize, below: usize, otherwise: usize) -> usize {
        let either = self.reaches[below].hull(&self.reaches[otherwise]);
        self.select_within(&either, [decider, below, otherwise])
    }

    /// Does what [`Self::select`] does, where the chosen value is known to lie within `limits`.
    pub fn select_within(&mut self, limits: &Interval, operands: [usize; 3]) -> usize {
        let [decider, below, otherwise] = operands;
        if self.reaches[decider].high.is_negative() {
            return below;
        }
        if !self.reaches[decider].low.is_negative() || below == otherwise {
            return otherwise;
        }
        let places = self.places(below).max(self.places(otherwise));
        let range = self.reaches[below].hull(&self.reaches[otherwise]).meet(limits).on_grid(places);
        self.exact(Definition::Jump(Jump::Select, operands.to_vec()), range, places)
    }

    pub fn magnitude(&mut self, node: usize) -> usize {
        let (negated, limits) = (self.negated(node), self.reaches[node].abs());
        self.select_within(&limits, [node, negated, node])
    }

    /// Adds a sum that may err by its `tolerance`.
    pub fn rounded(&mut self, terms: Terms, tolerance: &Rational) -> usize {
        let range = intervals::total(&terms, &self.reaches);
        let op = self.op_of_sum(terms);
        self.push(op, range, None, tolerance.clone())
    }

    /// Adds a sum and rounds it down, so that jumps can read it. Returns it with the most error that
    /// this adds, which is at most `allowed`.
    pub fn cut(&mut self, terms: Terms, allowed: &Rational) -> (usize, Rational) {
        let places = places_within(&scaled(allowed, -1));
        let sum = self.rounded(terms, &power(-places));
        (self.floor(sum, places), power(1 - places))
    }

    /// Records that the computed value of a [rounded](Self::rounded) sum lies within `limits`.
    pub fn narrow(&mut self, sum: usize, limits: &Interval) {
        let node = &mut self.list[NodeId::new(sum)];
        (node.range, node.reach) = (node.range.meet(limits), node.reach.meet(limits));
        self.reaches[sum] = node.reach.clone();
    }

    /// Moves the high bits of a sum's constant into the arms of a selection that the sum reads. There
    /// they are mere wiring, and the short rest needs only a short adder.
    pub fn move_constant_into_selection(&mut self, sum: &mut Terms) {
        let Some((weight, node)) = sum.linear.first_mut() else { return };
        let Op::Jump(Jump::Select, operands) = self.list[NodeId::new(*node)].op.clone() else {
            return;
        };
        let top = floor_log2(&self.reaches[*node].magnitude()).unwrap_or(0) + 1;
        let mut moved =
            rational::units(rational::floor_at(&plus(&sum.constant, &power(top - 1)), -top), -top);
        if moved.is_zero() {
            return;
        }
        if weight.is_negative() {
            moved -= power(-self.places(*node));
        }
        let [below, otherwise] =
            [1, 2].map(|arm| self.sum(moved.clone(), &[(weight.clone(), operands[arm].index())]));
        (*weight, *node) = (Rational::one(), self.select(operands[0].index(), below, otherwise));
        sum.constant -= moved;
    }

    pub fn op_of_sum(&self, terms: Terms) -> Op {
        graph_op(&Definition::Sum(self.without_constant_nodes(terms)))
    }

    fn value(&self, node: usize) -> Option<&Rational> {
        Some(&self.reaches[node].low).filter(|low| **low == self.reaches[node].high)
    }

    fn without_constant_nodes(&self, terms: Terms) -> Terms {
        let Terms { mut constant, mut linear, mut products } = terms;
        products.retain(|&(ref weight, a, b)| {
            let known = self.value(a).map(|it| (it, b)).or(self.value(b).map(|it| (it, a)));
            linear.extend(known.map(|(value, other)| (rational::times(weight, value), other)));
            known.is_none()
        });
        linear.retain(|(weight, a)| {
            if let Some(value) = self.value(*a) {
                constant = plus(&constant, &rational::times(weight, value));
            }
            self.value(*a).is_none() && !weight.is_zero()
        });
        Terms { constant, linear, products }
    }

    fn jump(&mut self, jump: Jump, node: usize) -> usize {
        let (range, places) = (jump.range(&[&self.reaches[node]]), jump.places(&[None]));
        self.exact(Definition::Jump(jump, vec![node]), range, places.unwrap_or(0))
    }

    fn exact(&mut self, form: Definition, range: Interval, places: i32) -> usize {
        match range.low == range.high {
            true => self.constant(range.low),
            false => self.shared(form, range, places),
        }
    }

    fn shared(&mut self, form: Definition, range: Interval, places: i32) -> usize {
        let key = (form, range);
        if let Some(node) = self.shared.get(&key) {
            return *node;
        }
        let node = self.push(graph_op(&key.0), key.1.clone(), Some(places), Rational::zero());
        self.shared.insert(key, node);
        node
    }

    fn push(&mut self, op: Op, range: Interval, places: Option<i32>, tolerance: Rational) -> usize {
        let reach = range.widened(&tolerance);
        self.reaches.push(reach.clone());
        let node = Node {
            op,
            label: format!("#{}", self.list.len()),
            line: self.line,
            range,
            reach,
            places,
            tolerance,
            grid: places,
            is_bit_true: places.is_some(),
            guard: Rational::zero(),
            role: Role::Inner,
        };
        self.list.push(node).index()
    }
}
