//! SAT proofs by Yosys on the exported blocks, at their real widths.

use super::{TOP, Verification};
use crate::error::{Error, Result};
use crate::files;
use crate::flow::Program;
use std::path::Path;

/// The modules of an export whose names say that they are of this kind, each with its text.
fn modules_of_kind<'a>(verilog: &'a str, kind: &str) -> Vec<(&'a str, &'a str)> {
    let stem = format!("{TOP}_{kind}_");
    let named =
        verilog.split("\nmodule ").skip(1).filter_map(|text| Some((text.split_once(' ')?.0, text)));
    named
        .filter(|(name, _)| {
            name.strip_prefix(&stem).is_some_and(|number| number.parse::<u32>().is_ok())
        })
        .collect()
}

/// The width of an input, from its declaration.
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

pub(super) fn run(verification: &Verification, folder: &Path) -> Result<String> {
    let (mut source, mut proven, mut summary) = (String::new(), Vec::new(), Vec::new());
    for property in include_str!("properties.v").split("\n//: ").skip(1) {
        let Some(((kind, port), template)) = property
            .split_once('\n')
            .and_then(|(title, rest)| Some((title.split_once(' ')?, rest)))
        else {
            continue;
        };
        let mut widths = Vec::new();
        for (name, text) in modules_of_kind(&verification.verilog, kind) {
            let width = input_width(text, port)
                .ok_or_else(|| Error::Hardware(format!("{name} has no input {port}")))?;
            let (mute, muted) = if input_width(text, "mute").is_some() {
                (", .mute(mute)", "mute")
            } else {
                ("", "0")
            };
            let check = [
                ("@CHECK@", &format!("check_{name}")[..]),
                ("@DUT@", name),
                ("@W@", &width.to_string()),
                ("@MUTED@", muted),
                ("@MUTE@", mute),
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
        return Ok("nothing to prove: the design has none of the online blocks".into());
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
    Ok(format!(
        "Yosys proved {} exported blocks for all inputs: {}",
        proven.len(),
        summary.join(", ")
    ))
}
