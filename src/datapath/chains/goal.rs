//! What the graph asks of the word that a node gives.

use crate::arithmetic::words::Goal;
use crate::datapath::Node;
use crate::datapath::rational::floor_log2;

pub(super) fn goal(node: &Node) -> Goal {
    let places = node.grid.unwrap_or_else(|| -floor_log2(&node.tolerance).unwrap_or(0));
    Goal { places, tolerance: node.tolerance.clone(), reach: node.reach.clone(), least_cut: places }
}
