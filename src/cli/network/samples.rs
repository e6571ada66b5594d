//! A network's samples, and their labels.

use crate::cli::console;
use crate::error::{Error, Result, counted, quoted};
use crate::io::rows::{Field, Hints, Role, Row, RowReader, open_input};
use crate::network::Network;
use std::path::Path;

/// The most numbers in a file, since they are all held in memory.
const MOST_NUMBERS: usize = 1 << 28;
/// No float32 has a bit further behind the point.
const FLOAT_PLACES: i32 = 149;
const LABEL_RULE: &str = "labels must be class numbers, counted from 0, and not names";

fn open(path: &Path, hints: Hints) -> Result<RowReader> {
    let (input, size) = open_input(path)?;
    RowReader::new(path, input, size, Hints { any_rank: true, ..hints })
}

/// Leaves out the columns of words beside the numbers, such as the name of each sample's file.
fn skip_words(reader: &mut RowReader) {
    let (words, numbers): (Vec<usize>, Vec<usize>) =
        reader.chosen().iter().partition(|&&it| reader.column(it).role == Role::Text);
    if !words.is_empty() && !numbers.is_empty() {
        console::notes([
            reader.note(&format!("skipped {} of words", counted(words.len(), "column")))
        ]);
        reader.choose(numbers);
    }
}

/// Reads `False` and `True`, as pandas writes a Boolean.
fn truth(text: &str) -> Option<f32> {
    let place = ["false", "true"].iter().position(|word| text.eq_ignore_ascii_case(word));
    place.map(|place| place as f32)
}

fn rows(reader: &mut RowReader) -> Result<Vec<Vec<f32>>> {
    let (mut rows, mut row, width) = (Vec::new(), Row::default(), reader.chosen().len().max(1));
    let is_too_long = |count: u64| count > (MOST_NUMBERS / width.max(8)) as u64;
    while reader.read_row(&mut row)? {
        if is_too_long(reader.rows().unwrap_or(rows.len() as u64)) {
            return Err(
                reader.problem(&format!("the limit is {MOST_NUMBERS} numbers; split the file"))
            );
        }
        let number = |entry @ (column, field): &(usize, Field)| {
            let value = match field {
                Field::Number(number) => number.to_f64() as f32,
                Field::Text(text) if let Ok(value) = text.parse() => value,
                Field::Text(text) if let Some(value) = truth(text) => value,
                _ => reader.number(&row, entry)?.approximate(FLOAT_PLACES).to_f64() as f32,
            };
            let shown =
                if let Field::Text(text) = field { quoted(text) } else { "the number".into() };
            let unfit =
                || reader.problem_at(row.number, *column, format!("{shown} is no finite float32"));
            Some(value).filter(|value| value.is_finite()).ok_or_else(unfit)
        };
        rows.push(row.fields.iter().map(number).collect::<Result<_>>()?);
    }
    if rows.is_empty() { Err(reader.problem("there are no numbers")) } else { Ok(rows) }
}

/// Reads the samples, which are in the model's own units.
pub(super) fn read_samples(path: &Path, hints: Hints, network: &Network) -> Result<Vec<Vec<f32>>> {
    let (shape, count) = (network.input_shape(), network.input_shape().iter().product::<usize>());
    let mut reader = open(path, Hints { one_column: count == 1, ..hints })?;
    skip_words(&mut reader);
    let long = |shape: &[usize]| Vec::from_iter(shape.iter().copied().filter(|&size| size > 1));
    let (given, due, width) = (long(reader.row_shape()), long(shape), reader.chosen().len());
    let samples = if width == 0 {
        Err(reader.problem("there are no numbers"))
    } else if width != count {
        let advice = if width == count + 1 {
            "; if the first column is an index or a label, give --index"
        } else {
            ""
        };
        Err(reader.problem(&format!(
            "a sample has {}, but the model takes {count}, of shape {shape:?}{advice}",
            counted(width, "number")
        )))
    } else if given.len() > 1 && due.len() > 1 && given != due {
        Err(reader.problem(&format!(
            "a sample has the shape {given:?}, but the model takes {due:?}; transpose them"
        )))
    } else {
        rows(&mut reader)
    };
    // How the file was read may well explain an error.
    console::notes(reader.notes());
    let samples = samples?;
    for (number, sample) in (1..).zip(&samples) {
        if let Some(why) = network.misfit(sample) {
            return Err(reader.problem(&format!("sample {number} has {why}")));
        }
    }
    Ok(samples)
}

/// Reads the rows of a labels file, without its columns of words and a first column that counts.
fn label_rows(reader: &mut RowReader) -> Result<Vec<Vec<f32>>> {
    let role = |column: &usize| reader.column(*column).role;
    let roles = Vec::from_iter(reader.chosen().iter().map(role));
    if roles.iter().all(|&role| role == Role::Text) {
        return Err(reader.problem(&format!("there are no numbers; {LABEL_RULE}")));
    }
    let is_unnamed = reader.column(reader.chosen()[0]).heading.is_empty();
    skip_words(reader);
    let rows = rows(reader);
    console::notes(reader.notes());
    let mut rows = rows.map_err(|error| match error {
        Error::Data(why) => Error::Data(format!("{why}; {LABEL_RULE}")),
        other => other,
    })?;
    // No one-hot column counts up for three rows.
    let follows = |pair: &[Vec<f32>]| pair[1][0] == pair[0][0] + 1.0;
    let counts_up = rows.len() > 2 && rows.windows(2).all(follows);
    // In `id,species`, the only numbers are those of the rows, and the words are the labels.
    let is_row_number = roles[0] == Role::Axis || is_unnamed && counts_up;
    if is_row_number && roles[0] != Role::Text && roles.len() > 1 && rows[0].len() == 1 {
        return Err(
            reader.problem(&format!("its only numbers are those of the rows; {LABEL_RULE}"))
        );
    }
    if counts_up && rows[0].len() > 1 {
        console::notes([reader.note("skipped the first column, which counts the rows")]);
        rows.iter_mut().for_each(|row| *row = row.split_off(1));
    }
    Ok(rows)
}

/// Reads a class for each sample. The file has an integer in each row, or all in one row, or a
/// one-hot row for each.
pub(super) fn read_labels(path: &Path, samples: usize) -> Result<Vec<i64>> {
    let mut reader =
        open(path, Hints { one_column: true, has_no_flags: true, ..Hints::default() })?;
    let rows = label_rows(&mut reader)?;
    let is_list = rows[0].len() == 1 || rows.len() == 1 && rows[0].len() == samples;
    let hot = |row: &Vec<f32>| {
        let is_alone = row.iter().filter(|&&value| value != 0.0).count() == 1;
        row.iter().position(|&value| value == 1.0 && is_alone).map(|class| class as i64)
    };
    let whole = |&value: &f32| (value.fract() == 0.0).then_some(value as i64);
    let labels: Option<Vec<i64>> = if is_list {
        rows.concat().iter().map(whole).collect()
    } else {
        rows.iter().map(hot).collect()
    };
    let labels = labels.ok_or_else(|| {
        reader.problem(
            "a label must be one integer, or a one-hot row, with no other numbers beside it",
        )
    })?;
    if labels.len() != samples {
        let (labels, samples) = (counted(labels.len(), "label"), counted(samples, "sample"));
        return Err(reader.problem(&format!("it has {labels} for {samples}")));
    }
    Ok(labels)
}
