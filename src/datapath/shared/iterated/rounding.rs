//! Turns the floor that a recurrence gives into the result.

use super::shape::{Shape, low_bits};
use super::stage::inverted;
use crate::datapath::rational::{floor_log2, power, scaled};
use crate::datapath::{Fixed, Rational};
use crate::rtl::hdl::{Builder, Wire};
use crate::rtl::parts::add;
use num_bigint::BigInt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Rule {
    /// The floor is the result.
    Down,
    /// A constant 1 follows the floor's last bit, which halves the error for no logic.
    Centred,
    /// The floor has one bit more than the result, and an incrementer rounds it off.
    Nearest,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rounding {
    /// The fraction bits that the recurrence works out.
    pub places: i32,
    rule: Rule,
    /// Whether the floor's bits are inverted. If x lies in [f, f + 1), then -x lies in (!f, !f + 1].
    is_negated: bool,
}

impl Rounding {
    /// Returns the roundings that fit the output's grid, and whose errors are near its tolerance.
    pub fn candidates(shape: &Shape) -> impl Iterator<Item = Self> {
        let (is_negated, finest) = (shape.is_negated, shape.finest);
        let coarsest = floor_log2(&shape.tolerance).map_or(finest, |exponent| -exponent - 1);
        let rules = [Rule::Down, Rule::Centred, Rule::Nearest];
        let is_free = shape.floor_places.is_none();
        (shape.floor_places.map_or(coarsest..=coarsest + 2, |places| places..=places))
            .flat_map(move |places| rules.map(|rule| Self { places, rule, is_negated }))
            .filter(move |it| is_free || it.rule == Rule::Down)
            .filter(move |it| it.result_places() <= finest)
    }

    fn result_places(self) -> i32 {
        match self.rule {
            Rule::Down => self.places,
            Rule::Centred => self.places + 1,
            Rule::Nearest => self.places - 1,
        }
    }

    /// Returns the result's largest error, if the exact value exceeds its floor by at most
    /// `largest_rest` of the floor's last bit.
    pub fn error(self, largest_rest: &Rational) -> Rational {
        match self.rule {
            Rule::Down if !self.is_negated => scaled(largest_rest, -self.places),
            Rule::Down | Rule::Nearest => power(-self.places),
            Rule::Centred => power(-self.places - 1),
        }
    }

    /// Returns the cells that it takes for a floor of so many `bits`.
    pub fn cells(self, bits: usize) -> usize {
        bits * (usize::from(self.rule == Rule::Nearest) + usize::from(self.is_negated))
    }

    /// Returns the result in `format`, given the `floor` in two's complement.
    pub fn place(self, b: &mut Builder, floor: &Wire, format: Fixed) -> Wire {
        let floor = if self.is_negated { inverted(b, "negated", floor) } else { floor.clone() };
        let bits = floor.width();
        let rounded = match self.rule {
            Rule::Down => floor,
            Rule::Centred => Wire::join([&floor, &Wire::one()]),
            Rule::Nearest => {
                let upper = floor.slice(1..bits).signed(bits);
                add(b, "rounded", &upper, &Wire::zeros(bits), &floor.bit(0))
            }
        };
        b.discard(&rounded);
        let padding = Wire::zeros((format.fraction - self.result_places()) as usize);
        Wire::join([&rounded, &padding]).signed(format.width)
    }

    /// Returns the result's raw integer in `format`.
    pub fn model(self, floor: BigInt, format: Fixed) -> BigInt {
        let floor = if self.is_negated { -floor - 1 } else { floor };
        let rounded: BigInt = match self.rule {
            Rule::Down => floor,
            Rule::Centred => floor * 2 + 1,
            Rule::Nearest => (floor + 1) >> 1,
        };
        let raw = rounded << (format.fraction - self.result_places());
        let offset = BigInt::from(u8::from(format.signed)) << (format.width - 1);
        low_bits(&(raw + &offset), format.width) - offset
    }
}
