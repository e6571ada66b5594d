//! A report's figures, and their forms as text, CSV and JSON.

use serde_json::{Map, Value, json};
use std::collections::BTreeMap;

pub(crate) struct Column {
    /// Its name in CSV and JSON.
    pub key: &'static str,
    /// Its heading on the terminal, or empty to leave it out there.
    pub heading: &'static str,
    pub decimals: usize,
    /// The label of its plot's axis, if it gets a plot.
    pub plot: Option<&'static str>,
}

impl Column {
    pub const fn new(key: &'static str, heading: &'static str, decimals: usize) -> Self {
        Self { key, heading, decimals, plot: None }
    }

    pub const fn plotted(self, axis: &'static str) -> Self {
        Self { plot: Some(axis), ..self }
    }

    fn text(&self, row: &Row) -> Option<String> {
        row.get(self.key).map(|value| format!("{value:.*}", self.decimals))
    }
}

pub(crate) struct Row {
    pub label: String,
    pub n: usize,
    figures: BTreeMap<&'static str, f64>,
    /// Why a figure is missing.
    pub note: Option<String>,
}

impl Row {
    pub fn new(label: &str, n: usize) -> Self {
        Self { label: label.into(), n, figures: BTreeMap::new(), note: None }
    }

    pub fn set(&mut self, key: &'static str, value: f64) {
        self.figures.insert(key, value);
    }

    pub fn get(&self, key: &str) -> Option<f64> {
        self.figures.get(key).copied().filter(|value| value.is_finite())
    }
}

pub(crate) struct Table {
    pub method: String,
    pub columns: &'static [Column],
    pub rows: Vec<Row>,
}

impl Table {
    /// The headings, then a line for each row.
    pub fn cells(&self) -> Vec<Vec<String>> {
        let shown = || self.columns.iter().filter(|column| !column.heading.is_empty());
        let headings = ["design", "n"]
            .into_iter()
            .chain(shown().map(|column| column.heading))
            .map(String::from)
            .collect();
        let line = |row: &Row| {
            let figures = shown().map(|column| column.text(row).unwrap_or_else(|| "-".into()));
            [row.label.clone(), row.n.to_string()].into_iter().chain(figures).collect()
        };
        std::iter::once(headings).chain(self.rows.iter().map(line)).collect()
    }

    pub fn csv(&self) -> csv::Result<Vec<u8>> {
        let mut text = Vec::new();
        let mut writer = csv::Writer::from_writer(&mut text);
        writer.write_record(
            ["design", "n"]
                .into_iter()
                .chain(self.columns.iter().map(|column| column.key))
                .chain(["note"]),
        )?;
        for row in &self.rows {
            let figures = self.columns.iter().map(|column| column.text(row).unwrap_or_default());
            writer.write_record(
                [row.label.clone(), row.n.to_string()]
                    .into_iter()
                    .chain(figures)
                    .chain([row.note.clone().unwrap_or_default()]),
            )?;
        }
        drop(writer);
        Ok(text)
    }

    pub fn json(&self) -> Value {
        let object = |row: &Row| {
            let figure = |column: &Column| {
                (
                    column.key.to_owned(),
                    column.text(row).and_then(|text| text.parse().ok()).unwrap_or(Value::Null),
                )
            };
            let named = [("design".into(), json!(row.label)), ("n".into(), json!(row.n))];
            named
                .into_iter()
                .chain(self.columns.iter().map(figure))
                .chain([("note".into(), json!(row.note))])
                .collect::<Map<_, _>>()
        };
        json!({
            "format": 1,
            "method": self.method,
            "rows": self.rows.iter().map(object).collect::<Vec<_>>(),
        })
    }
}
