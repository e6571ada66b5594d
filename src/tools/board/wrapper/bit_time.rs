//! The length of a bit on the serial line: counting it off, and measuring it.

use crate::rtl::hdl::prelude::*;

/// A bit lasts this many cycles more than the `limit` that stands for it.
pub(super) const BEYOND_LIMIT: usize = 2;

/// This timer pulses in the middle and at the end of each bit, counted from `restart`.
#[derive(LogicBlock)]
pub(super) struct BitTimer {
    pub clk: Pin<In>,
    pub restart: Pin<In>,
    pub limit: Bus<In>,
    pub halfway: Pin<Out>,
    pub elapsed: Pin<Out>,
    count: Register,
    marks: Register,
}

impl BitTimer {
    pub fn new(width: usize) -> Self {
        Self {
            clk: Pin::default(),
            restart: Pin::default(),
            limit: Bus::new(width),
            halfway: Pin::default(),
            elapsed: Pin::default(),
            count: Register::new(width).with_clear(true),
            marks: Register::new(2).with_clear(true),
        }
    }
}

impl Logic for BitTimer {
    #[hdl_gen]
    fn update(&mut self) {
        self.halfway.next = self.marks.q.val().get_bit(0);
        self.elapsed.next = self.marks.q.val().get_bit(1);
        self.count.clk.next = self.clk.val();
        self.count.clear.next = (self.restart.val() | self.elapsed.val()).to_bits();
        self.count.d.next = self.count.q.val() + 1;
        self.marks.clk.next = self.clk.val();
        self.marks.clear.next = self.restart.val().to_bits();
        self.marks.d.next = ((self.count.q.val() == self.limit.val()).to_bits() << 1)
            | (self.count.q.val() == (self.limit.val() >> 1)).to_bits();
    }
}

part!(
    BitTimer, "bit_timer", "Pulses in the middle and at the end of each bit.",
    inputs: [clk, restart, limit],
    outputs: [halfway, elapsed],
    parts: [count, marks],
    registered: true
);

/// Takes the bit time from the host, for a clock that is too inexact to give it. A request's first
/// data bit is a one, so the line is low for exactly the start bit.
///
/// While it counts, `limit` stays one ahead of the receiver's timer. So that timer ends the start
/// bit on time, and the request that is measured is also understood.
#[derive(LogicBlock)]
pub(super) struct BitMeter {
    pub clk: Pin<In>,
    /// High while the next byte should begin a request.
    pub hunting: Pin<In>,
    pub begins: Pin<In>,
    /// The line, [`BEYOND_LIMIT`] cycles ahead of `begins`.
    pub early_level: Pin<In>,
    pub limit: Bus<Out>,
    measuring: Register,
    count: Register,
    starts: Pin<Local>,
    counts: Pin<Local>,
}

impl BitMeter {
    pub fn new(width: usize) -> Self {
        Self {
            clk: Pin::default(),
            hunting: Pin::default(),
            begins: Pin::default(),
            early_level: Pin::default(),
            limit: Bus::new(width),
            measuring: Register::new(1),
            count: Register::new(width).with_hold(true),
            starts: Pin::default(),
            counts: Pin::default(),
        }
    }
}

impl Logic for BitMeter {
    #[hdl_gen]
    fn update(&mut self) {
        self.limit.next = self.count.q.val();
        self.starts.next = self.begins.val() & self.hunting.val();
        self.counts.next =
            self.starts.val() | (self.measuring.q.val().any() & !self.early_level.val());
        self.measuring.clk.next = self.clk.val();
        self.measuring.d.next = self.counts.val().to_bits();
        self.count.clk.next = self.clk.val();
        self.count.hold.next = (!self.counts.val()).to_bits();
        self.count.d.next = self.count.q.val() + 1;
        if self.starts.val() {
            self.count.d.next = 1.into();
        }
    }
}

part!(
    BitMeter, "bit_meter", "Measures the start bit of each request.",
    inputs: [clk, hunting, begins, early_level],
    outputs: [limit],
    parts: [measuring, count],
    registered: true
);
