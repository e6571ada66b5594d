//! The options that only a network takes, and the refusals of options that do not suit the input.

use super::samples::read_samples;
use crate::cli::help::FOR_NETWORK;
use crate::error::{Result, require};
use crate::io::files::FileFormat;
use crate::network::Network;
use std::path::{Path, PathBuf};

pub(in crate::cli) fn is_model(path: &Path) -> bool {
    FileFormat::by_ending(path) == Some(FileFormat::ONNX)
}

/// The options of a network's array.
#[derive(clap::Args, Clone, Copy, Default)]
pub(in crate::cli) struct ArrayOptions {
    /// The products that a network's array works on at once [default: what fits the board, or up to 32]
    #[arg(long, value_name = "L")]
    pub lanes: Option<usize>,
    /// Let a network's array take every step; the results are the same
    #[arg(long)]
    pub no_early_stop: bool,
}

impl ArrayOptions {
    pub fn refuse(self) -> Result<()> {
        refuse_unless_network("--lanes", self.lanes.is_some())?;
        refuse_unless_network("--no-early-stop", self.no_early_stop)
    }
}

/// The `--input` of a command that takes samples only for a network.
#[derive(clap::Args)]
pub(in crate::cli) struct OnSamples {
    /// Typical samples, since a network's cycles depend on them
    #[arg(short, long, value_name = "SAMPLES", help_heading = FOR_NETWORK)]
    pub input: Option<PathBuf>,
}

impl OnSamples {
    pub fn read(&self, network: &Network) -> Result<Vec<Vec<f32>>> {
        let read = |path| read_samples(path, Default::default(), network);
        self.input.as_deref().map_or(Ok(Vec::new()), read)
    }

    pub fn refuse(&self) -> Result<()> {
        refuse_unless_network("--input", self.input.is_some())
    }
}

pub(in crate::cli) fn refuse_unless_network(option: &str, is_given: bool) -> Result<()> {
    require!(!is_given, "this command's {option} is for a network's .onnx file");
    Ok(())
}

/// Refuses the first of `options` that the user gave. Each is a flag, and whether it was given.
pub(in crate::cli) fn refuse_for_network(
    options: impl IntoIterator<Item = (&'static str, bool)>,
) -> Result<()> {
    let given = options.into_iter().find(|option| option.1).map(|option| option.0);
    require!(given.is_none(), "{} does not apply to a network", given.unwrap_or_default());
    Ok(())
}
