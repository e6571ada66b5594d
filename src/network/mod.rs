//! Trained networks on one inner-product array.
//!
//! ```text
//! ONNX -> import -> graph of layers -+-> quantize -> ONNX
//!                                    +-> program (integers) -> plan -+-> hardware
//!                                                                    +-> schedule (cycles)
//! ```

mod answer;
mod compiled;
mod export;
mod graph;
mod grid;
mod hardware;
mod host;
mod import;
mod integers;
mod layer;
mod limits;
mod onnx;
mod pass;
mod plan;
mod program;
mod quantize;
mod review;
mod schedule;
mod settings;
mod shape;
#[cfg(all(test, feature = "cli"))]
pub(crate) mod tests;
mod trained;
mod vectors;
mod walks;

pub use answer::Answer;
pub use compiled::{CompiledNetwork, Inference};
pub use grid::Grid;
pub use quantize::{LayerLoss, Quantization};
pub use settings::NetworkSettings;
pub use trained::Network;
pub(crate) use {hardware::Inputs, review::LayerFacts};
