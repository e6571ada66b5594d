//! The serial line: requests in, replies out.

use super::adapter::Feed;
use super::bit_time::{BEYOND_LIMIT, BitMeter};
use super::deframer::Deframer;
use super::framer::Framer;
use super::queue;
use super::self_test::Verdict;
use super::uart::{Receiver, Transmitter};
use crate::number::ceil_log2;
use crate::rtl::hdl::{Builder, Wire};
use crate::tools::board::protocol;

/// The length of a bit.
#[derive(Clone, Copy)]
pub(in crate::tools::board) struct BitTime {
    pub cycles: usize,
    /// Whether `cycles` is only roughly right, so that the board must measure it.
    pub measured: bool,
}

impl BitTime {
    /// Returns the cycles that a byte takes at the least, with the clock slow and the host fast.
    pub fn shortest_byte(self) -> usize {
        self.cycles * if self.measured { 7 } else { 9 }
    }
}

/// What the line tells the host.
pub(super) struct Answers<'a> {
    pub descriptor: &'a [u8],
    pub test: &'a Verdict,
    pub done: &'a Wire,
    pub result: &'a Wire,
    /// A pulse once the request has closed and its last `done` has come.
    pub answered: &'a Wire,
}

/// What the line tells the design. All but `sequence` and `is_sending` are pulses.
pub(super) struct Requests {
    pub feed: Feed,
    pub opened: Wire,
    /// The host asks for the descriptor.
    pub identify: Wire,
    pub closed: Wire,
    pub sequence: Wire,
    /// High while the line is busy, so that a new result would be lost.
    pub is_sending: Wire,
}

/// Places both directions of the line, and adds the output `tx`. `record_bytes` has the bytes of an
/// operation and of a result.
pub(super) fn place(
    b: &mut Builder,
    bit_time: BitTime,
    record_bytes: [usize; 2],
    rx: &Wire,
    answers: &Answers,
) -> Requests {
    let Answers { descriptor, test, done, result, answered } = *answers;
    let BitTime { cycles, measured } = bit_time;
    let width = ceil_log2(if measured { cycles * 3 / 2 } else { cycles });
    let limit = b.pending("limit", width);
    let [begins, early_level, bit_in, level_in, received, byte, idle] =
        b.place("receiver", Receiver::new(width), &[rx, &limit]);
    let inputs = [&test.running, &bit_in, &level_in, &received, &byte, &idle];
    let [hunting, opened, identify, shift, complete, closed, sequence, intact] =
        b.place("deframer", Deframer::new(record_bytes[0]), &inputs);
    let [known_limit] = if measured {
        b.place("meter", BitMeter::new(width), &[&hunting, &begins, &early_level])
    } else {
        [Wire::constant(cycles - BEYOND_LIMIT, width)]
    };
    b.drive(&limit, &known_limit);

    let (first, sent) = (b.pending("first_queued", 1), b.pending("sent", 2));
    let (bit_sent, byte_sent) = (sent.bit(0), sent.bit(1));
    let inputs = [&test.running, &opened, &identify, done, answered, &first, &bit_sent, &byte_sent];
    let [offered, level_out, moves, source] =
        b.place("framer", Framer::new(record_bytes[1], descriptor.len()), &inputs);
    let [tx, bit_sent, byte_sent] =
        b.place("transmitter", Transmitter::new(width), &[&limit, &offered, &level_out]);
    b.drive(&sent, &Wire::join([&byte_sent, &bit_sent]));

    let status = Wire::join([&test.passed, &intact]).low(8);
    let fingerprint = bytes(&protocol::checksum(descriptor).to_le_bytes());
    let trailer = Wire::join([&fingerprint, &status, &sequence]);
    let queued = queue::place(b, &moves, &source, [result, &bytes(descriptor), &trailer]);
    b.drive(&first, &queued);
    b.output("tx", &tx);
    let feed = Feed { byte, shift, complete };
    Requests { feed, opened, identify, closed, sequence, is_sending: offered }
}

fn bytes(bytes: &[u8]) -> Wire {
    bytes.iter().map(|&byte| Wire::constant(u64::from(byte), 8)).collect()
}
