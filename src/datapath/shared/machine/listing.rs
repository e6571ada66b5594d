//! A machine's program and RAM, for people.

use super::layout::Layout;
use super::planes::Work;
use super::schedule::{Action, Cycle};
use crate::datapath::shared::procedure::Effect;
use crate::datapath::usage::{Allotment, MachineUsage, StatementCycles};
use num_traits::Zero;

impl Layout {
    /// Returns what happens in the cycle for which each row of the program is read.
    pub fn notes(&self) -> Vec<String> {
        let last = Cycle { finished: Some(self.schedule.last_pass), ..Cycle::default() };
        let cycles = self.schedule.cycles.iter().chain([&last]).enumerate().skip(1);
        let note = |(now, cycle): (usize, &Cycle)| {
            let events = self.events(now, cycle);
            format!(
                "cycle {now}: {}",
                if events.is_empty() { "wait".into() } else { events.join("; ") }
            )
        };
        cycles.map(note).collect()
    }

    fn events(&self, now: usize, cycle: &Cycle) -> Vec<String> {
        let procedure = &self.procedure;
        let later = self.schedule.cycles.get(now + self.lanes.depth()).into_iter();
        let reads = Vec::from_iter(later.flat_map(|it| &it.work).map(|it| procedure.name(it.word)));
        let mut events =
            Vec::from_iter((!reads.is_empty()).then(|| format!("read {}", reads.join(", "))));
        match cycle.action {
            Action::ShiftAndAdd => {
                events.push(format!("sum >>= {}", self.lanes.multiplier.plane_bits))
            }
            Action::Clip { keeps_negative } => {
                events
                    .push(format!("sum = {}(sum, 0)", if keeps_negative { "min" } else { "max" }));
            }
            Action::Clear | Action::Add => {}
        }
        let mut terms = Vec::from_iter(cycle.work.iter().map(|work| self.term(work)));
        terms.extend((!cycle.constant.is_zero()).then(|| cycle.constant.to_string()));
        events.extend((!terms.is_empty()).then(|| format!("sum += {}", terms.join(" + "))));
        if let Some(pass) = cycle.finished.map(|pass| &procedure.passes[pass]) {
            events.extend(pass.tests().then(|| "flag = sum < 0".into()));
            let label = &procedure.values[pass.target].label;
            events.extend(matches!(pass.effect, Effect::Emit(_)).then(|| format!("give {label}")));
        }
        if let Some(store) = cycle.write {
            let source = match store.pass.map(|pass| procedure.passes[pass].effect) {
                None => "",
                Some(Effect::Lookup { .. }) => " from its table",
                Some(Effect::StoreIfNegative) => " = sum if flag",
                Some(_) => " = sum",
            };
            events.push(format!("store {}{source}", procedure.values[store.value].label));
        }
        events
    }

    fn term(&self, work: &Work) -> String {
        let word = self.procedure.name(work.word);
        let Some(factor) = work.factor else { return format!("{} * {word}", work.digit) };
        let bits = self.lanes.multiplier.plane_bits + usize::from(factor.is_signed);
        let (lowest, inverse) =
            (self.planes.fields[factor.field].1, if work.digit == 0 { "" } else { "~" });
        format!(
            "{inverse}{}[{}:{lowest}] * {word}",
            self.procedure.name(factor.tap),
            lowest + bits as i32 - 1
        )
    }

    /// Returns the cycle in which each pass begins to read, and the one that has its result.
    pub fn pass_cycles(&self) -> Vec<[usize; 2]> {
        let mut spans = vec![[usize::MAX, 0]; self.procedure.passes.len()];
        for (now, cycle) in self.schedule.cycles.iter().enumerate() {
            if let Some([first, last]) = cycle.pass.map(|pass| &mut spans[pass]) {
                (*first, *last) = ((*first).min(now - self.lanes.depth()), now + 1);
            }
        }
        spans
    }

    /// `program_bits` are those of a row in block RAM and in logic.
    pub fn usage(&self, program_bits: [usize; 2]) -> MachineUsage {
        let (procedure, spans) = (&self.procedure, self.pass_cycles());
        let statement = |passes: &std::ops::Range<usize>| {
            let last = &procedure.passes[passes.end - 1];
            let name = procedure.values[last.stored().unwrap_or(last.target)].label.clone();
            StatementCycles {
                name,
                first_cycle: spans[passes.start][0],
                last_cycle: spans[passes.end - 1][1],
            }
        };
        let mut statements = Vec::from_iter(procedure.statements.iter().map(statement));
        statements.sort_by_key(|it| it.last_cycle);
        let mut ram = Vec::new();
        for (value, own) in procedure.values.iter_enumerated() {
            let Some(offset) = self.map.offsets[value] else { continue };
            let (name, words, fraction_bits) =
                (own.label.clone(), own.history + 1, self.points.of[value]);
            ram.push(Allotment { name, offset, words, fraction_bits });
        }
        ram.sort_by_key(|it| it.offset);
        let work: usize = self.schedule.cycles.iter().map(|cycle| cycle.work.len()).sum();
        MachineUsage {
            lanes: self.lanes.count,
            on_dsp_blocks: self.lanes.multiplier.is_dsp,
            word_bits: self.points.word_bits,
            digit_bits: self.lanes.multiplier.digit_bits,
            accumulator_bits: self.planes.accumulator_bits,
            busy: work as f64 / (self.lanes.count * self.cycles()) as f64,
            program_bits_in_ram: program_bits[0],
            program_bits_in_logic: program_bits[1],
            ram_words: self.map.words,
            ram,
            statements,
        }
    }
}
