//! What to say when no design suits: the nearest one, every limit that it passes, and what to try.

use super::fit::{Excess, Resource};
use super::{Candidate, Choice, Site, shown_limit, shown_rate};
use crate::rtl::lowered::lower;
use crate::target::estimate::Mapped;
use crate::tools::board::Board;
use crate::tools::flow::fpga::Family;
use std::path::Path;

impl Choice<'_> {
    pub(super) fn refusal(&self) -> String {
        let (site, all) = (self.site, || self.candidates.iter());
        let by_rate =
            |a: &&Candidate, b: &&Candidate| site.sure_rate(a).total_cmp(&site.sure_rate(b));
        // Of equally fast designs `max_by` keeps the last, and the first has the plainest options.
        let fastest_fit = all().rev().filter(|it| site.fits(it)).max_by(by_rate);
        let quick = self.nearest(all().filter(|it| site.keeps_up(it, self.rate)));
        match (quick, fastest_fit) {
            (Some(quick), _) => self.too_large(quick, fastest_fit),
            (None, Some(fastest)) => self.too_slow(fastest),
            (None, None) => match self.nearest(all()) {
                Some(nearest) => self.too_large(nearest, None),
                None if self.faults.is_empty() => {
                    "every design for this datapath is far larger than any iCE40 or ECP5; try fewer or narrower values".into()
                }
                None => "no design is left, through a fault of online-arith's".into(),
            },
        }
    }

    /// The design that passes the chip's limits by the least.
    fn nearest<'c>(&self, designs: impl Iterator<Item = &'c Candidate>) -> Option<&'c Candidate> {
        let overload =
            |it: &Candidate| self.site.excesses(it).iter().map(Excess::share).sum::<f64>();
        designs.min_by(|a, b| {
            let by_cells = a.figures.logic_cells.cmp(&b.figures.logic_cells);
            overload(a).total_cmp(&overload(b)).then(by_cells)
        })
    }

    fn too_slow(&self, fastest: &Candidate) -> String {
        let (site, sure_rate) = (self.site, self.site.sure_rate(fastest));
        let Some(rate) = self.rate.filter(|_| sure_rate > 0.0) else {
            return format!(
                "{site} has no clock that is slow enough for a design that fits; try another board"
            );
        };
        let is_held_back = fastest.mhz() < fastest.figures.usable_mhz;
        format!(
            "no design takes {} samples a second on {site}. Try {}a lower --rate: the fastest that fits, {}, {}can be relied on for {}",
            shown_rate(rate),
            self.elsewhere(fastest).unwrap_or_default(),
            fastest.options(),
            if is_held_back { "is held back by the board's wrapper, and " } else { "" },
            shown_limit(sure_rate)
        )
    }

    /// `slower` fits, but does not keep up.
    fn too_large(&self, nearest: &Candidate, slower: Option<&Candidate>) -> String {
        let (site, excesses) = (self.site, self.site.excesses(nearest));
        let mut limits =
            Vec::from_iter(excesses.iter().map(|it| format!("takes {}", site.describe(it))));
        let keeps_up = site.keeps_up(nearest, self.rate);
        if !keeps_up {
            let sure_rate = shown_limit(site.sure_rate(nearest));
            limits.push(format!("can be relied on for only {sure_rate} samples a second"));
        }
        let may_add_dsp = !site.with_dsp && site.chip().capacity().dsps > 0;
        let remedy = |excess: &Excess| match excess.resource {
            Resource::LogicCells if may_add_dsp => "narrower formats or --dsp",
            Resource::LogicCells => "narrower formats",
            Resource::RamBlocks => "smaller delays and tables",
            Resource::DspBlocks => "fewer products",
        };
        let lower_rate = slower.filter(|it| site.sure_rate(it) > 0.0).map(|it| {
            format!(
                ", or a lower --rate: the fastest that fits, {}, can be relied on for {}",
                it.options(),
                shown_limit(site.sure_rate(it))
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
        let with_dsp = self.site.with_dsp;
        let on_board = |name: &str| {
            let board = Board::find(Path::new(name)).ok()?;
            Some((
                format!("--board {name}"),
                Site { family: board.family, board: Some(board), with_dsp },
            ))
        };
        let mut sites: Vec<(String, Site)> = match self.site.board {
            Some(_) => Board::built_in_names().into_iter().filter_map(on_board).collect(),
            None => {
                vec![("--target ecp5".into(), Site { family: Family::Ecp5, board: None, with_dsp })]
            }
        };
        sites.sort_by_key(|(_, site)| site.chip().capacity().logic_cells);
        let mapped = Mapped::of(&lower(&design.datapath.unit.netlist()))?;
        let suits = |site: &Site| {
            let moved = Candidate::on(site, design.datapath.clone(), &mapped);
            let moved = Candidate { wrapper_cells: design.wrapper_cells, ..moved };
            site.fits(&moved) && site.keeps_up(&moved, self.rate)
        };
        let is_other = |site: &Site| site.to_string() != self.site.to_string();
        let (option, _) = sites.into_iter().find(|(_, site)| is_other(site) && suits(site))?;
        Some(format!("{option}, which is enough, or "))
    }
}
