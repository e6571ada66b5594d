//! The chips, and what a design would take of them.

pub(crate) mod estimate;
