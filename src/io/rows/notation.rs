//! The ways in which people and programs write a number in a field.

use crate::error::quoted;
use std::borrow::Cow;

pub(super) const COMPLEX_REMEDY: &str = "save the real and the imaginary parts as two columns";

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum DecimalMark {
    Point,
    Comma,
}

pub(super) fn is_figures(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_digit())
}

pub(super) fn is_hashes(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte == b'#')
}

pub(super) fn is_hex(field: &str) -> bool {
    !field.is_empty() && field.bytes().all(|byte| byte.is_ascii_hexdigit())
}

/// Whether a field among the data, which is no decimal, is hex such as 0x1f, 8'h1f, 7f or ff.
fn is_surely_hex(field: &str) -> bool {
    let field = field.trim_start_matches('-').to_ascii_lowercase();
    let marked = field.strip_prefix("0x").or_else(|| Some(field.split_once("'h")?.1));
    marked.map_or(field.len() > 1 && is_hex(&field) && !is_number(&field), is_hex)
}

/// Whether `field` is a negative number as accountants write it, such as `(0.25)`.
pub(super) fn is_bracketed_number(field: &str) -> bool {
    field.starts_with('(') && is_number(field)
}

/// Returns `field` without full-width characters, and with its sign in front: `(2)` and `2-` are
/// `-2`.
fn respelled(field: &str) -> Cow<'_, str> {
    let narrow = |symbol: char| match symbol {
        '\u{ff01}'..='\u{ff5e}' => char::from((symbol as u32 - 0xfee0) as u8),
        _ => symbol,
    };
    let field: Cow<str> =
        if field.is_ascii() { field.into() } else { field.chars().map(narrow).collect() };
    let bracketed = field.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match bracketed.or_else(|| field.strip_suffix(['-', '\u{2212}'])) {
        Some(magnitude) => format!("-{magnitude}").into(),
        None => field,
    }
}

/// Whether `text` is nothing but numbers, of which one is complex: `1+2j` as NumPy, MATLAB and
/// Julia write it, or `(0.5,-0.25)` as C++ and Fortran do.
pub(super) fn is_complex(text: &str) -> bool {
    let text = text.replace("im", "i").replace("*I", "i");
    let is_imaginary = |pair: &[u8]| matches!(pair, [b'0'..=b'9' | b'.', b'i' | b'j']);
    let is_pair = |piece: &str| {
        let inside = piece.split_once(')').map_or("", |(inside, _)| inside);
        let halves = inside.split_once(',').filter(|_| !is_number(&format!("({inside})")));
        halves
            .is_some_and(|(real, imaginary)| is_number(real.trim()) && is_number(imaginary.trim()))
    };
    text.chars().all(|symbol| symbol.is_ascii_digit() || "+-.eEij(),;|\" \t".contains(symbol))
        && (text.as_bytes().windows(2).any(is_imaginary) || text.split('(').skip(1).any(is_pair))
}

impl DecimalMark {
    const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    /// Returns `field` with a decimal point and no grouping, if it is a number with this mark.
    fn read(self, field: &str) -> Option<String> {
        let field = &*respelled(field);
        let (mark, grouping) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let figures = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
        let unsigned = field.strip_prefix(['+', '-', '\u{2212}', '\u{2013}']).unwrap_or(field);
        let sign = if unsigned.len() < field.len() && !field.starts_with('+') { "-" } else { "" };
        let (number, exponent) =
            unsigned.split_at(unsigned.find(['e', 'E']).unwrap_or(unsigned.len()));
        let power = exponent
            .get(1..)
            .map(|power| power.strip_prefix(['+', '-', '\u{2212}']).unwrap_or(power));
        let (whole, part) = number.split_once(mark).unwrap_or((number, ""));

        let groups: Vec<&str> =
            whole.split([grouping, '\'', '\u{2019}', '\u{a0}', '\u{202f}']).collect();
        let well_grouped = groups.len() == 1
            || (1..=3).contains(&groups[0].len())
                && !whole.starts_with('0')
                && groups[1..].iter().all(|group| group.len() == 3);
        let valid = well_grouped
            && groups.iter().all(|group| figures(group))
            && figures(part)
            && (!part.is_empty() || !whole.is_empty() && !number.ends_with(','))
            && power.is_none_or(|power| !power.is_empty() && figures(power));
        let point = if part.is_empty() { "" } else { "." };
        valid.then(|| [sign, &groups.concat(), point, part, exponent].concat())
    }

    /// Returns the only mark with which `field` is a number, if there is just one.
    pub(super) fn implied_by(field: &str) -> Option<Self> {
        match Self::BOTH.map(|mark| mark.read(field).is_some()) {
            [true, false] => Some(Self::Point),
            [false, true] => Some(Self::Comma),
            _ => None,
        }
    }
}

/// Whether `field` is a number with either mark, or a digit string.
pub(super) fn is_number(field: &str) -> bool {
    field.starts_with("sd:")
        || field.starts_with("r4:")
        || DecimalMark::BOTH.iter().any(|mark| mark.read(field).is_some())
}

/// What programs write in place of a number.
const MISSING: &str =
    "nan inf infinity na n/a n.a. <na> null nil none missing undefined true false";

fn unsigned(field: &str) -> &str {
    field.trim_start_matches(['+', '-', '\u{2212}'])
}

/// Whether `field` stands in place of a number.
pub(super) fn is_missing(field: &str) -> bool {
    let word = unsigned(field).to_lowercase();
    MISSING.split(' ').any(|missing| word == missing)
        || ["#", "err:", "nan("].iter().any(|start| word.starts_with(start))
}

/// Whether `field` is a label. A missing value or a mistyped number is not: it must be reported.
pub(super) fn is_label(field: &str) -> bool {
    let word = unsigned(field);
    !is_missing(field)
        && !is_number(field)
        && word.contains(char::is_alphabetic)
        && !word.starts_with(|first: char| first.is_ascii_digit() || first == '.')
}

/// Returns `field` with a decimal point. Text that is no number in any notation is passed on as it
/// is, unless there is more to say about it.
pub(super) fn normalise(field: String, mark: Option<DecimalMark>) -> Result<String, String> {
    if field.is_empty() {
        return Err("the cell is empty".into());
    }
    // The common case needs no work.
    let plain =
        |byte: u8| byte.is_ascii_digit() || byte == b'.' && mark == Some(DecimalMark::Point);
    if field.trim_start_matches('-').bytes().all(plain) {
        return Ok(field);
    }
    match (DecimalMark::BOTH.map(|mark| mark.read(&field)), mark) {
        ([None, None], _) if is_hashes(&field) => Err(format!(
            "{} is not a number: a spreadsheet shows it where a column is too narrow",
            quoted(&field)
        )),
        ([None, None], _) if is_surely_hex(&field) => Err(format!(
            "{} is not a number: it looks like hex, which only `run --base 16` reads",
            quoted(&field)
        )),
        ([None, None], _) if is_complex(&field) => {
            Err(format!("{} is a complex number; {COMPLEX_REMEDY}", quoted(&field)))
        }
        ([None, None], _) => Ok(field),
        ([Some(number), _], Some(DecimalMark::Point))
        | ([_, Some(number)], Some(DecimalMark::Comma)) => Ok(number),
        (_, Some(_)) => {
            Err(format!("{} does not have the decimal mark of the other numbers", quoted(&field)))
        }
        ([Some(point), Some(comma)], None) if point != comma => Err(format!(
            "{} is ambiguous: it is {point} with --decimal point and {comma} with --decimal comma",
            quoted(&field)
        )),
        ([Some(number), _] | [_, Some(number)], None) => Ok(number),
    }
}
