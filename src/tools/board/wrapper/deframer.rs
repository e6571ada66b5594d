//! Follows a request, byte by byte.

use super::counter::Counter;
use super::crc::Crc;
use crate::rtl::hdl::prelude::*;
use crate::tools::board::protocol::{CHECK_BYTES, REQUEST};

/// Bytes are many cycles apart, so each comparison has a flip-flop and is ready before it is needed.
#[derive(LogicBlock)]
pub(super) struct Deframer {
    pub clk: Pin<In>,
    /// High during the reset and the self-test.
    pub deaf: Pin<In>,
    pub bit_valid: Pin<In>,
    pub level: Pin<In>,
    pub received: Pin<In>,
    pub data: Bus<In>,
    pub idle: Pin<In>,
    /// High while no request is under way.
    pub hunting: Pin<Out>,
    pub opened: Pin<Out>,
    pub identify: Pin<Out>,
    pub operand_byte: Pin<Out>,
    /// High with the last `operand_byte` of a record.
    pub record_done: Pin<Out>,
    pub closed: Pin<Out>,
    pub sequence_number: Bus<Out>,
    /// Whether the last request's checksum was right.
    pub intact: Pin<Out>,
    in_record: Counter,
    in_check: Counter,
    crc: Crc,
    /// One flag for each field that can come next. From bit 0: the sequence number, the count, a
    /// record, the check.
    expecting: Register,
    /// A copy of `expecting`, for one cycle after a byte.
    took: Register,
    /// Four flags, from bit 0: no request is under way, `data` is the marker, `data` is zero, the
    /// record is the last.
    facts: Register,
    /// Four pulses, from bit 0: a request opened, it asks for the descriptor, a record ended, the
    /// request closed.
    events: Register,
    dropping: Register,
    number: Register,
    records_left: Register,
    one_fewer: Register,
    counting: Register,
    spoiled: Register,
    no_records: Pin<Local>,
    records_over: Pin<Local>,
    request: Constant<Word>,
}

impl Deframer {
    pub fn new(record_bytes: usize) -> Self {
        Self {
            clk: Pin::default(),
            deaf: Pin::default(),
            bit_valid: Pin::default(),
            level: Pin::default(),
            received: Pin::default(),
            data: Bus::new(8),
            idle: Pin::default(),
            hunting: Pin::default(),
            opened: Pin::default(),
            identify: Pin::default(),
            operand_byte: Pin::default(),
            record_done: Pin::default(),
            closed: Pin::default(),
            sequence_number: Bus::new(8),
            intact: Pin::default(),
            in_record: Counter::new(record_bytes),
            in_check: Counter::new(CHECK_BYTES),
            crc: Crc::default(),
            expecting: Register::new(4).with_clear(true),
            took: Register::new(4),
            facts: Register::new(4),
            events: Register::new(4),
            dropping: Register::new(1),
            number: Register::new(8).with_hold(true),
            records_left: Register::new(8).with_hold(true),
            one_fewer: Register::new(8),
            counting: Register::new(1),
            spoiled: Register::new(1),
            no_records: Pin::default(),
            records_over: Pin::default(),
            request: constant(u64::from(REQUEST)),
        }
    }
}

impl Logic for Deframer {
    #[hdl_gen]
    fn update(&mut self) {
        self.hunting.next = self.facts.q.val().get_bit(0);
        self.opened.next = self.events.q.val().get_bit(0);
        self.identify.next = self.events.q.val().get_bit(1);
        self.closed.next = self.events.q.val().get_bit(3);
        self.operand_byte.next = self.took.q.val().get_bit(2);
        self.record_done.next = self.operand_byte.val() & self.in_record.at_last.val();
        self.sequence_number.next = self.number.q.val();
        self.intact.next = !self.spoiled.q.val().any();
        self.no_records.next = self.took.q.val().get_bit(1) & self.facts.q.val().get_bit(2);
        self.records_over.next = self.events.q.val().get_bit(2) & self.facts.q.val().get_bit(3);

        self.took.clk.next = self.clk.val();
        self.took.d.next = self.expecting.q.val() & -self.received.val().to_bits();
        self.facts.clk.next = self.clk.val();
        self.facts.d.next = (!self.expecting.q.val().any()).to_bits()
            | ((self.data.val() == self.request.val()).to_bits() << 1)
            | ((!self.data.val().any()).to_bits() << 2)
            | ((self.records_left.q.val() == 1).to_bits() << 3);
        self.events.clk.next = self.clk.val();
        self.events.d.next =
            (self.received.val() & self.hunting.val() & self.facts.q.val().get_bit(1)).to_bits()
                | (self.no_records.val().to_bits() << 1)
                | (self.record_done.val().to_bits() << 2)
                | ((self.took.q.val().get_bit(3) & self.in_check.at_last.val()).to_bits() << 3);

        self.dropping.clk.next = self.clk.val();
        self.dropping.d.next = (self.deaf.val() | self.idle.val() | self.closed.val()).to_bits();
        self.expecting.clk.next = self.clk.val();
        self.expecting.clear.next = self.dropping.q.val();
        // The first two fields have one byte each. The records end by their count.
        self.expecting.d.next = (self.expecting.q.val()
            & !((self.took.q.val() & 3) | (self.records_over.val().to_bits() << 2)))
            | self.opened.val().to_bits()
            | ((self.took.q.val() & 1) << 1)
            | ((self.took.q.val().get_bit(1) & !self.no_records.val()).to_bits() << 2)
            | ((self.no_records.val() | self.records_over.val()).to_bits() << 3);

        self.number.clk.next = self.clk.val();
        self.number.hold.next = !self.took.q.val();
        self.number.d.next = self.data.val();
        self.one_fewer.clk.next = self.clk.val();
        self.one_fewer.d.next = self.records_left.q.val() - 1;
        self.counting.clk.next = self.clk.val();
        self.counting.d.next = ((self.received.val() & self.expecting.q.val().get_bit(1))
            | self.record_done.val())
        .to_bits();
        self.records_left.clk.next = self.clk.val();
        self.records_left.hold.next = !self.counting.q.val();
        self.records_left.d.next = self.one_fewer.q.val();
        if self.expecting.q.val().get_bit(1) {
            self.records_left.d.next = self.data.val();
        }
        self.in_record.clk.next = self.clk.val();
        self.in_record.clear.next = self.hunting.val();
        self.in_record.step.next = self.operand_byte.val();
        self.in_check.clk.next = self.clk.val();
        self.in_check.clear.next = self.hunting.val();
        self.in_check.step.next = self.took.q.val().get_bit(3);

        self.crc.clk.next = self.clk.val();
        self.crc.clear.next = self.hunting.val();
        self.crc.step.next = self.bit_valid.val();
        self.crc.level.next = self.level.val();
        self.spoiled.clk.next = self.clk.val();
        self.spoiled.d.next = (!self.opened.val()
            & (!self.intact.val() | (self.expecting.q.val().get_bit(3) & self.crc.differed.val())))
        .to_bits();
    }
}

part!(
    Deframer, "deframer", "Follows a request, byte by byte.",
    inputs: [clk, deaf, bit_valid, level, received, data, idle],
    outputs: [
        hunting, opened, identify, operand_byte, record_done, closed, sequence_number, intact
    ],
    parts: [
        in_record, in_check, crc, expecting, took, facts, events, dropping, number, records_left,
        one_fewer, counting, spoiled
    ],
    registered: true,
    size: |_| 0
);
