//! Runs operations on a design: on its RTL, or on its model.

mod collector;
mod engine;
mod feeder;
mod simulator;
mod trace;
#[cfg(feature = "cli")]
mod vectors;
mod waveform;

pub(crate) use collector::Collector;
pub use engine::EngineKind;
pub(crate) use engine::{Cycles, Engine};
pub(crate) use feeder::{Feeder, Pinout};
pub use simulator::{Run, Simulator};
pub use trace::TraceRow;
#[cfg(feature = "cli")]
pub(crate) use vectors::{Operation, Vectors};
