//! The reset after power-up, from the button, and while the PLL has no lock.

use super::counter::Counter;
use crate::rtl::hdl::prelude::*;

/// Holds `reset` until the clock has been locked, and the button released, for some cycles.
#[derive(LogicBlock)]
pub(super) struct PowerOnReset {
    pub clk: Pin<In>,
    pub pressed: Pin<In>,
    pub locked: Pin<In>,
    pub reset: Pin<Out>,
    delay: Counter,
    /// This register starts at zero, which clears the others.
    synchroniser: Register,
    released: Register,
    /// The reset goes far, so it has a flip-flop to itself.
    driver: Register,
    calm: Pin<Local>,
}

impl PowerOnReset {
    pub fn new(cycles: usize) -> Self {
        Self {
            clk: Pin::default(),
            pressed: Pin::default(),
            locked: Pin::default(),
            reset: Pin::default(),
            delay: Counter::of_cycles(cycles),
            synchroniser: Register::new(2).starting_at_zero(),
            released: Register::new(1).starting_at_zero(),
            driver: Register::new(1),
            calm: Pin::default(),
        }
    }
}

impl Logic for PowerOnReset {
    #[hdl_gen]
    fn update(&mut self) {
        self.synchroniser.clk.next = self.clk.val();
        self.synchroniser.d.next =
            (self.synchroniser.q.val() << 1) | (self.locked.val() & !self.pressed.val()).to_bits();
        self.calm.next = self.synchroniser.q.val().get_bit(1);
        self.delay.clk.next = self.clk.val();
        self.delay.clear.next = !self.calm.val();
        self.delay.step.next = true;
        self.released.clk.next = self.clk.val();
        self.released.d.next =
            (self.calm.val() & (self.released.q.val().any() | self.delay.at_last.val())).to_bits();
        self.driver.clk.next = self.clk.val();
        self.driver.d.next = !self.released.q.val();
        self.reset.next = self.driver.q.val().any();
    }
}

part!(
    PowerOnReset, "power_on", "Holds the reset until the clock is steady and the button released.",
    inputs: [clk, pressed, locked],
    outputs: [reset],
    parts: [delay, synchroniser, released, driver],
    registered: true
);
