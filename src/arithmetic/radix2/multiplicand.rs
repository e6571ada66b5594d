//! The y operand, in either of its forms.

use crate::arithmetic::wires::DigitWires;
use crate::rtl::hdl::{Builder, Wire};

#[derive(Clone, Debug)]
pub(crate) enum Multiplicand {
    Digits(DigitWires),
    /// A whole word: n + 1 bits of two's complement.
    Parallel(Wire),
}

impl Multiplicand {
    pub fn new(wire: &Wire, serial: bool) -> Self {
        if serial {
            Self::Digits(DigitWires::from_pair(wire))
        } else {
            Self::Parallel(wire.clone())
        }
    }

    /// Returns the digits of x and the multiplicand y, for every term.
    pub fn with_multipliers(operands: &[Vec<Wire>], serial: bool) -> (Vec<DigitWires>, Vec<Self>) {
        let y = operands[1].iter().map(|wire| Self::new(wire, serial));
        (operands[0].iter().map(DigitWires::from_pair).collect(), y.collect())
    }

    pub fn import(&self, b: &mut Builder) -> Self {
        match self {
            Self::Digits(digits) => Self::Digits(digits.through(b, "y", Builder::import)),
            Self::Parallel(word) => Self::Parallel(b.import("y", word)),
        }
    }
}
