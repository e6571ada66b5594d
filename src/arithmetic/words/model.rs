//! A pipeline's results from integers, which know nothing of wires, registers or shared stages.

use super::pipeline::Pipeline;
use super::word::{Keep, Op, WordId};
use crate::number::Fixed;
use index_vec::IndexVec;
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};
use std::collections::VecDeque;
use std::num::Wrapping;
use std::ops::{Add, BitAnd, Mul, Not, Sub};

/// An integer that is right in at least as many low bits as the widest word has.
pub(crate) trait Units:
    Clone
    + Zero
    + Not<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + BitAnd<Output = Self>
{
    fn of(value: &BigInt) -> Self;
    fn small(value: i8) -> Self;
    fn into_big(self) -> BigInt;
    /// Returns the integer times 2^`shift`, rounded down.
    fn shifted(&self, shift: i32) -> Self;
    fn low_bits(&self, count: usize) -> usize;
    fn is_negative(&self) -> bool;

    /// The number in `format` that has the same low bits.
    fn wrapped(self, format: Fixed) -> Self {
        let one = Self::small(1);
        let half = if format.signed { one.shifted(format.width as i32 - 1) } else { Self::zero() };
        ((self + half.clone()) & (one.shifted(format.width as i32) - one)) - half
    }
}

impl Units for Wrapping<i128> {
    fn of(value: &BigInt) -> Self {
        Self(
            value
                .to_i128()
                .unwrap_or_else(|| Units::wrapped(value.clone(), MACHINE).to_i128().unwrap_or(0)),
        )
    }

    fn small(value: i8) -> Self {
        Self(value.into())
    }

    fn into_big(self) -> BigInt {
        self.0.into()
    }

    #[inline]
    fn shifted(&self, shift: i32) -> Self {
        let distance = shift.unsigned_abs();
        Self(if shift >= 0 {
            self.0.unbounded_shl(distance)
        } else {
            self.0.unbounded_shr(distance)
        })
    }

    fn low_bits(&self, count: usize) -> usize {
        self.0 as usize & ((1 << count) - 1)
    }

    fn is_negative(&self) -> bool {
        self.0 < 0
    }
}

const MACHINE: Fixed = Fixed { signed: true, width: 128, fraction: 0 };

impl Units for BigInt {
    fn of(value: &BigInt) -> Self {
        value.clone()
    }

    fn small(value: i8) -> Self {
        value.into()
    }

    fn into_big(self) -> BigInt {
        self
    }

    fn shifted(&self, shift: i32) -> Self {
        if shift >= 0 { self << shift } else { self >> shift.abs() }
    }

    fn low_bits(&self, count: usize) -> usize {
        (self & Self::from((1usize << count) - 1)).abs().to_usize().unwrap_or(0)
    }

    fn is_negative(&self) -> bool {
        Signed::is_negative(self)
    }
}

impl Pipeline {
    /// Returns each output for one sample. Inputs and outputs count in units of their last bits,
    /// and an input may have any bits. `memory` holds the delays, and is empty after a reset.
    pub fn model(&self, inputs: &[BigInt], memory: &mut Vec<VecDeque<BigInt>>) -> Vec<BigInt> {
        match self.is_narrow {
            true => self.evaluate::<Wrapping<i128>>(inputs, memory),
            false => self.evaluate::<BigInt>(inputs, memory),
        }
    }

    fn evaluate<U: Units>(
        &self,
        inputs: &[BigInt],
        memory: &mut Vec<VecDeque<BigInt>>,
    ) -> Vec<BigInt> {
        let mut values: IndexVec<WordId, U> = IndexVec::with_capacity(self.words.len());
        let mut next_state = 0;
        for (word, _) in &self.words {
            let format = |of: WordId| self.words[of].0.format;
            let aligned = |of: WordId| values[of].shifted(word.places() - format(of).fraction);
            let is_set = |bit: WordId| !values[bit].is_zero();
            // This gives the digit of a row, and whether it counts as negative.
            let digit =
                |code: WordId, up: Option<WordId>| match (values[code].low_bits(3) as i8, up) {
                    (code, Some(up)) => (code + i8::from(is_set(up)) - 2, code < 2),
                    (4.., None) => (-2, true),
                    (code, None) => (code - 1, code == 0),
                };
            let value = match word.op {
                Op::Input(index) => U::of(&inputs[index]),
                Op::Constant(ref count) => U::of(count),
                Op::Shift { of, shift } => {
                    values[of].shifted(shift + word.places() - format(of).fraction)
                }
                Op::Field { of, low } => values[of].shifted(-(low as i32)),
                Op::Join(high, low) => {
                    let width = (word.places() - format(high).fraction) as usize;
                    aligned(high)
                        + aligned(low).wrapped(Fixed { signed: false, width, fraction: 0 })
                }
                Op::Invert(of) => !values[of].clone(),
                Op::Raise(of) => aligned(of) + U::small(1).shifted(format(of).width as i32 - 1),
                Op::Flip { of, when } if is_set(when) => !values[of].clone(),
                Op::Gate { open, .. } if !is_set(open) => U::zero(),
                Op::Flip { of, .. } | Op::Gate { of, .. } | Op::Store { of, .. } => {
                    values[of].clone()
                }
                Op::Choose { when, yes, no } => aligned(if is_set(when) { yes } else { no }),
                Op::Table { index, ref entries } | Op::TableInRam { index, ref entries } => entries
                    .get(values[index].low_bits(format(index).width))
                    .map_or(U::zero(), U::of),
                Op::Test { of, negative } => {
                    let sign = values[of].shifted(1 - format(of).width as i32).low_bits(1);
                    U::small(i8::from((sign == 1) == negative))
                }
                Op::Add { a, b, carry } => {
                    aligned(a) + aligned(b) + carry.map_or(U::zero(), aligned)
                }
                Op::Subtract(a, b) => aligned(a) - aligned(b),
                Op::Multiply(a, b) | Op::Scale { of: a, by: b, .. } => {
                    values[a].clone() * values[b].clone()
                }
                Op::Multiple { code, up, once, twice } => {
                    let (digit, negative) = digit(code, up);
                    let size = match digit.abs() {
                        0 => U::zero(),
                        1 => values[once].clone(),
                        _ => values[twice].clone(),
                    };
                    if negative { !size } else { size }
                }
                Op::Shortfall(row) => match self.words[row].0.op {
                    Op::Multiple { code, up, .. } => U::small(digit(code, up).1.into()),
                    _ => U::zero(),
                },
                Op::Previous(key) => {
                    next_state += 1;
                    let samples = match self.words[self.states[&key].register].0.op {
                        Op::Store { keep: Keep::Line(samples), .. } => samples,
                        _ => 1,
                    };
                    let line = memory.get_mut(next_state - 1).filter(|line| line.len() == samples);
                    line.and_then(VecDeque::pop_front).map_or(U::zero(), |oldest| U::of(&oldest))
                }
                Op::Recall { lag, most, .. } => {
                    next_state += 1;
                    let lag = values[lag].low_bits(format(lag).width);
                    let earlier = memory.get_mut(next_state - 1).and_then(|line| {
                        line.drain(..line.len().saturating_sub(most));
                        line.get(line.len().checked_sub(lag)?)
                    });
                    earlier.map_or(U::zero(), U::of)
                }
                Op::Turn { of, .. } => of.map_or(U::zero(), aligned),
            };
            values.push(value.wrapped(word.format));
        }
        let big = |word: WordId| values[word].clone().into_big();
        if next_state > 0 {
            let state = |op: &Op| match *op {
                Op::Previous(key) => Some(self.states[&key].register),
                Op::Recall { of, .. } => Some(of),
                _ => None,
            };
            memory.resize(next_state, VecDeque::new());
            let states = self.words.iter().filter_map(|(word, _)| state(&word.op));
            memory.iter_mut().zip(states).for_each(|(line, state)| line.push_back(big(state)));
        }
        self.outputs.iter().map(|output| big(output.word)).collect()
    }
}
