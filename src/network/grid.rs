//! The 256 values of a quantised tensor.

use super::onnx::Element;
use serde::Serialize;

/// The values of an 8-bit tensor: the integer q stands for (q - `zero_point`) · `scale`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Grid {
    /// The size of a step of the grid.
    pub scale: f64,
    /// The integer that stands for zero.
    pub zero_point: i32,
    /// Whether the integers are -128 to 127, or 0 to 255.
    pub signed: bool,
}

/// A *level* counts steps of the grid from the lowest integer, so it is 0 to 255 whether or not the
/// grid is signed.
impl Grid {
    /// Returns the finest unsigned grid that holds zero and both ends of the range.
    pub(super) fn covering([low, high]: [f32; 2]) -> Self {
        let (low, high) = (f64::from(low.min(0.0)), f64::from(high.max(0.0)));
        let step = ((high - low) / 255.0) as f32;
        let scale = if step.is_normal() { step.into() } else { 1.0 };
        Self { scale, zero_point: (-low / scale).round() as i32, signed: false }
    }

    pub(super) fn element(&self) -> Element {
        if self.signed { Element::Int8 } else { Element::Uint8 }
    }

    pub(super) fn zero_level(&self) -> i32 {
        self.zero_point + if self.signed { 128 } else { 0 }
    }

    /// Rounds a value to its level as QuantizeLinear does: in single precision, with ties to even.
    pub(super) fn level(&self, value: f64) -> u8 {
        let steps = (value as f32 / self.scale as f32).round_ties_even();
        (steps + self.zero_level() as f32) as u8
    }

    pub(super) fn value(&self, level: u8) -> f64 {
        f64::from(i32::from(level) - self.zero_level()) * self.scale
    }

    pub(super) fn nearest(&self, value: f64) -> f64 {
        self.value(self.level(value))
    }

    /// Turns a level into the bits of its integer, or those bits into the level.
    pub(super) fn recoded(&self, byte: u8) -> u8 {
        byte ^ u8::from(self.signed) << 7
    }
}
