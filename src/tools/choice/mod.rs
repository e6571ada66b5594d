//! Which hardware suits a datapath best: every kind is planned and estimated, and the best is picked
//! for a chip and a sample rate.

mod candidates;
mod faults;
mod fit;
mod lanes;
mod rate;
mod refusal;
mod site;
#[cfg(test)]
mod tests;

pub(crate) use candidates::Candidate;
pub(crate) use lanes::{densest, fitted, fitted_to_chip};
pub(crate) use rate::{parse_rate, shown_limit, shown_rate};
pub(crate) use site::Site;

use super::report::{self, FpgaFlow, Subject};
use crate::datapath::{CompiledDatapath, Datapath, Settings};
use crate::error::{Error, Result};
use faults::{Fault, contained};

/// How many of the best estimates are routed.
pub(crate) const ROUTED: usize = 4;
const SEEDS: u32 = 3;

pub(crate) struct Choice<'a> {
    pub site: &'a Site,
    /// In samples a second.
    pub rate: Option<f64>,
    pub candidates: Vec<Candidate>,
    /// The designs that were left out through a fault of ours.
    faults: Vec<Fault>,
}

/// Holds a short run of a design's netlist against its equations.
pub(crate) type Check<'c> = &'c dyn Fn(&CompiledDatapath) -> Result<()>;

impl<'a> Choice<'a> {
    /// `base` has the ports, and says whether DSP blocks may be used.
    pub fn estimated(
        equations: &Datapath,
        base: Settings,
        site: &'a Site,
        rate: Option<f64>,
    ) -> Result<Self> {
        let tight = equations.tightly_sized(base)?;
        Self::among(&|settings| tight.compile(settings), base, site, rate)
    }

    fn among(
        compile: &(dyn Fn(Settings) -> Result<CompiledDatapath> + Sync),
        base: Settings,
        site: &'a Site,
        rate: Option<f64>,
    ) -> Result<Self> {
        let (mut candidates, faults) = candidates::all(compile, base, site)?;
        site.add_wrapper(&mut candidates)?;
        Ok(Self { site, rate, candidates, faults })
    }

    /// Drops designs that fail `check`, until the best `count` have all passed it.
    pub fn confirm(&mut self, count: usize, check: Check) {
        let unchecked = |choice: &Self| {
            let next = choice.ranked().into_iter().take(count).find(|it| !it.is_checked)?;
            choice.candidates.iter().position(|it| std::ptr::eq(it, next))
        };
        while let Some(index) = unchecked(self) {
            let datapath = &self.candidates[index].datapath;
            let fault = match contained(|| check(datapath)) {
                Some(Ok(())) => {
                    self.candidates[index].is_checked = true;
                    continue;
                }
                Some(Err(_)) => Fault::Mismatched(datapath.settings()),
                None => Fault::Panicked(datapath.settings()),
            };
            self.faults.push(fault);
            self.candidates.remove(index);
        }
    }

    /// A note for each design that was left out through a fault of ours.
    pub fn notes(&self) -> Vec<String> {
        self.faults.iter().map(Fault::to_string).collect()
    }

    /// Puts measured figures in place of the best few estimates. Only those then count.
    pub fn route(&mut self, flow: &FpgaFlow, finished: &(dyn Fn() + Sync)) -> Result<()> {
        self.pick()?;
        let best: Vec<Candidate> = self.ranked().into_iter().take(ROUTED).cloned().collect();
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

    pub fn flow(&self, toolchain: crate::tools::flow::Toolchain) -> Result<FpgaFlow<'a>> {
        Ok(FpgaFlow::new(self.site.family, SEEDS, toolchain)?.on(self.site.chip()))
    }

    /// Those that fit and keep up, the best first: the smallest if there is a rate, and else the one
    /// with the most results a second per cell.
    fn ranked(&self) -> Vec<&Candidate> {
        let suits = |it: &&Candidate| self.site.fits(it) && self.site.keeps_up(it, self.rate);
        let mut usable = Vec::from_iter(self.candidates.iter().filter(suits));
        usable.sort_by_key(|it| (it.figures.logic_cells, it.figures.dsps, it.latency));
        if self.rate.is_none() {
            usable.sort_by(|a, b| b.rate_per_cell().total_cmp(&a.rate_per_cell()));
        }
        usable
    }

    pub fn pick(&self) -> Result<&Candidate> {
        self.ranked().first().copied().ok_or_else(|| Error::Hardware(self.refusal()))
    }

    /// Those that no other beats in cells, DSP blocks, rate and latency alike, from the smallest.
    pub fn unbeaten(&self) -> Vec<&Candidate> {
        let costs = |it: &Candidate| {
            [it.figures.logic_cells as f64, it.figures.dsps as f64, -it.rate(), it.latency_ns()]
        };
        let beats = |a: &Candidate, b: &Candidate| {
            costs(a) != costs(b) && costs(a).iter().zip(costs(b)).all(|(a, b)| *a <= b)
        };
        let pick = self.ranked().first().copied();
        let is_pick = |it: &Candidate| pick.is_some_and(|pick| std::ptr::eq(pick, it));
        let is_shown = |it: &&Candidate| {
            it.is_measured || is_pick(it) || !self.candidates.iter().any(|other| beats(other, it))
        };
        let mut unbeaten: Vec<&Candidate> = self.candidates.iter().filter(is_shown).collect();
        unbeaten.sort_by_key(|it| it.figures.logic_cells);
        unbeaten
    }
}
