//! Words, each with a proven range, a format, and the cycles in which it is valid.

use crate::number::rational::floor_at;
use crate::number::{Fixed, Interval, Rational};
use index_vec::IndexVec;
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::ops::RangeInclusive;
use std::sync::Arc;

index_vec::define_index_type! {
    /// A word's place among all words.
    pub(crate) struct WordId = u32;
    DISPLAY_FORMAT = "w{}";
}

index_vec::define_index_type! {
    /// The key of a state. A datapath uses the number of the delay's node.
    pub(crate) struct StateId = u32;
    DISPLAY_FORMAT = "d{}";
}

index_vec::define_index_type! {
    /// A set of wires on which several words take turns.
    pub(crate) struct GroupId = u32;
    DISPLAY_FORMAT = "g{}";
}

/// The cycle in which a word has the wires of a group to itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Turn {
    pub group: GroupId,
    pub cycle: usize,
}

/// The operation that makes a word from earlier words. The word keeps those bits of the result that
/// its format has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// An input of the pipeline, by its place among all inputs.
    Input(usize),
    /// A constant, in units of the word's last bit.
    Constant(BigInt),
    /// The operand times 2^`shift`, rounded down to the format. It is only wires.
    Shift { of: WordId, shift: i32 },
    /// The operand's bits from bit `low` up.
    Field { of: WordId, low: usize },
    /// The first word, with the bits of the second below its own.
    Join(WordId, WordId),
    /// The operand with every bit inverted.
    Invert(WordId),
    /// The operand with its sign bit inverted, which raises it by that bit's weight and leaves it
    /// unsigned.
    Raise(WordId),
    /// The operand, with every bit inverted while `when` is set.
    Flip { of: WordId, when: WordId },
    /// The operand while `open` is set, and else zero.
    Gate { of: WordId, open: WordId },
    /// `yes` while `when` is set, and else `no`.
    Choose { when: WordId, yes: WordId, no: WordId },
    /// The entry that the bits of `index` choose, in units of the last bit. No entry is negative.
    Table { index: WordId, entries: Arc<[BigInt]> },
    /// The entry that `index` chooses from a table in block RAM, which comes one cycle later.
    TableInRam { index: WordId, entries: Arc<[BigInt]> },
    /// One bit, which is set if the operand's sign is as stated.
    Test { of: WordId, negative: bool },
    /// The sum `a + b + carry`. The carry is one bit, no higher than the last place of the coarser
    /// word.
    Add { a: WordId, b: WordId, carry: Option<WordId> },
    /// The first word less the second.
    Subtract(WordId, WordId),
    /// The exact product, for a DSP block.
    Multiply(WordId, WordId),
    /// The exact product, from a multiplexer: the factor `by` has only these `values`, in units of its
    /// last bit, and each is zero or plus or minus a power of two.
    Scale { of: WordId, by: WordId, values: Arc<[i64]> },
    /// A digit times a word, less one unit if the digit counts as negative. The digit is `code` - 1,
    /// or `code` + `up` - 2, which counts as negative for the codes 0 and 1.
    Multiple { code: WordId, up: Option<WordId>, once: WordId, twice: WordId },
    /// The unit that a `Multiple` lacks.
    Shortfall(WordId),
    /// A register, which takes its operand in the cycle `load`.
    Store { of: WordId, load: usize, keep: Keep },
    /// The value that this state took from an earlier sample.
    Previous(StateId),
    /// The operand as it was `lag` samples ago, from a line in block RAM, which comes one cycle later.
    /// It is zero before the first sample, and unless `lag` is from 1 to `most`.
    Recall { of: WordId, lag: WordId, most: usize },
    /// The operand, on wires that all words of a group share, each in its own cycle. Logic that
    /// does the same to each of them is therefore built once. With no operand, any value will do.
    Turn { turn: Turn, of: Option<WordId> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Keep {
    OneCycle,
    /// The register holds its value until the next sample.
    Held,
    /// The register holds its value until the next sample, and is zero after a reset.
    State,
    /// A block RAM holds the value for this many samples, and gives zeros after a reset. Only a
    /// `Previous` may read it.
    Line(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct WordNode {
    pub op: Op,
    /// A partial sum may lack top bits of its range, if the whole sum has no use for them.
    pub format: Fixed,
    pub range: Interval,
    /// The first and the last cycle in which it is valid.
    pub from: usize,
    pub until: usize,
    /// The levels of logic since the last register. An adder is one level.
    pub levels: usize,
}

/// The settings that decide how words are built and where their registers go.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    /// The fewest cycles from one sample to the next.
    pub interval: usize,
    /// The levels of logic that one cycle holds.
    pub levels: usize,
    /// Whether long adders are cut into short ones, with registers on the carries between them.
    pub cuts_adders: bool,
    /// The bits of a signed operand of a DSP block, if products are to go on those.
    pub dsp_bits: Option<usize>,
    /// The most DSP blocks. Once those are taken, products go to logic.
    pub most_dsps: usize,
    /// Whether a start may come before the interval is over, and then abandons the one before.
    pub restarts: bool,
}

impl Rules {
    /// The rules of a plain pipeline: a sample in every cycle, and one level of logic.
    pub const PIPELINE: Self = Self {
        interval: 1,
        levels: 1,
        cuts_adders: false,
        dsp_bits: None,
        most_dsps: usize::MAX,
        restarts: false,
    };
}

impl Op {
    pub fn operands_mut(&mut self) -> Vec<&mut WordId> {
        match self {
            Self::Input(_) | Self::Constant(_) | Self::Previous(_) => Vec::new(),
            Self::Shift { of, .. } | Self::Field { of, .. } | Self::Test { of, .. } => vec![of],
            Self::Invert(of) | Self::Raise(of) | Self::Shortfall(of) => vec![of],
            Self::Store { of, .. } | Self::Table { index: of, .. } => vec![of],
            Self::TableInRam { index, .. } => vec![index],
            Self::Join(a, b) | Self::Subtract(a, b) | Self::Multiply(a, b) => vec![a, b],
            Self::Flip { of: a, when: b } | Self::Gate { of: a, open: b } => vec![a, b],
            Self::Scale { of, by, .. } | Self::Recall { of, lag: by, .. } => vec![of, by],
            Self::Choose { when, yes, no } => vec![when, yes, no],
            Self::Add { a, b, carry } => [a, b].into_iter().chain(carry).collect(),
            Self::Multiple { code, up, once, twice } => {
                [code, once, twice].into_iter().chain(up).collect()
            }
            Self::Turn { of, .. } => of.iter_mut().collect(),
        }
    }

    pub fn operands(&self) -> Vec<WordId> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }

    /// Tells whether the operation takes time of its own. An inverter or a single gate hides in its
    /// neighbour's LUT.
    fn is_level(&self, format: Fixed) -> bool {
        match self {
            Self::Shift { .. } | Self::Field { .. } | Self::Join(..) | Self::Test { .. } => false,
            Self::Invert(_) | Self::Raise(_) | Self::Shortfall(_) => false,
            Self::Flip { .. } => format.width > 1,
            _ => true,
        }
    }
}

impl WordNode {
    /// Makes the word of input `index`, which is valid in `cycles`.
    pub fn input(
        index: usize,
        format: Fixed,
        range: Interval,
        cycles: RangeInclusive<usize>,
    ) -> Self {
        let (from, until) = cycles.into_inner();
        Self { op: Op::Input(index), format, range, from, until, levels: 0 }
    }

    /// Returns p, where the word's last bit weighs 2^-p.
    pub fn places(&self) -> i32 {
        self.format.fraction
    }

    /// Returns t, where the word's first bit weighs 2^(t - 1).
    pub fn top(&self) -> i32 {
        self.format.width as i32 - self.format.fraction
    }

    pub fn constant(&self) -> Option<&Rational> {
        matches!(self.op, Op::Constant(_)).then_some(&self.range.low)
    }
}

/// The words of a design that is being built. Equal words are made once, and a word that can have
/// only one value becomes a constant.
#[derive(Clone)]
pub(crate) struct Words {
    pub rules: Rules,
    pub list: IndexVec<WordId, WordNode>,
    known: FxHashMap<(Op, Fixed), WordId>,
    /// The number of groups of turns that have been made.
    pub(super) groups: usize,
    /// The words that take a DSP block each.
    pub(super) on_dsps: BTreeSet<WordId>,
}

impl std::ops::Index<WordId> for Words {
    type Output = WordNode;
    fn index(&self, word: WordId) -> &WordNode {
        &self.list[word]
    }
}

impl Words {
    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            list: IndexVec::new(),
            known: FxHashMap::default(),
            groups: 0,
            on_dsps: BTreeSet::new(),
        }
    }

    /// Forgets the word `first` and all later ones. New words will get their numbers.
    pub fn truncate(&mut self, first: WordId) {
        self.on_dsps.split_off(&first);
        for word in self.list.raw.drain(first.index()..) {
            self.known.remove(&(word.op, word.format));
        }
    }

    pub fn insert(&mut self, mut word: WordNode) -> WordId {
        let is_state = matches!(word.op, Op::Store { keep: Keep::State | Keep::Line(_), .. });
        if word.range.low == word.range.high && !is_state {
            word.op = Op::Constant(floor_at(&word.range.low, word.places()));
            (word.from, word.until, word.levels) = (0, usize::MAX, 0);
        }
        *self.known.entry((word.op.clone(), word.format)).or_insert_with(|| self.list.push(word))
    }

    /// Adds wiring or logic, in the first cycle that has all its operands. Registers keep the
    /// earlier ones until then.
    pub fn push(&mut self, mut op: Op, format: Fixed, range: Interval) -> WordId {
        let from = op.operands().iter().map(|operand| self[*operand].from).max().unwrap_or(0);
        let (mut until, mut levels) = (usize::MAX, 0);
        for operand in op.operands_mut() {
            *operand = self.at(*operand, from);
            (until, levels) = (until.min(self[*operand].until), levels.max(self[*operand].levels));
        }
        levels += usize::from(op.is_level(format));
        self.insert(WordNode { op, format, range, from, until, levels })
    }

    /// Adds a word as [`Self::push`] does, in the narrowest format that holds its range.
    pub fn word(&mut self, op: Op, places: i32, range: Interval) -> WordId {
        self.push(op, Fixed::covering(&range, places), range)
    }
}
