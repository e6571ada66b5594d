//! From what was recorded to a sized graph, by the first set of rules that can do it.

use super::record::Datapath;
use crate::datapath::analysis::{self, Approach, StandIns};
use crate::datapath::exact::Written;
use crate::datapath::normal::{Fault, Origin};
use crate::datapath::rational::{floor_log2, integer, power};
use crate::datapath::{Graph, PerNode, Rational, Sizing};
use crate::error::{Error, Result};

/// A root's guard starts this many bits below the finest output, and is lowered at most so often.
const GUARD_PLACES: i32 = 5;
const GUARD_TRIES: usize = 3;

impl Datapath {
    /// Returns the checked normal form.
    pub(crate) fn analyse(&self) -> Result<Graph> {
        self.build(Sizing::Original, &integer(1), Ok)
    }

    /// Returns what `back_end` makes of the normal form, for outputs `within` so many units. Where
    /// the original sizing refuses the equations or the settings, the tight one takes over. Any
    /// other failure is passed on, since the tight sizing would hide it behind other digits.
    pub(crate) fn build<T>(
        &self,
        first: Sizing,
        within: &Rational,
        back_end: impl Fn(Graph) -> Result<T>,
    ) -> Result<T> {
        self.record.borrow().complete().map_err(|fault| self.error(fault))?;
        let original = (first == Sizing::Original).then(|| self.original_graph()).flatten();
        match original.map(&back_end) {
            None | Some(Err(Error::Argument(_) | Error::Data(_))) => {
                back_end(self.tight_graph(within).map_err(|fault| self.error(fault))?)
            }
            Some(built) => built,
        }
    }

    /// Returns the graph with the original sizing, or `None` if the equations are beyond the first
    /// release, or its rules refuse them.
    fn original_graph(&self) -> Option<Graph> {
        if !self.record.borrow().fits_first_release() {
            return None;
        }
        let analysed = self.unsized_graph(Sizing::Original, &integer(1), &Approach::default());
        let (graph, _) = analysed.ok().filter(|(graph, _)| graph.sizing == Sizing::Original)?;
        graph.sized(Sizing::Original).ok()
    }

    fn tight_graph(&self, within: &Rational) -> Result<Graph, Fault> {
        let formats =
            self.record.borrow().outputs.iter().filter_map(|it| it.format).collect::<Vec<_>>();
        let finest = formats.iter().map(|format| format.fraction).max().unwrap_or(0);
        let mut approach =
            Approach { root_guard: power(-finest - GUARD_PLACES), ..Approach::default() };
        let mut tries = 0..GUARD_TRIES;
        loop {
            let (graph, origins) = match self.unsized_graph(Sizing::Tight, within, &approach) {
                // Each sharper way to find ranges is tried only once the one before has failed.
                Err(fault) if fault.is_of_a_range && !approach.is_sharp => {
                    approach.is_sharp = std::mem::replace(&mut approach.splits_ranges, true);
                    continue;
                }
                analysed => analysed?,
            };
            let graph = graph.sized(Sizing::Tight);
            let graph = graph.map_err(|(node, message)| origins[node].fault(message))?;
            // A guard may take as much of a root's error as its rounding does.
            let short = graph.nodes.iter_enumerated().filter(|(_, it)| it.guard > it.tolerance);
            match (short.min_by_key(|(_, it)| &it.tolerance), tries.next()) {
                (None, _) => {
                    return graph.expanded().map_err(|(node, why)| origins[node].fault(why));
                }
                (Some((_, node)), Some(_)) => {
                    approach.root_guard = power(floor_log2(&node.tolerance).unwrap_or(0) - 1);
                }
                (Some((node, _)), None) => {
                    let message = "this root is too steep near zero for the outputs' accuracy: \
                                   keep its operand above zero with max(..., LOW)";
                    return Err(origins[node].fault(message));
                }
            }
        }
    }

    fn unsized_graph(
        &self,
        sizing: Sizing,
        within: &Rational,
        approach: &Approach,
    ) -> Result<(Graph, PerNode<Origin>), Fault> {
        let record = self.record.borrow();
        let line = |at| self.source.as_ref().map_or(0, |source| source.line(at));
        // The original sizing has no stand-ins: it builds hardware for the root of a constant.
        let doubts = if sizing == Sizing::Tight { record.doubts() } else { Default::default() };
        let (mut graph, origins) = analysis::analyse(
            record.draft_for(sizing),
            &StandIns { doubts, cancelling: &|| record.cancelling_ops() },
            &record.inputs,
            &record.outputs,
            within,
            approach,
            line,
        )?;
        graph.statements = self.source.iter().flat_map(|it| it.statements.clone()).collect();
        graph.file_notes.clone_from(&record.notes);
        Ok((graph, origins))
    }

    /// Returns the operations as they were recorded. The datapath must have passed
    /// [`Self::analyse`].
    pub(in crate::datapath) fn written(&self) -> Result<Written> {
        let record = self.record.borrow();
        Written::of(record.draft_for(Sizing::Tight), &record.inputs)
            .map_err(|fault| self.error(fault))
    }
}
