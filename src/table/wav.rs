//! The header of a WAV file: read in all its common forms, and written in the plainest.

use super::binary::{BinarySource, Encoding, Kind, unsigned};
use super::problem::problem;
use super::source::{Audio, Column, Contents, Description};
use crate::error::Result;
use std::io::{self, ErrorKind, Read};

const PCM: u64 = 1;
const FLOAT: u64 = 3;
/// The real code is then the start of a GUID, later in the chunk.
const EXTENSIBLE: u64 = 0xfffe;
/// Of the format chunk, when it is extensible.
const FORMAT_BYTES: usize = 40;
/// A program that writes to a pipe cannot know the length, and gives one at least this near to
/// 2 GiB or 4 GiB.
const OPEN_END_MARGIN: u64 = 1 << 20;

/// RIFX is big-endian. RF64 and BW64 keep their lengths in a chunk of their own.
pub(super) fn is_wav(start: &[u8]) -> bool {
    let riff = [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|magic| start.starts_with(*magic));
    riff && start.get(8..12) == Some(b"WAVE")
}

struct Header {
    big_endian: bool,
    /// The format chunk, filled up with zeros.
    format: [u8; FORMAT_BYTES],
    /// Where the samples begin.
    start: u64,
    /// Their bytes, if the writer knew them.
    length: Option<u64>,
}

impl Header {
    /// Reads up to the samples.
    fn read(input: &mut impl Read) -> io::Result<Self> {
        let mut riff = [0; 12];
        input.read_exact(&mut riff)?;
        let big_endian = riff.starts_with(b"RIFX");
        let (mut start, mut format, mut long_length) = (12, None, None);
        loop {
            let mut chunk = [0; 8];
            input.read_exact(&mut chunk)?;
            let length = unsigned(&chunk[4..], big_endian);
            start += 8;
            if chunk.starts_with(b"data") {
                let format =
                    format.ok_or(io::Error::other("no format comes before the samples"))?;
                let is_open = length.abs_diff(1 << 31).min((1 << 32) - length) <= OPEN_END_MARGIN
                    || length == 0 && unsigned(&riff[4..8], big_endian) <= start;
                let length = if is_open { long_length } else { Some(length) };
                return Ok(Self { big_endian, format, start, length });
            }
            // A chunk of odd length is followed by a byte of padding.
            let (padded, mut body) = (length.next_multiple_of(2), [0; FORMAT_BYTES]);
            let kept = padded.min(FORMAT_BYTES as u64);
            input.read_exact(&mut body[..kept as usize])?;
            io::copy(&mut input.take(padded - kept), &mut io::sink())?;
            start += padded;
            match &chunk[..4] {
                b"fmt " => format = Some(body),
                b"ds64" => long_length = Some(unsigned(&body[8..16], false)).filter(|&n| n > 0),
                _ => {}
            }
        }
    }

    fn field(&self, offset: usize, bytes: usize) -> u64 {
        unsigned(&self.format[offset..][..bytes], self.big_endian)
    }

    /// With the count of channels.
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
    let header = Header::read(&mut input).map_err(|cause| match cause.kind() {
        ErrorKind::UnexpectedEof => problem(name, "the WAV file ends before its samples begin"),
        _ => problem(name, format!("the WAV header is broken: {cause}")),
    })?;
    let (encoding, audio, channels) = header.encoding().map_err(|what| problem(name, what))?;
    let held = size.map(|size| size.saturating_sub(header.start));
    if let Some((promised, held)) = header.length.zip(held).filter(|(length, held)| length > held) {
        return Err(problem(
            name,
            format!("the header promises {promised} bytes of samples, but the file holds {held}"),
        ));
    }
    let rows = header.length.or(held).map(|length| length / (channels * encoding.bytes) as u64);

    let mut heading_rows = vec![(1..=channels).map(|channel| format!("CH{channel}")).collect()];
    heading_rows.extend((channels == 2).then(|| vec!["left".to_owned(), "right".into()]));
    let column = |heading: &String| Column { heading: heading.clone(), ..Column::default() };
    let columns = heading_rows[heading_rows.len() - 1].iter().map(column).collect();
    Ok(Contents {
        description: Description { columns, heading_rows, ..Description::default() },
        audio: Some(audio),
        ..BinarySource::open(name, Box::new(input), encoding, channels, rows)
    })
}

/// The form of a WAV file that is written.
#[derive(Clone, Copy)]
pub(crate) struct Pcm {
    pub rate: u32,
    /// 8, 16, 24 or 32.
    pub bits: u32,
    pub channels: usize,
}

impl Pcm {
    /// What stands before `length` bytes of samples, or `None` if its fields cannot hold them.
    /// An odd length must be followed by a byte of padding.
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
