//! The operators. Each implements [`Computation`](crate::unit::Computation) in a module of its own,
//! and `catalogue.rs` lists them. `design` and `matmul` are their face in the library.

mod adder;
mod baselines;
mod catalogue;
pub(crate) mod design;
mod dimensions;
mod divider;
mod dot;
mod dot_pipe;
mod higher_radix;
pub(crate) mod matmul;
mod multiplier;
mod options;
mod radix2_options;
mod radix4;
mod square_root;
pub(crate) mod wide;

pub use catalogue::Operator;
pub use options::Weights;
pub(crate) use options::{Flag, Options};
#[cfg(test)]
pub(crate) use {multiplier::Multiplier, radix4::Radix4};

/// Everything that the module of an operator needs.
pub(crate) mod prelude {
    pub(crate) use super::options::{Definition, Family, Flag, Options, PlanFn, Wording};
    pub(crate) use crate::arithmetic::probes::*;
    pub(crate) use crate::arithmetic::wires::DigitWires;
    pub(crate) use crate::error::{Result, require};
    pub(crate) use crate::number::{ErrorBound, Format, Operand};
    pub(crate) use crate::rtl::hdl::{Builder, Wire};
    pub(crate) use crate::unit::computation::*;
    pub(crate) use crate::unit::{Formula, Io};
}
