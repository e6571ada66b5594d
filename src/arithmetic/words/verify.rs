//! The rules that every finished pipeline keeps. A broken one is a fault of the compiler.

use super::pipeline::{Pipeline, State, Value};
use super::word::{Keep, Op, StateId, WordId, WordNode, Words};
use crate::error::ensure;
use crate::number::Fixed;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;

impl Words {
    /// Checks the value of every state before unread words are dropped. A state that wrongly takes a
    /// constant makes its `Previous` a constant too, and so leaves no trace in the pipeline.
    pub(super) fn verify_states(&self, states: &BTreeMap<StateId, State>) -> Result<(), String> {
        for (key, State { register, node, value }) in states {
            let held = Some(Value::of(*register, |word| &self[word]));
            ensure!(held == *value, "state {key}: {register} does not hold the value of n{node}");
        }
        Ok(())
    }
}

impl Pipeline {
    /// Returns a message that names the first faulty word or output, and the rule that it breaks.
    pub(super) fn verify(&self) -> Result<(), String> {
        let each = |check: &mut dyn FnMut(WordId, &WordNode) -> Result<(), String>| {
            self.words.iter_enumerated().try_for_each(|(id, (word, _))| {
                check(id, word).map_err(|rule| format!("{id}: {word}: {rule}"))
            })
        };
        each(&mut |id, word| self.check_timing(id, word).and_then(|()| self.check_format(word)))?;
        // A state's register may come after its reader, so all operands have to be checked first.
        let (mut widths, mut turns) = (FxHashMap::default(), FxHashSet::default());
        each(&mut |_, word| match word.op {
            Op::Previous(key) => self.check_state(word, key),
            Op::Turn { turn, .. } => {
                let width = *widths.entry(turn.group).or_insert(word.format.width);
                ensure!(width == word.format.width, "its group is {width} bits wide");
                ensure!(turns.insert(turn), "another word has this turn");
                Ok(())
            }
            _ => Ok(()),
        })?;
        self.outputs.iter().enumerate().try_for_each(|(index, output)| {
            self.check_read(output.word, output.cycle)
                .map_err(|rule| format!("output {index}: {rule}"))
        })
    }

    fn check_read(&self, id: WordId, cycle: usize) -> Result<(), String> {
        let (word, _) = self.words.get(id).ok_or_else(|| format!("{id} does not exist"))?;
        ensure!((word.from..=word.until).contains(&cycle), "{id} is not valid in cycle {cycle}");
        let is_line = matches!(word.op, Op::Store { keep: Keep::Line(_), .. });
        ensure!(!is_line, "{id} is in RAM, where only a `previous` can read it");
        Ok(())
    }

    fn check_timing(&self, id: WordId, word: &WordNode) -> Result<(), String> {
        // `read` has the first and the last cycle in which the operands are read.
        let (read, first, last) = match word.op {
            Op::Store { load, keep: Keep::OneCycle, .. } => ([load; 2], load + 1, load + 1),
            Op::Store { load, .. } => ([load; 2], load + 1, load + self.rules.interval),
            Op::TableInRam { .. } | Op::Recall { .. } => {
                ([word.from, word.until].map(|it| it.max(1) - 1), 1, usize::MAX)
            }
            Op::Turn { turn, .. } => ([turn.cycle; 2], turn.cycle, turn.cycle),
            _ => ([word.from, word.until], 0, usize::MAX),
        };
        let is_within = first <= word.from && word.from <= word.until && word.until <= last;
        ensure!(is_within, "its operation does not give a value in these cycles");
        for operand in word.op.operands() {
            ensure!(operand < id, "its operand {operand} does not come earlier");
            read.iter().try_for_each(|&cycle| self.check_read(operand, cycle))?;
        }
        Ok(())
    }

    fn check_format(&self, word: &WordNode) -> Result<(), String> {
        let (own, format) = (word.format, |id: WordId| self.words[id].0.format);
        if let Op::Flip { when: bit, .. }
        | Op::Gate { open: bit, .. }
        | Op::Choose { when: bit, .. }
        | Op::Add { carry: Some(bit), .. } = word.op
        {
            ensure!(format(bit).width == 1, "{bit} is not a single bit");
        }
        match word.op {
            Op::Store { of, .. } => ensure!(own == format(of), "{of} has another format"),
            // A partial sum may lack top bits of its range, but never low bits of its operands.
            Op::Add { a, b, .. } | Op::Subtract(a, b) => {
                let finest = format(a).fraction.max(format(b).fraction);
                ensure!(own.fraction >= finest, "its format drops low bits of an operand");
            }
            // These take their format from a port, a state or a folded partial sum.
            Op::Input(_) | Op::Previous(_) | Op::Constant(_) => {}
            _ => {
                let least = Fixed::covering(&word.range, own.fraction);
                let holds = (own.signed || !least.signed)
                    && own.width >= least.width + usize::from(own.signed != least.signed);
                ensure!(holds, "its format does not hold its range, which needs {least}");
            }
        }
        Ok(())
    }

    fn check_state(&self, previous: &WordNode, key: StateId) -> Result<(), String> {
        let state = self.states.get(&key).ok_or("it has no state")?;
        let (id, interval) = (state.register, self.rules.interval);
        let Some((
            WordNode {
                op: Op::Store { load, keep: Keep::State | Keep::Line(_), .. }, format, ..
            },
            _,
        )) = self.words.get(id)
        else {
            return Err(format!("its state {id} is not a state register"));
        };
        ensure!(*format == previous.format, "its state {id} has another format");
        // The sample before loaded the state an interval earlier, and this sample overwrites it.
        let suits = previous.until <= *load && *load < previous.from + interval;
        ensure!(
            suits,
            "its state {id} is loaded in cycle {load}, which does not suit an interval of {interval}"
        );
        let held = Some(Value::of(id, |word| &self.words[word].0));
        ensure!(held == state.value, "its state {id} does not hold the value of n{}", state.node);
        Ok(())
    }
}
