//! The value of an operation that depends on no input.
//!
//! A constant that is not rational is held between proven bounds while constants are combined. A
//! rational then stands in for it, and the proof carries the difference to the outputs.

use crate::datapath::limits::CONSTANT_BITS;
use crate::number::elementary::PROVEN_BITS;
use crate::number::rational::{
    Rational, ceil_at, compare, floor_log2, greater, integer, lesser, minus, over, plus, power,
    round_down, round_up, units,
};

pub(super) const KEPT_BITS: i32 = 480;
/// A multiple of 2^-this that lies within the bounds may be the exact value, as 0 is for sin(pi).
const SNAPPED_PLACES: i32 = 64;

#[derive(Clone, Debug)]
pub(super) enum Constant {
    Exact(Rational),
    Between(Box<[Rational; 2]>),
}

/// The function that gave a constant, and its operand.
#[derive(Clone, Copy, Debug)]
pub(super) enum Function {
    Pi,
    Sin(usize),
    Cos(usize),
    Exp(usize),
    Log(usize),
    /// A function for which no identities are known.
    Other,
    /// A table's entry, under a constant index.
    Entry(usize),
}

impl Function {
    pub fn operand(self) -> Option<usize> {
        match self {
            Self::Pi | Self::Other => None,
            Self::Sin(a) | Self::Cos(a) | Self::Exp(a) | Self::Log(a) | Self::Entry(a) => Some(a),
        }
    }
}

impl Constant {
    pub fn between([low, high]: [Rational; 2]) -> Self {
        match compare(&low, &high).is_eq() {
            true => Self::Exact(low),
            false => {
                Self::Between([round_down(&low, PROVEN_BITS), round_up(&high, PROVEN_BITS)].into())
            }
        }
    }

    pub fn ends(&self) -> [&Rational; 2] {
        match self {
            Self::Exact(value) => [value, value],
            Self::Between(ends) => ends.each_ref(),
        }
    }

    /// Returns its value if that is rational, or else a short binary fraction that the bounds do
    /// not rule out.
    pub fn candidate(&self) -> Option<Rational> {
        let Self::Between(ends) = self else { return Some(self.ends()[0].clone()) };
        Some(units(ceil_at(&ends[0], SNAPPED_PLACES), SNAPPED_PLACES))
            .filter(|it| compare(it, &ends[1]).is_le())
    }

    /// Returns the rational that the equations get. With no candidate, a third of a unit is added,
    /// so that it is no binary fraction and never counts as exact.
    pub fn stand_in(&self) -> Rational {
        self.candidate().unwrap_or_else(|| {
            let low = self.ends()[0];
            let unit = power(floor_log2(low).unwrap_or(0) - KEPT_BITS - 2);
            plus(&round_down(low, KEPT_BITS + 3), &over(&unit, &integer(3)))
        })
    }

    pub fn is_sharp(&self) -> bool {
        let [low, high] = self.ends();
        let size = floor_log2(high).unwrap_or(i32::MIN).max(-SNAPPED_PLACES);
        matches!(self, Self::Exact(_)) || minus(high, low) <= power(size - KEPT_BITS - 1)
    }

    pub fn is_short(&self) -> bool {
        let most =
            CONSTANT_BITS + if matches!(self, Self::Exact(_)) { 0 } else { PROVEN_BITS as u64 };
        self.ends().iter().all(|end| end.numer().bits().max(end.denom().bits()) <= most)
    }

    /// Returns the bounds of `function` of two constants, or `None` if they grow too long. The
    /// function must have its extremes at the corners.
    pub fn combined(
        &self,
        other: &Self,
        function: fn(&Rational, &Rational) -> Rational,
    ) -> Option<Self> {
        let result = match (self, other) {
            (Self::Exact(a), Self::Exact(b)) => Self::Exact(function(a, b)),
            _ => {
                let corners = self.ends().map(|a| other.ends().map(|b| function(a, b)));
                let corners = corners.as_flattened().iter();
                Self::between([
                    corners.clone().reduce(lesser)?.clone(),
                    corners.reduce(greater)?.clone(),
                ])
            }
        };
        result.is_short().then_some(result)
    }
}
