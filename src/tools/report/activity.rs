//! How often each cell of a netlist switches, from a simulation in Icarus.

use super::subject::{Subject, TOP};
use super::workload::Workload;
use crate::error::{Error, Result};
use crate::rtl::hdl::Frame;
use crate::tools::flow::fpga::read_json;
use crate::tools::flow::icarus::Player;
use crate::unit::Memory;
use crate::unit::drive::{Collector, Feeder, Vectors};
use serde_json::Value;
use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader};
use std::path::Path;

/// At least so many cycles are measured, once the pipeline is full.
const CYCLES: usize = 400;
const OPERATIONS: usize = 40;
/// A sequenced core is measured for fewer operations if those would take more cycles than this.
const MOST_CYCLES: usize = 20_000;

/// Returns the toggles per cycle at each cell's outputs, by the cell's name. `folder` holds
/// `{name}.v`, `{name}.json` and the library's `cells.v`. The netlist must give the model's results.
pub(super) fn toggle_rates(
    folder: &Path,
    name: &str,
    subject: &Subject,
) -> Result<HashMap<String, f64>> {
    let cycles = simulate(folder, &format!("{name}.v"), subject)?;
    let waveform = folder.join("activity.vcd");
    let toggles = count_toggles(&waveform).map_err(Error::at(&waveform))?;

    let netlist: Value = read_json(&folder.join(format!("{name}.json")))?;
    let entries =
        |section: &str| netlist["modules"][TOP][section].as_object().into_iter().flatten();
    let bits = |list: &Value| {
        list.as_array().cloned().unwrap_or_default().into_iter().map(|bit| bit.as_u64())
    };
    let mut by_bit = HashMap::new();
    for (name, net) in entries("netnames") {
        by_bit.extend(bits(&net["bits"]).zip(toggles.get(name).into_iter().flatten()));
    }
    let rate = |cell: &Value| {
        let outputs = cell["port_directions"]
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, direction)| *direction == "output");
        let driven = outputs.flat_map(|(port, _)| bits(&cell["connections"][port]));
        driven
            .filter_map(|bit| by_bit.get(&bit).copied())
            .max()
            .map_or(0.0, |&count| count as f64 / cycles as f64)
    };
    Ok(entries("cells").map(|(name, cell)| (name.clone(), rate(cell))).collect())
}

/// Runs uniformly random values at full rate. Returns the cycles that the waveform covers.
fn simulate(folder: &Path, netlist: &str, subject: &Subject) -> Result<usize> {
    let Workload::Operations(unit) = &subject.workload else {
        return Err(Error::Argument("a network needs block RAM; give --target or --board".into()));
    };
    let (timing, (inputs, outputs)) = (unit.timing, subject.pinouts());
    let warm_up = 2 * timing.span.div_ceil(timing.interval);
    let mut measured = OPERATIONS.max(CYCLES / timing.interval);
    if unit.is_sequenced() {
        measured = measured.min(MOST_CYCLES.div_ceil(timing.interval));
    }
    let mut feeder = Feeder::new(unit).after_a_reset(unit);
    // The parameters are written once, before the first operation.
    let held = Vectors::new(unit, 2).uniform();
    let first = 1 + timing.waking.max(feeder.load(&held.operands()));
    let mut frames = vec![0; inputs.words * (first + (warm_up + measured) * timing.interval)];
    frames.set_bit(inputs.field("rst"), 0, true);
    frames.chunks_mut(inputs.words).take(first).skip(1).for_each(|frame| feeder.advance(frame));
    let mut vectors = Vectors::new(unit, 1);
    let (mut expected, mut memory) = (Vec::new(), Memory::default());
    for (cycle, frame) in frames.chunks_mut(inputs.words).skip(first).enumerate() {
        if cycle % timing.interval == 0 {
            let mut operation = vectors.uniform();
            unit.parameters
                .iter()
                .for_each(|map| operation.set_parameters(map, &held.parameters(map)));
            feeder.start(&operation.operands());
            expected.extend(unit.model_next(&operation.operands(), &mut memory)?.results);
        }
        feeder.advance(frame);
    }

    let player = Player {
        top: TOP,
        inputs: &inputs,
        outputs: &outputs,
        frames: &frames,
        dump_from: Some(first + warm_up * timing.interval),
    };
    let (mut collector, mut results) = (Collector::new(unit), Vec::new());
    for levels in player.play(folder, &[netlist, "cells.v"])?.iter().skip(1) {
        let word = |levels: &[u8]| {
            levels.iter().rev().fold(0, |word, &level| word << 1 | u64::from(level == b'1'))
        };
        collector.observe(&levels.chunks(64).map(word).collect::<Vec<_>>(), &mut results)?;
    }
    if results.len() < measured || !expected.starts_with(&results) {
        return Err(Error::Hardware(format!(
            "the netlist of {} does not give the model's results; its files are in {}",
            unit.title,
            folder.display()
        )));
    }
    Ok(measured * timing.interval)
}

/// Counts, for each net, the changes between 0 and 1 of each of its bits, from bit 0.
fn count_toggles(path: &Path) -> io::Result<HashMap<String, Vec<u64>>> {
    use vcd::{Command, Value};
    let mut names = Vec::new();
    let mut nets: HashMap<vcd::IdCode, Vec<(Value, u64)>> = HashMap::new();
    for command in vcd::Parser::new(BufReader::new(File::open(path)?)) {
        let (code, levels) = match command? {
            Command::VarDef(_, width, code, name, _) => {
                nets.insert(code, vec![(Value::X, 0); width as usize]);
                names.push((name, code));
                continue;
            }
            Command::ChangeScalar(code, level) => (code, vec![level]),
            Command::ChangeVector(code, levels) => (code, levels),
            _ => continue,
        };
        // VCD leaves leading zeros out.
        let from_bit_0 = levels.into_iter().rev().chain(std::iter::repeat(Value::V0));
        for ((last, count), level) in nets.get_mut(&code).into_iter().flatten().zip(from_bit_0) {
            *count += u64::from(matches!(
                (*last, level),
                (Value::V0, Value::V1) | (Value::V1, Value::V0)
            ));
            *last = level;
        }
    }
    Ok(names
        .into_iter()
        .map(|(name, code)| (name, nets[&code].iter().map(|&(_, count)| count).collect()))
        .collect())
}
