//! Tells comments from rows whose first field happens to begin like one.

use super::dialect::Dialect;
use super::fields::{Delimiter, filled};
use super::notation::{is_hashes, is_number};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Data,
    Comment,
    /// Only the file's layout can tell whether the line is a row: see [`is_row`].
    Doubtful,
}

pub(super) fn kind(line: &str) -> Kind {
    let line = line.trim_start();
    let bare = line.trim_start_matches('"');
    if !["#", "%", "//", "```"].iter().any(|marker| bare.starts_with(marker)) {
        return Kind::Data;
    }
    let (first, rest) =
        bare.split_at(bare.find([',', ';', '|', '\t', ' ', '"']).unwrap_or(bare.len()));
    if is_spreadsheet_error(first) {
        Kind::Data
    } else if first == "#" && rest.starts_with(' ') && bare == line {
        Kind::Comment
    } else if is_mark(first) || bare != line {
        Kind::Doubtful
    } else {
        Kind::Comment
    }
}

/// Whether `field` is a spreadsheet's error value, such as `#N/A`, which must be reported.
fn is_spreadsheet_error(field: &str) -> bool {
    ["#N/A", "#DIV/0", "#VALUE", "#REF!", "#NUM!", "#NAME?"]
        .iter()
        .any(|error| field.starts_with(error))
}

/// Whether `field` is `####`, or may be a spreadsheet's error in another language or of a newer
/// kind, such as `#WERT!` or `#SPILL!`.
fn is_mark(field: &str) -> bool {
    let is_shouted =
        |word: &str| !word.contains(char::is_lowercase) && word.contains(char::is_uppercase);
    is_hashes(field)
        || field.strip_prefix('#').is_some_and(|word| !word.starts_with('#') && is_shouted(word))
}

/// Whether a doubtful line is a row of data. `beside_comment` tells that a comment is just above or
/// below, so that the line may be part of a frame around it.
pub(super) fn is_row(line: &str, dialect: &Dialect, beside_comment: bool) -> bool {
    let fields = dialect.delimiter.split(line);
    let [first, rest @ ..] = &fields[..filled(&fields)] else { return false };
    if filled(&fields) != dialect.width
        || !rest.iter().all(|field| is_number(field) || is_mark(field) || field.is_empty())
    {
        return false;
    }
    if dialect.width > 1 && dialect.delimiter != Delimiter::Space {
        return true;
    }
    // With no delimiter to show a field, `##` and `#NOTE` are comments.
    let is_error =
        is_mark(first) && (first.ends_with(['!', '?']) || first.contains('/') || first == "#NV");
    let is_narrow = is_hashes(first) && first.len() > 2;
    let is_name = line.trim_start().starts_with('"') && dialect.index_columns > 0;
    is_error
        || is_name
        || is_narrow && (!beside_comment || rest.iter().any(|field| is_number(field)))
}
