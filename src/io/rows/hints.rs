//! What the user has said about a file. The rest is worked out from the file.

use super::fields::Delimiter;
use super::notation::DecimalMark;
use super::probe::Base;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Hints {
    pub delimiter: Option<Delimiter>,
    pub decimal: Option<DecimalMark>,
    pub header: bool,
    pub index: bool,
    /// The number of lines to skip above the data.
    pub skip: Option<u64>,
    /// The base of the columns for which the file states none.
    pub base: Option<Base>,
    /// A one-dimensional array is a column, not a row.
    pub one_column: bool,
    /// An array may have any rank, and each entry of its first axis is a row.
    pub any_rank: bool,
    /// The letter by which flags name this file, if the command reads two.
    pub letter: Option<char>,
    /// No flag applies to this file, so no message may offer one.
    pub has_no_flags: bool,
}

impl Hints {
    /// Returns the advice to pass `flags`, or the advice `by_hand` if no flag applies to the file.
    pub(super) fn advise(&self, flags: &str, by_hand: &str) -> String {
        if self.has_no_flags { by_hand.into() } else { format!("pass {flags}") }
    }

    /// Spells `--header` or `--index` as a note offers it.
    pub(super) fn offer(&self, flag: &str) -> String {
        let alone = |letter| format!("{flag} (or {flag}={letter} for this file alone)");
        self.letter.map_or(flag.into(), alone)
    }

    pub(super) fn offer_skip(&self, rows: u64) -> String {
        self.letter.map_or(format!("--skip {rows}"), |letter| format!("--skip {letter}={rows}"))
    }
}
