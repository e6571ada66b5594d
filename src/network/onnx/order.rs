//! Puts nodes in the order in which they can run.

use super::node::OnnxNode;
use super::outcome::{Outcome, demand};
use crate::error::quoted;
use std::collections::{HashMap, HashSet};

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    New,
    Open,
    Placed,
}

/// Returns the nodes that `outputs` need, each after those that it reads. The tensors in `given`
/// exist without any node.
pub(super) fn sorted(
    nodes: &[OnnxNode],
    given: &HashSet<&str>,
    outputs: &[&str],
) -> Outcome<Vec<usize>> {
    let mut makers = HashMap::new();
    for (index, node) in nodes.iter().enumerate() {
        for name in node.outputs.iter().filter(|name| !name.is_empty()) {
            let is_new = makers.insert(name.as_str(), index).is_none();
            demand!(is_new && !given.contains(name.as_str()), "{} is defined twice", quoted(name));
        }
    }
    let maker = |name: &str| match makers.get(name) {
        None if !name.is_empty() && !given.contains(name) => {
            Err(format!("nothing defines the tensor {}", quoted(name)))
        }
        found => Ok(found.copied()),
    };

    let (mut marks, mut order) = (vec![Mark::New; nodes.len()], Vec::new());
    for output in outputs {
        // The path holds each node on the way from the output, and how many of its inputs have been
        // seen.
        let mut path = Vec::from_iter(maker(output)?.map(|index| (index, 0)));
        while let Some((index, seen)) = path.pop() {
            match (marks[index], nodes[index].inputs.get(seen)) {
                (Mark::Placed, _) => {}
                (Mark::Open, _) if seen == 0 => {
                    return Err(format!("the graph has a cycle through {}", nodes[index]));
                }
                (_, Some(input)) => {
                    marks[index] = Mark::Open;
                    path.push((index, seen + 1));
                    path.extend(maker(input)?.map(|earlier| (earlier, 0)));
                }
                (_, None) => {
                    marks[index] = Mark::Placed;
                    order.push(index);
                }
            }
        }
    }
    // A file in a valid order keeps it, so that messages name nodes as a viewer lists them.
    let follows = |&index: &usize| {
        nodes[index]
            .inputs
            .iter()
            .all(|name| makers.get(name.as_str()).is_none_or(|&at| at < index))
    };
    if order.iter().all(follows) {
        order.sort_unstable();
    }
    Ok(order)
}
