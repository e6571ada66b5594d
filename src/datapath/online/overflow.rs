//! Removes leading digits that a value's range does not need.
//!
//! Signed digits can overflow in appearance only: 1 -1 -1 is 1. A node cannot rule that out before
//! it has seen its operands, so it begins a few digits above its range, and along a chain those
//! digits would pile up. But where the range shows that all digits down to some digit d add up to
//! one legal digit, that is d or d ± r. So it is d if the digit before is even, and else -d. This
//! takes no time, and holds in every radix r whose digits run from -r/2 to r/2.

use crate::arithmetic::sum::Stream;
use crate::datapath::Rational;
use crate::datapath::rational::floor_at;
use crate::number::Radix;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Gate, Negate, choose, xor};
use num_bigint::BigInt;

/// Removing less does not pay for the gates.
const FEWEST_BITS: usize = 2;

/// Returns how many leading digits to remove from a `stream` whose value is at most `magnitude`.
pub(super) fn spare_digits(stream: Stream, radix: Radix, magnitude: &Rational) -> usize {
    let (value, largest) = (floor_at(magnitude, -stream.last(radix)), radix.largest_digit());
    // In units of the last digit, `weight` is that of the first kept digit, and `rest` is the most
    // that the rest hold.
    let (mut weight, mut rest, mut kept) = (BigInt::from(1), BigInt::ZERO, 1);
    while &value + &rest >= &weight * (largest + 1) {
        rest += &weight * largest;
        (weight, kept) = (weight << radix.bits(), kept + 1);
    }
    let spare = stream.digits.saturating_sub(kept);
    if spare * radix.bits() >= FEWEST_BITS { spare } else { 0 }
}

/// Returns `digits` without the first `spare`, as the hardware gives them.
pub(super) fn model(mut digits: Vec<i8>, spare: usize) -> Vec<i8> {
    if spare > 0 && digits[spare - 1] % 2 != 0 {
        digits[spare] = -digits[spare];
    }
    digits.drain(..spare);
    digits
}

/// Removes the first `spare` of a pipeline's skewed `digits`.
pub(super) fn place_unrolled(b: &mut Builder, radix: Radix, digits: &Wire, spare: usize) -> Wire {
    let wires = radix.bits() + 1;
    let kept = b.keep_low(digits, digits.width() - spare * wires);
    let odd = is_odd(b, radix, &digits.top(spare * wires).low(wires));
    let first = negated_after(b, radix, &odd, &kept.top(wires));
    Wire::join([&first, &kept.low(kept.width() - wires)])
}

/// Removes the spare digits from wires that carry a `digit` in each cycle. `last_spare` is high
/// with the last one that is removed.
pub(super) fn place_reused(b: &mut Builder, radix: Radix, digit: &Wire, last_spare: &Wire) -> Wire {
    let odd = is_odd(b, radix, digit);
    let [odd] = b.place("last_spare", Gate::new(1), &[last_spare, &odd]);
    negated_after(b, radix, &odd, digit)
}

fn is_odd(b: &mut Builder, radix: Radix, digit: &Wire) -> Wire {
    if radix == Radix::Two { xor(b, "odd", &digit.bit(1), &digit.bit(0)) } else { digit.bit(0) }
}

/// Returns `digit`, negated in the cycle after `odd` is high.
fn negated_after(b: &mut Builder, radix: Radix, odd: &Wire, digit: &Wire) -> Wire {
    let was_odd = b.register("was_odd", odd);
    let [negated] = b.place("negated", Negate::new(radix), &[digit]);
    choose(b, "first", &was_odd, &negated, digit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::datapath::rational::integer;

    #[test]
    fn every_spelling_within_the_range_keeps_its_value() {
        for (radix, digits) in [(Radix::Two, 7), (Radix::Four, 4)] {
            let (base, largest) = (i32::from(radix.base()), i32::from(radix.largest_digit()));
            let value =
                |digits: &[i8]| digits.iter().fold(0, |sum, it| sum * base + i32::from(*it));
            let stream = Stream { signed: true, digits, top: (digits * radix.bits()) as i32 };
            let mut shortened = 0;
            for code in 0..(base + 1).pow(digits as u32) {
                let digit =
                    |place: usize| code / (base + 1).pow(place as u32) % (base + 1) - largest;
                let spelling: Vec<i8> = (0..digits).map(|place| digit(place) as i8).collect();
                let spare = spare_digits(stream, radix, &integer(value(&spelling).abs()));
                assert_eq!(
                    value(&model(spelling.clone(), spare)),
                    value(&spelling),
                    "{spelling:?}"
                );
                shortened += usize::from(spare > 0 && spelling[spare - 1] % 2 != 0);
            }
            assert!(shortened > 10, "{shortened}");
        }
    }
}
