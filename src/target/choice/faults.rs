//! A fault of ours in one design must not cost the user all the others.

use super::candidate::options;
use crate::datapath::Settings;
use std::cell::Cell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};

/// Why the design with these settings is left out.
#[derive(Clone, Debug)]
pub(super) enum Fault {
    Panicked(Settings),
    Mismatched(Settings),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (settings, why) = match *self {
            Self::Panicked(settings) => (settings, "building it met an internal error"),
            Self::Mismatched(settings) => {
                (settings, "its netlist failed the check against the equations")
            }
        };
        write!(
            f,
            "{} is left out: {why}. The fault is online-arith's, and not in your file",
            options(settings)
        )
    }
}

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Keeps the panics that [`contained`] catches from being printed. The hook belongs to the whole
/// process, so only the command sets it, and the library leaves its user's alone.
pub(crate) fn silence_contained_panics() {
    let usual = panic::take_hook();
    panic::set_hook(Box::new(move |facts| {
        if !IS_CONTAINED.get() {
            usual(facts);
        }
    }));
}

/// Runs `work`, and returns `None` if it panics.
pub(super) fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    let was_contained = IS_CONTAINED.replace(true);
    // Designs share nothing that can change, so one that is half built harms no other.
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(was_contained);
    outcome.ok()
}
