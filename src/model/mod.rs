//! Software twins of the operators. They give the same digits as the RTL and share no logic with it.

mod adder;
mod baselines;
mod dot;
mod lane;
mod multiplier;
mod residual;

pub(crate) use adder::{add, add_tree};
pub(crate) use baselines::{high_word, truncated_tree};
pub(crate) use dot::dot;
pub(crate) use multiplier::multiply;
