//! Results go to standard output, and progress and notes to standard error.

use crate::io::files::Output;
use crate::number::Fraction;
use crate::operators::design::Design;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::{Value, json};
use std::io::Write;

pub(super) fn print(text: &str) -> anyhow::Result<()> {
    let mut output = Output::open(None)?;
    output.put(text)?;
    Ok(output.commit()?)
}

pub(super) fn print_json(value: &Value) -> anyhow::Result<()> {
    print(&format!("{value:#}\n"))
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if the stream is closed.
pub(super) fn say(line: &str) {
    let _ = writeln!(std::io::stderr(), "{line}");
}

pub(super) fn notes(notes: impl IntoIterator<Item = String>) {
    notes.into_iter().for_each(|note| say(&format!("note: {note}")));
}

/// Starts a progress bar, or a spinner if the length is unknown. It shows on a terminal only, and
/// clears itself.
pub(super) fn progress(what: &str, length: Option<u64>) -> ProgressBar {
    let (bar, template) = match length {
        Some(length) => (ProgressBar::new(length), "{msg} {wide_bar} {percent}% ({eta} left)"),
        None => (ProgressBar::new_spinner(), "{spinner} {msg} ({elapsed})"),
    };
    let style =
        ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar());
    let bar =
        bar.with_style(style).with_message(what.to_owned()).with_finish(ProgressFinish::AndClear);
    if !bar.is_hidden() {
        bar.enable_steady_tick(std::time::Duration::from_millis(200));
    }
    bar
}

/// Lays rows out in columns. The columns from `first_number` on are aligned to the right.
pub(super) fn columns(rows: &[Vec<String>], first_number: usize) -> String {
    let width = |column: usize| {
        rows.iter()
            .filter_map(|row| row.get(column))
            .map(|field| field.chars().count())
            .max()
            .unwrap_or(0)
    };
    let widths: Vec<usize> = (0..rows.iter().map(Vec::len).max().unwrap_or(0)).map(width).collect();
    let line = |row: &Vec<String>| {
        let pad = |(column, (field, &width)): (usize, (&String, &usize))| {
            if column < first_number {
                format!("{field:<width$}")
            } else {
                format!("{field:>width$}")
            }
        };
        row.iter()
            .zip(&widths)
            .enumerate()
            .map(pad)
            .collect::<Vec<_>>()
            .join("  ")
            .trim_end()
            .to_owned()
            + "\n"
    };
    rows.iter().map(line).collect()
}

/// Lays out labels and their values in two columns.
pub(super) fn facts(facts: impl IntoIterator<Item = (&'static str, String)>) -> String {
    columns(
        &facts.into_iter().map(|(label, value)| vec![label.into(), value]).collect::<Vec<_>>(),
        2,
    )
}

/// Converts an error to units of the result's last digit.
pub(super) fn ulps(error: &Fraction, design: &Design) -> f64 {
    error.scaled(design.out_digits() as i32).to_f64()
}

/// Writes a magnitude of any size to four figures, rounded up, such as 3.126e-2.
pub(super) fn figure(value: &Fraction) -> String {
    let text = value.to_string();
    let (whole, part) = text.split_once('.').unwrap_or((&text, ""));
    let all = [whole, part].concat();
    let significant = all.trim_matches('0');
    let Some(leading) = all.find(|symbol| symbol != '0') else { return "0".into() };
    let four = format!("{significant:0<4.4}").parse::<u32>().unwrap_or(0)
        + u32::from(significant.len() > 4);
    format!("{:.3}e{}", f64::from(four) / 1000.0, whole.len() as i64 - leading as i64 - 1)
}

/// Returns the proven limits of exact - result, as exact decimals and in ulp.
pub(super) fn bound_json(design: &Design) -> Value {
    let bound = design.error_bound();
    json!({
        "low": bound.low.to_string(),
        "high": bound.high.to_string(),
        "low_ulp": ulps(&bound.low, design),
        "high_ulp": ulps(&bound.high, design),
    })
}

/// Returns clap's message as one line, without its usage text.
pub(super) fn complaint(failure: &clap::Error) -> String {
    let text = failure.to_string();
    let lines = text
        .trim_start_matches("error: ")
        .lines()
        .take_while(|line| !line.starts_with("Usage:") && !line.starts_with("For more"));
    lines
        .map(str::trim)
        .filter(|line| !line.is_empty() && !line.starts_with("tip: to pass"))
        .collect::<Vec<_>>()
        .join(" ")
}
