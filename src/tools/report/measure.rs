//! What every way to measure has in common.

use super::figures::{Column, Measurement, Report};
use super::subject::Subject;
use super::workload::{SAMPLE_COLUMNS, Workload};
use crate::error::Result;
use rayon::prelude::*;

/// One way to measure a design.
pub(crate) trait Flow: Sync {
    /// Names the device or library, and the programs with their versions.
    fn method(&self) -> String;
    fn columns(&self) -> &'static [Column];
    /// Returns the lines that explain its own columns.
    fn legend(&self) -> &'static str {
        ""
    }
    fn measure(&self, subject: &Subject) -> Result<Measurement>;
}

/// Measures all subjects in parallel. One that fails does not stop the others: their results are
/// in the cache for the next run.
pub(crate) fn measure(
    flow: &dyn Flow,
    subjects: &[Subject],
    finished: &(dyn Fn() + Sync),
) -> Result<Report> {
    let one = |subject| {
        let row = flow.measure(subject);
        finished();
        row
    };
    let rows: Vec<Result<Measurement>> = subjects.par_iter().with_max_len(1).map(one).collect();
    Ok(Report {
        method: flow.method(),
        columns: match subjects.first().map(|subject| &subject.workload) {
            Some(Workload::Samples { .. }) => SAMPLE_COLUMNS,
            _ => flow.columns(),
        },
        rows: rows.into_iter().collect::<Result<_>>()?,
    })
}
