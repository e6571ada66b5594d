//! Chooses the column from which each input is read: as the user says, or by the headings, or by
//! what the columns hold.

use super::headings::{Spellings, columns_called};
use crate::error::{Error, Result, counted, quoted, require};
use crate::io::rows::{Role, RowReader, abridged, listed};

pub(super) struct Choice {
    /// The column of each input, counted from 0. If the file's one row holds all the samples, these
    /// are all its columns.
    pub columns: Vec<usize>,
    pub note: Option<String>,
}

pub(super) struct Chooser<'a> {
    pub reader: &'a RowReader,
    /// The name of each number in a sample.
    pub names: &'a [String],
}

impl Chooser<'_> {
    /// Chooses a column for each input. `requests` are the values of `--column`. Returns `None`
    /// where the reader's own choice stands.
    pub fn choose(&self, requests: &[String]) -> Result<Option<Choice>> {
        let spellings = Spellings::new(self.names);
        let mut found = self.by_headings(&spellings);
        for (found, requested) in found.iter_mut().zip(self.requested(requests, &spellings)?) {
            if let Some(column) = requested {
                *found = vec![column];
            }
        }
        if found.iter().all(Vec::is_empty) {
            return self.by_contents();
        }
        self.check_one_each(&found, requests.is_empty())?;
        let columns = found.concat();
        let has_unread = self.reader.chosen().iter().any(|column| !columns.contains(column));
        Ok(Some(Choice { note: has_unread.then(|| self.account(&columns)), columns }))
    }

    /// Returns the note, if one is due, for a file whose columns are taken as they stand.
    pub fn order_note(&self) -> Option<String> {
        let columns = self.reader.chosen();
        let has_axis = columns.iter().any(|&column| self.reader.column(column).role == Role::Axis);
        match self.names.len() {
            _ if has_axis || columns.len() < self.reader.width() => Some(self.account(columns)),
            1 => None,
            _ => Some(format!(
                "no heading names an input, so the columns are taken as {}",
                listed(self.names)
            )),
        }
    }

    fn by_headings(&self, spellings: &Spellings) -> Vec<Vec<usize>> {
        let named = |found: &Vec<Vec<usize>>| found.iter().filter(|own| !own.is_empty()).count();
        let rows = self.reader.heading_rows().iter().map(|row| spellings.columns_in(row));
        rows.max_by_key(named).unwrap_or(vec![Vec::new(); self.names.len()])
    }

    fn check_one_each(&self, found: &[Vec<usize>], by_header: bool) -> Result<()> {
        let with = |count: fn(usize) -> bool| -> Vec<String> {
            let names = self.names.iter().zip(found).filter(|(_, columns)| count(columns.len()));
            names.map(|(name, _)| name.clone()).collect()
        };
        let (missing, repeated) = (with(|count| count == 0), with(|count| count > 1));
        let (what, first) = if let Some(first) = missing.first() {
            let is_vector = missing.iter().any(|name| name.ends_with("[0]"));
            let hint = if is_vector { " (elements count from 0)" } else { "" };
            let who = if by_header { "the header" } else { "--column" };
            (format!("{who} names some inputs, but not {}{hint}", listed(&missing)), first)
        } else if let Some(first) = repeated.first() {
            (format!("the header names {} more than once", listed(&repeated)), first)
        } else {
            return Ok(());
        };
        Err(self.reader.problem(&format!("{what}; pass --column {first}=NAME_OR_NUMBER")))
    }

    /// Returns, for each input, the column that the user asked for.
    fn requested(&self, requests: &[String], spellings: &Spellings) -> Result<Vec<Option<usize>>> {
        let (mut columns, mut unassigned) = (vec![None; self.names.len()], Vec::new());
        for request in requests.iter().flat_map(|request| self.split(request)) {
            let pair = request.split_once('=').filter(|_| self.called(request).is_empty());
            let Some((name, column)) = pair else {
                unassigned.push(self.find(request)?);
                continue;
            };
            let input = spellings.find(name.trim()).ok_or_else(|| {
                let (name, names) = (quoted(name), listed(self.names));
                Error::Argument(format!("--column: {name} is no input; the inputs are {names}"))
            })?;
            let earlier = columns[input].replace(self.find(column.trim())?);
            require!(earlier.is_none(), "--column gives {} two columns", self.names[input]);
        }
        let open = columns.iter_mut().filter(|column| column.is_none());
        let mut unassigned = unassigned.into_iter();
        open.for_each(|column| *column = unassigned.next());
        require!(
            unassigned.next().is_none(),
            "--column gives more columns than the inputs, which are {}",
            listed(self.names)
        );
        Ok(columns)
    }

    /// Splits a request at its commas: `2,3` is two requests, unless a heading says just that.
    fn split<'r>(&self, request: &'r str) -> Vec<&'r str> {
        let column = request.split_once('=').map_or(request, |(_, column)| column);
        match self.called(request).is_empty() && self.called(column).is_empty() {
            true => request.split(',').map(str::trim).collect(),
            false => vec![request],
        }
    }

    fn called(&self, wanted: &str) -> Vec<usize> {
        let own = (0..self.reader.width()).map(|column| self.reader.column(column).heading.clone());
        let own: Vec<String> = own.collect();
        let rows = [&own].into_iter().chain(self.reader.heading_rows().iter().rev());
        let mut found = rows.map(|row| columns_called(wanted, row));
        found.find(|columns| !columns.is_empty() && !wanted.is_empty()).unwrap_or_default()
    }

    fn find(&self, wanted: &str) -> Result<usize> {
        let width = self.reader.width();
        let what = match (wanted.parse::<usize>(), &self.called(wanted)[..]) {
            (Ok(number), _) if (1..=width).contains(&number) => return Ok(number - 1),
            (_, &[column]) => return Ok(column),
            (Ok(number), _) => format!("there is no column {number}: they count from 1 to {width}"),
            (_, []) => format!(
                "no column is called {}; there are {}",
                quoted(wanted),
                self.shown(0..width)
            ),
            (_, several) => {
                format!(
                    "{} could be {}: give its number",
                    quoted(wanted),
                    self.shown(several.iter().copied())
                )
            }
        };
        Err(self.reader.problem(&what))
    }

    /// Chooses the columns by what they hold. It leaves out words and then the time, if just the
    /// inputs remain.
    fn by_contents(&self) -> Result<Option<Choice>> {
        let (reader, needed) = (self.reader, self.names.len());
        let up_to = |role: Role| -> Vec<usize> {
            let columns = reader.chosen().iter().copied();
            columns.filter(|&column| reader.column(column).role <= role).collect()
        };
        let count = reader.chosen().len();
        if count == needed || reader.rows() == Some(0) {
            return Ok(None);
        }
        if let Some(columns) =
            [Role::Axis, Role::Data].map(up_to).into_iter().find(|columns| columns.len() == needed)
        {
            return Ok(Some(Choice { note: Some(self.account(&columns)), columns }));
        }
        let is_bare_row = reader.rows() == Some(1) && reader.heading_rows().is_empty();
        if needed == 1 && count > 1 && is_bare_row {
            let note = format!("read the one row as {count} samples of {}", self.names[0]);
            return Ok(Some(Choice { columns: reader.chosen().to_vec(), note: Some(note) }));
        }
        let example = match needed {
            1 => "--column NAME_OR_NUMBER".into(),
            _ => format!("--column {}=NAME_OR_NUMBER and so on", self.names[0]),
        };
        let fix = match count.saturating_sub(needed) {
            0 => String::new(),
            1 if count == reader.width() => {
                format!("; pass {example}, or --index to skip the first column")
            }
            _ => format!("; pass {example}"),
        };
        Err(reader.problem(&format!(
            "a sample needs {}, for {}, but a row has {count}, in {}{fix}",
            counted(needed, "cell"),
            listed(self.names),
            self.shown(reader.chosen().iter().copied())
        )))
    }

    /// Says which columns are read, and which are not.
    fn account(&self, columns: &[usize]) -> String {
        let source = |(name, &column)| format!("{name} from {}", self.shown([column].into_iter()));
        let read = abridged(self.names.iter().zip(columns).map(source), ", ");
        let unread = (0..self.reader.width()).filter(|column| !columns.contains(column));
        match unread.clone().next() {
            None => format!("read {read}; --column chooses others"),
            Some(_) => format!("read {read}, and skipped {}", self.shown(unread)),
        }
    }

    /// Names columns for a message, as in `columns 1 ("Time"), 3`.
    fn shown(&self, columns: impl Iterator<Item = usize> + Clone) -> String {
        let noun = if columns.clone().nth(1).is_some() { "columns" } else { "column" };
        let one = |column: usize| match self.reader.column(column).heading.as_str() {
            "" => (column + 1).to_string(),
            heading => format!("{} ({})", column + 1, quoted(heading)),
        };
        format!("{noun} {}", abridged(columns.map(one), ", "))
    }
}
