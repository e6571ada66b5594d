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
pub(super) use node::Node;
pub(super) use tensor::{Element, Tensor, count_of};

/// A result, or the reason to refuse a model. The caller says which file and node it is about.
pub(super) type Outcome<T> = Result<T, String>;

/// Returns the reason unless the condition holds.
macro_rules! demand {
    ($condition:expr, $($reason:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($reason)+));
        }
    };
}
pub(super) use demand;
