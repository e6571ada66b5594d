//! `tools`: the outside programs that were found, and how to get the others.

use super::console;
use super::options::ToolOptions;
use crate::tools::flow::{Program, Toolchain, install};
use rayon::prelude::*;
use serde_json::{Value, json};

#[derive(clap::Args)]
pub(super) struct Tools {
    /// First install pinned YoWASP builds of Yosys, nextpnr and the packers, without root
    #[arg(long)]
    install: bool,
    #[command(flatten)]
    tools: ToolOptions,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Tools {
    pub fn run(self) -> anyhow::Result<()> {
        if self.install {
            let spinner = console::progress("installing YoWASP", None);
            let folder = install::install()?;
            spinner.finish_and_clear();
            console::say(&format!(
                "installed YoWASP in {}; `--toolchain yowasp` prefers it to native programs",
                folder.display()
            ));
        }
        let spinner = console::progress(
            "asking for versions; YoWASP compiles itself the first time, which takes minutes",
            None,
        );
        if self.install {
            // A YoWASP program compiles itself on its first run. Running each now spares a later
            // command the wait, even where a native program would be found first.
            Program::all().par_iter().for_each(|&program| {
                drop(Toolchain::Yowasp.find(program).map(|tool| tool.version()))
            });
        }
        let look = |&program: &Program| {
            (
                program,
                self.tools.toolchain.find(program).ok().map(|tool| (tool.version(), tool.path)),
            )
        };
        let found: Vec<_> = Program::all().par_iter().map(look).collect();
        spinner.finish_and_clear();

        if self.json {
            let entry =
                |(program, found): &(Program, Option<(Option<String>, std::path::PathBuf)>)| {
                    json!({
                        "name": program.command(),
                        "needed_for": program.needed_for(),
                        "path": found.as_ref().map(|(_, path)| path.to_string_lossy()),
                        "version": found.as_ref().and_then(|(version, _)| version.clone()),
                        "install": found.is_none().then(|| program.how_to_install()),
                    })
                };
            return console::print_json(
                &json!({ "tools": found.iter().map(entry).collect::<Value>() }),
            );
        }
        let mut rows =
            vec![["program", "needed for", "version and path"].map(String::from).to_vec()];
        for (program, found) in found {
            let state = match found {
                Some((version, path)) => format!(
                    "{}, {}",
                    version.as_deref().unwrap_or("reports no version"),
                    path.display()
                ),
                None => format!("missing: {}", program.how_to_install()),
            };
            rows.push(vec![program.command().into(), program.needed_for().into(), state]);
        }
        console::print(&console::columns(&rows, 3))
    }
}
