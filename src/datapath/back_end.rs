//! What every back end of a datapath gives, and what all of them share behind a unit.

use super::account::{Account, Size};
use super::exact::Reference;
use super::{NodeId, PerNode};
use crate::number::{Digits, Fraction};
use crate::operators::prelude::*;
use crate::unit::{ModelState, Sequenced, Write};
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// Checking one operation of a datapath costs about as much as this many products of two digits.
const COST_OF_AN_OPERATION: usize = 2 * 128 * 128;

/// A stream is checked in stretches only if each needs at most this many earlier samples. More
/// would take too much memory.
const LONGEST_LOOKBACK: usize = 4096;

/// A graph as hardware of one kind. The first three methods are those of [`Computation`].
pub(crate) trait BackEnd: std::fmt::Debug + Send + Sync + RefUnwindSafe {
    fn signature(&self) -> Signature;

    /// Places the hardware, and returns the wires of each element of each output.
    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Vec<Wire>;

    /// Returns the next sample's results, and leaves the value of each `approx` in `state`.
    fn model_next(&self, operands: Operands, state: &mut ModelState) -> Vec<Digits>;

    /// Returns the rules of hardware that keeps its own time, as [`Computation::sequenced`] does.
    fn sequenced(&self) -> Option<Sequenced> {
        None
    }

    /// Places the hardware as [`Computation::place_sequenced`] does.
    fn place_sequenced(
        &self,
        b: &mut Builder,
        start: &Wire,
        operands: &[Vec<Wire>],
        _write: &Write,
    ) -> Placed {
        Placed { results: self.place(b, start, operands), flag: None, ready: None }
    }

    /// Returns what the back end chose for each node, in data order.
    fn accounts(&self) -> Vec<Account>;

    /// Returns its pipelines of words. An island's comes with the number of its first node.
    fn pipelines(&self) -> Vec<(Option<NodeId>, &crate::arithmetic::words::Pipeline)>;

    /// Names what keeps samples more than a cycle apart, if anything does.
    fn bottleneck(&self) -> Option<String>;

    /// Returns the stages of a shared design. Any other has none.
    fn stages(&self) -> Vec<super::StageUsage> {
        Vec::new()
    }

    /// Returns the design's size, or `None` if the back end always sizes tightly.
    fn size(&self) -> Option<Size> {
        None
    }

    /// Returns the size with tight sizing, if that would pay. `settings` are those that the design
    /// was built with.
    fn tight_size(&self, _settings: &super::Settings) -> Option<Size> {
        None
    }
}

/// A datapath's equations, and the back end that builds them.
#[derive(Debug)]
pub(crate) struct DatapathCore {
    pub reference: Arc<Reference>,
    pub back_end: Box<dyn BackEnd>,
}

impl Computation for DatapathCore {
    fn signature(&self) -> Signature {
        self.back_end.signature()
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        Placed { results: self.back_end.place(b, start, operands), flag: None, ready: None }
    }

    fn sequenced(&self) -> Option<Sequenced> {
        self.back_end.sequenced()
    }

    fn place_sequenced(
        &self,
        b: &mut Builder,
        start: &Wire,
        operands: &[Vec<Wire>],
        write: &Write,
    ) -> Placed {
        self.back_end.place_sequenced(b, start, operands, write)
    }

    fn model(&self, operands: Operands) -> Modelled {
        self.model_next(operands, &mut Memory::default())
    }

    fn model_next(&self, operands: Operands, memory: &mut Memory) -> Modelled {
        let results = self.back_end.model_next(operands, &mut memory.model);
        Modelled { results, stopped_in: None }
    }

    fn exact_next(
        &self,
        own: &Signature,
        operands: Operands,
        memory: &mut Memory,
    ) -> Vec<Fraction> {
        if self.reference.follows_a_design() {
            self.back_end.model_next(operands, &mut memory.followed);
        }
        let values = self.reference.evaluate(&own.in_user_units(operands), memory);
        let results = own.results.iter().flat_map(|value| std::iter::repeat_n(value, value.terms));
        values.iter().zip(results).map(|(exact, value)| exact.scaled(-value.exponent)).collect()
    }

    fn lookback(&self) -> Option<usize> {
        let mut lookbacks: PerNode<usize> = PerNode::new();
        for node in &self.reference.graph.nodes {
            // Only a delay that closes a loop reads a node that comes after it.
            let longest = |most: usize, &operand: &NodeId| Some(most.max(*lookbacks.get(operand)?));
            let before = node.op.operands().iter().try_fold(0, longest)?;
            lookbacks.push(before + node.op.memory());
        }
        lookbacks.into_iter().max().filter(|&samples| samples <= LONGEST_LOOKBACK)
    }

    fn ignores_early_starts(&self) -> bool {
        true
    }

    fn initial_parameters(&self) -> Vec<num_bigint::BigInt> {
        self.reference.graph.inputs.iter().flat_map(|input| input.initial_integers()).collect()
    }

    fn listing(&self) -> Option<Listing> {
        let graph = &self.reference.graph;
        Some(Listing { kind: "datapath", lines: graph.equations(), proviso: graph.proviso() })
    }

    fn identity(&self) -> Option<(&'static str, String)> {
        Some(("datapath", self.reference.graph.digest_text()))
    }

    fn challenge(&self, seed: u64) -> Option<Challenge> {
        Some(self.reference.challenge(seed))
    }

    fn cost_of_a_check(&self) -> usize {
        let nodes = self.reference.graph.nodes.iter();
        COST_OF_AN_OPERATION * nodes.map(|node| node.op.operands().len()).sum::<usize>()
    }

    fn products(&self) -> usize {
        1
    }

    fn ways_to_shrink(&self) -> &'static str {
        "narrower formats, or what `online-arith choose` finds for the board"
    }

    fn notes(&self) -> Vec<String> {
        self.reference.graph.notes()
    }
}
