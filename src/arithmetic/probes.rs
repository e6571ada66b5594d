//! Where a trace finds the signals of a recurrence's steps.

use crate::number::Fraction;

/// A signal inside the core, by its path of instance names, in one cycle.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Probe {
    pub cycle: usize,
    pub path: Vec<String>,
}

/// What shows one step.
#[derive(Clone, Debug)]
pub(crate) struct StepProbes {
    /// The paper's j: negative until a step selects a digit.
    pub j: i32,
    /// The operands at their selectors.
    pub x: Option<OperandProbe>,
    pub y: Option<OperandProbe>,
    /// v is the sum of these, each with its fraction bits.
    pub parts: Vec<(Probe, usize)>,
    /// If the parts are what the digit leaves of v: the constant to add to them and the digit.
    pub constant: Option<Fraction>,
    /// The integer bits of v.
    pub whole: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct OperandProbe {
    pub bits: Probe,
    /// High while the bits are inverted.
    pub inverted: Option<Probe>,
    /// Its bits before the point.
    pub whole: usize,
}
