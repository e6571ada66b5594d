//! A UART with eight data bits, no parity and one stop bit.

use super::bit_time::BitTimer;
use super::counter::Counter;
use crate::rtl::hdl::prelude::*;
use crate::tools::board::protocol::IDLE_BITS;

/// Samples each bit in its middle. A bad stop bit is left to the frame's checksum.
#[derive(LogicBlock)]
pub(super) struct Receiver {
    pub clk: Pin<In>,
    pub rst: Pin<In>,
    pub rx: Pin<In>,
    pub limit: Bus<In>,
    /// High as a start bit begins.
    pub begins: Pin<Out>,
    pub early_level: Pin<Out>,
    /// High when `level` is a data bit.
    pub bit_valid: Pin<Out>,
    pub level: Pin<Out>,
    /// High once `data` has been complete for half a bit. It then stays for two more.
    pub received: Pin<Out>,
    pub data: Bus<Out>,
    /// High once the line has been silent for a long time.
    pub idle: Pin<Out>,
    timer: BitTimer,
    /// The count of the start bit and the data bits.
    position: Counter,
    silence: Counter,
    /// Two flip-flops against metastability, then as many as the timer lags behind an edge.
    line: Register,
    falling: Register,
    busy: Register,
    in_data: Register,
    sampling: Register,
    ending: Register,
    shifter: Register,
    false_start: Pin<Local>,
}

impl Receiver {
    pub fn new(limit_width: usize) -> Self {
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            rx: Pin::default(),
            limit: Bus::new(limit_width),
            begins: Pin::default(),
            early_level: Pin::default(),
            bit_valid: Pin::default(),
            level: Pin::default(),
            received: Pin::default(),
            data: Bus::new(8),
            idle: Pin::default(),
            timer: BitTimer::new(limit_width),
            position: Counter::new(9),
            silence: Counter::new(IDLE_BITS),
            line: Register::new(5),
            falling: Register::new(1),
            busy: Register::new(1).with_clear(true),
            in_data: Register::new(1),
            sampling: Register::new(1),
            ending: Register::new(1),
            shifter: Register::new(8).with_hold(true),
            false_start: Pin::default(),
        }
    }
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        self.early_level.next = self.line.q.val().get_bit(1);
        self.level.next = self.line.q.val().get_bit(4);
        self.begins.next = self.falling.q.val().any();
        self.bit_valid.next = self.sampling.q.val().any();
        self.received.next = self.ending.q.val().any();
        self.data.next = self.shifter.q.val();
        self.idle.next = self.silence.at_last.val();

        self.line.clk.next = self.clk.val();
        self.line.d.next = (self.line.q.val() << 1) | self.rx.val().to_bits();
        self.falling.clk.next = self.clk.val();
        self.falling.d.next =
            !self.busy.q.val() & (self.line.q.val() >> 3) & !(self.line.q.val() >> 2);
        self.timer.clk.next = self.clk.val();
        self.timer.restart.next = self.begins.val();
        self.timer.limit.next = self.limit.val();
        self.position.clk.next = self.clk.val();
        self.position.clear.next = !self.busy.q.val().any();
        self.position.step.next = self.timer.elapsed.val();
        self.silence.clk.next = self.clk.val();
        self.silence.clear.next = self.busy.q.val().any();
        self.silence.step.next = self.timer.elapsed.val();

        self.false_start.next =
            self.timer.halfway.val() & !self.in_data.q.val().any() & self.level.val();
        self.busy.clk.next = self.clk.val();
        self.busy.clear.next = self.rst.val().to_bits();
        self.busy.d.next = self.falling.q.val()
            | (self.busy.q.val() & (!self.received.val() & !self.false_start.val()).to_bits());
        self.in_data.clk.next = self.clk.val();
        self.in_data.d.next =
            self.busy.q.val() & (self.in_data.q.val() | self.timer.elapsed.val().to_bits());
        self.sampling.clk.next = self.clk.val();
        self.sampling.d.next = self.in_data.q.val() & self.timer.halfway.val().to_bits();
        self.ending.clk.next = self.clk.val();
        self.ending.d.next =
            self.busy.q.val() & (self.timer.elapsed.val() & self.position.at_last.val()).to_bits();
        self.shifter.clk.next = self.clk.val();
        self.shifter.hold.next = !self.sampling.q.val();
        self.shifter.d.next = (self.level.val().to_bits() << 7) | (self.shifter.q.val() >> 1);
    }
}

part!(
    Receiver, "receiver", "A UART's receiver.",
    inputs: [clk, rst, rx, limit],
    outputs: [begins, early_level, bit_valid, level, received, data, idle],
    parts: [timer, position, silence, line, falling, busy, in_data, sampling, ending, shifter],
    registered: true,
    size: |_| 0
);

/// Takes its data bit by bit, and leaves no gap between bytes.
#[derive(LogicBlock)]
pub(super) struct Transmitter {
    pub clk: Pin<In>,
    pub rst: Pin<In>,
    pub limit: Bus<In>,
    /// High while there is a byte to send.
    pub offered: Pin<In>,
    /// The data bit that goes out next.
    pub level: Pin<In>,
    pub tx: Pin<Out>,
    /// High when `level` has been taken.
    pub bit_sent: Pin<Out>,
    /// High as the stop bit begins. `offered` has until the end of that bit to follow.
    pub byte_sent: Pin<Out>,
    timer: BitTimer,
    position: Counter,
    /// The line inverted, so that it is idle from configuration on.
    space: Register,
    /// A copy of `space`, which can lie near the pin.
    driver: Register,
    /// Whether a data bit comes next, and not the stop bit.
    data_due: Register,
    stop_due: Register,
    sent: Register,
    ticks: Pin<Local>,
    starts: Pin<Local>,
    stops: Pin<Local>,
}

impl Transmitter {
    pub fn new(limit_width: usize) -> Self {
        let state = || Register::new(1).with_clear(true);
        Self {
            clk: Pin::default(),
            rst: Pin::default(),
            limit: Bus::new(limit_width),
            offered: Pin::default(),
            level: Pin::default(),
            tx: Pin::default(),
            bit_sent: Pin::default(),
            byte_sent: Pin::default(),
            timer: BitTimer::new(limit_width),
            position: Counter::new(8),
            space: state(),
            driver: Register::new(1),
            data_due: state(),
            stop_due: state(),
            sent: Register::new(2),
            ticks: Pin::default(),
            starts: Pin::default(),
            stops: Pin::default(),
        }
    }
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        self.tx.next = !self.driver.q.val().any();
        self.bit_sent.next = self.sent.q.val().get_bit(0);
        self.byte_sent.next = self.sent.q.val().get_bit(1);
        self.timer.clk.next = self.clk.val();
        self.timer.restart.next = self.rst.val();
        self.timer.limit.next = self.limit.val();
        self.position.clk.next = self.clk.val();
        self.position.clear.next = !self.data_due.q.val().any();
        self.position.step.next = self.bit_sent.val();

        self.ticks.next = self.timer.elapsed.val();
        self.starts.next = self.ticks.val()
            & self.offered.val()
            & !(self.data_due.q.val() | self.stop_due.q.val()).any();
        self.stops.next =
            self.ticks.val() & self.data_due.q.val().any() & self.position.at_last.val();
        self.space.clk.next = self.clk.val();
        self.space.clear.next = self.rst.val().to_bits();
        self.space.d.next = (self.starts.val()
            | (self.ticks.val() & self.data_due.q.val().any() & !self.level.val())
            | (!self.ticks.val() & self.space.q.val().any()))
        .to_bits();
        self.driver.clk.next = self.clk.val();
        self.driver.d.next = self.space.q.val();
        self.data_due.clk.next = self.clk.val();
        self.data_due.clear.next = self.rst.val().to_bits();
        self.data_due.d.next =
            (self.starts.val() | (self.data_due.q.val().any() & !self.stops.val())).to_bits();
        self.stop_due.clk.next = self.clk.val();
        self.stop_due.clear.next = self.rst.val().to_bits();
        self.stop_due.d.next =
            (self.stops.val() | (self.stop_due.q.val().any() & !self.ticks.val())).to_bits();
        self.sent.clk.next = self.clk.val();
        self.sent.d.next =
            ((self.stop_due.q.val() << 1) | self.data_due.q.val()) & -self.ticks.val().to_bits();
    }
}

part!(
    Transmitter, "transmitter", "A UART's transmitter.",
    inputs: [clk, rst, limit, offered, level],
    outputs: [tx, bit_sent, byte_sent],
    parts: [timer, position, space, driver, data_due, stop_due, sent],
    registered: true,
    size: |_| 0
);
