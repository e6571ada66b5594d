//! The self-test's verdict on a single LED.

use super::counter::Counter;
use crate::rtl::hdl::prelude::*;

/// The LED is steady after a pass, and blinks after a failure. A dark one then means that no test has
/// ended.
#[derive(LogicBlock)]
pub(super) struct Blinker {
    pub clk: Pin<In>,
    pub rst: Pin<In>,
    pub passed: Pin<In>,
    pub failed: Pin<In>,
    pub lit: Pin<Out>,
    /// Two short counters are faster than a long one.
    fine: Counter,
    coarse: Counter,
    dark: Register,
}

impl Blinker {
    /// Returns a blinker whose LED changes after about so many cycles.
    pub fn new(cycles: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            passed: Pin::default(),
            failed: Pin::default(),
            lit: Pin::default(),
            fine: Counter::of_cycles(cycles.isqrt()),
            coarse: Counter::new(cycles.isqrt()),
            dark: Register::new(1).with_clear(true),
        }
    }
}

impl Logic for Blinker {
    #[hdl_gen]
    fn update(&mut self) {
        self.fine.clk.next = self.clk.val();
        self.fine.clear.next = self.rst.val();
        self.fine.step.next = true;
        self.coarse.clk.next = self.clk.val();
        self.coarse.clear.next = self.rst.val();
        self.coarse.step.next = self.fine.at_last.val();
        self.dark.clk.next = self.clk.val();
        self.dark.clear.next = self.rst.val().to_bits();
        self.dark.d.next =
            self.dark.q.val() ^ (self.fine.at_last.val() & self.coarse.at_last.val()).to_bits();
        self.lit.next = self.passed.val() | (self.failed.val() & !self.dark.q.val().any());
    }
}

part!(
    Blinker, "blinker", "Lights one LED after a pass, and blinks it after a failure.",
    inputs: [clk, rst, passed, failed],
    outputs: [lit],
    parts: [fine, coarse, dark]
);
