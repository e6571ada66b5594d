//! Splits a line into fields.

use super::notation::is_label;

/// The characters that may separate fields, in order of preference where several would do.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Delimiter {
    Tab,
    Semicolon,
    Comma,
    Pipe,
    Space,
}

impl Delimiter {
    pub fn symbol(self) -> char {
        match self {
            Self::Tab => '\t',
            Self::Semicolon => ';',
            Self::Comma => ',',
            Self::Pipe => '|',
            Self::Space => ' ',
        }
    }

    /// Splits a line into its fields, without their quotes and the spaces around them.
    pub fn split(self, line: &str) -> Vec<String> {
        if self == Self::Space {
            return split_at_spaces(line);
        }
        let tidy = |field: &str| field.trim().trim_matches('"').trim().to_owned();
        if !line.contains('"') {
            return line.split(self.symbol()).map(tidy).collect();
        }
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .delimiter(self.symbol() as u8)
            .from_reader(line.as_bytes());
        reader
            .records()
            .flatten()
            .flat_map(|record| record.iter().map(tidy).collect::<Vec<_>>())
            .collect()
    }
}

fn split_at_spaces(line: &str) -> Vec<String> {
    // A no-break space groups thousands, so only ASCII spaces separate.
    let words = |text: &str| -> Vec<String> {
        text.split_ascii_whitespace().map(|word| word.trim().into()).collect()
    };
    if !line.contains('"') {
        return words(line);
    }
    let pieces = line.split('"').enumerate().flat_map(|(place, piece)| {
        // Quotes hold a name together, but not a whole row of numbers.
        let is_one_field =
            place % 2 == 1 && (piece.trim().is_empty() || piece.split_whitespace().any(is_label));
        if is_one_field { vec![piece.trim().into()] } else { words(piece) }
    });
    // A quote inside a word, as in 3"4, opens nothing.
    let is_inside = |word: &str| word.trim_matches('"').contains('"');
    if line.matches('"').count() % 2 == 1 || line.split_ascii_whitespace().any(is_inside) {
        return words(line).iter().map(|word| word.trim_matches('"').into()).collect();
    }
    pieces.collect()
}

/// Counts the fields up to the last that holds something.
pub(super) fn filled(row: &[String]) -> usize {
    row.iter().rposition(|field| !field.is_empty()).map_or(0, |last| last + 1)
}

/// Whether the fields are `first`, `first` + 1, and so on.
pub(super) fn counts_from(first: u64, fields: &[String]) -> bool {
    fields.iter().zip(first..).all(|(field, count)| *field == count.to_string())
}
