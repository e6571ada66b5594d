//! Runs Yosys scripts.

use super::run::{judge, lost, start};
use super::{Scratch, Tool, limit};
use crate::error::{Error, Result};
use crate::io::files;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

impl Tool {
    /// Returns the commands that Booth-encode each `*`, which makes it smaller and faster. An older
    /// Yosys has none.
    pub fn booth_encoding(&self, folder: &Path) -> Result<Option<&'static str>> {
        let help = self.run_script(folder, "booth", "help booth\n")?;
        Ok((!help.contains("No such command")).then_some("proc\nwreduce\nbooth\n"))
    }

    /// Runs a Yosys script and returns its log. They stay in `folder` as `{name}.ys` and
    /// `{name}.log`.
    pub fn run_script(&self, folder: &Path, name: &str, script: &str) -> Result<String> {
        self.run_script_within(Duration::MAX, folder, name, script).map(Option::unwrap_or_default)
    }

    /// Runs a script as [`Self::run_script`] does, but returns `None` if it was stopped at the limit.
    pub fn run_script_within(
        &self,
        limit: Duration,
        folder: &Path,
        name: &str,
        script: &str,
    ) -> Result<Option<String>> {
        let program = self.program.command();
        let [file, log, console] = ["ys", "log", "console"].map(|end| format!("{name}.{end}"));
        files::write(&folder.join(&file), script)?;
        // An earlier run's log must not explain this one.
        files::write(&folder.join(&log), "")?;

        // YoWASP prints nothing after its first call of ABC, errors included. `-l` gets it all.
        let mut command = Command::new(&self.path);
        command.args(["-q", "-l", &log, "-s", &file]).current_dir(folder);
        // A Yosys that is killed cannot remove its own temporary files.
        let scratch = (limit < Duration::MAX).then(Scratch::new).transpose()?;
        command.envs(scratch.as_ref().map(|scratch| ("TMPDIR", scratch.path())));
        let (log, console) = (folder.join(log), folder.join(console));
        let mut child = start(program, &mut command, &console)?;
        let status = limit::wait(&mut child, limit).map_err(lost(program))?;
        merge(&console, &log)?;
        status.map(|status| judge(program, status, &log)).transpose()
    }
}

/// Moves to the log what only the console has, such as the last words of a crash.
fn merge(console: &Path, log: &Path) -> Result<()> {
    let (printed, logged) = (files::read_text(console)?, files::read_text(log)?);
    let known: std::collections::HashSet<&str> = logged.lines().collect();
    let more: Vec<&str> = printed.lines().filter(|line| !known.contains(line)).collect();
    if !more.is_empty() {
        files::write(log, format!("{logged}\n{}\n", more.join("\n")))?;
    }
    std::fs::remove_file(console).map_err(Error::at(console))
}

#[cfg(test)]
mod tests {
    use crate::tools::flow::{Program, Toolchain};

    #[test]
    #[ignore = "needs native Yosys and YoWASP"]
    fn output_and_errors_after_abc_are_not_lost() {
        let folder = tempfile::tempdir().unwrap();
        let verilog = "module gate (input a, b, output y); assign y = a ^ b; endmodule";
        std::fs::write(folder.path().join("gate.v"), verilog).unwrap();
        for toolchain in [Toolchain::Native, Toolchain::Yowasp] {
            let yosys = toolchain.find(Program::Yosys).unwrap();
            let after_abc = |command: &str| {
                let script = format!("read_verilog gate.v\ntechmap\nabc\n{command}\n");
                yosys.run_script(folder.path(), "gate", &script)
            };
            assert!(after_abc("log still here").unwrap().contains("\nstill here\n"));
            let error = after_abc("hierarchy -top absent").unwrap_err().to_string();
            assert_eq!(error.matches("absent' not found").count(), 1, "{error}");
        }
    }
}
