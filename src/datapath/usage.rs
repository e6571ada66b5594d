//! What a shared design is made of and how it spends its cycles, for people.

use serde::Serialize;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct StageUsage {
    pub kind: &'static str,
    pub first_cycle: usize,
    pub cycles: usize,
    #[serde(flatten)]
    pub machine: Option<MachineUsage>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct MachineUsage {
    pub lanes: usize,
    pub on_dsp_blocks: bool,
    pub word_bits: usize,
    pub digit_bits: usize,
    pub accumulator_bits: usize,
    /// The share of all lanes' cycles in which they multiply.
    pub busy: f64,
    /// The bits of each row of the program, by where they are kept.
    pub program_bits_in_ram: usize,
    pub program_bits_in_logic: usize,
    pub ram_words: usize,
    pub ram: Vec<Allotment>,
    pub statements: Vec<StatementCycles>,
}

/// A value's place in the data RAM. Its delays lie at the offsets below.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Allotment {
    pub name: String,
    pub offset: usize,
    pub words: usize,
    pub fraction_bits: i32,
}

/// The cycles of a stage from a statement's first reading to its result.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct StatementCycles {
    pub name: String,
    pub first_cycle: usize,
    pub last_cycle: usize,
}
