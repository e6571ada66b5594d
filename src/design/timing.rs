//! When a design takes and gives its digits.

use super::{Design, Io, Operator, Plan};
use crate::blocks::Cuts;
use crate::operators::{adder, baselines};
use serde::Serialize;

/// Cycle 0 is the cycle in which digit 1, or the whole word, is on the inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// The cycle in which result digit 1, or the whole result word, is on the outputs.
    pub latency: usize,
    /// The cycles from cycle 0 to the last result digit, both included.
    pub span: usize,
    /// The fewest cycles from the start of one operation to the start of the next.
    pub interval: usize,
}

impl Design {
    /// The timing of the ports.
    pub fn timing(&self) -> Timing {
        let digits = self.out_digits();
        let first_digit = self.first_digit_cycle();
        let (latency, span) = match self.io() {
            _ if self.operator().is_baseline() => (first_digit, first_digit + 1),
            None | Some(Io::Skewed) => (first_digit, first_digit + digits),
            Some(Io::Digits) => (first_digit + digits - 1, first_digit + digits),
            Some(Io::Binary | Io::Axis) => {
                let word = first_digit + digits + usize::from(self.cuts_conversion());
                (word, word + 1)
            }
        };
        let interval = match (self.operator(), self.schedule()) {
            (Operator::Sequential, _) => latency,
            (operator, _) if !operator.is_serial() => 1,
            // With one start at a time in the pipeline, a stop cannot hit the wrong sum.
            (_, Some(schedule)) if self.spec.relu => (schedule.delay() + digits).max(latency + 1),
            (_, Some(schedule)) => schedule.delay() + digits,
            (_, None) => digits,
        };
        Timing { latency, span, interval }
    }

    /// The latency without any staircase or converter at the ports.
    fn first_digit_cycle(&self) -> usize {
        let cuts = self.cuts().cycles();
        match &*self.plan {
            Plan::Multiplier(schedule) => schedule.delay() + 1 + cuts,
            Plan::Adder => adder::LATENCY,
            Plan::Dot(schedule, tree) => tree.cycles() + schedule.delay() + 1 + cuts,
            Plan::DotArray(schedule) => schedule.delay() + 1 + cuts + adder::LATENCY * self.scale(),
            Plan::HighWord if self.operator() == Operator::Sequential => self.digits() + 1,
            Plan::HighWord => baselines::baugh_wooley::LATENCY,
            Plan::Tree(plan) => plan.latency(),
        }
    }

    /// A fast design that saves the register after its selectors spends the cycle on its way to binary.
    pub(super) fn cuts_conversion(&self) -> bool {
        self.spec.fast && self.spec.is_binary() && !self.cuts().addends
    }

    pub(crate) fn cuts(&self) -> Cuts {
        let (fast, serial_y, dot) =
            (self.spec.fast, self.spec.serial_y(), self.operator() == Operator::Dot);
        Cuts {
            digits: fast && dot && serial_y,
            // `dot` has this register anyway. With binary x and parallel y, the selector is an AND
            // gate that shares the full adder's LUT.
            addends: fast && !dot && (serial_y || !self.spec.is_binary()),
            selection: fast,
        }
    }
}
