//! The step of a restoring recurrence, and the control that repeats it.

use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Not, add, choose, shift_counter};

/// How the steps are spread over the cycles that follow the start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    pub steps_in_a_cycle: usize,
    pub busy_cycles: usize,
}

impl Pace {
    pub fn steps(self) -> usize {
        self.steps_in_a_cycle * self.busy_cycles
    }

    /// Returns the cells of the control.
    pub fn cells(self) -> usize {
        shift_counter(self.busy_cycles).0 + 5
    }
}

/// A machine with two states: idle until `start`, and then busy for a fixed number of cycles.
#[derive(LogicBlock)]
struct Repeater {
    clk: Pin<In>,
    rst: Pin<In>,
    start: Pin<In>,
    idle: Pin<Out>,
    /// High in the first cycle after the busy ones.
    done: Pin<Out>,
    busy: Register,
    /// The counter is a shift register with feedback, which needs no adder.
    count: Register,
    finished: Register,
    taps: Constant<Word>,
    last: Constant<Word>,
    _cycles: usize,
}

impl Logic for Repeater {
    #[hdl_gen]
    fn update(&mut self) {
        self.idle.next = !self.busy.q.val().any();
        self.done.next = self.finished.q.val().any();

        self.busy.clk.next = self.clk.val();
        self.busy.clear.next = self.rst.val().to_bits();
        self.finished.clk.next = self.clk.val();
        self.finished.clear.next = self.rst.val().to_bits();
        self.count.clk.next = self.clk.val();
        self.count.clear.next = self.idle.val().to_bits();
        self.count.d.next =
            (self.count.q.val() << 1) | (!(self.count.q.val() & self.taps.val()).xor()).to_bits();

        self.busy.d.next = self.busy.q.val();
        self.finished.d.next = 0.into();
        if self.idle.val() {
            self.busy.d.next = self.start.val().to_bits();
        } else if self.count.q.val() == self.last.val() {
            self.busy.d.next = 0.into();
            self.finished.d.next = 1.into();
        }
    }
}

part!(
    Repeater, "repeater", "Is busy for as many cycles as its name says after each start, and then flags.",
    inputs: [clk, rst, start],
    outputs: [idle, done],
    parts: [busy, count, finished],
    registered: true,
    size: |part| part._cycles
);

/// The wires that steer the registers of a recurrence.
pub(super) struct Control {
    pub pace: Pace,
    pub idle: Wire,
    pub done: Wire,
}

impl Control {
    pub fn place(b: &mut Builder, start: &Wire, pace: Pace) -> Self {
        let (width, taps, last) = shift_counter(pace.busy_cycles);
        let repeater = Repeater {
            clk: Pin::default(),
            rst: Pin::default(),
            start: Pin::default(),
            idle: Pin::default(),
            done: Pin::default(),
            busy: Register::new(1).with_clear(true),
            count: Register::new(width).with_clear(true),
            finished: Register::new(1).with_clear(true),
            taps: constant(taps),
            last: constant(last),
            _cycles: pace.busy_cycles,
        };
        let [idle, done] = b.place("control", repeater, &[start]);
        Self { pace, idle, done }
    }

    /// Drives the pending `state` from a register, which takes `first` in every idle cycle and
    /// `next` in every busy one. So it needs no enable, and no gate that waits for the start.
    pub fn repeat(&self, b: &mut Builder, name: &str, state: &Wire, first: &Wire, next: &Wire) {
        let coming = choose(b, &format!("{name}_next"), &self.idle, first, next);
        let stored = b.register(&format!("{name}_register"), &coming);
        b.drive(state, &stored);
    }
}

pub(super) fn inverted(b: &mut Builder, name: &str, word: &Wire) -> Wire {
    if word.width() == 0 {
        return word.clone();
    }
    let [out] = b.place_bitwise(name, Not::new, &[word]);
    out
}

/// Places one step, which takes `trial + carry` off the remainder unless that would leave less than
/// zero. It returns the low `width` bits of the new remainder, and a wire that is high if it did.
///
/// Remainders are inverted, since !(r - t) = !r + t needs no inverter before the carry chain. The
/// choice between sum and operand then fits the adder's own four-input LUT.
pub(super) fn step(
    b: &mut Builder,
    remainder: &Wire,
    trial: &Wire,
    carry: &Wire,
    width: usize,
) -> (Wire, Wire) {
    let bits = remainder.width() + 1;
    let sum = add(b, "attempt", &remainder.low(bits), &trial.low(bits), carry);
    b.discard(&sum);
    let fails = sum.place(1);
    let kept = choose(b, "kept", &fails, &remainder.low(width), &sum.low(width));
    (kept, inverted(b, "fits", &fails))
}
