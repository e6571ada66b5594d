//! A fault of ours in one design must not cost the user all the others.

use super::candidates::options;
use crate::datapath::Settings;
use std::cell::Cell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

/// Why the design with these settings is left out.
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

/// Runs `work`, and returns `None` in silence if it panics. Other threads' panics are printed as ever.
pub(super) fn contained<T>(work: impl FnOnce() -> T) -> Option<T> {
    static QUIET_HOOK: Once = Once::new();
    QUIET_HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |facts| {
            if !IS_CONTAINED.get() {
                usual(facts);
            }
        }));
    });
    let was_contained = IS_CONTAINED.replace(true);
    // Designs share nothing that can change, so one that is half built harms no other.
    let outcome = panic::catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(was_contained);
    outcome.ok()
}
