//! `verilog`: a design as one file, and its test bench.

use super::facts::merged;
use super::network::{self, ForBoard};
use super::options::PortOptions;
use super::source::{Chosen, NamedSource};
use super::{console, estimates};
use crate::error::Result;
use crate::estimate::{Estimates, estimate};
use crate::export::{self, ModuleName};
use crate::files::{self, FileFormat, Output};
use crate::lowered::lower;
use crate::network::CompiledNetwork;
use serde_json::{Value, json};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Verilog {
    #[command(flatten)]
    design: NamedSource,
    #[command(flatten)]
    ports: PortOptions,
    #[command(flatten)]
    board: ForBoard,
    /// The top module's name, and the prefix of all others [default: online_DESIGN_N, or online_FILE]
    #[arg(long, value_name = "MODULE")]
    name: Option<String>,
    /// Write the Verilog here, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Also write a self-checking test bench
    #[arg(long, value_name = "FILE")]
    testbench: Option<PathBuf>,
    /// Print the header's facts as JSON, with the Verilog unless -o takes it
    #[arg(long)]
    json: bool,
}

struct Export {
    text: String,
    /// If it was asked for.
    bench: Option<String>,
    facts: Value,
    estimate: Option<Estimates>,
}

impl Verilog {
    pub fn run(self) -> anyhow::Result<()> {
        let paths = [self.output.as_deref(), self.testbench.as_deref()];
        files::check_distinct(&[self.design.file()], &paths)?;
        for path in paths {
            FileFormat::for_output(path, &[FileFormat::Verilog])?;
        }
        let Export { text, bench, facts, estimate } =
            match self.design.array(&self.ports, self.board.find()?.as_ref())? {
                Some(array) => self.of_array(&array)?,
                None => self.of_unit()?,
            };
        let mut facts = merged(facts, json!({ "estimate": estimate }));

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

    fn of_unit(&self) -> anyhow::Result<Export> {
        self.board.refuse()?;
        let chosen = self.design.build(&self.ports)?;
        let name = match (&self.name, &chosen) {
            (Some(name), _) => name.parse()?,
            (None, Chosen::Design(design)) => design.default_name(),
            (None, Chosen::Datapath(datapath)) => datapath.default_name(),
        };
        name.check_against(&chosen.unit().ports())?;
        let lowered = match &chosen {
            Chosen::Design(design) => lower(&design.unit.netlist()),
            Chosen::Datapath(datapath) => datapath.checked_netlist()?,
        };
        let (text, estimate) =
            (export::verilog_of(chosen.unit(), &lowered, &name), estimate(&lowered));
        let on_names = export::verilator_note(&chosen.unit().ports(), name.as_str());
        console::notes(on_names.clone());
        let bench = self.testbench.as_ref().map(|_| export::testbench(chosen.unit(), &name));
        Ok(Export { text, bench, facts: facts(&chosen, &name, on_names), estimate })
    }

    fn of_array(&self, array: &CompiledNetwork) -> Result<Export> {
        let name = self.name.as_ref().map_or(Ok(array.default_name()), |name| name.parse())?;
        let lowered = lower(&array.netlist());
        let header = json!({
            "module": name.as_str(),
            "command": export::command(&array.to_string(), &name),
            "version": env!("CARGO_PKG_VERSION"),
            "ports": array.ports(),
        });
        Ok(Export {
            text: array.verilog_of(&lowered, &name)?,
            bench: self.testbench.as_ref().map(|_| array.testbench(&name)),
            facts: merged(header, network::facts(array)),
            estimate: estimate(&lowered),
        })
    }
}

fn facts(chosen: &Chosen, name: &ModuleName, note: Option<String>) -> Value {
    let unit = chosen.unit();
    let header = json!({
        "module": name.as_str(),
        "design": unit.title,
        "command": export::command(&unit.title, name),
        "version": env!("CARGO_PKG_VERSION"),
        "equation": export::equation(unit),
        "ports": unit.ports(),
        "number_format": export::number_format(unit),
        "timing": unit.timing,
        "notes": unit.core.notes().into_iter().chain(note).collect::<Vec<_>>(),
    });
    merged(header, chosen.facts())
}
