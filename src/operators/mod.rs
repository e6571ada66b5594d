//! The operators, wired from the parts in [`crate::blocks`].

pub(crate) mod adder;
pub(crate) mod array;
pub(crate) mod axis;
pub(crate) mod baselines;
pub(crate) mod binary;
pub(crate) mod dot;
pub(crate) mod dot_array;
pub(crate) mod serial;

use crate::blocks::{Cuts, Decoder, Selector};
use crate::hdl::{Builder, Wire};

/// A builder step that takes named wires somewhere: through a port, a register or a staircase.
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

    /// The two halves of a bundle, plus above minus.
    pub fn from_pair(pair: &Wire) -> Self {
        let half = pair.width() / 2;
        Self { plus: pair.top(half), minus: pair.low(half) }
    }

    pub fn pair(&self) -> Wire {
        Wire::join([&self.plus, &self.minus])
    }

    pub fn width(&self) -> usize {
        self.plus.width()
    }

    pub fn map(&self, mut each: impl FnMut(&Wire) -> Wire) -> Self {
        Self { plus: each(&self.plus), minus: each(&self.minus) }
    }

    /// Applies a builder step to both wires, under the names `{name}_p` and `{name}_m`.
    pub fn through(&self, b: &mut Builder, name: &str, step: impl Passage) -> Self {
        Self {
            plus: step(b, &format!("{name}_p"), &self.plus),
            minus: step(b, &format!("{name}_m"), &self.minus),
        }
    }

    /// With zero as 00 only.
    fn decoded(&self, b: &mut Builder, name: &str) -> Self {
        let [plus, minus] = b.place_bitwise(name, Decoder::new, &[&self.plus, &self.minus]);
        Self { plus, minus }
    }

    fn delayed_if(self, b: &mut Builder, name: &str, cut: bool) -> Self {
        if cut { self.through(b, name, Builder::register) } else { self }
    }

    pub fn place(&self, place: usize) -> Self {
        self.map(|wire| wire.place(place))
    }

    pub fn fields(&self, width: usize) -> Vec<Self> {
        let pairs = self.plus.fields(width).into_iter().zip(self.minus.fields(width));
        pairs.map(|(plus, minus)| Self { plus, minus }).collect()
    }

    /// Digits, the most significant first, as a word.
    pub fn word(digits: &[Self]) -> Self {
        Self {
            plus: Wire::join(digits.iter().map(|digit| &digit.plus)),
            minus: Wire::join(digits.iter().map(|digit| &digit.minus)),
        }
    }
}

/// The y operand.
#[derive(Clone, Debug)]
pub(crate) enum Multiplicand {
    Digits(DigitWires),
    /// n+1 bits of two's complement.
    Parallel(Wire),
}

impl Multiplicand {
    fn import(&self, b: &mut Builder) -> Self {
        match self {
            Self::Digits(digits) => Self::Digits(digits.through(b, "y", Builder::import)),
            Self::Parallel(word) => Self::Parallel(b.import("y", word)),
        }
    }
}

/// A digit stream, and the flag that comes with its first digit.
pub(crate) struct Stream {
    pub start: Wire,
    pub digit: DigitWires,
}

/// A selector's output, and the +1 that completes a negation.
#[derive(Clone)]
struct Addend {
    word: Wire,
    carry_in: Wire,
}

impl Addend {
    fn select(b: &mut Builder, name: &str, digit: &DigitWires, operand: &Wire) -> Self {
        let [word] =
            b.place(name, Selector::new(operand.width()), &[&digit.plus, &digit.minus, operand]);
        Self { word, carry_in: digit.minus.clone() }
    }

    /// One cycle later, if the design has a register here.
    fn cut(self, b: &mut Builder, name: &str, cuts: Cuts) -> Self {
        if !cuts.addends {
            return self;
        }
        Self {
            word: b.register(name, &self.word),
            carry_in: b.register(&format!("{name}_negated"), &self.carry_in),
        }
    }
}

/// What a stage adds to the residual. A [3:2] row has no `second`.
#[derive(Default)]
struct StageAddends {
    first: Wire,
    second: Wire,
    carry_in: Wire,
}

impl StageAddends {
    fn new(addends: &[Addend]) -> Self {
        let word =
            |index: usize| addends.get(index).map(|addend| addend.word.clone()).unwrap_or_default();
        Self {
            first: word(0),
            second: word(1),
            carry_in: addends.iter().map(|addend| addend.carry_in.clone()).collect(),
        }
    }
}
