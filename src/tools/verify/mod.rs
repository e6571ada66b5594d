//! The evidence that an exported design is right.

mod cases;
mod checks;
mod errors;
mod finding;
#[cfg(test)]
mod mutants;
mod network;
mod proofs;
mod reach;
mod search;
mod simulation;
#[cfg(test)]
mod tests;
mod verification;

pub(crate) use checks::check_rtl;
pub(crate) use finding::{Finding, Progress, Verdict};
pub(crate) use verification::{Evidence, Verifiable, Verification};
