//! `explain`: what the compiler made of a datapath or a network.

use super::facts::{merged, of_datapath, output_errors};
use super::network::{self, OnSamples};
use super::purpose::PurposeOptions;
use super::settings::DatapathOptions;
use super::source::datapath_file;
use super::{console, estimates, picture};
use crate::datapath::{Account, CompiledDatapath};
use crate::error::counted;
use crate::io::files::{self, FileFormat};
use crate::rtl::lowered::lower;
use crate::target::estimate::{Estimates, estimate};
use clap::builder::{PathBufValueParser, TypedValueParser};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Explain {
    /// The datapath, or the network
    #[arg(value_name = "FILE.oa|MODEL.onnx", value_parser = PathBufValueParser::new().try_map(datapath_file))]
    file: PathBuf,
    #[command(flatten)]
    options: DatapathOptions,
    #[command(flatten)]
    samples: OnSamples,
    #[command(flatten)]
    purpose: PurposeOptions,
    /// Draw a picture too: the graph or the layers, with their cycles
    #[arg(short, long, value_name = "PICTURE.svg")]
    output: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Print one of the compiler's intermediate forms instead
    #[arg(long, value_name = "FORM", conflicts_with_all = ["json", "output"])]
    dump: Option<Dump>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Dump {
    /// A datapath's graph: each node with its operation, its range and its tolerance
    Graph,
    /// A datapath's pipeline of words, each with its format and its cycles
    Words,
    /// The lowered netlist, from which the Verilog is printed
    Netlist,
}

impl Explain {
    pub fn run(self) -> anyhow::Result<()> {
        files::check_distinct(
            &[Some(&self.file), self.samples.input.as_deref()],
            &[self.output.as_deref()],
        )?;
        FileFormat::for_output(self.output.as_deref(), &[FileFormat::Svg])?;
        if network::is_model(&self.file) {
            let array = self.options.array(&self.file, &self.purpose.find()?)?;
            match self.dump {
                Some(Dump::Netlist) => return console::print(&lower(&array.netlist()).to_string()),
                Some(_) => anyhow::bail!("a network has only --dump netlist"),
                None => {}
            }
            let samples = self.samples.read(array.network())?;
            return network::explain(&array, &samples, self.output.as_deref(), self.json);
        }
        self.samples.refuse()?;
        let (datapath, origin) = self.options.compile(&self.file, &self.purpose.find()?)?;
        if let Some(form) = self.dump {
            return console::print(&match form {
                Dump::Graph => datapath.graph().to_string(),
                Dump::Words => pipelines(&datapath),
                Dump::Netlist => lower(&datapath.unit.netlist()).to_string(),
            });
        }
        let accounts = datapath.back_end().accounts();
        if let Some(path) = &self.output {
            files::write(
                path,
                picture::draw(&datapath.to_string(), &accounts, datapath.timing())?,
            )?;
        }
        let estimate = estimate(&lower(&datapath.unit.netlist()));
        origin.advise(&datapath, Some(estimate));
        if !self.json {
            return console::print(&text(&datapath, &accounts, estimate));
        }
        let plan = json!({
            "design": datapath.to_string(),
            "timing": datapath.timing(),
            "interval_set_by": datapath.back_end().bottleneck(),
            "estimate": estimate,
            "size": datapath.back_end().size(),
            "size_if_tight": datapath.back_end().tight_size(&datapath.settings()),
            "nodes": accounts,
            "stages": datapath.back_end().stages(),
        });
        console::print_json(&merged(plan, of_datapath(&datapath)))
    }
}

/// Returns the text of a datapath's pipeline of words, or in radix 2 and 4 that of each island.
fn pipelines(datapath: &CompiledDatapath) -> String {
    let mut texts = Vec::new();
    for (island, pipeline) in datapath.back_end().pipelines() {
        let heading = island.map(|node| format!("island at {node}, with its own node numbers\n"));
        texts.push(format!("{}{pipeline}", heading.unwrap_or_default()));
    }
    if texts.is_empty() {
        return "This design has no pipeline of words: it works on digits, or it is shared.\n"
            .into();
    }
    texts.join("\n")
}

/// Writes an error in ulp. It is rounded up, but never to 1, which no error reaches.
fn share(ulps: f64) -> String {
    if ulps == 0.0 {
        "0".into()
    } else {
        format!("{:.5}", ((ulps * 1e5).ceil() / 1e5).min(0.99999))
    }
}

/// Says what `--tight` would save, if that is enough to be worth a change of results and timing.
fn tight_advice(datapath: &CompiledDatapath) -> Option<String> {
    let back_end = datapath.back_end();
    let (now, tight) = (back_end.size()?, back_end.tight_size(&datapath.settings())?);
    let mut advice = format!("would take the nodes from {} digits to {}", now.digits, tight.digits);
    if tight.interval != now.interval {
        advice += &format!(", and the interval to {}", counted(tight.interval, "cycle"));
    }
    Some(advice + "; results may round differently, and the latency may change")
}

fn text(datapath: &CompiledDatapath, accounts: &[Account], estimate: Option<Estimates>) -> String {
    let heading = ["node", "range", "digits", "last", "cycle", "error", "is"].map(String::from);
    let row = |account: &Account| {
        vec![
            account.name.clone(),
            account.range.to_string(),
            account.shape.digits.map_or("word".into(), |digits| digits.to_string()),
            format!("2^{}", account.shape.last_weight),
            account.shape.first_cycle.to_string(),
            share(account.error_share),
            account.formula.clone(),
        ]
    };
    let rows: Vec<Vec<String>> =
        std::iter::once(heading.into()).chain(accounts.iter().map(row)).collect();

    let timing = datapath.timing();
    let cause = datapath.back_end().bottleneck().map(|cause| format!(", set by {cause}"));
    let outputs = output_errors(datapath).map(|(output, ulps)| {
        let error =
            if ulps == 0.0 { "exact".into() } else { format!("within {} ulp", share(ulps)) };
        ("output", format!("{}: {}, {error}", output.name, output.format))
    });
    let estimates = estimates::lines(estimate).into_iter().map(|line| ("estimate", line));
    let facts = [
        ("latency", counted(timing.latency, "cycle")),
        ("interval", counted(timing.interval, "cycle") + &cause.unwrap_or_default()),
    ];
    let outputs = outputs.chain(datapath.graph().proviso().map(|line| ("approx", line.into())));
    let advice = tight_advice(datapath).map(|advice| ("--tight", advice));
    format!(
        "{datapath}\n\n{}\n{}{}\n\
         last: the weight of its last digit; cycle: that of its first; error: the most that it adds to an output, in ulp.\n",
        console::columns(&rows, usize::MAX),
        super::stages::text(&datapath.back_end().stages()),
        console::facts(facts.into_iter().chain(outputs).chain(estimates).chain(advice))
    )
}
