//! Rows of binary numbers, as .npy and WAV files hold them after their headers.

use super::lines::BUFFER_BYTES;
use super::problem::{problem, problem_at};
use super::source::{Contents, Description, Field, Row, Source};
use crate::error::Result;
use crate::number::ShortNumber;
use npyz::half::f16;
use std::io::{BufRead, BufReader, ErrorKind, Read};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Boolean,
    Signed,
    Unsigned,
    Float,
    /// A signed fraction of full scale. A single byte is in offset binary.
    Pcm,
    /// A signed fraction of full scale, in the lower `bits` of a larger word.
    LowPcm {
        bits: u32,
    },
}

#[derive(Clone, Copy)]
pub(super) struct Encoding {
    pub kind: Kind,
    /// The size of one number: from 1 to 8, and for a float 2, 4 or 8.
    pub bytes: usize,
    pub big_endian: bool,
}

/// Reads up to 8 bytes as an unsigned integer.
pub(super) fn unsigned(bytes: &[u8], big_endian: bool) -> u64 {
    let join = |high: u64, &low: &u8| high << 8 | u64::from(low);
    if big_endian { bytes.iter().fold(0, join) } else { bytes.iter().rfold(0, join) }
}

/// Returns the signed number in the lower `bits` of a word of `whole` bits, if only zeros or copies
/// of its sign stand above it.
pub(super) fn lower_bits(word: u64, bits: u32, whole: u32) -> Option<i64> {
    let extended = |bits: u32| (word << (64 - bits)) as i64 >> (64 - bits);
    (word >> bits == 0 || extended(bits) == extended(whole)).then(|| extended(bits))
}

impl Encoding {
    /// Says why [`Self::decode`] gave no number.
    fn fault(self) -> String {
        match self.kind {
            Kind::LowPcm { bits } => format!(
                "this sample does not lie in the lower {bits} bits of its word, as those before it \
                 did; convert the file to PCM with no padding"
            ),
            _ => "the value is NaN or infinite".into(),
        }
    }

    fn decode(self, bytes: &[u8]) -> Option<ShortNumber> {
        let (word, bits) = (unsigned(bytes, self.big_endian), 8 * self.bytes as i32);
        let signed = i128::from((word << (64 - bits)) as i64 >> (64 - bits));
        match (self.kind, bits) {
            (Kind::Boolean, _) => Some(ShortNumber::binary((word != 0).into(), 0)),
            (Kind::Signed, _) => Some(ShortNumber::binary(signed, 0)),
            (Kind::Unsigned, _) => Some(ShortNumber::binary(word.into(), 0)),
            (Kind::Pcm, 8) => Some(ShortNumber::binary(i128::from(word) - 128, -7)),
            (Kind::Pcm, _) => Some(ShortNumber::binary(signed, 1 - bits)),
            (Kind::LowPcm { bits: used }, _) => lower_bits(word, used, bits as u32)
                .map(|sample| ShortNumber::binary(sample.into(), 1 - used as i32)),
            (Kind::Float, 16) => ShortNumber::from_f64(f16::from_bits(word as u16).into()),
            (Kind::Float, 32) => ShortNumber::from_f64(f32::from_bits(word as u32).into()),
            (Kind::Float, _) => ShortNumber::from_f64(f64::from_bits(word)),
        }
    }
}

pub(super) struct BinarySource {
    name: String,
    input: BufReader<Box<dyn Read>>,
    encoding: Encoding,
    /// The bytes of one row.
    frame: Vec<u8>,
    rows: Option<u64>,
    rows_read: u64,
}

impl BinarySource {
    /// Opens the rows that follow a header. With no count of `rows`, they go on to the end of the
    /// input.
    pub fn open(
        name: &str,
        input: Box<dyn Read>,
        encoding: Encoding,
        width: usize,
        rows: Option<u64>,
    ) -> Contents {
        let input = BufReader::with_capacity(BUFFER_BYTES, input);
        let frame = vec![0; width * encoding.bytes];
        let source = Self { name: name.into(), input, encoding, frame, rows, rows_read: 0 };
        Contents {
            source: Box::new(source),
            width,
            rows,
            description: Description::default(),
            is_vector: false,
            audio: None,
        }
    }
}

impl Source for BinarySource {
    fn read_row(&mut self, columns: &[usize], row: &mut Row) -> Result<bool> {
        let name = &self.name;
        let is_over = match self.rows {
            Some(rows) => self.rows_read == rows,
            None => self.input.fill_buf().map_err(|cause| problem(name, cause))?.is_empty(),
        };
        if is_over || self.frame.is_empty() {
            return Ok(false);
        }
        self.rows_read += 1;
        row.number = self.rows_read;
        self.input.read_exact(&mut self.frame).map_err(|cause| match cause.kind() {
            ErrorKind::UnexpectedEof => {
                problem_at(name, row.number, 1, "the file ends before its header says")
            }
            _ => problem_at(name, row.number, 1, cause),
        })?;
        let size = self.encoding.bytes;
        for &column in columns {
            let Some(number) = self.encoding.decode(&self.frame[column * size..][..size]) else {
                return Err(problem_at(name, row.number, column + 1, self.encoding.fault()));
            };
            row.fields.push((column + 1, Field::Number(number)));
        }
        Ok(true)
    }

    fn has_row_at_hand(&self) -> bool {
        self.input.buffer().len() >= self.frame.len()
    }
}
