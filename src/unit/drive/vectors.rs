//! Test operands for any design: corner cases, seeded random ones, and an exhaustive enumeration.

use crate::number::{Code, Format, Operand};
use crate::unit::{ParameterMap, Unit, Value};
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ruint::aliases::U192;

/// The parameters keep their initial values for this many operations. Later values last for up to
/// `LONGEST_HOLD`.
const FIRST_HOLD: usize = 3;
const LONGEST_HOLD: usize = 24;

/// The inputs of one operation: for each operand, its terms.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Operation(pub Vec<Vec<Operand>>);

impl Operation {
    pub fn operands(&self) -> Vec<&[Operand]> {
        self.0.iter().map(Vec::as_slice).collect()
    }

    /// Returns the parameters' values, by address.
    pub fn parameters(&self, map: &ParameterMap) -> Vec<Operand> {
        map.elements.iter().map(|&(operand, term)| self.0[operand][term]).collect()
    }

    pub fn set_parameters(&mut self, map: &ParameterMap, values: &[Operand]) {
        for (&(operand, term), value) in map.elements.iter().zip(values) {
            self.0[operand][term] = *value;
        }
    }

    /// Returns the operation with each operand that must be smaller than another wrapped round into
    /// its legal range.
    pub fn related(mut self, values: impl Iterator<Item = Value>) -> Self {
        for (index, value) in values.enumerate() {
            if let Some(limit) = value.smaller_than {
                self.0[index][0] = value.legal_below(self.0[index][0], &self.0[limit][0]);
            }
        }
        self
    }
}

pub(crate) struct Vectors {
    values: Vec<Value>,
    random: ChaCha8Rng,
    held: Option<Held>,
}

/// The parameters' present values. They change seldom, since each change costs a write.
struct Held {
    map: ParameterMap,
    values: Vec<Operand>,
    /// The operations until the next change.
    remaining: usize,
}

impl Vectors {
    pub fn new(unit: &Unit, seed: u64) -> Self {
        let values = unit.operands.iter().map(|placed| placed.value).collect();
        let held =
            |map: ParameterMap| Held { values: map.initial.clone(), map, remaining: FIRST_HOLD };
        Self {
            values,
            random: ChaCha8Rng::seed_from_u64(seed),
            held: unit.parameters.clone().map(held),
        }
    }

    /// Gives `drawn` the parameters' present values. When those are due to change, one or all of
    /// them take their values from `drawn`.
    fn with_held_parameters(&mut self, mut drawn: Operation) -> Operation {
        let Some(Held { map, values, remaining }) = &mut self.held else { return drawn };
        if *remaining == 0 {
            *remaining = self.random.gen_range(1..=LONGEST_HOLD);
            let (new, address) = (drawn.parameters(map), self.random.gen_range(0..values.len()));
            match self.random.gen_ratio(1, 3) {
                true => values[address] = new[address],
                false => *values = new,
            }
        }
        *remaining -= 1;
        drawn.set_parameters(map, values);
        drawn
    }

    /// Returns the unit's corner cases, each in all terms at once. In a design with delays, each is
    /// repeated so that it fills several of them.
    pub fn corners(unit: &Unit) -> Vec<Operation> {
        let in_all_terms = |corner: Vec<Operand>| {
            let terms = corner.into_iter().zip(&unit.operands);
            Operation(terms.map(|(operand, placed)| vec![operand; placed.value.terms]).collect())
        };
        let repeats = if unit.remembers() { 8 } else { 1 };
        let corners = unit.corners().into_iter().map(in_all_terms);
        corners.flat_map(|corner| std::iter::repeat_n(corner, repeats)).collect()
    }

    /// Returns a random operation. A third of them have few zero digits, which drives errors up.
    pub fn random(&mut self) -> Operation {
        let drawn = self.with_new_parameters();
        self.with_held_parameters(drawn)
    }

    /// Returns a random operation in which the parameters are drawn afresh too, and are often at
    /// their extremes.
    pub fn with_new_parameters(&mut self) -> Operation {
        let random = &mut self.random;
        let dense = random.gen_ratio(1, 3);
        operation(&self.values, |value| {
            if dense && value.is_parameter {
                return value.extremes().choose(random).copied().unwrap_or_default();
            }
            if !dense {
                return value.format.decode(any_code(random), value.digits);
            }
            let symbols = value.format.alphabet(value.digits).1;
            value.format.spelled(value.digits, |_| match random.r#gen::<u8>() {
                ..112 => *symbols.start(),
                112..224 => *symbols.end(),
                _ => 0,
            })
        })
    }

    /// Returns random operands that use at most this `share` of their bits, as far as their ranges
    /// allow.
    pub fn scaled_down(&mut self, share: f64) -> Operation {
        let drawn = operation(&self.values, |value| {
            let bits = self.random.gen_range(0..=(value.digits as f64 * share) as usize);
            let size = self.random.r#gen::<u64>().unbounded_shr(64 - bits.min(63) as u32) as i64;
            let is_negative = value.format != Format::Unsigned && self.random.r#gen();
            value.format.of_units(&(if is_negative { -size } else { size }).into(), value.digits)
        });
        self.with_held_parameters(drawn)
    }

    /// Returns uniformly random values, spelled with the digits that a decimal input would get.
    pub fn uniform(&mut self) -> Operation {
        operation(&self.values, |value| {
            let (format, n) = (value.format, value.digits);
            let any = || Operand::from_twos_complement(any_code(&mut self.random)[0], n);
            let held = std::iter::repeat_with(any).find(|operand| format.holds(operand, n));
            format.of_units(&held.unwrap_or_default().value().scaled(n as i32).floor(), n)
        })
    }

    /// Returns how many different operations the formats hold, if that fits a `u64`. A zero digit
    /// counts once, with both wires low.
    pub fn count(&self) -> Option<u64> {
        self.values.iter().filter(|value| value.fixed.is_none()).try_fold(1u64, |count, value| {
            let (places, symbols) = value.format.alphabet(value.digits);
            count.checked_mul((symbols.len() as u64).checked_pow((places * value.terms) as u32)?)
        })
    }

    /// Returns operation number `index` out of [`Self::count`], or `None` if it is not legal.
    pub fn nth(&self, mut index: u64) -> Option<Operation> {
        let mut term = |value: &Value| {
            let symbols = value.format.alphabet(value.digits).1;
            let operand = value.format.spelled(value.digits, |_| {
                let choice = index % symbols.len() as u64;
                index /= symbols.len() as u64;
                symbols.start() + choice as i8
            });
            (value.range.is_none() || value.holds(&operand)).then_some(operand)
        };
        let terms =
            |value: &Value| (0..value.terms).map(|_| value.fixed.or_else(|| term(value))).collect();
        let all: Vec<Vec<Operand>> = self.values.iter().map(terms).collect::<Option<_>>()?;
        let mut each = self.values.iter().zip(&all);
        each.all(|(value, terms)| value.keeps_below(&terms[0], |at| all[at][0]))
            .then_some(Operation(all))
    }
}

/// Builds a legal operation, and asks `term` for every number that is not fixed.
fn operation(values: &[Value], mut term: impl FnMut(&Value) -> Operand) -> Operation {
    let terms = |value: &Value| {
        (0..value.terms).map(|_| value.fixed.unwrap_or_else(|| value.legal(term(value)))).collect()
    };
    Operation(values.iter().map(terms).collect()).related(values.iter().copied())
}

fn any_code(random: &mut ChaCha8Rng) -> Code {
    random.r#gen::<[[u64; 3]; 2]>().map(U192::from_limbs)
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;
    use crate::{Io, Operator, Spec};
    use std::collections::HashSet;

    #[test]
    fn the_enumeration_gives_each_operation_once() {
        let specs = [
            Spec::new(Operator::Ss),
            Spec::new(Operator::Sp),
            Spec::new(Operator::SsPipe).io(Io::Binary),
        ];
        for (spec, count) in specs.into_iter().zip([81 * 81, 81 * 32, 16 * 16]) {
            let vectors = Vectors::new(&spec.digits(4).build().unwrap().unit, 0);
            let distinct: HashSet<_> = (0..count).filter_map(|index| vectors.nth(index)).collect();
            assert_eq!((vectors.count(), distinct.len() as u64), (Some(count), count));
        }
    }

    #[test]
    fn the_enumeration_skips_exactly_the_illegal_operations() {
        // y is 4 to 7 sixteenths, and each leaves x 2y - 1 values.
        let unit = Spec::new(Operator::DivPipe).digits(4).io(Io::Binary).build().unwrap().unit;
        let vectors = Vectors::new(&unit, 0);
        let legal: Vec<_> = (0..16 * 16).filter_map(|index| vectors.nth(index)).collect();
        assert_eq!(legal.len(), 7 + 9 + 11 + 13);
        assert!(legal.iter().all(|operation| unit.check(&operation.operands()).is_ok()));
    }
}
