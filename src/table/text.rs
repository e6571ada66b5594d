//! Rows of numbers from a text file.

use super::cells::{DecimalMark, Delimiter, normalise};
use super::dialect::Dialect;
use super::lines::Lines;
use super::{Cell, Hints, Row, Source, problem_at};
use crate::error::{Result, counted, quoted};
use clap::ValueEnum;
use std::collections::VecDeque;

/// A file's layout is decided by at least this much of its start.
const SAMPLE_LINES: usize = 8;
const SAMPLE_BYTES: usize = 1 << 14;

pub(super) struct TextSource {
    content: Content,
    /// Lines of the sample that have not been given out.
    waiting: VecDeque<(u64, String)>,
    dialect: Dialect,
    /// The columns to read, from 0.
    columns: Vec<usize>,
    notes: Vec<String>,
    /// Whether "0,05" could be one number with a decimal comma.
    commas_in_doubt: bool,
}

/// The lines that are neither comments nor empty.
struct Content {
    lines: Lines,
    comments: u64,
    empty_rows: u64,
}

impl Content {
    fn next(&mut self) -> Result<Option<(u64, String)>> {
        while let Some((number, mut line)) = self.lines.next()? {
            let start = line.trim_start().trim_start_matches('"');
            // A spreadsheet's #N/A and #DIV/0! are missing values, which must be reported.
            let spreadsheet_error = ["#N/A", "#DIV/0", "#VALUE", "#REF!", "#NUM!", "#NAME?"]
                .iter()
                .any(|error| start.starts_with(error));
            if ["#", "%", "//", "```"].iter().any(|marker| start.starts_with(marker))
                && !spreadsheet_error
            {
                self.comments += 1;
                continue;
            }
            if let Some(comment) = line.find(" # ").or_else(|| line.find("\t# ")) {
                self.comments += 1;
                line.truncate(line[..comment].trim_end().len());
            }
            if line.chars().all(|symbol| symbol.is_whitespace() || ",;|\"".contains(symbol)) {
                self.empty_rows += 1;
                continue;
            }
            return Ok(Some((number, line)));
        }
        Ok(None)
    }
}

impl TextSource {
    pub fn new(lines: Lines, mut hints: Hints) -> Result<Self> {
        let mut content = Content { lines, comments: 0, empty_rows: 0 };
        let (mut waiting, mut bytes) = (VecDeque::new(), 0);
        while (waiting.len() < SAMPLE_LINES || bytes < SAMPLE_BYTES)
            && let Some(line) = content.next()?
        {
            bytes += line.1.len();
            waiting.push_back(line);
        }
        // Excel's way to declare the delimiter.
        let declares = |delimiter: &&Delimiter| {
            waiting.front().is_some_and(|(_, line)| {
                line.trim_matches('"') == format!("sep={}", delimiter.symbol())
            })
        };
        if let Some(&declared) = Delimiter::value_variants().iter().find(declares) {
            hints.delimiter.get_or_insert(declared);
            waiting.pop_front();
        }

        let dialect = Dialect::sniff(
            &waiting.iter().map(|(_, line)| line.as_str()).collect::<Vec<_>>(),
            hints,
        );
        let mut notes = Vec::new();
        for (index, (number, line)) in waiting.drain(..dialect.preamble).enumerate() {
            let what = if index + 1 == dialect.preamble && dialect.header.is_some() {
                "header"
            } else {
                "title"
            };
            notes.push(format!("skipped the {what} in row {number}: {}", quoted(&line)));
        }
        notes.extend(dialect.has_index.then(|| "skipped the index in column 1".into()));
        notes.extend(dialect.maybe_numbered_header.then(|| {
            "read the first row as numbers; if it numbers the columns, pass --header \
             (or --header=a or =b)"
                .into()
        }));
        notes.extend(dialect.maybe_index.then(|| {
            "read the first column as numbers; if it numbers the rows, pass --index (or \
             --index=a or =b)"
                .into()
        }));
        let commas_in_doubt = hints.delimiter.is_none()
            && dialect.delimiter == Delimiter::Comma
            && (dialect.width, &dialect.header, dialect.mark) == (2, &None, None);
        Ok(Self {
            content,
            waiting,
            columns: (dialect.has_index.into()..dialect.width).collect(),
            dialect,
            notes,
            commas_in_doubt,
        })
    }

    fn check_shape(&self, number: u64, line: &str, cells: &[String]) -> Result<()> {
        let (name, width) = (&self.content.lines.name, self.dialect.width);
        if cells.len() < width {
            return Err(problem_at(
                name,
                number,
                cells.len() + 1,
                format!("the row ends here, but the table is {width} wide"),
            ));
        }
        if let Some(extra) = cells[width..].iter().position(|cell| !cell.is_empty()) {
            return Err(problem_at(
                name,
                number,
                width + extra + 1,
                format!("the row goes on, but the table is {width} wide"),
            ));
        }
        let leading_zero = |cell: &str| {
            cell.len() > 1
                && cell.starts_with('0')
                && cell.bytes().all(|byte| byte.is_ascii_digit())
        };
        if self.commas_in_doubt && (leading_zero(&cells[1]) || cells[0] == "-0") {
            let fix = "pass --decimal comma if it is one number, or --delimiter comma if it is two";
            return Err(problem_at(
                name,
                number,
                1,
                format!("{} is ambiguous: {fix}", quoted(line)),
            ));
        }
        Ok(())
    }
}

impl Source for TextSource {
    fn next_row(&mut self) -> Result<Option<Row>> {
        let Some((number, line)) =
            self.waiting.pop_front().map_or_else(|| self.content.next(), |line| Ok(Some(line)))?
        else {
            return Ok(None);
        };
        let mut cells = self.dialect.delimiter.split(&line);
        self.check_shape(number, &line, &cells)?;
        let read = |&column: &usize| {
            let cell = std::mem::take(&mut cells[column]);
            self.dialect.mark = self.dialect.mark.or_else(|| {
                cell.contains(['.', ',']).then(|| DecimalMark::implied_by(&cell)).flatten()
            });
            let text = normalise(cell, self.dialect.mark)
                .map_err(|what| problem_at(&self.content.lines.name, number, column + 1, what))?;
            Ok((column + 1, Cell::Text(text)))
        };
        Ok(Some(Row { number, cells: self.columns.iter().map(read).collect::<Result<_>>()? }))
    }

    fn notes(&self) -> Vec<String> {
        let kinds = [(self.content.comments, "comment"), (self.content.empty_rows, "empty row")];
        let counts = kinds.into_iter().filter(|&(count, _)| count > 0);
        let skipped = counts.map(|(count, what)| format!("skipped {}", counted(count, what)));
        self.notes.iter().cloned().chain(skipped).collect()
    }

    fn select(&mut self, names: &[&str]) {
        let header = self.dialect.header.iter().flatten().take(self.dialect.width);
        let find =
            |name: &&str| header.clone().position(|column| column.eq_ignore_ascii_case(name));
        if let Some(columns) = names.iter().map(find).collect::<Option<Vec<usize>>>() {
            if columns.len() < self.columns.len() {
                self.notes.push(format!("skipped every column but {}", names.join(" and ")));
            }
            self.columns = columns;
        }
    }
}
