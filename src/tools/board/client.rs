//! The host's side of the protocol. A reply counts only if every check on it holds.

use super::protocol::*;
use super::records::Records;
use crate::datapath::{CompiledDatapath, Settings};
use crate::error::{Error, Result};
use crate::network::{CompiledNetwork, NetworkSettings};
use crate::number::Digits;
use crate::operators::design::Design;
use crate::unit::drive::{Cycles, Engine};
use crate::unit::streaming::Streaming;
use crate::unit::{Contract, Operands, Unit};
use std::collections::VecDeque;
use std::io;

const ATTEMPTS: usize = 6;
/// A batch of so many bytes fits any serial driver's buffers, and is quick to repeat.
const BATCH_BYTES: usize = 1024;
/// Where a line never falls silent, this much is thrown away before trying again all the same.
const MOST_NOISE: usize = 4 * BATCH_BYTES;

/// A serial line.
pub(crate) trait Line {
    fn name(&self) -> &str;
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;
    /// Returns the next byte, or `None` after a silence that is longer than the board's own time-out.
    fn receive(&mut self) -> io::Result<Option<u8>>;
}

struct Link<L> {
    pub line: L,
    sequence: u8,
    /// The CRC of the loaded design's descriptor.
    fingerprint: Option<u32>,
    /// Whether a request may be sent again. A delay would take its samples twice.
    repeats: bool,
}

/// The body of a good reply, or what was wrong.
type Attempt = std::result::Result<Vec<u8>, &'static str>;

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

    /// Sends `count` records once, and expects a body of `length` bytes.
    pub fn attempt(&mut self, count: u8, records: &[u8], length: usize) -> Result<Attempt> {
        self.sequence = self.sequence.wrapping_add(1);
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

/// A board with a design, a datapath or a network loaded.
pub(crate) struct Client<L, D = Design> {
    link: Link<L>,
    design: D,
    /// The bytes of one record of a request, and of its results in the reply.
    record_bytes: [usize; 2],
    /// The records that [`Engine::push`] has taken and not yet sent, and the results not yet popped.
    waiting: Vec<u8>,
    results: VecDeque<Digits>,
}

/// A design or a datapath: its records are the operations of a unit.
pub(crate) trait HasUnit {
    fn unit(&self) -> &Unit;
}

impl HasUnit for Design {
    fn unit(&self) -> &Unit {
        &self.unit
    }
}

impl HasUnit for CompiledDatapath {
    fn unit(&self) -> &Unit {
        &self.unit
    }
}

impl<L: Line> Client<L> {
    /// Asks the board which design it holds.
    pub fn connect(line: L) -> Result<Self> {
        let (link, descriptor) = Link::open(line)?;
        if described_settings(&descriptor).is_some() {
            return Err(link
                .problem("the board holds a datapath; use `online-arith run`, or flash a design"));
        }
        if described_array(&descriptor).is_some() {
            return Err(link
                .problem("the board holds a network; use `online-arith run`, or flash a design"));
        }
        let design = described(&descriptor).ok_or_else(|| {
            link.problem("the board holds a design that this program does not know; flash it again")
        })?;
        Ok(Self::of_unit(link, design))
    }
}

impl<L: Line> Client<L, CompiledDatapath> {
    /// Connects to a board that holds a datapath. `compile` is given the board's options, and must
    /// come to what the board holds.
    pub fn for_datapath(
        line: L,
        compile: impl FnOnce(Settings) -> Result<CompiledDatapath>,
    ) -> Result<Self> {
        let (link, descriptor) = Link::open(line)?;
        let refusal = |held: String| link.holds(held);
        let Some(held) = described_settings(&descriptor) else {
            return Err(refusal(held_kind(&descriptor) + ", which is no datapath"));
        };
        let datapath = compile(held).map_err(|cause| match cause {
            Error::Argument(why) => refusal(format!("a datapath with {held}, but {why}")),
            other => other,
        })?;
        if datapath.settings() != held {
            return Err(refusal(format!("a datapath with {held}, not with those options")));
        }
        if datapath_descriptor(&datapath)[..] != descriptor {
            return Err(refusal(format!("other equations than {}", datapath.file)));
        }
        Ok(Self::of_unit(link, datapath))
    }
}

impl<L: Line> Client<L, CompiledNetwork> {
    /// Connects to a board that holds a network. `compile` is given the board's options, and must
    /// come to what the board holds.
    pub fn for_network(
        line: L,
        compile: impl FnOnce(NetworkSettings) -> Result<CompiledNetwork>,
    ) -> Result<Self> {
        let (link, descriptor) = Link::open(line)?;
        let Some(held) = described_array(&descriptor) else {
            return Err(link.holds(held_kind(&descriptor) + ", which is no network"));
        };
        let array = compile(held)?;
        let wanted = network_descriptor(&array);
        if described_array(&wanted) != Some(held) {
            return Err(link.holds(format!("a network with{held}, not with those options")));
        }
        if wanted[..] != descriptor {
            return Err(link.holds("another network".into()));
        }
        Ok(Self::new(link, &Streaming::contract(&array), array.beats(), array))
    }
}

impl<L: Line, D> Client<L, D> {
    fn new(mut link: Link<L>, contract: &Contract, record_bytes: [usize; 2], design: D) -> Self {
        link.repeats = !contract.remembers;
        Self { link, design, record_bytes, waiting: Vec::new(), results: VecDeque::new() }
    }

    pub fn design(&self) -> &D {
        &self.design
    }

    pub fn line(&mut self) -> &mut L {
        &mut self.link.line
    }

    /// Sends one request with as many of `records` as the line bears, and returns their results.
    /// A network takes one record at a time.
    pub fn exchange(&mut self, records: &[u8]) -> Result<Vec<u8>> {
        let [request_bytes, result_bytes] = self.record_bytes;
        self.link.persist(|link, failures| {
            // A shorter batch has a better chance on a noisy line.
            let count =
                ((records.len() / request_bytes) >> (2 * failures)).clamp(1, u8::MAX.into());
            link.attempt(count as u8, &records[..count * request_bytes], count * result_bytes)
        })
    }
}

impl<L: Line, D: HasUnit> Client<L, D> {
    fn of_unit(link: Link<L>, design: D) -> Self {
        let (contract, records) = (design.unit().contract(), Records::new(design.unit()));
        Self::new(link, &contract, [records.request_bytes(), records.result_bytes()], design)
    }

    fn send_waiting(&mut self) -> Result<()> {
        let ([request_bytes, result_bytes], records) =
            (self.record_bytes, Records::new(self.design.unit()));
        while !self.waiting.is_empty() {
            let body = self.exchange(&self.waiting.clone())?;
            self.waiting.drain(..body.len() / result_bytes * request_bytes);
            for record in body.chunks(result_bytes) {
                self.results.extend(records.decode(record)?);
            }
        }
        Ok(())
    }
}

impl<L: Line, D: HasUnit> Engine for Client<L, D> {
    fn push(&mut self, operands: Operands) -> Result<()> {
        self.design.unit().check(operands)?;
        self.waiting.extend(Records::new(self.design.unit()).encode(operands));
        if self.waiting.len() >= BATCH_BYTES { self.send_waiting() } else { Ok(()) }
    }

    fn pop(&mut self) -> Option<Digits> {
        self.results.pop_front()
    }

    fn flush(&mut self) -> Result<Option<Cycles>> {
        self.send_waiting().map(|()| None)
    }
}
