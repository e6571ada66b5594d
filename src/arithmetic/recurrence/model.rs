//! The residual and its operands as integers, for the models. It shares no logic with the parts.
//!
//! Every integer counts in units of the widest step's last column, and wraps.

use super::{Cut, Proven, SelectingStep};
use crate::number::Digit;
use ruint::aliases::U192;

/// Returns digit `place`, counted from 1, of an operand that has `count` digits. Later digits are
/// zero.
pub(crate) fn digit_at(digits: &[Digit], count: usize, place: usize) -> i8 {
    digits.get(place - 1).filter(|_| place <= count).map_or(0, |&digit| digit as i8)
}

fn times(digit: i8, value: U192) -> U192 {
    match digit {
        0 => U192::ZERO,
        1 => value,
        _ => value.wrapping_neg(),
    }
}

/// The leading digits of a number, scaled as its addend is.
#[derive(Clone, Copy)]
pub(crate) struct Prefix {
    value: U192,
    /// The weight of the last digit that came, or zero once they are too small to count.
    weight: U192,
    /// The sign of the digits that were too small to count.
    rest: i8,
}

impl Prefix {
    pub fn push(&mut self, digit: i8) {
        self.weight >>= 1;
        self.value = self.value.wrapping_add(times(digit, self.weight));
        if self.rest == 0 && self.weight.is_zero() {
            self.rest = digit;
        }
    }
}

/// A word for the row, and the bit that enters beside its last column.
#[derive(Clone, Copy, Default)]
pub(crate) struct Addend {
    pub word: U192,
    pub carry: bool,
}

pub(crate) struct ResidualValue<'a> {
    proven: &'a Proven,
    scale: usize,
    sum: U192,
    carry: U192,
}

impl<'a> ResidualValue<'a> {
    pub fn new(proven: &'a Proven) -> Self {
        Self { proven, scale: proven.layout.widest(), sum: U192::ZERO, carry: U192::ZERO }
    }

    /// Runs the steps up to the one that selects digit 1. An array only converts the operand's
    /// digits in them. A reused stage loads the first digit, and passes each other one to `add`,
    /// with its step.
    pub fn fill(
        &mut self,
        digit: impl Fn(usize) -> i8,
        add: impl Fn(&mut Self, &SelectingStep, U192),
    ) {
        let layout = &self.proven.layout;
        for place in 1..=layout.delay + 1 {
            let entering = self.entering(digit(place));
            if layout.unrolled || place == 1 {
                self.sum = (self.sum << 1usize).wrapping_add(entering);
            } else {
                add(self, &layout.steps[0], entering);
            }
        }
    }

    /// Returns an operand digit at the weight with which it enters the residual.
    pub fn entering(&self, digit: i8) -> U192 {
        times(digit, U192::ONE << (self.scale - self.proven.layout.delay))
    }

    /// Returns the empty prefix of an operand whose addend is scaled by 2^`shift`.
    pub fn prefix(&self, shift: isize) -> Prefix {
        let weight = U192::ONE << self.scale.saturating_add_signed(shift);
        Prefix { value: U192::ZERO, weight, rest: 0 }
    }

    /// Returns `digit` times `operand`, as addend number `index` of `step`.
    pub fn addend(
        &self,
        step: &SelectingStep,
        index: usize,
        digit: i8,
        operand: &Prefix,
    ) -> Addend {
        let Some((_, cut)) = step.addends[index] else { return Addend::default() };
        if !self.proven.layout.unrolled {
            let short = U192::from(digit * operand.rest < 0);
            return Addend { word: times(digit, operand.value).wrapping_sub(short), carry: false };
        }
        let unit = U192::ONE << (self.scale - step.columns);
        let product = times(digit, operand.value & unit.wrapping_neg());
        Addend {
            word: if digit < 0 { product.wrapping_sub(unit) } else { product },
            carry: if let Cut::Stopped { carry, .. } = cut { carry } else { digit < 0 },
        }
    }

    /// Doubles the residual, with `above` in the bits that its carry vector has free, and adds
    /// each addend in a row of full adders. Then the columns of the estimate are added up.
    pub fn add(&mut self, step: &SelectingStep, above: U192, addends: &[Addend]) {
        let (mut sum, mut carry) = (self.sum << 1usize, (self.carry << 1usize).wrapping_add(above));
        for addend in addends {
            let (a, b, c) = (sum, carry, addend.word);
            (sum, carry) = (a ^ b ^ c, (a & b | a & c | b & c) << 1usize);
            carry.set_bit(self.scale - step.columns, addend.carry);
        }
        let top = U192::MAX << (self.scale - self.proven.layout.precision);
        (self.sum, self.carry) = (sum.wrapping_add(carry & top), carry & !top);
    }

    pub fn select(&self) -> Digit {
        let selection = &self.proven.selection;
        let (units, spare) = (self.scale - self.proven.layout.precision, 128 - selection.bits);
        let estimate = (self.sum >> units).wrapping_to::<u128>().cast_signed() << spare >> spare;
        Digit::from_wires(
            estimate >= i128::from(selection.above),
            estimate < -i128::from(selection.below),
        )
    }
}
