//! `sequential`: shift and add, from the least significant bit up, with one adder.

use super::{baseline, high_word, rounded_down, signature};
use crate::operators::prelude::*;
use crate::rtl::hdl::prelude::*;
use crate::rtl::parts::{Selector, Window};

pub(crate) const SEQUENTIAL: Definition =
    baseline(&[Io::Binary], |options| Ok(Box::new(ShiftAndAdd { n: options.n })));

#[derive(Debug)]
struct ShiftAndAdd {
    n: usize,
}

impl Computation for ShiftAndAdd {
    fn signature(&self) -> Signature {
        Signature { interval: self.n + 1, ..signature(self.n, self.n + 1, rounded_down(self.n)) }
    }

    fn place(&self, b: &mut Builder, start: &Wire, operands: &[Vec<Wire>]) -> Placed {
        let inputs = [start, &operands[0][0], &operands[1][0]];
        let [valid, z] = b.place("core", Sequential::new(self.n), &inputs);
        Placed { flag: Some(valid), ..z.into() }
    }

    fn model(&self, operands: Operands) -> Modelled {
        high_word(self.n, operands)
    }
}

/// Loads in the cycle of `in_valid`, adds for n cycles, and shows the result in the next.
#[derive(LogicBlock)]
struct Sequential {
    pub clk: Pin<In>,
    pub rst: Pin<In>,
    pub in_valid: Pin<In>,
    pub x: Bus<In>,
    pub y: Bus<In>,
    pub out_valid: Pin<Out>,
    pub z: Bus<Out>,
    early: Window,
    selector: Selector,
    /// Three flags, from bit 0: `early` was running, this is the last addition, the result is
    /// ready.
    ending: Register,
    /// The bits of x below its sign, shifted out one by one.
    x_bits: Register,
    /// The sign of x in the top bit, and y below it.
    held: Register,
    /// The sign of x in the last addition, where it weighs -1.
    subtract: Register,
    accumulator: Register,
    next_is_last: Pin<Local>,
    total: Bus<Local>,
    unused: Bus<Local>,
    top: Constant<Word>,
    n: Constant<Word>,
    y_bits: Constant<Word>,
}

impl Sequential {
    pub fn new(n: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            in_valid: Pin::default(),
            x: Bus::new(n),
            y: Bus::new(n),
            out_valid: Pin::default(),
            z: Bus::new(n),
            early: Window::new(n - 1, false),
            selector: Selector::new(n + 1),
            ending: Register::new(3).with_clear(true),
            x_bits: Register::new(n - 1),
            held: Register::new(n + 1).with_hold(true),
            subtract: Register::new(1),
            accumulator: Register::new(n).with_clear(true),
            next_is_last: Pin::default(),
            total: Bus::new(n + 1),
            unused: Bus::new(2),
            top: constant(n - 1),
            n: constant(n),
            y_bits: constant(Word::ones(n)),
        }
    }
}

impl Logic for Sequential {
    #[hdl_gen]
    fn update(&mut self) {
        self.early.clk.next = self.clk.val();
        self.early.rst.next = self.rst.val();
        self.early.start.next = self.in_valid.val();
        self.next_is_last.next = self.ending.q.val().get_bit(0) & !self.early.running.val();
        self.ending.clk.next = self.clk.val();
        self.ending.clear.next = self.rst.val().to_bits();
        self.ending.d.next = ((self.ending.q.val() & 2) << 1)
            | (self.next_is_last.val().to_bits() << 1)
            | self.early.running.val().to_bits();
        self.out_valid.next = self.ending.q.val().get_bit(2);

        self.x_bits.clk.next = self.clk.val();
        self.x_bits.d.next = self.x_bits.q.val() >> 1;
        if self.in_valid.val() {
            self.x_bits.d.next = self.x.val();
        }
        self.held.clk.next = self.clk.val();
        self.held.hold.next = (!self.in_valid.val()).to_bits();
        self.held.d.next =
            (self.x.val().get_bit(self.top.val()).to_bits() << self.n.val()) | self.y.val();
        self.subtract.clk.next = self.clk.val();
        self.subtract.d.next =
            (self.next_is_last.val() & self.held.q.val().get_bit(self.n.val())).to_bits();

        self.selector.plus.next = self.x_bits.q.val().get_bit(0);
        self.selector.minus.next = self.subtract.q.val().any();
        self.selector.operand.next = (self.held.q.val().get_bit(self.top.val()).to_bits()
            << self.n.val())
            | (self.held.q.val() & self.y_bits.val());
        self.total.next = ((self.accumulator.q.val().get_bit(self.top.val()).to_bits()
            << self.n.val())
            | self.accumulator.q.val())
            + self.selector.product.val()
            + self.subtract.q.val();
        self.accumulator.clk.next = self.clk.val();
        self.accumulator.clear.next = self.in_valid.val().to_bits();
        self.accumulator.d.next = self.total.val() >> 1;
        self.unused.next = (self.total.val() << 1) | self.early.open.val().to_bits();
        self.z.next = self.accumulator.q.val();
    }
}

part!(
    Sequential, "sequential", "Shifts and adds, from the least significant bit up.",
    inputs: [clk, rst, in_valid, x, y],
    outputs: [out_valid, z],
    parts: [early, selector, ending, x_bits, held, subtract, accumulator]
);
