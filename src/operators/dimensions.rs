//! What the designs `div` and `sqrt` share around their engines.

use crate::arithmetic::recurrence::tail;
use crate::number::{Digit, Digits, Fraction};
use crate::operators::prelude::*;

/// The exact value has at least this many bits more than operands and result.
const GUARD_BITS: usize = 32;

/// The lengths and the scaling of a design.
#[derive(Clone, Copy, Debug)]
pub(super) struct Dimensions {
    pub n: usize,
    out_digits: usize,
    pub unrolled: bool,
    /// Whether each port holds half of its number, as a binary port must, since its range ends
    /// below 1/2. The engine's digits then follow a zero, and no error can push the result out of
    /// its word.
    pub halved: bool,
}

/// The timing and the error of a planned divider or root.
pub(super) struct Engine {
    pub delay: usize,
    pub latency: usize,
    pub interval: usize,
    pub error: ErrorBound,
}

impl Dimensions {
    pub fn of(options: &Options) -> Result<Self> {
        let out_digits = options.result_digits(options.n, Operand::MAX_DIGITS)?;
        let (unrolled, halved) = (options.io.is_some(), options.is_binary());
        Ok(Self { n: options.n, out_digits, unrolled, halved })
    }

    /// Returns the number of digits that the engine gives.
    pub fn digits(&self) -> usize {
        self.out_digits - usize::from(self.halved)
    }

    /// Returns the lowest and the highest value of an operand whose range begins at 2^-`place`
    /// before any halving.
    pub fn ends(&self, place: usize) -> [Fraction; 2] {
        let halvings = usize::from(self.halved);
        [Fraction::ulp(place + halvings), tail(halvings, self.n)]
    }

    /// Describes an operand whose range is given by [`Self::ends`].
    pub fn operand(&self, name: &'static str, place: usize) -> Value {
        let [low, high] = self.ends(place).map(|end| self.spellings(&end)[0]);
        Value { range: Some((low, high)), ..Value::new(name, Format::Digits, self.n) }
    }

    /// Spells `value` twice: with every digit as low as it can be, and as high. The digits after
    /// any prefix then add the most, and the least.
    pub fn spellings(&self, value: &Fraction) -> [Operand; 2] {
        [Fraction::floor, Fraction::ceil].map(|rounded| {
            let mut rest = value.clone();
            Format::Digits.spelled(self.n, |_| {
                let digit = rounded(&rest.scaled(1)).clamp((-1).into(), 1.into());
                rest = rest.scaled(1) - Fraction::new(digit.clone(), 0);
                i8::try_from(digit).unwrap_or_default()
            })
        })
    }

    /// Returns the design's signature. `formula` is given the number of fraction bits for the exact
    /// value.
    pub fn signature(
        &self,
        operands: impl Into<Vec<Value>>,
        formula: impl FnOnce(usize) -> Formula,
        Engine { delay, latency, interval, error }: Engine,
    ) -> Signature {
        let halvings = usize::from(self.halved);
        // The exact value is rounded to odd, so it compares rightly only with numbers of fewer
        // bits. It therefore needs more bits than the error's limits have.
        let mut places = self.n.max(self.out_digits) + GUARD_BITS;
        while error.on_grid(places - 1) != error {
            places += GUARD_BITS;
        }
        let bound = error.scaled(-(halvings as i32));
        let promise = Promise { formula: formula(places).scaled(halvings), bound };
        let z = Value::new("z", Format::Digits, self.out_digits).at(latency - halvings);
        let serial = Serial { unflagged_until: delay, stops_early: false };
        Signature {
            interval,
            serial: (!self.unrolled).then_some(serial),
            ..Signature::pipelined(operands, z, promise)
        }
    }

    /// Returns an array's digits as the design's result, with a zero in front if it is halved.
    pub fn placed(&self, digits: &DigitWires) -> Placed {
        digits.map(|wire| wire.low(self.out_digits)).pair().into()
    }

    pub fn modelled(&self, digits: &Digits) -> Modelled {
        let zero = self.halved.then_some(Digit::Zero);
        Digits::from_iter(zero.into_iter().chain(digits.as_slice().iter().copied())).into()
    }
}
