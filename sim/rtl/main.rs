//! The RTL in the native simulation, against the model and against exact arithmetic.

mod bit_true;
mod common;
mod coupled_loops;
mod datapaths;
mod division;
mod exhaustive;
mod functions;
mod matrices;
mod paper;
mod ports;
mod properties;
mod radix4;
mod textbook;
