//! `verify`: checks a design's exported Verilog, and says what each check established.

use super::console;
use super::facts::merged;
use super::network::OnSamples;
use super::options::{PortOptions, ToolOptions};
use super::purpose::PurposeOptions;
use super::source::NamedSource;
use crate::tools::verify::{Evidence, Finding, Progress, Verdict, Verification};
use anyhow::bail;
use serde_json::json;

#[derive(clap::Args)]
pub(super) struct Verify {
    #[command(flatten)]
    design: NamedSource,
    #[command(flatten)]
    ports: PortOptions,
    /// Simulate at most this many inputs, beside the chosen cases [default: all, up to 50 million; else 2 million; fewer for a datapath or a network]
    #[arg(long, value_name = "COUNT", value_parser = clap::value_parser!(u64).range(1..=1 << 40))]
    vectors: Option<u64>,
    /// The seed of the random inputs
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    samples: OnSamples,
    #[command(flatten)]
    purpose: PurposeOptions,
    #[command(flatten)]
    tools: ToolOptions,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl Verify {
    pub fn run(self) -> anyhow::Result<()> {
        let chosen = self.design.build(&self.ports, &self.purpose.find()?, Ok)?;
        chosen.advise(None);
        let verification = Verification {
            samples: chosen.frames(&self.samples)?,
            vectors: self.vectors,
            seed: self.seed,
            toolchain: self.tools.toolchain,
            ..Verification::new(chosen.verifiable())
        };
        let design = chosen.hardware().title();
        if !self.json {
            console::print(&format!("{design}\n"))?;
        }
        let spinner = console::progress("", None);
        let Evidence { findings, reaches } = verification.run(&|progress| match progress {
            Progress::Began(check) => spinner.set_message(check.to_owned()),
            Progress::Simulated(done, total) => spinner
                .set_message(format!("simulation: {} % of {total} inputs", 100 * done / total)),
            // A failed print is ignored here, since the closing line will report a closed pipe.
            Progress::Ended(finding) if !self.json => {
                drop(spinner.suspend(|| console::print(&describe(finding))))
            }
            Progress::Ended(_) => {}
        })?;
        spinner.finish_and_clear();

        let with = |verdict: Verdict| {
            findings
                .iter()
                .filter(|finding| finding.verdict == verdict)
                .map(|finding| finding.check)
                .collect::<Vec<_>>()
        };
        let (failed, not_run) = (with(Verdict::Failed), with(Verdict::NotRun));
        if self.json {
            let passed = failed.is_empty() && not_run.is_empty();
            let verdicts = json!({ "design": design, "passed": passed, "checks": findings });
            let mut answer = merged(verdicts, chosen.bounds());
            for (index, reach) in reaches.iter().enumerate() {
                let output = &mut answer["outputs"][index];
                *output = merged(output.take(), json!(reach));
            }
            console::print_json(&answer)?;
        } else {
            reaches
                .iter()
                .try_for_each(|reach| console::print(&format!("{:<20}{reach}\n", "range")))?;
        }
        console::notes(reaches.iter().filter_map(|reach| reach.warning()));
        if !failed.is_empty() {
            bail!("these checks failed: {}", failed.join(", "));
        }
        if !not_run.is_empty() {
            bail!("nothing failed, but these checks could not run: {}", not_run.join(", "));
        }
        let still = reaches.iter().any(|reach| reach.warning().is_some());
        let but = if still { ", but an output never moved" } else { "" };
        if self.json {
            Ok(())
        } else {
            console::print(&format!("every check that applies passed{but}\n"))
        }
    }
}

fn describe(finding: &Finding) -> String {
    let verdict = match finding.verdict {
        Verdict::Passed => "passed",
        Verdict::Failed => "FAILED",
        Verdict::NotRun => "not run",
        Verdict::NothingToCheck => "none",
    };
    format!("{:<11}{verdict:<8} {}\n", finding.check, finding.detail)
}
