//! The evidence that an exported design is right.

mod proofs;
mod search;
mod simulation;
#[cfg(test)]
mod tests;

use crate::design::Design;
use crate::error::{Error, Result};
use crate::export::{ModuleName, describe_bound};
use crate::files;
use crate::flow::{Program, Scratch, Toolchain, icarus};
use serde::Serialize;
use std::path::Path;

const TOP: &str = "verified";
const SOURCE: &str = "verified.v";

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Verdict {
    Passed,
    Failed,
    /// A program is missing.
    NotRun,
}

#[derive(Debug, Serialize)]
pub(crate) struct Finding {
    pub check: &'static str,
    pub verdict: Verdict,
    /// What the check established, why it failed, or what it lacks.
    pub detail: String,
}

pub(crate) struct Verification<'a> {
    pub design: &'a Design,
    /// The design's export under [`Self::name`].
    pub verilog: String,
    /// The most operations to simulate, in place of the default.
    pub vectors: Option<u64>,
    pub seed: u64,
    pub toolchain: Toolchain,
}

/// Told which check begins, or how many operations of how many are done.
pub(crate) enum Progress<'a> {
    Began(&'a str),
    Simulated(u64, u64),
    Ended(&'a Finding),
}

type Observer<'a> = &'a (dyn Fn(Progress) + Sync);

impl<'a> Verification<'a> {
    pub fn new(design: &'a Design) -> Self {
        Self {
            design,
            verilog: design.verilog_text(&Self::name()),
            vectors: None,
            seed: 1,
            toolchain: Toolchain::Auto,
        }
    }

    fn name() -> ModuleName {
        ModuleName::trusted(TOP.into())
    }

    pub fn run(&self, observer: Observer) -> Result<Vec<Finding>> {
        let mut scratch = Scratch::new()?;
        let folder = scratch.path();
        files::write(&folder.join(SOURCE), &self.verilog)?;
        let check = |check: &'static str, needs: &[Program], work: &dyn Fn() -> Result<String>| {
            observer(Progress::Began(check));
            let (verdict, detail) = match needs
                .iter()
                .try_for_each(|&program| self.toolchain.find(program).map(drop))
            {
                Err(missing) => (Verdict::NotRun, missing.to_string()),
                Ok(()) => work().map_or_else(
                    |cause| (Verdict::Failed, cause.to_string()),
                    |detail| (Verdict::Passed, detail),
                ),
            };
            let finding = Finding { check, verdict, detail };
            observer(Progress::Ended(&finding));
            finding
        };
        let findings = vec![
            check("bound", &[], &|| self.bound()),
            check("simulation", &[Program::Verilator], &|| simulation::run(self, folder, observer)),
            check("proofs", &[Program::Yosys], &|| proofs::run(self, folder)),
            check("bench", &[Program::Iverilog, Program::Vvp], &|| self.bench(folder)),
        ];
        if findings.iter().any(|finding| finding.verdict == Verdict::Failed) {
            scratch.keep();
        }
        Ok(findings)
    }

    fn bound(&self) -> Result<String> {
        let design = self.design;
        if let Some(schedule) = design.schedule()
            && schedule.prove()? != schedule.bounds
        {
            return Err(Error::Hardware("the widths do not give the stated bound".into()));
        }
        let (bound, m) = (design.error_bound(), design.out_digits());
        let units = bound.scaled(m as i32);
        Ok(format!(
            "from the widths, exact - result ranges from {} for all operands, where an \
             ulp is 2^-{m}; exactly, {} to {} ulp",
            describe_bound(&bound, m),
            units.low,
            units.high
        ))
    }

    fn bench(&self, folder: &Path) -> Result<String> {
        files::write(&folder.join("bench.v"), self.design.testbench(&Self::name())?)?;
        icarus::compile(folder, &["bench.v", SOURCE])?;
        let output = icarus::simulate(folder)?;
        let passed = output
            .lines()
            .find_map(|line| line.strip_prefix("PASS: "))
            .ok_or_else(|| Error::Hardware("the bench did not finish".into()))?;
        Ok(format!(
            "the generated bench in Icarus: {passed}, with gaps or stalls, and no unknown bit"
        ))
    }
}
