//! The radix-2 recurrence of the paper, which the multipliers and inner products share.
//!
//! ```text
//! v[j]   = 2 w[j] + (x[j] y(j+4) + y[j+1] x(j+4)) / 8      serial-serial, online delay 3
//! v[j]   = 2 w[j] + x(j+3) Y / 4                           serial-parallel, online delay 2
//! z(j+1) = SELM(v[j], estimated to two fraction bits)
//! w[j+1] = v[j] - z(j+1)
//! ```

pub(super) mod array;
pub(super) mod model;
mod multiplicand;
pub(crate) mod schedule;
pub(super) mod serial;
mod stage;

pub(super) use multiplicand::Multiplicand;
pub(super) use stage::{Addend, Cuts};

use super::prelude::*;
use crate::error::counted;
use schedule::Schedule;

/// Describes the operands x and y, each with a term for each product.
pub(super) fn operands(options: &Options, serial_y: bool) -> [Value; 2] {
    let x = Value { terms: options.term_count(), ..Value::new("x", Format::Digits, options.n) };
    let format = if serial_y { Format::Digits } else { Format::Parallel };
    [x, Value { name: "y", format, fixed: options.constant, ..x }]
}

/// Returns operands whose lower halves are runs of one digit, because cutting loses the most from
/// those.
pub(super) fn long_tails(n: usize) -> Vec<Vec<Operand>> {
    let operand = |head: i8, tail: i8| {
        Format::Digits
            .spelled(n, |place| if place >= n / 2 { tail } else { head * i8::from(place == 1) })
    };
    let tails = [(1, 1), (1, -1), (-1, 1), (-1, -1)];
    tails.map(|(x, y)| vec![operand(1, x), operand(-1, y)]).into()
}

pub(super) fn notes(schedule: &Schedule) -> Vec<String> {
    let note = || {
        format!(
            "the paper's widths do not prove an error below 1 ulp at n = {}; they were widened by {}",
            schedule.layout.shape.n,
            counted(schedule.widened, "bit")
        )
    };
    Vec::from_iter((schedule.widened > 0).then(note))
}
