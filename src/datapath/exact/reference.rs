//! A datapath's exact function, for all that judges its hardware.

use super::entries;
use super::estimate::Estimate;
use super::extremes::{self, Target};
use super::feedback::Feedback;
use super::precision::Precision;
use super::tape::Tape;
use super::written::{Written, WrittenOp};
use crate::datapath::limits::CONSTANT_BITS;
use crate::datapath::rational::floor_log2;
use crate::datapath::{Graph, Input, Op};
use crate::number::{Fraction, ceil_log2};
use crate::unit::{Challenge, Memory};
use num_traits::Zero;
use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

/// An exact value is rounded to this many places below its output's unit, after it has been worked
/// out to a quarter of that. So one that ends before them is restored.
pub(super) const EXTRA_PLACES: i32 = 61;

#[derive(Debug)]
pub(crate) struct Reference {
    pub(super) written: Written,
    /// The normal form, which gives the ports and how many bits to keep, but never a value.
    pub graph: Arc<Graph>,
    /// What a message calls each `approx`, by its number.
    pub(super) approximations: BTreeMap<usize, String>,
    loops: OnceLock<Vec<Option<Feedback>>>,
    /// The tape, and the fraction bits of each element of each output.
    tape: OnceLock<(Tape, Vec<i32>)>,
}

/// Says that the `approx` with this `name` was wrong in a `sample`, counted from 1.
pub(super) fn strayed(name: &str, sample: usize) -> String {
    format!("in sample {sample}, {name} is a whole unit or more from its exact value")
}

impl Reference {
    pub fn new(mut written: Written, graph: Arc<Graph>) -> Self {
        written.size_lines(&graph);
        let named = graph.approximations().map(|it| {
            let line = graph.nodes[it.node].line.map(|line| format!(" in line {line}"));
            (it.number, format!("the approx{}", line.unwrap_or_default()))
        });
        let approximations = named.collect();
        Self { written, graph, approximations, loops: OnceLock::new(), tape: OnceLock::new() }
    }

    /// Whether exact values depend on the values that a design's `approx`s take.
    pub fn follows_a_design(&self) -> bool {
        !self.approximations.is_empty()
    }

    /// Returns every element of every output for the next sample: exact where that is a binary
    /// fraction for all inputs or a short one for these, and else within 2^-60 of the output's
    /// unit. `inputs` has every element of every input, inside its range. Each `approx` takes its value
    /// from `memory`, which also gets the message if one is wrong.
    pub fn evaluate(&self, inputs: &[Fraction], memory: &mut Memory) -> Vec<Fraction> {
        let (tape, places) = self.tape();
        if memory.samples == 0 {
            memory.exact = tape.slots();
        }
        let ports = self.input_ports();
        let integer =
            |element: usize| inputs[element].scaled(ports[element].format.fraction).floor();
        let stray = tape.run(&mut memory.exact, memory.samples, integer, &memory.followed.taken);
        memory.samples += 1;
        memory.stray = stray.map(|number| strayed(&self.approximations[&number], memory.samples));
        let output = |(element, &places): (usize, &i32)| {
            Fraction::new(tape.output(&memory.exact, element, places), -places)
        };
        places.iter().enumerate().map(output).collect()
    }

    fn tape(&self) -> &(Tape, Vec<i32>) {
        self.tape.get_or_init(|| {
            let places: Vec<i32> = (self.graph.output_elements())
                .map(|(port, node)| {
                    let in_full = self.graph.nodes[node].places;
                    in_full.unwrap_or(0).max(port.format.fraction + EXTRA_PLACES)
                })
                .collect();
            (Tape::new(&self.written, &self.precision(&places)), places)
        })
    }

    /// Counts the operations that one sample takes to evaluate.
    pub fn ops(&self) -> usize {
        self.written.ops.len()
    }

    /// Returns how many earlier samples count for a result. See [`Challenge::memory`].
    pub fn memory(&self) -> usize {
        self.estimate().longest_memory()
    }

    fn estimate(&self) -> Estimate<'_> {
        let is_bit_true = !self.graph.bit_true_loops.is_empty();
        Estimate::new(&self.written, &self.input_ports(), self.loops(), is_bit_true)
    }

    pub fn challenge(&self, seed: u64) -> Challenge {
        let estimate = self.estimate();
        let memory = estimate.longest_memory();
        let targets: Vec<Target> = (self.graph.output_elements().zip(&self.written.outputs))
            .map(|((_, node), &op)| Target::new(op, &self.graph.nodes[node].range))
            .collect();
        let sequences = extremes::sequences(&estimate, &targets, seed);
        let proven = (0..self.graph.outputs.len()).map(|port| self.graph.output_range(port));
        Challenge {
            memory,
            settles: estimate.settles,
            forgets: self.graph.bit_true_loops.is_empty(),
            tables: entries::search(&self.tape().0, &self.input_ports(), memory, seed),
            sequences: sequences.iter().map(|sequence| estimate.samples(sequence)).collect(),
            proven_ranges: proven.map(|range| range.to_string()).collect(),
        }
    }

    /// Returns the port of each element of the inputs.
    pub(super) fn input_ports(&self) -> Vec<&Input> {
        self.graph.inputs.iter().flat_map(|port| std::iter::repeat_n(port, port.length)).collect()
    }

    fn loops(&self) -> &[Option<Feedback>] {
        let each = self.written.loops.iter().map(|ops| Feedback::of(&self.written, ops));
        self.loops.get_or_init(|| each.collect())
    }

    /// Returns a precision that is enough to round each element of the outputs to its `wanted`
    /// fraction bits.
    pub(super) fn precision(&self, wanted: &[i32]) -> Precision {
        let inputs = self.input_ports();
        Precision::proven(&self.written, &inputs, self.loops(), wanted).unwrap_or_else(|| {
            Precision::uniform(&self.written, &inputs, self.places_by_budget(wanted))
        })
    }

    /// Takes the fraction bits from the normal form's error budget, whose ranges are sharper than
    /// intervals.
    ///
    /// If each node errs by 2^-k of its tolerance, each output errs by 2^-k of its unit. A written
    /// operation is a multiple of a node, or of a part of one, by a factor that the written constants
    /// make up. So it gets the finest tolerance, and the bits of those constants on top.
    fn places_by_budget(&self, wanted: &[i32]) -> i32 {
        let (graph, written) = (&self.graph, &self.written);
        let below_units = graph.output_elements().zip(wanted);
        let below_unit = below_units.map(|((port, _), places)| places - port.format.fraction).max();
        let nodes = || graph.nodes.iter();
        let finest = nodes().filter_map(|it| it.grid.or(Some(-floor_log2(&it.tolerance)?))).max();
        let largest = nodes().filter_map(|node| floor_log2(&node.range.magnitude())).max();
        let ports = graph.inputs.iter().map(|port| port.format.fraction).max();
        let operands = written.ops.iter().flat_map(|op| op.operands());
        let constants = operands.filter_map(|operand| written.constant(operand));
        let sums = written
            .ops
            .iter()
            .filter(|it| matches!(it, WrittenOp::Add(..) | WrittenOp::Subtract(..)));
        let factor_bits = constants.map(|it| it.numer().bits() + it.denom().bits()).sum::<u64>()
            + sums.count() as u64;
        let parts = [below_unit, finest.max(ports), largest];
        // Near zero, a root has only half as many right bits as its operand.
        let is_steep = nodes().any(|node| matches!(node.op, Op::Sqrt(_)) && !node.guard.is_zero());
        (parts.into_iter().map(|bits| bits.unwrap_or(0).max(0)).sum::<i32>()
            << usize::from(is_steep))
            + factor_bits.min(2 * CONSTANT_BITS) as i32
            + ceil_log2(written.ops.len()) as i32
            + 4
    }
}
