//! The restoring square root of an integer N.
//!
//! With q the root's bits so far, a step appends two bits of N to the remainder, and tries to take
//! 4 q + 1 off it. The remainder never exceeds 2 q, so it is as wide as the root.

use super::shape::{Source, low_bits, shifted};
use super::stage::{Control, Pace, inverted, step};
use crate::datapath::Rational;
use crate::datapath::rational::{integer, minus, over, power};
use crate::rtl::hdl::{Builder, Wire};
use num_bigint::BigInt;
use num_traits::One;

#[derive(Clone, Debug)]
pub(super) struct Root {
    operand: Source,
    /// N is the floor of the operand's integer times 2^`shift`.
    shift: i32,
    /// The widths of N and of its root.
    operand_bits: usize,
    pub bits: usize,
}

impl Root {
    /// Sizes the floor of `sqrt(operand) * 2^places`.
    pub fn new(operand: &Source, places: i32) -> Self {
        let shift = 2 * places + operand.exponent;
        let operand_bits = shifted(&operand.high, shift).bits().max(1) as usize;
        Self { operand: operand.clone(), shift, operand_bits, bits: operand_bits.div_ceil(2) }
    }

    /// Returns the most by which the exact root exceeds its floor f. The operand is at least some
    /// u below (f + 1)², so its root is at least u / (2 f + 2) below f + 1.
    pub fn largest_rest(&self) -> Rational {
        let above = integer(shifted(&self.operand.high, self.shift).sqrt() + 1);
        minus(&Rational::one(), &over(&power(self.shift.min(0) - 1), &above))
    }

    /// Returns the width of the register that N leaves. The zeros that end N take no room.
    fn queue_bits(&self, pace: Pace) -> usize {
        (2 * pace.steps()).saturating_sub(self.shift.max(0) as usize).max(2)
    }

    pub fn cells(&self, pace: Pace) -> usize {
        self.queue_bits(pace) + self.bits + pace.steps_in_a_cycle * (self.bits + 3)
    }

    /// Places the registers and the steps, and returns the floor in two's complement.
    pub fn place(&self, b: &mut Builder, control: &Control, inputs: &[Wire]) -> Wire {
        let (pace, width) = (control.pace, self.bits);
        let queue = b.pending("queue", self.queue_bits(pace));
        let (remainder, root) = (b.pending("remainder", width), b.pending("root", width));
        let [mut next_queue, mut next_remainder, mut next_root] =
            [&queue, &remainder, &root].map(Wire::clone);
        for index in 0..pace.steps_in_a_cycle {
            b.section(&format!("step{index}"), "A step finds one bit of the root.", |b| {
                let extended = Wire::join([&next_remainder, &next_queue.top(2)]);
                let trial = Wire::join([&next_root.low(width - 1), &Wire::constant(1, 2)]);
                let (kept, fits) = step(b, &extended, &trial, Wire::NONE, width);
                next_queue = Wire::join([&next_queue, &Wire::constant(3, 2)]).low(queue.width());
                next_root = Wire::join([&next_root, &fits]).low(width);
                b.discard(&fits);
                next_remainder = kept;
            });
        }

        b.heading("The registers are loaded in every idle cycle. Only the root is not inverted.");
        let operand = self.operand.wires(inputs, self.shift, self.operand_bits);
        let first_queue = operand.low(2 * pace.steps()).top(queue.width());
        let first_queue = inverted(b, "first_queue", &first_queue);
        control.repeat(b, "queue", &queue, &first_queue, &next_queue);
        control.repeat(b, "remainder", &remainder, &Wire::one().signed(width), &next_remainder);
        control.repeat(b, "root", &root, &Wire::zeros(width), &next_root);
        root.low(width + 1)
    }

    /// Returns the floor that the hardware gives.
    pub fn model(&self, inputs: &[BigInt]) -> BigInt {
        low_bits(&self.operand.value(inputs, self.shift), self.operand_bits).sqrt()
    }
}
