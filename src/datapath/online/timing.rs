//! Starts each node as soon as its digits come, and finds the interval that the loops allow.
//!
//! A delay is a register that is written once a sample. It can be read up to an interval, less a
//! cycle, before it is written again: that is what lets a loop close before its word is finished.

use super::station::{Station, Work};
use super::{Online, Shape};
use crate::datapath::{NodeId, NodeRun};

impl Online {
    pub(in crate::datapath) fn schedule(&mut self) {
        let graph = self.graph.clone();
        if self.reused {
            self.interval =
                self.stations.indices().map(|node| self.occupancy(node)).max().unwrap_or(1);
        }
        for (node, station) in self.stations.iter_enumerated() {
            if let Work::Island(island) = &station.work
                && island.plan.interval > self.interval
            {
                (self.interval, self.slowest_loop) = (island.plan.interval, Some(node));
            }
        }
        for found in &graph.loops {
            while !self.settle(found.nodes) {
                (self.interval, self.slowest_loop) = (self.interval + 1, Some(found.nodes.start));
            }
        }
        let mut node = NodeId::new(0);
        while node < self.stations.len() {
            let Some(found) = graph.loop_of(node) else {
                self.time(node, 0);
                node += 1;
                continue;
            };
            assert!(
                self.settle(found.nodes),
                "a loop's interval does not depend on its inputs' times"
            );
            self.read_delays_late(found.nodes);
            node = found.nodes.end;
        }
    }

    /// Returns the cycles for which one sample needs a reused node.
    pub(super) fn occupancy(&self, node: NodeId) -> usize {
        match &self.stations[node].work {
            Work::Sum(layout) => layout.step_count(),
            Work::Divide(plan) => plan.interval(),
            Work::Root(plan) => plan.interval(),
            // A converter takes a zero before the first digit.
            Work::Island(island) => self.stream(node).digits.max(island.conversion + 1),
            Work::Input | Work::Delay | Work::Relu | Work::Abs | Work::Ashore => {
                self.stream(node).digits + self.stations[node].spare_digits
            }
        }
    }

    /// Gives `node` its earliest times, and says whether they moved. A delay of digits may be read
    /// `early` cycles before it is written.
    fn time(&mut self, node: NodeId, early: usize) -> bool {
        let Station { feeds, work, spare_digits, .. } = &self.stations[node];
        let start =
            feeds.iter().map(|feed| self.stations[feed.node].cycle.saturating_sub(feed.offset));
        let start = start.max().unwrap_or(self.stations[node].start);
        // The zero that an island's converter takes first needs a cycle after the reset.
        let start = start.max(usize::from(matches!(work, Work::Island(it) if it.conversion > 0)));
        let cycle = match work {
            Work::Input | Work::Ashore => start,
            Work::Island(island) => start + island.latency(),
            Work::Delay if matches!(self.stations[node].shape, Shape::Word(_)) => start,
            Work::Delay => start.saturating_sub(early),
            Work::Sum(layout) => start + layout.latency(),
            Work::Relu | Work::Abs => start + usize::from(self.fast),
            Work::Divide(plan) => start + plan.latency(),
            Work::Root(plan) => start + plan.latency(),
        };
        let cycle = cycle + spare_digits + usize::from(self.is_cut_after_spares(node));
        self.stations[node].start = start;
        std::mem::replace(&mut self.stations[node].cycle, cycle) != cycle
    }

    /// Times a loop's nodes again and again, and tells whether they come to rest at this interval.
    fn settle(&mut self, nodes: NodeRun) -> bool {
        self.stations[nodes.start..nodes.end].iter_mut().for_each(|station| station.cycle = 0);
        let delays = self.stations[nodes.start..nodes.end]
            .iter()
            .filter(|station| matches!(station.work, Work::Delay));
        // No path without a repeat passes more delays than there are.
        (0..delays.count() + 2)
            .any(|_| nodes.iter().filter(|&node| self.time(node, self.interval - 1)).count() == 0)
    }

    /// Reads each delay of a loop no earlier than something needs it, which saves registers after it.
    fn read_delays_late(&mut self, nodes: NodeRun) {
        let mut wanted = vec![usize::MAX; nodes.len()];
        for station in &self.stations[nodes.start..nodes.end] {
            for feed in station.feeds.iter().filter(|feed| nodes.contains(feed.node)) {
                let cycle = match station.work {
                    Work::Delay => station.cycle + self.interval - 1,
                    _ => station.start + feed.offset,
                };
                let place = nodes.place(feed.node);
                wanted[place] = wanted[place].min(cycle);
            }
        }
        for (node, wanted) in nodes.iter().zip(wanted) {
            if let Station { work: Work::Delay, shape: Shape::Digits(_), feeds, .. } =
                &self.stations[node]
            {
                let written = self.stations[feeds[0].node].cycle;
                (self.stations[node].start, self.stations[node].cycle) =
                    (written, wanted.min(written));
            }
        }
    }
}
