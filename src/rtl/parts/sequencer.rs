//! The control of the digit-serial designs.

use crate::rtl::hdl::prelude::*;

/// Holds `open` high for a fixed number of cycles, from the cycle of `start` on. A new start begins
/// the count again.
#[derive(LogicBlock)]
pub(crate) struct Window {
    pub clk: Pin<In>,
    pub start: Pin<In>,
    /// Closes the window after this cycle, unless `start` is high too.
    pub stop: Bus<In>,
    pub rst: Pin<In>,
    pub open: Pin<Out>,
    /// High like `open`, but only from the cycle after the start, so it comes straight from a
    /// register.
    pub running: Pin<Out>,
    /// The counter is a shift register with feedback, which needs one gate in all, where an adder
    /// needs one for each bit.
    count: Register,
    busy: Register,
    taps: Constant<Word>,
    last: Constant<Word>,
    several_cycles: Constant<Word>,
    _cycles: usize,
}

/// Returns the width, taps and final state of the smallest shift register with feedback that goes
/// through `states` distinct states.
pub(crate) fn counter(states: usize) -> (usize, u64, u64) {
    let attempt = |(width, taps): (usize, u64)| {
        let successor = |state: &u64| {
            Some(
                (state << 1 | u64::from((state & taps).count_ones().is_multiple_of(2)))
                    & ((1 << width) - 1),
            )
        };
        let sequence: Vec<u64> =
            std::iter::successors(Some(0), successor).take(states.max(1)).collect();
        let (last, earlier) = sequence.split_last()?;
        (!earlier.contains(last)).then_some((width, taps, *last))
    };
    let mut candidates = (2..32)
        .flat_map(|width| (0..width - 1).map(move |tap| (width, 1 << (width - 1) | 1 << tap)));
    candidates.find_map(attempt).expect("31 bits count further than any design")
}

impl Window {
    pub fn new(cycles: usize, stoppable: bool) -> Self {
        let (width, taps, last) = counter(cycles - 1);
        Self {
            clk: Pin::default(),
            start: Pin::default(),
            stop: Bus::optional(stoppable),
            rst: Pin::default(),
            open: Pin::default(),
            running: Pin::default(),
            count: Register::new(width).with_clear(true),
            busy: Register::new(1).with_clear(true),
            taps: constant(taps),
            last: constant(last),
            several_cycles: constant(u64::from(cycles > 1)),
            _cycles: cycles,
        }
    }
}

impl Logic for Window {
    #[hdl_gen]
    fn update(&mut self) {
        self.running.next = self.busy.q.val().any();
        self.open.next = self.start.val() | self.running.val();

        self.count.clk.next = self.clk.val();
        self.count.clear.next = self.start.val().to_bits();
        self.count.d.next =
            (self.count.q.val() << 1) | (!(self.count.q.val() & self.taps.val()).xor()).to_bits();

        self.busy.clk.next = self.clk.val();
        self.busy.clear.next = self.rst.val().to_bits();
        self.busy.d.next = (self.start.val().to_bits() & self.several_cycles.val())
            | (self.running.val()
                & !self.stop.val().any()
                & (self.count.q.val() != self.last.val()))
            .to_bits();
    }
}

part!(
    Window, "window", "Stays open for as many cycles as its name says, from each start.",
    inputs: [clk, start, stop, rst],
    outputs: [open, running],
    parts: [count, busy],
    size: |part| part._cycles
);

/// Tells a reused stage in which steps to select a digit, and marks the first digit.
#[derive(LogicBlock)]
pub(crate) struct Sequencer {
    pub clk: Pin<In>,
    pub rst: Pin<In>,
    pub start: Pin<In>,
    pub mute: Pin<Out>,
    pub z_start: Pin<Out>,
    /// A one-hot count of the initial steps and of the first step that selects a digit.
    phase: Register,
    selecting: Window,
    marker: Register,
    unused: Pin<Local>,
    last_initial: Constant<Word>,
}

impl Sequencer {
    pub fn new(delay: usize, digits: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            start: Pin::default(),
            mute: Pin::default(),
            z_start: Pin::default(),
            phase: Register::new(delay).with_clear(true),
            // This window opens a step early, so that its `running` covers the steps that select.
            selecting: Window::new(digits + 1, false),
            marker: Register::new(1).with_clear(true),
            unused: Pin::default(),
            last_initial: constant(delay - 2),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        // A start abandons the operation under way, wherever that has got to.
        self.phase.clk.next = self.clk.val();
        self.phase.clear.next = self.rst.val().to_bits();
        self.phase.d.next = self.phase.q.val() << 1;
        if self.start.val() {
            self.phase.d.next = 1.into();
        }

        self.selecting.clk.next = self.clk.val();
        self.selecting.rst.next = self.rst.val() | self.start.val();
        self.selecting.start.next = self.phase.q.val().get_bit(self.last_initial.val());
        self.mute.next = self.start.val() | !self.selecting.running.val();
        self.unused.next = self.selecting.open.val();

        self.marker.clk.next = self.clk.val();
        self.marker.clear.next = (self.rst.val() | self.start.val()).to_bits();
        self.marker.d.next = (self.phase.q.val() >> self.last_initial.val()) >> 1;
        self.z_start.next = self.marker.q.val().any();
    }
}

part!(
    Sequencer, "sequencer",
    "Mutes digit selection outside the steps that select, and marks the first digit.",
    inputs: [clk, rst, start],
    outputs: [mute, z_start],
    parts: [phase, selecting, marker],
    size: |part| part.selecting._cycles - 1
);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rtl::hdl::Parts;

    #[test]
    fn a_window_stays_open_for_its_length() {
        for cycles in 1..300 {
            let mut window = Window::new(cycles, false);
            for cycle in 0..2 * cycles + 5 {
                window.start.next = cycle == 0;
                window.evaluate();
                assert_eq!(window.open.val(), cycle < cycles, "cycle {cycle} of {cycles}");
                window.tick();
            }
        }
    }
}
