//! The operators that a model may have, each with its attributes in ONNX's specification.

use super::node::OnnxNode;
use super::outcome::{Outcome, demand};
use crate::error::quoted;

/// What an operator may do with values that depend on the sample.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// The operator makes a layer, or becomes part of one.
    Layer,
    /// The operator only moves elements.
    Layout,
    /// The operator may stand at the model's end, where the host runs it.
    Host,
    /// The operator is for shapes and other constants. It may take a sample's values only once the
    /// host has them.
    Constant,
}

/// The operators of the domain ai.onnx.ml.
const CLASSICAL: [&str; 3] = ["Scaler", "ZipMap", "ArrayFeatureExtractor"];

/// Returns an operator's role, its most inputs, and its attributes. Some attributes are accepted
/// and not read: `momentum`, `ratio` and `seed` concern training, `saturate` and `round_mode` 8-bit
/// floats, and `storage_order` an output that is refused.
fn entry(operator: &str) -> Option<(Role, usize, &'static str)> {
    use Role::*;
    Some(match operator {
        "Gemm" => (Layer, 3, "alpha beta transA transB"),
        "Conv" => (Layer, 3, "auto_pad dilations group kernel_shape pads strides"),
        "MaxPool" => {
            (Layer, 1, "auto_pad ceil_mode dilations kernel_shape pads storage_order strides")
        }
        "AveragePool" => {
            (Layer, 1, "auto_pad ceil_mode count_include_pad dilations kernel_shape pads strides")
        }
        "Relu" | "Neg" | "GlobalAveragePool" | "GlobalMaxPool" => (Layer, 1, ""),
        "MatMul" | "Add" | "Sub" | "Mul" | "Div" => (Layer, 2, ""),
        "ReduceMean" => (Layer, 2, "axes keepdims noop_with_empty_axes"),
        "Pad" => (Layer, 4, "mode pads value"),
        "Clip" => (Layer, 3, "max min"),
        "BatchNormalization" => (Layer, 5, "epsilon momentum spatial training_mode"),
        "Scaler" => (Layer, 1, "offset scale"),
        "Cast" => (Layer, 1, "round_mode saturate to"),
        "QuantizeLinear" => (Layer, 3, "axis block_size output_dtype precision saturate"),
        "DequantizeLinear" => (Layer, 3, "axis block_size output_dtype"),
        "Identity" => (Layout, 1, ""),
        "Dropout" => (Layout, 3, "ratio seed"),
        "Reshape" => (Layout, 2, "allowzero"),
        "Flatten" => (Layout, 1, "axis"),
        "Transpose" => (Layout, 1, "perm"),
        "Squeeze" | "Unsqueeze" => (Layout, 2, "axes"),
        "Softmax" | "LogSoftmax" => (Host, 1, "axis"),
        "Sigmoid" => (Host, 1, ""),
        "ArgMax" => (Host, 1, "axis keepdims select_last_index"),
        "ZipMap" => (Host, 1, "classlabels_int64s classlabels_strings"),
        "ArrayFeatureExtractor" => (Host, 2, ""),
        "Constant" => (Constant, 0, "value value_float value_floats value_int value_ints"),
        "Shape" => (Constant, 1, "end start"),
        "Gather" => (Constant, 2, "axis"),
        "Slice" => (Constant, 5, "axes ends starts"),
        "Concat" => (Constant, 64, "axis"),
        "ConstantOfShape" => (Constant, 1, "value"),
        "ReduceProd" | "ReduceSum" | "ReduceMin" | "ReduceMax" | "ReduceL2" => {
            (Constant, 2, "axes keepdims noop_with_empty_axes")
        }
        "Abs" | "Sign" | "Sqrt" | "Reciprocal" | "Exp" | "Log" | "Sin" | "Cos" | "Tanh"
        | "Floor" | "Ceil" | "Round" | "Not" => (Constant, 1, ""),
        "Pow" | "And" | "Or" | "Equal" | "Less" | "LessOrEqual" | "Greater" | "GreaterOrEqual"
        | "Expand" | "Tile" => (Constant, 2, ""),
        "Mod" => (Constant, 2, "fmod"),
        "Where" | "Range" => (Constant, 3, ""),
        "Sum" | "Min" | "Max" => (Constant, 64, ""),
        _ => return None,
    })
}

/// Returns the node's role. The error says what is unknown about the node, and is empty if that is
/// its operator.
pub(crate) fn role(node: &OnnxNode) -> Outcome<Role> {
    let (role, inputs, attributes) = entry(&node.operator).ok_or("")?;
    let is_classical = CLASSICAL.contains(&node.operator.as_str());
    let domains: &[&str] = if is_classical { &["ai.onnx.ml"] } else { &["", "ai.onnx"] };
    demand!(domains.contains(&node.domain.as_str()), " from {}", quoted(&node.domain));
    demand!(node.inputs.len() <= inputs, " with {} inputs", node.inputs.len());
    for attribute in &node.attributes {
        let is_known = attributes.split_terminator(' ').any(|known| known == attribute.name);
        demand!(is_known, " with the attribute {}", quoted(&attribute.name));
    }
    Ok(role)
}
