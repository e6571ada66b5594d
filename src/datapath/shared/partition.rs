//! Chooses the stages of a shared design.
//!
//! One machine does all the work if that is cheapest. Otherwise the graph is cut, in data order, into
//! stages that work on successive samples. What no machine can do in time gets hardware of its
//! own. The conventional design is always a rival, and wins if it is smaller.

use super::cost;
use super::lower::places_of;
use super::machine::Machine;
use super::piece::{Cutter, Piece};
use super::stage::{Kind, Stage};
use crate::datapath::chains::conventional;
use crate::datapath::{Graph, Op, Settings};
use std::ops::Range;
use std::sync::Arc;

/// More stages than this cost more in registers between them than they save.
const MOST_STAGES: usize = 32;

/// Returns the stages, or `None` if the conventional design is the one to build.
pub(super) fn stages(graph: &Arc<Graph>, settings: &Settings) -> Option<Vec<Stage>> {
    let whole = || Piece::whole(graph);
    let is_proven = |stage: &Stage| graph.prove(&stage.errors()).is_ok();
    let lone =
        [Stage::iterated(whole(), settings).filter(is_proven), Stage::machine(whole(), settings)];
    let lone = lone.into_iter().flatten().min_by_key(Stage::cost);
    let lone_cost = lone.as_ref().map_or(usize::MAX, Stage::cost);
    let has_rival = !settings.always_shares && least_unshared_cost(graph, settings) <= lone_cost;
    let rival = has_rival.then(|| Stage::unshared(whole(), settings)).flatten();
    let rival_cost = rival.as_ref().map_or(usize::MAX, Stage::cost);

    let is_strained = |stage: &Stage| matches!(&stage.kind, Kind::Machine(it) if !it.is_modest());
    let partition = Partition { cutter: Cutter::new(graph), settings, stages: Vec::new() };
    let may_cut =
        lone.as_ref().is_none_or(|it| is_strained(it) && partition.cutter.atoms.len() > 1);
    let several = may_cut.then(|| partition.cheaper_than(lone_cost.min(rival_cost))).flatten();
    several.or(lone.filter(|_| lone_cost < rival_cost).map(|stage| vec![stage]))
}

/// Returns a cost that the conventional design is very unlikely to stay below. Planning that design
/// takes seconds for a long filter.
fn least_unshared_cost(graph: &Graph, settings: &Settings) -> usize {
    /// An adder or a register has at least about so many bits.
    const NARROW_WORD: usize = 6;
    let product =
        if settings.dsp_bits.is_some() { cost::DSP_BLOCK } else { NARROW_WORD * NARROW_WORD };
    let of_op = |op: &Op| match op {
        Op::Sum { linear, products, .. } => {
            NARROW_WORD * linear.len().saturating_sub(1) + product * products.len()
        }
        Op::Delay(_) => NARROW_WORD,
        _ => 0,
    };
    graph.nodes.iter().map(|node| of_op(&node.op)).sum()
}

struct Partition<'a> {
    cutter: Cutter<'a>,
    settings: &'a Settings,
    /// Each stage so far, with its atoms.
    stages: Vec<(Range<usize>, Stage)>,
}

impl Partition<'_> {
    fn cheaper_than(mut self, to_beat: usize) -> Option<Vec<Stage>> {
        let mut next = 0;
        while next < self.cutter.atoms.len() {
            let (mut atoms, mut stage) = self.stage_from(next)?;
            next = atoms.end;
            if let (Kind::Unshared(_), Some((before, Stage { kind: Kind::Unshared(_), .. }))) =
                (&stage.kind, self.stages.last())
            {
                atoms.start = before.start;
                stage = self.unshared(atoms.clone())?;
                self.stages.pop();
            }
            let formats = stage.piece.graph.outputs.iter().map(|output| output.format);
            self.cutter.formats.extend(stage.piece.results.iter().copied().zip(formats));
            self.stages.push((atoms, stage));
            if self.stages.len() > MOST_STAGES
                || self.stages.iter().map(|it| it.1.cost()).sum::<usize>() >= to_beat
            {
                return None;
            }
        }
        let stages = Vec::from_iter(self.stages.into_iter().map(|(_, stage)| stage));
        let cost =
            stages.iter().map(Stage::cost).sum::<usize>() + super::chain::register_bits(&stages);
        let shares = stages.iter().any(|stage| !matches!(stage.kind, Kind::Unshared(_)));
        (shares && cost < to_beat).then_some(stages)
    }

    fn shared_piece(&self, atoms: Range<usize>) -> Option<Piece> {
        self.cutter.piece(atoms, |draft| Some(places_of(draft))).filter(|it| !it.results.is_empty())
    }

    fn unshared(&self, atoms: Range<usize>) -> Option<Stage> {
        let places = |draft: &Graph| {
            let shapes = conventional(draft, self.settings).ok()?.shapes;
            Some(shapes.iter().map(|shape| -shape.last_weight).collect())
        };
        Stage::unshared(self.cutter.piece(atoms, places)?, self.settings)
    }

    /// Returns the end of the most atoms from `first` on that a machine with so many `lanes` can take.
    fn reach(&self, first: usize, lanes: usize) -> usize {
        let all = self.cutter.atoms.len();
        let fits = |piece: Piece| Machine::fits(&piece.graph, self.settings, lanes);
        // The stride doubles while the atoms fit, and then halves.
        let (mut end, mut stride, mut is_growing) = (first, 1, true);
        while stride > 0 && end < all {
            let does_fit = self.shared_piece(first..all.min(end + stride)).is_some_and(fits);
            end = if does_fit { all.min(end + stride) } else { end };
            is_growing &= does_fit;
            stride = if is_growing { 2 * stride } else { stride / 2 };
        }
        end
    }

    /// Returns the cheapest stage for as many atoms from `first` on as one lane can take. If the first
    /// is too much for one lane, the stage gets several.
    fn stage_from(&self, first: usize) -> Option<(Range<usize>, Stage)> {
        let (all, settings) = (self.cutter.atoms.len(), self.settings);
        let end = Some(self.reach(first, 1)).filter(|&end| end > first);
        let end = end.unwrap_or_else(|| self.reach(first, usize::MAX));
        let iterated =
            self.shared_piece(first..first + 1).and_then(|it| Stage::iterated(it, settings));
        if let Some(stage) = iterated.filter(|_| end < all || end == first + 1) {
            return Some((first..first + 1, stage));
        }
        let machine = self.shared_piece(first..end).and_then(|it| Stage::machine(it, settings));
        let atoms = first..end.max(first + 1);
        let has_rival = machine.is_none() || !settings.always_shares;
        let unshared = has_rival.then(|| self.unshared(atoms.clone())).flatten();
        let stage = machine.into_iter().chain(unshared).min_by_key(Stage::cost)?;
        Some((atoms, stage))
    }
}
