//! The radix-2 recurrence of the paper, which the multipliers and inner products share.
//!
//! ```text
//! v[j]   = 2 w[j] + (x[j] y(j+4) + y[j+1] x(j+4)) / 8      serial-serial, online delay 3
//! v[j]   = 2 w[j] + x(j+3) Y / 4                           serial-parallel, online delay 2
//! z(j+1) = SELM(v[j], estimated to two fraction bits)
//! w[j+1] = v[j] - z(j+1)
//! ```

pub(crate) mod array;
pub(crate) mod model;
mod multiplicand;
pub(crate) mod schedule;
pub(crate) mod serial;
mod stage;

pub(crate) use multiplicand::Multiplicand;
pub(crate) use stage::{Addend, Cuts};
