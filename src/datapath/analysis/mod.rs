//! Ranges, the error budget and the proof.

mod affine;
mod bit_true_loops;
mod budget;
mod corners;
mod doubts;
mod drift;
mod expansion;
mod finite_response;
pub(super) mod intervals;
mod long_row;
mod loops;
mod one_sided;
mod ports;
mod proof;
mod ranges;
mod response;
mod splitting;
mod transfer;

pub(super) use doubts::{Doubt, StandIns};
#[cfg(test)]
pub(super) use expansion::fault;
pub(super) use ports::Declared;
pub(crate) use proof::Proof;

use super::gains::Transfers;
use super::graph::{Function, Role};
use super::limits::{NODES, PORT_WIDTH, STORED_SAMPLES};
use super::normal::{Definition, Draft, Fault, Origin};
use super::rational::twos;
use super::{Graph, Input, Jump, Node, NodeId, NodeRun, Op, PerNode, Product, Rational, Sizing};
use loops::{LinearLoop, Loops, Paths};
use num_traits::{Signed, Zero};
use ranges::Effort;

/// The choices that are found by trying.
#[derive(Default)]
pub(super) struct Approach {
    /// The error of a root whose operand can be zero. If it is zero, such a root is refused.
    pub root_guard: Rational,
    pub splits_ranges: bool,
    /// See [`Draft::is_sharp`].
    pub is_sharp: bool,
}

/// Turns what the user wrote into a graph that is still to be [sized](Graph::sized), and returns it
/// with the origin of each node. `line` finds the line of a byte of the text.
pub(super) fn analyse(
    mut written: Draft,
    stand_ins: &StandIns,
    inputs: &[Input],
    declared: &[Declared],
    within: &Rational,
    approach: &Approach,
    line: impl Fn(usize) -> usize,
) -> Result<(Graph, PerNode<Origin>), Fault> {
    written.check_deciders()?;
    written.is_sharp = approach.is_sharp;
    let doubted =
        (!stand_ins.doubts.is_empty()).then(|| doubts::Written::of(&mut written, stand_ins));
    let mut doubted = doubted.transpose()?;
    // Comparisons have tighter ranges than what they are lowered to, so ranges come first.
    let mut draft = written.simplified()?;
    check_size(&draft)?;
    if draft.is_tight {
        draft = draft.with_running_sums()?;
    }
    let widths = declared.iter().map(|port| port.format.map_or(PORT_WIDTH, |it| it.width));
    let loops = Loops::of(&mut draft)?;
    let paths = Paths::through(&draft, &loops.linear, widths.max().unwrap_or(0));
    let effort = Effort { paths, sizing: Sizing::Original, splits: approach.splits_ranges };
    let (ranges, places) = ranges::of(&draft, inputs, &loops, effort)?;
    if let Some(doubted) = &mut doubted {
        doubted.take_ranges(&draft, &ranges, inputs);
        draft.ops.iter_mut().for_each(|op| op.aliases.clear());
    }

    let mut draft = draft.lowered(&ranges, &places, &approach.root_guard)?;
    check_size(&draft)?;
    let loops = Loops::of(&mut draft)?;
    let ranges_by = |sizing| {
        ranges::of(
            &draft,
            inputs,
            &loops,
            Effort { paths: Paths::default(), sizing, splits: false },
        )
    };
    let (ranges, places) = ranges_by(Sizing::Original)?;
    let compares = draft.ops.iter().any(|op| op.implied.is_some());
    let tight_ranges = if compares { ranges_by(Sizing::Tight)?.0 } else { Vec::new() };
    let bit_true = bit_true_ops(&draft, &ranges, &places)?;

    let mut origins: Vec<Origin> = draft.ops.iter().map(|op| op.origin.clone()).collect();
    let outputs = ports::settle(declared, &draft.outputs, &ranges, &places, &mut origins);
    // A range means little if the stand-ins are far off, so they are the first to be blamed.
    let doubts =
        doubted.map(|it| it.doubts(declared, &proof::stand_ins_share(within), outputs.is_ok()));
    let doubts =
        doubts.transpose().map_err(|it| Fault { is_of_a_range: outputs.is_err(), ..it })?;
    let outputs = outputs?;
    let label = |(index, (source, lag)): (usize, (usize, usize))| {
        let name = |node: usize| origins[node].label().unwrap_or_else(|| format!("#{node}"));
        match lag {
            1 if origins[index].name.is_none() => format!("delay({})", name(source)),
            2.. if origins[index].name.is_none() => format!("delay({}, {lag})", name(source)),
            _ => name(index),
        }
    };
    let taps = draft.taps();
    let labels = taps.iter().copied().enumerate().map(label);
    let node = |(index, (label, range)): (usize, (String, super::Interval))| Node {
        op: graph_op(&draft.ops[index].form),
        label,
        line: origins[index].at.map(&line),
        reach: range.clone(),
        range,
        places: places[index],
        tolerance: Zero::zero(),
        grid: None,
        is_bit_true: bit_true[index],
        guard: match draft.ops[index].form {
            Definition::GuardedRoot(_) => approach.root_guard.clone(),
            _ => Zero::zero(),
        },
        role: role(&draft.ops[index].form),
    };
    let nodes = labels.zip(ranges).enumerate().map(node).collect();
    let elements = draft.outputs.iter().copied().map(NodeId::new);
    let graph = Graph {
        inputs: inputs.to_vec(),
        outputs,
        nodes,
        loops: loops.linear.into_iter().map(LinearLoop::in_graph).collect(),
        bit_true_loops: loops.bit_true.into_iter().map(|it| NodeRun::new(it.ops)).collect(),
        within: within.clone(),
        doubts: elements.zip(doubts.unwrap_or_default()).collect(),
        taps: taps.into_iter().map(|(source, lag)| (NodeId::new(source), lag)).collect(),
        sizing: if draft.has_unfolded_chain { Sizing::Tight } else { Sizing::Original },
        tight_ranges: tight_ranges.into(),
        transfers: Transfers::default(),
        statements: Vec::new(),
        file_notes: Vec::new(),
    };
    debug_assert_eq!(graph.verify(), Ok(()), "the normal form is faulty");
    Ok((graph, origins.into()))
}

fn check_size(draft: &Draft) -> Result<(), Fault> {
    if draft.delayed_samples() > STORED_SAMPLES {
        let is_delay = |op: &usize| {
            matches!(
                draft.ops[*op].form,
                Definition::Delay(_, 2..) | Definition::Jump(Jump::Delay(_), _)
            )
        };
        return Err(draft
            .origin_among((0..draft.ops.len()).rev().filter(is_delay))
            .too_many_samples());
    }
    draft.ops.get(NODES).map_or(Ok(()), |op| Err(op.origin.too_many_nodes()))
}

/// Tells for each operation whether a jump or a bit-true loop depends on its every bit.
fn bit_true_ops(
    draft: &Draft,
    ranges: &[super::Interval],
    places: &[Option<i32>],
) -> Result<Vec<bool>, Fault> {
    let (mut marks, mut waiting) = (vec![false; places.len()], Vec::new());
    for (index, op) in draft.ops.iter().enumerate() {
        match &op.form {
            Definition::Delay(..) if op.is_on_bit_true_loop => waiting.push(index),
            Definition::Jump(Jump::Select | Jump::Lookup(_) | Jump::Delay(_), operands) => {
                waiting.push(operands[0])
            }
            Definition::Jump(..) => waiting.push(index),
            Definition::Function(curve, operands)
                if curve.can_jump(&intervals::of(operands, ranges)) =>
            {
                waiting.extend(operands);
            }
            _ => {}
        }
    }
    while let Some(op) = waiting.pop() {
        if places[op].is_none() {
            return Err(draft.ops[op].origin.fault(intervals::ENDLESS_PLACES));
        }
        if !std::mem::replace(&mut marks[op], true) && !draft.ops[op].form.is_approx() {
            waiting.extend(draft.ops[op].form.operands());
        }
    }
    Ok(marks)
}

fn role(form: &Definition) -> Role {
    let Definition::Function(curve, operands) = form else { return Role::Plain };
    let operands = operands.iter().copied().map(NodeId::new).collect();
    Role::Function(Function { curve: (**curve).clone(), operands, method: String::new() }.into())
}

/// Returns a lowered operation as a node's operation. Operation number k becomes node number k.
fn graph_op(form: &Definition) -> Op {
    let id = NodeId::new;
    match *form {
        Definition::Input { input, element } => Op::Input { input, element },
        Definition::Sum(ref terms) => Op::Sum {
            constant: terms.constant.clone(),
            linear: terms.linear.iter().map(|(by, a)| (by.clone(), id(*a))).collect(),
            products: (terms.products.iter())
                .map(|&(ref by, a, b)| Product {
                    negative: by.is_negative(),
                    shift: twos(by),
                    a: id(a),
                    b: id(b),
                })
                .collect(),
        },
        Definition::Relu(a) => Op::Relu(id(a)),
        Definition::Abs(a) => Op::Abs(id(a)),
        Definition::Delay(a, 1) => Op::Delay(id(a)),
        Definition::Delay(a, samples) => Op::LongDelay(id(a), samples),
        Definition::Jump(ref jump, ref operands) => {
            Op::Jump(jump.clone(), operands.iter().copied().map(id).collect())
        }
        Definition::Function(_, ref operands) => graph_op(&Definition::sum(operands, &[])),
        Definition::Divide(a, b) => Op::Divide(id(a), id(b)),
        Definition::Sqrt(a) | Definition::GuardedRoot(a) => Op::Sqrt(id(a)),
        Definition::Min(..) | Definition::Max(..) | Definition::Saturate(..) => {
            unreachable!("{form:?} is lowered")
        }
    }
}
