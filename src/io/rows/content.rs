//! The lines of a text file that are neither comments nor empty.

use super::comments::{self, Kind};
use super::foreign;
use super::lines::Lines;
use super::octave::Variables;
use super::problem::problem;
use super::quotes::{self, Sequel};
use super::skipped::Skipped;
use crate::error::Result;
use std::collections::VecDeque;

pub(super) const EMPTY_FIELD: &str = "\"\"";
/// A quote that is not closed within so many lines is a stray one.
const MOST_LINES_IN_A_FIELD: usize = 64;

pub(super) struct Line {
    pub number: u64,
    pub text: String,
    /// Whether the line may yet turn out to be a comment or an empty row.
    pub doubtful: bool,
    pub beside_comment: bool,
}

pub(super) struct Content {
    lines: Lines,
    /// The lines that have been looked at, and not yet given out.
    ahead: VecDeque<(u64, String)>,
    last_comment: Option<u64>,
    /// Whether no row of numbers has come yet.
    above_data: bool,
    /// The last comment above the data, which may be a header.
    pub remark: String,
    octave: Variables,
    pub comments: Skipped,
    pub empty_rows: Skipped,
}

/// Returns where a comment begins at the end of `line`. A `#` in a quoted text begins none.
fn trailing_comment(line: &str) -> Option<usize> {
    let marks = line.match_indices("# ").map(|(at, _)| at);
    let mut marks = marks.filter(|&at| line[..at].ends_with([' ', '\t']));
    let first = marks.next()?;
    if !quotes::is_open(&line[..first]) {
        return Some(first);
    }
    let last_quote = line.rfind('"')?;
    marks.find(|&at| at > last_quote)
}

impl Content {
    pub fn new(lines: Lines) -> Self {
        Self {
            lines,
            ahead: VecDeque::new(),
            last_comment: None,
            above_data: true,
            remark: String::new(),
            octave: Variables::default(),
            comments: Skipped::default(),
            empty_rows: Skipped::default(),
        }
    }

    pub fn name(&self) -> &str {
        &self.lines.name
    }

    pub fn notes(&self) -> impl Iterator<Item = String> {
        self.comments.note("comment").into_iter().chain(self.empty_rows.note("empty row"))
    }

    /// Gives out the next line if `read` can deal with its bare bytes, and returns its number.
    pub fn next_if(&mut self, read: impl FnOnce(&[u8]) -> bool) -> Option<u64> {
        if !self.ahead.is_empty() || self.octave.is_unreadable() {
            return None;
        }
        self.lines.next_if(read).inspect(|_| self.octave.see_row())
    }

    /// Whether a row has arrived that has not been given out.
    pub fn has_row_at_hand(&self) -> bool {
        let is_row = |line: &[u8]| {
            line.iter().any(u8::is_ascii_digit) && !matches!(line[0], b'#' | b'%' | b'/')
        };
        self.lines.at_hand().is_some_and(is_row)
    }

    pub fn next(&mut self) -> Result<Option<Line>> {
        while let Some((number, mut text)) =
            self.ahead.pop_front().map_or_else(|| self.lines.next(), |line| Ok(Some(line)))?
        {
            self.check_declaration(&text)?;
            let kind = comments::kind(&text);
            if kind != Kind::Data && self.above_data {
                self.remark.clone_from(&text);
            }
            if kind == Kind::Comment {
                self.octave.see_comment(&text);
                self.comments.add(number);
                self.last_comment = Some(number);
                continue;
            }
            if self.octave.is_unreadable() {
                continue;
            }
            if kind == Kind::Doubtful {
                let beside_comment = self.last_comment == Some(number - 1)
                    || self.peek(0)?.is_some_and(|next| comments::kind(next) == Kind::Comment);
                return Ok(Some(Line { number, text, doubtful: true, beside_comment }));
            }
            while quotes::is_open(&text) && self.close_field(&mut text)? {}
            if let Some(comment) = trailing_comment(&text) {
                self.comments.add(number);
                text.truncate(text[..comment].trim_end().len());
            }
            if text.chars().all(|symbol| symbol.is_whitespace() || ",;|\"".contains(symbol)) {
                // In a file of one column, this is how CSV writes a missing value.
                if text.trim() == EMPTY_FIELD {
                    return Ok(Some(Line { number, text, doubtful: true, beside_comment: false }));
                }
                self.empty_rows.add(number);
                continue;
            }
            self.octave.see_row();
            return Ok(Some(Line { number, text, doubtful: false, beside_comment: false }));
        }
        self.octave.fault().map_or(Ok(None), |fault| Err(problem(self.name(), fault)))
    }

    /// Looks ahead at a line that has not been given out, and has so many `others` before it.
    fn peek(&mut self, others: usize) -> Result<Option<&str>> {
        while self.ahead.len() <= others {
            let Some(line) = self.lines.next()? else { return Ok(None) };
            self.ahead.push_back(line);
        }
        Ok(Some(&self.ahead[others].1))
    }

    /// Appends the lines up to the end of the quoted field that `text` leaves open, with a space for
    /// each line break. Returns false if the field has no end.
    fn close_field(&mut self, text: &mut String) -> Result<bool> {
        for place in 0..MOST_LINES_IN_A_FIELD {
            match self.peek(place)?.map(quotes::sequel) {
                Some(Sequel::Continues) => {}
                Some(Sequel::Closes) => {
                    text.extend(self.ahead.drain(..=place).map(|(_, line)| format!(" {line}")));
                    return Ok(true);
                }
                Some(Sequel::Contradicts) | None => break,
            }
        }
        Ok(false)
    }

    fn check_declaration(&mut self, line: &str) -> Result<()> {
        if !self.above_data {
            return Ok(());
        }
        let start = line.trim_start().trim_start_matches(['"', '-', '+', '.']);
        self.above_data = !start.starts_with(|first: char| first.is_ascii_digit());
        foreign::declared_by(line)
            .map_or(Ok(()), |format| Err(foreign::refusal(self.name(), format)))
    }
}
