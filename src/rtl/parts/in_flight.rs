//! The count of the samples that a design has begun and not yet answered.

use crate::rtl::hdl::prelude::*;

/// Keeps one flip-flop for each sample that can be in flight. A sample counts from the cycle after
/// `start` to the cycle of its `done`.
#[derive(LogicBlock)]
pub(crate) struct InFlight {
    clk: Pin<In>,
    rst: Pin<In>,
    start: Pin<In>,
    done: Pin<In>,
    /// With n samples in flight, bit n - 1 is high and all others are low.
    oldest: Bus<Out>,
    any: Pin<Out>,
    /// With n samples in flight, the n lowest bits are high.
    marks: Register,
}

impl InFlight {
    pub fn new(most: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            start: Pin::default(),
            done: Pin::default(),
            oldest: Bus::new(most),
            any: Pin::default(),
            marks: Register::new(most).with_clear(true),
        }
    }
}

impl Logic for InFlight {
    #[hdl_gen]
    fn update(&mut self) {
        self.oldest.next = self.marks.q.val() & !(self.marks.q.val() >> 1);
        self.any.next = self.marks.q.val().get_bit(0);
        self.marks.clk.next = self.clk.val();
        self.marks.clear.next = self.rst.val().to_bits();
        self.marks.d.next = self.marks.q.val();
        if self.start.val() & !self.done.val() {
            self.marks.d.next = (self.marks.q.val() << 1) | self.start.val().to_bits();
        }
        if self.done.val() & !self.start.val() {
            self.marks.d.next = self.marks.q.val() >> 1;
        }
    }
}

part!(
    InFlight, "in_flight", "Counts the samples that have begun and have no result yet.",
    inputs: [clk, rst, start, done],
    outputs: [oldest, any],
    parts: [marks],
    registered: true
);
