//! The bytes between host and board. docs/protocol.md describes them.

pub(super) const VERSION: u8 = 1;
pub(super) const REQUEST: u8 = 0xA5;
pub(super) const REPLY: u8 = 0x5A;
pub(super) const BAUD: u32 = 115_200;
/// With this many cycles a bit, the baud rate is within 1.25 %, and any single operator ends within
/// one byte's time.
pub(super) const FEWEST_CLOCKS_PER_BIT: usize = 40;
/// A byte lasts at least this many cycles on any board, even on an oscillator that runs slow.
pub(super) const FEWEST_CLOCKS_PER_BYTE: usize = 7 * FEWEST_CLOCKS_PER_BIT;
/// With this bit in its sequence number, a request for the descriptor leaves the delays of a design
/// with parameters as they are.
pub(super) const KEEP_DELAYS_BIT: usize = 7;
pub(super) const DESCRIPTOR_BYTES: usize = 9;
/// A trailer holds the sequence number, the status and the design's fingerprint.
pub(super) const TRAILER_BYTES: usize = 6;
pub(super) const CHECK_BYTES: usize = 4;
pub(super) const STATUS_REQUEST_INTACT: u8 = 1;
pub(super) const STATUS_SELF_TEST_PASSED: u8 = 2;
/// After this many bit times of silence, the board drops an unfinished request.
pub(super) const IDLE_BITS: usize = 2048;

/// Returns the CRC-32 without the final inversion, so that a frame with its check leaves zero.
pub(super) fn checksum(bytes: &[u8]) -> u32 {
    !crc32fast::hash(bytes)
}
