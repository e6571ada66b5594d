//! Reads the text form, with the tables that it loads.

use super::scope::Scope;
use super::source::{self, Source};
use super::syntax::{Block, Word};
use super::{Datapath, parser};
use crate::datapath::limits::OPERATIONS;
use crate::error::{Error, Result};
use crate::operators::matmul::Matrix;
use std::collections::HashMap;
use std::path::Path;

impl Datapath {
    /// Reads the text form. `file_name` is for messages. This opens no file, so text with a `load`
    /// needs [`Self::read`] or [`Self::parse_with`].
    ///
    /// ```
    /// use online_arith::Datapath;
    ///
    /// let text = "input a, b: u8\noutput p: u16 = a * b";
    /// Datapath::parse(text, "product.oa")?.check()?;
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn parse(text: &str, file_name: &str) -> Result<Self> {
        Self::parse_with(text, file_name, |_| {
            let remedy = "nothing here can open a file: use Datapath::parse_with, or \
                          Datapath::read with the feature cli";
            Err(Error::Argument(remedy.into()))
        })
    }

    /// Reads the text form, and asks `load` once for the numbers behind each path that the text
    /// loads. The path comes as it is written. One row or one column makes a vector.
    ///
    /// ```
    /// use online_arith::{Datapath, Decimal, Matrix};
    ///
    /// let text = "input x: s8\noutput y = load(\"taps\") @ delay(x, 0..3)";
    /// let taps = |_: &str| Matrix::new(1, 3, [1, 2, 1].map(Decimal::from).into());
    /// Datapath::parse_with(text, "filter.oa", taps)?.check()?;
    /// # Ok::<(), online_arith::Error>(())
    /// ```
    pub fn parse_with(
        text: &str,
        file_name: &str,
        load: impl FnMut(&str) -> Result<Matrix>,
    ) -> Result<Self> {
        let mut source = Source::new(text, file_name)?;
        let file = parser::file(&source.text)
            .map_err(|it| source.error(Some(it.at), &it.message.unwrap_or_default()))?;
        let tables = tables(&source, &file.loads, load)?;
        let (block, mut datapath, scratch) =
            (Block::new(&[], file.statements), Self::new(), Self::new());
        let mut scope = Scope::new(&datapath, &block, &tables, Some(&scratch));
        block.statements.iter().for_each(|statement| scope.statement(statement));

        let line = |(indent, span)| " ".repeat(indent) + &on_one_line(&source.text[span]);
        source.statements = file.lines.into_iter().map(line).collect();
        datapath.source = Some(source);
        datapath.record.get_mut().at = None;
        match datapath.record.get_mut().fault.take() {
            Some(fault) => Err(datapath.error(fault)),
            None => Ok(datapath),
        }
    }

    /// Reads a `.oa` file in UTF-8, UTF-16 or Windows-1252, with any line ends. Without the feature
    /// `cli` there is no reader of tables, so `load` needs [`Self::parse_with`].
    #[cfg(not(feature = "cli"))]
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&Self::read_text(path.as_ref())?, &path.as_ref().display().to_string())
    }

    pub(crate) fn read_text(path: &Path) -> Result<String> {
        source::read(path)
    }

    /// Adds to what a user is told about how the equations were read.
    pub(crate) fn add_notes(&self, notes: Vec<String>) {
        self.record.borrow_mut().notes.extend(notes);
    }
}

/// Returns the numbers behind each of the `paths`.
fn tables<'t>(
    source: &Source,
    paths: &[Word<'t>],
    mut load: impl FnMut(&str) -> Result<Matrix>,
) -> Result<HashMap<&'t str, Matrix>> {
    let (mut tables, mut numbers) = (HashMap::new(), 0);
    for path in paths {
        if tables.contains_key(path.item) {
            continue;
        }
        let refusal = |why: String| source.error(Some(path.at), &why);
        let table = load(path.item).map_err(|cause| refusal(cause.to_string()))?;
        numbers += table.table_shape().elements();
        if numbers > OPERATIONS {
            return Err(refusal(format!("the loaded files have more than {OPERATIONS} numbers")));
        }
        tables.insert(path.item, table);
    }
    Ok(tables)
}

/// Returns a statement without its comments, and with one space for each gap. A path stays whole.
fn on_one_line(statement: &str) -> String {
    let (mut line, mut quote, mut is_comment) = (String::new(), None, false);
    for symbol in statement.chars() {
        is_comment = quote.is_none() && (symbol == '#' || is_comment && symbol != '\n');
        if quote.is_none() && (is_comment || symbol.is_whitespace()) {
            line.extend((!line.is_empty() && !line.ends_with(' ')).then_some(' '));
            continue;
        }
        line.push(symbol);
        quote = match quote {
            None => ['"', '\''].contains(&symbol).then_some(symbol),
            Some(open) => (open != symbol).then_some(open),
        };
    }
    line
}
