//! Maps a design with each script, and keeps the best result.

use super::cache::Entry;
use super::scripts::{PREPARED, SKLANSKY, Script, preparation};
use super::sta::{self, number_after};
use super::subject::TOP;
use crate::error::{Error, Result};
use crate::io::files;
use crate::tools::flow::{Tool, failure};
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

/// Without a limit from the user, a script gets this time or a multiple of the preparation's,
/// whichever is longer. The latter grows with the design and with the machine's load.
const LEAST_LIMIT: Duration = Duration::from_secs(120);
const PREPARATIONS_IN_LIMIT: u32 = 30;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Mapped {
    pub area: f64,
    pub period_ns: f64,
}

impl Mapped {
    /// Returns a cost that is least for the most results a second per area.
    fn cost(&self) -> f64 {
        self.area * self.period_ns
    }
}

pub(super) struct Best {
    /// The script that won. Its netlist is in the entry's folder, as `{script}.v` and
    /// `{script}.json`.
    pub script: &'static str,
    pub mapped: Mapped,
    /// Which scripts did not take part, and why.
    pub note: Option<String>,
    /// The error of the first script that failed.
    pub failure: Option<Error>,
}

/// One design's mapping. The entry's folder must hold `core.v` and `library.lib`.
pub(super) struct Mapping<'a> {
    pub yosys: &'a Tool,
    pub sta: &'a Tool,
    pub entry: &'a Entry,
    pub scripts: &'a [&'static Script],
    pub soft_multiplier: bool,
    pub time_limit: Option<Duration>,
}

impl Mapping<'_> {
    pub fn best(&self) -> Result<Best> {
        let pending = self.scripts.iter().any(|script| self.stored(script).is_none());
        let limit = if pending { self.prepare()? } else { Duration::ZERO };
        let (mut finished, mut notes, mut first_failure) = (Vec::new(), Vec::new(), None);
        for script in self.scripts {
            let name = script.name;
            match self.stored(script).map_or_else(|| self.map(script, limit), Ok) {
                Ok(Some(mapped)) => finished.push((name, mapped)),
                Ok(None) => notes.push(format!("script {name} was stopped at the time limit")),
                Err(error) => {
                    notes.push(format!("script {name} failed"));
                    first_failure.get_or_insert(error);
                }
            }
        }

        let best = finished.into_iter().min_by(|(_, a), (_, b)| a.cost().total_cmp(&b.cost()));
        let Some((script, mapped)) = best else {
            let too_slow = "no script finished within the time limit; raise --time-limit";
            return Err(first_failure.unwrap_or_else(|| Error::Tool(too_slow.into())));
        };
        PREPARED.into_iter().for_each(|file| self.entry.discard(file));
        for Script { name, .. } in self.scripts.iter().filter(|other| other.name != script) {
            self.entry.discard(&format!("{name}.v"));
            self.entry.discard(&format!("{name}.json"));
        }
        let logs = format!("the logs are in {}", self.entry.folder().display());
        notes.extend(first_failure.is_some().then_some(logs));
        let note = (!notes.is_empty()).then(|| notes.join("; "));
        Ok(Best { script, mapped, note, failure: first_failure })
    }

    /// Returns what an earlier [`Self::map`] gave.
    fn stored(&self, script: &Script) -> Option<Option<Mapped>> {
        self.entry.stored(script.name).or_else(|| self.entry.stored(&self.stopped_step(script)))
    }

    /// Returns the name under which a time-out is stored. It includes the limit, since a time-out
    /// holds only for that.
    fn stopped_step(&self, script: &Script) -> String {
        format!("{}-stopped-{}", script.name, self.time_limit.map_or(0, |limit| limit.as_secs()))
    }

    /// Writes what the scripts start from. Returns their time limit.
    fn prepare(&self) -> Result<Duration> {
        let (folder, started) = (self.entry.folder(), Instant::now());
        files::write(&folder.join("sklansky.v"), SKLANSKY)?;
        files::write(&folder.join("abc.constr"), "\n")?;
        let booth = if self.soft_multiplier { self.yosys.booth_encoding(folder)? } else { None };
        self.yosys.run_script(folder, "preparation", &preparation(booth))?;
        Ok(self.time_limit.unwrap_or(LEAST_LIMIT.max(PREPARATIONS_IN_LIMIT * started.elapsed())))
    }

    /// Maps the design with `script`, or returns `None` if that was stopped at the limit.
    fn map(&self, script: &Script, limit: Duration) -> Result<Option<Mapped>> {
        let (folder, name) = (self.entry.folder(), script.name);
        let Some(log) = self.yosys.run_script_within(limit, folder, name, &script.text())? else {
            return self.entry.step(&self.stopped_step(script), || Ok(None));
        };
        let area = number_after(&log, &format!("Chip area for module '\\{TOP}':"))
            .filter(|&area| area > 0.0)
            .ok_or_else(|| {
                failure("Yosys gave no area", &log, &folder.join(format!("{name}.log")))
            })?;
        let period_ns = sta::period_ns(self.sta, folder, name)?;
        self.entry.step(name, || Ok(Some(Mapped { area, period_ns })))
    }
}
