//! Rows of numbers from a text file.

use super::comments;
use super::content::{Content, EMPTY_FIELD, Line};
use super::fields::Delimiter;
use super::hints::Hints;
use super::layout::{Layout, Reading, Sample, ambiguous_comma};
use super::lines::Lines;
use super::notation::{DecimalMark, is_bracketed_number, is_figures, is_label, normalise};
use super::plain::PlainRows;
use super::problem::problem_at;
use super::skipped::Skipped;
use super::source::{Contents, Field, Row, Source};
use crate::error::{Result, quoted};
use clap::ValueEnum;
use std::collections::VecDeque;

/// A file's layout is decided by at least this much of its start.
const SAMPLE_ROWS: usize = 8;
const SAMPLE_BYTES: usize = 1 << 14;
/// The search for rows that begin with a number ends after this many lines.
const LONGEST_PREAMBLE: usize = 256;
/// What spreadsheets call the last row, when it adds up the others.
const TOTALS: [&str; 5] = ["total", "totals", "grand total", "summe", "gesamt"];

struct TextSource {
    content: Content,
    /// Lines that have been read and not given out.
    waiting: VecDeque<Line>,
    layout: Layout,
    hints: Hints,
    /// The quick reader, or `None` if the rows have probes, which it cannot read.
    plain: Option<PlainRows>,
    /// Whether "0,05" could be one number with a decimal comma.
    commas_in_doubt: bool,
    rows_read: u64,
    gaps: Skipped,
    has_brackets: bool,
}

/// Returns the first lines, and whether they are the whole file. Excel's declaration of the
/// delimiter goes into `hints`.
fn sample(content: &mut Content, hints: &mut Hints) -> Result<(VecDeque<Line>, bool)> {
    let (mut lines, mut count, mut rows, mut bytes) = (VecDeque::new(), 0, 0, 0);
    while rows < SAMPLE_ROWS && count < LONGEST_PREAMBLE || bytes < SAMPLE_BYTES {
        let Some(line) = content.next()? else { return Ok((lines, true)) };
        let declares = |delimiter: &&Delimiter| {
            count == 0 && line.text.trim_matches('"') == format!("sep={}", delimiter.symbol())
        };
        if let Some(&declared) = Delimiter::value_variants().iter().find(declares) {
            hints.delimiter.get_or_insert(declared);
            continue;
        }
        let first = line.text.chars().find(|symbol| symbol.is_alphanumeric());
        let is_row = first.is_some_and(char::is_numeric) || line.text.len() > SAMPLE_BYTES;
        count += usize::from(!line.doubtful);
        rows += usize::from(!line.doubtful && is_row);
        bytes += line.text.len();
        lines.push_back(line);
    }
    Ok((lines, false))
}

/// Opens a text file. `named_tsv` tells that its name ends in .tsv, so that commas separate
/// nothing.
pub(super) fn open(mut lines: Lines, mut hints: Hints, named_tsv: bool) -> Result<Contents> {
    lines.skip(hints.skip.unwrap_or(0))?;
    let mut content = Content::new(lines);
    let (mut waiting, is_whole) = sample(&mut content, &mut hints)?;
    let lines: Vec<&Line> = waiting.iter().filter(|line| !line.doubtful).collect();
    let (name, remark) = (content.name(), &content.remark);
    let (layout, description) =
        Sample { name, lines: &lines, remark, hints, named_tsv }.layout()?;

    let dialect = &layout.dialect;
    let preamble_end = lines[..dialect.preamble].last().map_or(0, |line| line.number);
    // Above the header, an empty field is only an empty row.
    waiting.retain(|line| {
        line.number > preamble_end || line.doubtful && line.text.trim() != EMPTY_FIELD
    });
    let has_probes = layout.readings.iter().any(|reading| matches!(reading, Reading::Probe(_)));
    let commas_in_doubt = hints.delimiter.is_none()
        && dialect.delimiter == Delimiter::Comma
        && (dialect.width, &dialect.header, dialect.mark) == (2, &None, None)
        && !has_probes
        && !dialect.has_settings;
    let plain = PlainRows::new(dialect.delimiter, dialect.width, commas_in_doubt);
    let is_certain = is_whole && waiting.iter().all(|line| !line.doubtful);
    Ok(Contents {
        width: description.columns.len(),
        rows: is_certain.then_some(waiting.len() as u64),
        description,
        is_vector: false,
        audio: None,
        source: Box::new(TextSource {
            content,
            waiting,
            layout,
            hints,
            plain: (!has_probes).then_some(plain),
            commas_in_doubt,
            rows_read: 0,
            gaps: Skipped::default(),
            has_brackets: false,
        }),
    })
}

impl TextSource {
    fn next_line(&mut self) -> Result<Option<Line>> {
        while let Some(line) =
            self.waiting.pop_front().map_or_else(|| self.content.next(), |line| Ok(Some(line)))?
        {
            let dialect = &self.layout.dialect;
            let (is_row, skipped) = if line.text.trim() == EMPTY_FIELD {
                (dialect.width == 1, &mut self.content.empty_rows)
            } else {
                let is_row =
                    !line.doubtful || comments::is_row(&line.text, dialect, line.beside_comment);
                (is_row, &mut self.content.comments)
            };
            if is_row {
                return Ok(Some(line));
            }
            skipped.add(line.number);
        }
        Ok(None)
    }

    /// Whether `line` is the last, and adds up the others under a label that is not read.
    fn is_total(&mut self, line: &Line, texts: &[String], columns: &[usize]) -> Result<bool> {
        let label = texts.first().map_or("", |label| label.trim_end_matches(':'));
        if columns.contains(&0) || !TOTALS.iter().any(|total| label.eq_ignore_ascii_case(total)) {
            return Ok(false);
        }
        if let Some(next) = self.next_line()? {
            self.waiting.push_front(next);
            return Ok(false);
        }
        self.layout.notes.push(format!("skipped the totals in row {}", line.number));
        Ok(true)
    }

    /// Whether the instrument has no sample in any of these columns.
    fn is_gap(&self, texts: &[String], columns: &[usize]) -> bool {
        columns.iter().all(|&column| match &self.layout.readings[column] {
            Reading::Probe(probe) => probe.is_undefined(texts, column),
            _ => self.layout.has_empty_gaps && texts[column].is_empty(),
        })
    }

    /// Returns the field in `column`, or what is wrong with it.
    fn read_field(&mut self, line: u64, texts: &[String], column: usize) -> Result<Field, String> {
        let field = match &self.layout.readings[column] {
            Reading::Probe(probe) if !probe.is_decimal() => {
                return probe.bits(texts, column).map(Field::Bits);
            }
            Reading::Unit(unit) => texts[column].trim_end_matches(unit).trim_end(),
            _ => &texts[column],
        };
        let dialect = &mut self.layout.dialect;
        if field.is_empty() && self.rows_read == 1 && dialect.width == 1 && dialect.preamble > 0 {
            let fix = self.hints.advise(&self.hints.offer_skip(line), "remove its row");
            return Err(format!("the cell is empty; {fix} if the table begins below"));
        }
        dialect.mark = dialect.mark.or_else(|| {
            field.contains(['.', ',']).then(|| DecimalMark::implied_by(field)).flatten()
        });
        self.has_brackets |= is_bracketed_number(field);
        let field = normalise(field.into(), dialect.mark)?;
        if self.rows_read > 1 || !is_label(&field) || self.hints.has_no_flags {
            return Ok(Field::Text(field));
        }
        let fixes = [
            dialect.header.is_none().then(|| "--header if it names a column".into()),
            (column == 0 && dialect.width > 1).then(|| "--index if it names a row".into()),
            Some(format!("{} if the table begins below", self.hints.offer_skip(line))),
        ];
        let fixes: Vec<String> = fixes.into_iter().flatten().collect();
        Err(format!("{} is not a number; pass {}", quoted(&field), fixes.join(", or ")))
    }

    fn check_shape(&self, line: &Line, fields: &[String]) -> Result<()> {
        let (name, width) = (self.content.name(), self.layout.dialect.width);
        let ragged = |column: usize, what: &str| {
            let skip = self.hints.offer_skip(line.number - 1);
            let fix = format!(
                "; {} if it begins here",
                self.hints.advise(&skip, "remove the rows above")
            );
            // Only near the top can the rows so far have been something else.
            let is_early = (2..=SAMPLE_ROWS as u64).contains(&self.rows_read);
            let fix = if is_early { &fix } else { "" };
            let what = format!("the row {what}, but the table is {width} wide{fix}");
            Err(problem_at(name, line.number, column, what))
        };
        if fields.len() < width {
            return ragged(fields.len() + 1, "ends here");
        }
        if let Some(extra) = fields[width..].iter().position(|field| !field.is_empty()) {
            return ragged(width + extra + 1, "goes on");
        }
        let leading_zero =
            |field: &str| field.len() > 1 && field.starts_with('0') && is_figures(field);
        if self.commas_in_doubt && (leading_zero(&fields[1]) || fields[0] == "-0") {
            return Err(ambiguous_comma(name, line.number, &line.text, self.hints));
        }
        Ok(())
    }

    fn read_carefully(&mut self, columns: &[usize], row: &mut Row) -> Result<bool> {
        while let Some(line) = self.next_line()? {
            let texts = self.layout.split(&line.text);
            if self.rows_read > 0 && self.is_total(&line, &texts, columns)? {
                break;
            }
            self.rows_read += 1;
            self.check_shape(&line, &texts)?;
            if self.is_gap(&texts, columns) {
                self.gaps.add(line.number);
                continue;
            }
            row.number = line.number;
            for &column in columns {
                let field = self.read_field(line.number, &texts, column);
                let name = self.content.name();
                let field =
                    field.map_err(|what| problem_at(name, line.number, column + 1, what))?;
                row.fields.push((column + 1, field));
            }
            return Ok(true);
        }
        Ok(false)
    }
}

impl Source for TextSource {
    fn read_row(&mut self, columns: &[usize], row: &mut Row) -> Result<bool> {
        let mark = self.layout.dialect.mark;
        if self.waiting.is_empty()
            && let Some(plain) = &mut self.plain
            && let Some(number) = self.content.next_if(|line| plain.read(line, columns, mark, row))
        {
            self.rows_read += 1;
            row.number = number;
            return Ok(true);
        }
        row.fields.clear();
        self.read_carefully(columns, row)
    }

    fn has_row_at_hand(&self) -> bool {
        !self.waiting.is_empty() || self.content.has_row_at_hand()
    }

    fn notes(&self) -> Vec<String> {
        let gaps = self.gaps.note("gap").map(|note| note + ", where the capture has no sample");
        let brackets = self.has_brackets.then(|| "read the numbers in brackets as negative".into());
        let own = self.layout.notes.iter().cloned();
        own.chain(gaps).chain(brackets).chain(self.content.notes()).collect()
    }
}
