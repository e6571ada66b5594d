//! The paper's reduced working precision.

use super::{Layout, Shape, analysis};

/// Returns the paper's layout, and the bits that had to be added for its bound to be proven.
pub(super) fn layout(shape: Shape) -> (Layout, usize) {
    // The paper cuts nothing in the serial-parallel multiplier.
    if !shape.serial_y {
        return (Layout::full(shape), 0);
    }
    let p = (2 * shape.digits + 5).div_ceil(3);
    let widened_by = |extra: usize| {
        if !shape.unrolled {
            return Layout::reused(shape, (p + extra).min(shape.n));
        }
        // Operands grow to p bits, stay for one step, and then lose three bits a step.
        Layout::unrolled(shape, shape.n, |index| p.min((4 * p + extra).saturating_sub(3 * index)))
    };
    (0..=3 * shape.n)
        .map(|extra| (widened_by(extra), extra))
        .find(|(layout, _)| analysis::prove(layout).is_ok())
        .unwrap_or_else(|| (Layout::full(shape), shape.n))
}
