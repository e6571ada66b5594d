//! The parts that keep a datapath's samples apart: windows of cycles, and registers that wait for
//! their turn.

use super::glue::{Either, Not, xor};
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Wire};

/// Places a register that takes `d` only while `enable` is high. If `cleared`, the reset makes it
/// zero.
pub(crate) fn stored(b: &mut Builder, name: &str, d: &Wire, enable: &Wire, cleared: bool) -> Wire {
    let [hold] = b.place(&format!("{name}_hold"), Not::new(1), &[enable]);
    let clear = if cleared { b.rst() } else { Wire::default() };
    let register = |width| Register::new(width).with_hold(true).with_clear(cleared);
    let [q] = b.place_bitwise(name, register, &[&hold, &clear, d]);
    q
}

/// Places a register that starts at the constant `initial`, and takes `d` only while `enable` is
/// high. Flip-flops start at zero, so those of the ones in `initial` hold their bits inverted.
pub(crate) fn preset(b: &mut Builder, name: &str, d: &Wire, enable: &Wire, initial: &Wire) -> Wire {
    let [hold] = b.place(&format!("{name}_hold"), Not::new(1), &[enable]);
    let d = xor(b, &format!("{name}_next"), d, initial);
    let register = |width| Register::new(width).with_hold(true).starting_at_zero();
    let [q] = b.place_bitwise(name, register, &[&hold, Wire::NONE, &d]);
    xor(b, &format!("{name}_value"), &q, initial)
}

/// A flip-flop that is high from the cycle after `set` to the cycle of `last`.
#[derive(LogicBlock)]
pub(crate) struct Latch {
    pub clk: Pin<In>,
    pub rst: Pin<In>,
    pub set: Pin<In>,
    pub last: Pin<In>,
    pub open: Pin<Out>,
    state: Register,
}

impl Default for Latch {
    fn default() -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            set: Pin::default(),
            last: Pin::default(),
            open: Pin::default(),
            state: Register::new(1).with_clear(true),
        }
    }
}

impl Logic for Latch {
    #[hdl_gen]
    fn update(&mut self) {
        self.open.next = self.state.q.val().any();
        self.state.clk.next = self.clk.val();
        self.state.clear.next = self.rst.val().to_bits();
        self.state.d.next = (self.set.val() | (self.open.val() & !self.last.val())).to_bits();
    }
}

part!(
    Latch, "span", "A flip-flop that is high from the cycle after set to the cycle of last.",
    inputs: [clk, rst, set, last],
    outputs: [open],
    parts: [state],
    registered: true
);

/// A multiplexer of single bits: it gives the bit of `values` that the one-hot `turn` marks.
#[derive(LogicBlock)]
pub(crate) struct OneHot {
    pub turn: Bus<In>,
    pub values: Bus<In>,
    pub out: Pin<Out>,
}

impl OneHot {
    /// Places the multiplexer for any number of values.
    pub fn place(b: &mut Builder, name: &str, turn: &Wire, values: &Wire) -> Wire {
        let mut found = Wire::default();
        for (turn, values) in turn.fields(Word::BITS).iter().zip(values.fields(Word::BITS)) {
            let part = Self {
                turn: Bus::new(turn.width()),
                values: Bus::new(turn.width()),
                out: Pin::default(),
            };
            let [out] = b.place(name, part, &[turn, &values]);
            [found] = if found.width() == 0 {
                [out]
            } else {
                b.place(name, Either::default(), &[&found, &out])
            };
        }
        found
    }
}

impl Logic for OneHot {
    #[hdl_gen]
    fn update(&mut self) {
        self.out.next = (self.turn.val() & self.values.val()).any();
    }
}

part!(OneHot, "one_hot", "AND gates into an OR gate.", inputs: [turn, values], outputs: [out], style: Inline);
