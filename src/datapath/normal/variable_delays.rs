//! Delays by a signal: those that close a loop, and the length of each one's line.

use super::draft::{Definition, Draft, Terms};
use crate::datapath::jump::Line;
use crate::datapath::rational::{floor_at, integer};
use crate::datapath::{Interval, Jump};
use num_traits::ToPrimitive;
use rustc_hash::FxHashSet;

impl Draft {
    /// Takes one sample out of each delay by a signal that is the only delay on some loop. Such a
    /// delay becomes `delay(delay(x), d - 1)`, so d must be at least 1.
    pub fn close_loops_through_variable_delays(&mut self) {
        for op in 0..self.ops.len() {
            let Definition::Jump(Jump::Delay(line), ref operands) = self.ops[op].form else {
                continue;
            };
            let (samples, value, origin) =
                (operands[0], operands[1], self.ops[op].origin.unnamed());
            if self.depends_at_once(value, op) {
                let fewer = Terms {
                    constant: integer(-1),
                    linear: vec![(integer(1), samples)],
                    products: Vec::new(),
                };
                let operands = [Definition::Sum(fewer), Definition::Delay(value, 1)];
                let operands = operands.map(|form| self.push(form, origin.clone()));
                let line = Line { closes_a_loop: true, ..line };
                self.ops[op].form = Definition::Jump(Jump::Delay(line), operands.into());
            }
        }
    }

    /// Whether `value` depends on `wanted` with no fixed delay between them.
    fn depends_at_once(&self, value: usize, wanted: usize) -> bool {
        let (mut seen, mut waiting) = (FxHashSet::default(), vec![value]);
        while let Some(op) = waiting.pop() {
            if seen.insert(op) && !matches!(self.ops[op].form, Definition::Delay(..)) {
                waiting.extend(self.ops[op].form.operands());
            }
        }
        seen.contains(&wanted)
    }

    /// Returns the delay by a signal at `index`, with the length that the signal's range asks for.
    pub(super) fn sized_line(&self, index: usize, ranges: &[Interval]) -> Option<Definition> {
        let Definition::Jump(Jump::Delay(line), operands) = &self.ops[index].form else {
            return None;
        };
        Some(match floor_at(&ranges[operands[0]].high, 0).to_usize()? {
            0 => Definition::copy(operands[1]),
            most => Definition::Jump(Jump::Delay(Line { most, ..*line }), operands.clone()),
        })
    }
}
