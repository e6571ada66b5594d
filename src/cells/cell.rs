//! Word-wide cells, each with a proven range, a format, and the cycles in which it is valid.

use crate::number::rational::floor_at;
use crate::number::{Fixed, Interval, Rational};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// Operands are the numbers of earlier cells. A cell keeps those bits of the result that its format has.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// By its place among all the inputs.
    Input(usize),
    /// In units of the last bit.
    Constant(BigInt),
    /// The operand times 2^`shift`, rounded down to the format. It is only wires.
    Shift { of: usize, shift: i32 },
    /// The bits from `low` up.
    Field { of: usize, low: usize },
    /// The first word, with the bits of the second below its own.
    Join(usize, usize),
    /// Every bit inverted.
    Invert(usize),
    /// The sign bit inverted, which raises the word by that bit's weight and leaves it unsigned.
    Raise(usize),
    /// Every bit inverted while `when` is set.
    Flip { of: usize, when: usize },
    /// Zero unless `open` is set.
    Gate { of: usize, open: usize },
    /// `yes` while `when` is set, and else `no`.
    Choose { when: usize, yes: usize, no: usize },
    /// The entry that the bits of `index` choose, in units of the last bit. None is negative.
    Table { index: usize, entries: Arc<[BigInt]> },
    /// The same from block RAM, one cycle later.
    TableInRam { index: usize, entries: Arc<[BigInt]> },
    /// One bit, which is set if the operand's sign is as stated.
    Test { of: usize, negative: bool },
    /// The carry is one bit, no higher than the last place of the coarser word.
    Add { a: usize, b: usize, carry: Option<usize> },
    /// The first word less the second.
    Subtract(usize, usize),
    /// The exact product, for a DSP block.
    Multiply(usize, usize),
    /// The exact product, from a multiplexer: the factor `by` has only these `values`, in units of its
    /// last bit, and each is zero or plus or minus a power of two.
    Scale { of: usize, by: usize, values: Arc<[i64]> },
    /// A digit times a word, less one unit if the digit counts as negative. The digit is `code` - 1,
    /// or `code` + `up` - 2, which counts as negative for the codes 0 and 1.
    Multiple { code: usize, up: Option<usize>, once: usize, twice: usize },
    /// The unit that a `Multiple` lacks.
    Shortfall(usize),
    /// A register, which takes its operand in the cycle `load`.
    Store { of: usize, load: usize, keep: Keep },
    /// What the state of this delay's node took from the sample before.
    Previous(usize),
    /// The operand, on wires that all cells of `group` share, each in its own `cycle`. Logic that
    /// does the same to each of them is therefore built once. With no operand, any value will do.
    Turn { group: usize, cycle: usize, of: Option<usize> },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Keep {
    OneCycle,
    /// Until the next sample.
    Held,
    /// Until the next sample, and zero after a reset.
    State,
    /// The same for so many samples, in block RAM. Only a `Previous` may read it.
    Line(usize),
}

#[derive(Clone, Debug)]
pub(crate) struct Cell {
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

/// How cells are to be built.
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
    /// Whether a start may come before the interval is over, and then abandons the one before.
    pub restarts: bool,
}

impl Rules {
    /// A sample in every cycle, and one level of logic.
    pub const PIPELINE: Self =
        Self { interval: 1, levels: 1, cuts_adders: false, dsp_bits: None, restarts: false };
}

impl Op {
    pub fn operands_mut(&mut self) -> Vec<&mut usize> {
        match self {
            Self::Input(_) | Self::Constant(_) | Self::Previous(_) => Vec::new(),
            Self::Shift { of, .. } | Self::Field { of, .. } | Self::Test { of, .. } => vec![of],
            Self::Invert(of) | Self::Raise(of) | Self::Shortfall(of) => vec![of],
            Self::Store { of, .. } | Self::Table { index: of, .. } => vec![of],
            Self::TableInRam { index, .. } => vec![index],
            Self::Join(a, b) | Self::Subtract(a, b) | Self::Multiply(a, b) => vec![a, b],
            Self::Flip { of: a, when: b } | Self::Gate { of: a, open: b } => vec![a, b],
            Self::Scale { of, by, .. } => vec![of, by],
            Self::Choose { when, yes, no } => vec![when, yes, no],
            Self::Add { a, b, carry } => [a, b].into_iter().chain(carry).collect(),
            Self::Multiple { code, up, once, twice } => {
                [code, once, twice].into_iter().chain(up).collect()
            }
            Self::Turn { of, .. } => of.iter_mut().collect(),
        }
    }

    pub fn operands(&self) -> Vec<usize> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }

    /// Whether it takes time of its own. An inverter or a single gate hides in its neighbour's LUT.
    fn is_level(&self, format: Fixed) -> bool {
        match self {
            Self::Shift { .. } | Self::Field { .. } | Self::Join(..) | Self::Test { .. } => false,
            Self::Invert(_) | Self::Raise(_) | Self::Shortfall(_) => false,
            Self::Flip { .. } => format.width > 1,
            _ => true,
        }
    }
}

impl Cell {
    /// A port, valid from one cycle to another.
    pub fn input(index: usize, format: Fixed, range: Interval, [from, until]: [usize; 2]) -> Self {
        Self { op: Op::Input(index), format, range, from, until, levels: 0 }
    }

    /// Its last bit weighs 2^-this.
    pub fn places(&self) -> i32 {
        self.format.fraction
    }

    /// Its first bit weighs half of 2^this.
    pub fn top(&self) -> i32 {
        self.format.width as i32 - self.format.fraction
    }

    pub fn constant(&self) -> Option<&Rational> {
        matches!(self.op, Op::Constant(_)).then_some(&self.range.low)
    }
}

/// The cells so far. Equal cells are made once, and a cell that can have one value is a constant.
pub(crate) struct Cells {
    pub rules: Rules,
    pub list: Vec<Cell>,
    numbers: FxHashMap<(Op, Fixed), usize>,
    /// The groups of turns so far.
    pub(super) groups: usize,
}

impl std::ops::Index<usize> for Cells {
    type Output = Cell;
    fn index(&self, number: usize) -> &Cell {
        &self.list[number]
    }
}

impl Cells {
    pub fn new(rules: Rules) -> Self {
        Self { rules, list: Vec::new(), numbers: FxHashMap::default(), groups: 0 }
    }

    /// Forgets all but the first `count` cells.
    pub fn truncate(&mut self, count: usize) {
        for cell in self.list.drain(count..) {
            self.numbers.remove(&(cell.op, cell.format));
        }
    }

    pub fn insert(&mut self, mut cell: Cell) -> usize {
        let is_state = matches!(cell.op, Op::Store { keep: Keep::State | Keep::Line(_), .. });
        if cell.range.low == cell.range.high && !is_state {
            cell.op = Op::Constant(floor_at(&cell.range.low, cell.places()));
            (cell.from, cell.until, cell.levels) = (0, usize::MAX, 0);
        }
        *self.numbers.entry((cell.op.clone(), cell.format)).or_insert_with(|| {
            self.list.push(cell);
            self.list.len() - 1
        })
    }

    /// Wires or logic, in the first cycle that has all the operands.
    pub fn push(&mut self, mut op: Op, format: Fixed, range: Interval) -> usize {
        let from = op.operands().iter().map(|operand| self[*operand].from).max().unwrap_or(0);
        let (mut until, mut levels) = (usize::MAX, 0);
        for operand in op.operands_mut() {
            *operand = self.at(*operand, from);
            (until, levels) = (until.min(self[*operand].until), levels.max(self[*operand].levels));
        }
        levels += usize::from(op.is_level(format));
        self.insert(Cell { op, format, range, from, until, levels })
    }

    /// In the narrowest format for its range.
    pub fn word(&mut self, op: Op, places: i32, range: Interval) -> usize {
        self.push(op, Fixed::covering(&range, places), range)
    }
}
