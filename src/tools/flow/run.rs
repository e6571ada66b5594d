//! Starts a program, keeps its log, and explains its failure.

use crate::error::{Error, Result};
use crate::io::files;
use std::fs::File;
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use tempfile::TempDir;

const MOST_ERROR_LINES: usize = 8;

pub(super) fn run_logged(name: &str, command: &mut Command, log: &Path) -> Result<String> {
    let status = start(name, command, log)?.wait().map_err(lost(name))?;
    judge(name, status, log)
}

/// Starts `command`, with all that it prints going to `log`.
pub(super) fn start(name: &str, command: &mut Command, log: &Path) -> Result<Child> {
    let output = File::create(log).map_err(Error::at(log))?;
    let errors = output.try_clone().map_err(Error::at(log))?;
    let child = command.stdin(Stdio::null()).stdout(output).stderr(errors).spawn();
    child.map_err(|cause| Error::Tool(format!("{name} could not be started: {cause}")))
}

/// Returns a function that words the error of waiting for a program.
pub(super) fn lost(name: &str) -> impl FnOnce(std::io::Error) -> Error {
    move |cause| Error::Tool(format!("waiting for {name} failed: {cause}"))
}

/// Returns the log of a program that ended well, or else its failure.
pub(super) fn judge(name: &str, status: ExitStatus, log: &Path) -> Result<String> {
    let text = files::read_text(log)?;
    if status.success() {
        Ok(text)
    } else {
        Err(failure(&format!("{name} failed ({status})"), &text, log))
    }
}

/// Returns an error that gives `what`, then the program's own error lines or else its last ones, and
/// then where its log is.
pub(crate) fn failure(what: &str, text: &str, log: &Path) -> Error {
    let lines = lines(text);
    let is_error = |line: &&str| {
        ["error", "fatal", "unable to"].iter().any(|word| line.to_lowercase().contains(word))
    };
    let errors: Vec<&str> = lines.iter().copied().filter(is_error).take(MOST_ERROR_LINES).collect();
    explain(what, if errors.is_empty() { last(&lines, 3) } else { &errors }, log)
}

/// Returns a [`failure`] for a program that says little, and does not mark its errors as such.
pub(crate) fn failure_at_end(what: &str, text: &str, log: &Path) -> Error {
    explain(what, last(&lines(text), MOST_ERROR_LINES), log)
}

/// Returns the lines of `text`. A progress bar that redraws its line counts only in its last state.
fn lines(text: &str) -> Vec<&str> {
    let shown = text.lines().filter_map(|line| line.trim().rsplit('\r').next());
    shown.filter(|line| !line.is_empty()).collect()
}

fn last<'a>(lines: &'a [&'a str], count: usize) -> &'a [&'a str] {
    &lines[lines.len().saturating_sub(count)..]
}

fn explain(what: &str, lines: &[&str], log: &Path) -> Error {
    Error::Tool(format!(
        "{what}:{}\n  the log is {}",
        lines.iter().map(|line| format!("\n  {line}")).collect::<String>(),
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
