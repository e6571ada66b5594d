//! The rows that each step adds, at a given cut.

use super::request::{Factor, Request, Stream, Term};
use crate::number::{ErrorBound, Fraction, Radix};
use num_bigint::{BigInt, BigUint};

/// The most wires that choose a table's entry: with four, each of its bits is one LUT.
const TABLE_WIRES: usize = 4;

/// A digit times a word, or times the digits of the other stream so far. A negative digit only
/// inverts, and the sign bit is inverted to make the row unsigned.
#[derive(Clone, Copy, Debug)]
pub(super) struct Multiple {
    pub term: usize,
    /// Whether the digit is the second stream's. It meets one digit fewer than the first one's does.
    pub second: bool,
    /// The multiplicand's bits with its sign, whether or not all reach the row.
    pub bits: usize,
    /// The column of the multiple's last bit, which is negative where bits are cut off.
    pub shift: i32,
    pub width: usize,
    /// Whether a +1 in column 0 completes a negation.
    pub completed: bool,
}

/// A table in which the digits of a few terms with constant weights choose their rounded sum, less
/// its lowest value.
#[derive(Clone, Debug)]
pub(super) struct Table {
    /// The terms whose digits make the index. The first one's wires are its low bits.
    pub terms: Vec<usize>,
    pub entries: Vec<BigUint>,
}

#[derive(Clone, Debug)]
pub(super) enum Summand {
    Multiple(Multiple),
    Table(Table),
}

/// The rows of one step. Column 0 weighs 2^`low`.
#[derive(Clone, Debug, Default)]
pub(super) struct Rows {
    pub low: i32,
    pub rows: Vec<Summand>,
    /// What making the rows unsigned has added, in units of column 0.
    pub offset: BigInt,
    /// The limits of what rounding takes from the tables, in units of column 0.
    pub rounding: ErrorBound,
}

impl Summand {
    /// Returns the row's largest value, without the +1 of a negation.
    pub fn largest(&self) -> BigUint {
        match self {
            Self::Multiple(multiple) => (BigUint::from(1u8) << multiple.width) - 1u8,
            Self::Table(table) => table.entries.iter().max().cloned().unwrap_or_default(),
        }
    }

    pub fn is_completed(&self) -> bool {
        matches!(self, Self::Multiple(Multiple { completed: true, .. }))
    }
}

/// The digit of one term's multiple in one step, and what it multiplies.
pub(super) struct Pairing {
    pub multiplier: Stream,
    /// The stream that is converted, and how many of its digits have come.
    pub prefix: Option<(Stream, usize)>,
}

impl Term {
    /// Returns what the first or the `second` stream's digit multiplies in step `index`, which
    /// counts from the term's first step.
    pub(super) fn pairing(&self, second: bool, index: usize) -> Option<Pairing> {
        let (multiplier, prefix) = match (&self.by, second) {
            (Factor::Word { .. }, false) => (self.x, None),
            (&Factor::Stream { stream, .. }, false) => (self.x, Some((stream, index + 1))),
            (&Factor::Stream { stream, .. }, true) => (stream, Some((self.x, index))),
            _ => return None,
        };
        let prefix = prefix.map(|(stream, known)| (stream, known.min(stream.digits)));
        (index < multiplier.digits && prefix.is_none_or(|(_, known)| known > 0))
            .then_some(Pairing { multiplier, prefix })
    }

    /// Returns how many digits of each stream are converted. The product of two later ones is below
    /// the cut.
    fn converted(&self, radix: Radix, cut: i32) -> usize {
        let Factor::Stream { stream, .. } = self.by else { return 0 };
        (self.x.top + stream.top)
            .saturating_sub(cut)
            .max(1)
            .cast_unsigned()
            .div_ceil(2 * radix.bits() as u32) as usize
    }
}

/// Returns the rows of `step`, with nothing kept below 2^`finest`, and column 0 at 2^`ceiling` or
/// below.
///
/// A reused stage has the rows of step 0 in all steps, each time one digit further down. Its
/// converters have their full width from the start, and only the cut limits them.
///
/// `coarse` cuts the rows one column higher. Converters ignore it: one that had stopped could not
/// take its next digit in a later step, when that has gone by.
pub(super) fn of_step(
    request: &Request,
    step: usize,
    finest: i32,
    coarse: bool,
    ceiling: i32,
) -> Rows {
    let (radix, cut) = (request.radix, finest + i32::from(coarse));
    let (mut multiples, mut constants, mut low) = (Vec::new(), Vec::new(), ceiling);
    for (number, term) in request.terms.iter().enumerate() {
        if !request.reused && !term.steps().contains(&step) {
            continue;
        }
        // The index is negative for a term that a reused stage takes later.
        let index = step as i32 - term.first_step as i32;
        let weight = |stream: &Stream| stream.top - radix.bits() as i32 * (index + 1);
        if let Factor::Constant(factor) = &term.by {
            let factor = factor.scaled(weight(&term.x));
            low = low.min(factor.last_bit().map_or(low, |last| last.max(cut)));
            constants.push((number, factor));
        }
        for second in [false, true] {
            let pairing =
                term.pairing(second, if request.reused { second.into() } else { index as usize });
            let Some(Pairing { multiplier, prefix }) = pairing else { continue };
            let (bits, last) = match (prefix, &term.by) {
                (Some((stream, known)), _) => {
                    let held = term.converted(radix, finest).min(if request.reused {
                        stream.digits
                    } else {
                        known
                    });
                    (radix.bits() * held + 1, stream.weight(radix, held - 1))
                }
                (None, Factor::Word { word, .. }) => (word.bits, word.last),
                (None, _) => continue,
            };
            let last = last + weight(&multiplier);
            low = low.min(last.max(cut));
            multiples.push((number, second, bits, last));
        }
    }

    let mut rows = Rows { low, ..Rows::default() };
    for (term, second, bits, last) in multiples {
        let shift = last - low;
        // A row of only a sign is left out, and the proof counts all of it as error.
        if let Ok(width @ 2..) = usize::try_from((bits + radix.bits() - 1) as i32 + shift) {
            rows.offset += BigInt::from(1) << (width - 1);
            let completed = request.reused || shift >= 0 && last > cut;
            rows.rows.push(Summand::Multiple(Multiple {
                term,
                second,
                bits,
                shift,
                width,
                completed,
            }));
        }
    }
    // Weights of like size share a table, which keeps the others narrow.
    constants
        .sort_by_cached_key(|(term, factor)| (request.terms[*term].x.wires(radix), factor.abs()));
    let mut rest = &constants[..];
    while !rest.is_empty() {
        let mut wires = 0;
        let fitting = rest.iter().take_while(|(term, _)| {
            wires += request.terms[*term].x.wires(radix);
            wires <= TABLE_WIRES
        });
        let group;
        (group, rest) = rest.split_at(fitting.count());
        rows.add_table(request, group);
    }
    rows
}

impl Rows {
    fn add_table(&mut self, request: &Request, group: &[(usize, Fraction)]) {
        let radix = request.radix;
        let mut sums = vec![Fraction::default()];
        for (term, factor) in group {
            let (stream, factor) = (request.terms[*term].x, factor.scaled(-self.low));
            let digit = |code: u8| if stream.signed { radix.digit(code) } else { code as i8 };
            let products =
                (0..1 << stream.wires(radix)).map(|code| &factor * Fraction::new(digit(code), 0));
            sums =
                products.flat_map(|product| sums.iter().map(move |sum| sum + &product)).collect();
        }
        let rounded: Vec<BigInt> =
            sums.iter().map(|sum| (sum + Fraction::ulp(1)).floor()).collect();
        let lost =
            sums.iter().zip(&rounded).map(|(sum, entry)| sum - Fraction::new(entry.clone(), 0));
        self.rounding = self.rounding.plus(&lost.fold(ErrorBound::default(), ErrorBound::with));
        let lowest = rounded.iter().min().cloned().unwrap_or_default();
        let entries: Vec<BigUint> =
            rounded.iter().map(|entry| (entry - &lowest).magnitude().clone()).collect();
        self.offset -= lowest;
        if entries.iter().any(|entry| entry.bits() > 0) {
            self.rows.push(Summand::Table(Table {
                terms: group.iter().map(|&(term, _)| term).collect(),
                entries,
            }));
        }
    }
}
