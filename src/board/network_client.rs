//! The host's side of the protocol, for a network: one sample in each request.

use super::client::{Line, Link};
use super::protocol::{described_array, held_kind, network_descriptor};
use crate::error::Result;
use crate::network::{CompiledNetwork, NetworkSettings};

/// A board with a network's array loaded.
pub(crate) struct NetworkClient<L> {
    link: Link<L>,
    pub array: CompiledNetwork,
}

impl<L: Line> NetworkClient<L> {
    /// `compile` is given the board's options, and must come to what the board holds.
    pub fn connect(
        line: L,
        compile: impl FnOnce(NetworkSettings) -> Result<CompiledNetwork>,
    ) -> Result<Self> {
        let (link, descriptor) = Link::open(line)?;
        let refusal = |held: String| link.holds(held);
        let held = described_array(&descriptor);
        let held = held.ok_or_else(|| refusal(held_kind(&descriptor) + ", which is no network"))?;
        let array = compile(held)?;
        let wanted = network_descriptor(&array);
        if described_array(&wanted) != Some(held) {
            return Err(refusal(format!("a network with{held}, not with those options")));
        }
        if wanted[..] != descriptor {
            return Err(refusal("another network".into()));
        }
        Ok(Self { link, array })
    }

    pub fn line(&mut self) -> &mut L {
        &mut self.link.line
    }

    /// From the bytes of one sample to those of its results.
    pub fn run(&mut self, sample: &[u8]) -> Result<Vec<u8>> {
        let results = self.array.beats()[1];
        self.link.persist(|link, _| link.attempt(1, sample, results))
    }
}
