//! `run`: a file of samples, streamed through a datapath or a network.

use super::console;
use super::engine::EngineOptions;
use super::facts::{merged, of_datapath};
use super::help::TEXT_FILES;
use super::network::{Job, is_model, refuse_for_network, refuse_unless_network};
use super::options::TextOptions;
use super::purpose::PurposeOptions;
use super::settings::DatapathOptions;
use super::source::datapath_file;
use crate::datapath::{CompiledDatapath, Scale};
use crate::error::{Result, counted, require};
use crate::io::files::{self, FileFormat, Output};
use crate::io::rows::{Base, Hints, RowReader, open_input};
use crate::io::samples::{Held, ResultWriter, SampleReader, Setting};
use crate::number::Word;
use crate::unit::drive::{Engine, Operation};
use clap::builder::{PathBufValueParser, TypedValueParser};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Run {
    /// The datapath, or the network
    #[arg(value_name = "FILE.oa|MODEL.onnx", value_parser = PathBufValueParser::new().try_map(datapath_file))]
    file: PathBuf,
    /// A row for each sample, as CSV, .npy, WAV or an instrument's export; - is standard input
    #[arg(short, long, value_name = "SAMPLES")]
    input: PathBuf,
    /// Write the results here, as .csv, .tsv, .json, .npy or .wav [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// The right class of each sample, for a network's accuracy
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    /// Read and write the ports' integers, not the values that they stand for
    #[arg(long)]
    raw: bool,
    /// The column to read, by its heading or counted from 1. For several inputs, x=CH1 and so on
    #[arg(long, value_name = "[INPUT=]NAME_OR_NUMBER")]
    column: Vec<String>,
    /// Give a parameter its value, or hold an input constant: gain=0.5, h=1,2,3 or h=taps.csv
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<Setting>,
    /// The rate of a .wav output [default: the input's, or 48000]
    #[arg(long, value_name = "HZ", value_parser = clap::value_parser!(u32).range(1..))]
    sample_rate: Option<u32>,
    #[command(flatten)]
    options: DatapathOptions,
    #[command(flatten)]
    purpose: PurposeOptions,
    #[command(flatten)]
    engine: EngineOptions,
    /// Write JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    text: TextOptions,
    /// The base of integers whose file states none, such as a memory dump in hex
    #[arg(long, value_enum, help_heading = TEXT_FILES)]
    base: Option<Base>,
}

impl Run {
    pub fn run(self) -> anyhow::Result<()> {
        if is_model(&self.file) {
            return self.run_network();
        }
        refuse_unless_network("--labels", self.labels.is_some())?;
        let path = self.output.as_deref();
        let mut sources = vec![Some(&*self.file), Some(&*self.input)];
        sources.extend(self.set.iter().map(Setting::file));
        files::check_distinct(&sources, &[path])?;
        if sources.iter().flatten().filter(|source| source.as_os_str() == "-").count() > 1 {
            anyhow::bail!("only one of --input and --set can read standard input");
        }
        let format = self.output_format()?;
        let (datapath, mut engine) =
            self.engine.datapath(&self.file, &self.options, &self.purpose.find()?)?;
        console::notes(datapath.notes());

        let scale = if self.raw { Scale::Raw } else { Scale::Values };
        let held = Held::new(datapath.graph(), scale, &self.set)?;
        let (input, size) = open_input(&self.input)?;
        let bar = console::progress("running", size);
        let one_column = held.numbers_to_read() == 1;
        let hints = Hints { one_column, base: self.base, ..self.text.hints(None) };
        let table = RowReader::new(&self.input, bar.wrap_read(input), size, hints)?;
        let mut samples = SampleReader::new(&datapath, scale, table, &self.column, held)?;
        let (output, audio) = (Output::open(path)?, samples.rows.audio());
        let mut writer =
            ResultWriter::new(&datapath, scale, output, format, audio, self.sample_rate)?;
        let streamed = stream(&datapath, &mut *engine, &mut samples, &mut writer);
        bar.finish_and_clear();
        // The notes come before any error, since how the file was read may explain it.
        console::notes(samples.notes());
        let (cycles, worst) = streamed?;
        if writer.count == 0 {
            return Err(samples.rows.problem("there are no numbers").into());
        }

        let (name, rounded, count) = (self.engine.engine, samples.rounded, writer.count);
        let summary = json!({
            "design": datapath.to_string(),
            "engine": name.label(),
            "cycles": cycles,
            "rounded": rounded,
            "largest_error_ulp": worst,
        });
        console::notes(writer.finish(&merged(summary, of_datapath(&datapath)))?);
        console::notes(
            (rounded > 0)
                .then(|| format!("rounded {} to the inputs' formats", counted(rounded, "number"))),
        );
        let cycles = cycles.map_or(" on the board".into(), |cycles| {
            format!(" in {cycles} cycles ({})", name.cycle_source())
        });
        // The error is always below 1 ulp, and rounding to nearest could show it as 1.
        let worst = (worst * 1e4).floor() / 1e4;
        console::say(&format!("{}{cycles}; largest error {worst} ulp", counted(count, "sample")));
        Ok(())
    }

    fn run_network(&self) -> anyhow::Result<()> {
        refuse_for_network([
            ("--raw", self.raw),
            ("--column", !self.column.is_empty()),
            ("--set", !self.set.is_empty()),
            ("--sample-rate", self.sample_rate.is_some()),
            ("--base", self.base.is_some()),
        ])?;
        let job = Job {
            model: &self.file,
            input: &self.input,
            labels: self.labels.as_deref(),
            output: self.output.as_deref(),
            options: &self.options,
            purpose: self.purpose.find()?,
            engine: &self.engine,
            hints: self.text.hints(None),
            json: self.json,
        };
        job.run()
    }

    fn output_format(&self) -> Result<FileFormat> {
        use FileFormat::{Csv, Json, Npy, Tsv, Wav};
        let offered: &[_] = if self.json { &[Json] } else { &[Csv, Tsv, Npy, Json, Wav] };
        let format = FileFormat::for_output(self.output.as_deref(), offered)?;
        require!(self.sample_rate.is_none() || format == Wav, "--sample-rate is for a .wav output");
        Ok(format)
    }
}

/// Runs every sample, a batch at a time, and writes each result once it has been checked. Returns
/// the cycles, where they are known, and the largest error in units of an output's last bit.
fn stream(
    datapath: &CompiledDatapath,
    engine: &mut dyn Engine,
    samples: &mut SampleReader,
    writer: &mut ResultWriter,
) -> Result<(Option<u64>, f64)> {
    let (input_count, output_count) =
        (datapath.graph().input_elements().count(), datapath.output_names().len());
    // Results lag behind their inputs, which wait here for the check.
    let (mut inputs, mut results) = (Vec::new(), Vec::new());
    let mut checker = datapath.checker();
    loop {
        let waiting = inputs.len();
        // The samples above a bad row still get their results.
        let more = samples.read_batch(&mut inputs);
        let is_last = !matches!(more, Ok(true));
        let cycles = compute(datapath, engine, &inputs[waiting..], is_last, &mut results)?;

        let finished = results.len() / output_count;
        let (answered, answers) = (finished * input_count, finished * output_count);
        checker.check(&inputs[..answered], &results[..answers])?;
        writer.write(&results[..answers])?;
        inputs.drain(..answered);
        results.drain(..answers);
        if !more? {
            return Ok((cycles, checker.largest_error().to_f64()));
        }
    }
}

/// Turns each sample of a batch into the operands of one operation.
fn operations(datapath: &CompiledDatapath, batch: &[u128]) -> impl Iterator<Item = Operation> {
    let samples = batch.chunks(datapath.graph().input_elements().count());
    samples.map(|sample| datapath.operation_of_bits(sample))
}

/// Gives the engine a batch of samples, and appends the results that are ready. After the last
/// batch that is all of them, and the cycles are returned if the engine counts them.
fn compute(
    datapath: &CompiledDatapath,
    engine: &mut dyn Engine,
    batch: &[u128],
    is_last: bool,
    results: &mut Vec<u128>,
) -> Result<Option<u64>> {
    match engine.for_words() {
        Some(engine) => engine.run_words(batch, is_last, results)?,
        None => operations(datapath, batch)
            .try_for_each(|operation| engine.push(&operation.operands()))?,
    }
    let cycles = if is_last { engine.flush()? } else { None };
    let lengths: Vec<usize> =
        datapath.unit.result_terms().map(|placed| placed.value.digits).collect();
    while let Some(digits) = engine.pop() {
        let length = lengths[results.len() % lengths.len()];
        results.push(Word::bits_of(&digits.value().scaled(length as i32).floor()));
    }
    Ok(cycles.map(|cycles| cycles.total))
}
