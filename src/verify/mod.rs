//! The evidence that an exported design is right.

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

pub(crate) use checks::{Evidence, check_rtl};
pub(crate) use finding::{Finding, Observer, Progress, Verdict};
pub(crate) use network::NetworkVerification;
pub(crate) use verification::Verification;
