//! What the compiler chose for each node, for people.

use super::{Online, Shape};
use crate::datapath::account::NodeShape;
use crate::datapath::{NodeId, Settings, Size, Sizing};
use std::sync::Arc;

/// Tight sizing is worth suggesting if it leaves at most this many tenths of the digits or the
/// interval.
const TENTHS_LEFT: usize = 9;

impl Online {
    pub fn node_shape(&self, index: NodeId) -> NodeShape {
        let station = &self.stations[index];
        let (digits, last_weight) = match station.shape {
            Shape::Word(format) => (None, -format.fraction),
            Shape::Digits(stream) => (Some(stream.digits), stream.last(self.radix)),
        };
        NodeShape { digits, last_weight, start_cycle: station.start, first_cycle: station.cycle }
    }

    pub fn size(&self) -> Size {
        let digits = self.stations.iter().map(|station| match station.shape {
            Shape::Word(_) => 0,
            Shape::Digits(stream) => stream.digits,
        });
        Size { digits: digits.sum(), interval: self.interval }
    }

    /// Returns the size with tight sizing, if that would pay. `settings` are those of this plan.
    pub fn tight_size(&self, settings: &Settings) -> Option<Size> {
        let graph = (!settings.tight).then(|| self.graph.sized(Sizing::Tight).ok())??;
        let wrapping = self.wrapping_nodes();
        let is_lean = |node: NodeId| wrapping.contains(&node) || self.removable_digits(node) == 0;
        if graph.is_sized_alike() && self.stations.indices().all(is_lean) {
            return None;
        }
        let (now, tight) = (self.size(), Self::plan(Arc::new(graph), settings).ok()?.size());
        let pays = |now: usize, tight: usize| 10 * tight <= TENTHS_LEFT * now;
        (pays(now.digits, tight.digits) || pays(now.interval, tight.interval)).then_some(tight)
    }
}
