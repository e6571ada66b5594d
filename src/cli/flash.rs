//! `flash`: builds if needed, and loads the board.

use super::build::{self, BuildCommand};
use super::console;
use crate::error::shell_word;
use crate::tools::board::{Loading, Memory};
use crate::tools::flow::Program;

#[derive(clap::Args)]
pub(super) struct Flash {
    #[command(flatten)]
    build: BuildCommand,
    /// The programmer, from `openFPGALoader --list-cables` [default: the board's own]
    #[arg(long, value_name = "NAME")]
    cable: Option<String>,
    /// Write the board's flash, also where it could load to volatile memory
    #[arg(long)]
    persist: bool,
    /// Build, and print the programmer's command without running it
    #[arg(long)]
    dry_run: bool,
}

impl Flash {
    pub fn run(self) -> anyhow::Result<()> {
        let (payload, mut board, mhz) = self.build.choices()?;
        if let Some(cable) = &self.cable {
            board.choose_cable(cable)?;
        }
        let build = self.build.plan(&payload, &board, mhz)?;
        // The loader is looked for first, so that nobody waits for a build that cannot be loaded.
        let loader =
            (!self.dry_run).then(|| build.toolchain.find(Program::OpenFpgaLoader)).transpose()?;
        let built = build::run_with_progress(&build)?;
        console::say(build::summary(&build, &built).trim_end());

        let loading = Loading { build: &build, persistent: self.persist };
        console::notes((loading.memory() == Memory::Flash && !self.persist).then(|| {
            format!("{} loads only from its flash, so that is what is written", board.name)
        }));
        let arguments = loading
            .arguments()?
            .into_iter()
            .map(|argument| argument.to_string_lossy().into_owned());
        let command: Vec<String> = std::iter::once(Program::OpenFpgaLoader.command().to_owned())
            .chain(arguments)
            .collect();
        let memory = match &loader {
            Some(loader) => {
                let _spinner = console::progress("loading the board", None);
                loading.run(loader)?
            }
            None => loading.memory(),
        };
        console::notes((memory != loading.memory()).then(|| {
            format!(
                "openFPGALoader wrote the flash, although {} has `volatile = true`; \
                 a newer openFPGALoader may be able to load the FPGA alone",
                board.name
            )
        }));

        if self.build.json {
            let mut facts = build::json(&build, &built);
            facts["command"] = command.into();
            facts["writes_flash"] = (memory == Memory::Flash).into();
            facts["loaded"] = loader.is_some().into();
            console::print_json(&facts)
        } else if self.dry_run {
            console::print(
                &(command.iter().map(|word| shell_word(word)).collect::<Vec<_>>().join(" ") + "\n"),
            )
        } else {
            let memory = if memory == Memory::Flash { "flash" } else { "volatile memory" };
            let pass = &board.leds.pass.0;
            let fail = board.leds.fail.as_ref();
            let fail = fail.map_or("blinks".into(), |pin| format!("the one on pin {}", pin.0));
            console::print(&format!(
                "Loaded to {memory}. The LED on pin {pass} lights if the self-test passed, \
                 and {fail} if it failed.\n"
            ))
        }
    }
}
