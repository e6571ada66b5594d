//! An online sum of products with one residual, in radix r = 2 or 4, unrolled or on one reused stage.
//!
//! With `A[j]` the addends that the operands' newest digits bring, step j = -δ, -δ + 1, ... computes
//!
//! ```text
//! v[j]    = r w[j] + A[j]
//! z(j+1)  = v[j], estimated and rounded to an integer      (0 while j < 0)
//! w[j+1]  = v[j] - z(j+1)
//!
//! A[j]    = r^-δ Σ x(j+1+δ) Y                              for a word or a constant Y
//!         + r^-δ Σ (x[j] y(j+1+δ) + y[j+1] x(j+1+δ))       for two streams, converted on the fly
//! ```
//!
//! The online delay δ is the count of leading digits that the proof shows to cancel. It grows with
//! the logarithm of the count of terms, and not with the precision.
//!
//! ```text
//! digits --[ rows ]--[ tree ]--[ accumulate ]--[ transfer ]--[ round ]--[ recode ]--> z
//!                                |       ^                    |    ^
//!                                sum, carry                   +msp-+
//! ```
//!
//! w has two parts. Every row is offset to be unsigned, so the carry-save part only grows, and no
//! digit is fed back into it. Its top columns are transferred to the most significant part (msp), a
//! few bits in binary, whose top is a digit from 0 to r. Recoding takes r/2 off that. One constant,
//! added at the start, undoes all the offsets. docs/error-bound.md gives the proof.

mod course;
mod hardware;
mod layout;
mod model;
mod plan;
mod proof;
mod request;
mod rows;
mod tree;

pub(crate) use hardware::TermWires;
pub(crate) use layout::Layout;
pub(crate) use model::TermDigits;
pub(crate) use request::{Factor, Leading, Request, Stream, Term, Word};
