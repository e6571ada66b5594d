//! Moves a number to another binary point, which takes only wires.

use crate::rtl::hdl::Wire;

/// Returns the low `width` bits of `word` × 2^`shift`, rounded down.
pub(super) fn shifted(word: &Wire, is_signed: bool, shift: i32, width: usize) -> Wire {
    let (raised, dropped) =
        (Wire::join([word, &Wire::zeros(shift.max(0) as usize)]), (-shift).max(0) as usize);
    let extend = if is_signed { Wire::signed } else { Wire::low };
    extend(&raised, dropped + width).top(width)
}
