//! Sends a reply while its request is still arriving.

use super::counter::Counter;
use super::crc::Crc;
use crate::rtl::hdl::prelude::*;
use crate::tools::board::protocol::{CHECK_BYTES, REPLY, TRAILER_BYTES};

/// One field of a reply. It is active from `start` until all its bytes are sent.
#[derive(LogicBlock)]
struct Field {
    clk: Pin<In>,
    clear: Pin<In>,
    start: Pin<In>,
    byte_sent: Pin<In>,
    active: Pin<Out>,
    at_last: Pin<Out>,
    bytes: Counter,
    busy: Register,
}

impl Field {
    fn new(bytes: usize) -> Self {
        Self {
            clk: Pin::default(),
            clear: Pin::default(),
            start: Pin::default(),
            byte_sent: Pin::default(),
            active: Pin::default(),
            at_last: Pin::default(),
            bytes: Counter::new(bytes),
            busy: Register::new(1).with_clear(true),
        }
    }
}

impl Logic for Field {
    #[hdl_gen]
    fn update(&mut self) {
        self.active.next = self.busy.q.val().any();
        self.at_last.next = self.bytes.at_last.val();
        self.bytes.clk.next = self.clk.val();
        self.bytes.clear.next = !self.active.val();
        self.bytes.step.next = self.byte_sent.val();
        self.busy.clk.next = self.clk.val();
        self.busy.clear.next = self.clear.val().to_bits();
        self.busy.d.next = (self.start.val()
            | (self.active.val() & !(self.byte_sent.val() & self.at_last.val())))
        .to_bits();
    }
}

part!(
    Field, "field", "Is active while as many bytes are sent as its name says.",
    inputs: [clk, clear, start, byte_sent],
    outputs: [active, at_last],
    parts: [bytes, busy],
    registered: true,
    size: |part| part.bytes.length()
);

/// Controls a queue of bits outside it, which holds one result, the descriptor or the trailer.
///
/// An empty queue copies the design's outputs in every cycle, and stops after `result_ready`. So
/// its wide controls all come straight from flip-flops, although a result gives no warning.
#[derive(LogicBlock)]
pub(super) struct Framer {
    pub clk: Pin<In>,
    /// High during the reset and the self-test.
    pub mute: Pin<In>,
    pub opened: Pin<In>,
    pub identify: Pin<In>,
    pub result_ready: Pin<In>,
    pub closed: Pin<In>,
    /// The queue's first bit.
    pub queued: Pin<In>,
    pub bit_sent: Pin<In>,
    pub byte_sent: Pin<In>,
    pub offered: Pin<Out>,
    pub level: Pin<Out>,
    pub queue_moves: Pin<Out>,
    /// The queue's command: 0 shifts it, and 1, 2 and 3 load the result, the descriptor and the
    /// trailer.
    pub queue_source: Bus<Out>,
    marker: Field,
    result: Field,
    descriptor: Field,
    trailer: Field,
    check: Field,
    crc: Crc,
    /// A new request ends whatever is left of the last reply.
    restarting: Register,
    marker_due: Register,
    marker_bits: Register,
    trailer_due: Register,
    closing: Register,
    offering: Register,
    next_bit: Register,
    moving: Register,
    source: Register,
    filled: Pin<Local>,
    marker_byte: Constant<Word>,
}

impl Framer {
    pub fn new(result_bytes: usize, descriptor_bytes: usize) -> Self {
        Self {
            clk: Pin::default(),
            mute: Pin::default(),
            opened: Pin::default(),
            identify: Pin::default(),
            result_ready: Pin::default(),
            closed: Pin::default(),
            queued: Pin::default(),
            bit_sent: Pin::default(),
            byte_sent: Pin::default(),
            offered: Pin::default(),
            level: Pin::default(),
            queue_moves: Pin::default(),
            queue_source: Bus::new(2),
            marker: Field::new(1),
            result: Field::new(result_bytes),
            descriptor: Field::new(descriptor_bytes),
            trailer: Field::new(TRAILER_BYTES),
            check: Field::new(CHECK_BYTES),
            crc: Crc::default(),
            restarting: Register::new(1),
            marker_due: Register::new(2),
            marker_bits: Register::new(8),
            trailer_due: Register::new(1),
            closing: Register::new(1),
            offering: Register::new(1),
            next_bit: Register::new(1),
            moving: Register::new(1),
            source: Register::new(2),
            filled: Pin::default(),
            marker_byte: constant(u64::from(REPLY)),
        }
    }
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        self.offered.next = self.offering.q.val().any();
        self.level.next = self.next_bit.q.val().any();
        self.queue_moves.next = self.moving.q.val().any();
        self.queue_source.next = self.source.q.val();
        self.filled.next =
            self.result.active.val() | self.descriptor.active.val() | self.trailer.active.val();

        self.restarting.clk.next = self.clk.val();
        self.restarting.d.next = (self.mute.val() | self.opened.val()).to_bits();
        self.marker_due.clk.next = self.clk.val();
        self.marker_due.d.next = (self.marker_due.q.val() << 1) | self.opened.val().to_bits();
        self.trailer_due.clk.next = self.clk.val();
        self.trailer_due.d.next = (self.trailer_due.q.val() | self.closed.val().to_bits())
            & !(self.restarting.q.val() | self.closing.q.val());
        self.closing.clk.next = self.clk.val();
        self.closing.d.next =
            self.trailer_due.q.val() & !(self.filled.val().to_bits() | self.closing.q.val());

        self.marker.clk.next = self.clk.val();
        self.marker.clear.next = self.restarting.q.val().any();
        self.marker.start.next = self.marker_due.q.val().get_bit(1);
        self.marker.byte_sent.next = self.byte_sent.val();
        self.result.clk.next = self.clk.val();
        self.result.clear.next = self.restarting.q.val().any();
        self.result.start.next = self.result_ready.val();
        self.result.byte_sent.next = self.byte_sent.val();
        self.descriptor.clk.next = self.clk.val();
        self.descriptor.clear.next = self.restarting.q.val().any();
        self.descriptor.start.next = self.identify.val();
        self.descriptor.byte_sent.next = self.byte_sent.val();
        self.trailer.clk.next = self.clk.val();
        self.trailer.clear.next = self.restarting.q.val().any();
        self.trailer.start.next = self.closing.q.val().any();
        self.trailer.byte_sent.next = self.byte_sent.val();
        self.check.clk.next = self.clk.val();
        self.check.clear.next = self.restarting.q.val().any();
        self.check.start.next = self.trailer.at_last.val() & self.byte_sent.val();
        self.check.byte_sent.next = self.byte_sent.val();

        self.moving.clk.next = self.clk.val();
        self.moving.d.next = (!self.result_ready.val()).to_bits();
        if self.filled.val() {
            self.moving.d.next = self.bit_sent.val().to_bits();
        }
        self.source.clk.next = self.clk.val();
        self.source.d.next = ((self.identify.val().to_bits() | self.closing.q.val()) << 1)
            | (!self.filled.val() & !self.identify.val()).to_bits();

        self.marker_bits.clk.next = self.clk.val();
        self.marker_bits.d.next = (self.marker_byte.val() & -(!self.marker.active.val()).to_bits())
            | (-self.marker.active.val().to_bits()
                & (((self.marker_bits.q.val() >> 1) & -self.bit_sent.val().to_bits())
                    | (self.marker_bits.q.val() & -(!self.bit_sent.val()).to_bits())));
        self.crc.clk.next = self.clk.val();
        self.crc.clear.next = self.marker.active.val();
        self.crc.step.next = self.bit_sent.val();
        self.crc.level.next = self.level.val();

        self.offering.clk.next = self.clk.val();
        self.offering.d.next =
            (self.marker.active.val() | self.filled.val() | self.check.active.val()).to_bits();
        self.next_bit.clk.next = self.clk.val();
        self.next_bit.d.next = self.queued.val().to_bits();
        if self.marker.active.val() {
            self.next_bit.d.next = self.marker_bits.q.val();
        } else if self.check.active.val() {
            self.next_bit.d.next = self.crc.low_bit.val().to_bits();
        }
    }
}

part!(
    Framer, "framer", "Sends a reply while its request is still arriving.",
    inputs: [clk, mute, opened, identify, result_ready, closed, queued, bit_sent, byte_sent],
    outputs: [offered, level, queue_moves, queue_source],
    parts: [
        marker, result, descriptor, trailer, check, crc, restarting, marker_due, marker_bits,
        trailer_due, closing, offering, next_bit, moving, source
    ],
    registered: true,
    size: |_| 0
);
