//! The order in which designs are built. The shared ones are small and quick to estimate, so they
//! come first, and often show that the others need not be built at all.

use super::faults::contained;
use super::floor::Floor;
use super::kinds::{Attempt, Compile, attempt, unshared};
use super::shared::SharedDesigns;
use super::{Candidate, Choice};
use crate::datapath::{Arithmetic, Form, Settings};
use crate::error::Result;
use crate::rtl::lowered::lower;
use crate::target::estimate::{Estimate, Mapped};
use crate::unit::Io;
use rayon::prelude::*;

/// Equations with a lower floor than this take so little time that every design is built, since
/// the user may want to compare them.
const FEW_CELLS: usize = 600;

fn is_shared(candidate: &Candidate) -> bool {
    candidate.settings().form == Form::Shared
}

impl Choice {
    /// Builds and estimates each design that could be the pick.
    pub(super) fn search(&mut self, compile: Compile, floor: &Floor, base: Settings) -> Result<()> {
        let (site, rate) = (self.site.clone(), self.rate);
        let lanes = [None].into_iter().chain(base.dsp_bits.map(Some));
        let shared = Vec::from_iter(lanes.map(|dsp_bits| SharedDesigns {
            compile,
            site: &site,
            least: Settings { dsp_bits, ..base.form(Form::Shared) },
        }));
        self.add(shared.par_iter().flat_map_iter(|it| it.for_rate(rate)).collect());
        // If the wrapper cannot be built yet, it is tried again round one of the other designs.
        let has_wrapper = self.add_wrapper(base).is_ok() && !self.candidates.is_empty();
        self.add_unshared(compile, floor, base)?;
        if !has_wrapper {
            self.add_wrapper(base)?;
        }

        // The fastest design that fits may be a shared one, and a refusal names that too.
        let is_open = rate.is_none() || self.ranked().is_empty();
        if is_open && self.candidates.iter().filter(|it| it.fits()).all(is_shared) {
            let wrapper_cells = self.wrapper_cells();
            let fits = |it: &Candidate| Candidate { wrapper_cells, ..it.clone() }.fits();
            let faster = |designs: &SharedDesigns| {
                let same_lanes =
                    |it: &&Candidate| it.fits() && it.settings().dsp_bits == designs.least.dsp_bits;
                let shortest =
                    self.candidates.iter().filter(same_lanes).map(|it| it.interval).min();
                designs.faster_than(shortest.unwrap_or(0), fits)
            };
            let attempts = shared.par_iter().flat_map_iter(faster).collect();
            self.add(attempts);
        }
        self.drop_repeats();
        Ok(())
    }

    fn add_unshared(&mut self, compile: Compile, floor: &Floor, base: Settings) -> Result<()> {
        let (plain, most_dsps) =
            (base.dsp(false).arithmetic(Arithmetic::Conventional), self.site.most_dsps());
        let mut conventional =
            [Some(plain), base.dsp_bits.map(|_| base.max_dsp(most_dsps))].into_iter().flatten();
        let is_wanted = conventional.any(|it| self.could_win(floor, it));
        let built = match is_wanted.then(|| contained(|| compile(plain))).flatten() {
            Some(Err(cause)) if self.candidates.is_empty() => return Err(cause),
            built => built.and_then(Result::ok),
        };
        let compile = |settings| match &built {
            Some(known) if settings == plain => Ok(known.clone()),
            _ => compile(settings),
        };
        let own_interval =
            if is_wanted { built.as_ref().map(|it| it.timing().interval) } else { Some(1) };
        let all = unshared(base, own_interval);
        self.add_promising(&compile, floor, &all);

        let has_enough_dsps = |settings: &Settings| {
            let same = |it: &&Candidate| it.settings() == settings.tight(true);
            self.candidates.iter().find(same).is_some_and(|it| it.figures.dsps <= most_dsps)
        };
        let too_many = all.iter().filter(|it| it.dsp_bits.is_some() && !has_enough_dsps(it));
        let partly_in_logic = Vec::from_iter(too_many.map(|it| it.max_dsp(most_dsps)));
        self.add_promising(&compile, floor, &partly_in_logic);
        Ok(())
    }

    fn add_promising(&mut self, compile: Compile, floor: &Floor, all: &[Settings]) {
        let promising = Vec::from_iter(all.iter().filter(|it| self.could_win(floor, **it)));
        self.skipped += all.len() - promising.len();
        let tried = promising.into_par_iter().with_max_len(1);
        let attempts = tried.map(|it| attempt(compile, &self.site, *it)).collect();
        self.add(attempts);
    }

    /// Tells whether a design that is not built yet could be the pick, or the one that a refusal names.
    fn could_win(&self, floor: &Floor, settings: Settings) -> bool {
        if floor.cells(Settings::default()) < FEW_CELLS {
            return true;
        }
        let (cells, dsps) = (floor.cells(settings), floor.dsps(settings));
        let could_fit = self.site.excesses([cells, 0, dsps], self.wrapper_cells()).is_empty();
        match self.ranked().first() {
            Some(best) if self.rate.is_some() && !best.needs_another_clock(self.rate) => {
                could_fit && self.site.share(cells, 0, dsps) <= best.share()
            }
            Some(_) => could_fit,
            None => {
                let is_nearer = |it: &Candidate| {
                    it.keeps_up(self.rate) && it.share() < self.site.share(cells, 0, dsps)
                };
                could_fit || !self.candidates.iter().any(is_nearer)
            }
        }
    }

    fn add(&mut self, attempts: Vec<Attempt>) {
        let wrapper_cells = self.wrapper_cells();
        for outcome in attempts {
            match outcome {
                Ok(new) => self.candidates.extend(new.map(|it| Candidate { wrapper_cells, ..it })),
                Err(fault) => self.faults.push(fault),
            }
        }
    }

    /// Keeps the plainest of the designs that have the same figures, since options that change
    /// nothing in this datapath are not worth naming.
    fn drop_repeats(&mut self) {
        let facts = |it: &Candidate| {
            (Estimate { luts: 0, flip_flops: 0, ..it.figures }, it.interval, it.latency)
        };
        self.candidates.sort_by_key(is_shared);
        for new in std::mem::take(&mut self.candidates) {
            if self.candidates.iter().all(|known| facts(known) != facts(&new)) {
                self.candidates.push(new);
            }
        }
    }

    fn wrapper_cells(&self) -> usize {
        self.candidates.first().map_or(0, |it| it.wrapper_cells)
    }

    /// Gives each design the cells of the board's wrapper. The wrapper follows the ports, which are
    /// the same for all, so the smallest design stands for them. Other ports than the plain ones are
    /// for the user's own circuit, which has no wrapper.
    fn add_wrapper(&mut self, base: Settings) -> Result<()> {
        let has_plain_ports = base.io == Io::Binary && !base.enable;
        let Some(board) = self.site.board.as_ref().filter(|_| has_plain_ports) else {
            return Ok(());
        };
        let wrapper_cells = |candidate: &Candidate| -> Result<usize> {
            let whole = Mapped::of(&lower(&board.around_datapath(&candidate.datapath)?));
            let cells = whole.map_or(0, |it| it.estimate(&self.site.chip()).logic_cells);
            Ok(cells.saturating_sub(candidate.figures.logic_cells))
        };
        let mut by_size = Vec::from_iter(&self.candidates);
        by_size.sort_by_key(|it| it.figures.logic_cells);
        let cells = by_size.into_iter().find_map(|it| contained(|| wrapper_cells(it)));
        let cells = cells.transpose()?.unwrap_or(0);
        self.candidates.iter_mut().for_each(|it| it.wrapper_cells = cells);
        Ok(())
    }
}
