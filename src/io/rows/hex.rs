//! Tells words in hex from names and from decimals, in a file that does not say what it holds.

use super::fields::Delimiter;
use super::notation::{is_figures, is_hex};

pub(super) fn is_padded(field: &str) -> bool {
    field.len() > 1 && field.starts_with('0')
}

/// Whether `row`, which has letters and stands above `data`, is itself data in hex.
/// Names such as `a,b` and `f1,f2` are hex too, so it takes more than that.
pub(super) fn is_row_of_words(row: &[String], data: &[Vec<String>], delimiter: Delimiter) -> bool {
    let words: Vec<&String> = row.iter().filter(|field| !field.is_empty()).collect();
    let below = || data.iter().flatten().filter(|field| !field.is_empty());
    let all = || words.iter().copied().chain(below());
    if words.is_empty() || !all().all(|field| is_hex(field)) {
        return false;
    }
    let length = words[0].len();
    let one_length = length > 1 && all().all(|field| field.len() == length);
    let is_no_name = |word: &&String| word.starts_with(|first: char| first.is_ascii_digit());
    let numbered = |first: usize| {
        let is_numbered = |(word, count): (&&String, usize)| word[1..] == count.to_string();
        words.len() > 1 && words.iter().zip(first..).all(is_numbered)
    };
    let like_a_dump = delimiter != Delimiter::Comma && delimiter != Delimiter::Semicolon
        || words.iter().any(|word| word.eq_ignore_ascii_case(&"f".repeat(length)));
    words.iter().any(is_no_name)
        || one_length && below().any(|field| is_padded(field) || !is_figures(field))
        || one_length && like_a_dump && !numbered(0) && !numbered(1)
}

/// Whether all fields are figures padded to one length, as hex and binary words are.
pub(super) fn has_padded_words(data: &[Vec<String>]) -> bool {
    let mut fields = data.iter().flatten().filter(|field| !field.is_empty());
    let length = fields.clone().next().map_or(0, String::len);
    fields.clone().all(|field| is_hex(field) && field.len() == length)
        && fields.any(|field| is_padded(field))
}
