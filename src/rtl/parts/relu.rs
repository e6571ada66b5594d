//! The ReLU, max(0, z), on a digit stream. A sum that turns out negative lets the next one start
//! early.

use super::sequencer::Window;
use crate::number::Radix;
use crate::rtl::hdl::prelude::*;

/// Replaces a negative sum's digits by zeros. A sum is negative exactly when its first non-zero
/// digit is negative. From that digit on the output is zero, and `ready` rises in the next cycle.
#[derive(LogicBlock)]
pub(crate) struct Relu {
    pub clk: Pin<In>,
    pub rst: Pin<In>,
    pub start: Pin<In>,
    pub z_start: Pin<In>,
    pub z: Bus<In>,
    pub rectified: Bus<Out>,
    pub ready: Pin<Out>,
    occupied: Window,
    /// This window is open until the first digit of the sum that started last. An abandoned sum can
    /// give a `z_start` before that, so `z_start` alone cannot tell whose digits these are.
    waiting: Window,
    /// Whether all digits so far were zero.
    undecided: Register,
    negative: Register,
    leading: Pin<Local>,
    turned_negative: Pin<Local>,
    silent: Pin<Local>,
    unused: Bus<Local>,
    /// A mask of the wire that is high only in a negative digit.
    sign: Constant<Word>,
}

impl Relu {
    /// Makes a ReLU for a sum whose first digit comes in cycle `latency`. `interval` must be longer
    /// than `latency`.
    pub fn new(radix: Radix, latency: usize, interval: usize) -> Self {
        Self::on_wires(radix.bits() + 1, radix.sign_wire().into(), latency, interval)
    }

    /// Makes a ReLU for digits in any code in which a negative digit has the wire of `sign_mask`
    /// high, and zero has all wires low.
    pub fn on_wires(wires: usize, sign_mask: u64, latency: usize, interval: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            start: Pin::default(),
            z_start: Pin::default(),
            z: Bus::new(wires),
            rectified: Bus::new(wires),
            ready: Pin::default(),
            occupied: Window::new(interval, true),
            waiting: Window::new(latency, false),
            undecided: Register::new(1).with_clear(true),
            negative: Register::new(1).with_clear(true),
            leading: Pin::default(),
            turned_negative: Pin::default(),
            silent: Pin::default(),
            unused: Bus::new(2),
            sign: constant(sign_mask),
        }
    }
}

impl Logic for Relu {
    #[hdl_gen]
    fn update(&mut self) {
        self.leading.next = self.z_start.val() | self.undecided.q.val().any();
        self.turned_negative.next = self.leading.val() & (self.z.val() & self.sign.val()).any();
        self.silent.next =
            self.turned_negative.val() | (self.negative.q.val().any() & !self.z_start.val());
        self.rectified.next = self.z.val() & -(!self.silent.val()).to_bits();

        self.waiting.clk.next = self.clk.val();
        self.waiting.rst.next = self.rst.val();
        self.waiting.start.next = self.start.val();
        self.occupied.clk.next = self.clk.val();
        self.occupied.rst.next = self.rst.val();
        self.occupied.start.next = self.start.val();
        self.occupied.stop.next =
            (self.turned_negative.val() & !self.waiting.running.val()).to_bits();
        self.ready.next = !self.occupied.running.val();
        self.unused.next =
            (self.waiting.open.val().to_bits() << 1) | self.occupied.open.val().to_bits();

        self.undecided.clk.next = self.clk.val();
        self.undecided.clear.next = self.rst.val().to_bits();
        self.undecided.d.next = (self.leading.val() & !self.z.val().any()).to_bits();
        self.negative.clk.next = self.clk.val();
        self.negative.clear.next = self.rst.val().to_bits();
        self.negative.d.next = self.silent.val().to_bits();
    }
}

part!(
    Relu, "relu", "Gives zeros for a negative sum, and then raises ready early.",
    inputs: [clk, rst, start, z_start, z],
    outputs: [rectified, ready],
    parts: [waiting, occupied, undecided, negative],
    size: |_| 0
);
