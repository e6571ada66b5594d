//! What a back end chose for a node, for people.

use super::{Graph, Interval, NodeId, Op, PerNode, Proof};
use num_traits::ToPrimitive;
use serde::Serialize;

/// The size of an online design, by which `explain` judges whether tight sizing would pay.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Size {
    /// The digits of all nodes together. A binary word counts as none.
    pub digits: usize,
    pub interval: usize,
}

/// What `explain` says of one node, or of all elements of an input.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Account {
    pub name: String,
    pub kind: &'static str,
    pub formula: String,
    pub line: Option<usize>,
    pub range: Interval,
    #[serde(flatten)]
    pub shape: NodeShape,
    /// The most error that it gives to any output, in units of that output's last bit.
    pub error_share: f64,
    /// The accounts that it reads.
    pub reads: Vec<usize>,
    pub is_output: bool,
}

/// What a node gives, and when.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct NodeShape {
    /// The number of its digits, or `None` for a binary word, which is whole in its first cycle.
    pub digits: Option<usize>,
    /// Its last digit or bit weighs 2 to this power.
    pub last_weight: i32,
    /// The cycle in which it begins to read its operands, and that of its own first digit.
    pub start_cycle: usize,
    pub first_cycle: usize,
}

/// Returns the accounts of a graph's nodes, in data order.
pub(super) fn accounts(
    graph: &Graph,
    proof: &Proof,
    shape: impl Fn(NodeId) -> NodeShape,
) -> Vec<Account> {
    let (mut places, mut first_nodes) = (PerNode::new(), Vec::new());
    let mut inputs = vec![None; graph.inputs.len()];
    for (index, node) in graph.nodes.iter_enumerated() {
        let place = match node.op {
            Op::Input { input, .. } => *inputs[input].get_or_insert(first_nodes.len()),
            _ => first_nodes.len(),
        };
        first_nodes.extend((place == first_nodes.len()).then_some(index));
        places.push(place);
    }
    let mut accounts: Vec<Account> =
        first_nodes.into_iter().map(|node| account(graph, node, &places, shape(node))).collect();
    graph.output_elements().for_each(|(_, node)| accounts[places[node]].is_output = true);
    for (&node, share) in proof.shares.iter().flatten() {
        let most = &mut accounts[places[node]].error_share;
        *most = most.max(share.to_f64().unwrap_or(1.0));
    }
    accounts
}

fn account(graph: &Graph, index: NodeId, places: &PerNode<usize>, shape: NodeShape) -> Account {
    let node = &graph.nodes[index];
    let (name, formula) = match node.op {
        Op::Input { input, .. } => {
            let (first, input) = (graph.first_address(input), &graph.inputs[input]);
            let addresses = match input.length {
                _ if !input.is_parameter() => String::new(),
                1 => format!(", at address {first}"),
                length => format!(", at addresses {first} to {}", first + length - 1),
            };
            let formula = format!("{} {}{addresses}", input.kind(), input.format);
            (input.name.clone() + &input.shape.brackets(), formula)
        }
        Op::Sum { .. } if graph.formula(index) == node.label => {
            (node.label.clone(), format!("{}, rounded for its port", node.label))
        }
        _ => (node.label.clone(), graph.formula(index)),
    };

    let mut reads: Vec<usize> =
        node.op.operands().into_iter().map(|operand| places[operand]).collect();
    reads.sort_unstable();
    reads.dedup();
    Account {
        name,
        kind: match node.op {
            Op::Input { .. } => "input",
            Op::Delay(_) | Op::LongDelay(..) => "delay",
            Op::Jump(ref jump, _) => jump.name(),
            Op::Sum { .. } => "sum",
            Op::Relu(_) => "relu",
            Op::Abs(_) => "abs",
            Op::Divide(..) => "divide",
            Op::Sqrt(_) => "sqrt",
        },
        formula,
        line: node.line,
        range: node.range.clone(),
        shape: NodeShape { start_cycle: shape.start_cycle.min(shape.first_cycle), ..shape },
        error_share: 0.0,
        reads,
        is_output: false,
    }
}

/// Names what keeps samples more than a cycle apart: the `slowest_loop`, given by one of its nodes,
/// or else the steps of the `longest` node.
pub(super) fn bottleneck(
    graph: &Graph,
    slowest_loop: Option<NodeId>,
    longest: Option<NodeId>,
) -> Option<String> {
    let named = |node: NodeId| {
        let node = &graph.nodes[node];
        node.label.clone() + &node.line.map(|line| format!(" (line {line})")).unwrap_or_default()
    };
    if let Some(ring) = slowest_loop.and_then(|node| graph.ring_of(node)) {
        let is_linear = graph.loop_of(ring.start).is_some();
        let mut nodes: Vec<NodeId> =
            ring.iter().filter(|&node| graph.nodes[node].op.lag() == 0).collect();
        let is_named = |node: &NodeId| !graph.nodes[*node].label.starts_with('#');
        if !is_linear && nodes.iter().any(is_named) {
            nodes.retain(is_named);
        }
        let names: Vec<String> = nodes.iter().take(4).map(|&node| named(node)).collect();
        return Some(format!(
            "the loop through {}{}",
            names.join(", "),
            if nodes.len() > 4 { ", ..." } else { "" }
        ));
    }
    longest.map(|node| format!("the steps of {}", named(node)))
}
