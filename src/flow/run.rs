//! Starts a program, keeps its log, and explains its failure.

use super::Tool;
use crate::error::{Error, Result};
use crate::files;
use std::ffi::OsStr;
use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};
use tempfile::TempDir;

const MOST_ERROR_LINES: usize = 8;

impl Tool {
    /// Runs the program inside `folder`, and returns its output, which also stays there as `log`.
    /// File arguments must be relative: YoWASP does not see every absolute path.
    pub fn run(&self, folder: &Path, log: &str, arguments: &[impl AsRef<OsStr>]) -> Result<String> {
        run_logged(
            self.program.command(),
            Command::new(&self.path).args(arguments).current_dir(folder),
            &folder.join(log),
        )
    }

    /// Runs a Yosys script, which stays in `folder` as `{name}.ys`.
    pub fn run_script(&self, folder: &Path, name: &str, script: &str) -> Result<String> {
        let file = format!("{name}.ys");
        files::write(&folder.join(&file), script)?;
        self.run(folder, &format!("{name}.log"), &["-s", &file])
    }
}

pub(super) fn run_logged(name: &str, command: &mut Command, log: &Path) -> Result<String> {
    let output = File::create(log).map_err(Error::at(log))?;
    let errors = output.try_clone().map_err(Error::at(log))?;
    let status = command.stdin(Stdio::null()).stdout(output).stderr(errors).status();
    let status =
        status.map_err(|cause| Error::Tool(format!("{name} could not be started: {cause}")))?;
    let text = files::read_text(log)?;
    if status.success() {
        Ok(text)
    } else {
        Err(failure(&format!("{name} failed ({status})"), &text, log))
    }
}

/// `what`, then the program's own error lines or else its last ones, then where its log is.
pub(crate) fn failure(what: &str, text: &str, log: &Path) -> Error {
    let lines: Vec<&str> = text.lines().map(str::trim).filter(|line| !line.is_empty()).collect();
    let is_error = |line: &&str| {
        ["error", "fatal", "unable to"].iter().any(|word| line.to_lowercase().contains(word))
    };
    let mut shown: Vec<&str> =
        lines.iter().copied().filter(is_error).take(MOST_ERROR_LINES).collect();
    if shown.is_empty() {
        shown = lines[lines.len().saturating_sub(3)..].to_vec();
    }
    Error::Tool(format!(
        "{what}:{}\n  the log is {}",
        shown.iter().map(|line| format!("\n  {line}")).collect::<String>(),
        log.display()
    ))
}

/// A temporary folder that stays, with its logs, if the work in it fails.
pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Result<Self> {
        tempfile::Builder::new()
            .prefix("online-arith-")
            .tempdir()
            .map(Self)
            .map_err(Error::at(std::env::temp_dir()))
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn keep(&mut self) {
        self.0.disable_cleanup(true);
    }
}
