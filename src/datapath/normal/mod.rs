//! From the operations that the user wrote to the few kinds of node that hardware is made for.

mod delay_lines;
mod draft;
mod exactness;
#[cfg(all(test, feature = "cli"))]
pub(crate) mod fault;
mod lower;
mod order;
mod rounded;
mod running_sums;
mod simplify;
mod variable_delays;

pub(super) use draft::{Call, Definition, Draft, DraftOp, Fault, Origin, Outcome, Terms};
