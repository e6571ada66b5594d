//! `mul --input`: a file of operands, streamed through a design.

use super::console::{self, bound_json, ulps};
use super::engine::EngineName;
use crate::error::{Result, counted, quoted};
use crate::io::files::{FileFormat, Output};
use crate::io::rows::{Field, Hints, Row, RowReader, open_input, write_array};
use crate::number::{Format, Fraction, Operand, Rounded};
use crate::operators::design::Design;
use crate::unit::drive::Engine;
use crate::unit::export::describe_bound;
use serde_json::json;
use std::collections::VecDeque;
use std::io::Write;
use std::path::Path;

enum Sink {
    /// Rows of text, with this delimiter between their fields.
    Rows(char),
    Json,
    /// The products so far. A .npy file begins with its length, so they must wait.
    Npy(Vec<Fraction>),
}

pub(super) fn run(
    design: &Design,
    engine: &mut dyn Engine,
    engine_name: EngineName,
    path: &Path,
    hints: Hints,
    format: FileFormat,
    output: &mut Output,
) -> anyhow::Result<()> {
    let (input, size) = open_input(path)?;
    let bar = console::progress("multiplying", size);
    let mut table = RowReader::new(path, bar.wrap_read(input), size, hints)?;
    let (names, words) =
        (&["x", "y"][..design.unit.operands.len()], &design.operator().definition().words);
    table.choose_named(names);

    let sink = match format {
        FileFormat::Json => Sink::Json,
        FileFormat::Npy | FileFormat::Npz => Sink::Npy(Vec::new()),
        FileFormat::Tsv => Sink::Rows('\t'),
        _ => Sink::Rows(','),
    };
    let mut writer = Writer {
        design,
        output,
        sink,
        under_way: VecDeque::new(),
        count: 0,
        worst: Fraction::default(),
    };
    let (mut rounded, mut row) = (0, Row::default());
    while table.read_row(&mut row)? {
        let (x, y) = operands(design, &table, &row)?;
        rounded += u64::from(!x.exact) + u64::from(y.is_some_and(|y| !y.exact));
        let (x, y) = (x.operand, y.map(|y| y.operand));
        let both = [&[x], y.as_slice()];
        let operation = design.unit.operation(&both);
        design
            .unit
            .check(operation)
            .map_err(|cause| table.problem(&format!("row {}: {cause}", row.number)))?;
        engine.push(operation)?;
        writer.under_way.push_back((x, y));
        writer.write_finished(engine)?;
    }
    let cycles = engine.flush()?.map(|cycles| cycles.total);
    writer.write_finished(engine)?;
    bar.finish_and_clear();
    console::notes(table.notes());
    if writer.count == 0 {
        return Err(table.problem("there are no numbers").into());
    }

    if let Sink::Npy(products) = &writer.sink {
        let blame = writer.output.blame();
        console::notes(
            write_array(&mut *writer.output, format, products, &[writer.count]).map_err(blame)?,
        );
    }
    if let Sink::Json = writer.sink {
        let summary = json!({
            "design": design.to_string(),
            "engine": engine_name.label(),
            "bound": bound_json(design),
            "cycles": cycles,
            "rounded": rounded,
        });
        // The summary's fields close the object that the rows opened.
        writer.output.put(format!("\n], {}\n", &summary.to_string()[1..]))?;
    }
    console::notes((rounded > 0).then(|| {
        format!(
            "{} had to be rounded to {} digits; {}",
            counted(rounded, "operand"),
            design.digits(),
            words.rounded
        )
    }));
    let cycles = cycles.map_or(" on the board".into(), |cycles| {
        format!(" in {cycles} cycles ({})", engine_name.cycle_source())
    });
    let bound = describe_bound(&design.error_bound(), design.out_digits());
    // The rows are flushed first, so that no summary is printed for rows that were not written.
    writer.output.flush().map_err(writer.output.blame())?;
    console::say(&format!(
        "{}{cycles}; largest error {:.4} ulp, bound {bound}",
        counted(writer.count, words.result),
        ulps(&writer.worst, design)
    ));
    Ok(())
}

/// Reads x from a row, and y unless the design has none.
fn operands(design: &Design, table: &RowReader, row: &Row) -> Result<(Rounded, Option<Rounded>)> {
    let (count, wanted) = (row.fields.len(), design.unit.operands.len());
    if count != wanted {
        let (fields, them) =
            if wanted == 1 { ("1 cell, x", "it") } else { ("2 cells, x and y", "the two") };
        let fix = match count.saturating_sub(wanted) {
            0 => String::new(),
            1 => format!("; name {them} in a header, or pass --index to skip the first column"),
            _ => format!("; name {them} in a header"),
        };
        let what = format!("a row needs {fields}, but has {count}{fix}");
        return Err(table.problem_at(row.number, count.min(wanted) + 1, what));
    }
    let read = |placed @ (column, field): &(usize, Field), format: Format| {
        let read = match field {
            Field::Text(text) => {
                format.parse(text, design.digits()).map_err(|cause| cause.to_string())
            }
            Field::Number(number) if !format.covers(&number.to_decimal(), 0) => {
                Err(format!("{} is outside {}", quoted(&number.to_string()), format.range()))
            }
            _ => Ok(format.nearest(&table.number(row, placed)?, 0, design.digits())),
        };
        read.map_err(|what| table.problem_at(row.number, *column, what))
    };
    let x = read(&row.fields[0], design.x_format())?;
    Ok((x, row.fields.get(1).map(|y| read(y, design.y_format())).transpose()?))
}

struct Writer<'a> {
    design: &'a Design,
    output: &'a mut Output,
    sink: Sink,
    under_way: VecDeque<(Operand, Option<Operand>)>,
    count: u64,
    worst: Fraction,
}

impl Writer<'_> {
    fn write_finished(&mut self, engine: &mut dyn Engine) -> Result<()> {
        while let Some(digits) = engine.pop()
            && let Some((x, y)) = self.under_way.pop_front()
        {
            let product = digits.value();
            let error = self.design.exact(&[x], y.as_slice())? - &product;
            let (x, y, first) = (x.value(), y.map(|y| y.value()), self.count == 0);
            match &mut self.sink {
                &mut Sink::Rows(gap) => {
                    if first {
                        let y = if y.is_some() { format!("y{gap}") } else { String::new() };
                        let result = self.design.operator().definition().words.result;
                        self.output.put(format!("x{gap}{y}{result}{gap}digits{gap}error\n"))?;
                    }
                    let y = y.map(|y| format!("{y}{gap}")).unwrap_or_default();
                    self.output.put(format!("{x}{gap}{y}{product}{gap}{digits}{gap}{error}\n"))?;
                }
                Sink::Json => {
                    let row = json!({
                        "x": x.to_string(),
                        "y": y.map(|y| y.to_string()),
                        "value": product.to_string(),
                        "digits": digits.to_string(),
                        "error": error.to_string(),
                    });
                    self.output
                        .put(format!("{}\n  {row}", if first { "{\"rows\": [" } else { "," }))?;
                }
                Sink::Npy(products) => products.push(product),
            }
            self.count += 1;
            self.worst = error.abs().max(std::mem::take(&mut self.worst));
        }
        Ok(())
    }
}
