//! The one reader of users' numbers: NumPy and WAV files, and text as people and instruments save
//! it. Rows come one at a time, so memory does not grow with the file.
//!
//! Text passes through `lines`, `content` and `text`. Its first lines decide its `layout`: a logic
//! analyser's by `analyser`, and any other by `dialect`, `preamble` and `headings`.

mod alignment;
mod analyser;
mod binary;
mod coe;
mod comments;
mod content;
mod dialect;
mod doubts;
mod fields;
mod foreign;
mod headings;
mod hex;
mod hints;
mod layout;
mod lines;
mod notation;
mod npy;
mod npz;
mod octave;
mod plain;
mod preamble;
mod probe;
mod problem;
mod quotes;
mod reader;
mod riff;
mod skipped;
mod source;
mod spool;
mod text;
mod wav;
mod write;

pub(crate) use coe::read_coe;
pub(crate) use fields::Delimiter;
pub(crate) use hints::Hints;
pub(crate) use lines::decode;
pub(crate) use notation::DecimalMark;
pub(crate) use probe::{Base, Probe, split_range};
pub(crate) use problem::{abridged, listed};
pub(crate) use reader::{RowReader, open_input};
pub(crate) use source::{Audio, Field, Role, Row};
pub(crate) use spool::{ArraySpool, Spool};
pub(crate) use wav::Pcm;
pub(crate) use write::{write_array, write_floats, write_rows};
