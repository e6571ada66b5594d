//! The control of a machine: it wakes from a reset, waits for a sample, and steps through the rows.

use crate::rtl::hdl::prelude::*;

/// One flip-flop stands for each state. With all of them low, the machine is idle.
///
/// ```text
/// rst -> settling -> sweeping -> wiping alone -> idle -> running -> closing -> last -> idle
/// ```
///
/// `wiping` follows `sweeping` by a cycle, as an address follows the base. `running` stays high
/// through `closing` and `last`.
#[derive(LogicBlock)]
pub(super) struct Sequencer {
    clk: Pin<In>,
    rst: Pin<In>,
    start: Pin<In>,
    /// The program raises this three cycles before the results are due.
    ending: Pin<In>,
    /// High while the base is at its last address.
    is_swept: Pin<In>,
    row: Bus<Out>,
    is_idle: Pin<Out>,
    is_wiping: Pin<Out>,
    /// High in the cycles after which the base must be one higher.
    steps_base: Pin<Out>,
    is_done: Pin<Out>,
    will_run: Pin<Local>,
    settling: Register,
    sweeping: Register,
    wiping: Register,
    running: Register,
    closing: Register,
    last: Register,
    done: Register,
    occupied: Register,
    counter: Register,
}

impl Sequencer {
    pub fn new(row_bits: usize) -> Self {
        let state = || Register::new(1).with_clear(true);
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            start: Pin::default(),
            ending: Pin::default(),
            is_swept: Pin::default(),
            row: Bus::new(row_bits),
            is_idle: Pin::default(),
            is_wiping: Pin::default(),
            steps_base: Pin::default(),
            is_done: Pin::default(),
            will_run: Pin::default(),
            settling: Register::new(1),
            sweeping: state(),
            wiping: state(),
            running: state(),
            closing: state(),
            last: state(),
            done: state(),
            occupied: Register::new(1),
            counter: Register::new(row_bits).with_clear(true),
        }
    }
}

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        self.row.next = self.counter.q.val();
        self.is_idle.next = !self.occupied.q.val().any();
        self.is_wiping.next = self.wiping.q.val().any();
        self.steps_base.next = self.sweeping.q.val().any() | self.closing.q.val().any();
        self.is_done.next = self.done.q.val().any();

        // After a reset, the program takes a cycle to reach its idle row. The base then sweeps once
        // round the RAM, and each word is wiped a cycle later.
        self.settling.d.next = self.rst.val().to_bits();
        self.sweeping.d.next = self.settling.q.val();
        if self.sweeping.q.val().any() {
            self.sweeping.d.next = (!self.is_swept.val()).to_bits();
        }
        self.wiping.d.next = self.sweeping.q.val();

        // A start runs the program, which announces its own end.
        self.will_run.next = self.start.val();
        if self.running.q.val().any() {
            self.will_run.next = !self.last.q.val().any();
        }
        self.running.d.next = self.will_run.val().to_bits();
        self.closing.d.next = self.running.q.val() & self.ending.val().to_bits();
        self.last.d.next = self.closing.q.val();
        self.done.d.next = self.last.q.val();
        self.counter.d.next = self.counter.q.val() + 1;
        self.counter.clear.next = (self.rst.val() | !self.will_run.val()).to_bits();

        // The machine is idle in the next cycle unless it will be in one of those states.
        self.occupied.d.next = self.rst.val().to_bits()
            | self.settling.q.val()
            | self.sweeping.q.val()
            | self.will_run.val().to_bits();

        self.settling.clk.next = self.clk.val();
        self.sweeping.clk.next = self.clk.val();
        self.wiping.clk.next = self.clk.val();
        self.running.clk.next = self.clk.val();
        self.closing.clk.next = self.clk.val();
        self.last.clk.next = self.clk.val();
        self.done.clk.next = self.clk.val();
        self.occupied.clk.next = self.clk.val();
        self.counter.clk.next = self.clk.val();
        self.sweeping.clear.next = self.rst.val().to_bits();
        self.wiping.clear.next = self.rst.val().to_bits();
        self.running.clear.next = self.rst.val().to_bits();
        self.closing.clear.next = self.rst.val().to_bits();
        self.last.clear.next = self.rst.val().to_bits();
        self.done.clear.next = self.rst.val().to_bits();
    }
}

part!(
    Sequencer, "sequencer", "Wipes the RAM after a reset, and steps through the program for each sample.",
    inputs: [clk, rst, start, ending, is_swept],
    outputs: [row, is_idle, is_wiping, steps_base, is_done],
    parts: [settling, sweeping, wiping, running, closing, last, done, occupied, counter],
    registered: true
);
