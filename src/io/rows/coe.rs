//! Xilinx's .coe files, which hold a filter's coefficients or a memory's words.
//!
//! Such a file has lines of `keyword = value;`, and last a keyword with a list of numbers. Whatever
//! follows a semicolon on its line is a comment.

use super::lines::Lines;
use super::problem::{problem, too_many};
use crate::error::{Error, Result, quoted};
use crate::number::Decimal;
use crate::operators::matmul::Matrix;
use num_bigint::{BigInt, BigUint};
use std::io::{Cursor, Read};
use std::path::Path;

const RADIX_KEYWORDS: [&str; 2] = ["radix", "memory_initialization_radix"];
const DATA_KEYWORDS: [&str; 3] = ["coefdata", "memory_initialization_vector", "memdata"];
const WIDTH_KEYWORD: &str = "coefficient_width";
/// No word of a filter or a memory comes near this many bits or figures.
const LONGEST_WORD: usize = 2048;

#[derive(Default)]
struct Coe {
    radix: Option<u32>,
    width: Option<usize>,
    /// The list's words, each after the number of its line.
    words: Vec<(u64, String)>,
    stage: Stage,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Stage {
    #[default]
    Keywords,
    /// The list has begun. It is owed a word if its last sign was the = or a comma.
    List { is_owed_a_word: bool },
    /// The list has had its semicolon.
    Ended,
}

/// Reads at most `most` numbers as one column. Returns them with notes on how they were read.
pub(crate) fn read_coe(path: &Path, most: usize) -> Result<(Matrix, Vec<String>)> {
    let (name, mut start) = (path.display().to_string(), Vec::new());
    let mut file = std::fs::File::open(path).map_err(Error::at(path))?;
    file.by_ref().take(512).read_to_end(&mut start).map_err(Error::at(path))?;
    let mut lines = Lines::new(&name, &start, Cursor::new(start.clone()).chain(file));
    let at = |line: u64, what: String| Error::Data(format!("{name}, row {line}: {what}"));
    let mut coe = Coe::default();
    while let Some((number, line)) = lines.next()? {
        coe.take(number, &line, most).map_err(|what| at(number, what))?;
        if coe.words.len() > most {
            return Err(too_many(&name, most));
        }
    }
    if coe.words.is_empty() {
        return Err(problem(&name, "there are no numbers: list them after coefdata ="));
    }
    let radix =
        coe.radix.ok_or_else(|| problem(&name, "it has no radix: begin with radix = 10;"))?;

    // With no stated width, the longest word is taken to be written in full.
    let longest = coe.words.iter().map(|(_, word)| figures(word, radix).len()).max().unwrap_or(0);
    let width = coe.width.unwrap_or(longest * radix.ilog2() as usize);
    let number = |(line, word): &(u64, String)| match radix {
        10 => word.parse().map_err(|cause: Error| at(*line, cause.to_string())),
        _ => signed(word, radix, width).map_err(|what| at(*line, what)),
    };
    let numbers = coe.words.iter().map(number).collect::<Result<Vec<Decimal>>>()?;
    let reading = (radix != 10).then(|| {
        let base = if radix == 16 { "hexadecimal" } else { "binary" };
        let remedy = "; for another width, add coefficient_width = BITS; above them";
        let remedy = if coe.width.is_none() { remedy } else { "" };
        format!("{name}: read the {base} words as two's complement of {width} bits{remedy}")
    });
    let unended = (coe.stage != Stage::Ended)
        .then(|| format!("{name}: the list has no ; at its end, so the file may be cut short"));
    Ok((Matrix::new(numbers.len(), 1, numbers)?, reading.into_iter().chain(unended).collect()))
}

impl Coe {
    /// Takes in one line, but not much more than `most` words of it.
    fn take(&mut self, number: u64, line: &str, most: usize) -> Result<(), String> {
        let mut text = line.split(';').next().unwrap_or_default().trim();
        if self.stage == Stage::Keywords && !text.is_empty() {
            let (keyword, value) = text.split_once('=').ok_or_else(|| {
                format!("expected a line such as radix = 16; or coefdata =, not {}", quoted(text))
            })?;
            text = value.trim();
            self.set(&keyword.trim().to_ascii_lowercase(), text)?;
        }
        match self.stage {
            Stage::List { is_owed_a_word } => {
                let mut is_owed_a_word = is_owed_a_word;
                for (index, part) in text.split(',').take(most + 2).enumerate() {
                    if index > 0 && std::mem::replace(&mut is_owed_a_word, true) {
                        return Err("a number is missing before a comma".into());
                    }
                    for word in part.split_whitespace().take(most + 1) {
                        self.words.push((number, word.into()));
                        is_owed_a_word = false;
                    }
                }
                self.stage =
                    if line.contains(';') { Stage::Ended } else { Stage::List { is_owed_a_word } };
            }
            // Xilinx's tools skip the keywords after the list. Numbers there would be lost.
            Stage::Ended if !text.is_empty() && !text.contains('=') => {
                return Err(
                    "this follows the ; that ends the list: separate numbers by commas".into()
                );
            }
            _ => {}
        }
        Ok(())
    }

    fn set(&mut self, keyword: &str, value: &str) -> Result<(), String> {
        if RADIX_KEYWORDS.contains(&keyword) {
            let radix = value.parse().ok().filter(|radix| [2, 10, 16].contains(radix));
            self.radix = Some(radix.ok_or("the radix must be 2, 10 or 16")?);
        } else if keyword == WIDTH_KEYWORD {
            let width = value.parse().ok().filter(|width| (1..=LONGEST_WORD).contains(width));
            self.width = Some(width.ok_or(format!("the width must be 1 to {LONGEST_WORD} bits"))?);
        } else if DATA_KEYWORDS.contains(&keyword) {
            self.stage = Stage::List { is_owed_a_word: true };
        }
        Ok(())
    }
}

fn figures(word: &str, radix: u32) -> &str {
    word.strip_prefix("0x").or(word.strip_prefix("0X")).filter(|_| radix == 16).unwrap_or(word)
}

/// Reads a word as two's complement of `width` bits. Its sign may fill the rest of its figures.
fn signed(word: &str, radix: u32, width: usize) -> Result<Decimal, String> {
    let figures = figures(word, radix);
    let is_word = figures.len() <= LONGEST_WORD && figures.chars().all(|it| it.is_digit(radix));
    let bits = is_word.then(|| BigUint::parse_bytes(figures.as_bytes(), radix)).flatten();
    let bits = bits.ok_or_else(|| format!("{} is no word in radix {radix}", quoted(word)))?;
    let written = figures.len() * radix.ilog2() as usize;
    let top = if bits.bits() > width as u64 { written } else { width };
    let sign = BigInt::from(u8::from(bits.bit(top as u64 - 1))) << top;
    let value = BigInt::from(bits) - sign;
    let half = BigInt::from(1) << (width - 1);
    if !(-&half..half).contains(&value) {
        return Err(format!("{} does not fit {width} bits", quoted(word)));
    }
    Ok(Decimal::new(value, 0, 0))
}
