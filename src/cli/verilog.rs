//! `verilog`: a design, a datapath or a network as one file, and its test bench.

use super::facts::merged;
use super::options::PortOptions;
use super::purpose::PurposeOptions;
use super::source::NamedSource;
use super::{console, estimates};
use crate::error::Result;
use crate::io::files::{self, FileFormat, Output};
use crate::target::estimate::estimate;
use crate::unit::export;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Verilog {
    #[command(flatten)]
    design: NamedSource,
    #[command(flatten)]
    ports: PortOptions,
    #[command(flatten)]
    purpose: PurposeOptions,
    /// The top module's name, and the prefix of all others [default: online_DESIGN_N, or online_FILE]
    #[arg(long, value_name = "MODULE")]
    name: Option<String>,
    /// Write the Verilog here, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a self-checking test bench too
    #[arg(long, value_name = "FILE")]
    testbench: Option<PathBuf>,
    /// Print the header's facts as JSON, with the Verilog unless -o takes it
    #[arg(long)]
    json: bool,
}

impl Verilog {
    pub fn run(self) -> anyhow::Result<()> {
        let paths = [self.output.as_deref(), self.testbench.as_deref()];
        files::check_distinct(&[self.design.file()], &paths)?;
        for path in paths {
            FileFormat::for_output(path, &[FileFormat::Verilog])?;
        }
        let chosen = self.design.build(&self.ports, &self.purpose.find()?, Ok)?;
        let name = self.name.as_ref().map_or(Ok(chosen.default_name()), |name| name.parse())?;
        let hardware = chosen.hardware();
        let (text, lowered) = hardware.export(&name)?;
        let (estimate, ports) = (estimate(&lowered), hardware.ports());
        chosen.advise(Some(estimate));
        let bench = self.testbench.as_ref().map(|_| hardware.testbench(&name));
        let on_names = export::verilator_note(&ports, name.as_str());
        console::notes(on_names.clone());

        let header = json!({
            "module": name.as_str(),
            "design": hardware.title(),
            "command": export::command(&hardware.title(), &name),
            "version": env!("CARGO_PKG_VERSION"),
            "ports": ports,
        });
        let mut facts = merged(merged(header, chosen.facts()), json!({ "estimate": estimate }));
        if let Some(notes) = facts["notes"].as_array_mut() {
            notes.extend(on_names.map(Value::from));
        }
        let mut files = Vec::new();
        if self.json && self.output.is_none() {
            facts["verilog"] = text.into();
        } else {
            files.push((self.output.as_deref(), text));
        }
        files.extend(bench.map(|bench| (self.testbench.as_deref(), bench)));
        // Neither file changes unless both can be written.
        let mut outputs =
            files.iter().map(|(path, _)| Output::open(*path)).collect::<Result<Vec<_>>>()?;
        outputs.iter_mut().zip(&files).try_for_each(|(output, (_, text))| output.put(text))?;
        outputs.into_iter().try_for_each(Output::commit)?;
        if self.json {
            return console::print_json(&facts);
        }
        console::say(&format!("estimate: {}", estimates::lines(estimate).join("; ")));
        Ok(())
    }
}
