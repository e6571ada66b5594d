//! The two ways to write a port's number, and what to say of one that is out of range.

use super::rational::{Rational, power, scaled, shown};
use super::{Fixed, Input, Interval};
use crate::number::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scale {
    /// Numbers are in the units of the equations.
    Values,
    /// Numbers are the integers on the wires.
    Raw,
}

impl Scale {
    /// Returns the fraction bits that a number for a port of `format` has on this scale.
    pub fn places(self, format: Fixed) -> i32 {
        if self == Self::Values { format.fraction } else { 0 }
    }

    /// Returns the message for a `number` that does not round into the range of `input`.
    pub fn refusal(self, number: &Decimal, input: &Input) -> String {
        let (numerator, denominator) = number.ratio(0);
        let (number, places) = (Rational::new(numerator, denominator), self.places(input.format));
        let range = input.range.weighted(&power(input.format.fraction - places));
        // A full-scale 1.0 is an integer too, and only just out of range.
        let is_far = Interval::point(&number).overshoot(&range) > power(-places);
        let remedy = if is_far && number.is_integer() && range.contains(&scaled(&number, -places)) {
            "if the samples are the ports' integers, run them with --raw"
        } else if input.is_parameter() {
            "change the value, or widen the parameter"
        } else {
            "clip the samples, or widen the input"
        };
        format!("{} is outside its range, {range}: {remedy}", shown(&number))
    }
}
