//! The quick way through a row of plain decimals: straight from its bytes, with no allocation.
//! It declines any line that has more to it, which the careful reader in `text` then takes.

use super::fields::Delimiter;
use super::notation::DecimalMark;
use super::source::{Field, Row};
use crate::number::ShortNumber;
use std::ops::Range;

/// The most decimal figures that always fit 128 bits.
const MOST_FIGURES: usize = 38;
/// The most decimal figures that always fit 64 bits.
const FIGURES_IN_A_WORD: usize = 19;

pub(super) struct PlainRows {
    delimiter: u8,
    width: usize,
    /// Whether `0,05` and `-0,5` could each be one number, and must be reported.
    commas_in_doubt: bool,
    /// The byte range of each field of the latest line.
    fields: Vec<Range<usize>>,
}

impl PlainRows {
    pub fn new(delimiter: Delimiter, width: usize, commas_in_doubt: bool) -> Self {
        Self { delimiter: delimiter.symbol() as u8, width, commas_in_doubt, fields: Vec::new() }
    }

    /// Appends the numbers in `columns` to `row`. If it returns false, `row` may hold some of them.
    pub fn read(
        &mut self,
        line: &[u8],
        columns: &[usize],
        mark: Option<DecimalMark>,
        row: &mut Row,
    ) -> bool {
        // Comments and totals begin with something else.
        let first = line.iter().find(|byte| !matches!(byte, b' ' | b'\t' | b'"'));
        if !matches!(first, Some(b'0'..=b'9' | b'+' | b'-' | b'.' | b','))
            || self.split(line).is_none()
            || self.fields.get(self.width..).is_none_or(|more| !more.iter().all(Range::is_empty))
        {
            return false;
        }
        let field = |column: usize| line[self.fields[column].clone()].trim_ascii();
        if self.commas_in_doubt
            && (field(0) == b"-0" || matches!(field(1), [b'0', b'0'..=b'9', ..]))
        {
            return false;
        }
        let mark = mark.map(|mark| if mark == DecimalMark::Point { b'.' } else { b',' });
        columns.iter().all(|&column| {
            let number = number(field(column), mark);
            row.fields.extend(number.map(|number| (column + 1, Field::Number(number))));
            number.is_some()
        })
    }

    /// Finds the fields of `line`. It declines a line with a `#`, or with quotes anywhere but
    /// around a whole field.
    fn split(&mut self, line: &[u8]) -> Option<()> {
        self.fields.clear();
        let (delimiter, by_spaces) = (self.delimiter, self.delimiter == b' ');
        let ends_field = |byte: u8| byte == delimiter || by_spaces && byte == b'\t';
        let mut start = 0;
        while start <= line.len() {
            let is_quoted = !by_spaces && line.get(start) == Some(&b'"');
            start += usize::from(is_quoted);
            let stops = |&byte: &u8| matches!(byte, b'"' | b'#') || !is_quoted && ends_field(byte);
            let end = line[start..].iter().position(stops).map_or(line.len(), |at| start + at);
            if is_quoted && line.get(end) != Some(&b'"') {
                return None;
            }
            let after = end + usize::from(is_quoted);
            if line.get(after).is_some_and(|&byte| !ends_field(byte)) {
                return None;
            }
            if start < end || !by_spaces {
                self.fields.push(start..end);
            }
            start = after + 1;
        }
        Some(())
    }
}

/// Takes a sign from the front of `text`, and tells whether it is a minus.
fn take_sign(text: &mut &[u8]) -> bool {
    let sign = text.first().copied();
    *text = &text[usize::from(matches!(sign, Some(b'+' | b'-')))..];
    sign == Some(b'-')
}

/// Takes figures from the front of `text`, appends them to `value`, and counts them.
fn take_figures(text: &mut &[u8], value: &mut u128) -> usize {
    let mut count = 0;
    loop {
        let figures = text.iter().take(FIGURES_IN_A_WORD).take_while(|byte| byte.is_ascii_digit());
        let (word, unit, taken) = figures.fold((0u64, 1u64, 0), |(word, unit, taken), figure| {
            (10 * word + u64::from(figure - b'0'), 10 * unit, taken + 1)
        });
        // The caller declines a number with so many figures that it wraps round.
        *value = value.wrapping_mul(unit.into()).wrapping_add(word.into());
        *text = &text[taken..];
        count += taken;
        if taken < FIGURES_IN_A_WORD {
            return count;
        }
    }
}

fn number(mut text: &[u8], mark: Option<u8>) -> Option<ShortNumber> {
    let (negative, mut magnitude, mut places) = (take_sign(&mut text), 0, 0);
    let whole = take_figures(&mut text, &mut magnitude);
    if let [first, rest @ ..] = text
        && Some(*first) == mark
        && (*first == b'.' || rest.first().is_some_and(u8::is_ascii_digit))
    {
        text = rest;
        places = take_figures(&mut text, &mut magnitude);
    }
    let mut tens = 0;
    if let [b'e' | b'E', rest @ ..] = text {
        text = rest;
        let (is_below_one, mut power) = (take_sign(&mut text), 0);
        if !(1..=3).contains(&take_figures(&mut text, &mut power)) {
            return None;
        }
        tens = if is_below_one { -(power as i32) } else { power as i32 };
    }
    (text.is_empty() && (1..=MOST_FIGURES).contains(&(whole + places)))
        .then(|| ShortNumber::decimal(negative, magnitude, tens - places as i32))
}
