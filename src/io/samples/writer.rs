//! Writes batches of results as CSV, TSV, JSON, .npy or WAV.

use super::audio::Recording;
use crate::datapath::{CompiledDatapath, Fixed, Scale};
use crate::error::Result;
use crate::io::files::{FileFormat, Output};
use crate::io::rows::{ArraySpool, Audio};
use crate::number::Word;
use serde_json::Value;
use std::io::Write;

pub(crate) struct ResultWriter {
    output: Output,
    /// The format of each number in a sample's results.
    formats: Vec<Fixed>,
    scale: Scale,
    sink: Sink,
    /// The number of samples written so far.
    pub count: u64,
}

enum Sink {
    Text(Template),
    Npy(ArraySpool),
    Wav(Recording),
}

/// The text around the numbers.
struct Template {
    opening: String,
    between_rows: &'static str,
    /// The text before each number of a row.
    before_numbers: Vec<String>,
    after_row: &'static str,
    is_json: bool,
}

impl Template {
    fn delimited(names: &[String], delimiter: &str) -> Self {
        let before = |place| if place == 0 { String::new() } else { delimiter.into() };
        Self {
            opening: names.join(delimiter) + "\n",
            between_rows: "",
            before_numbers: (0..names.len()).map(before).collect(),
            after_row: "\n",
            is_json: false,
        }
    }

    /// Returns the template for JSON. Its numbers are strings, which keep every digit.
    fn json(names: &[String]) -> Self {
        let before = |(place, name): (usize, &String)| {
            format!("{}{}:\"", if place == 0 { "\n  {" } else { "\"," }, Value::from(&name[..]))
        };
        Self {
            opening: "{\"rows\": [".into(),
            between_rows: ",",
            before_numbers: names.iter().enumerate().map(before).collect(),
            after_row: "\"}",
            is_json: true,
        }
    }
}

impl ResultWriter {
    /// Begins the output. A WAV file takes its rate and its least width from the `source` of the
    /// samples, if that is a WAV file too.
    pub fn new(
        datapath: &CompiledDatapath,
        scale: Scale,
        output: Output,
        format: FileFormat,
        source: Option<Audio>,
        sample_rate: Option<u32>,
    ) -> Result<Self> {
        let formats: Vec<Fixed> =
            datapath.graph().output_elements().map(|(output, _)| output.format).collect();
        let fits = |&format: &Fixed| {
            scale.places(format) == 0 && format.width <= 63 + usize::from(format.signed)
        };
        let integers = formats.iter().all(fits)
            && (scale == Scale::Raw || formats.iter().any(|format| format.width > 53));
        let names = datapath.output_names();
        let sink = match format {
            FileFormat::Npy => Sink::Npy(ArraySpool::new(integers)?),
            FileFormat::Wav => Sink::Wav(Recording::new(&formats, scale, source, sample_rate)?),
            FileFormat::Json => Sink::Text(Template::json(&names)),
            FileFormat::Tsv => Sink::Text(Template::delimited(&names, "\t")),
            _ => Sink::Text(Template::delimited(&names, ",")),
        };
        Ok(Self { output, formats, scale, sink, count: 0 })
    }

    /// Writes a batch of results. Text leaves at once, so that a live stream's reader does not wait
    /// for a buffer to fill.
    pub fn write(&mut self, batch: &[u128]) -> Result<()> {
        let word = |(&bits, &format): (&u128, &Fixed)| {
            Word::new(bits, format.signed, self.scale.places(format) as u32)
        };
        let (mut text, width) = (Vec::new(), self.formats.len());
        match &mut self.sink {
            Sink::Text(template) => {
                for (row, number) in batch.chunks_exact(width).zip(self.count..) {
                    let lead = if number == 0 { &template.opening } else { template.between_rows };
                    text.extend_from_slice(lead.as_bytes());
                    let words = row.iter().zip(&self.formats).map(word);
                    for (word, before) in words.zip(&template.before_numbers) {
                        text.extend_from_slice(before.as_bytes());
                        word.print(&mut text);
                    }
                    text.extend_from_slice(template.after_row.as_bytes());
                }
            }
            Sink::Npy(spool) => {
                let mut words = batch.iter().zip(self.formats.iter().cycle()).map(word);
                words.try_for_each(|word| spool.push(word))?;
            }
            Sink::Wav(recording) => recording.write(batch)?,
        }
        self.count += (batch.len() / width) as u64;
        self.output.put(text)?;
        self.output.flush().map_err(self.output.blame())
    }

    /// Completes the output. Only JSON holds the `summary`. Returns notes on what the format could
    /// not hold.
    pub fn finish(mut self, summary: &Value) -> Result<Vec<String>> {
        let blame = self.output.blame();
        let mut notes = Vec::new();
        match self.sink {
            // The summary's fields close the object that the rows opened.
            Sink::Text(template) if template.is_json => {
                self.output.put(format!("\n], {}\n", &summary.to_string()[1..]))?;
            }
            Sink::Text(_) => {}
            Sink::Wav(recording) => notes = recording.finish(&mut self.output)?,
            Sink::Npy(spool) => notes
                .extend(spool.finish(&mut self.output, self.formats.len() as u64).map_err(blame)?),
        }
        self.output.commit().map(|()| notes)
    }
}
