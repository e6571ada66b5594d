//! The choice of a slice schedule.

use serde::{Deserialize, Serialize};

/// How many bit slices each step gets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Slices {
    /// No bit is cut
    Full,
    /// The paper's reduced precision, widened where it would break the bound
    Paper,
    /// The fewest slices for which the bound is proven
    #[default]
    Lean,
}
