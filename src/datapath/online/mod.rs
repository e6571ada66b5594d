//! A datapath in online arithmetic: each node is a [sum](crate::arithmetic::sum), a divider, a root
//! or a few gates, and they pass digits to each other.

mod account;
mod design;
mod hardware;
mod islands;
mod model;
mod nodes;
mod overflow;
mod shape;
mod signals;
mod station;
mod timing;

pub(crate) use design::Online;
pub(crate) use shape::Shape;

use super::back_end::BackEnd;
use super::ports::DigitLayout;
use super::settings::{Form, Settings};
use super::{Graph, PerNode, Proof, ports};
use crate::arithmetic::sum::Stream;
use crate::number::{Digits, Radix};
use crate::operators::prelude::*;
use crate::unit::ModelState;
use std::sync::Arc;

impl Online {
    /// Plans a datapath, proves its error and schedules it. `settings` must have the radix filled
    /// in.
    pub fn plan(graph: Arc<Graph>, settings: &Settings) -> Result<Self> {
        let mut online = Self {
            graph,
            radix: if settings.radix == Some(2) { Radix::Two } else { Radix::Four },
            reused: settings.form == Form::Serial,
            fast: settings.fast,
            skewed: settings.io == Io::Skewed,
            wanted_interval: settings.interval,
            stations: PerNode::new(),
            proof: Proof { errors: PerNode::new(), shares: Vec::new() },
            interval: 1,
            slowest_loop: None,
        };
        online.plan_nodes()?;
        let own: PerNode<_> = online.stations.iter().map(|station| station.error.clone()).collect();
        online.proof = online.graph.prove(&own)?;
        online.schedule();
        Ok(online)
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
        let inputs = self.graph.inputs.iter().filter(|input| !input.is_parameter());
        let inputs = inputs.map(|it| layout(shape::port_stream(it.format, self.radix)));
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

    fn model_next(&self, operands: Operands, state: &mut ModelState) -> Vec<Digits> {
        let (state, taken) = state.with_taken();
        model::run(self, operands, state, taken)
    }

    fn accounts(&self) -> Vec<super::Account> {
        super::account::accounts(&self.graph, &self.proof, |node| self.node_shape(node))
    }

    fn pipelines(&self) -> Vec<(Option<super::NodeId>, &crate::arithmetic::words::Pipeline)> {
        let stations = self.stations.iter_enumerated();
        let islands = stations.filter_map(|(node, station)| match &station.work {
            station::Work::Island(island) => Some((Some(node), &island.plan.pipeline)),
            _ => None,
        });
        islands.collect()
    }

    fn bottleneck(&self) -> Option<String> {
        let longest = self.stations.indices().find(|&node| self.occupancy(node) == self.interval);
        super::account::bottleneck(
            &self.graph,
            self.slowest_loop,
            longest.filter(|_| self.interval > 1),
        )
    }

    fn size(&self) -> Option<super::Size> {
        Some(Self::size(self))
    }

    fn tight_size(&self, settings: &Settings) -> Option<super::Size> {
        Self::tight_size(self, settings)
    }
}
