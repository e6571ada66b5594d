//! Octave's text format. Its comments say what the numbers mean, and only a file of one real, full
//! matrix can be read as rows.

use super::problem::listed;
use crate::error::{counted, quoted};

const READABLE: [&str; 4] = ["matrix", "scalar", "bool", "bool matrix"];
/// The last words of Octave's names for its types.
const TYPES: [&str; 7] = ["matrix", "scalar", "bool", "range", "string", "cell", "struct"];

#[derive(Default)]
pub(super) struct Variables {
    /// The name from a `# name:` line that still waits for its `# type:`.
    name: Option<String>,
    names: Vec<String>,
    /// The first variable's type, if that is not stored as rows and columns.
    odd_type: Option<String>,
    kind: String,
    stated_rows: Option<u64>,
    rows: u64,
}

impl Variables {
    pub fn see_comment(&mut self, comment: &str) {
        let field = comment.trim_start_matches(['#', '%', ' ']).split_once(':');
        match (field.map(|(key, value)| (key, value.trim())), self.name.take()) {
            (Some(("name", name)), _) => self.name = Some(name.into()),
            (Some(("type", kind)), Some(name)) if TYPES.iter().any(|last| kind.ends_with(last)) => {
                let plain = kind.trim_start_matches("global ").trim_start_matches("float ");
                let is_integer = plain.contains("int") && plain.ends_with(" scalar");
                if self.names.is_empty() && !READABLE.contains(&plain) && !is_integer {
                    self.odd_type = Some(kind.into());
                }
                self.kind = kind.into();
                self.names.push(name);
            }
            // After `ndims` the sizes follow as if they were a row, and then the columns one after
            // another.
            (Some(("ndims", _)), _) if self.names.len() == 1 => {
                self.odd_type.get_or_insert_with(|| self.kind.clone());
            }
            (Some(("rows", rows)), _) if self.names.len() == 1 => {
                self.stated_rows = rows.parse().ok();
            }
            _ => {}
        }
    }

    pub fn see_row(&mut self) {
        self.rows += 1;
    }

    /// Whether the file will be refused. Reading on only finds more names for the message.
    pub fn is_unreadable(&self) -> bool {
        self.names.len() > 1 || self.odd_type.is_some()
    }

    /// Returns what is wrong with the file, if anything is, once all of it has been seen.
    pub fn fault(&self) -> Option<String> {
        let first = quoted(self.names.first()?);
        match (&self.odd_type, self.stated_rows) {
            (Some(kind), _)
                if self.names.len() == 1
                    || ["cell", "struct"].iter().any(|last| kind.ends_with(last)) =>
            {
                Some(format!(
                    "this is Octave's text format, and {first} is of the type {}, which is not \
                 stored in rows and columns; save it with csvwrite, after full() if need be",
                    quoted(kind)
                ))
            }
            _ if self.names.len() > 1 => Some(format!(
                "this Octave file holds {} variables ({}); save the one to use alone",
                self.names.len(),
                listed(&self.names)
            )),
            (_, Some(stated)) if stated != self.rows => Some(format!(
                "this Octave file states {} for {first}, but holds {}",
                counted(stated, "row"),
                self.rows
            )),
            _ => None,
        }
    }
}
