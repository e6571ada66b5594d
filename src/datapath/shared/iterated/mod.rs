//! A quotient or a square root on one small stage, which runs once for each bit of the result.
//!
//! Both are restoring recurrences on integers, and give the floor of the exact value. `shape` finds
//! the operation in a graph, `rounding` chooses the result's last bit, `quotient` and `root` size
//! and place the registers, and `stage` has the step and the control that both use.

mod quotient;
mod root;
mod rounding;
mod shape;
mod stage;
#[cfg(all(test, feature = "cli"))]
mod tests;

use crate::datapath::account::NodeShape;
use crate::datapath::{Fixed, Graph, Node, NodeId, Op, PerNode, Rational};
use crate::rtl::hdl::{Builder, Wire};
use crate::unit::Placed;
use num_bigint::BigInt;
use quotient::Quotient;
use root::Root;
use rounding::Rounding;
use shape::{Operation, Shape};
use stage::{Control, Pace};

/// A cycle holds at most this many steps, since each one adds a carry chain to the longest path.
const MOST_STEPS_IN_A_CYCLE: usize = 4;

/// The plan of one quotient or root.
#[derive(Clone, Debug)]
pub(crate) struct Iterated {
    recurrence: Recurrence,
    pace: Pace,
    rounding: Rounding,
    format: Fixed,
    errors: PerNode<Rational>,
}

#[derive(Clone, Debug)]
enum Recurrence {
    Quotient(Quotient),
    Root(Root),
}

impl Recurrence {
    /// Sizes the recurrence for a result with so many fraction bits.
    fn of(shape: &Shape, places: i32) -> Self {
        match &shape.operation {
            Operation::Divide(a, b) => Self::Quotient(Quotient::new(a, b, places + shape.shift)),
            Operation::Sqrt(a) => Self::Root(Root::new(a, places + shape.shift)),
        }
    }

    /// Returns the most by which the exact value exceeds its floor, in units of the last bit.
    fn largest_rest(&self) -> Rational {
        match self {
            Self::Quotient(quotient) => quotient.largest_rest(),
            Self::Root(root) => root.largest_rest(),
        }
    }

    /// Returns the fewest steps that give all bits, and the most steps that can be of use.
    fn steps(&self) -> (usize, usize) {
        match self {
            Self::Quotient(quotient) => quotient.steps(),
            Self::Root(root) => (root.bits, root.bits),
        }
    }

    fn cells(&self, pace: Pace) -> usize {
        pace.cells()
            + match self {
                Self::Quotient(quotient) => quotient.cells(pace),
                Self::Root(root) => root.cells(pace),
            }
    }

    /// Returns the pace that takes the fewest cells, among those that keep the `interval`.
    fn cheapest_pace(&self, interval: Option<usize>) -> Option<Pace> {
        let (fewest, most) = self.steps();
        let paces = (1..=MOST_STEPS_IN_A_CYCLE).flat_map(|steps_in_a_cycle| {
            let cycles = fewest.div_ceil(steps_in_a_cycle)..=most.div_ceil(steps_in_a_cycle);
            cycles.map(move |busy_cycles| Pace { steps_in_a_cycle, busy_cycles })
        });
        paces
            .filter(|pace| interval.is_none_or(|interval| pace.busy_cycles < interval))
            .min_by_key(|&pace| self.cells(pace))
    }
}

impl Iterated {
    /// Plans `graph`, which may be a piece, for a sample every `interval` cycles or sooner.
    ///
    /// It returns `None` unless the graph is one quotient or root of inputs or binary constants,
    /// with no other weights than ±2^k, and a single stage can keep the interval.
    pub fn plan(graph: &Graph, interval: Option<usize>) -> Option<Self> {
        let shape = Shape::of(graph)?;
        let planned = |rounding: Rounding| {
            let recurrence = Recurrence::of(&shape, rounding.places);
            let error =
                shape.floor_places.is_none().then(|| rounding.error(&recurrence.largest_rest()));
            let errors = shape.own_errors(graph, &error.unwrap_or_default())?;
            let pace = recurrence.cheapest_pace(interval)?;
            Some(Self { recurrence, pace, rounding, format: graph.outputs[0].format, errors })
        };
        Rounding::candidates(&shape).filter_map(planned).min_by_key(Self::cells)
    }

    /// Returns the latency, which is also the interval.
    pub fn cycles(&self) -> usize {
        self.pace.busy_cycles + 1
    }

    /// Returns the error that each node adds. In a piece, each is within the node's tolerance.
    pub fn errors(&self) -> &PerNode<Rational> {
        &self.errors
    }

    /// Returns the last bit and the cycles of each node of `graph`, which it was planned for.
    pub fn shapes(&self, graph: &Graph) -> PerNode<NodeShape> {
        let operation = graph
            .nodes
            .position(|node| matches!(node.op, Op::Divide(..) | Op::Sqrt(_) | Op::Jump(..)));
        let shape = |(index, node): (NodeId, &Node)| {
            let is_result = Some(index) >= operation;
            let places =
                if is_result { node.grid.or(Some(self.rounding.places)) } else { node.places };
            NodeShape {
                digits: None,
                last_weight: -places.unwrap_or(0),
                start_cycle: if Some(index) > operation { self.cycles() } else { 0 },
                first_cycle: if is_result { self.cycles() } else { 0 },
            }
        };
        graph.nodes.iter_enumerated().map(shape).collect()
    }

    /// Returns a rough count of the logic cells.
    pub fn cells(&self) -> usize {
        self.recurrence.cells(self.pace) + self.rounding.cells(self.recurrence.steps().0)
    }

    /// Places the hardware. `inputs` has every element of every input, and is read only in the
    /// cycle of `start`, which must wait for `ready`. The result is valid only with the flag.
    pub fn place(&self, b: &mut Builder, start: &Wire, inputs: &[Wire]) -> Placed {
        // The ranges may leave an input's upper bits idle, and the scaling its lower ones.
        inputs.iter().for_each(|input| b.discard(input));
        let control = Control::place(b, start, self.pace);
        let floor = match &self.recurrence {
            Recurrence::Quotient(quotient) => quotient.place(b, &control, inputs),
            Recurrence::Root(root) => root.place(b, &control, inputs),
        };
        b.discard(&floor);
        let result = self.rounding.place(b, &floor, self.format);
        Placed { results: vec![result], flag: Some(control.done), ready: Some(control.idle) }
    }

    /// Returns the raw integer of the result, given that of every element of every input. It agrees
    /// with the hardware even on inputs outside their ranges.
    pub fn model(&self, inputs: &[BigInt]) -> Vec<BigInt> {
        let floor = match &self.recurrence {
            Recurrence::Quotient(quotient) => quotient.model(self.pace, inputs),
            Recurrence::Root(root) => root.model(inputs),
        };
        vec![self.rounding.model(floor, self.format)]
    }
}
