//! The format of a WAV file: read in all its common forms, and written in the plainest.

use super::alignment;
use super::binary::{BinarySource, Encoding, Kind, unsigned};
use super::problem::problem;
use super::riff::Header;
use super::source::{Audio, Column, Contents, Description};
use crate::error::Result;
use std::io::{Cursor, ErrorKind, Read};

const PCM: u64 = 1;
const FLOAT: u64 = 3;
/// The code of the extensible format, whose real code is the start of a GUID later in the chunk.
const EXTENSIBLE: u64 = 0xfffe;
/// So much of a file, and of a stream, is read ahead to see where the samples lie in their words.
const LOOK_AHEAD: [u64; 2] = [4 << 20, 1 << 16];

impl Header {
    fn field(&self, offset: usize, bytes: usize) -> u64 {
        unsigned(&self.format[offset..][..bytes], self.big_endian)
    }

    /// Returns how the samples are encoded, their rate and bits, and the count of channels.
    fn encoding(&self) -> Result<(Encoding, Audio, usize), String> {
        let (channels, frame, mut bits) = (self.field(2, 2), self.field(12, 2), self.field(14, 2));
        let mut code = self.field(0, 2);
        if code == EXTENSIBLE {
            code = self.field(24, 4);
            bits = Some(self.field(18, 2)).filter(|&valid| valid > 0).unwrap_or(bits);
        }
        let kind = match code {
            PCM => Kind::Pcm,
            FLOAT => Kind::Float,
            2 | 0x11 => return Err(compressed("ADPCM")),
            6 => return Err(compressed("A-law")),
            7 => return Err(compressed("µ-law")),
            0x55 => return Err(compressed("MP3")),
            _ => return Err(compressed(&format!("format {code:#x}"))),
        };
        let bytes = frame.checked_div(channels).unwrap_or(0);
        let fits = if kind == Kind::Float { bytes == 4 || bytes == 8 } else { bytes <= 8 };
        if !fits || bytes * channels != frame || !(1..=8 * bytes).contains(&bits) {
            return Err(format!(
                "the WAV header is broken: it has {channels} channels of {bits} bits in {frame} bytes"
            ));
        }
        let encoding = Encoding { kind, bytes: bytes as usize, big_endian: self.big_endian };
        let bits = (kind == Kind::Pcm).then_some(bits as u32);
        Ok((encoding, Audio { rate: self.field(4, 4) as u32, bits }, channels as usize))
    }
}

fn compressed(coding: &str) -> String {
    format!("this WAV file is compressed, as {coding}; convert it to PCM")
}

pub(super) fn open(
    name: &str,
    mut input: impl Read + 'static,
    size: Option<u64>,
) -> Result<Contents> {
    let mut header = Header::read(&mut input, size).map_err(|cause| match cause.kind() {
        ErrorKind::UnexpectedEof => problem(name, "the WAV file ends before its samples begin"),
        _ => problem(name, format!("the WAV header is broken: {cause}")),
    })?;
    let (mut encoding, audio, channels) = header.encoding().map_err(|what| problem(name, what))?;
    if let Some((promised, held)) =
        header.length.zip(header.held).filter(|(length, held)| length > held)
    {
        return Err(problem(
            name,
            format!("the header promises {promised} bytes of samples, but the file holds {held}"),
        ));
    }
    let frame = (channels * encoding.bytes) as u64;
    let mut samples = header.samples(input, frame).map_err(|cause| problem(name, cause))?;
    let rows = header.length.map(|length| length / frame);
    let is_ragged = header.length.is_some_and(|length| length % frame != 0);
    let mut notes =
        Vec::from_iter(is_ragged.then(|| "skipped a part of a sample at the end".into()));

    let mut ahead = Vec::new();
    let may_be_padded =
        |&bits: &u32| encoding.bytes > 1 && (bits == 32 || bits < 8 * encoding.bytes as u32);
    if let Some(bits) = audio.bits.filter(may_be_padded) {
        let most = LOOK_AHEAD[usize::from(size.is_none())];
        samples
            .by_ref()
            .take(most)
            .read_to_end(&mut ahead)
            .map_err(|cause| problem(name, cause))?;
        let is_oversize = header.field(14, 2).div_ceil(8) < encoding.bytes as u64;
        let found = alignment::find(encoding, bits, is_oversize, &ahead);
        let (kind, note) = found.map_err(|what| problem(name, what))?;
        encoding.kind = kind;
        notes.extend(note);
    }
    let input = Cursor::new(ahead).chain(samples);

    let mut heading_rows = vec![(1..=channels).map(|channel| format!("CH{channel}")).collect()];
    heading_rows.extend((channels == 2).then(|| vec!["left".to_owned(), "right".into()]));
    let column = |heading: &String| Column { heading: heading.clone(), ..Column::default() };
    let columns = heading_rows[heading_rows.len() - 1].iter().map(column).collect();
    Ok(Contents {
        description: Description { columns, heading_rows, notes, ..Description::default() },
        audio: Some(audio),
        ..BinarySource::open(name, Box::new(input), encoding, channels, rows)
    })
}

/// The form of a WAV file that is written.
#[derive(Clone, Copy)]
pub(crate) struct Pcm {
    pub rate: u32,
    /// The bits of a sample: 8, 16, 24 or 32.
    pub bits: u32,
    pub channels: usize,
}

impl Pcm {
    /// Returns the header for `length` bytes of samples, or `None` if its fields cannot hold the
    /// sizes. An odd length must be followed by a byte of padding.
    pub fn header(self, length: u64) -> Option<Vec<u8>> {
        let frame = u16::try_from(self.channels * self.bits as usize / 8).ok()?;
        let rest = u32::try_from(36 + length.next_multiple_of(2)).ok()?;
        let fields: [&[u8]; 12] = [
            b"RIFF",
            &rest.to_le_bytes(),
            b"WAVEfmt ",
            &16u32.to_le_bytes(),
            &(PCM as u16).to_le_bytes(),
            &(self.channels as u16).to_le_bytes(),
            &self.rate.to_le_bytes(),
            &self.rate.checked_mul(frame.into())?.to_le_bytes(),
            &frame.to_le_bytes(),
            &(self.bits as u16).to_le_bytes(),
            b"data",
            &(length as u32).to_le_bytes(),
        ];
        Some(fields.concat())
    }

    /// Appends a sample, which must fit the bits as a signed integer.
    pub fn encode(self, sample: i32, bytes: &mut Vec<u8>) {
        let offset = if self.bits == 8 { 128 } else { 0 };
        bytes.extend_from_slice(&(sample + offset).to_le_bytes()[..self.bits as usize / 8]);
    }
}
