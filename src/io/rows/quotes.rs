//! Finds the quoted fields that run over several lines, as a spreadsheet saves a wrapped text.

const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

/// Returns what follows the quote that ends a field, if `text`, which lies inside that field, has
/// one.
fn after_closing_quote(mut text: &str) -> Option<&str> {
    loop {
        let (_, rest) = text.split_once('"')?;
        // Two quotes in a row stand for one.
        let Some(later) = rest.strip_prefix('"') else { return Some(rest) };
        text = later;
    }
}

/// Whether `line` ends inside a field that begins with a quote.
pub(super) fn is_open(mut line: &str) -> bool {
    loop {
        if let Some(inside) = line.strip_prefix('"') {
            // Vivado writes the character `"` as three quotes, which open nothing.
            let is_character = inside
                .strip_prefix("\"\"")
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(','));
            match after_closing_quote(inside) {
                Some(rest) => line = rest,
                None => return !is_character,
            }
        }
        let Some((_, next)) = line.split_once(DELIMITERS) else { return false };
        line = next;
    }
}

/// What a line does to a field that an earlier line has left open.
pub(super) enum Sequel {
    Continues,
    Closes,
    /// A quote stands in the middle of the line's text, so the earlier quote was a stray one.
    Contradicts,
}

pub(super) fn sequel(line: &str) -> Sequel {
    match after_closing_quote(line) {
        None => Sequel::Continues,
        Some(rest) if rest.is_empty() || rest.starts_with(DELIMITERS) => Sequel::Closes,
        Some(_) => Sequel::Contradicts,
    }
}
