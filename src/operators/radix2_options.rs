//! What the radix-2 multipliers and inner products make of their options.

use super::prelude::*;
use crate::arithmetic::radix2::Cuts;
use crate::arithmetic::radix2::schedule::Schedule;
use crate::error::counted;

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

impl Cuts {
    pub fn of_multiplier(options: &Options, serial_y: bool) -> Self {
        // With binary x and parallel y, the selector is an AND gate that shares the full adder's LUT.
        let addends = options.fast && (serial_y || !options.is_binary());
        Self { digits: false, addends, selection: options.fast }
    }
}
