//! Converts between the words on binary ports and the formats that a core works in.

use super::Value;
use crate::arithmetic::binary::{booth_values, to_word};
use crate::number::{Format, Operand, Radix};
use crate::rtl::hdl::{Builder, Wire};

/// Rewires an n-bit word as radix-2 digits or as a longer word, with no logic.
pub(super) fn rewired(value: &Value, word: &Wire) -> Wire {
    let n = word.width();
    match value.format {
        // A two's complement word's bits are signed digits already: the top one weighs -1/2.
        Format::Digits => Wire::join([&word.low(n - 1).low(n), &word.place(1).top(n)]),
        Format::Parallel => word.signed(n + 1),
        _ => word.clone(),
    }
}

/// Returns the digits that the core gets when `operand` comes in on a binary port.
pub(super) fn recoded(value: &Value, operand: &Operand) -> Operand {
    let n = value.digits;
    match value.format {
        Format::Digits => operand.recoded_as_binary(n),
        Format::Radix4 => {
            Operand::from_radix4(booth_values(n, |bit| operand.twos_complement(n).bit(bit)))
        }
        _ => *operand,
    }
}

/// Converts skewed digits to a two's complement word. The word comes one cycle after the last
/// digit, or two if `cut` is true.
pub(super) fn convert(
    b: &mut Builder,
    name: &str,
    value: &Value,
    digits: &Wire,
    cut: bool,
) -> Wire {
    if value.format == Format::Radix4 {
        return to_word(b, name, Radix::Four, digits, cut);
    }
    let pair = |bit: usize| Wire::join([&digits.bit(value.digits + bit), &digits.bit(bit)]);
    to_word(b, name, Radix::Two, &(0..value.digits).map(pair).collect(), cut)
}
