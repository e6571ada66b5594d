//! The command line. It is no part of the library's interface.

mod advice;
mod build;
mod choose;
mod chosen;
mod console;
mod engine;
mod estimates;
mod explain;
mod facts;
mod flash;
mod fusesoc;
mod help;
mod matmul;
mod matmul_digits;
mod mul;
mod mul_file;
mod network;
mod options;
mod picture;
mod purpose;
mod report;
mod run;
mod settings;
mod source;
mod stages;
mod tools;
mod verify;
mod verilog;

use crate::error::Error;
use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::process::ExitCode;

const WRONG_CALL: u8 = 2;
/// The exit status that a shell shows for a program that SIGPIPE has ended.
const CLOSED_PIPE: u8 = 141;

/// Fixed-point hardware in online (most significant digit first) or conventional arithmetic
#[derive(Parser)]
#[command(name = "online-arith", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Find the best hardware for a datapath, on your chip and at your sample rate
    Choose(choose::Choose),
    /// Turn a trained network into the 8-bit model that the other commands take
    Quantize(network::Quantize),
    /// Run a file of samples through a datapath or a network
    Run(run::Run),
    /// Show a datapath's ranges, digits, cycles and errors, or a network's layers
    Explain(explain::Explain),
    /// Multiply two numbers, or a file of pairs; with -d also add, divide or take a root
    Mul(mul::Mul),
    /// Multiply two matrices on an inner-product design
    Matmul(matmul::Matmul),
    /// Export a datapath, a network or a single operator as one Verilog-2005 file
    Verilog(verilog::Verilog),
    /// Check the exported Verilog: its bound, simulation against the model, and SAT proofs
    Verify(verify::Verify),
    /// Build a bitstream for a board
    Build(build::BuildCommand),
    /// Build if needed, and load a board
    Flash(flash::Flash),
    /// Act as a FuseSoC generator, which takes the options of `verilog`
    Fusesoc(fusesoc::Fusesoc),
    /// Measure area, speed and power
    Report(report::Report),
    /// List the outside programs, or install them
    Tools(tools::Tools),
}

/// Runs the command in the process's arguments.
pub fn main() -> ExitCode {
    let matches = help::arranged(Arguments::command()).try_get_matches();
    let outcome = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => arguments.command.run(),
        Err(failure) if !failure.use_stderr() => console::print(&failure.to_string()),
        Err(failure) => {
            let no_command =
                failure.kind() == clap::error::ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand;
            console::say(&if no_command {
                failure.to_string()
            } else {
                format!("error: {} (see --help)", console::complaint(&failure))
            });
            return ExitCode::from(WRONG_CALL);
        }
    };
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    if let Some(Error::File { cause, .. }) = error.downcast_ref()
        && cause.kind() == std::io::ErrorKind::BrokenPipe
    {
        return CLOSED_PIPE.into();
    }
    console::say(&format!("error: {error:#}"));
    if matches!(error.downcast_ref(), Some(Error::Argument(_))) {
        WRONG_CALL.into()
    } else {
        ExitCode::FAILURE
    }
}

/// Runs a command within a test's own process.
#[cfg(test)]
pub(crate) fn call(arguments: &[&str]) -> anyhow::Result<()> {
    Arguments::try_parse_from(["online-arith"].iter().chain(arguments))?.command.run()
}

impl Command {
    fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Choose(command) => command.run(),
            Self::Quantize(command) => command.run(),
            Self::Run(command) => command.run(),
            Self::Explain(command) => command.run(),
            Self::Mul(command) => command.run(),
            Self::Matmul(command) => command.run(),
            Self::Verilog(command) => command.run(),
            Self::Verify(command) => command.run(),
            Self::Build(command) => command.run(),
            Self::Flash(command) => command.run(),
            Self::Fusesoc(command) => command.run(),
            Self::Report(command) => command.run(),
            Self::Tools(command) => command.run(),
        }
    }
}
