//! The intervals at which the shared form is tried.

use super::candidate::Candidate;
use super::kinds::{Attempt, Compile, attempt};
use super::site::{Site, hertz};
use crate::datapath::Settings;

/// An interval is fitted to a design's own clock rate at most this often.
const MOST_REFITS: usize = 4;
/// In fewer cycles than this nothing can be shared.
const SHORTEST_INTERVAL: usize = 2;
/// No schedule is longer than this, so a slower rate allows nothing smaller.
const LONGEST_INTERVAL: f64 = 1e9;

/// The shared designs of one kind of lane: in logic, or on DSP blocks.
pub(super) struct SharedDesigns<'s> {
    pub compile: Compile<'s>,
    pub site: &'s Site,
    /// The settings of the least design of all, which has no interval.
    pub least: Settings,
}

/// Returns the cycles from one sample to the next.
fn cycles(mhz: f64, rate: f64) -> usize {
    (hertz(mhz) / rate).min(LONGEST_INTERVAL) as usize
}

fn design(attempt: &Attempt) -> Option<&Candidate> {
    attempt.as_ref().ok()?.as_ref()
}

impl SharedDesigns<'_> {
    /// Returns the least design of all. With a `rate`, it adds the least that keeps up on the first
    /// clock, and the least that does on the fastest clock that it can be relied on for.
    pub fn for_rate(&self, rate: Option<f64>) -> Vec<Attempt> {
        let mut all = vec![attempt(self.compile, self.site, self.least)];
        let Some((least, rate)) = design(&all[0]).cloned().zip(rate) else { return all };
        let on_first_clock = least.first_clock.map(|clock| cycles(clock.mhz, rate));
        let is_useful = |interval: &usize| (SHORTEST_INTERVAL..least.interval).contains(interval);
        all.extend(on_first_clock.filter(is_useful).map(|interval| self.within(interval)));
        if self.site.mhz.is_some() {
            return all;
        }
        // A design's clock rate is known only once it is built, so each sets the next one's interval.
        let allowed = |it: &Candidate| it.reliable_mhz().map(|mhz| cycles(mhz, rate));
        let mut next = allowed(&least).filter(|&it| Some(it) != on_first_clock);
        for _ in 0..MOST_REFITS {
            let Some(interval) = next.filter(is_useful) else { break };
            let tried = self.within(interval);
            next = design(&tried).filter(|it| !it.keeps_up(Some(rate))).and_then(allowed);
            all.push(tried);
        }
        all
    }

    /// Returns ever faster designs, each with half the interval of the one before, up to the first
    /// that does not fit.
    pub fn faster_than(
        &self,
        mut interval: usize,
        fits: impl Fn(&Candidate) -> bool,
    ) -> Vec<Attempt> {
        let mut all = Vec::new();
        while interval / 2 >= SHORTEST_INTERVAL {
            let tried = self.within(interval / 2);
            interval = design(&tried).filter(|it| fits(it)).map_or(0, |it| it.interval);
            all.push(tried);
        }
        all
    }

    fn within(&self, interval: usize) -> Attempt {
        attempt(self.compile, self.site, self.least.interval(interval))
    }
}
