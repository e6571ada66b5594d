//! All that a text file's first lines tell: how to split a row, and what each column holds.

use super::analyser::{Capture, split_with_characters};
use super::content::Line;
use super::dialect::{Dialect, decimal_mark};
use super::doubts::{self, CommaLines};
use super::fields::{Delimiter, filled};
use super::headings::{has_x_axis, is_axis, is_saved_index, is_units, shared_unit};
use super::hex;
use super::hints::Hints;
use super::notation::{is_missing, is_number};
use super::preamble::{begins_with_label, has_settings_beside, is_setting, opens_array};
use super::probe::{Probe, Radix};
use super::problem::{problem, problem_at};
use super::skipped::Skipped;
use super::source::{Column, Description, Role};
use crate::error::{Error, Result, quoted};

/// If there are more rows than this above the data, they get one note together.
const MOST_QUOTED: usize = 3;

/// What is done to a column's fields before they are numbers.
#[derive(Clone, Default)]
pub(super) enum Reading {
    #[default]
    AsItIs,
    /// Each number is followed by this unit.
    Unit(String),
    Probe(Probe),
}

pub(super) struct Layout {
    pub dialect: Dialect,
    /// The reading of each column.
    pub readings: Vec<Reading>,
    /// Whether an empty field is an instant that the instrument did not sample.
    pub has_empty_gaps: bool,
    has_characters: bool,
    pub notes: Vec<String>,
}

pub(super) fn ambiguous_comma(name: &str, number: u64, line: &str, hints: Hints) -> Error {
    let fix = hints.advise(
        "--decimal comma if it is one number, or --delimiter comma if it is two",
        "write one number with a point, or two with a tab between them",
    );
    problem_at(name, number, 1, format!("{} is ambiguous: {fix}", quoted(line)))
}

/// The first lines of a file, without comments and empty rows.
pub(super) struct Sample<'a> {
    pub name: &'a str,
    pub lines: &'a [&'a Line],
    /// The last comment above the data, where NumPy writes its header.
    pub remark: &'a str,
    pub hints: Hints,
    /// Whether the file's name ends in .tsv, so that commas separate nothing.
    pub named_tsv: bool,
}

impl Layout {
    pub fn split(&self, line: &str) -> Vec<String> {
        match self.has_characters {
            true => split_with_characters(line, self.dialect.delimiter),
            false => self.dialect.delimiter.split(line),
        }
    }

    fn of_capture(capture: Capture, hints: Hints) -> (Self, Description) {
        let Capture { delimiter, preamble, width, columns, notes } = capture;
        let dialect = Dialect::bare(delimiter, preamble, width, hints.decimal);
        let probes = || columns.iter().map(|column| column.probe.clone());
        let layout = Self {
            dialect,
            readings: probes().map(|probe| probe.map_or(Reading::AsItIs, Reading::Probe)).collect(),
            has_empty_gaps: false,
            has_characters: probes().flatten().any(|probe| probe.radix == Radix::Ascii),
            notes,
        };
        let mut headings: Vec<String> =
            columns.iter().map(|column| column.heading.clone()).collect();
        headings.iter_mut().take(hints.index.into()).for_each(String::clear);
        let heading_rows = if filled(&headings) > 0 { vec![headings] } else { Vec::new() };
        let column_notes = Vec::from_iter(aside_note(&columns, "the analyser's own counts"));
        (layout, Description { columns, heading_rows, column_notes, ..Description::default() })
    }
}

impl Sample<'_> {
    pub fn layout(&self) -> Result<(Layout, Description)> {
        let texts: Vec<&str> = self.lines.iter().map(|line| line.text.as_str()).collect();
        if let Some(capture) = Capture::recognise(&texts, self.hints) {
            return Ok(Layout::of_capture(capture, self.hints));
        }
        let (mut dialect, comma_note) = self.dialect(&texts)?;
        let mut above: Vec<Vec<String>> =
            texts.iter().map(|line| dialect.delimiter.split(line)).collect();
        let mut data = above.split_off(dialect.preamble);
        let mut notes = self.preamble_notes(&dialect, &above, &data)?;
        self.check_first_rows(&dialect, &data)?;

        let readings = strip_units(&mut data, dialect.width, &mut notes);
        dialect.mark = dialect.mark.or_else(|| {
            let has_units = readings.iter().any(|reading| matches!(reading, Reading::Unit(_)));
            decimal_mark(data.iter().flatten(), dialect.delimiter).filter(|_| has_units)
        });
        notes.extend(comma_note);
        notes.extend(doubts::header_note(&dialect, &data, self.hints));
        notes.extend(doubts::notation_note(&dialect, &data));

        let description = self.description(&dialect, &above, &data);
        let has_empty_gaps = dialect.header.as_ref().is_some_and(|names| is_keysight(names));
        Ok((
            Layout { dialect, readings, has_empty_gaps, has_characters: false, notes },
            description,
        ))
    }

    /// Returns the dialect, with a note if a comma was taken in one way and could be meant in
    /// another.
    fn dialect(&self, texts: &[&str]) -> Result<(Dialect, Option<String>)> {
        let hints = self.hints;
        let dialect = Dialect::sniff(texts, hints);
        let undecided = hints.delimiter.is_none() && hints.decimal.is_none() && !hints.index;
        let Some(commas) = doubts::comma_lines(texts, &dialect).filter(|_| undecided) else {
            return Ok((dialect, None));
        };
        let first = self.lines[dialect.preamble];
        let read_as = |what: &str, flag: &str, by_hand: &str| {
            let (line, fix) = (quoted(&first.text), hints.advise(flag, by_hand));
            Some(format!("read lines such as {line} as {what}, {fix}"))
        };
        match commas {
            _ if self.named_tsv || commas == CommaLines::UnderHeading => Ok((
                Dialect::sniff(texts, Hints { delimiter: Some(Delimiter::Tab), ..hints }),
                read_as(
                    "one number each; if they are two",
                    "--delimiter comma",
                    "put a tab between them",
                ),
            )),
            CommaLines::UnderPhrase => {
                Err(ambiguous_comma(self.name, first.number, &first.text, hints))
            }
            CommaLines::UnderTitle => Ok((
                dialect,
                read_as(
                    "two numbers each; if they are one",
                    "--decimal comma",
                    "write it with a point",
                ),
            )),
            _ => Ok((dialect, None)),
        }
    }

    /// Says what the rows `above` the data were taken for, and refuses those that hold data.
    fn preamble_notes(
        &self,
        dialect: &Dialect,
        above: &[Vec<String>],
        data: &[Vec<String>],
    ) -> Result<Vec<String>> {
        let (mut notes, mut settings) = (Vec::new(), Skipped::default());
        for (place, (line, row)) in self.lines.iter().zip(above).enumerate() {
            let (number, text) = (line.number, quoted(&line.text));
            let header = dialect.header.as_ref().and(dialect.header_row);
            let is_vouched_for = header == Some(place) && self.hints.header;
            let refusal =
                |what: String| Err(problem(self.name, format!("row {number}, {text}, {what}")));
            if !is_vouched_for && opens_array(&line.text) {
                return refusal(
                    "begins an array as a program writes it; leave only the numbers".into(),
                );
            }
            // pandas leaves the heading of its index empty, as in `,0`. No hex dump has such a gap.
            let is_over_index = row.first().is_some_and(String::is_empty)
                && data.first().is_some_and(|below| below.first() != row.first());
            let holds_names = is_vouched_for
                || is_over_index
                || line.text.contains('"')
                || is_units(row) && place > 0;
            if !holds_names && hex::is_row_of_words(row, data, dialect.delimiter) {
                let fix = self.hints.advise("--header", "remove it");
                return refusal(format!(
                    "looks like hex, which only `run --base 16` reads; if it names the columns, {fix}"
                ));
            }
            let what = match header {
                Some(header) if place == header => "header",
                Some(header) if place > header => "units",
                _ if above.len() > MOST_QUOTED || dialect.has_settings => {
                    settings.add(number);
                    continue;
                }
                _ => "title",
            };
            notes.push(format!("skipped the {what} in row {number}: {text}"));
        }
        Ok(settings.note("setting").into_iter().chain(notes).collect())
    }

    /// Refuses rows such as `Gain,10` over a first column that goes on as a time or a count. They
    /// would be taken for data if that column were skipped.
    fn check_first_rows(&self, dialect: &Dialect, data: &[Vec<String>]) -> Result<()> {
        let labelled = data.iter().take_while(|row| begins_with_label(row)).count();
        if labelled == 0 || self.hints.skip == Some(0) || !doubts::rises(&data[labelled..]) {
            return Ok(());
        }
        let rows = &self.lines[dialect.preamble..][..labelled];
        let flags = format!(
            "{} if the table begins below, or --index {} if it names a row",
            self.hints.offer_skip(rows[labelled - 1].number),
            self.hints.offer_skip(0),
        );
        let fix = self.hints.advise(&flags, "remove its row if the table begins below");
        let what = format!("{} is not a number: {fix}", quoted(&data[0][0]));
        if dialect.width > 1 { Err(problem_at(self.name, rows[0].number, 1, what)) } else { Ok(()) }
    }

    /// Returns the rows that may name the columns, the likeliest last.
    fn heading_rows(&self, dialect: &Dialect, above: &[Vec<String>]) -> Vec<Vec<String>> {
        let width = dialect.width;
        let remark = dialect.delimiter.split(self.remark.trim_start_matches(['#', '%', ' ']));
        // Under `Time,CH1`, the units `s,V` name no input.
        let has_axis = dialect.header.iter().flatten().take(1).any(|first| is_axis(first));
        let end = if has_axis { dialect.header_row.unwrap_or(0) } else { above.len() };
        let others = above[..end].iter().chain([&remark]).filter(|row| {
            let is_source = row.first().is_some_and(|first| first == "Source");
            (filled(row)..=row.len()).contains(&width)
                && !is_setting(row)
                && (!dialect.has_settings || is_source)
        });
        let cut = |row: &Vec<String>| {
            let fields = row.iter().cloned().chain(std::iter::repeat(String::new()));
            fields.take(width).collect::<Vec<_>>()
        };
        let mut rows: Vec<Vec<String>> = others.chain(&dialect.header).map(cut).collect();
        if let Some(names) = rows.last_mut().filter(|names| is_keysight(names)) {
            let numbers = names.iter_mut().filter(|name| is_number(name));
            numbers.for_each(|number| number.insert_str(0, "CH"));
        }
        rows.retain(|row| filled(row) > 0);
        rows
    }

    fn description(
        &self,
        dialect: &Dialect,
        above: &[Vec<String>],
        data: &[Vec<String>],
    ) -> Description {
        if data.first().is_some_and(|row| has_settings_beside(row)) {
            return beside_settings(data, dialect.width);
        }
        let mut heading_rows = self.heading_rows(dialect, above);
        let has_x_axis = heading_rows.iter().any(|row| has_x_axis(row));
        let is_unnamed_time =
            dialect.has_settings && dialect.header.is_none() && doubts::rises(data);
        let column = |place: usize| {
            let heading = heading_rows.last().map_or("", |names| &names[place]);
            let is_text = |row: &Vec<String>| {
                row.get(place).is_none_or(|field| !is_number(field) && !is_missing(field))
            };
            let role = match place {
                _ if place < dialect.index_columns => Role::Aside,
                1.. if is_saved_index(heading) && dialect.index_columns + 1 < dialect.width => {
                    Role::Aside
                }
                _ if data.iter().all(is_text) => Role::Text,
                0 if has_x_axis || is_unnamed_time => Role::Axis,
                _ if is_axis(heading) => Role::Axis,
                _ => Role::Data,
            };
            Column { heading: heading.into(), role, probe: None }
        };
        let columns: Vec<Column> = (0..dialect.width).map(column).collect();
        if has_x_axis || self.hints.index && dialect.width > 1 {
            heading_rows.iter_mut().for_each(|row| row[0].clear());
        }
        let notes = [
            aside_note(&columns, "the index"),
            doubts::index_note(dialect, data, self.remark, self.hints),
            doubts::trailing_note(dialect, data),
        ];
        Description {
            columns,
            heading_rows,
            column_notes: notes.into_iter().flatten().collect(),
            ..Description::default()
        }
    }
}

fn is_keysight(header: &[String]) -> bool {
    header.first().is_some_and(|first| first.eq_ignore_ascii_case("x-axis"))
}

fn aside_note(columns: &[Column], what: &str) -> Option<String> {
    let aside = columns.iter().zip(1..).filter(|(column, _)| column.role == Role::Aside);
    let places: Vec<String> = aside.map(|(_, place): (_, usize)| place.to_string()).collect();
    let noun = if places.len() == 1 { "column" } else { "columns" };
    (!places.is_empty()).then(|| format!("skipped {what} in {noun} {}", places.join(", ")))
}

/// Takes the unit off each column that has the same one in all its fields.
fn strip_units(data: &mut [Vec<String>], width: usize, notes: &mut Vec<String>) -> Vec<Reading> {
    let reading = |place: usize| {
        let Some(unit) = shared_unit(data.iter().filter_map(|row| row.get(place))) else {
            return Reading::AsItIs;
        };
        for field in data.iter_mut().filter_map(|row| row.get_mut(place)) {
            field.truncate(field[..field.len() - unit.len()].trim_end().len());
        }
        notes.push(format!("left out the unit {} in column {}", quoted(&unit), place + 1));
        Reading::Unit(unit)
    };
    (0..width).map(reading).collect()
}

/// Describes a Tektronix export, in which each channel has three columns of settings, its time, its
/// value and an empty column.
fn beside_settings(data: &[Vec<String>], width: usize) -> Description {
    let source = data.iter().find(|row| row[0] == "Source");
    let column = |place: usize| {
        let (role, heading) = match place % 6 {
            3 => (Role::Axis, "Time"),
            4 => (Role::Data, source.and_then(|row| row.get(place - 3)).map_or("", String::as_str)),
            _ => (Role::Aside, ""),
        };
        Column { heading: heading.into(), role, probe: None }
    };
    let columns: Vec<Column> = (0..width).map(column).collect();
    let heading_rows = vec![columns.iter().map(|column| column.heading.clone()).collect()];
    let column_notes = Vec::from_iter(aside_note(&columns, "the settings"));
    Description { columns, heading_rows, column_notes, ..Description::default() }
}
