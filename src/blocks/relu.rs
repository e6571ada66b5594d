//! max(0, z) on a digit stream, and the early start that it allows.

use super::Window;
use crate::hdl::prelude::*;

/// A sum is negative exactly when its first non-zero digit is -1. From that digit on the output
/// is zero, and `ready` rises in the next cycle.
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
    /// Whether all digits so far were zero.
    undecided: Register,
    negative: Register,
    /// Whether the digits on `z` belong to a sum before the one last started.
    stale: Register,
    leading: Pin<Local>,
    turned_negative: Pin<Local>,
    silent: Pin<Local>,
    old: Pin<Local>,
}

impl Relu {
    /// `interval` must be longer than the wait for the first digit.
    pub fn new(interval: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            start: Pin::default(),
            z_start: Pin::default(),
            z: Bus::new(2),
            rectified: Bus::new(2),
            ready: Pin::default(),
            occupied: Window::new(interval, true),
            undecided: Register::new(1).with_clear(true),
            negative: Register::new(1).with_clear(true),
            stale: Register::new(1).with_clear(true),
            leading: Pin::default(),
            turned_negative: Pin::default(),
            silent: Pin::default(),
            old: Pin::default(),
        }
    }
}

impl Logic for Relu {
    #[hdl_gen]
    fn update(&mut self) {
        self.leading.next = self.z_start.val() | self.undecided.q.val().any();
        self.turned_negative.next = self.leading.val() & self.z.val().get_bit(0);
        self.silent.next =
            self.turned_negative.val() | (self.negative.q.val().any() & !self.z_start.val());
        self.old.next = self.stale.q.val().any() & !self.z_start.val();
        self.rectified.next = self.z.val() & -(!self.silent.val()).to_bits();

        self.occupied.clk.next = self.clk.val();
        self.occupied.rst.next = self.rst.val();
        self.occupied.start.next = self.start.val();
        self.occupied.stop.next = (self.turned_negative.val() & !self.old.val()).to_bits();
        self.ready.next = !self.occupied.running.val();

        self.undecided.clk.next = self.clk.val();
        self.undecided.clear.next = self.rst.val().to_bits();
        self.undecided.d.next = (self.leading.val() & !self.z.val().any()).to_bits();
        self.negative.clk.next = self.clk.val();
        self.negative.clear.next = self.rst.val().to_bits();
        self.negative.d.next = self.silent.val().to_bits();
        self.stale.clk.next = self.clk.val();
        self.stale.clear.next = self.rst.val().to_bits();
        self.stale.d.next = (self.start.val() | self.old.val()).to_bits();
    }
}

part!(
    Relu, "relu",
    inputs: [clk, rst, start, z_start, z],
    outputs: [rectified, ready],
    parts: [occupied, undecided, negative, stale]
);
