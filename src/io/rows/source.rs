//! What every kind of file gives: a description of its columns, and then its rows.

use super::probe::Probe;
use crate::error::Result;
use crate::number::ShortNumber;

pub(crate) enum Field {
    /// Text that has been given a decimal point and has lost its thousands separators. It may still
    /// be no number.
    Text(String),
    Number(ShortNumber),
    /// A probe's bits. The file does not say whether the top one is a sign.
    Bits(u128),
}

#[derive(Default)]
pub(crate) struct Row {
    /// The line of a text file or the row of an array, from 1.
    pub number: u64,
    /// The fields that were read, each with its column in the file, counted from 1.
    pub fields: Vec<(usize, Field)>,
}

/// What a column seems to hold, from the likeliest to be wanted to the least likely.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Role {
    #[default]
    Data,
    /// The time or a count of the rows, to judge by the heading.
    Axis,
    /// Words or dates.
    Text,
    /// An index, or an instrument's own bookkeeping. It is read only if it is asked for.
    Aside,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Column {
    pub heading: String,
    pub role: Role,
    pub probe: Option<Probe>,
}

/// What a WAV file says about its samples. Its fields are fractions of full scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Audio {
    pub rate: u32,
    /// The bits of an integer sample, or `None` for floats.
    pub bits: Option<u32>,
}

pub(super) trait Source {
    /// Fills `row` with these columns, counted from 0. Returns false at the end.
    fn read_row(&mut self, columns: &[usize], row: &mut Row) -> Result<bool>;
    /// Whether the next row has arrived, so that reading it will not wait.
    fn has_row_at_hand(&self) -> bool;
    /// Returns notes on what has been skipped so far.
    fn notes(&self) -> Vec<String> {
        Vec::new()
    }
}

#[derive(Default)]
pub(super) struct Description {
    /// The first columns. Any further ones hold data and have no heading.
    pub columns: Vec<Column>,
    /// The lines above the data that may name its columns, the likeliest last.
    pub heading_rows: Vec<Vec<String>>,
    /// What a user should know of how the file is read.
    pub notes: Vec<String>,
    /// Notes that hold only while nobody has chosen the columns.
    pub column_notes: Vec<String>,
    /// The sizes of an array's axes after its first.
    pub row_shape: Vec<usize>,
}

pub(super) struct Contents {
    pub source: Box<dyn Source>,
    pub width: usize,
    /// The count of rows, if it is known before they are read.
    pub rows: Option<u64>,
    pub description: Description,
    /// Whether the file is a one-dimensional array.
    pub is_vector: bool,
    pub audio: Option<Audio>,
}
