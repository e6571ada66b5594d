//! Works out a text file's layout from its first lines.

use super::Hints;
use super::cells::{DecimalMark, Delimiter, is_label, is_number};
use clap::ValueEnum;

pub(super) struct Dialect {
    pub delimiter: Delimiter,
    pub mark: Option<DecimalMark>,
    /// The lines before the data, which are titles and then perhaps the header.
    pub preamble: usize,
    /// The names of the columns, with an empty one for an index.
    pub header: Option<Vec<String>>,
    pub has_index: bool,
    /// The cells of a row, without those that a trailing delimiter makes.
    pub width: usize,
    /// Whether the first row is 0, 1, 2, ..., as pandas writes over unnamed columns.
    pub maybe_numbered_header: bool,
    /// Whether the first column is 0, 1, 2, ..., with no heading to tell if it is an index.
    pub maybe_index: bool,
}

impl Dialect {
    /// `lines` has no comments and no empty rows.
    pub fn sniff(lines: &[&str], hints: Hints) -> Self {
        let delimiter = hints.delimiter.unwrap_or_else(|| best_delimiter(lines, hints.decimal));
        let mut rows: Vec<Vec<String>> = lines.iter().map(|line| delimiter.split(line)).collect();
        let is_data = |row: &[String]| {
            row.iter().any(|cell| is_number(cell)) && !row.iter().skip(1).any(|cell| is_label(cell))
        };
        let sample_row =
            rows.iter().rfind(|row| is_data(row)).or(rows.last()).cloned().unwrap_or_default();
        let is_preamble = |row: &[String]| {
            let labelled = row.iter().any(|cell| is_label(cell));
            let only_labels = !row.iter().any(|cell| is_number(cell));
            let wordy = row.iter().any(|cell| cell.split_whitespace().any(is_label));
            labelled && only_labels
                || wordy
                    && filled(row) != filled(&sample_row)
                    && (filled(row) == 1 || delimiter == Delimiter::Space && !is_number(&row[0]))
        };
        let mut preamble = rows.iter().take_while(|row| is_preamble(row)).count();

        let first = rows.get(preamble).map_or(&[][..], Vec::as_slice);
        let numbered_over_index = first.first().is_some_and(String::is_empty)
            && counts_from(0, &first[1..])
            && first.len() > 1;
        let named_already = preamble > 0 && filled(&rows[preamble - 1]) == filled(first);
        if numbered_over_index || hints.header && !named_already && !first.is_empty() {
            preamble += 1;
        }
        let data = rows.split_off(preamble);
        let mut header = rows.pop();
        let first_column: Vec<String> = data.iter().map(|row| row[0].clone()).collect();

        // A column that is empty all the way down comes from a trailing delimiter.
        let first_width = data.first().map_or(0, Vec::len);
        let mut width = data.iter().map(|row| filled(row)).max().unwrap_or(0).min(first_width);
        if let Some(names) = &mut header {
            // R, and pandas with spaces, leave the index's name out altogether.
            let marked =
                delimiter != Delimiter::Space || lines[preamble - 1].starts_with([' ', '"']);
            if marked
                && names.len() > 1
                && names.len() + 1 == width
                && (counts_from(0, &first_column) || counts_from(1, &first_column))
            {
                names.insert(0, String::new());
            }
            if names.len() == first_width {
                width = width.max(filled(names));
            }
        }
        let header = header.filter(|names| filled(names) == width || hints.header);
        let index_names = ["", "unnamed: 0", "index"];
        let named_index = header
            .as_ref()
            .is_some_and(|names| index_names.contains(&names[0].to_lowercase().as_str()));
        let has_index = width > 1 && (hints.index || named_index);

        let cells = data.iter().flat_map(|row| row.iter().skip(has_index.into()));
        let mark = hints.decimal.or_else(|| decimal_mark(cells, delimiter));
        // One column that begins with 0 is too common to doubt, unless the rest are fractions.
        let telling = width > 1 || data.iter().skip(1).all(|row| row[0].contains('.'));
        let maybe_numbered_header =
            header.is_none() && telling && data.len() > 1 && counts_from(0, &data[0]);
        let maybe_index =
            !has_index && width > 1 && data.len() > 1 && counts_from(0, &first_column);
        Self {
            delimiter,
            mark,
            preamble,
            header,
            has_index,
            width,
            maybe_numbered_header,
            maybe_index,
        }
    }
}

/// The cells up to the last that holds something.
fn filled(row: &[String]) -> usize {
    row.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

fn counts_from(first: usize, cells: &[String]) -> bool {
    cells.iter().zip(first..).all(|(cell, count)| *cell == count.to_string())
}

/// The delimiter that yields the most numbers and the least else.
fn best_delimiter(lines: &[&str], mark: Option<DecimalMark>) -> Delimiter {
    // With decimal commas, a comma separates cells only where they are quoted.
    let commas_separate =
        mark != Some(DecimalMark::Comma) || lines.iter().any(|line| line.contains('"'));
    let candidates = Delimiter::value_variants()
        .iter()
        .copied()
        .filter(|&delimiter| commas_separate || delimiter != Delimiter::Comma);
    let score = |delimiter: Delimiter| {
        let rows = lines.iter().map(|line| delimiter.split(line));
        let with_numbers =
            rows.filter(|row| row.len() > 1 && row.iter().any(|cell| is_number(cell)));
        let cell_score =
            |cell: &String| if is_number(cell) { 2 } else { -i64::from(!cell.is_empty()) };
        with_numbers.map(|row| row.iter().map(cell_score).sum::<i64>()).sum::<i64>()
    };
    let scored = candidates.clone().rev().map(|delimiter| (delimiter, score(delimiter)));
    match scored.max_by_key(|&(_, score)| score) {
        Some((delimiter, score)) if score > 0 => delimiter,
        // No line splits into numbers: one column, or only a header.
        _ => candidates
            .clone()
            .find(|delimiter| lines.iter().all(|line| line.contains(delimiter.symbol())))
            .unwrap_or(Delimiter::Tab),
    }
}

/// The mark that the first telling number has.
fn decimal_mark<'a>(
    cells: impl Iterator<Item = &'a String> + Clone,
    delimiter: Delimiter,
) -> Option<DecimalMark> {
    // Semicolons come from places where 1.234 is a thousand. Elsewhere it is taken to be near 1.
    let points_are_safe =
        delimiter != Delimiter::Semicolon && !cells.clone().any(|cell| cell.contains(','));
    let implied = cells.clone().find_map(|cell| DecimalMark::implied_by(cell));
    implied.or((points_are_safe && cells.clone().any(|cell| cell.contains('.')))
        .then_some(DecimalMark::Point))
}
