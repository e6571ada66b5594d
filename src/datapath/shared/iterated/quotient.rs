//! Restoring division of an integer N by the magnitude D of a divisor whose sign never changes.
//!
//! One shift register, the queue, gives the dividend's bits at its top and takes the quotient's at
//! its bottom. A negative N is inverted on its way out, and the quotient on its way in, because
//! floor(N / D) = !floor(!N / D).

use super::shape::{Source, low_bits, shifted};
use super::stage::{Control, Pace, inverted, step};
use crate::datapath::Rational;
use crate::datapath::rational::{integer, minus, over, power};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{stored, xor};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

#[derive(Clone, Debug)]
pub(super) struct Quotient {
    dividend: Source,
    divisor: Source,
    /// N is the floor of the dividend's integer times 2^`shift`.
    shift: i32,
    /// The widths of N, of the remainder and of the quotient, each without a sign.
    dividend_bits: usize,
    remainder_bits: usize,
    bits: usize,
}

impl Quotient {
    /// Sizes the floor of `dividend / |divisor| * 2^places`.
    pub fn new(dividend: &Source, divisor: &Source, places: i32) -> Self {
        let shift = places + dividend.exponent - divisor.exponent;
        let largest = shifted(&dividend.high, shift).max(!shifted(&dividend.low, shift));
        let least_divisor = divisor.low.abs().min(divisor.high.abs());
        let width = |most: &BigInt| most.bits().max(1) as usize;
        Self {
            dividend: dividend.clone(),
            divisor: divisor.clone(),
            shift,
            dividend_bits: width(&largest),
            remainder_bits: width(&divisor.high.clone().max(!&divisor.low)),
            bits: width(&(&largest / least_divisor)),
        }
    }

    /// Returns the most by which the exact quotient exceeds its floor.
    pub fn largest_rest(&self) -> Rational {
        let largest_divisor = integer(self.divisor.low.abs().max(self.divisor.high.abs()));
        minus(&Rational::one(), &over(&power(self.shift.min(0)), &largest_divisor))
    }

    /// Returns the fewest and the most steps. With fewer steps than N has bits, the remainder must
    /// be loaded with N's upper bits, which takes a multiplexer for each.
    pub fn steps(&self) -> (usize, usize) {
        (self.bits, self.dividend_bits)
    }

    fn is_signed(&self) -> bool {
        self.dividend.low.is_negative()
    }

    /// Returns the queue's width. The zeros that end an unsigned N take no room, since the zeros
    /// that begin the quotient come round in their place.
    fn queue_bits(&self, pace: Pace) -> usize {
        let zeros = if self.is_signed() { 0 } else { self.shift.max(0) as usize };
        pace.steps().saturating_sub(zeros).max(self.bits).max(pace.steps_in_a_cycle)
    }

    pub fn cells(&self, pace: Pace) -> usize {
        let loaded = self.dividend_bits.saturating_sub(pace.steps());
        let signs = if self.is_signed() { 1 + loaded + pace.steps_in_a_cycle } else { 0 };
        let steps = pace.steps_in_a_cycle * (self.remainder_bits + 3);
        self.queue_bits(pace) + self.remainder_bits + steps + loaded + signs
    }

    /// Places the registers and the steps, and returns the floor in two's complement.
    pub fn place(&self, b: &mut Builder, control: &Control, inputs: &[Wire]) -> Wire {
        let (pace, width) = (control.pace, self.remainder_bits);
        let (steps, queue_bits) = (pace.steps(), self.queue_bits(pace));
        let dividend = self.dividend.wires(inputs, self.shift, self.dividend_bits.max(steps));
        let first_sign = self.dividend.sign(inputs);
        let sign = match &first_sign {
            Some(sign) => stored(b, "negative", sign, &control.idle, false),
            None => Wire::zeros(1),
        };

        // A negative divisor's magnitude is its inverse plus one.
        let (mut divisor, mut carry) = (self.divisor.wires(inputs, 0, width), Wire::default());
        if self.divisor.high.is_negative() {
            (divisor, carry) = (inverted(b, "divisor_inverse", &divisor), Wire::one());
        }
        let divisor = stored(b, "divisor", &divisor, &control.idle, false);

        let (remainder, queue) = (b.pending("remainder", width), b.pending("queue", queue_bits));
        let (mut next_remainder, mut next_queue) = (remainder.clone(), queue.clone());
        for index in 0..pace.steps_in_a_cycle {
            b.section(&format!("step{index}"), "A step finds one bit of the quotient.", |b| {
                let leaving = xor(b, "leaving", &next_queue.place(1), &sign);
                let doubled = Wire::join([&next_remainder, &inverted(b, "fed", &leaving)]);
                let (kept, fits) = step(b, &doubled, &divisor, &carry, width);
                let entering = xor(b, "entering", &fits, &sign);
                next_queue = Wire::join([&next_queue, &entering]).low(queue_bits);
                next_remainder = kept;
            });
        }

        b.heading("The registers are loaded in every idle cycle. The remainder is kept inverted.");
        let mut upper = dividend.slice(steps..dividend.width());
        if let Some(sign) = first_sign.filter(|_| upper.width() > 0) {
            upper = xor(b, "upper_bits", &upper, &sign.signed(upper.width()));
        }
        b.discard(&upper);
        let first_remainder = inverted(b, "first_remainder", &upper.low(width));
        control.repeat(b, "remainder", &remainder, &first_remainder, &next_remainder);
        control.repeat(b, "queue", &queue, &dividend.low(steps).top(queue_bits), &next_queue);
        Wire::join([&sign, &queue.low(self.bits)])
    }

    /// Returns the floor that the hardware gives.
    pub fn model(&self, pace: Pace, inputs: &[BigInt]) -> BigInt {
        let dividend = self.dividend.value(inputs, self.shift);
        let is_negative = self.is_signed() && dividend.is_negative();
        let dividend = if is_negative { -dividend - 1 } else { dividend };
        let dividend = low_bits(&dividend, self.dividend_bits.max(pace.steps()));
        let divisor = self.divisor.value(inputs, 0);
        let divisor = match self.divisor.high.is_negative() {
            true => low_bits(&(-divisor - 1), self.remainder_bits) + 1,
            false => low_bits(&divisor, self.remainder_bits),
        };
        let magnitude = match &dividend >> self.bits < divisor {
            true => dividend / divisor,
            false => low_bits(&self.overflowing(pace, &dividend, &divisor), self.bits),
        };
        if is_negative { -magnitude - 1 } else { magnitude }
    }

    /// Follows a long division whose quotient does not fit, as only illegal inputs can cause.
    fn overflowing(&self, pace: Pace, dividend: &BigInt, divisor: &BigInt) -> BigInt {
        let (steps, queue_bits) = (pace.steps() as u64, self.queue_bits(pace) as u64);
        let (mut rest, mut quotient) = (dividend >> steps, BigInt::zero());
        for place in (0..steps).rev() {
            let has_come_round = place + queue_bits < steps;
            let bit =
                if has_come_round { quotient.bit(place + queue_bits) } else { dividend.bit(place) };
            rest = low_bits(&rest, self.remainder_bits) * 2 + u8::from(bit);
            if rest >= *divisor {
                rest -= divisor;
                quotient.set_bit(place, true);
            }
        }
        quotient
    }
}
