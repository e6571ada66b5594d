//! Datapaths: equations with formats at their ports, from which all else is worked out and proven.
//!
//! `language` records what the user wrote, `normal` brings it to a few kinds of node, and
//! `analysis` gives each node its range and its share of the error. The result is a [`Graph`],
//! which `online` builds in radix 2 and 4, `chains` in wide digits or conventionally, and `shared` on
//! a few lanes. Each implements `back_end::BackEnd`. `exact` evaluates what the user wrote, and so
//! judges all the others.

mod account;
mod analysis;
mod back_end;
mod chains;
mod check;
mod compiled;
mod curve;
mod describe;
mod exact;
mod gains;
mod graph;
mod jump;
mod language;
mod limits;
mod node_id;
mod normal;
pub(crate) mod online;
mod ports;
mod scale;
mod settings;
mod shape;
mod shared;
mod sizing;
#[cfg(test)]
pub(crate) mod tests;
mod usage;
mod verify;

pub(crate) use account::{Account, Size};
pub(crate) use analysis::Proof;
pub use compiled::CompiledDatapath;
pub(crate) use graph::{Graph, Input, Node, Op, Output};
pub(crate) use jump::Jump;
pub use language::{Condition, Datapath, IntoValue, Value};
pub(crate) use limits::MATRIX_ELEMENTS;
pub(crate) use node_id::{NodeId, NodeRun, PerNode};
pub(crate) use scale::Scale;
pub use settings::{Arithmetic, Form, Settings};
pub(crate) use shape::Shape;
pub(crate) use sizing::Sizing;
pub(crate) use usage::{MachineUsage, StageUsage};

pub(crate) use crate::arithmetic::words::Product;
pub(crate) use crate::number::{Fixed, Interval, Rational, rational};
