//! Finds where the data begins: below titles, an instrument's settings, headings and units.

use super::fields::{Delimiter, filled};
use super::headings::is_units;
use super::notation::{is_figures, is_label, is_missing, is_number};

/// How the names of oscilloscopes' and loggers' settings begin.
const SETTINGS: &str = "record length,memory length,sample interval,sample period,sample rate,\
    sampling ,firmware version,software version,serial number,model number,probe atten,vertical ,\
    horizontal ,trigger point,trigger time,trigger level,waveform type,point format,xinc,xorg,\
    delta_x";

/// The rows above the data.
#[derive(Clone, Copy, Default)]
pub(super) struct Preamble {
    pub length: usize,
    /// The row that may name the columns.
    pub header: Option<usize>,
    /// Whether an instrument's settings are among the rows.
    pub has_settings: bool,
}

pub(super) fn is_setting(row: &[String]) -> bool {
    let name = row.first().map(|name| name.to_lowercase()).unwrap_or_default();
    SETTINGS.split(',').any(|start| name.starts_with(start))
}

/// Whether this is the first row from a Tektronix TDS or TBS, which puts its settings in three
/// columns to the left of each channel's time and value.
pub(super) fn has_settings_beside(row: &[String]) -> bool {
    matches!(row, [name, _, _, time, value, ..]
        if name == "Record Length" && is_number(time) && is_number(value))
}

fn is_words(row: &[String]) -> bool {
    row.iter().any(|field| is_label(field)) && !row.iter().any(|field| is_number(field))
}

pub(super) fn begins_with_label(row: &[String]) -> bool {
    row.first().is_some_and(|field| is_label(field))
}

impl Preamble {
    pub fn find(rows: &[Vec<String>], delimiter: Delimiter) -> Self {
        if rows.first().is_some_and(|row| has_settings_beside(row)) {
            return Self::default();
        }
        if let Some((header, length)) = known_header(rows) {
            return Self {
                length: length.min(rows.len()),
                header: Some(header),
                has_settings: false,
            };
        }
        let is_data = |row: &[String]| {
            row.iter().any(|field| is_number(field))
                && !row.iter().skip(1).any(|field| is_label(field))
        };
        let last = rows.iter().rfind(|row| is_data(row)).or(rows.last());
        let width = last.map_or(0, |row| filled(row));
        let mut length = worded_rows(rows, width, delimiter).max(settings_rows(rows, delimiter));
        let first_record = length;
        while length > 0 && is_spoilt_record(rows, length - 1, first_record) {
            length -= 1;
        }
        // Units such as `-` and `%` are no words, so a row of them has not been counted yet.
        let is_units_row = |row: &Vec<String>| row.len() >= width && is_units(row);
        length += usize::from(length > 0 && rows.get(length).is_some_and(is_units_row));

        let names_columns = |row: &Vec<String>| !is_setting(row) && filled(row) == width;
        let header = match &rows[..length] {
            [.., names, units] if is_units(units) && names_columns(names) => Some(length - 2),
            [.., last] if is_setting(last) && !is_words(last) => None,
            _ => length.checked_sub(1),
        };
        let has_settings = rows[..length].iter().any(|row| is_setting(row) && filled(row) > 1);
        Self { length, header, has_settings }
    }
}

/// Whether `field` is a date or a time of day.
fn is_stamp(field: &str) -> bool {
    let is_parted = field.matches(['-', '/', '.']).count() > 1 || field.contains(':');
    field.starts_with(|first: char| first.is_ascii_digit()) && is_parted && !is_number(field)
}

/// Whether the row at `place`, which has words and no number, is a record whose numbers are all
/// missing or spoilt, such as `2026-01-15,Bern,NaN`. The row at `sound` is a record with numbers.
fn is_spoilt_record(rows: &[Vec<String>], place: usize, sound: usize) -> bool {
    let (row, Some(sound)) = (&rows[place], rows.get(sound)) else { return false };
    if row.len() < filled(sound) || !is_words(row) || is_units(row) {
        return false;
    }
    let numeric = || (0..filled(sound)).filter(|&column| is_number(&sound[column]));
    // A lone `#` is the unit of a count.
    let is_spoilt = |field: &str| {
        field.is_empty() || is_missing(field) && field != "#" || is_worded_value(field)
    };
    let names_numbers = |above: &Vec<String>| {
        numeric().all(|column| above.get(column).is_some_and(|field| is_label(field)))
    };
    numeric().next().is_some()
        && numeric().all(|column| is_spoilt(&row[column]))
        && row.iter().zip(sound).all(|(field, below)| is_stamp(field) == is_stamp(below))
        && (row.iter().any(|field| is_stamp(field)) || rows[..place].iter().any(names_numbers))
}

/// Returns the header's row and the length of the preamble, where an instrument's header holds
/// numbers or is followed by rows of its own.
fn known_header(rows: &[Vec<String>]) -> Option<(usize, usize)> {
    rows.iter().enumerate().find_map(|(place, row)| {
        let units = usize::from(rows.get(place + 1).is_some_and(|row| begins_with_label(row)));
        match &row[..filled(row)] {
            // Campbell Scientific writes four rows: the station, the names, the units and the
            // processing.
            [first, ..] if first == "TOA5" && place + 1 < rows.len() => {
                Some((place + 1, place + 4))
            }
            // Keysight heads the channels with their numbers.
            [first, _, ..] if first.eq_ignore_ascii_case("x-axis") => {
                Some((place, place + 1 + units))
            }
            // Rigol's row of units goes on with the start and the increment of the time.
            [.., start, increment]
                if start == "Start" && increment == "Increment" && units == 1 =>
            {
                Some((place, place + 2))
            }
            _ => None,
        }
    })
}

/// Counts the first rows that are words, not data.
fn worded_rows(rows: &[Vec<String>], width: usize, delimiter: Delimiter) -> usize {
    let is_worded = |row: &[String]| {
        let words: Vec<&str> = row.iter().flat_map(|field| field.split_whitespace()).collect();
        // A line such as `w = 1 2 3` holds a whole row of numbers, and so is no title.
        let holds_a_row =
            width > 1 && words.split(|word| !is_number(word)).any(|run| run.len() == width);
        let is_title = words.iter().any(|word| is_label(word))
            && filled(row) != width
            && (filled(row) == 1
                || delimiter == Delimiter::Space && !is_number(&row[0]) && !holds_a_row);
        is_words(row) || is_title
    };
    let count = rows.iter().take_while(|row| is_worded(row)).count();
    let ends_with_value = width == 1 && count > 0 && is_worded_value(&rows[count - 1].join(" "));
    count - usize::from(ends_with_value)
}

/// Counts the first rows that are surely no data, though some hold numbers: those down to the last
/// heading or known setting above the first row that begins with a number or a date.
fn settings_rows(rows: &[Vec<String>], delimiter: Delimiter) -> usize {
    let may_be_data = |row: &&Vec<String>| {
        !begins_with_label(row) && row.iter().any(|field| !field.is_empty() && !is_label(field))
    };
    // Settings may go on below themselves, as in `,10`, and units may begin with a dash.
    let Some(last) = rows.iter().rfind(may_be_data) else { return 0 };
    let is_first = |row: &Vec<String>| {
        may_be_data(&row) && !is_words(row) && (!row[0].is_empty() || last[0].is_empty())
    };
    let above = &rows[..rows.iter().position(is_first).unwrap_or(0)];
    let width = filled(last);
    let ends_preamble = |row: &Vec<String>| {
        let is_narrower =
            delimiter != Delimiter::Space && (filled(row) < width || width == 1 && filled(row) > 1);
        let is_value = width == 1 && is_worded_value(&row.join(" "));
        is_setting(row) || is_words(row) && !is_value || is_narrower && begins_with_label(row)
    };
    above.iter().rposition(ends_preamble).map_or(0, |last| last + 1)
}

/// Whether `text` is a number with a word before it, such as `about 3`, `max 0.5` or `x = 0.5`. In
/// one column nothing else tells it from a title. `Run 7` is taken for a title.
fn is_worded_value(text: &str) -> bool {
    let text = text.replace('=', " ");
    let [word, number] = text.split_whitespace().collect::<Vec<_>>()[..] else { return false };
    let word = word.trim_end_matches('.').to_lowercase();
    let is_estimate = ["about", "approx", "around", "ca", "circa"].contains(&word.as_str());
    let is_unit = number.starts_with('(');
    is_number(number) && !is_unit && (is_estimate || !is_figures(number))
}

/// Whether `text` is one number with a word or a sign beside it, such as `about 0.25`, `< 0.25` or
/// `0.25 approx`, and no title.
pub(super) fn is_spoilt_value(text: &str) -> bool {
    let words = text.split_whitespace();
    words.clone().filter(|word| is_number(word)).count() == 1
        && (is_worded_value(text) || words.count() == 2 && !is_label(text))
}

/// Whether `line` opens an array with its first number, as in `x = [0.25` or `np.array([0.25,`.
pub(super) fn opens_array(line: &str) -> bool {
    let Some((_, inside)) = line.rsplit_once(['[', '(', '{']) else { return false };
    let first = inside.split([',', ';', ' ', '\t']).find(|word| !word.is_empty());
    !inside.contains([']', ')', '}']) && first.is_some_and(is_number)
}
