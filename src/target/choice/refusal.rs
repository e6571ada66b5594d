//! What to say when no design suits: the nearest one, every limit that it passes, and what to try.

use super::fit::{Excess, Resource};
use super::rate::{shown_limit, shown_rate};
use super::site::{BoardFacts, Site};
use super::{Candidate, Choice};
use crate::rtl::lowered::lower;
use crate::target::estimate::Mapped;
use crate::target::family::Family;
use std::sync::Arc;

/// Words the clock rate that `design` can be relied on for, so that it can be typed back.
fn sure_clock(design: &Candidate) -> String {
    format!("can be relied on for only {} MHz", (design.sure_mhz() * 10.0).floor() / 10.0)
}

impl Choice {
    pub(super) fn refusal(&self) -> String {
        let all = || self.candidates.iter();
        // Where the user's clock is too fast for all, the rates are all 0 and the clock decides.
        let by_rate = |a: &&Candidate, b: &&Candidate| match (a.reliable_rate(), b.reliable_rate())
        {
            (0.0, 0.0) => a.sure_mhz().total_cmp(&b.sure_mhz()),
            (a, b) => a.total_cmp(&b),
        };
        // The order is reversed since `max_by` keeps the last of equals, and the first is the plainest.
        let fastest_fit = all().rev().filter(|it| it.fits()).max_by(by_rate);
        let quick = self.nearest(all().filter(|it| it.keeps_up(self.rate)));
        match (quick, fastest_fit) {
            (Some(quick), _) => self.too_large(quick, fastest_fit),
            (None, Some(fastest)) => self.too_slow(fastest),
            (None, None) => match self.nearest(all()) {
                Some(nearest) => self.too_large(nearest, None),
                None if self.faults.is_empty() => {
                    format!(
                        "every design for this datapath is far larger than any {}; try fewer or narrower values",
                        Family::any()
                    )
                }
                None => "no design is left, through a fault of online-arith's".into(),
            },
        }
    }

    /// Returns the design that passes its limits by the least.
    fn nearest<'c>(&self, designs: impl Iterator<Item = &'c Candidate>) -> Option<&'c Candidate> {
        let overload = |it: &Candidate| it.excesses().iter().map(Excess::share).sum::<f64>();
        designs.min_by(|a, b| {
            let by_cells = a.figures.logic_cells.cmp(&b.figures.logic_cells);
            overload(a).total_cmp(&overload(b)).then(by_cells)
        })
    }

    fn too_slow(&self, fastest: &Candidate) -> String {
        let (site, sure_rate) = (&self.site, fastest.reliable_rate());
        if let Some(mhz) = site.mhz.filter(|_| sure_rate == 0.0) {
            return format!(
                "no design that fits {site} runs at {mhz} MHz. Try {}a lower --mhz: the fastest, {}, {}",
                self.elsewhere(fastest).unwrap_or_default(),
                fastest.options(),
                sure_clock(fastest)
            );
        }
        let Some(rate) = self.rate.filter(|_| sure_rate > 0.0) else {
            return format!(
                "{site} has no clock that is slow enough for a design that fits; try another board"
            );
        };
        let is_held_back = site.mhz.is_none() && fastest.mhz() < fastest.figures.usable_mhz;
        format!(
            "no design takes {} samples a second on {site}{}. Try {}{}a lower --rate: the fastest that fits, {}, {}can be relied on for {}",
            shown_rate(rate),
            site.mhz.map(|mhz| format!(" at {mhz} MHz")).unwrap_or_default(),
            self.elsewhere(fastest).unwrap_or_default(),
            if site.mhz.is_some() { "another --mhz, or " } else { "" },
            fastest.options(),
            if is_held_back { "is held back by the board's wrapper, and " } else { "" },
            shown_limit(sure_rate)
        )
    }

    /// Words the refusal when `nearest` does not fit. `slower` fits, but does not keep up.
    fn too_large(&self, nearest: &Candidate, slower: Option<&Candidate>) -> String {
        let (site, excesses) = (&self.site, nearest.excesses());
        let mut limits =
            Vec::from_iter(excesses.iter().map(|it| format!("takes {}", site.describe(it))));
        let keeps_up = nearest.keeps_up(self.rate);
        if site.mhz.is_some() && nearest.reliable_mhz().is_none() {
            limits.push(sure_clock(nearest));
        } else if !keeps_up {
            let sure_rate = shown_limit(nearest.reliable_rate());
            limits.push(format!("can be relied on for only {sure_rate} samples a second"));
        }
        let may_add_dsp = !site.with_dsp && site.chip().capacity().dsps > 0;
        let remedy = |excess: &Excess| match excess.resource {
            resource if excess.is_users => format!("a higher {}", resource.option()),
            Resource::LogicCells if may_add_dsp => "narrower formats or --dsp".into(),
            Resource::LogicCells => "narrower formats".into(),
            Resource::RamBlocks => "smaller delays and tables".into(),
            Resource::DspBlocks => "fewer products".into(),
        };
        let lower_rate = slower.filter(|it| it.reliable_rate() > 0.0).map(|it| {
            format!(
                ", or a lower --rate: the fastest that fits, {}, can be relied on for {}",
                it.options(),
                shown_limit(it.reliable_rate())
            )
        });
        format!(
            "no design fits {site}: the nearest{}, {}, {}. Try {}{}{}",
            if keeps_up && self.rate.is_some() { " that keeps up" } else { "" },
            nearest.options(),
            limits.join("; and it "),
            self.elsewhere(nearest).unwrap_or_default(),
            Vec::from_iter(excesses.iter().map(remedy)).join(", and "),
            lower_rate.unwrap_or_default()
        )
    }

    /// Names the smallest other chip or shipped board on which `design` fits and keeps up, as the
    /// start of a list of remedies.
    fn elsewhere(&self, design: &Candidate) -> Option<String> {
        let on_board = |board: Arc<dyn BoardFacts>| {
            let (option, family) = (format!("--board {}", board.name()), board.chip().family);
            (option, Site { family, board: Some(board), ..self.site.clone() })
        };
        let on_chip = |family: Family| {
            (
                format!("--target {}", family.record().flag),
                Site { family, board: None, ..self.site.clone() },
            )
        };
        let mut sites: Vec<(String, Site)> = match &self.site.board {
            Some(board) => board.alternatives().into_iter().map(on_board).collect(),
            None => Family::ALL.map(on_chip).into(),
        };
        sites.sort_by_key(|(_, site)| site.chip().capacity().logic_cells);
        let mapped = Mapped::of(&lower(&design.datapath.unit.netlist()))?;
        let suits = |site: &Site| {
            let moved = Candidate::on(site, design.datapath.clone(), &mapped);
            let moved = Candidate { wrapper_cells: design.wrapper_cells, ..moved };
            moved.fits() && moved.keeps_up(self.rate)
        };
        let is_other = |site: &Site| site.to_string() != self.site.to_string();
        let (option, _) = sites.into_iter().find(|(_, site)| is_other(site) && suits(site))?;
        Some(format!("{option}, which is enough, or "))
    }
}
