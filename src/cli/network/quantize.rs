//! `quantize`: from a float model to the 8-bit one that the other commands take.

use super::samples::read_samples;
use crate::cli::console;
use crate::cli::options::TextOptions;
use crate::error::{counted, quoted};
use crate::io::files::{self, FileFormat};
use crate::network::{LayerLoss, Network};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(in crate::cli) struct Quantize {
    /// The trained network
    #[arg(value_name = "MODEL.onnx")]
    model: PathBuf,
    /// Typical inputs, a few hundred if you have them: a .npy whose first axis counts them, or a table
    #[arg(long, value_name = "SAMPLES")]
    calibrate: PathBuf,
    /// The QDQ model to write [default: MODEL.q.onnx]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    text: TextOptions,
}

impl Quantize {
    pub fn run(self) -> anyhow::Result<()> {
        let output = self.output.unwrap_or_else(|| self.model.with_extension("q.onnx"));
        files::check_distinct(&[Some(&self.model), Some(&self.calibrate)], &[Some(&output)])?;
        FileFormat::for_output(Some(&output), &[FileFormat::ONNX])?;
        let network = Network::read(&self.model)?;
        console::notes(network.notes().to_vec());
        let samples = read_samples(&self.calibrate, self.text.hints(None), &network)?;
        let bar = console::progress("calibrating", Some(2 * samples.len() as u64));
        let outcome = network.quantize_with(&samples, &|| bar.inc(1))?;
        bar.finish_and_clear();
        console::notes(outcome.notes.clone());
        files::write(&output, &outcome.onnx)?;

        let worst = outcome
            .losses
            .iter()
            .min_by(|a, b| a.signal_to_noise_db.total_cmp(&b.signal_to_noise_db));
        let worst = worst.map_or("", |loss| &loss.name);
        if self.json {
            return console::print_json(&json!({
                "output": output.to_string_lossy(),
                "samples": samples.len(),
                "agreement": outcome.agreement,
                "largest_difference": outcome.largest_difference,
                "loses_most": worst,
                "layers": outcome.losses,
            "notes": outcome.notes,
            }));
        }
        let row = |loss: &LayerLoss| {
            let decibels = loss.signal_to_noise_db;
            vec![
                loss.name.clone(),
                if decibels.is_finite() { format!("{decibels:.1} dB") } else { "exact".into() },
            ]
        };
        let heading = vec!["layer".into(), "signal to noise".into()];
        let rows = Vec::from_iter([heading].into_iter().chain(outcome.losses.iter().map(row)));
        let agree = format!(
            "the two models agree on the class of {:.1} % of {}",
            100.0 * outcome.agreement,
            counted(samples.len(), "sample")
        );
        let facts = [
            ("agreement", agree),
            ("outputs", format!("differ by {} at most", outcome.largest_difference as f32)),
            ("loses most", quoted(worst)),
            ("written", output.display().to_string()),
        ];
        console::print(&format!("{}\n{}", console::columns(&rows, 1), console::facts(facts)))
    }
}
