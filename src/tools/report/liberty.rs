//! A Liberty library, without the cells that logic must not be mapped to.
//!
//! Those cells are cut out of the text. That works with every Yosys and ABC, and keeps the user's
//! patterns out of the scripts.

use crate::error::{Error, Result, quoted, require};
use std::ops::Range;
use std::path::Path;
use wildmatch::WildMatch;

/// Large foundry libraries are a few hundred MB.
const LARGEST_LIBRARY: u64 = 1 << 30;

/// A cell is no plain logic if it or one of its pins has one of these, with any value but false.
const SPECIAL_ATTRIBUTES: [&str; 18] = [
    "always_on",
    "antenna_diode_type",
    "clock_gating_integrated_cell",
    "dont_use",
    "is_clock_isolation_cell",
    "is_decap_cell",
    "is_filler_cell",
    "is_isolation_cell",
    "is_level_shifter",
    "is_macro_cell",
    "is_pad",
    "is_tap_cell",
    "isolation_cell_enable_pin",
    "level_shifter_data_pin",
    "pad_cell",
    "power_gating_cell",
    "retention_cell",
    "switch_cell_type",
];

/// sky130's power-management and probe cells, which not all carry such an attribute.
const SPECIAL_NAMES: [&str; 3] = ["sky130_*__lpflow_*", "sky130_*__probe_*", "sky130_*__probec_*"];

pub(super) struct Library {
    pub text: String,
    /// How many cells were cut out.
    pub left_out: usize,
}

impl Library {
    /// Reads a library. `dont_use` names more cells to leave out, with `*` and `?` as wildcards.
    pub fn read(path: &Path, dont_use: &[String]) -> Result<Self> {
        let about = std::fs::metadata(path).map_err(Error::at(path))?;
        let unusable = |why: &str| Error::Data(format!("{}: {why}", path.display()));
        if !about.is_file() || about.len() > LARGEST_LIBRARY {
            return Err(unusable("a Liberty library must be a file of at most 1 GiB"));
        }
        let text = crate::io::rows::decode(&std::fs::read(path).map_err(Error::at(path))?);
        if !text.contains("library") || !text.contains("cell") {
            return Err(unusable("this is no Liberty library; a .gz must be unpacked first"));
        }
        Self::prune(&text, dont_use)
    }

    fn prune(text: &str, dont_use: &[String]) -> Result<Self> {
        let cells = cells(text);
        let mut patterns = SPECIAL_NAMES.map(WildMatch::new).to_vec();
        for given in dont_use {
            let pattern = WildMatch::new(given);
            require!(
                cells.iter().any(|cell| pattern.matches(cell.name)),
                "--dont-use {} matches no cell of the library; it must match a whole name, \
                 with * and ? as wildcards",
                quoted(given)
            );
            patterns.push(pattern);
        }
        let unwanted =
            |cell: &&Cell| cell.special || patterns.iter().any(|name| name.matches(cell.name));
        let (mut library, mut copied) = (Self { text: String::new(), left_out: 0 }, 0);
        for cell in cells.iter().filter(unwanted) {
            library.text += &text[copied..cell.span.start];
            // The programs' messages keep the line numbers of the user's file.
            library.text.extend(text[cell.span.clone()].matches('\n'));
            library.left_out += 1;
            copied = cell.span.end;
        }
        library.text += &text[copied..];
        Ok(library)
    }
}

struct Cell<'a> {
    name: &'a str,
    span: Range<usize>,
    special: bool,
}

/// Returns the complete `cell` groups of a library. Judging its syntax is left to Yosys.
fn cells(text: &str) -> Vec<Cell<'_>> {
    let (mut cells, mut open, mut depth) = (Vec::<Cell>::new(), None::<Cell>, 0usize);
    let mut recent = [(0, ""); 5];
    for (start, token) in tokens(text) {
        recent.rotate_left(1);
        recent[4] = (start, token);
        match recent.map(|(_, token)| token) {
            ["cell", "(", name, ")", "{"] if depth == 1 => {
                let span = recent[0].0..start;
                open = Some(Cell { name: name.trim_matches('"'), span, special: false });
            }
            [.., attribute, ":", value] if SPECIAL_ATTRIBUTES.contains(&attribute) => {
                if let Some(cell) = &mut open {
                    cell.special |= !value.trim_matches('"').eq_ignore_ascii_case("false");
                }
            }
            [.., "}"] if depth == 2 => {
                cells.extend(
                    open.take().map(|cell| Cell { span: cell.span.start..start + 1, ..cell }),
                );
            }
            _ => {}
        }
        depth = (depth + usize::from(token == "{")).saturating_sub(usize::from(token == "}"));
    }
    cells
}

/// Returns the words, quoted strings and punctuation marks outside comments, each with its offset.
fn tokens(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_space = |symbol: char| symbol.is_whitespace() || symbol == '\\';
    let ends_word = move |symbol: char| is_space(symbol) || "(){}:;,\"/".contains(symbol);
    let mut rest = text;
    let pieces = std::iter::from_fn(move || {
        rest = rest.trim_start_matches(is_space);
        let through = |opening: usize, closing: &str| {
            rest[opening..].find(closing).map_or(rest.len(), |at| opening + at + closing.len())
        };
        let length = match rest.as_bytes() {
            [] => return None,
            [b'/', b'*', ..] => through(2, "*/"),
            [b'/', b'/', ..] => through(2, "\n"),
            [b'"', ..] => through(1, "\""),
            _ => rest.find(ends_word).unwrap_or(rest.len()).max(1),
        };
        let (start, piece) = (text.len() - rest.len(), &rest[..length]);
        rest = &rest[length..];
        Some((start, piece))
    });
    pieces.filter(|(_, piece)| !piece.starts_with("/*") && !piece.starts_with("//"))
}

#[cfg(test)]
mod tests {
    use super::*;

    const LIBRARY: &str = r#"library (small) {
  /* cell (ghost) { dont_use : true; } } */
  cell (or2) { dont_use : false; note : "} dont_use : true"; pin (X) { function : "A|B"; } }
  cell ("iso") {
    is_isolation_cell : "true"; // }
  }
  cell(shifter){pin(A){level_shifter_data_pin:true}}
  cell \
    (keeper) { retention_cell : "kind_a"; }
  cell (banned) { dont_use : TRUE/* µ */; }
  cell ("sky130_fd_sc_hd__lpflow_isobufsrc_1") { }
  cell ("sky130_fd_sc_hd__probe_p_8") { }
  cell (nand2_1) { test_cell () { } }
  cell (nand2_16) { }
}"#;

    fn kept(dont_use: &[&str]) -> Result<Vec<String>> {
        let patterns: Vec<String> = dont_use.iter().map(|&pattern| pattern.into()).collect();
        let library = Library::prune(LIBRARY, &patterns)?;
        assert_eq!(library.text.lines().count(), LIBRARY.lines().count());
        let kept: Vec<String> = cells(&library.text).iter().map(|cell| cell.name.into()).collect();
        assert_eq!(kept.len() + library.left_out, 9);
        Ok(kept)
    }

    #[test]
    fn only_plain_logic_stays() {
        assert_eq!(kept(&[]).unwrap(), ["or2", "nand2_1", "nand2_16"]);
    }

    #[test]
    fn patterns_match_whole_names() {
        assert_eq!(kept(&["nand2_?"]).unwrap(), ["or2", "nand2_16"]);
        assert_eq!(kept(&["nand*", "iso"]).unwrap(), ["or2"]);
        for pattern in ["nand", "ghost", ""] {
            assert!(kept(&[pattern]).unwrap_err().to_string().contains("matches no cell"));
        }
    }

    #[test]
    fn a_cell_that_is_cut_short_is_left_for_yosys_to_refuse() {
        let end_of_first_special = LIBRARY.find("\n  cell(shifter)").unwrap();
        for end in (0..LIBRARY.len()).filter(|&end| LIBRARY.is_char_boundary(end)) {
            let library = Library::prune(&LIBRARY[..end], &[]).unwrap();
            assert_eq!(library.text == LIBRARY[..end], end < end_of_first_special);
        }
    }
}
