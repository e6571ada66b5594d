//! Works out a text file's delimiter, decimal mark, header and width from its first lines.

use super::fields::{Delimiter, counts_from, filled};
use super::headings::is_index;
use super::hints::Hints;
use super::notation::{DecimalMark, is_figures, is_label, is_number};
use super::preamble::{Preamble, is_spoilt_value};
use clap::ValueEnum;

pub(super) struct Dialect {
    pub delimiter: Delimiter,
    pub mark: Option<DecimalMark>,
    /// The number of lines before the data, which are titles or settings, the header and units.
    pub preamble: usize,
    /// The names of the columns, with an empty one for an index.
    pub header: Option<Vec<String>>,
    /// The line that was tried as the header, from 0.
    pub header_row: Option<usize>,
    pub has_settings: bool,
    /// How many of the first columns label the rows.
    pub index_columns: usize,
    /// The number of fields in a row, without those that a trailing delimiter makes.
    pub width: usize,
}

impl Dialect {
    /// Returns the dialect of a file whose headings are known by other means.
    pub fn bare(
        delimiter: Delimiter,
        preamble: usize,
        width: usize,
        mark: Option<DecimalMark>,
    ) -> Self {
        let mark = mark.or(Some(DecimalMark::Point));
        let (header, header_row, has_settings, index_columns) = Default::default();
        Self { delimiter, mark, preamble, header, header_row, has_settings, index_columns, width }
    }

    /// Works out the dialect from a file's first `lines`, which include no comments and no empty
    /// rows.
    pub fn sniff(lines: &[&str], hints: Hints) -> Self {
        let delimiter = hints.delimiter.unwrap_or_else(|| best_delimiter(lines, hints.decimal));
        let mut rows: Vec<Vec<String>> = lines.iter().map(|line| delimiter.split(line)).collect();
        let Preamble { length: mut preamble, header: mut header_row, has_settings } =
            Preamble::find(&rows, delimiter);

        let first = rows.get(preamble).map_or(&[][..], Vec::as_slice);
        let numbered_over_index = first.first().is_some_and(|corner| is_index(corner))
            && counts_from(0, &first[1..])
            && first.len() > 1;
        let named_already = header_row
            .is_some_and(|row| filled(without_remarks(&rows[row], filled(first))) == filled(first));
        let named_by_quotes = !named_already && has_quoted_header(&lines[preamble..], delimiter);
        let named_by_hint = hints.header && !named_already && !first.is_empty();
        if numbered_over_index || named_by_quotes || named_by_hint {
            header_row = Some(preamble);
            preamble += 1;
        }
        let data = rows.split_off(preamble);
        let most = data.iter().map(|row| filled(row)).max().unwrap_or(0);
        let mut header = header_row.map(|row| without_remarks(&rows[row], most).to_vec());
        let first_column: Vec<String> =
            data.iter().map(|row| row.first().cloned().unwrap_or_default()).collect();
        let quoted_names =
            !data.is_empty() && lines[preamble..].iter().all(|line| has_quoted_name(line));

        // A column that is empty all the way down comes from a trailing delimiter.
        let first_width = data.first().map_or(0, Vec::len);
        let mut width = most.min(first_width);
        if let Some(names) = &mut header {
            // R, and pandas with spaces, leave the index's name out altogether.
            let marked =
                delimiter != Delimiter::Space || lines[preamble - 1].starts_with([' ', '"']);
            let counted = counts_from(0, &first_column) || counts_from(1, &first_column);
            if names.len() + 1 == width && (quoted_names || marked && names.len() > 1 && counted) {
                names.insert(0, String::new());
            }
            if names.len() == first_width {
                width = width.max(filled(names));
            }
        }
        let header = header.filter(|names| filled(names) == width || hints.header);
        let first_is_index = usize::from(hints.index || quoted_names);
        let names = header.iter().flatten().skip(first_is_index);
        let index_columns = first_is_index + names.take_while(|name| is_index(name)).count();
        let index_columns = index_columns.min(width.saturating_sub(1));

        let fields = data.iter().flat_map(|row| row.iter().skip(index_columns));
        let mark = hints.decimal.or_else(|| decimal_mark(fields, delimiter));
        Self { delimiter, mark, preamble, header, header_row, has_settings, index_columns, width }
    }
}

/// Returns a header without the fields that Rigol and LabVIEW put beyond the `width` of the data.
fn without_remarks(header: &[String], width: usize) -> &[String] {
    let is_remark = |field: &String| {
        ["Start", "Increment", "Comment", ""].contains(&&field[..]) || field.contains('=')
    };
    let has_remarks = width > 1 && filled(header) > width && header[width..].iter().all(is_remark);
    if has_remarks { &header[..width] } else { header }
}

/// Whether quotes mark `field` as a name. A number may need them for a comma of its own.
fn is_name(field: &str) -> bool {
    is_figures(field) || !is_number(field) && !field.split([' ', ',', ';', '\t']).all(is_number)
}

/// Whether only the first field is quoted: R and pandas quote names, and leave numbers bare.
fn has_quoted_name(line: &str) -> bool {
    let fields = line.trim_start().strip_prefix('"').and_then(|rest| rest.rsplit_once('"'));
    fields.is_some_and(|(name, rest)| {
        is_name(name)
            && !name.replace("\"\"", "").contains('"')
            && rest.contains(|symbol: char| symbol.is_ascii_digit())
    })
}

/// Whether the first line is all quoted names, such as "2023","2024", over bare numbers.
fn has_quoted_header(lines: &[&str], delimiter: Delimiter) -> bool {
    let [first, rest @ ..] = lines else { return false };
    let names = delimiter.split(first);
    !rest.is_empty()
        && first.matches('"').count() == 2 * names.len()
        && names.iter().all(|name| name.is_empty() || is_figures(name) || is_label(name))
        && rest.iter().all(|line| !line.contains('"') || has_quoted_name(line))
}

/// Returns the delimiter that yields the most numbers and the least else.
fn best_delimiter(lines: &[&str], mark: Option<DecimalMark>) -> Delimiter {
    // With decimal commas, a comma separates fields only where they are quoted.
    let commas_separate =
        mark != Some(DecimalMark::Comma) || lines.iter().any(|line| line.contains('"'));
    let candidates = Delimiter::value_variants()
        .iter()
        .copied()
        .filter(|&delimiter| commas_separate || delimiter != Delimiter::Comma);
    let score = |delimiter: Delimiter| {
        let rows = lines.iter().map(|line| delimiter.split(line));
        let with_numbers =
            rows.filter(|row| row.len() > 1 && row.iter().any(|field| is_number(field)));
        let field_score =
            |field: &String| if is_number(field) { 2 } else { -i64::from(!field.is_empty()) };
        with_numbers.map(|row| row.iter().map(field_score).sum::<i64>()).sum::<i64>()
    };
    let scored = candidates.clone().rev().map(|delimiter| (delimiter, score(delimiter)));
    match scored.max_by_key(|&(_, score)| score) {
        Some((Delimiter::Space, 1..)) => candidates
            .clone()
            .find(|&delimiter| leaves_only_labels(delimiter, lines))
            .unwrap_or(Delimiter::Space),
        Some((delimiter, score)) if score > 0 => delimiter,
        // If no line splits into numbers, the file has one column, or only a header.
        _ => candidates
            .clone()
            .find(|delimiter| lines.iter().all(|line| line.contains(delimiter.symbol())))
            .unwrap_or(Delimiter::Tab),
    }
}

/// Whether `delimiter` leaves spaces only within labels such as `Sensor 1`. It must part every line,
/// or be a tab in a file of one column, where a spoilt value such as `about 0.25` may have them too.
fn leaves_only_labels(delimiter: Delimiter, lines: &[&str]) -> bool {
    let rows: Vec<Vec<String>> = lines.iter().map(|line| delimiter.split(line)).collect();
    let Some(last) = rows.last() else { return false };
    let has_space = |field: &String| field.contains([' ', '\t']);
    // A label in the first line alone is a title, and says nothing of the rows.
    let has_spaced_row = rows[1..].iter().flatten().any(has_space)
        || matches!(&rows[0][..], [first] if is_spoilt_value(first));
    let is_one_column = delimiter == Delimiter::Tab && last.len() == 1 && has_spaced_row;
    let may_have_space = |field: &str| is_label(field) || is_one_column && is_spoilt_value(field);
    (is_one_column || rows.iter().all(|row| row.len() > 1))
        && last.iter().any(|field| is_number(field))
        && rows.iter().flatten().all(|field| !has_space(field) || may_have_space(field))
}

/// Returns the decimal mark of the first number that shows one.
pub(super) fn decimal_mark<'a>(
    fields: impl Iterator<Item = &'a String> + Clone,
    delimiter: Delimiter,
) -> Option<DecimalMark> {
    // Semicolons come from places where 1.234 is a thousand. Elsewhere it is taken to be near 1.
    let points_are_safe =
        delimiter != Delimiter::Semicolon && !fields.clone().any(|field| field.contains(','));
    let implied = fields.clone().find_map(|field| DecimalMark::implied_by(field));
    implied.or((points_are_safe && fields.clone().any(|field| field.contains('.')))
        .then_some(DecimalMark::Point))
}
