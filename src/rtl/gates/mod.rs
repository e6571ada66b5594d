//! A design as single gates, flip-flops and RAMs, with no hierarchy and no names.
//!
//! Wiring has gone, constants are folded, equal logic is shared, and what no output needs is
//! dropped. The compiled simulator and the estimates both start from here.

mod flatten;
mod graph;
mod plain;
mod product;
mod simplify;
mod terms;
mod unroll;

pub(crate) use flatten::{flatten, flatten_with};
pub(crate) use graph::{Bit, GateNode, Gates, Memory, Products};
