//! A board as an engine: the host checks what it holds, and sends it operations and parameters.

use super::descriptor::*;
use super::link::{BATCH_BYTES, Line, Link};
use super::records::Records;
use crate::datapath::{CompiledDatapath, Form, Settings};
use crate::error::{Error, Result};
use crate::network::{CompiledNetwork, NetworkSettings};
use crate::number::Digits;
use crate::operators::design::Design;
use crate::unit::drive::{Cycles, Engine, StoredParameters};
use crate::unit::streaming::Streaming;
use crate::unit::{Contract, Operands, Unit};
use std::collections::VecDeque;

/// A board with a design, a datapath or a network loaded.
pub(crate) struct Client<L, D = Design> {
    link: Link<L>,
    design: D,
    /// The bytes of one record of a request, and of its results in the reply.
    record_bytes: [usize; 2],
    /// The records that [`Engine::push`] has taken and not yet sent, and the results not yet popped.
    waiting: Vec<u8>,
    results: VecDeque<Digits>,
    /// What the board's parameters hold, once that is known, and the records that wrote them.
    stored: Option<StoredParameters>,
    elements: Vec<u8>,
    /// Whether the design has delays, and whether any sample has gone into them.
    remembers: bool,
    has_begun: bool,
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
        if !holds_datapath(&descriptor, &datapath) {
            let file = &datapath.file;
            return Err(refusal(match held.form {
                _ if datapath.settings() != held => {
                    format!("a datapath with {held}, not with those options")
                }
                Form::Shared => format!(
                    "other equations than {file}, or a design of them that rounds or is timed \
                     differently, as with another --within or from another version"
                ),
                _ => format!("other equations than {file}"),
            }));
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
    fn new(link: Link<L>, contract: &Contract, record_bytes: [usize; 2], design: D) -> Self {
        Self {
            link,
            design,
            record_bytes,
            waiting: Vec::new(),
            results: VecDeque::new(),
            stored: None,
            elements: Vec::new(),
            remembers: contract.remembers,
            has_begun: false,
        }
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
        (self.link.repeats, self.has_begun) = (!self.remembers, true);
        self.link.persist(|link, failures| {
            // The board acts on a request before it has checked it, so a corrupt one may have
            // changed the parameters.
            if failures > 0
                && !self.elements.is_empty()
                && let Err(what) = link.load(&self.elements, self.record_bytes, false)?
            {
                return Ok(Err(what));
            }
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

    /// Writes all parameters before a run's first sample, whatever the board held, and again when
    /// any of them changes.
    fn write_parameters(&mut self, operands: Operands) -> Result<()> {
        if self.stored.as_mut().is_some_and(|stored| stored.changes(operands).is_empty()) {
            return Ok(());
        }
        self.stored = None;
        self.send_waiting()?;
        let unit = self.design.unit();
        let (records, mut stored) = (Records::new(unit), StoredParameters::initial(unit));
        stored.forget();
        let writes = stored.changes(operands);
        self.elements = writes.iter().flat_map(|it| records.encode_element(it.data)).collect();
        if !writes.is_empty() {
            self.link.repeats = !(self.remembers && self.has_begun);
            self.link
                .persist(|link, _| link.load(&self.elements, self.record_bytes, self.has_begun))?;
        }
        self.stored = Some(stored);
        Ok(())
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
        self.write_parameters(operands)?;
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
