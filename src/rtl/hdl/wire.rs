//! Bundles of wires, for connecting parts.

use super::word::Word;
use std::ops::Range;

/// Where one wire comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Lead {
    Constant(bool),
    Net { net: u32, bit: u32 },
}

/// Any selection of wires and constants, least significant first. Slicing and joining cost no logic.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Wire(Vec<Lead>);

impl Wire {
    /// The empty bundle, which is what an absent port is connected to.
    pub const NONE: &'static Self = &Self(Vec::new());

    pub fn constant(value: impl Into<Word>, width: usize) -> Self {
        let value = value.into();
        (0..width).map(|index| Lead::Constant(value.get_bit(index))).collect()
    }

    /// Makes a constant of any width.
    pub fn of(value: &num_bigint::BigUint, width: usize) -> Self {
        (0..width as u64).map(|index| Lead::Constant(value.bit(index))).collect()
    }

    pub fn is_zero(&self) -> bool {
        self.0.iter().all(|&lead| lead == Lead::Constant(false))
    }

    pub fn zeros(width: usize) -> Self {
        Self(vec![Lead::Constant(false); width])
    }

    pub fn one() -> Self {
        Self::constant(1, 1)
    }

    /// Joins bundles as Verilog's braces do: the most significant first.
    pub fn join<'a>(
        from_top: impl IntoIterator<Item = &'a Self, IntoIter: DoubleEndedIterator>,
    ) -> Self {
        from_top.into_iter().rev().flat_map(|wire| wire.0.iter().copied()).collect()
    }

    pub fn leads(&self) -> &[Lead] {
        &self.0
    }

    pub fn width(&self) -> usize {
        self.0.len()
    }

    pub fn is_constant(&self) -> bool {
        self.0.iter().all(|lead| matches!(lead, Lead::Constant(_)))
    }

    pub fn slice(&self, bits: Range<usize>) -> Self {
        Self(self.0[bits].to_vec())
    }

    pub fn bit(&self, index: usize) -> Self {
        self.slice(index..index + 1)
    }

    /// Returns the wire of digit `place`, counted from 1 at the top.
    pub fn place(&self, place: usize) -> Self {
        self.bit(self.width() - place)
    }

    /// Returns the top `width` bits, with zeros below if there are fewer.
    pub fn top(&self, width: usize) -> Self {
        match self.width().checked_sub(width) {
            Some(dropped) => self.slice(dropped..self.width()),
            None => Self::join([self, &Self::zeros(width - self.width())]),
        }
    }

    /// Returns the low `width` bits, with zeros above if there are fewer.
    pub fn low(&self, width: usize) -> Self {
        self.resized(width, Lead::Constant(false))
    }

    /// Returns the low `width` bits, with the sign repeated above if there are fewer.
    pub fn signed(&self, width: usize) -> Self {
        self.resized(width, self.0[self.width() - 1])
    }

    fn resized(&self, width: usize, fill: Lead) -> Self {
        let mut leads = self.0.clone();
        leads.resize(width, fill);
        Self(leads)
    }

    /// Splits the bundle into consecutive fields of `width` bits, the least significant first.
    pub fn fields(&self, width: usize) -> Vec<Self> {
        self.0.chunks(width).map(|leads| Self(leads.to_vec())).collect()
    }

    /// Passes the distinct wires that are not constant through `route`, and puts each result
    /// wherever its wire was. So constants and repeats cost no port or flip-flop.
    pub fn rerouted(&self, route: impl FnOnce(Self) -> Self) -> Self {
        let mut positions = std::collections::HashMap::new();
        let mut distinct = Vec::new();
        for &lead in self.0.iter().filter(|lead| matches!(lead, Lead::Net { .. })) {
            positions.entry(lead).or_insert_with(|| {
                distinct.push(lead);
                distinct.len() - 1
            });
        }
        if distinct.is_empty() {
            return self.clone();
        }
        let routed = route(Self(distinct));
        self.0
            .iter()
            .map(|lead| positions.get(lead).map_or(*lead, |&index| routed.0[index]))
            .collect()
    }
}

impl FromIterator<Lead> for Wire {
    fn from_iter<I: IntoIterator<Item = Lead>>(leads: I) -> Self {
        Self(leads.into_iter().collect())
    }
}

/// Collects bundles, the least significant first.
impl FromIterator<Wire> for Wire {
    fn from_iter<I: IntoIterator<Item = Wire>>(wires: I) -> Self {
        wires.into_iter().flat_map(|wire| wire.0).collect()
    }
}
