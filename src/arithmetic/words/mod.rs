//! Words that know their range and their cycle, and the arithmetic that is built from them.
//!
//! A *word* is the result of one operation, in two's complement. Making one works out its range
//! exactly, and from that its width. It also puts in the registers that bring its operands to one
//! cycle. So no width or latency is counted by hand: both are read off the result. A finished
//! [`Pipeline`] can be wired as hardware, evaluated on integers that know nothing of wires or
//! cycles, printed (`text`) and checked (`verify`).
//!
//! A sum of products becomes `rows`, which `cut` truncates as far as its tolerance allows. Then
//! `tree` adds them up to a word, `steps` to wide online digits, and `reused` does either on one
//! stage. `bands` holds the adders of the last two, and all adders that are cut short.

mod bands;
mod cut;
mod goal;
mod lanes;
mod model;
mod operations;
mod pipeline;
mod place;
mod prefix;
mod products;
mod recode;
mod reused;
mod rows;
mod shifts;
mod steps;
mod stream;
mod sum;
#[cfg(test)]
mod tests;
mod text;
mod timing;
mod tree;
mod turns;
mod verify;
mod weights;
mod word;

pub(crate) use goal::Goal;
pub(crate) use lanes::{LaneKind, Lanes};
pub(crate) use model::Units;
pub(crate) use pipeline::{OutputWord, Pipeline, State, Value};
pub(crate) use steps::Residual;
pub(crate) use stream::{Frame, Stream};
pub(crate) use sum::{Number, Product, Terms, Weighted};
pub(crate) use weights::canonical_digits;
pub(crate) use word::{GroupId, Keep, Op, Rules, StateId, Turn, WordId, WordNode, Words};
