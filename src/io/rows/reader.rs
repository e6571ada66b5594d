//! Opens a file of any kind, and reads its rows.

use super::hints::Hints;
use super::lines::Lines;
use super::problem::{LARGEST_FILE, problem, problem_at, too_large, too_many};
use super::source::{Audio, Column, Contents, Field, Role, Row};
use super::{foreign, npy, npz, riff, text, wav};
use crate::error::{Error, Result};
use crate::io::files::FileFormat;
use crate::number::Decimal;
use crate::operators::matmul::Matrix;
use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

static PLAIN_COLUMN: Column = Column { heading: String::new(), role: Role::Data, probe: None };

pub(crate) struct RowReader {
    name: String,
    contents: Contents,
    /// The columns to read, counted from 0.
    chosen: Vec<usize>,
    /// Whether the rows may be coming as they are made.
    is_stream: bool,
}

/// Opens a file, or standard input for `-`. Returns it with its size, if it has one.
pub(crate) fn open_input(path: &Path) -> Result<(Box<dyn Read>, Option<u64>)> {
    if path == Path::new("-") {
        return Ok((Box::new(io::stdin()), None));
    }
    let file = File::open(path).map_err(Error::at(path))?;
    let size = file.metadata().ok().filter(|about| about.is_file()).map(|about| about.len());
    Ok((Box::new(file), size))
}

impl RowReader {
    pub fn new(
        path: &Path,
        mut input: impl Read + 'static,
        size: Option<u64>,
        hints: Hints,
    ) -> Result<Self> {
        let name = if path == Path::new("-") {
            "standard input".into()
        } else {
            path.display().to_string()
        };
        let mut start = Vec::new();
        input.by_ref().take(512).read_to_end(&mut start).map_err(Error::at(path))?;
        let input = io::Cursor::new(start.clone()).chain(input);
        let is_archive = npz::MAGICS.iter().any(|magic| start.starts_with(magic));
        let is_binary = start.starts_with(npy::MAGIC) || is_archive || riff::is_wav(&start);
        let contents = if !is_binary {
            foreign::check_start(&name, path, &start)?;
            let named_tsv = FileFormat::by_ending(path) == Some(FileFormat::Tsv);
            text::open(Lines::new(&name, &start, input), hints, named_tsv)?
        } else if hints.skip.is_some_and(|rows| rows > 0) || hints.base.is_some() {
            let flag = if hints.base.is_some() { "--base" } else { "--skip" };
            return Err(problem(&name, format!("{flag} is for text, which this file is not")));
        } else if is_archive {
            npz::open(&name, input, size, hints)?
        } else if riff::is_wav(&start) {
            wav::open(&name, input, size)?
        } else {
            npy::open(&name, input, size, hints)?
        };
        let mut reader = Self { name, contents, chosen: Vec::new(), is_stream: size.is_none() };
        reader.chosen =
            (0..reader.width()).filter(|&place| reader.column(place).role != Role::Aside).collect();
        Ok(reader)
    }

    pub fn width(&self) -> usize {
        self.contents.width
    }

    /// Returns the count of rows, if it is known before they are read.
    pub fn rows(&self) -> Option<u64> {
        self.contents.rows
    }

    /// Whether the file is a one-dimensional array.
    pub fn is_vector(&self) -> bool {
        self.contents.is_vector
    }

    /// Returns the sizes of an array's axes after its first.
    pub fn row_shape(&self) -> &[usize] {
        &self.contents.description.row_shape
    }

    pub fn audio(&self) -> Option<Audio> {
        self.contents.audio
    }

    /// Returns what is known of the column at `place`, which counts from 0.
    pub fn column(&self, place: usize) -> &Column {
        self.contents.description.columns.get(place).unwrap_or(&PLAIN_COLUMN)
    }

    /// Returns the lines above the data that may name its columns, the likeliest last.
    pub fn heading_rows(&self) -> &[Vec<String>] {
        &self.contents.description.heading_rows
    }

    /// Returns the columns that are read, counted from 0.
    pub fn chosen(&self) -> &[usize] {
        &self.chosen
    }

    /// Reads only these columns, in this order. The caller tells the user which they are.
    pub fn choose(&mut self, columns: Vec<usize>) {
        self.contents.description.column_notes.clear();
        self.chosen = columns;
    }

    /// Reads only the columns with these names, in this order, if a header has them all.
    pub fn choose_named(&mut self, names: &[&str]) {
        let columns_in = |row: &Vec<String>| -> Option<Vec<usize>> {
            let find = |name: &&str| row.iter().position(|field| field.eq_ignore_ascii_case(name));
            names.iter().map(find).collect()
        };
        if let Some(columns) = self.heading_rows().iter().rev().find_map(columns_in) {
            let skips = self.chosen.iter().any(|place| !columns.contains(place));
            let note = skips.then(|| format!("skipped every column but {}", names.join(" and ")));
            self.choose(columns);
            self.contents.description.column_notes.extend(note);
        }
    }

    /// Leaves out the columns of words or dates, unless there are no others.
    pub fn skip_text(&mut self) {
        let (text, others): (Vec<_>, Vec<_>) =
            self.chosen.iter().partition(|&&place| self.column(place).role == Role::Text);
        if !others.is_empty() {
            let note = |place: &usize| format!("skipped column {}, which is text", place + 1);
            self.contents.description.column_notes.extend(text.iter().map(note));
            self.chosen = others;
        }
    }

    /// Fills `row` with the next row. Returns false at the end.
    pub fn read_row(&mut self, row: &mut Row) -> Result<bool> {
        row.fields.clear();
        self.contents.source.read_row(&self.chosen, row)
    }

    /// Whether reading the next row may have to wait for the program that writes it.
    pub fn may_wait(&self) -> bool {
        self.is_stream && !self.contents.source.has_row_at_hand()
    }

    /// Returns the number in a field of `row`.
    pub fn number(&self, row: &Row, (column, field): &(usize, Field)) -> Result<Decimal> {
        let number = match field {
            Field::Number(number) => Ok(number.to_decimal()),
            Field::Text(text) => text.parse(),
            Field::Bits(_) => Err(Error::Data(
                "the probe is in hex or binary, which has no sign without a datapath's port; \
                 export it as signed or unsigned decimals"
                    .into(),
            )),
        };
        number.map_err(|cause| self.problem_at(row.number, *column, cause))
    }

    pub fn notes(&self) -> Vec<String> {
        let notes = self.contents.source.notes();
        let description = &self.contents.description;
        let notes = description.notes.iter().chain(&notes).chain(&description.column_notes);
        notes.map(|note| self.note(note)).collect()
    }

    pub fn note(&self, what: &str) -> String {
        format!("{}: {what}", self.name)
    }

    pub fn problem(&self, what: &str) -> Error {
        problem(&self.name, what)
    }

    pub fn problem_at(&self, row: u64, column: usize, what: impl Display) -> Error {
        problem_at(&self.name, row, column, what)
    }

    /// Reads a whole file as a matrix. A one-dimensional array is one row.
    pub fn read_matrix(path: &Path, hints: Hints) -> Result<(Matrix, Self)> {
        Self::open_whole(path, hints)?.into_matrix(Matrix::MAX_NUMBERS)
    }

    /// Opens a file that is to be held in memory.
    pub fn open_whole(path: &Path, hints: Hints) -> Result<Self> {
        let (input, size) = open_input(path)?;
        if size.is_some_and(|size| size > LARGEST_FILE) {
            return Err(too_large(&path.display().to_string(), "the file"));
        }
        Self::new(path, input, size, hints)
    }

    /// Reads the chosen columns of all rows, which may have `most` numbers.
    pub fn into_matrix(mut self, most: usize) -> Result<(Matrix, Self)> {
        let width = self.chosen.len();
        if self.rows().is_some_and(|rows| rows * width as u64 > most as u64) {
            return Err(too_many(&self.name, most));
        }
        let (mut values, mut row) = (Vec::new(), Row::default());
        while self.read_row(&mut row)? {
            if values.len() + width > most {
                return Err(too_many(&self.name, most));
            }
            for field in &row.fields {
                values.push(self.number(&row, field)?);
            }
        }
        if values.is_empty() {
            return Err(self.problem("there are no numbers"));
        }
        Ok((Matrix::new(values.len() / width, width, values)?, self))
    }
}
