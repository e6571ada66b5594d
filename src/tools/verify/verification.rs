//! Runs the checks of `verify` on any design: first those of its own kind, and then its bench.

use super::finding::{Finding, Observer, Outcome, Progress, Verdict};
use super::reach::Reach;
use crate::error::{Error, Result};
use crate::io::files;
use crate::tools::flow::{Program, Scratch, Toolchain, icarus};
use crate::unit::export::ModuleName;
use crate::unit::streaming::Streaming;
use std::path::Path;

pub(super) const TOP: &str = "verified";
pub(super) const SOURCE: &str = "verified.v";

/// A design that has checks of its own kind: of its bound, and of its hardware against its model.
pub(crate) trait Verifiable: Streaming {
    /// Runs each of the design's own checks through [`Checklist::check`].
    fn own_checks(&self, verification: &Verification, list: &mut Checklist) -> Result<()>;
}

pub(crate) struct Verification<'a> {
    pub design: &'a dyn Verifiable,
    /// The design's export, with the top module [`TOP`].
    pub verilog: String,
    /// The user's own frames, which a network is tried on first.
    pub samples: Vec<Vec<u8>>,
    /// The most random inputs to simulate, in place of the default.
    pub vectors: Option<u64>,
    pub seed: u64,
    pub toolchain: Toolchain,
}

#[derive(Default)]
pub(crate) struct Evidence {
    pub findings: Vec<Finding>,
    /// What each result of a datapath reached: in Verilator, or on the model if that check did not pass.
    pub reaches: Vec<Reach>,
}

/// The checks so far.
pub(crate) struct Checklist<'a> {
    /// A scratch folder that has the export as [`SOURCE`].
    pub(super) folder: &'a Path,
    pub(super) observer: Observer<'a>,
    pub(super) evidence: Evidence,
    toolchain: Toolchain,
}

impl Checklist<'_> {
    /// Does `work` unless a program that it `needs` is missing, and notes the finding.
    pub(super) fn check(
        &mut self,
        check: &'static str,
        needs: &[Program],
        work: impl FnOnce() -> Outcome,
    ) {
        (self.observer)(Progress::Began(check));
        let found = needs.iter().try_for_each(|&program| self.toolchain.find(program).map(drop));
        let (verdict, detail) = match found {
            Err(missing) => (Verdict::NotRun, missing.to_string()),
            Ok(()) => work().unwrap_or_else(|cause| (Verdict::Failed, cause.to_string())),
        };
        let finding = Finding { check, verdict, detail };
        (self.observer)(Progress::Ended(&finding));
        self.evidence.findings.push(finding);
    }
}

impl<'a> Verification<'a> {
    pub fn new(design: &'a dyn Verifiable) -> Self {
        let verilog = design.unchecked_verilog(&Self::name());
        Self {
            design,
            verilog,
            samples: Vec::new(),
            vectors: None,
            seed: 1,
            toolchain: Toolchain::Auto,
        }
    }

    fn name() -> ModuleName {
        ModuleName::trusted(TOP.into())
    }

    pub fn run(&self, observer: Observer) -> Result<Evidence> {
        let mut scratch = Scratch::new()?;
        let (folder, toolchain) = (scratch.path(), self.toolchain);
        files::write(&folder.join(SOURCE), &self.verilog)?;
        let mut list = Checklist { folder, observer, evidence: Evidence::default(), toolchain };
        self.design.own_checks(self, &mut list)?;
        list.check("bench", &[Program::Iverilog, Program::Vvp], || self.bench(folder));
        let evidence = list.evidence;
        if evidence.findings.iter().any(|finding| finding.verdict == Verdict::Failed) {
            scratch.keep();
        }
        Ok(evidence)
    }

    pub(super) fn bench(&self, folder: &Path) -> Outcome {
        files::write(&folder.join("bench.v"), self.design.testbench(&Self::name()))?;
        icarus::compile(folder, &["bench.v", SOURCE])?;
        let output = icarus::simulate(folder)?;
        let passed = output
            .lines()
            .find_map(|line| line.strip_prefix("PASS: "))
            .ok_or_else(|| Error::Hardware("the bench did not finish".into()))?;
        Ok((
            Verdict::Passed,
            format!("the generated bench in Icarus: {passed}, and no unknown bit"),
        ))
    }
}
