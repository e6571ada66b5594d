//! One stage of a shared design: a piece of the graph, and the hardware that works it out.

use super::cost;
use super::iterated::Iterated;
use super::machine::{Machine, Model};
use super::piece::Piece;
use crate::datapath::account::NodeShape;
use crate::datapath::chains::{WordPlan, conventional};
use crate::datapath::{Graph, Op, PerNode, Rational, Settings, StageUsage};
use crate::rtl::hdl::{Builder, Wire};
use crate::unit::{Placed, Taken, Write};
use num_bigint::BigInt;
use std::collections::VecDeque;

#[derive(Debug)]
pub(super) struct Stage {
    pub piece: Piece,
    pub kind: Kind,
}

#[derive(Debug)]
pub(super) enum Kind {
    Machine(Box<Machine>),
    /// One quotient or root has a small stage to itself.
    Iterated(Box<Iterated>),
    /// Each operation has conventional hardware of its own.
    Unshared(Box<WordPlan>),
}

/// What a stage's model keeps between samples.
#[derive(Default)]
pub(super) struct StageMemory {
    machine: Option<Model>,
    words: Vec<VecDeque<BigInt>>,
}

impl Stage {
    pub fn machine(piece: Piece, settings: &Settings) -> Option<Self> {
        let machine = Machine::plan(&piece.graph, settings)?;
        Some(Self { piece, kind: Kind::Machine(machine.into()) })
    }

    pub fn iterated(piece: Piece, settings: &Settings) -> Option<Self> {
        let iterated = Iterated::plan(&piece.graph, settings.interval)?;
        Some(Self { piece, kind: Kind::Iterated(iterated.into()) })
    }

    pub fn unshared(piece: Piece, settings: &Settings) -> Option<Self> {
        let plan = conventional(&piece.graph, settings).ok()?;
        let keeps_up = settings.interval.is_none_or(|most| plan.interval <= most);
        keeps_up.then(|| Self { piece, kind: Kind::Unshared(plan.into()) })
    }

    pub fn cost(&self) -> usize {
        let registers = || self.parameters_read().map(|(_, _, width, _)| width + 1).sum::<usize>();
        match &self.kind {
            Kind::Machine(machine) => machine.cost,
            Kind::Iterated(iterated) => iterated.cells() + registers(),
            Kind::Unshared(plan) => {
                let (multipliers, memories) = plan.pipeline.hard_blocks();
                let memories: usize =
                    memories.into_iter().map(|(depth, width)| cost::ram(depth, width)).sum();
                plan.pipeline.size()
                    + multipliers * cost::DSP_BLOCK
                    + memories
                    + self.latency()
                    + registers()
            }
        }
    }

    pub fn latency(&self) -> usize {
        match &self.kind {
            Kind::Machine(machine) => machine.cycles(),
            Kind::Iterated(iterated) => iterated.cycles(),
            Kind::Unshared(plan) => plan.cycles[0],
        }
    }

    pub fn interval(&self) -> usize {
        if let Kind::Unshared(plan) = &self.kind { plan.interval } else { self.latency() }
    }

    pub fn waking(&self) -> usize {
        if let Kind::Machine(machine) = &self.kind { machine.waking() } else { 0 }
    }

    /// Returns the error that each node of the piece adds.
    pub fn errors(&self) -> PerNode<Rational> {
        match &self.kind {
            Kind::Machine(machine) => machine.errors(),
            Kind::Iterated(iterated) => iterated.errors().clone(),
            Kind::Unshared(plan) => plan.errors.clone(),
        }
    }

    pub fn shapes(&self) -> PerNode<NodeShape> {
        match &self.kind {
            Kind::Machine(machine) => machine.shapes(),
            Kind::Iterated(iterated) => iterated.shapes(&self.piece.graph),
            Kind::Unshared(plan) => plan.shapes.clone(),
        }
    }

    pub fn usage(&self, first_cycle: usize) -> StageUsage {
        let (kind, machine) = match &self.kind {
            Kind::Machine(machine) => ("machine", Some(machine.usage())),
            Kind::Iterated(_) => ("recurrence", None),
            Kind::Unshared(_) => ("conventional", None),
        };
        StageUsage { kind, first_cycle, cycles: self.latency(), machine }
    }

    /// Yields each element of a parameter that the piece reads: its place among the feeds, its
    /// address, its width and its first contents.
    fn parameters_read(&self) -> impl Iterator<Item = (usize, usize, usize, BigInt)> + '_ {
        let graph: &Graph = &self.piece.graph;
        graph.nodes.iter().filter_map(move |node| {
            let Op::Input { input, element } = node.op else { return None };
            let (port, earlier) = (&graph.inputs[input], &graph.inputs[..input]);
            let initial = &port.initial.as_ref()?[element];
            let feed: usize = earlier.iter().map(|it| it.length).sum();
            let address: usize = earlier.iter().flat_map(|it| &it.initial).map(Vec::len).sum();
            let raw = crate::datapath::rational::floor_at(initial, port.format.fraction);
            Some((feed + element, address + element, port.format.width, raw))
        })
    }

    /// Places the stage. `feeds` has no wires for a parameter, which the stage stores for itself.
    pub fn place(&self, b: &mut Builder, start: &Wire, feeds: &[Wire], write: &Write) -> Placed {
        let with_registers = |b: &mut Builder| {
            let widths =
                self.piece.graph.inputs.iter().flat_map(|it| vec![it.format.width; it.length]);
            let mut feeds =
                Vec::from_iter(feeds.iter().zip(widths).map(|(wire, width)| wire.low(width)));
            for (feed, address, width, initial) in self.parameters_read() {
                feeds[feed] =
                    write.register(b, &format!("parameter{address}"), address, width, &initial);
            }
            feeds
        };
        match &self.kind {
            Kind::Machine(machine) => machine.place(b, start, feeds, write),
            Kind::Iterated(iterated) => {
                let feeds = with_registers(b);
                iterated.place(b, start, &feeds)
            }
            Kind::Unshared(plan) => {
                let feeds = with_registers(b);
                let results = plan.pipeline.place(b, start, &feeds);
                Placed {
                    results,
                    flag: Some(b.delay_flag("done", start, self.latency())),
                    ready: None,
                }
            }
        }
    }

    /// Returns the raw integer of each result, given that of each feed.
    pub fn model(
        &self,
        feeds: &[BigInt],
        memory: &mut StageMemory,
        taken: &mut Taken,
    ) -> Vec<BigInt> {
        match &self.kind {
            Kind::Machine(machine) => {
                memory.machine.get_or_insert_with(|| machine.model()).next(feeds, taken)
            }
            Kind::Iterated(iterated) => iterated.model(feeds),
            Kind::Unshared(plan) => plan.model(feeds, &mut memory.words, taken),
        }
    }
}
