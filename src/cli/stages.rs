//! What `explain` says of a shared design's stages.

use super::console;
use crate::datapath::{MachineUsage, StageUsage};
use crate::error::counted;

/// Returns a few paragraphs for each stage, or nothing for a design that is not shared.
pub(super) fn text(stages: &[StageUsage]) -> String {
    let of_stage = |(index, stage): (usize, &StageUsage)| {
        let (first, last) = (stage.first_cycle, stage.first_cycle + stage.cycles);
        let what = match stage.kind {
            "machine" => "a machine",
            "recurrence" => "one step of a recurrence, used again and again",
            _ => "conventional hardware",
        };
        let heading = format!("Stage {index} is {what}, in cycles {first} to {last}.\n");
        let details = stage.machine.as_ref().map(|machine| of_machine(machine, stage));
        let heading = if stages.len() > 1 || details.is_none() { heading } else { String::new() };
        heading + &details.unwrap_or_default() + "\n"
    };
    stages.iter().enumerate().map(of_stage).collect()
}

fn of_machine(machine: &MachineUsage, stage: &StageUsage) -> String {
    let MachineUsage { word_bits, digit_bits, program_bits_in_ram, program_bits_in_logic, .. } =
        machine;
    let place = if machine.on_dsp_blocks { "on DSP blocks" } else { "in logic" };
    let busy = (100.0 * machine.busy).round();
    let facts = [
        (
            "lanes",
            format!("{} of {word_bits} × {digit_bits} bits {place}, {busy} % busy", machine.lanes),
        ),
        ("accumulator", counted(machine.accumulator_bits, "bit")),
        ("RAM", format!("{} of {word_bits} bits", counted(machine.ram_words, "word"))),
        (
            "program",
            format!(
                "{} rows of {program_bits_in_ram} bits in RAM and {program_bits_in_logic} in logic",
                stage.cycles
            ),
        ),
    ];
    let table = |heading: &[&str], rows: &mut dyn Iterator<Item = Vec<String>>| {
        let heading = heading.iter().map(|&it| it.into()).collect();
        console::columns(&Vec::from_iter([heading].into_iter().chain(rows)), usize::MAX)
    };
    let mut ram = machine.ram.iter().map(|it| {
        vec![
            it.name.clone(),
            it.offset.to_string(),
            it.words.to_string(),
            it.fraction_bits.to_string(),
        ]
    });
    let mut statements = machine.statements.iter().map(|it| {
        let [first, last] = [it.first_cycle, it.last_cycle].map(|cycle| stage.first_cycle + cycle);
        vec![it.name.clone(), format!("{first} to {last}")]
    });
    format!(
        "{}\n{}\n{}",
        console::facts(facts),
        table(&["in RAM", "offset", "words", "fraction bits"], &mut ram),
        table(&["statement", "cycles"], &mut statements)
    )
}
