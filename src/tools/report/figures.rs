//! A report's figures, and their forms as text, CSV and JSON.

use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

pub(crate) struct Column {
    /// Its name in CSV and JSON.
    pub key: &'static str,
    /// Its heading on the terminal, or empty to leave it out there.
    pub heading: &'static str,
    /// The decimals of its figures, or `None` for a column of words.
    decimals: Option<usize>,
    /// The label of its plot's axis, if it gets a plot.
    pub plot: Option<&'static str>,
    last_in_csv: bool,
}

impl Column {
    pub const fn new(key: &'static str, heading: &'static str, decimals: usize) -> Self {
        Self { key, heading, decimals: Some(decimals), plot: None, last_in_csv: false }
    }

    pub const fn words(key: &'static str, heading: &'static str) -> Self {
        Self { key, heading, decimals: None, plot: None, last_in_csv: false }
    }

    pub const fn plotted(self, axis: &'static str) -> Self {
        Self { plot: Some(axis), ..self }
    }

    /// Marks a column that a release did not have. It goes last, since a script may take the others
    /// by their position.
    pub const fn last_in_csv(self) -> Self {
        Self { last_in_csv: true, ..self }
    }

    fn text(&self, row: &Measurement) -> Option<String> {
        match self.decimals {
            Some(decimals) => row.get(self.key).map(|value| format!("{value:.decimals$}")),
            None => row.words(self.key).map(String::from),
        }
    }

    fn json(&self, row: &Measurement) -> Value {
        match self.decimals {
            Some(_) => self.text(row).and_then(|text| text.parse().ok()).unwrap_or(Value::Null),
            None => json!(self.text(row)),
        }
    }
}

pub(crate) struct Measurement {
    pub label: String,
    pub n: usize,
    figures: BTreeMap<&'static str, f64>,
    words: BTreeMap<&'static str, String>,
}

impl Measurement {
    pub fn new(label: &str, n: usize) -> Self {
        Self { label: label.into(), n, figures: BTreeMap::new(), words: BTreeMap::new() }
    }

    pub fn set(&mut self, key: &'static str, value: f64) {
        self.figures.insert(key, value);
    }

    pub fn say(&mut self, key: &'static str, words: Option<String>) {
        self.words.extend(words.map(|words| (key, words)));
    }

    pub fn words(&self, key: &str) -> Option<&str> {
        self.words.get(key).map(String::as_str)
    }

    pub fn get(&self, key: &str) -> Option<f64> {
        self.figures.get(key).copied().filter(|value| value.is_finite())
    }
}

pub(crate) struct Report {
    pub method: String,
    pub columns: &'static [Column],
    pub rows: Vec<Measurement>,
}

impl Report {
    /// Returns the headings, then a line for each row.
    pub fn fields(&self) -> Vec<Vec<String>> {
        let shown = || self.columns.iter().filter(|column| !column.heading.is_empty());
        let headings = ["design", "n"]
            .into_iter()
            .chain(shown().map(|column| column.heading))
            .map(String::from)
            .collect();
        let line = |row: &Measurement| {
            let figures = shown().map(|column| column.text(row).unwrap_or_else(|| "-".into()));
            [row.label.clone(), row.n.to_string()].into_iter().chain(figures).collect()
        };
        std::iter::once(headings).chain(self.rows.iter().map(line)).collect()
    }

    pub fn csv(&self) -> csv::Result<Vec<u8>> {
        let mut columns: Vec<&Column> = self.columns.iter().collect();
        columns.sort_by_key(|column| column.last_in_csv);
        let mut text = Vec::new();
        let mut writer = csv::Writer::from_writer(&mut text);
        writer.write_record(
            ["design", "n"].into_iter().chain(columns.iter().map(|column| column.key)),
        )?;
        for row in &self.rows {
            let figures = columns.iter().map(|column| column.text(row).unwrap_or_default());
            writer
                .write_record([row.label.clone(), row.n.to_string()].into_iter().chain(figures))?;
        }
        drop(writer);
        Ok(text)
    }

    pub fn json(&self) -> Value {
        let object = |row: &Measurement| {
            let figure = |column: &Column| (column.key.to_owned(), column.json(row));
            let named = [("design".into(), json!(row.label)), ("n".into(), json!(row.n))];
            named.into_iter().chain(self.columns.iter().map(figure)).collect::<Map<_, _>>()
        };
        json!({
            "format": 1,
            "method": self.method,
            "rows": self.rows.iter().map(object).collect::<Vec<_>>(),
        })
    }
}
