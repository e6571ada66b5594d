//! Advice for a port that was declared as in Verilog or VHDL.

use super::names::{begins_name, continues_name};

const DIRECTIONS: [(&str, &str); 4] =
    [("input", "input"), ("in", "input"), ("output", "output"), ("out", "output")];
const TYPES: [&str; 9] =
    ["signed", "unsigned", "wire", "reg", "logic", "var", "bit", "std_logic", "std_logic_vector"];

/// Says what to write in place of `line`, which could not be read, if it is such a declaration.
pub(super) fn advice(line: &str) -> Option<String> {
    let head = line.split(['=', '#', ';', '/']).next()?;
    let (mut outside, mut ranges) = (String::new(), Vec::new());
    for (index, part) in head.split(['[', ']', '(', ')']).enumerate() {
        match part.split_once(':').or_else(|| part.split_once(" downto ")) {
            _ if index % 2 == 0 => outside += &format!("{part} "),
            Some((left, right)) => ranges.push(span(left, right)),
            None => {}
        }
    }
    let direction =
        words(&outside).find_map(|word| DIRECTIONS.iter().find(|(foreign, _)| *foreign == word))?.1;
    let is_name = |word: &&str| {
        !TYPES.contains(word) && DIRECTIONS.iter().all(|(foreign, _)| foreign != word)
    };
    let before_colon = outside.split(':').next()?;
    let names: Vec<&str> = words(before_colon).filter(is_name).collect();
    let has_type = !outside.contains(':') && words(&outside).any(|word| TYPES.contains(&word));
    if names.is_empty() || ranges.is_empty() && !has_type || names[0] == "let" {
        return None;
    }

    let signed = words(&outside).any(|word| word == "signed");
    let width = ranges.first().map_or("1", |width| width.as_deref().unwrap_or("WIDTH"));
    let format = format!("{}{width}", if signed { 's' } else { 'u' });
    let declaration = if direction == "output" {
        format!("output {}: {format} = ...", names[0])
    } else {
        let length = ranges.get(1).map(|length| format!("[{}]", length.as_deref().unwrap_or("N")));
        let names: Vec<String> =
            names.iter().map(|name| format!("{name}{}", length.as_deref().unwrap_or(""))).collect();
        format!("input {}: {format}", names.join(", "))
    };
    Some(format!("a port has a format after its name, and no range of bits: write {declaration}"))
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|symbol| !continues_name(symbol)).filter(|word| word.starts_with(begins_name))
}

/// Returns the count from one end of a range to the other, if both are plain numbers.
fn span(left: &str, right: &str) -> Option<String> {
    let (left, right): (u32, u32) = (left.trim().parse().ok()?, right.trim().parse().ok()?);
    Some((u64::from(left.abs_diff(right)) + 1).to_string())
}
