//! The nodes that change one value in a way that the accumulator can follow by itself.
//!
//! The normal form spells a clamp as sums and `relu`s, or on a bit-true loop as selections. Either
//! becomes a chain of links here, and so needs no trip through the RAM.

use crate::datapath::{Graph, Jump, NodeId, Op, PerNode, Rational};
use num_traits::{One, Signed, Zero};

#[derive(Clone, Debug)]
pub(super) struct Link {
    pub of: NodeId,
    pub change: Change,
}

#[derive(Clone, Debug)]
pub(super) enum Change {
    /// The operand, or its negative, plus a constant.
    Offset {
        negates: bool,
        by: Rational,
    },
    /// The operand, but at most `limit` if that is an upper one, and else at least `limit`.
    Limit {
        is_upper: bool,
        limit: Rational,
    },
    Floor(i32),
    /// The operand, which its own sum has rounded for the `approx` with this `number`.
    Approx {
        places: i32,
        number: usize,
    },
}

pub(super) fn links(graph: &Graph) -> PerNode<Option<Link>> {
    let mut links = PerNode::new();
    for node in &graph.nodes {
        let link = match &node.op {
            Op::Sum { constant, linear, products } => match (&linear[..], products.is_empty()) {
                ([(weight, of)], true) if weight.abs().is_one() => {
                    let (negates, by) = (weight.is_negative(), constant.clone());
                    Some(Link { of: *of, change: Change::Offset { negates, by } })
                }
                _ => None,
            },
            Op::Relu(of) => {
                let change = Change::Limit { is_upper: false, limit: Rational::zero() };
                Some(Link { of: *of, change })
            }
            Op::Jump(Jump::Floor(places), of) => {
                Some(Link { of: of[0], change: Change::Floor(*places) })
            }
            &Op::Jump(Jump::Approx { places, number }, ref of) => {
                Some(Link { of: of[0], change: Change::Approx { places, number } })
            }
            Op::Jump(Jump::Select, operands) => as_limit(graph, &links, operands),
            _ => None,
        };
        links.push(link);
    }
    links
}

pub(in crate::datapath::shared) fn constant_of(graph: &Graph, node: NodeId) -> Option<&Rational> {
    match &graph.nodes[node].op {
        Op::Sum { constant, linear, products } if linear.is_empty() && products.is_empty() => {
            Some(constant)
        }
        _ => None,
    }
}

/// Recognises a selection between a constant and a value that is compared with that constant.
fn as_limit(graph: &Graph, links: &PerNode<Option<Link>>, operands: &[NodeId]) -> Option<Link> {
    let &[test, below, otherwise] = operands else { return None };
    let (limit, of, is_limit_below) = match constant_of(graph, below) {
        Some(limit) => (limit, otherwise, true),
        None => (constant_of(graph, otherwise)?, below, false),
    };
    let (compared, negates, threshold) = match &links[test] {
        Some(Link { of, change: Change::Offset { negates, by } }) => {
            (*of, *negates, if *negates { by.clone() } else { -by })
        }
        _ => (test, false, Rational::zero()),
    };
    let is_upper = negates == is_limit_below;
    // A clamp tests both limits on the same value, so its second selection passes on the first.
    let passes_other_limit = match &links[of] {
        Some(Link { of, change: Change::Limit { is_upper: was_upper, limit: other } }) => {
            let is_in_order = if is_upper { other <= limit } else { other >= limit };
            *of == compared && *was_upper != is_upper && is_in_order
        }
        _ => false,
    };
    let change = Change::Limit { is_upper, limit: limit.clone() };
    (threshold == *limit && (of == compared || passes_other_limit)).then_some(Link { of, change })
}
