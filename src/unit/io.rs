//! The kinds of port that a unit can have.

use serde::{Deserialize, Serialize};

/// The ports of a design that takes whole words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Io {
    /// Signed digits, each one cycle after the one before: the bare array
    Skewed,
    /// Whole words of signed digits
    Digits,
    /// Two's complement
    Binary,
    /// Two's complement behind AXI4-Stream
    Axis,
}

impl Io {
    pub(crate) const ALL: &[Self] = &[Self::Skewed, Self::Digits, Self::Binary, Self::Axis];

    pub(crate) fn is_binary(self) -> bool {
        matches!(self, Self::Binary | Self::Axis)
    }
}
