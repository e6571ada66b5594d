//! The shared form: the least hardware that keeps an interval.
//!
//! `lower` turns the graph into a `procedure` of sums, which a `machine` works through with a few
//! lanes, a RAM and a program. If one machine is too slow, `partition` cuts the graph into `piece`s.
//! Each becomes a `stage`, and `chain` wires those together.

mod chain;
mod cost;
mod iterated;
mod lower;
mod machine;
mod partition;
mod piece;
mod procedure;
mod stage;

use super::StageUsage;
use super::account::{self, Account, NodeShape};
use super::back_end::BackEnd;
use super::chains::Chains;
use super::{Graph, NodeId, PerNode, Proof, Rational, Settings, ports};
use crate::arithmetic::words::Pipeline;
use crate::error::Error;
use crate::number::{Digits, Fraction};
use crate::operators::prelude::*;
use crate::unit::ModelState;
use index_vec::index_vec;
use num_bigint::BigInt;
use piece::Feed;
use stage::{Kind, Stage, StageMemory};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Debug)]
struct Shared {
    graph: Arc<Graph>,
    stages: Vec<Stage>,
    proof: Proof,
    signature: Signature,
}

/// Plans a datapath and proves its error. If sharing would not pay, it gives the conventional design.
pub(super) fn plan(graph: &Arc<Graph>, settings: &Settings) -> Result<Box<dyn BackEnd>> {
    let Some(stages) = partition::stages(graph, settings) else {
        return Ok(Box::new(Chains::plan(graph.clone(), &settings.unshared())?));
    };
    let mut errors: PerNode<Rational> = index_vec![Rational::default(); graph.nodes.len()];
    for stage in &stages {
        if let Kind::Machine(machine) = &stage.kind {
            let faulty = |rule| Error::Hardware(format!("the schedule has a hazard in {rule}"));
            machine.verify().map_err(faulty)?;
        }
        for (original, error) in stage.piece.originals.iter().zip(stage.errors()) {
            original.iter().for_each(|&node| errors[node] = error.clone());
        }
    }
    let (proof, latency) = (graph.prove(&errors)?, stages.iter().map(Stage::latency).sum());
    let signature = ports::signature(graph, latency, chain::interval(&stages), &proof.errors);
    Ok(Box::new(Shared { graph: graph.clone(), stages, proof, signature }))
}

impl Shared {
    /// Yields each stage with the cycle in which it starts.
    fn timed_stages(&self) -> impl Iterator<Item = (&Stage, usize)> {
        let timed = |next: &mut usize, stage| {
            Some((stage, std::mem::replace(next, *next + Stage::latency(stage))))
        };
        self.stages.iter().scan(0, timed)
    }
}

impl BackEnd for Shared {
    fn signature(&self) -> Signature {
        self.signature.clone()
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Vec<Wire> {
        self.place_sequenced(b, start, operands, &Write::default()).results
    }

    fn sequenced(&self) -> Option<Sequenced> {
        Some(Sequenced { waking: chain::waking(&self.stages) })
    }

    fn place_sequenced(
        &self,
        b: &mut Builder,
        start: &Wire,
        operands: &[Vec<Wire>],
        write: &Write,
    ) -> Placed {
        let elements = self.graph.inputs.iter().zip(operands).flat_map(|(input, wires)| {
            (0..input.length).map(|element| wires.get(element).cloned().unwrap_or_default())
        });
        let outputs = Vec::from_iter(self.graph.output_elements().map(|(_, node)| node));
        chain::place(b, &self.stages, start, &Vec::from_iter(elements), &outputs, write)
    }

    fn model_next(&self, operands: Operands, state: &mut ModelState) -> Vec<Digits> {
        let raw = self.signature.operands.iter().zip(operands).flat_map(|(value, terms)| {
            terms.iter().map(|term| term.value().scaled(value.digits as i32).floor())
        });
        let (ports, mut results) = (Vec::from_iter(raw), BTreeMap::<NodeId, BigInt>::new());
        let (memories, taken) = state.with_taken::<Vec<StageMemory>>();
        memories.resize_with(self.stages.len(), StageMemory::default);
        for (stage, memory) in self.stages.iter().zip(memories) {
            let feeds = Vec::from_iter(stage.piece.feeds.iter().map(|feed| match feed {
                Feed::Port(element) => ports[*element].clone(),
                Feed::Node(node) => results[node].clone(),
            }));
            results.extend(
                stage.piece.results.iter().copied().zip(stage.model(&feeds, memory, taken)),
            );
        }
        let word = |(output, node): (&super::Output, NodeId)| {
            let units = results.remove(&node).unwrap_or_default();
            ports::word(output.format, &Fraction::new(units, -output.format.fraction))
        };
        self.graph.output_elements().map(word).collect()
    }

    fn accounts(&self) -> Vec<Account> {
        let at_ports = |node: &super::Node| NodeShape {
            digits: None,
            last_weight: -node.places.unwrap_or(0),
            start_cycle: 0,
            first_cycle: 0,
        };
        let mut shapes = PerNode::from_iter(self.graph.nodes.iter().map(at_ports));
        for (stage, first) in self.timed_stages() {
            for (original, shape) in stage.piece.originals.iter().zip(stage.shapes()) {
                let (start_cycle, first_cycle) =
                    (first + shape.start_cycle, first + shape.first_cycle);
                original.iter().for_each(|&node| {
                    shapes[node] = NodeShape { start_cycle, first_cycle, ..shape }
                });
            }
        }
        account::accounts(&self.graph, &self.proof, |node| shapes[node])
    }

    fn pipelines(&self) -> Vec<(Option<NodeId>, &Pipeline)> {
        let words = self.stages.iter().filter_map(|stage| match &stage.kind {
            Kind::Unshared(plan) => {
                Some((stage.piece.originals.iter().flatten().next().copied(), &plan.pipeline))
            }
            _ => None,
        });
        words.collect()
    }

    fn bottleneck(&self) -> Option<String> {
        let slowest = self.stages.iter().position(|it| it.interval() == self.signature.interval)?;
        let cause = match self.stages[slowest].kind {
            Kind::Machine(_) => "the program",
            Kind::Iterated(_) => "the steps of the recurrence",
            Kind::Unshared(_) => "a loop",
        };
        Some(if self.stages.len() > 1 {
            format!("{cause} of stage {slowest}")
        } else {
            cause.into()
        })
    }

    fn stages(&self) -> Vec<StageUsage> {
        self.timed_stages().map(|(stage, first_cycle)| stage.usage(first_cycle)).collect()
    }
}
