//! What the checks say.

use crate::error::Result;
use serde::Serialize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Passed,
    Failed,
    /// The check did not run, since a program is missing.
    NotRun,
    /// The design has nothing that the check is for.
    NothingToCheck,
}

#[derive(Debug, Serialize)]
pub(crate) struct Finding {
    pub check: &'static str,
    pub verdict: Verdict,
    /// What the check established, why it failed, or what it lacks.
    pub detail: String,
}

/// A report of progress: which check begins, or how many operations of how many are done.
pub(crate) enum Progress<'a> {
    Began(&'a str),
    Simulated(u64, u64),
    Ended(&'a Finding),
}

pub(super) type Outcome = Result<(Verdict, String)>;
pub(crate) type Observer<'a> = &'a (dyn Fn(Progress) + Sync);
