//! How the reading of a model fails.

/// A result, or the reason to refuse a model. The caller says which file and node it is about.
pub(crate) type Outcome<T> = Result<T, String>;

/// Returns the reason unless the condition holds.
macro_rules! demand {
    ($condition:expr, $($reason:tt)+) => {
        let holds: bool = $condition;
        if !holds {
            return Err(format!($($reason)+));
        }
    };
}
pub(crate) use demand;

pub(super) fn broken(cause: prost::DecodeError) -> String {
    format!("this is no ONNX model, or it is cut short ({cause})")
}
