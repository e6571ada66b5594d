//! The four checks of `verify`, and the one that `report` needs.

use super::errors::Errors;
use super::finding::{Finding, Observer, Outcome, Progress, Verdict};
use super::reach::Reach;
use super::verification::{Cases, SOURCE, Verification};
use super::{proofs, simulation};
use crate::drive::{Judge, Tour};
use crate::error::{Error, Result};
use crate::export::{self, describe_bound};
use crate::files;
use crate::flow::{Program, Scratch, icarus};
use crate::lowered::lower;
use crate::operators::Memory;
use crate::unit::Unit;
use std::path::Path;

pub(crate) struct Evidence {
    pub findings: Vec<Finding>,
    /// For each result of a datapath: in Verilator, or on the model if that check did not pass.
    pub reaches: Vec<Reach>,
}

impl Verification<'_> {
    pub fn run(&self, observer: Observer) -> Result<Evidence> {
        let mut scratch = Scratch::new()?;
        let folder = scratch.path();
        files::write(&folder.join(SOURCE), &self.verilog)?;
        let check = |check: &'static str, needs: &[Program], work: &mut dyn FnMut() -> Outcome| {
            observer(Progress::Began(check));
            let (verdict, detail) = match needs
                .iter()
                .try_for_each(|&program| self.toolchain.find(program).map(drop))
            {
                Err(missing) => (Verdict::NotRun, missing.to_string()),
                Ok(()) => work().unwrap_or_else(|cause| (Verdict::Failed, cause.to_string())),
            };
            let finding = Finding { check, verdict, detail };
            observer(Progress::Ended(&finding));
            finding
        };
        observer(Progress::Began("searching for extremes and the largest errors"));
        let (cases, mut reaches) = (self.cases()?, Vec::new());
        let mut passed = |(errors, detail): (Errors, String)| {
            if let Some(tour) = &cases.tour {
                reaches = Reach::of(self.unit, &errors.ends, &tour.challenge.proven_ranges);
            }
            (Verdict::Passed, detail)
        };
        let findings = vec![
            check("bound", &[], &mut || self.bound(&cases).map(&mut passed)),
            check("simulation", &[Program::Verilator], &mut || {
                let verilated = simulation::build(self.unit, folder)?;
                simulation::run(self, &cases, &verilated, observer).map(&mut passed)
            }),
            check("proofs", &[Program::Yosys], &mut || proofs::run(self, folder)),
            check("bench", &[Program::Iverilog, Program::Vvp], &mut || self.bench(folder)),
        ];
        if findings.iter().any(|finding| finding.verdict == Verdict::Failed) {
            scratch.keep();
        }
        Ok(Evidence { findings, reaches })
    }

    pub(super) fn model_errors(&self, cases: &Cases) -> Result<Errors> {
        let mut errors = Errors::default();
        for run in cases.runs().chain([&cases.hard]) {
            let mut memory = Memory::default();
            for operation in run {
                let results = self.unit.model_next(&operation.operands(), &mut memory)?.results;
                errors.judge(self.unit, operation, &results, &mut memory)?;
            }
        }
        Ok(errors)
    }

    /// The bound comes from our own analysis, which nothing here proves again. A search can refute it.
    fn bound(&self, cases: &Cases) -> Result<(Errors, String)> {
        let stated = self.unit.bounds().map(|(value, bound)| {
            let limits = describe_bound(&bound, value.digits);
            format!("exact - {} from {limits} of 2^{}", value.name, value.last_weight())
        });
        let (stated, errors) = (Vec::from_iter(stated), self.model_errors(cases)?);
        let detail = format!(
            "our analysis of the widths states {}; a search on the model did not refute that, \
             and found errors from {}",
            stated.join(", "),
            errors.describe()
        );
        Ok((errors, detail))
    }

    pub(super) fn bench(&self, folder: &Path) -> Outcome {
        files::write(&folder.join("bench.v"), export::testbench(self.unit, &Self::name()))?;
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

/// Holds the RTL of a datapath against its equations, on its tour and with no outside program.
pub(crate) fn check_rtl(unit: &Unit) -> Result<()> {
    let judge = Judge::new(unit, &lower(&unit.netlist()));
    let checked =
        Tour::of(unit, 1).iter().flat_map(|tour| &tour.runs).try_for_each(|run| judge.hold(run));
    checked.map_err(|cause| {
        Error::Hardware(format!("{} does not keep to its equations: {cause}", unit.title))
    })
}
