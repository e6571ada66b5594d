//! A pipeline as text, for `explain --dump words` and for tests.
//!
//! The line `w12: s10.2 [3..4] = add w7, w9` gives a word's name, its format, the first and the last
//! cycle in which it is valid, and its operation. A constant is valid for ever, and counts in units
//! of its last bit.

use super::pipeline::{OutputWord, Pipeline};
use super::word::{Keep, Op, WordNode};
use std::fmt::{Display, Formatter, Result};

impl Display for Op {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let (name, detail) = match self {
            Self::Input(index) => ("input", format!(" {index}")),
            Self::Constant(units) => ("constant", format!(" {units}")),
            Self::Shift { shift, .. } => ("shift", format!(" by {shift}")),
            Self::Field { low, .. } => ("field", format!(" from bit {low}")),
            Self::Join(..) => ("join", String::new()),
            Self::Invert(_) => ("invert", String::new()),
            Self::Raise(_) => ("raise", String::new()),
            Self::Flip { .. } => ("flip", String::new()),
            Self::Gate { .. } => ("gate", String::new()),
            Self::Choose { .. } => ("choose", String::new()),
            Self::Table { entries, .. } => ("table", format!(" of {entries:?}")),
            Self::TableInRam { entries, .. } => ("table", format!(" of {} in RAM", entries.len())),
            Self::Test { negative, .. } => {
                ("test", if *negative { " < 0" } else { " >= 0" }.into())
            }
            Self::Add { .. } => ("add", String::new()),
            Self::Subtract(..) => ("subtract", String::new()),
            Self::Multiply(..) => ("multiply", String::new()),
            Self::Scale { values, .. } => ("scale", format!(" in {values:?}")),
            Self::Multiple { .. } => ("multiple", String::new()),
            Self::Shortfall(_) => ("shortfall", String::new()),
            Self::Store { keep: Keep::OneCycle, .. } => ("register", String::new()),
            Self::Store { keep: Keep::Held, .. } => ("hold", String::new()),
            Self::Store { keep: Keep::State, .. } => ("state", String::new()),
            Self::Store { keep: Keep::Line(samples), .. } => ("line", format!(" of {samples}")),
            Self::Recall { most, .. } => ("recall", format!(" of {most}")),
            Self::Previous(state) => ("previous", format!(" {state}")),
            Self::Turn { turn, .. } => ("turn", format!(" on {}", turn.group)),
        };
        let operands = Vec::from_iter(self.operands().iter().map(|word| format!(" {word}")));
        write!(f, "{name}{}{detail}", operands.join(","))
    }
}

impl Display for WordNode {
    fn fmt(&self, f: &mut Formatter) -> Result {
        let until = if self.until == usize::MAX { String::new() } else { self.until.to_string() };
        write!(f, "{} [{}..{until}] = {}", self.format, self.from, self.op)
    }
}

impl Display for Pipeline {
    fn fmt(&self, f: &mut Formatter) -> Result {
        writeln!(f, "interval {}", self.rules.interval)?;
        let mut last_section = None;
        for (id, (word, section)) in self.words.iter_enumerated() {
            if last_section.replace(section) != Some(section)
                && let Some(label) = self.labels.get(*section)
            {
                writeln!(f, "n{section} is {label}")?;
            }
            writeln!(f, "  {id}: {word}")?;
        }
        for (key, state) in &self.states {
            writeln!(f, "state {key} = {}, which delays n{}", state.register, state.node)?;
        }
        for (index, OutputWord { word, width, cycle }) in self.outputs.iter().enumerate() {
            writeln!(f, "output {index} = {word}, width {width}, in cycle {cycle}")?;
        }
        Ok(())
    }
}
