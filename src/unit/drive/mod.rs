//! Runs operations on a design: on its RTL, or on its model.

mod bursts;
mod collector;
mod compiled;
mod engine;
mod exercise;
mod feeder;
mod handshake;
mod judge;
mod kind;
mod model;
mod pinout;
mod program;
mod simulator;
mod stored;
#[cfg(all(test, feature = "cli"))]
mod tests;
mod timetable;
mod tour;
mod trace;
mod vectors;
mod waveform;

pub(crate) use collector::Collector;
pub(crate) use compiled::simulation_of;
pub(crate) use engine::{Cycles, Engine};
pub(crate) use exercise::{Exercise, Tally};
pub(crate) use feeder::Feeder;
pub(crate) use handshake::{Frames, HandshakeDriver, Stalls};
pub(crate) use judge::Judge;
pub use kind::EngineKind;
pub(crate) use pinout::Pinout;
pub use simulator::{Run, Simulator};
pub(crate) use stored::{ParameterWrite, StoredParameters};
pub(crate) use tour::Tour;
pub use trace::TraceRow;
pub(crate) use trace::trace;
pub(crate) use vectors::{Operation, Vectors};
