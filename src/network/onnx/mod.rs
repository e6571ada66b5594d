//! ONNX files: their messages, and the operators that mean the same on any tensor.

mod batch;
mod catalogue;
mod draft;
mod elementwise;
mod evaluate;
mod file;
mod layout;
mod making;
mod node;
mod order;
mod outcome;
pub(super) mod proto;
mod stored;
mod tensor;

pub(super) use batch::{Batch, MIXES_SAMPLES, NEEDS_ONE_SAMPLE};
pub(super) use catalogue::{Role, role};
pub(super) use draft::Draft;
pub(super) use elementwise::{broadcast_to, is_elementwise};
pub(super) use evaluate::evaluate;
pub(super) use file::Model;
pub(super) use layout::rearranged;
pub(super) use node::OnnxNode;
pub(super) use outcome::{Outcome, demand};
pub(super) use tensor::{Element, Tensor, count_of};
