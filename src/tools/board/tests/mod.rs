//! The wrapper with the real host client: natively, and as the tools build it.

mod bitstreams;
mod cable;
mod clocks;
mod gates;
mod native;
mod power_up;
mod release;
mod simulated;
mod stateful;
