//! `run` for a network: samples in, outputs, accuracy and cycles out.

use super::samples::{read_labels, read_samples};
use crate::cli::console;
use crate::cli::engine::EngineOptions;
use crate::cli::facts::{merged, of_network};
use crate::cli::purpose::Purpose;
use crate::cli::settings::DatapathOptions;
use crate::error::{Result, counted};
use crate::io::files::{self, FileFormat, Output};
use crate::io::rows::{Hints, write_floats};
use crate::network::{Answer, CompiledNetwork, Network};
use crate::tools::board::Client;
use serde_json::{Value, json};
use std::path::Path;

/// The progress bar advances by this much for each sample.
const TICKS: f64 = 1000.0;
/// If more than this share of the numbers lies outside the input's grid, the samples may be in
/// other units than the model's.
const USUAL_CLIPPING: f64 = 0.01;

pub(in crate::cli) struct Job<'a> {
    pub model: &'a Path,
    pub input: &'a Path,
    pub labels: Option<&'a Path>,
    pub output: Option<&'a Path>,
    pub options: &'a DatapathOptions,
    pub purpose: Purpose,
    pub engine: &'a EngineOptions,
    pub hints: Hints,
    pub json: bool,
}

/// Returns the shortest decimal that gives the float back.
fn shortest(value: f32) -> Value {
    value.to_string().parse::<f64>().map_or(Value::Null, Value::from)
}

fn note_on_clipping(array: &CompiledNetwork, samples: &[Vec<f32>]) -> Option<String> {
    let clipped: usize = samples.iter().map(|sample| array.clipped(sample)).sum();
    let (share, [low, high]) =
        (clipped as f64 / (samples.len() * array.beats()[0]) as f64, array.input_range());
    (share > USUAL_CLIPPING).then(|| {
        format!(
            "{:.0} % of the samples' numbers lie outside the {low} to {high} that the model was \
             quantised for; are they in its units?",
            100.0 * share
        )
    })
}

impl Job<'_> {
    pub fn run(&self) -> anyhow::Result<()> {
        use FileFormat::{Csv, Json, Npy, Npz, Tsv};
        files::check_distinct(&[Some(self.model), Some(self.input), self.labels], &[self.output])?;
        let format = FileFormat::for_output(self.output, &[Csv, Tsv, Npy, Npz, Json])?;
        self.purpose.board_for_network()?;
        let mut client = None;
        let array = match self.engine.line()? {
            None => self.options.array(self.model, &self.purpose)?,
            Some(line) => {
                let network = Network::read(self.model)?;
                let compile = |held| network.compile(self.options.for_network(held)?);
                let client = client.insert(Client::for_network(line, compile)?);
                let array = client.design().clone();
                client.line().wait_longer(array.beats()[0], 2 * array.full_cycles())?;
                console::notes(array.notes());
                array
            }
        };
        let samples = read_samples(self.input, self.hints, array.network())?;
        let labels = self.labels.map(|path| read_labels(path, samples.len())).transpose()?;
        console::notes(note_on_clipping(&array, &samples));
        let output =
            (self.output.is_some() || !self.json).then(|| Output::open(self.output)).transpose()?;

        let bytes =
            samples.iter().map(|sample| array.encode(sample)).collect::<Result<Vec<_>>>()?;
        let bar = console::progress("running", Some(bytes.len() as u64 * TICKS as u64));
        let progress = |samples: f64| bar.inc((samples * TICKS) as u64);
        let (results, cycles) = match &mut client {
            Some(client) => {
                let results =
                    bytes.iter().map(|sample| client.exchange(sample).inspect(|_| progress(1.0)));
                (results.collect::<Result<_>>()?, None)
            }
            None => {
                let (results, cycles) =
                    array.run_bytes(&bytes, self.engine.engine.in_software(), &progress)?;
                (results, Some(cycles))
            }
        };
        bar.finish_and_clear();
        let answers =
            results.iter().map(|bytes| array.decode(bytes)).collect::<Result<Vec<_>>>()?;

        let right = labels.map(|labels| {
            answers.iter().zip(labels).filter(|(it, label)| it.class == *label).count()
        });
        let mut summary = merged(
            json!({
                "engine": self.engine.engine.label(),
                "samples": answers.len(),
                "cycles": cycles,
                "cycles_per_sample": cycles.map(|cycles| cycles as f64 / answers.len() as f64),
            }),
            of_network(&array),
        );
        if let Some(right) = right {
            summary["accuracy"] = (right as f64 / answers.len() as f64).into();
        }
        let whole = || merged(summary.clone(), listed(&answers));
        match output {
            None => return console::print_json(&whole()),
            Some(mut output) => {
                let rows = Vec::from_iter(answers.iter().map(|answer| &answer.values[..]));
                match format {
                    Json => output.put(format!("{:#}\n", whole()))?,
                    _ => write_floats(&mut output, format, &rows).map_err(output.blame())?,
                }
                output.commit()?;
            }
        }
        if self.json {
            return console::print_json(&summary);
        }
        console::say(&self.summary(answers.len(), cycles, right));
        Ok(())
    }

    fn summary(&self, samples: usize, cycles: Option<u64>, right: Option<usize>) -> String {
        let cycles = cycles.map_or(" on the board".into(), |cycles| {
            format!(
                " in {cycles} cycles, {} each ({})",
                cycles / samples as u64,
                self.engine.engine.cycle_source()
            )
        });
        let accuracy = right.map(|right| {
            format!("; accuracy {:.1} %, {right} right", 100.0 * right as f64 / samples as f64)
        });
        format!("{}{cycles}{}", counted(samples, "sample"), accuracy.unwrap_or_default())
    }
}

fn listed(answers: &[Answer]) -> Value {
    let row = |answer: &Answer| Vec::from_iter(answer.values.iter().copied().map(shortest));
    json!({
        "classes": Vec::from_iter(answers.iter().map(|answer| answer.class)),
        "outputs": Vec::from_iter(answers.iter().map(row)),
    })
}
