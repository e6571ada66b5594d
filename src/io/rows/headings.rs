//! What headings and units say about their columns.

use super::fields::filled;
use super::notation::{is_label, is_missing, is_number};

/// First words of the headings that stand over the time, or over a count of the rows.
const AXES: &str = "time timestamp date datetime elapsed t second seconds sec millis micros ms us ns \
                    x-axis x_value sequence sample samples index idx record id no nr row # zeit";
const UNITS: &str = "s sec second seconds ms us µs μs ns ps min h v mv uv µv μv kv volt volts a ma ua \
                     µa amp amps ampere w mw kw watt hz khz mhz ghz db dbm dbv pa kpa hpa bar mbar \
                     psi m mm cm km g kg mg n nm rpm deg degc rad ohm lsb counts ppm °c °f";

fn is_among(list: &str, word: &str) -> bool {
    let word = word.to_lowercase();
    list.split(' ').any(|known| known == word)
}

pub(super) fn is_axis(heading: &str) -> bool {
    let first = heading.split([' ', '(', '[', '/', ':']).next().unwrap_or_default();
    is_among(AXES, first) || first.split_once('_').is_some_and(|(first, _)| is_among(AXES, first))
}

/// Whether `heading` is what pandas or R call an index that has no name. That holds only where it
/// leads the columns.
pub(super) fn is_index(heading: &str) -> bool {
    heading.is_empty() || is_among("index level_0 ...1", heading) || is_saved_index(heading)
}

/// Whether `heading` is what pandas calls an index that it has read back as a column: `Unnamed: 0`
/// or `Unnamed: 0.1`.
pub(super) fn is_saved_index(heading: &str) -> bool {
    heading.to_lowercase().starts_with("unnamed: 0")
}

fn is_unit(text: &str) -> bool {
    let is_ratio = text.contains('/') && is_label(text.trim_start_matches("1/"));
    is_among(UNITS, text) || text == "%" || is_ratio && !is_missing(text)
}

/// Whether `row` may give the units of the columns, with a dash or nothing for those with none.
pub(super) fn is_units(row: &[String]) -> bool {
    let is_bracketed = |field: &str| field.starts_with(['(', '[']) && field.ends_with([')', ']']);
    let is_sign = |field: &str| field.chars().all(|symbol| "-–—°‰$€£¥".contains(symbol));
    let fits = |field: &String| {
        is_unit(field) || is_sign(field) || is_bracketed(field) && !is_number(field)
    };
    filled(row) > 0 && row.iter().all(fits)
}

/// Returns the unit that follows the number in every one of `fields`, as in `0.25 V`.
pub(super) fn shared_unit<'a>(mut fields: impl Iterator<Item = &'a String>) -> Option<String> {
    let unit_of = |field: &'a String| {
        let (number, unit) =
            field.split_at(field.rfind(|symbol: char| symbol.is_ascii_digit())? + 1);
        // Alone, these letters more often stand for a figure in hex, or for milli, mega and so on.
        let is_doubtful = is_among("a h m n g", unit) && unit != "A";
        (is_unit(unit.trim()) && !is_doubtful && is_number(number)).then_some(unit.trim())
    };
    let unit = unit_of(fields.next()?)?;
    fields.all(|field| unit_of(field) == Some(unit)).then(|| unit.into())
}

/// Whether `row` is an oscilloscope's header in which X is the time, as in `X,CH1` or `X (s),Y`.
pub(super) fn has_x_axis(row: &[String]) -> bool {
    let is_channel = |heading: &String| {
        let heading = heading.to_lowercase();
        let number = heading.trim_start_matches("channel").trim_start_matches("ch").trim_start();
        heading.starts_with("ch") && number.starts_with(|first: char| first.is_ascii_digit())
    };
    let [first, rest @ ..] = row else { return false };
    let first = first.to_lowercase().replace([' ', '(', ')', '[', ']'], "");
    first == "x" && rest.iter().any(is_channel)
        || filled(rest) > 0 && is_among("xs xms xus xns", &first) && row[0].len() > first.len()
}
