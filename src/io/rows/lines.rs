//! Decodes a text file into lines.

use super::problem::problem;
use crate::error::{Result, counted};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{BufRead, BufReader, Read};

/// The most bytes in a line. This leaves room for a vector of a few million numbers.
const LONGEST_LINE: usize = 64 << 20;
/// The size of the read buffer, which is as much as a pipe holds.
pub(super) const BUFFER_BYTES: usize = 1 << 16;

pub(super) struct Lines {
    pub name: String,
    input: BufReader<Box<dyn Read>>,
    number: u64,
    after_return: bool,
}

/// Recognises UTF-16 with no byte-order mark, by the zero half of each ASCII character.
fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let mostly_zero = |half: usize| {
        start.iter().skip(half).step_by(2).filter(|&&byte| byte == 0).count() * 4 > start.len()
    };
    match (mostly_zero(0), mostly_zero(1)) {
        (true, false) => Some(UTF_16BE),
        (false, true) => Some(UTF_16LE),
        _ => None,
    }
}

/// Returns a whole small file as text, in whatever encoding and with whatever line ends it was
/// saved.
pub(crate) fn decode(bytes: &[u8]) -> String {
    unmarked_utf16(bytes).unwrap_or(UTF_8).decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

impl Lines {
    /// Begins to decode `input`. `start` is a copy of its first bytes, which show the encoding.
    pub fn new(name: &str, start: &[u8], input: impl Read + 'static) -> Self {
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_utf16(start))
            .bom_override(true)
            .strip_bom(true)
            .build(input);
        Self {
            name: name.into(),
            input: BufReader::with_capacity(BUFFER_BYTES, Box::new(decoded)),
            number: 0,
            after_return: false,
        }
    }

    /// Returns the next line, if all of it has been read already.
    pub fn at_hand(&self) -> Option<&[u8]> {
        let buffer = &self.input.buffer()[self.pending_feed()..];
        Some(&buffer[..buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'))?])
    }

    /// Returns 1 if the second half of a CRLF is still in the buffer, and else 0.
    fn pending_feed(&self) -> usize {
        usize::from(self.after_return && self.input.buffer().first() == Some(&b'\n'))
    }

    /// Takes the line [at hand](Self::at_hand) if `read` accepts it, and returns its number.
    pub fn next_if(&mut self, read: impl FnOnce(&[u8]) -> bool) -> Option<u64> {
        let end = self.pending_feed() + self.at_hand().filter(|line| read(line))?.len();
        self.after_return = self.input.buffer()[end] == b'\r';
        self.input.consume(end + 1);
        self.number += 1;
        Some(self.number)
    }

    /// Passes over the first `count` lines, whatever they hold.
    pub fn skip(&mut self, count: u64) -> Result<()> {
        while self.number < count {
            if self.next_bytes()?.is_none() {
                let rows = counted(self.number, "row");
                return Err(problem(
                    &self.name,
                    format!("--skip is {count}, but there are {rows}"),
                ));
            }
        }
        Ok(())
    }

    /// Returns the next line and its number. Lines end with LF, CRLF or CR.
    pub fn next(&mut self) -> Result<Option<(u64, String)>> {
        let Some(bytes) = self.next_bytes()? else { return Ok(None) };
        // Numbers are the same in UTF-8 and Windows-1252, so a wrong guess can only change a label.
        let text = String::from_utf8(bytes)
            .unwrap_or_else(|other| WINDOWS_1252.decode(other.as_bytes()).0.into_owned());
        // Joined files have byte-order marks inside, old ones end with Ctrl-Z, and loggers pad
        // theirs with NUL.
        Ok(Some((self.number, text.trim_matches(['\u{feff}', '\u{1a}', '\0']).into())))
    }

    fn next_bytes(&mut self) -> Result<Option<Vec<u8>>> {
        let mut bytes = Vec::new();
        loop {
            let buffer = self.input.fill_buf().map_err(|cause| problem(&self.name, cause))?;
            if std::mem::take(&mut self.after_return) && buffer.starts_with(b"\n") {
                self.input.consume(1);
                continue;
            }
            if buffer.is_empty() && bytes.is_empty() {
                return Ok(None);
            }
            let end = buffer.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            let (piece, at_end) =
                (&buffer[..end.unwrap_or(buffer.len())], end.is_some() || buffer.is_empty());
            bytes.extend_from_slice(piece);
            self.after_return = end.is_some_and(|end| buffer[end] == b'\r');
            let used = piece.len() + usize::from(end.is_some());
            self.input.consume(used);
            if bytes.len() > LONGEST_LINE {
                return Err(problem(
                    &self.name,
                    format!(
                        "row {} is longer than the limit of {} MiB",
                        self.number + 1,
                        LONGEST_LINE >> 20
                    ),
                ));
            }
            if at_end {
                break;
            }
        }
        self.number += 1;
        Ok(Some(bytes))
    }
}
