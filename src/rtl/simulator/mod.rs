//! The compiled simulator: a design's gates as a tape of bitwise instructions.
//!
//! Each wire is a few machine words, and each bit of those belongs to one *copy* of the design,
//! with inputs and state of its own. One instruction evaluates a gate in every copy. Wiring costs
//! nothing, since a wire is only an index.

mod machine;
mod memory;
mod plane;
mod single;
mod tape;
#[cfg(test)]
mod testing;
#[cfg(all(test, feature = "cli"))]
mod tests;

pub(crate) use machine::{Machine, State};
pub(crate) use plane::{Plane, planes_of, words_of};
pub(crate) use tape::Tape;
#[cfg(test)]
pub(crate) use testing::Player;
