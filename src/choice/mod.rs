//! Which hardware suits a datapath best: every kind is planned and estimated, and the best is picked
//! for a chip and a sample rate.

mod candidates;
mod lanes;
mod rate;
mod site;

pub(crate) use candidates::Candidate;
pub(crate) use lanes::{densest, fitted, fitted_to_chip};
pub(crate) use rate::{parse_rate, shown_rate};
pub(crate) use site::Site;

use crate::datapath::{Datapath, Settings};
use crate::error::{Error, Result};
use crate::report::{self, FpgaFlow, Subject};

/// How many of the best estimates are routed.
const ROUTED: usize = 4;
const SEEDS: u32 = 3;

pub(crate) struct Choice<'a> {
    pub site: &'a Site,
    /// In samples a second.
    pub rate: Option<f64>,
    pub candidates: Vec<Candidate>,
}

impl<'a> Choice<'a> {
    /// `base` has the ports, and says whether DSP blocks may be used.
    pub fn estimated(
        equations: &Datapath,
        base: Settings,
        site: &'a Site,
        rate: Option<f64>,
    ) -> Result<Self> {
        let mut candidates = candidates::all(equations, base, site)?;
        site.add_wrapper(&mut candidates)?;
        Ok(Self { site, rate, candidates })
    }

    /// Puts measured figures in place of the best few estimates. Only those then count.
    pub fn route(&mut self, flow: &FpgaFlow, finished: &(dyn Fn() + Sync)) -> Result<()> {
        let best: Vec<Candidate> = self.ranked()?.into_iter().take(ROUTED).cloned().collect();
        let subjects =
            best.iter().map(|it| Subject::of_datapath(&it.datapath)).collect::<Result<Vec<_>>>()?;
        let rows = report::measure(flow, &subjects, finished)?.rows;
        let notes: Vec<String> =
            rows.iter().filter_map(|row| row.words("note").map(String::from)).collect();
        self.candidates =
            best.into_iter().zip(&rows).filter_map(|(it, row)| it.measured(row)).collect();
        match self.candidates.is_empty() {
            true => Err(Error::Hardware(format!(
                "none of the best estimates could be routed: {}",
                notes.join("; ")
            ))),
            false => Ok(()),
        }
    }

    pub fn flow(&self, toolchain: crate::flow::Toolchain) -> Result<FpgaFlow<'a>> {
        Ok(FpgaFlow::new(self.site.family, SEEDS, toolchain)?.on(self.site.chip()))
    }

    /// Those that fit and keep up, the best first: the smallest if there is a rate, and else the one
    /// with the most results a second per cell.
    fn ranked(&self) -> Result<Vec<&Candidate>> {
        let mut all: Vec<&Candidate> = self.candidates.iter().collect();
        all.sort_by_key(|it| (it.figures.logic_cells, it.figures.dsps, it.latency));
        let sure_rate = |it: &Candidate| self.site.sure_rate(it);
        let keeps_up = |it: &&Candidate| self.rate.is_none_or(|rate| sure_rate(it) >= rate);
        let mut usable: Vec<&Candidate> = all.iter().copied().filter(keeps_up).collect();
        let Some(smallest) = usable.first().copied() else {
            let fastest = all.iter().max_by(|a, b| sure_rate(a).total_cmp(&sure_rate(b)));
            let (wanted, site) = (shown_rate(self.rate.unwrap_or_default()), self.site);
            let fastest = fastest.map(|it| {
                format!(
                    ": the fastest, {}, can be relied on for {}",
                    it.options().join(" "),
                    shown_rate(sure_rate(it))
                )
            });
            return Err(Error::Hardware(format!(
                "no design takes {wanted} samples a second on {site}{}",
                fastest.unwrap_or_default()
            )));
        };
        usable.retain(|it| self.site.excess(it).is_none());
        if usable.is_empty() {
            let which = if self.rate.is_some() { "smallest that keeps up" } else { "smallest" };
            let (options, excess) =
                (smallest.options().join(" "), self.site.excess(smallest).unwrap_or_default());
            return Err(Error::Hardware(format!(
                "no design fits {}: the {which}, {options}, {excess}",
                self.site
            )));
        }
        if self.rate.is_none() {
            usable.sort_by(|a, b| b.rate_per_cell().total_cmp(&a.rate_per_cell()));
        }
        Ok(usable)
    }

    pub fn pick(&self) -> Result<&Candidate> {
        Ok(self.ranked()?[0])
    }

    /// Those that no other beats in cells, DSP blocks, rate and latency alike, from the smallest.
    pub fn unbeaten(&self) -> Vec<&Candidate> {
        let costs = |it: &Candidate| {
            [it.figures.logic_cells as f64, it.figures.dsps as f64, -it.rate(), it.latency_ns()]
        };
        let beats = |a: &Candidate, b: &Candidate| {
            costs(a) != costs(b) && costs(a).iter().zip(costs(b)).all(|(a, b)| *a <= b)
        };
        let is_pick = |it: &Candidate| self.pick().is_ok_and(|pick| std::ptr::eq(pick, it));
        let is_shown = |it: &&Candidate| {
            it.is_measured || is_pick(it) || !self.candidates.iter().any(|other| beats(other, it))
        };
        let mut unbeaten: Vec<&Candidate> = self.candidates.iter().filter(is_shown).collect();
        unbeaten.sort_by_key(|it| it.figures.logic_cells);
        unbeaten
    }
}
