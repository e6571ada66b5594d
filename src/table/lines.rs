//! Decodes a text file into lines.

use super::problem;
use crate::error::Result;
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use std::io::{BufRead, BufReader, Read};

/// Room for a vector of a few million numbers.
const LONGEST_LINE: usize = 64 << 20;

pub(super) struct Lines {
    pub name: String,
    input: Box<dyn BufRead>,
    number: u64,
    after_return: bool,
}

/// UTF-16 with no byte-order mark shows in the zero half of each ASCII character.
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

/// A whole small file as text, in whatever encoding and line ends it was saved.
pub(crate) fn decode(bytes: &[u8]) -> String {
    unmarked_utf16(bytes).unwrap_or(UTF_8).decode(bytes).0.replace("\r\n", "\n").replace('\r', "\n")
}

impl Lines {
    /// `start` is a copy of the first bytes of `input`.
    pub fn new(name: &str, start: &[u8], input: impl Read + 'static) -> Self {
        let decoded = DecodeReaderBytesBuilder::new()
            .encoding(unmarked_utf16(start))
            .bom_override(true)
            .strip_bom(true)
            .build(input);
        Self {
            name: name.into(),
            input: Box::new(BufReader::new(decoded)),
            number: 0,
            after_return: false,
        }
    }

    /// The next line and its number. Lines end with LF, CRLF or CR.
    pub fn next(&mut self) -> Result<Option<(u64, String)>> {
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
            if piece.contains(&0) {
                return Err(problem(
                    &self.name,
                    format!(
                        "row {} holds a NUL byte; this is neither text nor .npy",
                        self.number + 1
                    ),
                ));
            }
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
        // Numbers are the same in both, so a wrong guess can only change a label.
        let text = String::from_utf8(bytes)
            .unwrap_or_else(|other| WINDOWS_1252.decode(other.as_bytes()).0.into_owned());
        // Joined files have byte-order marks inside, and old ones end with Ctrl-Z.
        Ok(Some((self.number, text.trim_matches(['\u{feff}', '\u{1a}']).into())))
    }
}
