//! The library's error type.

use std::path::{Path, PathBuf};

/// Why a call failed. Each message is complete and fit to show to a user.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument is out of range, malformed, or does not apply to the design.
    #[error("{0}")]
    Argument(String),
    /// The content of a file or a matrix cannot be used.
    #[error("{0}")]
    Data(String),
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What the operating system said.
        cause: std::io::Error,
    },
    /// An outside program is missing or failed.
    #[error("{0}")]
    Tool(String),
    /// Simulated or real hardware did not answer as it should.
    #[error("{0}")]
    Hardware(String),
}

/// A result with this crate's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Returns a function for `map_err`, which names `path` as the file that an operation failed
    /// on.
    pub fn at(path: impl AsRef<Path>) -> impl FnOnce(std::io::Error) -> Self {
        move |cause| Self::File { path: path.as_ref().to_owned(), cause }
    }
}

/// Returns an [`Error::Argument`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err($crate::Error::Argument(format!($($message)+)));
        }
    };
}
pub(crate) use require;

/// Returns a user's text as it appears in a message: in quotes, on one line, and short.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 48;
    let shown: String = text.chars().take(LONGEST).collect();
    let ellipsis = if shown.len() < text.len() { "..." } else { "" };
    format!("\"{}{ellipsis}\"", shown.escape_debug())
}

/// Returns a count with its noun, such as "1 row" or "2 rows".
pub(crate) fn counted(count: impl std::fmt::Display, noun: &str) -> String {
    let count = count.to_string();
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// Returns a user's text with `?` for each control character, so that nothing in it can end a line.
pub(crate) fn one_line(text: &str) -> String {
    text.chars().map(|symbol| if symbol.is_control() { '?' } else { symbol }).collect()
}

/// Quotes `word` for a POSIX shell, if it needs that.
pub(crate) fn shell_word(word: &str) -> String {
    let plain =
        word.chars().all(|symbol| symbol.is_ascii_alphanumeric() || "_-./".contains(symbol));
    if plain { word.into() } else { format!("'{}'", word.replace('\'', r"'\''")) }
}

/// Makes a verifier return the message of a broken rule, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}
pub(crate) use ensure;
