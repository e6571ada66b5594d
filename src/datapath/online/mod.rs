//! A datapath in online arithmetic: each node is a [sum](crate::arithmetic::sum), a divider, a root
//! or a few gates, and they pass digits to each other.

#[cfg(feature = "cli")]
mod account;
mod hardware;
mod islands;
mod model;
mod nodes;
mod overflow;
mod shape;
mod signals;
mod timing;

pub(crate) use nodes::Station;
pub(crate) use shape::Shape;

use super::back_end::BackEnd;
use super::ports::DigitLayout;
use super::settings::{Form, Settings};
use super::{Graph, Proof, ports};
use crate::arithmetic::sum::Stream;
use crate::number::{Digits, Radix};
use crate::operators::prelude::*;
use std::sync::Arc;

#[derive(Debug)]
pub(crate) struct Online {
    pub graph: Arc<Graph>,
    pub radix: Radix,
    /// Whether each node is one reused stage.
    reused: bool,
    fast: bool,
    /// Whether the ports carry digits.
    skewed: bool,
    /// The longest interval that the user allows.
    wanted_interval: Option<usize>,
    /// One for each node of the graph.
    pub stations: Vec<Station>,
    pub proof: Proof,
    pub interval: usize,
    /// The loop that sets the interval, by its first node, if one does.
    pub slowest_loop: Option<usize>,
}

impl Online {
    /// `settings` has its radix filled in.
    pub fn plan(graph: Arc<Graph>, settings: &Settings) -> Result<Self> {
        let mut online = Self {
            graph,
            radix: if settings.radix == Some(2) { Radix::Two } else { Radix::Four },
            reused: settings.form == Form::Serial,
            fast: settings.fast,
            skewed: settings.io == Io::Skewed,
            wanted_interval: settings.interval,
            stations: Vec::new(),
            proof: Proof { errors: Vec::new(), shares: Vec::new() },
            interval: 1,
            slowest_loop: None,
        };
        online.plan_nodes()?;
        let own: Vec<_> = online.stations.iter().map(|station| station.error.clone()).collect();
        online.proof = online.graph.prove(&own)?;
        online.schedule();
        Ok(online)
    }

    /// The digits of a node that gives any.
    pub fn stream(&self, node: usize) -> Stream {
        self.stations[node].shape.digits(self.radix)
    }

    /// Whether a node's digits pass a register once its spare ones are removed.
    fn is_cut_after_spares(&self, node: usize) -> bool {
        self.stations[node].spare_digits > 0 && self.fast && self.reused
    }

    /// The cycle in which binary outputs are complete.
    fn word_cycle(&self) -> usize {
        let cut = usize::from(self.fast && !self.reused);
        let complete =
            |(_, node): (_, usize)| self.stations[node].cycle + self.stream(node).digits + cut;
        self.graph.output_elements().map(complete).max().unwrap_or(1)
    }

    /// The digits that every element of an output has on skewed ports, and the cycle of the first.
    fn digit_port(&self, nodes: &[usize]) -> (Stream, usize) {
        let longest =
            nodes.iter().map(|&node| self.stream(node)).max_by_key(|stream| stream.digits);
        let longest: Stream = longest.expect("an output has an element");
        let first = |&node: &usize| -> usize {
            self.stations[node].cycle.saturating_sub(longest.digits - self.stream(node).digits)
        };
        (longest, nodes.iter().map(first).max().unwrap_or(0).max(1))
    }
}

impl BackEnd for Online {
    fn signature(&self) -> Signature {
        let mut signature =
            ports::signature(&self.graph, self.word_cycle(), self.interval, &self.proof.errors);
        if !self.skewed {
            return signature;
        }
        let format = if self.radix == Radix::Four { Format::Radix4 } else { Format::Digits };
        let layout = |stream: Stream| DigitLayout {
            format,
            bits: stream.digits * self.radix.bits(),
            top: stream.top,
        };
        let inputs =
            self.graph.inputs.iter().map(|it| layout(shape::port_stream(it.format, self.radix)));
        let outputs = self.graph.outputs.iter().map(|output| self.digit_port(&output.nodes));
        ports::in_digits(
            &mut signature,
            inputs,
            outputs.map(|(stream, cycle)| (layout(stream), cycle)),
        );
        signature
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Vec<Wire> {
        hardware::place(self, b, start, operands)
    }

    fn model_next(&self, operands: Operands, memory: &mut Memory) -> Vec<Digits> {
        model::run(self, operands, memory)
    }

    #[cfg(feature = "cli")]
    fn accounts(&self) -> Vec<super::Account> {
        super::account::accounts(&self.graph, &self.proof, |node| self.node_shape(node))
    }

    #[cfg(feature = "cli")]
    fn pipelines(&self) -> Vec<(Option<usize>, &crate::arithmetic::words::Pipeline)> {
        let stations = self.stations.iter().enumerate();
        let islands = stations.filter_map(|(node, station)| match &station.work {
            nodes::Work::Island(island) => Some((Some(node), &island.plan.pipeline)),
            _ => None,
        });
        islands.collect()
    }

    fn bottleneck(&self) -> Option<String> {
        let longest = (0..self.stations.len()).find(|&node| self.occupancy(node) == self.interval);
        super::account::bottleneck(
            &self.graph,
            self.slowest_loop,
            longest.filter(|_| self.interval > 1),
        )
    }

    #[cfg(feature = "cli")]
    fn size(&self) -> Option<super::Size> {
        Some(Self::size(self))
    }

    #[cfg(feature = "cli")]
    fn tight_size(&self, settings: &Settings) -> Option<super::Size> {
        Self::tight_size(self, settings)
    }
}
