//! The commands' ways with a trained network.

mod explain;
mod picture;
mod quantize;
mod report;
mod run;
mod samples;

pub(super) use explain::explain;
pub(super) use quantize::Quantize;
pub(super) use report::{Rivals, rivals};
pub(super) use run::Job;

use super::console;
use super::source::DatapathOptions;
use crate::error::{Result, require};
use crate::io::files::FileFormat;
use crate::network::{CompiledNetwork, Network, NetworkSettings};
use crate::tools::board::Board;
use crate::tools::choice::fitted;
use crate::unit::Io;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};

pub(super) fn is_model(path: &Path) -> bool {
    FileFormat::by_ending(path) == Some(FileFormat::ONNX)
}

/// The options of a network's array.
#[derive(clap::Args, Clone, Copy, Default)]
pub(super) struct ArrayOptions {
    /// The products that a network's array works on at once [default: what fits the board, or up to 32]
    #[arg(long, value_name = "L")]
    pub lanes: Option<usize>,
    /// Let a network's array take every step; the results are the same
    #[arg(long)]
    no_early_stop: bool,
}

impl ArrayOptions {
    pub fn refuse(self) -> Result<()> {
        refuse_unless_network("--lanes", self.lanes.is_some())?;
        refuse_unless_network("--no-early-stop", self.no_early_stop)
    }
}

/// `--input`, for the commands that need no samples.
#[derive(clap::Args)]
pub(super) struct OnSamples {
    /// Typical samples for a network, since its cycles depend on them
    #[arg(short, long, value_name = "SAMPLES")]
    pub input: Option<PathBuf>,
}

impl OnSamples {
    pub fn read(&self, network: &Network) -> Result<Vec<Vec<f32>>> {
        let read = |path| samples::read_samples(path, Default::default(), network);
        self.input.as_deref().map_or(Ok(Vec::new()), read)
    }

    pub fn refuse(&self) -> Result<()> {
        refuse_unless_network("--input", self.input.is_some())
    }
}

/// `--board`, for the commands that need none.
#[derive(clap::Args)]
pub(super) struct ForBoard {
    /// Give a network's array the lanes that fit this board, as `build` would
    #[arg(long)]
    board: Option<PathBuf>,
}

impl ForBoard {
    pub fn find(&self) -> Result<Option<Board>> {
        self.board.as_deref().map(Board::find).transpose()
    }

    pub fn refuse(&self) -> Result<()> {
        refuse_unless_network("--board", self.board.is_some())
    }
}

pub(super) fn refuse_unless_network(option: &str, is_given: bool) -> Result<()> {
    require!(!is_given, "this command's {option} is for a network's .onnx file");
    Ok(())
}

/// Each option comes with whether it was given.
pub(super) fn refuse_for_network(
    options: impl IntoIterator<Item = (&'static str, bool)>,
) -> Result<()> {
    let given = options.into_iter().find(|option| option.1).map(|option| option.0);
    require!(given.is_none(), "{} does not apply to a network", given.unwrap_or_default());
    Ok(())
}

impl DatapathOptions {
    /// `base` with every option that the user gave.
    pub fn for_network(&self, base: NetworkSettings) -> Result<NetworkSettings> {
        let form = self.form;
        refuse_for_network([
            ("--radix", self.radix.is_some()),
            ("--fast", self.fast),
            ("--io, unless it is axis,", self.io.is_some_and(|io| io != Io::Axis)),
            ("--enable", self.enable),
            ("--form", form.form.is_some()),
            ("--tight", form.tight),
            ("--within", form.within.is_some()),
            ("--interval", form.interval.is_some()),
            ("--dsp=BITS", form.dsp.flatten().is_some()),
        ])?;
        Ok(NetworkSettings {
            lanes: form.array.lanes.or(base.lanes),
            arithmetic: form.arithmetic.or(base.arithmetic),
            never_stops: form.array.no_early_stop || base.never_stops,
            dsp: form.dsp.is_some() || base.dsp,
        })
    }

    pub fn array(&self, file: &Path, board: Option<&Board>) -> Result<CompiledNetwork> {
        let settings = self.for_network(NetworkSettings::default())?;
        let network = Network::read(file)?;
        let array = match board {
            Some(board) => fitted(&network, settings, board)?,
            None => network.compile(settings)?,
        };
        console::notes(array.notes());
        Ok(array)
    }
}

/// What every command's JSON says of an array.
pub(super) fn facts(array: &CompiledNetwork) -> Value {
    let mut facts = json!({
        "design": array.to_string(),
        "lanes": array.lanes(),
        "early_stop": array.settings().stops_early(),
        "input": array.input(),
        "output": array.output(),
        "sum_bits": array.sum_bits(),
        "full_cycles": array.full_cycles(),
        "notes": array.notes(),
    });
    let shapes = array.shapes();
    for ((port, shape), beats) in ["input", "output"].into_iter().zip(shapes).zip(array.beats()) {
        (facts[port]["shape"], facts[port]["beats"]) = (shape.into(), beats.into());
    }
    for (part, key) in ["gain", "offset"].into_iter().enumerate() {
        if let Some(pairs) = array.input_scaling() {
            facts["input"][key] = pairs.iter().map(|pair| pair[part]).collect();
        }
    }
    facts
}
