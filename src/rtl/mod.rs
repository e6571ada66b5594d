//! Hardware as such, with no arithmetic of its own: how it is described, lowered and simulated.
//!
//! `hdl` is what we add to RustHDL, and `parts` are the LogicBlocks. A builder wires those into a
//! netlist, `lowered` turns it into logic on words, and `gates` into single gates, which the
//! `simulator` runs.

pub(crate) mod gates;
pub(crate) mod hdl;
pub(crate) mod lowered;
pub(crate) mod parts;
pub(crate) mod simulator;
