//! The operators. Each implements [`Computation`] in a module of its own, and `catalogue.rs` lists
//! them.

mod adder;
mod baselines;
pub(crate) mod binary;
mod catalogue;
mod computation;
pub(crate) mod division;
mod dot;
mod dot_pipe;
mod formula;
mod higher_radix;
mod multiplier;
mod options;
mod radix2;
mod radix4;
mod recurrence;
pub(crate) mod root;
pub(crate) mod sum;
pub(crate) mod wide;
mod wires;

pub use catalogue::Operator;
pub(crate) use computation::{
    Challenge, Computation, Memory, Modelled, OperandProbe, Operands, Placed, Probe, Promise,
    Serial, Signature, StepProbes, TableRun, Value,
};
pub(crate) use formula::Formula;
pub(crate) use options::{Flag, Options};
pub use options::{Io, Slices, Weights};
pub(crate) use wires::DigitWires;
#[cfg(test)]
pub(crate) use {multiplier::Multiplier, radix4::Radix4};

/// Everything that the module of an operator needs.
pub(crate) mod prelude {
    pub(crate) use super::computation::*;
    pub(crate) use super::formula::Formula;
    pub(crate) use super::options::{Definition, Family, Flag, Io, Options, PlanFn, Wording};
    pub(crate) use super::wires::DigitWires;
    pub(crate) use crate::error::{Result, require};
    pub(crate) use crate::hdl::{Builder, Wire};
    pub(crate) use crate::number::{ErrorBound, Format, Operand};
}
