//! SAT proofs by Yosys on the exported parts, at their real widths.

use super::finding::{Outcome, Verdict};
use super::verification::{TOP, Verification};
use crate::error::{Error, counted};
use crate::io::files;
use crate::tools::flow::Program;
use std::collections::BTreeSet;
use std::path::Path;

/// Returns the inner modules of an export: the name of each, its kind, and its text.
fn modules(verilog: &str) -> Vec<(&str, &str, &str)> {
    fn named(text: &str) -> Option<(&str, &str, &str)> {
        let name = text.split_once(' ')?.0;
        let kind = name.strip_prefix(TOP)?.strip_prefix('_')?;
        let kind = kind.rsplit_once("_form").map_or(kind, |(kind, _)| kind);
        let sized = kind.rsplit_once('_').filter(|(_, size)| size.parse::<u32>().is_ok());
        Some((name, sized.map_or(kind, |(kind, _)| kind), text))
    }
    verilog.split("\nmodule ").skip(1).filter_map(named).collect()
}

/// Returns the width of an input, from its declaration.
fn input_width(module: &str, port: &str) -> Option<usize> {
    let declares =
        |words: &Vec<&str>| words.first() == Some(&"input") && words.last() == Some(&port);
    let words = module
        .lines()
        .map(|line| line.trim_end_matches(',').split_whitespace().collect())
        .find(declares)?;
    Some(
        words[2]
            .strip_prefix('[')
            .and_then(|range| range.split(':').next()?.parse::<usize>().ok())
            .map_or(1, |top| top + 1),
    )
}

pub(super) fn run(verification: &Verification, folder: &Path) -> Outcome {
    let (mut source, mut proven, mut summary) = (String::new(), Vec::new(), Vec::new());
    let modules = modules(&verification.verilog);
    for property in include_str!("properties.v").split("\n//: ").skip(1) {
        let Some(((kind, port), template)) = property
            .split_once('\n')
            .and_then(|(title, rest)| Some((title.split_once(' ')?, rest)))
        else {
            continue;
        };
        let mut widths = Vec::new();
        for &(name, _, text) in modules.iter().filter(|module| module.1 == kind) {
            let width_of = |port: &str| {
                input_width(text, port)
                    .ok_or_else(|| Error::Hardware(format!("{name} has no input {port}")))
            };
            let (first, second) = port.split_once(' ').unwrap_or((port, port));
            let width = width_of(first)?;
            let check = [
                ("@CHECK@", &format!("check_{name}")[..]),
                ("@DUT@", name),
                ("@W@", &width.to_string()),
                ("@V@", &width_of(second)?.to_string()),
            ]
            .into_iter()
            .fold(template.to_owned(), |text, (blank, value)| text.replace(blank, value));
            source += &format!("module {text}\n{check}\n");
            proven.push(name);
            widths.push(width);
        }
        summary.extend(
            widths
                .iter()
                .max()
                .map(|widest| format!("{} × {kind} (to width {widest})", widths.len())),
        );
    }
    if proven.is_empty() {
        return Ok((
            Verdict::NothingToCheck,
            "the design has no block with a stated property".into(),
        ));
    }

    files::write(&folder.join("proofs.v"), source)?;
    let commands: String =
        proven.iter().map(|name| format!("sat -prove ok 1 check_{name}\n")).collect();
    let script = format!("read_verilog proofs.v\nhierarchy -check\nproc\nflatten\n{commands}");
    let log = verification.toolchain.find(Program::Yosys)?.run_script(folder, "proofs", &script)?;
    let verdicts: Vec<bool> = log
        .lines()
        .filter(|line| line.starts_with("SAT proof finished"))
        .map(|line| line.contains("SUCCESS"))
        .collect();
    let unproven: Vec<&str> = proven
        .iter()
        .enumerate()
        .filter(|(index, _)| verdicts.get(*index) != Some(&true))
        .map(|(_, name)| *name)
        .collect();
    if !unproven.is_empty() {
        return Err(Error::Hardware(format!(
            "Yosys refuted {}; the log is {}",
            unproven.join(", "),
            folder.join("proofs.log").display()
        )));
    }
    let others = modules.iter().filter(|(name, ..)| !proven.contains(name));
    let others: BTreeSet<&str> =
        others.map(|&(_, kind, _)| kind).chain(["the top module"]).collect();
    let detail = format!(
        "Yosys proved {} for all inputs: {}; only simulated: {}",
        counted(proven.len(), "exported part"),
        summary.join(", "),
        Vec::from_iter(others).join(", ")
    );
    Ok((Verdict::Passed, detail))
}
