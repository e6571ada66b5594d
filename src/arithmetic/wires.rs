//! Signed digits on wires.

use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::{Decoder, Gate, Window};

/// A function of the builder that takes named wires somewhere: through a port, a register or a
/// staircase.
pub(crate) trait Passage: Fn(&mut Builder, &str, &Wire) -> Wire + Copy {}

impl<F: Fn(&mut Builder, &str, &Wire) -> Wire + Copy> Passage for F {}

/// Signed digits on plus and minus wires: one digit, or a word with digit 1 at the top.
#[derive(Clone, Debug, Default)]
pub(crate) struct DigitWires {
    pub plus: Wire,
    pub minus: Wire,
}

impl DigitWires {
    pub fn zeros(width: usize) -> Self {
        Self { plus: Wire::zeros(width), minus: Wire::zeros(width) }
    }

    /// Splits a bundle whose upper half is the plus wires, and whose lower half is the minus wires.
    pub fn from_pair(pair: &Wire) -> Self {
        let half = pair.width() / 2;
        Self { plus: pair.top(half), minus: pair.low(half) }
    }

    pub fn pair(&self) -> Wire {
        Wire::join([&self.plus, &self.minus])
    }

    pub fn negated(&self) -> Self {
        Self { plus: self.minus.clone(), minus: self.plus.clone() }
    }

    pub fn width(&self) -> usize {
        self.plus.width()
    }

    pub fn map(&self, mut each: impl FnMut(&Wire) -> Wire) -> Self {
        Self { plus: each(&self.plus), minus: each(&self.minus) }
    }

    /// Takes both wires through a [`Passage`], under the names `{name}_p` and `{name}_m`.
    pub fn through(&self, b: &mut Builder, name: &str, passage: impl Passage) -> Self {
        Self {
            plus: passage(b, &format!("{name}_p"), &self.plus),
            minus: passage(b, &format!("{name}_m"), &self.minus),
        }
    }

    /// Places a decoder, and returns the digits with zero spelled only as 00.
    pub fn decoded(&self, b: &mut Builder, name: &str) -> Self {
        let [plus, minus] = b.place_bitwise(name, Decoder::new, &[&self.plus, &self.minus]);
        Self { plus, minus }
    }

    pub fn delayed_if(self, b: &mut Builder, name: &str, cut: bool) -> Self {
        if cut { self.through(b, name, Builder::register) } else { self }
    }

    pub fn place(&self, place: usize) -> Self {
        self.map(|wire| wire.place(place))
    }

    /// Joins single digits, the most significant first, into a word.
    pub fn word(digits: &[Self]) -> Self {
        Self {
            plus: Wire::join(digits.iter().map(|digit| &digit.plus)),
            minus: Wire::join(digits.iter().map(|digit| &digit.minus)),
        }
    }
}

/// A digit stream, and the flag that comes with its first digit.
pub(crate) struct Stream {
    pub start: Wire,
    pub digit: DigitWires,
}

/// Places a window for an operand of `n` digits. Returns a wire that is high in the `n` cycles from
/// `start`, and one that is high in all of them but the first. The second is marked as discarded,
/// because not every design reads it.
pub(crate) fn input_window(b: &mut Builder, start: &Wire, n: usize) -> (Wire, Wire) {
    let [open, running] = b.place("taking", Window::new(n, false), &[start, Wire::NONE]);
    b.discard(&running);
    (open, running)
}

pub(crate) fn gated(b: &mut Builder, name: &str, open: &Wire, digit: &DigitWires) -> DigitWires {
    let [pair] = b.place(name, Gate::new(2), &[open, &digit.pair()]);
    DigitWires::from_pair(&pair)
}
