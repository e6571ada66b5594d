//! Wires stages one behind the other. Each starts when the one before is done.

use super::piece::Feed;
use super::stage::Stage;
use crate::datapath::NodeId;
use crate::number::ceil_log2;
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::stored;
use crate::unit::{Placed, Write};
use std::collections::{BTreeMap, BTreeSet};

/// Keeps samples an interval apart, and waits for the slowest stage to wake from a reset.
#[derive(LogicBlock)]
struct Pacer {
    clk: Pin<In>,
    rst: Pin<In>,
    start: Pin<In>,
    is_ready: Pin<Out>,
    /// The cycles that remain until a sample may come.
    countdown: Register,
    waiting: Register,
    after_start: Constant<Word>,
    after_reset: Constant<Word>,
}

impl Logic for Pacer {
    #[hdl_gen]
    fn update(&mut self) {
        self.is_ready.next = !self.waiting.q.val().any();
        self.countdown.d.next = self.countdown.q.val() - 1;
        self.waiting.d.next = self.waiting.q.val() & (self.countdown.q.val() >> 1).any().to_bits();
        if self.start.val() {
            self.countdown.d.next = self.after_start.val();
            self.waiting.d.next = 1.into();
        }
        if self.rst.val() {
            self.countdown.d.next = self.after_reset.val();
            self.waiting.d.next = self.after_reset.val().any().to_bits();
        }
        self.countdown.clk.next = self.clk.val();
        self.waiting.clk.next = self.clk.val();
    }
}

part!(
    Pacer, "pacer", "Says when the next sample may come.",
    inputs: [clk, rst, start],
    outputs: [is_ready],
    parts: [countdown, waiting],
    registered: true
);

pub(super) fn interval(stages: &[Stage]) -> usize {
    stages.iter().map(Stage::interval).fold(2, usize::max)
}

pub(super) fn waking(stages: &[Stage]) -> usize {
    stages.iter().map(Stage::waking).max().unwrap_or(0)
}

/// Returns about how many flip-flops carry values past stages that do not make them.
pub(super) fn register_bits(stages: &[Stage]) -> usize {
    let mut made_in = BTreeMap::new();
    let mut spans = BTreeMap::new();
    for (index, stage) in stages.iter().enumerate() {
        let inputs = stage.piece.graph.inputs.iter().flat_map(|it| vec![it; it.length]);
        for (feed, input) in
            stage.piece.feeds.iter().zip(inputs).filter(|it| it.1.initial.is_none())
        {
            spans.insert(*feed, input.format.width * (index - made_in.get(feed).unwrap_or(&0)));
        }
        for (&node, output) in stage.piece.results.iter().zip(&stage.piece.graph.outputs) {
            made_in.insert(Feed::Node(node), index + 1);
            spans.insert(Feed::Node(node), output.format.width * (stages.len() - 1 - index));
        }
    }
    spans.values().sum()
}

/// Places the stages. `ports` has the wires of each element of the inputs, and none for those of
/// parameters. `outputs` are the nodes whose results the ports take.
pub(super) fn place(
    b: &mut Builder,
    stages: &[Stage],
    start: &Wire,
    ports: &[Wire],
    outputs: &[NodeId],
    write: &Write,
) -> Placed {
    if let [stage] = stages
        && stage.piece.results == outputs
        && stage.piece.feeds.iter().copied().eq((0..ports.len()).map(Feed::Port))
    {
        return stage.place(b, start, ports, write);
    }
    let (interval, waking) = (interval(stages), waking(stages));
    let pacer = Pacer {
        clk: Pin::default(),
        rst: Pin::default(),
        start: Pin::default(),
        is_ready: Pin::default(),
        countdown: Register::new(ceil_log2(interval.max(waking + 1)).max(2)),
        waiting: Register::new(1),
        after_start: constant(interval - 1),
        after_reset: constant(waking),
    };
    let [ready] = b.place("pacer", pacer, &[start]);
    ports
        .iter()
        .chain([&write.taken, &write.address, &write.data])
        .for_each(|wire| b.discard(wire));
    let mut present = BTreeMap::from_iter((0..).map(Feed::Port).zip(ports.iter().cloned()));
    let mut start = start.clone();
    for (index, stage) in stages.iter().enumerate() {
        let later = stages[index + 1..].iter().flat_map(|it| it.piece.feeds.iter().copied());
        let wanted = BTreeSet::from_iter(later.chain(outputs.iter().copied().map(Feed::Node)));
        let feeds = Vec::from_iter(stage.piece.feeds.iter().map(|feed| present[feed].clone()));
        present.retain(|feed, _| wanted.contains(feed));
        let placed = b.section(&format!("stage{index}"), &format!("Stage {index}"), |b| {
            // A register keeps a value for one interval, so a longer stage takes several.
            let mut due = start.clone();
            for leg in 0..stage.latency().div_ceil(interval) {
                due = b.delay_flag(&format!("leg{leg}"), &due, if leg > 0 { interval } else { 0 });
                b.discard(&due);
                for wire in present.values_mut() {
                    *wire = wire.rerouted(|varying| {
                        stored(b, &format!("passing{leg}"), &varying, &due, false)
                    });
                }
            }
            stage.place(b, &start, &feeds, write)
        });
        placed
            .results
            .iter()
            .chain(&placed.ready)
            .chain(present.values())
            .for_each(|wire| b.discard(wire));
        present.extend(stage.piece.results.iter().copied().map(Feed::Node).zip(placed.results));
        start = placed.flag.expect("every stage has a flag");
    }
    let results = outputs.iter().map(|&node| present[&Feed::Node(node)].clone()).collect();
    Placed { results, flag: Some(start), ready: Some(ready) }
}
