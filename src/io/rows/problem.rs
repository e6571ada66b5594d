//! The reader's errors, which name the file and the place.

use crate::error::{Error, quoted};
use std::fmt::Display;

/// The largest file that is held in memory: a matrix, or an archive and what it unpacks to.
pub(super) const LARGEST_FILE: u64 = 300 << 20;

pub(super) fn problem(name: &str, what: impl Display) -> Error {
    Error::Data(format!("{name}: {what}"))
}

pub(super) fn problem_at(name: &str, row: u64, column: usize, what: impl Display) -> Error {
    Error::Data(format!("{name}, row {row}, column {column}: {what}"))
}

pub(super) fn too_large(name: &str, what: &str) -> Error {
    problem(name, format!("{what} is larger than the limit of {} MiB", LARGEST_FILE >> 20))
}

pub(super) fn too_many(name: &str, most: usize) -> Error {
    problem(name, format!("there are more numbers than the limit of {most}"))
}

/// Returns the first few of `names`, for a message.
pub(crate) fn listed(names: &[String]) -> String {
    abridged(names.iter().map(|name| quoted(name)), ", ")
}

/// Returns the first few of `items`, for a message.
pub(crate) fn abridged(mut items: impl Iterator<Item = String>, gap: &str) -> String {
    let shown: Vec<String> = items.by_ref().take(12).collect();
    shown.into_iter().chain(items.next().map(|_| "...".into())).collect::<Vec<_>>().join(gap)
}
