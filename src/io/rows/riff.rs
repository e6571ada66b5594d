//! The chunks of a WAV file: where its format and its samples are.

use super::binary::unsigned;
use std::io::{self, Cursor, Read};

/// The format chunk is this long when it is extensible.
pub(super) const FORMAT_BYTES: usize = 40;
/// A program that writes to a pipe cannot know the length, and states one that is within this
/// margin of 2 GiB or 4 GiB.
const OPEN_END_MARGIN: u64 = 1 << 20;
/// Tags are looked for in this much of the end of a file whose header gives no length.
const TAIL_BYTES: u64 = 1 << 16;
const TAG_CHUNKS: [&[u8]; 4] = [b"LIST", b"id3 ", b"ID3 ", b"cue "];

/// Whether a file with this `start` is a WAV file. RIFX is the big-endian form, and RF64 and BW64
/// keep their lengths in a chunk of their own.
pub(super) fn is_wav(start: &[u8]) -> bool {
    let riff = [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|magic| start.starts_with(*magic));
    riff && start.get(8..12) == Some(b"WAVE")
}

fn is_chunk_name(name: &[u8]) -> bool {
    name.iter().all(|&byte| byte.is_ascii_alphanumeric() || b" _".contains(&byte))
}

/// Whether a chunk begins with these 8 bytes, where a byte of padding should have come first.
fn lacks_padding(bytes: &[u8; 8]) -> bool {
    let is_needed = bytes.starts_with(b"fmt ") || bytes.starts_with(b"data");
    is_needed
        || bytes[0].is_ascii_alphabetic()
            && is_chunk_name(&bytes[..4])
            && &bytes[1..5] != b"data"
            && &bytes[1..5] != b"fmt "
}

pub(super) struct Header {
    pub big_endian: bool,
    /// The format chunk, filled up with zeros.
    pub format: [u8; FORMAT_BYTES],
    /// The number of bytes after the header, if the file's size is known.
    pub held: Option<u64>,
    /// The number of bytes of samples, if the writer knew it.
    pub length: Option<u64>,
}

impl Header {
    /// Reads up to the samples of a file of this `size`.
    pub fn read(input: &mut impl Read, size: Option<u64>) -> io::Result<Self> {
        let mut riff = [0; 12];
        input.read_exact(&mut riff)?;
        let big_endian = riff.starts_with(b"RIFX");
        let is_whole = Some(unsigned(&riff[4..8], big_endian) + 8) == size;
        let (mut start, mut format, mut long_length, mut is_odd) = (12, None, None, false);
        loop {
            let mut chunk = [0; 8];
            input.read_exact(&mut chunk)?;
            start += 8;
            // A byte of padding follows a chunk of odd length, unless its writer forgot it.
            if is_odd && !lacks_padding(&chunk) {
                chunk.rotate_left(1);
                input.read_exact(&mut chunk[7..])?;
                start += 1;
            }
            let length = unsigned(&chunk[4..], big_endian);
            if chunk.starts_with(b"data") {
                let format =
                    format.ok_or(io::Error::other("no format comes before the samples"))?;
                let held = size.map(|size| size.saturating_sub(start));
                let is_open = length.abs_diff(1 << 31).min((1 << 32) - length) <= OPEN_END_MARGIN
                    && !(is_whole && Some(length) <= held);
                let length = match long_length {
                    Some(long) if is_open || length == 0 => Some(long).filter(|&it| it < 1 << 62),
                    _ => (!is_open).then_some(length),
                };
                return Ok(Self { big_endian, format, held, length });
            }
            let (kept, mut body) = (length.min(FORMAT_BYTES as u64), [0; FORMAT_BYTES]);
            input.read_exact(&mut body[..kept as usize])?;
            io::copy(&mut input.take(length - kept), &mut io::sink())?;
            (start, is_odd) = (start + length, length % 2 == 1);
            match &chunk[..4] {
                b"fmt " => format = Some(body),
                b"ds64" => long_length = Some(unsigned(&body[8..16], false)),
                _ => {}
            }
        }
    }

    /// Returns a reader of the samples alone, from the `input` that follows the header. A recording
    /// that was cut off still has a length of zero, so that length is dropped unless a chunk
    /// follows.
    pub fn samples(
        &mut self,
        mut input: impl Read + 'static,
        frame: u64,
    ) -> io::Result<Box<dyn Read>> {
        let mut next = Vec::new();
        if self.length == Some(0) {
            input.by_ref().take(8).read_to_end(&mut next)?;
            let fits = || 8 + unsigned(&next[4..], self.big_endian) <= self.held.unwrap_or(1 << 24);
            let is_chunk = next.len() == 8 && is_chunk_name(&next[..4]) && fits();
            self.length = (is_chunk || next.is_empty()).then_some(0);
        }
        let input = Cursor::new(next).chain(input);
        Ok(match (self.length, self.held) {
            (Some(length), _) => Box::new(input.take(length)),
            (None, None) => Box::new(input),
            (None, Some(held)) => {
                let body = input.take(held.saturating_sub(TAIL_BYTES) / frame * frame);
                Box::new(Untagged { body, tail: None, frame, big_endian: self.big_endian })
            }
        })
    }
}

/// A reader of whole frames of samples, up to the end of the file or to the tags that a writer has
/// put there.
struct Untagged<R> {
    body: io::Take<R>,
    tail: Option<Cursor<Vec<u8>>>,
    frame: u64,
    big_endian: bool,
}

impl<R> Untagged<R> {
    /// Whether `bytes` are chunks of tags and nothing else.
    fn are_tags(&self, mut bytes: &[u8]) -> bool {
        while let Some((header, rest)) = bytes.split_at_checked(8) {
            let length = unsigned(&header[4..], self.big_endian) as usize;
            if !TAG_CHUNKS.contains(&&header[..4]) || length > rest.len() {
                return false;
            }
            bytes = rest.get(length.next_multiple_of(2)..).unwrap_or_default();
        }
        bytes.is_empty()
    }
}

impl<R: Read> Read for Untagged<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.body.limit() == 0 && self.tail.is_none() {
            let mut tail = Vec::new();
            self.body.get_mut().take(TAIL_BYTES + self.frame).read_to_end(&mut tail)?;
            let end = (0..tail.len()).find(|&at| self.are_tags(&tail[at..])).unwrap_or(tail.len());
            tail.truncate(end - end % self.frame as usize);
            self.tail = Some(Cursor::new(tail));
        }
        match &mut self.tail {
            Some(tail) => tail.read(buffer),
            None => self.body.read(buffer),
        }
    }
}
