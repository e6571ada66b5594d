//! The numbers that stay the same through a run: the parameters, and the inputs that `--set` holds.

use super::port::{Fit, PortReading, Refusal};
use crate::datapath::{Graph, Input, Scale, Shape};
use crate::error::{Error, Result, counted, quoted, require};
use crate::io::rows::{Field, Hints, Role, Row, RowReader, abridged, open_input};
use crate::number::{Decimal, Word};
use std::path::{Path, PathBuf};
use std::str::FromStr;

/// One value of `--set`.
#[derive(Clone, Debug)]
pub(crate) struct Setting {
    /// A parameter or an input, or one of its rows or elements.
    name: String,
    source: Source,
}

#[derive(Clone, Debug)]
enum Source {
    Numbers(Vec<String>),
    File(PathBuf),
}

impl FromStr for Setting {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let parts =
            text.split_once('=').filter(|(name, value)| !name.is_empty() && !value.is_empty());
        let usage = || Error::Argument("write NAME=VALUE, NAME=a,b,c or NAME=FILE".into());
        let (name, value) = parts.ok_or_else(usage)?;
        let list = value.trim().strip_prefix('[').and_then(|rest| rest.strip_suffix(']'));
        // A matrix's rows may have brackets of their own.
        let is_spare =
            |symbol: char| symbol.is_whitespace() || list.is_some() && "[]".contains(symbol);
        let numbers =
            list.unwrap_or(value).split(',').map(|it| it.trim_matches(is_spare).to_owned());
        let numbers = Vec::from_iter(numbers);
        let is_number = |text: &String| text.parse::<Decimal>().is_ok();
        // A list with a slip in it is still a list, unless a file has just that name.
        let is_list = numbers.iter().all(is_number)
            || numbers.iter().any(is_number) && !Path::new(value).exists();
        let source = if is_list { Source::Numbers(numbers) } else { Source::File(value.into()) };
        Ok(Self { name: name.trim().into(), source })
    }
}

impl Setting {
    pub fn file(&self) -> Option<&Path> {
        match &self.source {
            Source::File(path) => Some(path),
            Source::Numbers(_) => None,
        }
    }
}

pub(crate) struct Held {
    /// The bits of each element of each input and parameter, or `None` where the samples give them.
    pub(super) words: Vec<Option<u128>>,
    pub(super) notes: Vec<String>,
}

/// The elements that one setting names.
struct Target<'a> {
    input: &'a Input,
    names: Vec<String>,
    scale: Scale,
}

impl Held {
    /// Reads the `settings`. A parameter that they leave out has its initial value.
    pub fn new(graph: &Graph, scale: Scale, settings: &[Setting]) -> Result<Self> {
        let (mut words, mut notes) = (vec![None; graph.input_elements().count()], Vec::new());
        for Setting { name, source } in settings {
            let is_named = |input: &Input, element| {
                let own = input.element_name(element);
                own.strip_prefix(&name[..])
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('['))
            };
            let elements = graph.input_elements().enumerate();
            let named = Vec::from_iter(elements.filter(|&(_, (input, it))| is_named(input, it)));
            let &(first, (input, _)) = named.first().ok_or_else(|| unknown(graph, name))?;
            let names = named.iter().map(|&(_, (_, element))| input.element_name(element));
            let target = Target { input, names: names.collect(), scale };
            let read = match source {
                Source::Numbers(numbers) => target.read_numbers(name, numbers)?,
                Source::File(path) => target.read_file(name, path, &mut notes)?,
            };
            for ((word, (bits, _)), element) in
                words[first..].iter_mut().zip(&read).zip(&target.names)
            {
                require!(word.replace(*bits).is_none(), "--set gives {element} two values");
            }
            let rounded = read.iter().filter(|(_, fit)| *fit != Fit::Exact).count();
            notes.extend((rounded > 0).then(|| {
                format!("--set {name}: rounded {} to {}", counted(rounded, "number"), input.format)
            }));
        }
        let mut initial = graph.inputs.iter().flat_map(Input::initial_integers);
        for (word, _) in
            words.iter_mut().zip(graph.input_elements()).filter(|(_, it)| it.0.is_parameter())
        {
            *word = word.or(initial.next().as_ref().map(Word::bits_of));
        }
        require!(
            words.contains(&None),
            "--set holds every input, so the samples have nothing to give: leave one out"
        );
        Ok(Self { words, notes })
    }

    /// Counts the numbers that a sample in the file must give.
    pub fn numbers_to_read(&self) -> usize {
        self.words.iter().filter(|word| word.is_none()).count()
    }

    /// Appends whole samples to `batch`, given the numbers that are not held.
    pub(super) fn complete(&self, read: &[u128], batch: &mut Vec<u128>) {
        let mut read = read.iter().copied();
        while read.len() > 0 {
            batch.extend(self.words.iter().map(|word| word.or_else(|| read.next()).unwrap_or(0)));
        }
    }
}

fn unknown(graph: &Graph, name: &str) -> Error {
    let spelled = |input: &Input| {
        let [first, last] = [0, input.length - 1].map(|element| input.element_name(element));
        if input.shape.is_single() { first } else { format!("{} ({first} to {last})", input.name) }
    };
    let known = abridged(graph.inputs.iter().map(spelled), ", ");
    Error::Argument(format!("--set: {} is no parameter or input; there are {known}", quoted(name)))
}

impl Target<'_> {
    /// Reads a number for each element, or one for all.
    fn read_numbers(&self, name: &str, numbers: &[String]) -> Result<Vec<(u128, Fit)>> {
        require!(
            numbers.len() == self.names.len() || numbers.len() == 1,
            "--set: {name} takes {}, but the commas separate {}",
            counted(self.names.len(), "number"),
            numbers.len()
        );
        let port = PortReading::new(self.input, self.scale, None, None);
        let read = |(element, number): (&String, &String)| {
            let refusal =
                |it: Refusal| Error::Argument(format!("--set {name}: {}", it.text(element)));
            port.read(&Field::Text(number.clone())).map_err(refusal)
        };
        self.names.iter().zip(numbers.iter().cycle()).map(read).collect()
    }

    /// Reads a number for each element, row by row. A heading with the parameter's name picks its
    /// column. Columns of words or of counts are skipped if the right number remains without them.
    fn read_file(
        &self,
        name: &str,
        path: &Path,
        notes: &mut Vec<String>,
    ) -> Result<Vec<(u128, Fit)>> {
        let (file, size) = open_input(path).map_err(|cause| {
            Error::Argument(format!("--set {name} is given neither numbers nor a file: {cause}"))
        })?;
        let hints = Hints { one_column: true, has_no_flags: true, ..Hints::default() };
        let (mut rows, wanted) = (RowReader::new(path, file, size, hints)?, self.names.len());
        rows.choose_named(&[name]);
        let (mut fields, mut row, mut row_count) = (Vec::new(), Row::default(), 0);
        while rows.read_row(&mut row)? {
            row_count += 1;
            if row_count > wanted {
                let wanted = counted(wanted, "number");
                return Err(
                    rows.problem(&format!("{name} takes {wanted}, but there are more rows"))
                );
            }
            let number = row.number;
            fields.extend(row.fields.drain(..).map(|(column, field)| (number, column - 1, field)));
        }
        notes.extend(rows.notes());

        let found = fields.len();
        for is_label in [is_text, is_time, is_count] {
            if fields.len() > wanted {
                let columns = rows.chosen().iter().copied();
                let labels = Vec::from_iter(columns.filter(|&it| is_label(&rows, &fields, it)));
                fields.retain(|(_, column, _)| !labels.contains(column));
            }
        }
        if fields.len() != wanted {
            let wanted = counted(wanted, "number");
            return Err(rows.problem(&format!("{name} takes {wanted}, but the file has {found}")));
        }
        // A matrix with its rows and columns swapped has the right count too.
        if let Shape::Matrix(height, width) = self.input.shape
            && wanted == height * width
            && ![1, height, wanted].contains(&row_count)
        {
            let shape = self.input.shape;
            return Err(
                rows.problem(&format!("{name} is {shape}, but the file has {row_count} rows"))
            );
        }
        notes.extend((found > wanted).then(|| {
            rows.note(&format!("skipped the columns that only label or count the values of {name}"))
        }));
        let read = |((row, column, field), element): (&Located, &String)| {
            let probe = rows.column(*column).probe.as_ref();
            if let Some(doubt) = probe.and_then(|probe| probe.doubt()) {
                return Err(rows.problem(&format!("column {}: {doubt}", column + 1)));
            }
            let port = PortReading::new(self.input, self.scale, probe, rows.audio());
            port.read(field)
                .map_err(|refusal| rows.problem_at(*row, column + 1, refusal.text(element)))
        };
        fields.iter().zip(&self.names).map(read).collect()
    }
}

/// A field, after the number of its row and its column, which counts from 0.
type Located = (u64, usize, Field);

fn is_text(rows: &RowReader, _: &[Located], column: usize) -> bool {
    rows.column(column).role == Role::Text
}

fn is_time(rows: &RowReader, _: &[Located], column: usize) -> bool {
    rows.column(column).role == Role::Axis
}

/// Tells whether `column` is the first, and numbers several rows from 0 or from 1.
fn is_count(rows: &RowReader, fields: &[Located], column: usize) -> bool {
    let integer = |(_, _, field): &Located| {
        let number = match field {
            Field::Number(number) => number.to_decimal(),
            Field::Text(text) => text.parse().ok()?,
            Field::Bits(_) => return None,
        };
        let (integer, is_exact) = number.round(0);
        usize::try_from(integer).ok().filter(|_| is_exact)
    };
    let numbers = Vec::from_iter(fields.iter().filter(|field| field.1 == column).map(integer));
    let counts_from = |first: usize| numbers.iter().zip(first..).all(|(it, due)| *it == Some(due));
    rows.chosen().first() == Some(&column)
        && numbers.len() > 1
        && (counts_from(0) || counts_from(1))
}
