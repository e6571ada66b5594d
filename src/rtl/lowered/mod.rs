//! The lowered netlist: a design's logic as data, made from the bodies of its RustHDL parts.
//!
//! ```text
//! parts and wires (hdl) -> lowered -+-> Verilog (export)
//!                                   +-> gates -+-> compiled simulation (lanes)
//!                                              +-> cells and clock rate (estimate)
//! ```
//!
//! It works on words, and keeps the hierarchy and the names that a reader of the Verilog needs.

mod body;
mod circuit;
mod declarations;
mod expression;
mod module;
mod part;
#[cfg(test)]
mod tests;
mod text;
mod verify;

pub(crate) use circuit::lower;
pub(crate) use expression::{Arithmetic, Expression, Gate, SignalId, Slice, Term, run_at};
pub(crate) use module::{Instance, Lowered, Module, ModuleId, Ram, Register, Role, Statement};
