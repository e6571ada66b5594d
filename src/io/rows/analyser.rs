//! The exports of logic analysers, whose columns are probes and need not be in decimal.
//!
//! Vivado's ILA writes this, but leaves out the second row in its older format:
//!
//! ```text
//! Sample in Buffer,Sample in Window,TRIGGER,dut/x[15:0]
//! Radix - UNSIGNED,UNSIGNED,UNSIGNED,HEX
//! 0,0,1,fff0
//! ```
//!
//! Quartus's Signal Tap gives each bit a column, and writes X where it has no sample:
//!
//! ```text
//! Groups:
//! x[1..0] =, x[1], x[0],  hex
//!
//! Data:
//! time unit: ns, x[1..0], x[1], x[0],
//! 0, X, X, X,
//! 1, 2, 1, 0,
//! ```

use super::fields::{Delimiter, filled};
use super::headings::is_axis;
use super::hints::Hints;
use super::probe::{Base, Probe, Radix, is_undefined, split_range};
use super::source::{Column, Role};
use crate::error::quoted;
use clap::ValueEnum;
use std::collections::{BTreeMap, HashMap};

const RADIX_MARK: &str = "radix - ";

pub(super) struct Capture {
    pub delimiter: Delimiter,
    /// The number of lines above the data.
    pub preamble: usize,
    /// The number of fields in a row. Buses that the file has only as bits are further columns.
    pub width: usize,
    pub columns: Vec<Column>,
    pub notes: Vec<String>,
}

fn is_signature(heading: &str) -> bool {
    heading.eq_ignore_ascii_case("sample in buffer") || after("time unit:", heading).is_some()
}

fn is_bookkeeping(heading: &str) -> bool {
    is_signature(heading)
        || heading.eq_ignore_ascii_case("sample in window")
        || ["TRIGGER", "GAP"].contains(&heading)
}

/// Returns what follows `start` in `text`. Upper and lower case count as equal.
fn after<'a>(start: &str, text: &'a str) -> Option<&'a str> {
    let (front, rest) = text.split_at_checked(start.len())?;
    front.eq_ignore_ascii_case(start).then_some(rest)
}

fn is_radix_row(row: &[String]) -> bool {
    row.iter().any(|field| after(RADIX_MARK, field).is_some())
}

fn probe_width(heading: &str) -> Option<u32> {
    split_range(heading).map(|(_, first, last)| first.abs_diff(last) + 1)
}

/// Returns the values in a column, without the marks for no sample.
fn values(data: &[Vec<String>], column: usize) -> Vec<&str> {
    let fields = data.iter().filter_map(|row| row.get(column)).map(String::as_str);
    fields.filter(|field| !is_undefined(field)).collect()
}

impl Capture {
    /// Recognises a capture by its first lines. Returns `None` for plain decimals with no
    /// analyser's headings.
    pub fn recognise(lines: &[&str], hints: Hints) -> Option<Self> {
        let last = lines.last()?;
        let separates = |delimiter: &&Delimiter| last.contains(delimiter.symbol());
        let found = Delimiter::value_variants().iter().find(separates).copied();
        let delimiter = hints.delimiter.or(found).unwrap_or(Delimiter::Comma);
        let rows: Vec<Vec<String>> = lines.iter().map(|line| delimiter.split(line)).collect();

        let signed = rows.iter().position(|row| row.iter().any(|field| is_signature(field)));
        let radix_row = rows.iter().position(|row| is_radix_row(row));
        let is_signed = signed.is_some() || radix_row.is_some();
        let header = match (signed, radix_row) {
            (Some(header), _) => Some(header),
            (None, Some(radix_row)) => radix_row.checked_sub(1),
            (None, None) => unsigned_header(&rows, hints)?,
        };
        let preamble = header.max(radix_row).map_or(0, |last| last + 1);
        let width = filled(&rows[header.or(radix_row).unwrap_or(0)]);
        let headings = header.map_or(vec![String::new(); width], |row| rows[row][..width].to_vec());

        let mut notes = Vec::new();
        let mut bit_columns = bit_columns(&headings, &rows[..header.unwrap_or(0)], is_signed);
        let is_bit: Vec<usize> = bit_columns.values().flatten().copied().collect();
        let column = |(place, heading): (usize, &String)| {
            let width = probe_width(heading);
            let stated = radix_row.and_then(|row| rows[row].get(place));
            let group = group_line(&rows[..preamble], heading);
            let grouped = group.and_then(|group| Radix::named(group.last()?));
            let role = match heading {
                _ if is_signed && is_bookkeeping(heading) || is_bit.contains(&place) => Role::Aside,
                _ if hints.index && place == 0 => Role::Aside,
                _ if is_axis(heading) => Role::Axis,
                _ => Role::Data,
            };
            let radix = match (bit_columns.remove(heading), stated, grouped, hints.base) {
                (Some(bits), ..) => Radix::BitColumns(bits),
                (_, Some(name), ..) => stated_radix(after(RADIX_MARK, name).unwrap_or(name), width),
                (_, _, Some(radix), _) => radix,
                _ if is_signed && is_bookkeeping(heading) => Radix::Figures(Base::Decimal),
                (.., Some(base)) => Radix::Figures(base),
                _ => shown_radix(heading, &values(&rows[preamble..], place), &mut notes),
            };
            let is_probe = is_signed || width.is_some() || hints.base.is_some();
            Column {
                heading: heading.clone(),
                role,
                probe: is_probe.then_some(Probe { width, radix }),
            }
        };
        let mut columns: Vec<Column> = headings.iter().enumerate().map(column).collect();
        columns.extend(bit_columns.into_iter().map(|(heading, bits)| {
            let probe = Probe { width: Some(bits.len() as u32), radix: Radix::BitColumns(bits) };
            Column { heading, role: Role::Data, probe: Some(probe) }
        }));
        if preamble == 0 && !lines[0].contains(|symbol: char| symbol.is_ascii_digit()) {
            notes.push(
                "read the first row as numbers; if it labels the columns, pass --header".into(),
            );
        }
        Some(Self { delimiter, preamble, width, columns, notes })
    }
}

/// Finds the row of headings, if there is one, in a capture that has no analyser's headings. The
/// outer `None` means an ordinary file: one with no `--base`, and no bus whose values are padded to
/// its width.
fn unsigned_header(rows: &[Vec<String>], hints: Hints) -> Option<Option<usize>> {
    match hints.base {
        Some(Base::Decimal) => None,
        Some(base) => {
            let has_word =
                |row: &Vec<String>| row.iter().any(|field| base.figures(field).is_some());
            let is_named = |row: &Vec<String>| {
                row.iter().any(|field| {
                    field.starts_with(char::is_alphabetic) && base.figures(field).is_none()
                })
            };
            // A header may have names such as `a`, and a row may have words such as `ok`.
            let data_is_named = rows.last().is_some_and(is_named);
            let is_worded = |row: &&Vec<String>| !has_word(row) || is_named(row) && !data_is_named;
            let worded = rows.iter().take_while(is_worded).count();
            Some(worded.max(hints.header.into()).checked_sub(1))
        }
        None => {
            let is_pattern = |(place, heading): (usize, &String)| {
                let values = values(&rows[1..], place);
                let base = probe_width(heading).and_then(|width| Base::shown_by(&values, width));
                base.is_some_and(|base| base != Base::Decimal)
                    && values.iter().all(|field| field.len() == values[0].len())
            };
            rows[0].iter().enumerate().any(is_pattern).then_some(Some(0))
        }
    }
}

fn stated_radix(name: &str, width: Option<u32>) -> Radix {
    match Radix::named(name) {
        Some(Radix::Ascii) if width > Some(8) => Radix::Unknown(
            "ASCII keeps only the probe's lowest byte; export it in another radix".into(),
        ),
        Some(radix) => radix,
        None => Radix::Unknown(format!(
            "the radix {} is not read; export the probe as hex, binary or decimal integers",
            quoted(name)
        )),
    }
}

/// Works out a probe's radix from its values, where the file does not state it.
fn shown_radix(heading: &str, values: &[&str], notes: &mut Vec<String>) -> Radix {
    let Some(width) = probe_width(heading) else { return Radix::Figures(Base::Decimal) };
    let Some(base) = Base::shown_by(values, width) else {
        return Radix::Unknown(format!(
            "the file states no radix, and values such as {} leave it open; pass --base 16, \
             10, 8 or 2",
            quoted(values.first().unwrap_or(&""))
        ));
    };
    if values.iter().any(|field| field.len() > 1 || field.starts_with(char::is_alphabetic)) {
        let (heading, base) = (quoted(heading), base.name());
        notes.push(format!("no radix is stated: took {heading} as {base}; --base overrules this"));
    }
    Radix::Figures(base)
}

/// Returns Signal Tap's line for the bus with this heading: its bits, and then its radix.
fn group_line<'a>(above: &'a [Vec<String>], heading: &str) -> Option<&'a [String]> {
    let names = |row: &&Vec<String>| {
        row.first().and_then(|field| field.strip_suffix('=')).map(str::trim) == Some(heading)
    };
    above.iter().find(names).map(|row| &row[1..filled(row)])
}

/// Returns the columns of each bus whose bits all have columns of their own, the top bit first.
fn bit_columns(
    headings: &[String],
    above: &[Vec<String>],
    is_signed: bool,
) -> BTreeMap<String, Vec<usize>> {
    let is_signal_tap = is_signed && after("time unit:", &headings[0]).is_some();
    let places: HashMap<&str, usize> = headings.iter().map(String::as_str).zip(0..).collect();
    let mut bits: BTreeMap<&str, BTreeMap<u32, usize>> = BTreeMap::new();
    for (place, heading) in headings.iter().enumerate().filter(|_| is_signal_tap) {
        if let Some((name, bit)) = heading.strip_suffix(']').and_then(|rest| rest.rsplit_once('['))
            && let Ok(bit) = bit.parse::<u16>()
        {
            bits.entry(name).or_default().insert(bit.into(), place);
        }
    }
    let mut buses: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for heading in headings {
        let members = group_line(above, heading).and_then(|group| group.split_last());
        let place = |member: &String| places.get(member.as_str()).copied();
        let columns: Option<Vec<usize>> =
            members.and_then(|(_, bits)| bits.iter().map(place).collect());
        let is_whole = |columns: &Vec<usize>| {
            probe_width(heading)
                .map_or(!columns.is_empty(), |width| width as usize == columns.len())
        };
        buses.extend(columns.filter(is_whole).map(|columns| (heading.clone(), columns)));
    }
    let grouped: Vec<usize> = buses.values().flatten().copied().collect();
    for (name, bits) in bits {
        let (low, high) = (bits.keys().min().unwrap_or(&0), bits.keys().max().unwrap_or(&0));
        let is_free = bits.values().all(|place| !grouped.contains(place));
        if is_free && low < high && (high - low) as usize + 1 == bits.len() {
            buses.insert(format!("{name}[{high}..{low}]"), bits.values().rev().copied().collect());
        }
    }
    buses
}

/// Splits a row that has characters in quotes. Vivado writes a comma as `","`, and a quote as `"""`.
pub(super) fn split_with_characters(mut line: &str, delimiter: Delimiter) -> Vec<String> {
    let (symbol, mut fields) = (delimiter.symbol(), Vec::new());
    loop {
        let is_character = matches!(line.as_bytes(), [b'"', 0..0x80, b'"', rest @ ..]
            if rest.first().is_none_or(|&next| next == symbol as u8));
        let end = if is_character { 3 } else { line.find(symbol).unwrap_or(line.len()) };
        let field = if is_character { &line[1..2] } else { line[..end].trim().trim_matches('"') };
        fields.push(field.into());
        let Some(rest) = line.get(end + 1..) else { return fields };
        line = rest;
    }
}
