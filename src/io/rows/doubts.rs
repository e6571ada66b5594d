//! What a file's first lines leave open: numbers that may be labels, and commas that may be decimal
//! marks.

use super::dialect::Dialect;
use super::fields::{Delimiter, counts_from};
use super::hex;
use super::hints::Hints;
use super::notation::{is_figures, is_label, is_number};

/// Headings, and last words of headings, that stand over labels more often than over data.
const LABEL_HEADINGS: &str =
    "# id idx index key label name no nr num number row line sample year date time timestamp";

/// What stands above lines such as `1,5`, which could each be one number or two.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum CommaLines {
    /// One name, with perhaps a unit: the heading of one column.
    UnderHeading,
    /// A few words, which could be a heading or a title.
    UnderPhrase,
    UnderTitle,
    Bare,
}

/// Returns what stands above data such as `1,5`, or `None` if the data can only be read in one way.
pub(super) fn comma_lines(lines: &[&str], dialect: &Dialect) -> Option<CommaLines> {
    let (preamble, data) = lines.split_at(dialect.preamble);
    let is_one_number = |line: &&str| is_number(line.trim()) && line.matches(',').count() < 2;
    if dialect.delimiter != Delimiter::Comma
        || !data.iter().all(is_one_number)
        || !data.iter().any(|line| line.contains(','))
    {
        return None;
    }
    let Some(above) = preamble.last() else { return Some(CommaLines::Bare) };
    if Delimiter::Comma.split(above).len() > 1 {
        return None;
    }
    let name = above.split(['(', '[']).next().unwrap_or_default();
    let is_ragged = !data.iter().all(|line| line.contains(','));
    Some(match name.split_whitespace().count() {
        ..2 => CommaLines::UnderHeading,
        2..4 if is_ragged => CommaLines::UnderHeading,
        2..4 => CommaLines::UnderPhrase,
        _ => CommaLines::UnderTitle,
    })
}

fn is_label_heading(heading: &str) -> bool {
    let mut words = heading.trim_end_matches('.').rsplit([' ', '_', '-', '.']);
    let last = words.next().unwrap_or_default();
    LABEL_HEADINGS.split(' ').any(|known| last.eq_ignore_ascii_case(known))
        || ["ID", "Id"].iter().any(|end| last.ends_with(end))
}

/// Returns the first field, if the others count up from it.
fn count_start(fields: &[String]) -> Option<u64> {
    fields.first()?.parse::<u32>().ok().map(u64::from).filter(|&first| counts_from(first, fields))
}

/// Returns a note if the first column is read as numbers, but may label the rows. `remark` is the
/// comment just above the data, where NumPy writes its header.
pub(super) fn index_note(
    dialect: &Dialect,
    data: &[Vec<String>],
    remark: &str,
    hints: Hints,
) -> Option<String> {
    let column: Vec<String> = data.iter().filter_map(|row| row.first().cloned()).collect();
    let remark = dialect.delimiter.split(remark.strip_prefix("# ").unwrap_or(remark));
    let names = dialect.header.as_ref().or((remark.len() == dialect.width).then_some(&remark));
    let heading = names.and_then(|names| names.first());
    let counts = match count_start(&column) {
        Some(0) => column.len() > 1,
        Some(_) => column.len() > if heading.is_some() { 1 } else { 2 },
        None => false,
    };
    let doubtful = counts
        || heading.is_some_and(|name| {
            is_label_heading(name.trim_start_matches("#").trim()) || name == "#"
        });
    (doubtful && dialect.index_columns == 0 && dialect.width > 1 && !hints.has_no_flags).then(
        || {
            let flag = hints.offer("--index");
            format!("read the first column as numbers; if it labels the rows, pass {flag}")
        },
    )
}

/// Returns a note if every row ends with an empty field, and no header tells that it is no column.
pub(super) fn trailing_note(dialect: &Dialect, data: &[Vec<String>]) -> Option<String> {
    let width = dialect.width;
    let is_open = dialect.header.is_none() && data.iter().all(|row| row.len() > width);
    (is_open
        && !data.is_empty()
        && ![Delimiter::Space, Delimiter::Tab].contains(&dialect.delimiter))
    .then(|| {
        format!(
            "column {} is empty in every row, so the table was taken to be {width} wide",
            width + 1
        )
    })
}

/// Whether the first column goes on like a time or a count, for at least two rows.
pub(super) fn rises(data: &[Vec<String>]) -> bool {
    let value = |field: &str| field.replace(',', ".").parse::<f64>().ok();
    let is_stamp = |field: &str| {
        field.starts_with(|first: char| first.is_ascii_digit()) && field.contains(':')
    };
    let follows = |pair: &[Vec<String>]| match (pair[0].first(), pair[1].first()) {
        (Some(this), Some(next)) if is_stamp(this) => is_stamp(next),
        (Some(this), Some(next)) => {
            value(this).zip(value(next)).is_some_and(|(this, next)| this < next)
        }
        _ => false,
    };
    data.len() > 1 && data.windows(2).all(follows)
}

/// Returns a note if the first row is read as numbers, but may label the columns.
pub(super) fn header_note(dialect: &Dialect, data: &[Vec<String>], hints: Hints) -> Option<String> {
    let [first, rest @ ..] = data else { return None };
    let (corner, names) = first.get(..dialect.width)?.split_at(dialect.index_columns);
    let below = || rest.iter().flat_map(|row| row.iter().take(dialect.width).skip(corner.len()));
    // A row of 1, 2, 3 is too common to doubt, unless the rest are fractions.
    let over_fractions = below().all(|field| field.contains(['.', ',']));
    let counts = match count_start(names) {
        // pandas gives an unnamed Series the heading 0. But a column that counts on from 0 has no
        // heading.
        Some(0) => names.len() > 1 || !counts_from(1, &below().cloned().collect::<Vec<_>>()),
        Some(1900..2100) => names.len() > 1,
        Some(_) => names.len() > 1 && over_fractions,
        None => false,
    };
    let over_index = corner.first().is_some_and(|corner| {
        let over_numbers = rest.iter().all(|row| row.first().is_some_and(|field| is_number(field)));
        corner.is_empty() || is_label_heading(corner) || is_label(corner) && over_numbers
    });
    ((counts || over_index) && dialect.header.is_none() && !rest.is_empty()).then(|| {
        let fix = hints.advise(&hints.offer("--header"), "remove it");
        format!("read the first row as numbers; if it labels the columns, {fix}")
    })
}

/// Returns a note if the numbers may be in another base, or have spaces between their thousands.
pub(super) fn notation_note(dialect: &Dialect, data: &[Vec<String>]) -> Option<String> {
    let is_group = |field: &String| {
        field.split([',', '.']).next().is_some_and(|whole| whole.len() == 3 && is_figures(whole))
    };
    let is_grouped = |row: &Vec<String>| {
        row.first().is_some_and(|first| first.len() < 3 && is_figures(first))
            && row[1..].iter().all(is_group)
    };
    let may_be_grouped = dialect.delimiter == Delimiter::Space
        && dialect.width > 1
        && dialect.preamble > 0
        && dialect.header.is_none()
        && data.iter().all(is_grouped);
    if hex::has_padded_words(data) {
        Some("read the zero-padded numbers as decimals, not as hex or binary".into())
    } else {
        may_be_grouped.then(|| {
            "took the spaces to separate numbers; if they group thousands, remove them".into()
        })
    }
}
