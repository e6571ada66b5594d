//! Which hardware suits a datapath best: each kind that could win is planned and estimated, and the
//! best is picked for a chip and a sample rate.

mod candidate;
pub(crate) mod faults;
mod fit;
pub(crate) mod floor;
mod kinds;
pub(crate) mod lanes;
pub(crate) mod rate;
mod refusal;
mod request;
mod search;
mod shared;
pub(crate) mod site;
#[cfg(test)]
mod tests;

pub use candidate::Candidate;
pub use request::Target;

use crate::datapath::{CompiledDatapath, Datapath};
use crate::error::{Error, Result};
use crate::target::estimate::Estimate;
use faults::{Fault, contained};
use floor::Floor;
use kinds::Compile;
use site::Site;

impl Datapath {
    /// Plans the datapath in every arithmetic, radix and form, estimates each design, and picks the
    /// best for `target`, as the command `choose` does. The pick has passed
    /// [`CompiledDatapath::check`]. A later version may pick another design.
    ///
    /// Fails if no design fits and keeps up. The error then names the nearest one.
    ///
    /// ```
    /// use online_arith::{Datapath, Family, Target};
    ///
    /// let product = Datapath::parse("input a, b: s6\noutput y = a * b", "product.oa")?;
    /// let choice = product.choose(Target::new(Family::Ice40).rate(48e3))?;
    /// let pick = choice.pick();
    /// assert!(pick.fits() && pick.reliable_rate() >= 48e3);
    /// println!("{}: {} cells", pick.settings(), pick.estimate().logic_cells);
    /// let verilog = pick.datapath().verilog(&"product".parse()?)?;
    /// # assert!(verilog.contains("module product ("));
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn choose(&self, target: Target) -> Result<Choice> {
        let mut choice = Choice::estimated(self, target)?;
        choice.confirm(1, &CompiledDatapath::check);
        choice.best()?;
        Ok(choice)
    }
}

/// The designs that [`Datapath::choose`] compared, and its pick among them.
#[derive(Clone, Debug)]
pub struct Choice {
    pub(crate) site: Site,
    /// The samples a second that the pick must keep up with.
    pub(crate) rate: Option<f64>,
    pub(crate) candidates: Vec<Candidate>,
    /// The number of designs that were not built, since they were too large to be the pick.
    pub(crate) skipped: usize,
    /// The designs that were left out through a fault of ours.
    faults: Vec<Fault>,
}

/// Holds a short run of a design's netlist against its equations.
type Check<'c> = &'c dyn Fn(&CompiledDatapath) -> Result<()>;

impl Choice {
    /// Returns the best design among those that fit and keep up.
    pub fn pick(&self) -> &Candidate {
        self.ranked().first().expect("`choose` returns no choice without a pick")
    }

    /// Returns every design that was compared, also those that are too large or too slow. For
    /// large equations, designs that could not be the pick are not built, and so are not among them.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// Plans and estimates the designs. None is checked yet, and perhaps none suits.
    pub(crate) fn estimated(equations: &Datapath, target: Target) -> Result<Self> {
        let tight = equations.tightly_sized(target.base()?)?;
        Self::among(&|settings| tight.compile(settings), &Floor::of(tight.graph()), target)
    }

    fn among(compile: Compile, floor: &Floor, target: Target) -> Result<Self> {
        let (base, Target { site, rate, .. }) = (target.base()?, target);
        let mut choice =
            Self { site, rate, candidates: Vec::new(), skipped: 0, faults: Vec::new() };
        choice.search(compile, floor, base)?;
        Ok(choice)
    }

    /// Drops designs that fail `check`, until the best `count` have all passed it.
    pub(crate) fn confirm(&mut self, count: usize, check: Check) {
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

    /// Returns a note for each design that was left out through a fault of online-arith's.
    pub fn notes(&self) -> Vec<String> {
        self.faults.iter().map(Fault::to_string).collect()
    }

    /// Returns the designs that fit and keep up, the best first. With a rate, those that need no
    /// other clock than the board's own come first, and among them the smallest. With none, the best
    /// has the most results a second per cell.
    pub(crate) fn ranked(&self) -> Vec<&Candidate> {
        let suits = |it: &&Candidate| it.fits() && it.keeps_up(self.rate);
        let mut usable = Vec::from_iter(self.candidates.iter().filter(suits));
        usable.sort_by(|a, b| a.share().total_cmp(&b.share()).then(a.latency.cmp(&b.latency)));
        match self.rate {
            Some(_) => usable.sort_by_key(|it| it.needs_another_clock(self.rate)),
            None => usable.sort_by(|a, b| b.rate_per_cell().total_cmp(&a.rate_per_cell())),
        }
        usable
    }

    /// Returns the pick, or the reason why no design suits.
    pub(crate) fn best(&self) -> Result<&Candidate> {
        self.ranked().first().copied().ok_or_else(|| Error::Hardware(self.refusal()))
    }

    /// Returns the pick, and the designs that no other beats in logic cells, RAM blocks, DSP
    /// blocks, rate and latency alike. The smallest comes first.
    pub fn unbeaten(&self) -> Vec<&Candidate> {
        let costs = |it: &Candidate| {
            let Estimate { logic_cells, ram_blocks, dsps, .. } = it.figures;
            [logic_cells as f64, ram_blocks as f64, dsps as f64, -it.rate(), it.latency_ns()]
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
        unbeaten.sort_by(|a, b| a.share().total_cmp(&b.share()));
        unbeaten
    }
}
