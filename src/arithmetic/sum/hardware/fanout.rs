//! Takes a digit to every bit of a long row. From one register the wire alone would outlast the
//! cycle, so the digit spends a cycle on being copied, and each copy serves a stretch of the row.

use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::xor;

/// The most bits that one copy serves.
const REACH: usize = 24;

/// Returns copies of `control`, one cycle later, with one for each stretch of a row of `width`
/// bits.
pub(super) fn copies(b: &mut Builder, name: &str, control: &Wire, width: usize) -> Vec<Wire> {
    let copy = |part: usize| b.register_kept(&format!("{name}{part}"), control);
    (0..width.div_ceil(REACH)).map(copy).collect()
}

/// Returns copies of a decoded radix-4 digit, one cycle later. They share one register for the
/// sign, since only the size goes to every bit of the row.
pub(super) fn digits(b: &mut Builder, name: &str, digit: &Wire, width: usize) -> Vec<Wire> {
    let negative = b.register(&format!("{name}_sign"), &digit.bit(2));
    let sizes = copies(b, &format!("{name}_size"), &digit.low(2), width);
    sizes.iter().map(|size| Wire::join([&negative, size])).collect()
}

/// Returns `width` wires that tell, one cycle later, whether `sign` differs from what `before` was
/// a cycle ago. Each stretch of the row has its own gate, because a LUT is slow to feed a register
/// in another cell.
pub(super) fn changes(
    b: &mut Builder,
    name: &str,
    before: &Wire,
    sign: &Wire,
    width: usize,
) -> Wire {
    let befores = copies(b, &format!("{name}_before"), before, width);
    let change = |(part, before): (usize, &Wire)| {
        let change = xor(b, &format!("{name}_change{part}"), before, sign);
        b.register_kept(&format!("{name}_changed{part}"), &change)
    };
    let changes: Vec<Wire> = befores.iter().enumerate().map(change).collect();
    let most = width.div_ceil(changes.len());
    (0..width).map(|bit| changes[bit / most].clone()).collect()
}
