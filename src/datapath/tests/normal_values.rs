//! The values of the normal form, for tests that hold it against the equations as written.

use crate::datapath::rational::{self, Rational, floor_log2};
use crate::datapath::{Graph, Node, NodeId, Op, Output, PerNode};
use crate::number::{Fraction, ceil_log2};
use num_bigint::BigInt;
use num_integer::Integer;

/// Each node errs by at most 2^-this of its tolerance. The proof's bound is convex in the nodes'
/// errors, so each output errs by at most 2^-this of its unit.
const EXTRA_PLACES: i32 = 64;
/// Rounding to this many places below an output's unit restores a value that ends before them.
const OUTPUT_PLACES: i32 = 61;

impl Graph {
    /// Returns every element of every output for one sample: exact where that is a short binary
    /// fraction, and else within 2^-60 of the output's unit. `inputs` has every element of every
    /// input, inside its range. `memory` holds the delays, and is empty after a reset.
    pub fn reference(&self, inputs: &[Fraction], memory: &mut Vec<Fraction>) -> Vec<Fraction> {
        let offsets = self.input_offsets();
        let mut held = std::mem::take(memory).into_iter();
        let mut values: PerNode<Fraction> = PerNode::with_capacity(self.nodes.len());
        for node in &self.nodes {
            values.push(match &node.op {
                Op::Input { input, element } => inputs[offsets[*input] + element].clone(),
                Op::Relu(a) => values[*a].clone().max(Fraction::default()),
                Op::Abs(a) => values[*a].abs(),
                Op::LongDelay(..) | Op::Jump(..) => {
                    panic!("these are held against the text through their hardware")
                }
                Op::Delay(_) => held.next().unwrap_or_default(),
                Op::Divide(a, b) => quotient(&values[*a], &values[*b], working_places(node)),
                Op::Sqrt(a) => {
                    let places = working_places(node);
                    Fraction::new(values[*a].abs().scaled(2 * places).floor().sqrt(), -places)
                }
                Op::Sum { constant, linear, products } => {
                    let places = working_places(node) + ceil_log2(linear.len() + 2) as i32;
                    let linear = linear.iter().map(|(by, a)| weighted(by, &values[*a], places));
                    let products = products.iter().map(|product| {
                        let size = (&values[product.a] * &values[product.b]).scaled(product.shift);
                        if product.negative { -size } else { size }
                    });
                    let total = linear.chain(products).sum::<Fraction>()
                        + weighted(constant, &Fraction::new(1, 0), places);
                    if node.places.is_some() { total } else { nearest(&total, places) }
                }
            });
        }
        memory.extend(self.nodes.iter().filter_map(|node| match node.op {
            Op::Delay(a) => Some(values[a].clone()),
            _ => None,
        }));
        let result = |(port, node): (&Output, NodeId)| match self.nodes[node].places {
            Some(_) => values[node].clone(),
            None => nearest(&values[node], port.format.fraction + OUTPUT_PLACES),
        };
        self.output_elements().map(result).collect()
    }
}

fn working_places(node: &Node) -> i32 {
    EXTRA_PLACES - floor_log2(&node.tolerance).unwrap_or(0)
}

fn nearest(value: &Fraction, places: i32) -> Fraction {
    Fraction::new((value.scaled(places + 1).floor() + 1) >> 1, -places)
}

/// Returns `weight` × `value`, which is exact if `weight` is a binary fraction.
fn weighted(weight: &Rational, value: &Fraction, places: i32) -> Fraction {
    let product = Fraction::new(weight.numer().clone(), 0) * value;
    match rational::places(weight) {
        Some(shift) => product.scaled(-shift.max(0)),
        None => quotient(&product, &Fraction::new(weight.denom().clone(), 0), places),
    }
}

/// Returns the quotient, rounded down. Only an input outside its range can make the divisor zero.
fn quotient(dividend: &Fraction, divisor: &Fraction, places: i32) -> Fraction {
    let ((above, high), (below, low)) = (dividend.parts(), divisor.parts());
    let shift = high - low + places;
    if *below == BigInt::ZERO {
        return Fraction::default();
    }
    Fraction::new((above << shift.max(0)).div_floor(&(below << (-shift).max(0))), -places)
}
