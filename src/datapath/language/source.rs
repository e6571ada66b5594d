//! The text of a `.oa` file: its decoding, and messages that point into it.

use crate::datapath::limits::FILE_BYTES;
use crate::datapath::normal::Call;
use crate::error::{Error, Result};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

/// The characters of a long line that are shown on each side of the caret.
const CONTEXT: usize = 60;
/// A message shows at most this many of the calls that lead to a mistake.
const MOST_CALLS: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Source {
    pub file_name: String,
    /// The whole text, with no byte-order mark, and `\n` at the ends of its lines.
    pub text: String,
    line_starts: Vec<usize>,
    /// The statements, each on one line, without comments.
    pub statements: Vec<String>,
}

impl Source {
    pub fn new(text: &str, file_name: &str) -> Result<Self> {
        if text.len() > FILE_BYTES {
            return Err(too_large(file_name));
        }
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let text = without_colours(&text);
        let later = text.match_indices('\n').map(|(at, _)| at + 1);
        let line_starts = [0].into_iter().chain(later).collect();
        Ok(Self { file_name: file_name.into(), text, line_starts, statements: Vec::new() })
    }

    /// Returns the line of a byte, counted from 1.
    pub fn line(&self, at: usize) -> usize {
        self.line_starts.partition_point(|start| *start <= at)
    }

    pub fn error(&self, at: Option<usize>, message: &str) -> Error {
        self.error_in(at, None, message)
    }

    /// Returns an error that also points at the `call` in which it arose, and at those around that.
    /// If the calls are many, the error shows only the innermost ones and the outermost.
    pub fn error_in(&self, at: Option<usize>, call: Option<&Call>, message: &str) -> Error {
        let Some(at) = at else { return Error::Data(format!("{}: {message}", self.file_name)) };
        let mut calls = Vec::from_iter(std::iter::successors(call, |call| call.outer.as_deref()));
        if calls.len() > MOST_CALLS {
            calls.drain(MOST_CALLS - 1..calls.len() - 1);
        }
        let of_call = |call: &&Call| {
            self.pointing(call.at, &format!("in call {} of {}", call.ordinal, call.function))
        };
        let places = [self.pointing(at, message)].into_iter().chain(calls.iter().map(of_call));
        Error::Data(Vec::from_iter(places).join("\n"))
    }

    /// Returns `message` after the place of the byte `at`, and below it that line with a caret.
    fn pointing(&self, at: usize, message: &str) -> String {
        let (file, line) = (&self.file_name, self.line(at));
        // Each character takes one column, and none is left that a terminal would obey.
        let plain = |symbol: char| match symbol {
            '\t' => ' ',
            _ if symbol.is_ascii_graphic() || symbol.escape_debug().len() == 1 => symbol,
            _ => '?',
        };
        let before: Vec<char> =
            self.text[self.line_starts[line - 1]..at].chars().map(plain).collect();
        let mut after = self.text[at..].chars().take_while(|symbol| *symbol != '\n').map(plain);
        let skipped = before.len().saturating_sub(CONTEXT);
        let mut shown: String = if skipped > 0 { "...".into() } else { String::new() };
        shown.extend(&before[skipped..]);
        let (column, indent) = (before.len() + 1, shown.chars().count());
        shown.extend(after.by_ref().take(CONTEXT));
        shown.extend(after.next().map(|_| "..."));
        format!("{file}:{line}:{column}: {message}\n    {shown}\n    {:indent$}^", "")
    }
}

/// Removes the colour codes of a terminal, such as `ESC[32m`, which saved output of a pager has.
fn without_colours(text: &str) -> String {
    let mut pieces = text.split("\x1b[");
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let end = piece.trim_start_matches(|symbol: char| symbol.is_ascii_digit() || symbol == ';');
        match end.strip_prefix('m') {
            Some(rest) => plain.push_str(rest),
            None => plain.extend(["\x1b[", piece]),
        }
    }
    plain
}

fn too_large(file_name: &str) -> Error {
    Error::Data(format!("{file_name}: a datapath's text may have at most {} MB", FILE_BYTES >> 20))
}

/// Reads the text of a file in UTF-8, UTF-16 or Windows-1252.
pub(super) fn read(path: &Path) -> Result<String> {
    // UTF-16 takes two bytes for each of UTF-8's, and two for its mark.
    let (most, mut bytes) = (2 * FILE_BYTES + 2, Vec::new());
    let file = std::fs::File::open(path).map_err(Error::at(path))?;
    file.take(most as u64 + 1).read_to_end(&mut bytes).map_err(Error::at(path))?;
    if bytes.len() > most {
        return Err(too_large(&path.display().to_string()));
    }
    let guess: &Encoding = match bytes[..] {
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if std::str::from_utf8(&bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    // A byte-order mark overrules the guess.
    Ok(guess.decode(&bytes).0.into_owned())
}
