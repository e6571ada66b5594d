//! Files that begin with their length, so that their rows must wait on disk.

use super::write::rounding_note;
use crate::error::{Error, Result};
use crate::number::Word;
use npyz::WriterBuilder;
use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, Write};

pub(crate) struct Spool {
    file: BufWriter<File>,
    /// The number of bytes written so far.
    pub length: u64,
}

fn blame(cause: io::Error) -> Error {
    Error::at(std::env::temp_dir())(cause)
}

impl Spool {
    pub fn new() -> Result<Self> {
        Ok(Self { file: BufWriter::new(tempfile::tempfile().map_err(blame)?), length: 0 })
    }

    pub fn put(&mut self, bytes: &[u8]) -> Result<()> {
        self.length += bytes.len() as u64;
        self.file.write_all(bytes).map_err(blame)
    }

    pub fn into_reader(self) -> io::Result<impl Read> {
        let mut file = self.file.into_inner()?;
        file.rewind()?;
        Ok(BufReader::new(file))
    }
}

/// A .npy file whose numbers come one at a time.
pub(crate) struct ArraySpool {
    spool: Spool,
    /// Whether the array is of `int64`, not `float64`.
    integers: bool,
    rounded: u64,
}

impl ArraySpool {
    /// Begins an empty array. With `integers`, every value must be an integer that fits 64 bits.
    pub fn new(integers: bool) -> Result<Self> {
        Ok(Self { spool: Spool::new()?, integers, rounded: 0 })
    }

    pub fn push(&mut self, value: Word) -> Result<()> {
        if self.integers {
            let beyond = || Error::Data(format!("{} is beyond int64", value.to_fraction()));
            return self.spool.put(&value.to_i64().ok_or_else(beyond)?.to_le_bytes());
        }
        let (float, exact) = value.to_f64();
        self.rounded += u64::from(!exact);
        self.spool.put(&float.to_le_bytes())
    }

    /// Writes the array, which is one-dimensional if it has one column. Returns a note if values
    /// had to be rounded.
    pub fn finish(self, output: impl Write, columns: u64) -> io::Result<Option<String>> {
        let shape = [self.spool.length / 8 / columns, columns];
        let shape = &shape[..if columns == 1 { 1 } else { 2 }];
        let numbers = self.spool.into_reader()?;
        match self.integers {
            true => copy(numbers, output, shape, i64::from_le_bytes)?,
            false => copy(numbers, output, shape, f64::from_le_bytes)?,
        }
        Ok(rounding_note(self.rounded))
    }
}

fn copy<T: npyz::AutoSerialize>(
    mut numbers: impl Read,
    output: impl Write,
    shape: &[u64],
    read: fn([u8; 8]) -> T,
) -> io::Result<()> {
    let mut writer =
        npyz::WriteOptions::new().default_dtype().shape(shape).writer(output).begin_nd()?;
    let mut bytes = [0; 8];
    for _ in 0..shape.iter().product() {
        numbers.read_exact(&mut bytes)?;
        writer.push(&read(bytes))?;
    }
    writer.finish()
}
