//! A sum in software. It gives the same digits as the RTL, and shares no logic with it.

use super::layout::{Layout, StepRows};
use super::plan::MOST_COLUMNS;
use super::request::Factor;
use super::rows::{Multiple, Summand};
use super::tree::Reduction;
use num_bigint::BigUint;
use ruint::Uint;
use ruint::aliases::U192;

/// One term's operands.
#[derive(Clone, Copy, Default)]
pub(crate) struct TermDigits<'a> {
    pub x: &'a [i8],
    /// The second stream, if there is one.
    pub y: &'a [i8],
    /// The word, sign-extended, if the term has one.
    pub word: U192,
}

impl Layout {
    pub fn model(&self, terms: &[TermDigits]) -> Vec<i8> {
        let multiplicands = self.steps.iter().flat_map(|step| &step.rows.rows);
        let bits =
            multiplicands.map(|row| if let Summand::Multiple(row) = row { row.bits } else { 0 });
        match bits.chain(self.frames.iter().map(|frame| frame.width)).max().unwrap_or(0) + 4 {
            ..=64 => Machine::<64, 1> { layout: self, terms }.run(),
            65..=192 => Machine::<192, 3> { layout: self, terms }.run(),
            _ => Machine::<{ MOST_COLUMNS + 8 }, 12> { layout: self, terms }.run(),
        }
    }
}

/// The model of one sum, which computes in integers of `B` bits.
struct Machine<'a, const B: usize, const L: usize> {
    layout: &'a Layout,
    terms: &'a [TermDigits<'a>],
}

impl<const B: usize, const L: usize> Machine<'_, B, L> {
    fn run(&self) -> Vec<i8> {
        let (layout, radix) = (self.layout, self.layout.request.radix);
        let (bits, fraction) = (radix.bits(), radix.bits() + layout.guard);
        let (mut sum, mut carry, mut kept) = (Uint::<B, L>::ZERO, Uint::ZERO, 0);
        if layout.request.reused {
            (sum, kept) = (Self::fixed_width(&layout.first_sum), layout.frames[0].width - bits);
        }
        let (mut msp, mut digits) = (layout.first_msp, Vec::new());
        for (index, frame) in layout.frames.iter().enumerate() {
            sum = sum << (frame.width - kept) | Self::fixed_width(&frame.feed);
            carry <<= frame.width - kept;
            let mut transfer = 0;
            if let Some(step) = layout.step(index) {
                let (rows, mut negations) = self.addends(step, index);
                for row in rows {
                    (sum, carry) = compress([sum, carry, row << frame.lift], negations.next());
                    transfer += u64::from(carry.bit(frame.width)) << bits;
                    carry &= ones(frame.width);
                }
            }
            kept = frame.width - bits;
            transfer += (sum >> kept).as_limbs()[0] + (carry >> kept).as_limbs()[0];
            (sum, carry) = (sum & ones(kept), carry & ones(kept));

            let total = ((msp + layout.bias) << bits) + transfer;
            msp = total % (1 << fraction);
            digits.push((total >> fraction) as i8 - radix.largest_digit());
        }
        digits.split_off(layout.online_delay)
    }

    fn fixed_width(value: &BigUint) -> Uint<B, L> {
        let mut limbs = [0; L];
        limbs.iter_mut().zip(value.iter_u64_digits()).for_each(|(limb, digit)| *limb = digit);
        Uint::from_limbs(limbs)
    }

    /// Returns what the tree leaves of a step's rows, and the negations that it has not taken.
    fn addends(
        &self,
        step: &StepRows,
        index: usize,
    ) -> (Vec<Uint<B, L>>, std::vec::IntoIter<bool>) {
        let (radix, mut negations) = (self.layout.request.radix, Vec::new());
        let row = |row: &Summand| match row {
            Summand::Multiple(multiple) => {
                let (row, negated) = self.multiple(multiple, index);
                negations.extend(multiple.completed.then_some(negated));
                row
            }
            Summand::Table(table) => {
                let entry = table.terms.iter().rev().fold(0, |entry, &term| {
                    let (stream, digit) =
                        (self.layout.request.terms[term].x, self.digit(term, false, index));
                    let code = if stream.signed { radix.code(digit) } else { digit as u8 };
                    entry << stream.wires(radix) | usize::from(code)
                });
                Self::fixed_width(&table.entries[entry])
            }
        };
        let mut rows: Vec<Uint<B, L>> = step.rows.rows.iter().map(row).collect();
        let mut negations = negations.into_iter();
        for level in &step.tree.levels {
            let mut next = Vec::with_capacity(rows.len());
            for reduction in level {
                match *reduction {
                    Reduction::Add([a, b], _) => {
                        next.push(rows[a] + rows[b] + Uint::from(negations.next() == Some(true)))
                    }
                    Reduction::Compress(triple, _) => {
                        next.extend(<[_; 2]>::from(compress(
                            triple.map(|row| rows[row]),
                            negations.next(),
                        )));
                    }
                    Reduction::Pass(row) => next.push(rows[row]),
                }
            }
            rows = next;
        }
        (rows, negations)
    }

    fn digit(&self, term: usize, second: bool, step: usize) -> i8 {
        let digits = if second { self.terms[term].y } else { self.terms[term].x };
        let index = step.checked_sub(self.layout.request.terms[term].first_step);
        index.and_then(|index| digits.get(index).copied()).unwrap_or(0)
    }

    /// Returns a multiple's row, and whether it is negated.
    fn multiple(&self, row: &Multiple, step: usize) -> (Uint<B, L>, bool) {
        let (term, operands) = (&self.layout.request.terms[row.term], &self.terms[row.term]);
        let (bits, sign) = (self.layout.request.radix.bits(), Uint::ONE << (row.width - 1));
        let digit = self.digit(row.term, row.second, step);
        let (multiplicand, negated) = match term.by {
            _ if digit == 0 => return (sign, false),
            Factor::Stream { negated, .. } => {
                let digits = if row.second { operands.x } else { operands.y };
                let known =
                    &digits[..digits.len().min(step - term.first_step + usize::from(!row.second))];
                let append = |prefix: Uint<B, L>, place: usize| {
                    let digit = known.get(place).copied().unwrap_or(0);
                    (prefix << bits).wrapping_add(Uint::from(digit + 2)).wrapping_sub(Uint::from(2))
                };
                let held = (row.bits - 1) / bits;
                let next = known.iter().skip(held).find(|&&digit| digit != 0);
                let borrow = self.layout.request.reused && next.is_some_and(|&digit| digit < 0);
                ((0..held).fold(Uint::ZERO, append).wrapping_sub(Uint::from(borrow)), negated)
            }
            Factor::Word { negated, .. } => {
                let fill = if operands.word.bit(191) { u64::MAX } else { 0 };
                let limb =
                    |index: usize| operands.word.as_limbs().get(index).copied().unwrap_or(fill);
                (Uint::from_limbs(std::array::from_fn(limb)), negated)
            }
            Factor::Constant(_) => return (sign, false),
        };
        let shift = row.shift + i32::from(digit.abs() == 2);
        let distance = shift.unsigned_abs() as usize;
        let aligned = if shift >= 0 {
            multiplicand << distance
        } else {
            multiplicand.arithmetic_shr(distance)
        };
        let negated = negated != (digit < 0);
        ((if negated { !aligned } else { aligned } ^ sign) & ones(row.width), negated)
    }
}

fn ones<const B: usize, const L: usize>(count: usize) -> Uint<B, L> {
    !(Uint::MAX << count)
}

fn compress<const B: usize, const L: usize>(
    [a, b, c]: [Uint<B, L>; 3],
    carry_in: Option<bool>,
) -> (Uint<B, L>, Uint<B, L>) {
    (a ^ b ^ c, (a & b | a & c | b & c) << 1 | Uint::from(carry_in == Some(true)))
}
