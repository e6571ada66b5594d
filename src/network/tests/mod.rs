//! Seeded random networks on every kind of array, and models that are broken on purpose.

mod arrays;
mod forms;
mod refusals;
mod sketch;

pub(crate) use sketch::{digits, small_network};
