//! A scheduled machine, whose program has not been packed yet, and a rough count of its cells.

use super::planes::Planes;
use super::points::{FactorWord, Points};
use super::ram_map::RamMap;
use super::schedule::{Action, Schedule};
use super::shape::Lanes;
use super::tables::Tables;
use crate::datapath::shared::cost;
use crate::datapath::shared::procedure::{Procedure, Source, ValueId};
use crate::number::ceil_log2;
use std::ops::Range;
use std::sync::Arc;

/// The cells of the sequencer's flags, and of the gates for the RAM's and the accumulator's controls.
const FLAG_CELLS: usize = 14;

#[derive(Debug)]
pub(super) struct Layout {
    pub procedure: Arc<Procedure>,
    pub points: Arc<Points>,
    pub planes: Arc<Planes>,
    pub tables: Arc<Tables>,
    pub lanes: Lanes,
    pub schedule: Schedule,
    pub map: RamMap,
}

/// Returns the cost of one lane's multiplier, with its share of the tree, for words of `word_bits`.
pub(super) fn lane_cost(lanes: Lanes, word_bits: usize) -> usize {
    let (lane, adder) = (lanes.multiplier, word_bits + lanes.multiplier.digit_bits);
    if lane.is_dsp {
        let blocks = word_bits.div_ceil(lane.digit_bits);
        return blocks * cost::DSP_BLOCK
            + (blocks - 1) * adder
            + if lanes.count > 1 { adder } else { 0 };
    }
    // A first row takes one LUT for each bit, and any other two. All rows but one need an adder.
    (word_bits + 2) * (3 * lane.rows() - 2 + usize::from(lanes.count > 1))
}

impl Layout {
    pub fn cycles(&self) -> usize {
        self.schedule.cycles.len()
    }

    /// Returns the bits of the parameters' RAM's address, or 0 if the machine reads no parameter.
    pub fn parameter_address_bits(&self) -> usize {
        let is_factor = self.planes.fields.iter().any(|field| field.0 != FactorWord::Data);
        let mut stored = self.procedure.values.iter().filter(|value| value.is_stored);
        let is_read =
            is_factor || stored.any(|value| matches!(value.source, Source::Parameter { .. }));
        if is_read { ceil_log2(self.procedure.parameters.len().max(2)) } else { 0 }
    }

    pub fn parameter_bits(&self) -> usize {
        self.procedure.parameters.iter().map(|(format, _)| format.width).max().unwrap_or(0)
    }

    /// Returns the bits of a stored word that can differ from zero and from its sign.
    pub fn span(&self, value: ValueId) -> Range<usize> {
        let (own, point) = (&self.procedure.values[value], self.points.of[value]);
        (point - own.places) as usize..(point + own.top) as usize
    }

    /// Returns the bits of each register in which inputs wait, from the one nearest the RAM. A
    /// register also passes on the inputs behind it.
    pub fn waiting_spans(&self) -> Vec<Range<usize>> {
        let mut spans: Vec<_> =
            self.schedule.inputs.iter().skip(1).map(|&it| self.span(it)).collect();
        for later in (1..spans.len()).rev() {
            let Range { start, end } = spans[later].clone();
            spans[later - 1] = start.min(spans[later - 1].start)..end.max(spans[later - 1].end);
        }
        spans
    }

    pub fn shifts(&self) -> bool {
        self.schedule.cycles.iter().any(|cycle| cycle.action == Action::ShiftAndAdd)
    }

    /// Returns the cost of all but the program and the tables.
    pub fn cost(&self) -> usize {
        let (word, address) = (self.points.word_bits, self.map.address_bits);
        let (lanes, fields) = (self.lanes, self.planes.fields.len());
        let data = cost::ram(1 << address, word) + if self.map.rotates { address } else { 0 };
        let parameters = match self.parameter_address_bits() {
            0 => 0,
            bits => cost::ram(1 << bits, self.parameter_bits()),
        };
        let digits = lanes.multiplier.digit_bits * (fields * 2).div_ceil(3);
        let lane = lane_cost(lanes, word)
            + data * (1 + usize::from(lanes.has_factor_ram))
            + parameters
            + digits;
        let accumulator = self.planes.accumulator_bits * (1 + usize::from(self.shifts()));
        let waiting: usize = self.waiting_spans().iter().map(Range::len).sum();
        let outputs: usize = self.procedure.outputs.iter().rev().skip(1).map(|it| it.width).sum();
        let counters = ceil_log2(self.cycles()) + address + FLAG_CELLS;
        lanes.count * lane + accumulator + word + waiting + outputs + counters
    }

    /// Guesses the cost with the program and the tables, far sooner than those can be packed.
    pub fn rough_cost(&self) -> usize {
        /// A program has about so many columns beside those of its lanes.
        const COMMAND_BITS: usize = 6;
        let lane = self.map.address_bits * (1 + usize::from(self.lanes.has_factor_ram))
            + self.parameter_address_bits()
            + ceil_log2(self.planes.fields.len().max(1))
            + self.lanes.multiplier.digit_bits.min(8);
        let rom =
            |depth: usize, width: usize| cost::in_blocks(depth, width).min(depth * width / 10);
        let program = rom(self.cycles(), self.lanes.count * lane + COMMAND_BITS);
        self.cost() + program + rom(self.tables.depth, self.points.word_bits)
    }
}
