//! Searches the model for the largest errors. Random operands rarely get near them.
//!
//! An error is the last residual, which any digit can change at will, plus what cutting lost, which
//! is large only where long runs of digits agree. So a pool of the worst operations so far breeds
//! by whole runs as well as by single digits.

use crate::error::Result;
use crate::number::Fraction;
use crate::unit::drive::{Operation, Vectors};
use crate::unit::{Unit, Value};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

const POOL: usize = 48;
/// One pool lasts for so many runs of the model.
const GENERATION: u64 = 60_000;

/// Returns the operations that erred the most, upwards and downwards, in `evaluations` runs of the
/// model, after the unit's corner cases.
pub(super) fn hard_cases(unit: &Unit, seed: u64, evaluations: u64) -> Result<Vec<Operation>> {
    let pools = evaluations.div_ceil(GENERATION).next_multiple_of(2);
    let breed = |pool: u64| {
        let random = ChaCha8Rng::seed_from_u64(seed.wrapping_mul(pools).wrapping_add(pool));
        let result = (pool / 2) as usize % unit.promises.len();
        Search { unit, random, result, upwards: pool.is_multiple_of(2) }.run(evaluations / pools)
    };
    let found = (0..pools).into_par_iter().map(breed).collect::<Result<Vec<_>>>()?;
    Ok([Vectors::corners(unit), found.concat()].concat())
}

/// The symbols of each term of each operand.
type Spelling = Vec<Vec<Vec<i8>>>;

#[derive(Clone)]
struct Candidate {
    spelling: Spelling,
    operation: Operation,
    height: Fraction,
}

struct Search<'a> {
    unit: &'a Unit,
    random: ChaCha8Rng,
    /// The term among the results whose error counts.
    result: usize,
    upwards: bool,
}

impl Search<'_> {
    fn run(mut self, evaluations: u64) -> Result<Vec<Operation>> {
        let mut pool: Vec<Candidate> = Vec::new();
        for count in 0..evaluations {
            let spelling = if count <= evaluations / 8 {
                self.fresh()
            } else {
                let mut spelling = pool[self.random.gen_range(0..pool.len())].spelling.clone();
                (0..self.random.gen_range(1..=3)).for_each(|_| self.change(&mut spelling));
                spelling
            };
            let candidate = self.measure(spelling)?;
            // The pool keeps only one operation for each size of error, so that it stays varied.
            if let Err(rank) = pool.binary_search_by(|other| candidate.height.cmp(&other.height)) {
                pool.insert(rank, candidate);
                pool.truncate(POOL);
            }
        }
        Ok(pool.into_iter().map(|candidate| candidate.operation).collect())
    }

    fn values(&self) -> impl Iterator<Item = Value> {
        self.unit.operands.iter().map(|placed| placed.value)
    }

    fn fresh(&mut self) -> Spelling {
        let zeros =
            |value: Value| vec![vec![0; value.format.alphabet(value.digits).0]; value.terms];
        let mut spelling: Spelling = self.values().map(zeros).collect();
        (0..self.random.gen_range(2..=6 * spelling.len())).for_each(|_| self.change(&mut spelling));
        spelling
    }

    /// Puts one symbol in one place, in a run, or in all places to the end.
    fn change(&mut self, spelling: &mut Spelling) {
        let random = &mut self.random;
        let operand = random.gen_range(0..spelling.len());
        let value = self.unit.operands[operand].value;
        let (places, symbols) = value.format.alphabet(value.digits);
        let (first, symbol) = (random.gen_range(0..places), random.gen_range(symbols));
        let end = match random.gen_range(0..4) {
            0 => places,
            1 => random.gen_range(first..places) + 1,
            _ => first + 1,
        };
        let term = random.gen_range(0..value.terms);
        let terms = if random.r#gen() { 0..value.terms } else { term..term + 1 };
        spelling[operand][terms].iter_mut().for_each(|symbols| symbols[first..end].fill(symbol));
    }

    fn measure(&self, spelling: Spelling) -> Result<Candidate> {
        let terms = |(value, terms): (Value, &Vec<Vec<i8>>)| {
            let spelled = |symbols: &Vec<i8>| {
                value.legal(value.format.spelled(value.digits, |place| symbols[place]))
            };
            terms.iter().map(|symbols| value.fixed.unwrap_or_else(|| spelled(symbols))).collect()
        };
        let operation =
            Operation(self.values().zip(&spelling).map(terms).collect()).related(self.values());
        let operands = operation.operands();
        let error = &self.unit.exact(&operands)?[self.result]
            - self.unit.model(&operands)?.results[self.result].value();
        Ok(Candidate { spelling, height: if self.upwards { error } else { -error }, operation })
    }
}
