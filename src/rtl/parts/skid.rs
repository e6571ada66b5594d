//! The control of a one-place buffer behind a pipeline that can stall.

use crate::rtl::hdl::prelude::*;

/// The pipeline stalls on `full`, a register, so no path leads from `taken` back to the source.
/// The result that leaves the pipeline in the cycle of the first refusal waits in the buffer.
#[derive(LogicBlock)]
pub(crate) struct SkidBuffer {
    pub clk: Pin<In>,
    pub rst: Pin<In>,
    pub arriving: Pin<In>,
    pub taken: Pin<In>,
    pub offered: Pin<Out>,
    pub full: Pin<Out>,
    pub empty: Pin<Out>,
    occupied: Register,
}

impl Default for SkidBuffer {
    fn default() -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            arriving: Pin::default(),
            taken: Pin::default(),
            offered: Pin::default(),
            full: Pin::default(),
            empty: Pin::default(),
            occupied: Register::new(1).with_clear(true),
        }
    }
}

impl Logic for SkidBuffer {
    #[hdl_gen]
    fn update(&mut self) {
        self.full.next = self.occupied.q.val().any();
        self.empty.next = !self.full.val();
        self.offered.next = self.full.val() | self.arriving.val();
        self.occupied.clk.next = self.clk.val();
        self.occupied.clear.next = self.rst.val().to_bits();
        self.occupied.d.next = (self.offered.val() & !self.taken.val()).to_bits();
    }
}

part!(
    SkidBuffer, "skid",
    "Controls a one-place buffer: stalls the pipeline in the cycle after a refusal.",
    inputs: [clk, rst, arriving, taken],
    outputs: [offered, full, empty],
    parts: [occupied]
);
