//! Test operands for any design: corner cases, seeded random ones, and all there are.

use crate::design::Design;
use crate::number::{Format, Operand};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use ruint::aliases::U192;

/// The operands of one operation, one pair for each term.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Operation {
    pub x: Vec<Operand>,
    pub y: Vec<Operand>,
}

pub(crate) struct Vectors {
    n: usize,
    terms: usize,
    formats: [Format; 2],
    constant: Option<Operand>,
    random: ChaCha8Rng,
}

impl Vectors {
    pub fn new(design: &Design, seed: u64) -> Self {
        Self {
            n: design.digits(),
            terms: design.terms(),
            formats: [design.x_format(), design.y_format()],
            constant: design.spec.constant,
            random: ChaCha8Rng::seed_from_u64(seed),
        }
    }

    /// Any bits make an operand: the wires of n digits, or the low bits of a word.
    fn operand(&self, side: usize, first: u128, second: u128) -> Operand {
        let n = self.n;
        let word = U192::from(first & u128::MAX >> (128 - n));
        match (self.formats[side], self.constant) {
            (_, Some(constant)) if side == 1 => constant,
            (Format::Digits, _) => Operand::from_wires(first, second, n),
            (Format::Parallel, _) => {
                Operand::from_twos_complement(word | U192::from(second & 1) << n, n)
            }
            (Format::Binary, _) => {
                Operand::from_twos_complement(word | U192::from(word.bit(n - 1)) << n, n)
            }
        }
    }

    /// Every pair of extreme operands, in all terms at once.
    pub fn corners(&self) -> Vec<Operation> {
        let (all, top, stripes) = (u128::MAX, 1 << (self.n - 1), u128::MAX / 3);
        // As digits: 0, all 1, all T, zero as 11, 1TTT..., T111..., ±1/2, ±ulp and stripes.
        let patterns = [
            (0, 0),
            (all, 0),
            (0, all),
            (all, all),
            (top, !top),
            (!top, top),
            (top, 0),
            (0, top),
            (1, 0),
            (0, 1),
            (stripes, !stripes),
        ];
        let mut corners = Vec::new();
        for (x, y) in patterns.iter().flat_map(|x| patterns.iter().map(move |y| (x, y))) {
            let operation = Operation {
                x: vec![self.operand(0, x.0, x.1); self.terms],
                y: vec![self.operand(1, y.0, y.1); self.terms],
            };
            if !corners.contains(&operation) {
                corners.push(operation);
            }
        }
        corners
    }

    /// A third of the operations have few zero digits, which drives errors up.
    pub fn random(&mut self) -> Operation {
        let (dense, terms) = (self.random.gen_ratio(1, 3), self.terms);
        let mut side = |side: usize| {
            let mut operand = || {
                let [first, second, third, fourth]: [u128; 4] = self.random.r#gen();
                self.operand(
                    side,
                    first,
                    if dense { !first ^ second & third & fourth } else { second },
                )
            };
            std::iter::repeat_with(&mut operand).take(terms).collect()
        };
        Operation { x: side(0), y: side(1) }
    }

    /// Uniformly random values with the digits of their magnitude, as a decimal would give them.
    pub fn uniform(&mut self) -> Operation {
        let terms = self.terms;
        let mut side = |side: usize| {
            let mut operand = || {
                let (bits, negative): (u128, bool) = self.random.r#gen();
                let (first, second) = if negative && self.formats[side] == Format::Digits {
                    (0, bits)
                } else {
                    (bits, negative.into())
                };
                self.operand(side, first, second)
            };
            std::iter::repeat_with(&mut operand).take(terms).collect()
        };
        Operation { x: side(0), y: side(1) }
    }

    /// `operation` with one or two digits of one term changed.
    pub fn neighbour(&mut self, operation: &Operation) -> Operation {
        let mut changed = operation.clone();
        let (n, term) = (self.n, self.random.gen_range(0..self.terms));
        for _ in 0..self.random.gen_range(1..=2) {
            let (side, bit) = (self.random.gen_range(0..2), 1u128 << self.random.gen_range(0..n));
            let operand = if side == 0 { &mut changed.x[term] } else { &mut changed.y[term] };
            let (first, second) = if self.formats[side] == Format::Digits {
                let (plus, minus) = operand.buses(n);
                let flips = self.random.gen_range(1..4u128);
                (plus ^ (bit * (flips & 1)), minus ^ (bit * (flips >> 1)))
            } else {
                let word = operand.twos_complement(n);
                (word.wrapping_to::<u128>() ^ bit, word.bit(n).into())
            };
            *operand = self.operand(side, first, second);
        }
        changed
    }

    fn choices(&self, side: usize) -> Option<u64> {
        match self.formats[side] {
            _ if side == 1 && self.constant.is_some() => Some(1),
            Format::Digits => 3u64.checked_pow(self.n as u32),
            Format::Parallel => 2u64.checked_pow(self.n as u32 + 1),
            Format::Binary => 2u64.checked_pow(self.n as u32),
        }
    }

    /// How many different operations there are, with zero as 00, if a `u64` can count them.
    pub fn count(&self) -> Option<u64> {
        self.choices(0)?.checked_mul(self.choices(1)?)?.checked_pow(self.terms as u32)
    }

    /// Operation number `index` of [`Self::count`].
    pub fn nth(&self, mut index: u64) -> Operation {
        let mut side = |side: usize| {
            let choices = self.choices(side).unwrap_or(u64::MAX);
            let mut operand = || {
                let mut choice = index % choices;
                index /= choices;
                if self.formats[side] != Format::Digits {
                    return self.operand(side, choice.into(), (choice >> self.n).into());
                }
                let (mut plus, mut minus) = (0, 0);
                for _ in 0..self.n {
                    (plus, minus) = (
                        plus << 1 | u128::from(choice % 3 == 1),
                        minus << 1 | u128::from(choice % 3 == 2),
                    );
                    choice /= 3;
                }
                self.operand(side, plus, minus)
            };
            std::iter::repeat_with(&mut operand).take(self.terms).collect()
        };
        Operation { x: side(0), y: side(1) }
    }
}

#[cfg(test)]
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
            let vectors = Vectors::new(&spec.digits(4).build().unwrap(), 0);
            let distinct: HashSet<_> = (0..count)
                .map(|index| vectors.nth(index))
                .map(|operation| (operation.x, operation.y))
                .collect();
            assert_eq!((vectors.count(), distinct.len() as u64), (Some(count), count));
        }
    }
}
