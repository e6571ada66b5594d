//! What a datapath should give, worked out from its equations as they were written.
//!
//! No value here comes from the normal form or from a back end, so a fault in either shows.
//! `written` lists the user's operations, `precision` finds the fraction bits that each needs, and
//! `tape` evaluates them in fixed point: on `i128` where that is proven to be enough, and else on
//! big integers. `extremes` and `entries` search the same operations for the samples that tests need.

mod checker;
mod entries;
mod estimate;
mod extremes;
mod feedback;
mod integer;
mod precision;
mod reference;
mod tape;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod written;

pub(crate) use checker::Checker;
pub(super) use reference::Reference;
pub(super) use written::Written;
