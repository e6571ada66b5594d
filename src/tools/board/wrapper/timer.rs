//! A long delay of one pulse.

use super::counter::Counter;
use crate::rtl::hdl::prelude::*;

/// Raises `ended` so many cycles after the last cycle of `start`, unless `cancel` comes first.
#[derive(LogicBlock)]
pub(super) struct Timer {
    pub clk: Pin<In>,
    pub start: Pin<In>,
    pub cancel: Pin<In>,
    pub ended: Pin<Out>,
    cycles: Counter,
    running: Register,
}

impl Timer {
    pub fn new(cycles: usize) -> Self {
        Self {
            clk: Pin::default(),
            start: Pin::default(),
            cancel: Pin::default(),
            ended: Pin::default(),
            cycles: Counter::of_cycles(cycles),
            running: Register::new(1),
        }
    }
}

impl Logic for Timer {
    #[hdl_gen]
    fn update(&mut self) {
        self.ended.next = self.running.q.val().any() & self.cycles.at_last.val();
        self.cycles.clk.next = self.clk.val();
        self.cycles.clear.next = self.start.val() | !self.running.q.val().any();
        self.cycles.step.next = true;
        self.running.clk.next = self.clk.val();
        self.running.d.next = (!self.cancel.val()
            & (self.start.val() | (self.running.q.val().any() & !self.cycles.at_last.val())))
        .to_bits();
    }
}

part!(
    Timer, "timer", "Gives a pulse as many cycles after a start as its name says.",
    inputs: [clk, start, cancel],
    outputs: [ended],
    parts: [cycles, running],
    registered: true,
    size: |part| part.cycles.length()
);
