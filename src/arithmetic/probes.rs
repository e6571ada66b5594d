//! Where a trace finds the signals of a recurrence's steps.

use crate::number::Fraction;

/// A signal inside the core, by its path of instance names, in one cycle.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Probe {
    pub cycle: usize,
    pub path: Vec<String>,
}

/// The signals that a trace reads to show one step.
#[derive(Clone, Debug)]
pub(crate) struct StepProbes {
    /// The step's index j, as in the paper. It is negative during the online delay, when no digit
    /// is selected.
    pub j: i32,
    /// The operands x and y as they reach their selectors, if the step has those.
    pub x: Option<OperandProbe>,
    pub y: Option<OperandProbe>,
    /// The signals that add up to the step's value v, each with its number of fraction bits.
    pub parts: Vec<(Probe, usize)>,
    /// A constant that is given where `parts` are read after the digit has been taken out of v.
    /// Then `v = sum(parts) + digit + constant`.
    pub constant: Option<Fraction>,
    /// The integer bits of v.
    pub whole: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct OperandProbe {
    pub bits: Probe,
    /// A signal that is high while `bits` are inverted, if they ever are.
    pub inverted: Option<Probe>,
    /// The number of the operand's bits before the binary point.
    pub whole: usize,
}
