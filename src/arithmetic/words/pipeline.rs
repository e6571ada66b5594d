//! The words that a design's outputs need.

use super::word::{Keep, Op, Rules, StateId, Turn, WordId, WordNode, Words};
use crate::number::Fixed;
use index_vec::{IndexVec, index_vec};
use std::collections::BTreeMap;

/// A finished design on words, which can be wired as hardware, evaluated, printed and verified.
#[derive(Clone, Debug)]
pub(crate) struct Pipeline {
    pub(super) rules: Rules,
    /// All words, each with the number of its section. A word comes after its operands.
    pub(super) words: IndexVec<WordId, (WordNode, usize)>,
    /// The state that each `Previous` reads.
    pub(super) states: BTreeMap<StateId, State>,
    pub(super) outputs: Vec<OutputWord>,
    /// What each section computes, for the Verilog's headings. A design may have none.
    pub(super) labels: Vec<String>,
    /// Whether every word fits an `i128`, which lets the model do without big integers.
    pub(super) is_narrow: bool,
}

/// An output of a pipeline: `width` bits of `word`, which its user reads in `cycle`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OutputWord {
    pub word: WordId,
    pub width: usize,
    pub cycle: usize,
}

/// The register that keeps a value from one sample to a later one, and the value that it is for.
#[derive(Clone, Debug)]
pub(crate) struct State {
    pub register: WordId,
    /// The node of the graph that is delayed.
    pub node: usize,
    /// The value of that node, for the verifier. It is `None` if the pipeline has dropped it.
    pub value: Option<Value>,
}

/// A word's value, whatever the cycle. [`Words::at`] moves registers across shifts and inverters,
/// so a value is named by the word before those and by what they do to it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Value {
    origin: WordId,
    /// Each shift's distance, or `None` for an inverter, with its format. The last comes first.
    wiring: Vec<(Option<i32>, Fixed)>,
}

impl Value {
    pub fn of<'a>(mut origin: WordId, word_at: impl Fn(WordId) -> &'a WordNode) -> Self {
        let mut wiring = Vec::new();
        loop {
            let word = word_at(origin);
            match word.op {
                Op::Store { .. } => {}
                Op::Shift { shift, .. } => wiring.push((Some(shift), word.format)),
                Op::Invert(_) => wiring.push((None, word.format)),
                _ => return Self { origin, wiring },
            }
            origin = word.op.operands()[0];
        }
    }
}

impl Words {
    /// Tells for each word from `since` on whether `roots` depend on it.
    fn needed(
        &self,
        roots: Vec<WordId>,
        since: WordId,
        states: &BTreeMap<StateId, State>,
    ) -> Vec<bool> {
        let (mut read, mut waiting) = (vec![false; self.list.len() - since.index()], roots);
        while let Some(word) = waiting.pop() {
            if word >= since && !std::mem::replace(&mut read[word.index() - since.index()], true) {
                waiting.extend(self[word].op.operands());
                if let Op::Previous(key) = self[word].op {
                    waiting.extend(states.get(&key).map(|state| state.register));
                }
            }
        }
        read
    }

    /// Returns the [`Pipeline::size`] of the words from `since` on that `roots` depend on.
    pub(super) fn size_of(&self, roots: Vec<WordId>, since: WordId) -> usize {
        let read = self.needed(roots, since, &BTreeMap::new());
        let words = self.list[since..].iter().zip(read).filter(|(_, read)| *read);
        size(words.map(|(word, _)| word), |word| &self[word])
    }

    /// Keeps the words that `outputs` depend on, for a design with no sections and no states.
    pub fn finish(self, outputs: Vec<OutputWord>) -> Pipeline {
        self.finish_with(&[], Vec::new(), BTreeMap::new(), outputs)
    }

    /// Keeps the words that `outputs` depend on. `sections` has one entry for each word, or none,
    /// and `all_states` has one for each `Previous`. A debug build verifies the result.
    pub fn finish_with(
        self,
        sections: &[usize],
        labels: Vec<String>,
        mut all_states: BTreeMap<StateId, State>,
        mut outputs: Vec<OutputWord>,
    ) -> Pipeline {
        if cfg!(debug_assertions)
            && let Err(fault) = self.verify_states(&all_states)
        {
            panic!("the pipeline of words is faulty: {fault}");
        }
        let roots = outputs.iter().map(|output| output.word).collect();
        let read = self.needed(roots, WordId::new(0), &all_states);
        let mut new: IndexVec<WordId, Option<WordId>> = index_vec![None; read.len()];
        let renumber = |word: &mut WordId, new: &IndexVec<WordId, Option<WordId>>| {
            *word = new[*word].expect("a word that is read is kept");
        };
        let (mut words, mut states) = (IndexVec::<WordId, _>::new(), BTreeMap::new());
        for (old, mut word) in self.list.into_iter_enumerated().filter(|(old, _)| read[old.index()])
        {
            word.op.operands_mut().into_iter().for_each(|operand| renumber(operand, &new));
            if let Op::Previous(key) = word.op {
                states.extend(all_states.remove_entry(&key));
            }
            new[old] = Some(words.push((word, sections.get(old.index()).copied().unwrap_or(0))));
        }
        for State { register, value, .. } in states.values_mut() {
            renumber(register, &new);
            *value = value.take().and_then(|it| Some(Value { origin: new[it.origin]?, ..it }));
        }
        outputs.iter_mut().for_each(|output| renumber(&mut output.word, &new));
        let is_narrow = words.iter().all(|(word, _)| word.format.width < i128::BITS as usize);
        let pipeline = Pipeline { rules: self.rules, words, states, outputs, labels, is_narrow };
        if cfg!(debug_assertions)
            && let Err(fault) = pipeline.verify()
        {
            panic!("the pipeline of words is faulty: {fault}");
        }
        pipeline
    }
}

impl Pipeline {
    /// Returns the most cycles for which a sample occupies shared wires, and the section that they
    /// are in.
    pub fn longest_stage(&self) -> Option<(usize, usize)> {
        let mut groups = BTreeMap::new();
        for (word, section) in &self.words {
            if let Op::Turn { turn: Turn { group, cycle }, .. } = word.op {
                let (first, last, _) = groups.entry(group).or_insert((cycle, cycle, *section));
                (*first, *last) = (cycle.min(*first), cycle.max(*last));
            }
        }
        groups.into_values().map(|(first, last, section)| (last - first + 1, section)).max()
    }

    /// Returns a rough count of logic cells, to choose between two plans that share no stage.
    pub fn size(&self) -> usize {
        size(self.words.iter().map(|(word, _)| word), |word| &self.words[word].0)
    }

    /// Returns what [`Self::size`] leaves out: the DSP blocks, and each memory's depth and width.
    pub fn hard_blocks(&self) -> (usize, Vec<(usize, usize)>) {
        let words = || self.words.iter().map(|(word, _)| word);
        let memory = |word: &WordNode| match &word.op {
            Op::Store { keep: Keep::Line(samples), .. } => Some((*samples, word.format.width)),
            Op::Recall { most, .. } => Some((most + 1, word.format.width)),
            Op::TableInRam { entries, .. } => Some((entries.len(), word.format.width)),
            _ => None,
        };
        (
            words().filter(|word| matches!(word.op, Op::Multiply(..))).count(),
            words().filter_map(memory).collect(),
        )
    }
}

fn size<'a>(
    words: impl Iterator<Item = &'a WordNode>,
    word_at: impl Fn(WordId) -> &'a WordNode,
) -> usize {
    let (mut luts, mut flip_flops) = (0, 0);
    for word in words {
        let width = word.format.width;
        let from = |foot: WordId| (word.top() + word_at(foot).places()).max(0) as usize;
        match word.op {
            Op::Add { a, b, carry } => luts += carry.map_or(from(a).min(from(b)), from),
            Op::Subtract(_, b) => luts += from(b),
            Op::Multiple { up, .. } => luts += width << usize::from(up.is_some()),
            Op::Flip { .. } | Op::Gate { .. } | Op::Choose { .. } => luts += width,
            Op::Store { .. } => flip_flops += width,
            _ => {}
        }
    }
    // A logic cell has a LUT and a flip-flop, but not every LUT finds a flip-flop to share it with.
    luts.max(flip_flops) + luts.min(flip_flops) / 4
}
