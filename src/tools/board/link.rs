//! The host's side of the protocol. A reply counts only if every check on it holds.

use super::protocol::*;
use crate::error::{Error, Result};
use std::io;

const ATTEMPTS: usize = 6;
/// A batch of so many bytes fits any serial driver's buffers, and is quick to repeat.
pub(super) const BATCH_BYTES: usize = 1024;
/// Where a line never falls silent, this much is thrown away before trying again all the same.
const MOST_NOISE: usize = 4 * BATCH_BYTES;

/// A serial line.
pub(crate) trait Line {
    fn name(&self) -> &str;
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;
    /// Returns the next byte, or `None` after a silence that is longer than the board's own time-out.
    fn receive(&mut self) -> io::Result<Option<u8>>;
}

pub(super) struct Link<L> {
    pub line: L,
    sequence: u8,
    /// The CRC of the loaded design's descriptor.
    fingerprint: Option<u32>,
    /// Whether a request may be sent again. A delay would take its samples twice.
    pub repeats: bool,
}

/// The body of a good reply, or what was wrong.
pub(super) type Attempt = std::result::Result<Vec<u8>, &'static str>;

impl<L: Line> Link<L> {
    /// Opens the link, and returns it with the board's descriptor. Asking for that clears a
    /// datapath's delays.
    pub fn open(line: L) -> Result<(Self, Vec<u8>)> {
        let mut link = Self { line, sequence: 0, fingerprint: None, repeats: true };
        let descriptor = link.persist(|link, _| link.attempt(0, &[], DESCRIPTOR_BYTES))?;
        if descriptor[0] != VERSION {
            return Err(link.problem(format!(
                "the board speaks version {} of the protocol, and this program version \
                 {VERSION}; flash it again",
                descriptor[0]
            )));
        }
        link.fingerprint = Some(checksum(&descriptor));
        Ok((link, descriptor))
    }

    pub fn problem(&self, what: impl std::fmt::Display) -> Error {
        Error::Hardware(format!("{}: {what}", self.line.name()))
    }

    pub fn holds(&self, what: String) -> Error {
        self.problem(format!("the board holds {what}; load yours with `online-arith flash`"))
    }

    /// Tries once to write every element of the parameters, given their records. `record_bytes` has
    /// the bytes of a record and of its answer.
    pub fn load(
        &mut self,
        elements: &[u8],
        [request_bytes, result_bytes]: [usize; 2],
        keeps_delays: bool,
    ) -> Result<Attempt> {
        let flag = 1 << KEEP_DELAYS_BIT;
        let sequence = self.sequence.wrapping_add(1) & !flag | if keeps_delays { flag } else { 0 };
        let mut outcome = self.request(sequence, 0, &[], DESCRIPTOR_BYTES)?;
        let most = (BATCH_BYTES / request_bytes).clamp(1, u8::MAX.into());
        for batch in elements.chunks(most * request_bytes) {
            if outcome.is_err() {
                break;
            }
            let count = batch.len() / request_bytes;
            outcome = self.attempt(count as u8, batch, count * result_bytes)?;
        }
        Ok(outcome)
    }

    /// Sends `count` records once, and expects a body of `length` bytes.
    pub fn attempt(&mut self, count: u8, records: &[u8], length: usize) -> Result<Attempt> {
        self.request(self.sequence.wrapping_add(1), count, records, length)
    }

    fn request(
        &mut self,
        sequence: u8,
        count: u8,
        records: &[u8],
        length: usize,
    ) -> Result<Attempt> {
        self.sequence = sequence;
        let content = [&[self.sequence, count], records].concat();
        let request = [&[REQUEST][..], &content, &checksum(&content).to_le_bytes()].concat();
        self.line.send(&request).map_err(|cause| self.problem(cause))?;
        let expected = 1 + length + TRAILER_BYTES + CHECK_BYTES;
        let reply = self.receive(expected)?;
        let attempt = self.judge(&reply, expected)?;
        if attempt.is_err() && reply.len() == expected {
            // Silence also sends the board back to waiting for a request.
            self.receive(MOST_NOISE)?;
        }
        Ok(attempt)
    }

    fn receive(&mut self, most: usize) -> Result<Vec<u8>> {
        let bytes = std::iter::from_fn(|| self.line.receive().transpose())
            .take(most)
            .collect::<io::Result<_>>();
        bytes.map_err(|cause| self.problem(cause))
    }

    fn judge(&self, reply: &[u8], expected: usize) -> Result<Attempt> {
        if reply.len() < expected {
            return Ok(Err(if reply.is_empty() {
                "no reply"
            } else {
                "a reply with bytes missing"
            }));
        }
        if reply[0] != REPLY || checksum(&reply[1..]) != 0 {
            return Ok(Err("a corrupt reply"));
        }
        let (body, trailer) = reply[1..].split_at(expected - 1 - TRAILER_BYTES - CHECK_BYTES);
        let (sequence, status, fingerprint) = (trailer[0], trailer[1], &trailer[2..TRAILER_BYTES]);
        if status & STATUS_SELF_TEST_PASSED == 0 {
            return Err(
                self.problem("the board failed its self-test, so its results cannot be trusted")
            );
        }
        if self.fingerprint.is_some_and(|known| known.to_le_bytes() != fingerprint) {
            return Err(self.problem("another design was loaded during the run"));
        }
        Ok(if status & STATUS_REQUEST_INTACT == 0 || sequence != self.sequence {
            Err("a corrupt request")
        } else {
            Ok(body.to_vec())
        })
    }

    /// Repeats `attempt` until it succeeds. It is told how many have failed.
    pub fn persist(
        &mut self,
        mut attempt: impl FnMut(&mut Self, usize) -> Result<Attempt>,
    ) -> Result<Vec<u8>> {
        let mut last = "";
        for failures in 0..ATTEMPTS {
            match attempt(self, failures)? {
                Ok(body) => return Ok(body),
                Err(what) if self.repeats => last = what,
                Err(what) => {
                    return Err(self.problem(format!(
                        "a batch ended with {what}, so the datapath's delays are in doubt; check \
                         the cable, and run again"
                    )));
                }
            }
        }
        Err(self.problem(format!(
            "{ATTEMPTS} attempts ended with {last}; check the port and the cable, and \
             that `online-arith flash` has loaded the board"
        )))
    }
}
