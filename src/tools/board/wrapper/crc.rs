//! CRC-32, one bit at a time as the UART shifts them.

use crate::rtl::hdl::prelude::*;

pub(super) const POLYNOMIAL: u32 = 0xEDB8_8320;

/// When this register is fed its own low bits, it shifts them out unchanged. That both sends a check
/// and tests one. Each bit takes two cycles.
#[derive(LogicBlock)]
pub(super) struct Crc {
    pub clk: Pin<In>,
    pub clear: Pin<In>,
    pub step: Pin<In>,
    pub level: Pin<In>,
    pub low_bit: Pin<Out>,
    /// High in the cycle after a `step` in which `level` differed from `low_bit`.
    pub differed: Pin<Out>,
    changing: Register,
    clearing: Register,
    feedback: Register,
    value: Register,
    polynomial: Constant<Word>,
}

impl Default for Crc {
    fn default() -> Self {
        Self {
            clk: Pin::default(),
            clear: Pin::default(),
            step: Pin::default(),
            level: Pin::default(),
            low_bit: Pin::default(),
            differed: Pin::default(),
            changing: Register::new(1),
            clearing: Register::new(1),
            feedback: Register::new(1),
            value: Register::new(32).with_hold(true),
            polynomial: constant(u64::from(POLYNOMIAL)),
        }
    }
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        self.low_bit.next = self.value.q.val().get_bit(0);
        self.differed.next = self.feedback.q.val().any();
        self.changing.clk.next = self.clk.val();
        self.changing.d.next = (self.step.val() | self.clear.val()).to_bits();
        self.clearing.clk.next = self.clk.val();
        self.clearing.d.next = self.clear.val().to_bits();
        self.feedback.clk.next = self.clk.val();
        self.feedback.d.next =
            (self.step.val() & (self.low_bit.val() ^ self.level.val())).to_bits();
        self.value.clk.next = self.clk.val();
        self.value.hold.next = !self.changing.q.val();
        self.value.d.next = -self.clearing.q.val().any().to_bits()
            | ((self.value.q.val() >> 1)
                ^ (self.polynomial.val() & -self.differed.val().to_bits()));
    }
}

part!(
    Crc, "crc", "CRC-32, one bit at a time.",
    inputs: [clk, clear, step, level],
    outputs: [low_bit, differed],
    parts: [changing, clearing, feedback, value],
    registered: true
);
