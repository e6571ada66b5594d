//! Counters whose limits are set at run time. Each flag comes straight from a flip-flop.

use crate::rtl::hdl::prelude::*;

/// Counts from 0 to N - 1, and round again. The inputs that give N must be valid by the reset's
/// last cycle.
#[derive(LogicBlock)]
pub(crate) struct Loop {
    clk: Pin<In>,
    rst: Pin<In>,
    step: Pin<In>,
    /// N - 2, the index before the last.
    before_last: Bus<In>,
    /// High if N is 1, so that every index is the last.
    single: Pin<In>,
    index: Bus<Out>,
    last: Pin<Out>,
    count: Register,
    at_last: Register,
}

impl Loop {
    pub fn new(width: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            step: Pin::default(),
            before_last: Bus::new(width),
            single: Pin::default(),
            index: Bus::new(width),
            last: Pin::default(),
            count: Register::new(width).with_hold(true).with_clear(true),
            at_last: Register::new(1).with_hold(true),
        }
    }
}

impl Logic for Loop {
    #[hdl_gen]
    fn update(&mut self) {
        self.index.next = self.count.q.val();
        self.last.next = self.at_last.q.val().any();
        self.count.clk.next = self.clk.val();
        self.count.hold.next = (!self.step.val()).to_bits();
        self.count.clear.next = (self.rst.val() | (self.step.val() & self.last.val())).to_bits();
        self.count.d.next = self.index.val() + 1;
        self.at_last.clk.next = self.clk.val();
        self.at_last.hold.next = (!self.step.val() & !self.rst.val()).to_bits();
        self.at_last.d.next = (self.index.val() == self.before_last.val()).to_bits();
        if self.rst.val() | self.last.val() {
            self.at_last.d.next = self.single.val().to_bits();
        }
    }
}

part!(
    Loop, "loop", "Counts steps from 0 to a limit, and round again.",
    inputs: [clk, rst, step, before_last, single],
    outputs: [index, last],
    parts: [count, at_last],
    registered: true
);

/// Counts what a queue holds, or has room for. `any` follows `up` and `down` after two cycles.
#[derive(LogicBlock)]
pub(crate) struct Tally {
    clk: Pin<In>,
    rst: Pin<In>,
    /// The count after a reset.
    first: Bus<In>,
    up: Pin<In>,
    down: Pin<In>,
    any: Pin<Out>,
    count: Register,
    above_zero: Register,
}

impl Tally {
    pub fn new(width: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            first: Bus::new(width),
            up: Pin::default(),
            down: Pin::default(),
            any: Pin::default(),
            count: Register::new(width),
            above_zero: Register::new(1).with_clear(true),
        }
    }
}

impl Logic for Tally {
    #[hdl_gen]
    fn update(&mut self) {
        self.any.next = self.above_zero.q.val().any();
        self.count.clk.next = self.clk.val();
        self.count.d.next =
            self.count.q.val() + -self.down.val().to_bits() + self.up.val().to_bits();
        if self.rst.val() {
            self.count.d.next = self.first.val();
        }
        self.above_zero.clk.next = self.clk.val();
        self.above_zero.clear.next = self.rst.val().to_bits();
        self.above_zero.d.next = self.count.q.val().any().to_bits();
    }
}

part!(
    Tally, "tally", "Counts up and down, and says whether anything is left.",
    inputs: [clk, rst, first, up, down],
    outputs: [any],
    parts: [count, above_zero],
    registered: true
);
