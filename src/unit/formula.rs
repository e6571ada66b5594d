//! An operator's exact function. The reference, the header and the test bench all come from it.

use crate::number::{Fraction, Operand, sum_of_products};

/// A function of an operator's operands, which it names by their positions in the signature.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Sum(usize, usize),
    Product(usize, usize),
    /// The products of two vectors' terms, added up.
    InnerProduct(usize, usize),
    /// A quotient with a positive divisor, [rounded to odd](rounded_to_odd) at `places` fraction
    /// bits.
    Quotient {
        dividend: usize,
        divisor: usize,
        places: usize,
    },
    /// The square root of the operand, or of twice the operand if `doubled`, [rounded to
    /// odd](rounded_to_odd) at `places` fraction bits.
    Root {
        operand: usize,
        doubled: bool,
        places: usize,
    },
    /// A formula divided by 2 to the given power.
    Scaled(Box<Self>, usize),
    /// The ReLU of a formula: max(0, value).
    Rectified(Box<Self>),
    /// A datapath's own equations, which its core evaluates.
    Equations,
}

impl Formula {
    pub fn scaled(self, power: usize) -> Self {
        if power == 0 { self } else { Self::Scaled(Box::new(self), power) }
    }

    pub fn rectified_if(self, rectified: bool) -> Self {
        if rectified { Self::Rectified(Box::new(self)) } else { self }
    }

    /// Evaluates the formula for `operands`, none of which may have more than `digits` digits.
    pub fn value(&self, operands: &[&[Operand]], digits: usize) -> Fraction {
        match *self {
            Self::Sum(a, b) => operands[a][0].value() + operands[b][0].value(),
            Self::Product(a, b) | Self::InnerProduct(a, b) => {
                sum_of_products(operands[a], operands[b], digits)
            }
            Self::Quotient { dividend, divisor, places } => {
                let [x, y] = [dividend, divisor].map(|at| operands[at][0].value());
                let below = x.divided_down(&y, places - 1);
                rounded_to_odd(&below * y == x, below, places)
            }
            Self::Root { operand, doubled, places } => {
                let x = operands[operand][0].value().scaled(doubled.into());
                let below = x.root_down(places - 1);
                rounded_to_odd(&below * &below == x, below, places)
            }
            Self::Scaled(ref inner, power) => inner.value(operands, digits).scaled(-(power as i32)),
            Self::Rectified(ref inner) => inner.value(operands, digits).max(Fraction::default()),
            Self::Equations => unreachable!("a datapath evaluates its own equations"),
        }
    }

    /// Returns the number of fraction bits that holds every value, where operand i has `digits(i)`
    /// digits.
    pub fn places(&self, digits: &impl Fn(usize) -> usize) -> usize {
        match *self {
            Self::Sum(a, b) => digits(a).max(digits(b)),
            Self::Product(a, b) | Self::InnerProduct(a, b) => digits(a) + digits(b),
            Self::Quotient { places, .. } | Self::Root { places, .. } => places,
            Self::Scaled(ref inner, power) => inner.places(digits) + power,
            Self::Rectified(ref inner) => inner.places(digits),
            Self::Equations => 0,
        }
    }

    /// Returns the power of 2 by which the formula divides its value.
    pub fn scale(&self) -> usize {
        match *self {
            Self::Scaled(ref inner, power) => inner.scale() + power,
            Self::Rectified(ref inner) => inner.scale(),
            _ => 0,
        }
    }

    /// Whether the formula's value may be rounded, because it need not end in binary.
    pub fn is_rounded(&self) -> bool {
        match self {
            Self::Scaled(inner, _) | Self::Rectified(inner) => inner.is_rounded(),
            _ => matches!(self, Self::Quotient { .. } | Self::Root { .. }),
        }
    }

    /// Returns the formula as people write it, where operand i is `name(i)` and a vector has
    /// `terms` terms.
    pub fn text(&self, name: &impl Fn(usize) -> String, terms: usize) -> String {
        match *self {
            Self::Sum(a, b) => format!("({} + {})", name(a), name(b)),
            Self::Product(a, b) => format!("{} * {}", name(a), name(b)),
            Self::InnerProduct(a, b) => {
                format!("(sum of {}[k] * {}[k] for k = 0..{})", name(a), name(b), terms - 1)
            }
            Self::Quotient { dividend, divisor, .. } => {
                format!("{} / {}", name(dividend), name(divisor))
            }
            Self::Root { operand, doubled, .. } => {
                format!("sqrt({}{})", if doubled { "2 * " } else { "" }, name(operand))
            }
            Self::Scaled(ref inner, power) => {
                format!("{} / {}", inner.text(name, terms), 1 << power)
            }
            Self::Rectified(ref inner) => format!("max(0, {})", inner.text(name, terms)),
            Self::Equations => "its equation".into(),
        }
    }
}

/// Rounds a value to odd at `places` fraction bits. `below` is the value rounded down to one bit
/// fewer, and the last bit is set unless that was `exact`. So the result compares with every
/// shorter number as the true value does.
fn rounded_to_odd(exact: bool, below: Fraction, places: usize) -> Fraction {
    if exact { below } else { below + Fraction::ulp(places) }
}
