//! A unit's own checks in `verify`, and the one that `report` needs.

use super::cases::Cases;
use super::errors::Errors;
use super::finding::{Progress, Verdict};
use super::reach::Reach;
use super::verification::{Checklist, Verifiable, Verification};
use super::{proofs, simulation};
use crate::error::{Error, Result};
use crate::rtl::lowered::lower;
use crate::tools::flow::Program;
use crate::unit::Unit;
use crate::unit::drive::{Judge, Tour};
use crate::unit::export::describe_bound;

impl Verifiable for Unit {
    fn own_checks(&self, verification: &Verification, list: &mut Checklist) -> Result<()> {
        let (folder, observer) = (list.folder, list.observer);
        observer(Progress::Began("searching for extremes and the largest errors"));
        let (cases, mut reaches) = (Cases::new(self, verification)?, Vec::new());
        let mut passed = |(errors, detail): (Errors, String)| {
            if let Some(tour) = &cases.tour {
                reaches = Reach::of(self, &errors.ends, &tour.challenge.proven_ranges);
            }
            (Verdict::Passed, detail)
        };
        list.check("bound", &[], || bound(&cases).map(&mut passed));
        list.check("simulation", &[Program::Verilator], || {
            let verilated = simulation::build(self, folder)?;
            simulation::run(verification, &cases, &verilated, observer).map(&mut passed)
        });
        list.check("proofs", &[Program::Yosys], || proofs::run(verification, folder));
        list.evidence.reaches = reaches;
        Ok(())
    }
}

/// Looks for an error beyond the bound. That comes from our own analysis, which nothing here proves
/// again, but a search can refute it.
fn bound(cases: &Cases) -> Result<(Errors, String)> {
    let stated = cases.unit.bounds().map(|(value, bound)| {
        let limits = describe_bound(&bound, value.digits);
        format!("exact - {} from {limits} of 2^{}", value.name, value.last_weight())
    });
    let (stated, errors) = (Vec::from_iter(stated), cases.model_errors()?);
    let detail = format!(
        "our analysis of the widths states {}; a search on the model did not refute that, \
         and found errors from {}",
        stated.join(", "),
        errors.describe()
    );
    Ok((errors, detail))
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
