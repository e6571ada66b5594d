//! A machine: a few lanes, one accumulator, a RAM and a program that works through a procedure.
//!
//! `points` places each value in the RAM's word, `planes` turns the weights into digits, and
//! `schedule` gives those their cycles. `search` tries the free choices of all three. `controls` and
//! `program` then make the memory that drives `hardware`. `hazards` checks the schedule, and `model`
//! gives the results without it.

mod controls;
mod hardware;
mod hazards;
mod layout;
mod listing;
mod model;
mod planes;
mod points;
mod program;
mod ram_map;
mod rom;
mod schedule;
mod search;
mod shape;
mod tables;
#[cfg(test)]
mod tests;

pub(super) use model::Model;

use super::lower::{lower, suits_a_machine};
use super::procedure::ValueId;
use crate::datapath::account::NodeShape;
use crate::datapath::{Graph, MachineUsage, PerNode, Rational, Settings};
use crate::rtl::hdl::{Builder, Wire};
use crate::unit::{Placed, Write};
use controls::Controls;
use layout::Layout;
use program::Program;
use rom::Rom;
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct Machine {
    layout: Layout,
    program: Program,
    tables: Option<Rom>,
    pub cost: usize,
}

impl Machine {
    /// Returns the cheapest machine for `graph` that keeps the interval of `settings`.
    pub fn plan(graph: &Graph, settings: &Settings) -> Option<Self> {
        let procedure = suits_a_machine(graph).then(|| Arc::new(lower(graph)))?;
        let mut best: Option<Self> = None;
        for layout in search::finalists(&procedure, settings) {
            if best.as_ref().is_some_and(|best| layout.cost() >= best.cost) {
                continue;
            }
            let program = Program::new(Controls::new(&layout), layout.cycles());
            let tables = layout.tables.rom(&procedure, layout.points.word_bits);
            let cost = layout.cost() + program.cost + tables.as_ref().map_or(0, |rom| rom.cost);
            if best.as_ref().is_none_or(|best| cost < best.cost) {
                best = Some(Self { layout, program, tables, cost });
            }
        }
        best
    }

    /// Whether a machine with at most so many modest `lanes` can keep the interval.
    pub fn fits(graph: &Graph, settings: &Settings, lanes: usize) -> bool {
        suits_a_machine(graph) && search::any(&Arc::new(lower(graph)), settings, lanes)
    }

    /// Whether it has only one modest lane, so that two machines could not be cheaper.
    pub fn is_modest(&self) -> bool {
        self.layout.lanes.count == 1 && self.layout.lanes.multiplier.is_modest()
    }

    /// Returns the first hazard in the schedule, if there is one.
    pub fn verify(&self) -> Result<(), String> {
        self.layout.verify()
    }

    /// Returns the cycles from a start to the results, and to the next start.
    pub fn cycles(&self) -> usize {
        self.layout.cycles()
    }

    /// Returns the cycles after a reset until it is ready.
    pub fn waking(&self) -> usize {
        self.layout.map.waking()
    }

    /// Returns the error that each node adds.
    pub fn errors(&self) -> PerNode<Rational> {
        let mut errors = self.layout.procedure.errors.clone();
        for (node, error) in self.layout.planes.courses.iter().flat_map(|course| &course.errors) {
            errors[*node] = error.clone();
        }
        errors
    }

    pub fn model(&self) -> Model {
        Model::new(&self.layout)
    }

    /// `elements` has the wires of each element of the inputs, and none for those of parameters.
    pub fn place(
        &self,
        b: &mut Builder,
        start: &Wire,
        elements: &[Wire],
        parameters: &Write,
    ) -> Placed {
        let (layout, program, tables) = (&self.layout, &self.program, self.tables.as_ref());
        hardware::Parts { layout, program, tables, notes: layout.notes() }
            .place(b, start, elements, parameters)
    }

    /// Returns, for each node, the binary point and the cycles of the value that holds it.
    pub fn shapes(&self) -> PerNode<NodeShape> {
        let (procedure, points) = (&self.layout.procedure, &self.layout.points);
        let mut cycles = index_vec::index_vec![[0; 2]; procedure.values.len()];
        for (pass, span) in procedure.passes.iter().zip(self.layout.pass_cycles()) {
            cycles[pass.stored().unwrap_or(pass.target)] = span;
        }
        let shape = |&home: &ValueId| {
            let (value, [start_cycle, first_cycle]) = (&procedure.values[home], cycles[home]);
            let places = if value.is_on_grid { value.places } else { points.of[home] };
            NodeShape { digits: None, last_weight: -places, start_cycle, first_cycle }
        };
        procedure.homes.iter().map(shape).collect()
    }

    pub fn usage(&self) -> MachineUsage {
        self.layout.usage(self.program.rom.widths())
    }
}
