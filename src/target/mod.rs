//! The chips, what a design would take of them, and which design suits one best. Nothing here runs
//! an outside program.

pub(crate) mod choice;
pub(crate) mod estimate;
pub(crate) mod family;
