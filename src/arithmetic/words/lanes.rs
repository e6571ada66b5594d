//! An inner product of codes and weights that change in every cycle, as a network's array has it.

use super::pipeline::{OutputWord, Pipeline};
use super::rows::{Digit, PartialRow};
use super::word::{Op, Rules, WordNode, Words};
use crate::number::rational::integer;
use crate::number::{Fixed, Interval};
use crate::rtl::hdl::{Builder, Wire};

/// What a lane multiplies its weight by. A row takes two bits *less one*, which is -1 to 2, since
/// three times a weight would need an adder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LaneKind {
    /// The factor is a code of two bits, less 1.
    Digit,
    /// The factor is a byte less 85, and makes four rows.
    Word,
    /// The factor is a byte, and goes to a DSP block.
    Dsp,
}

impl LaneKind {
    pub fn code_bits(self) -> usize {
        if self == Self::Digit { 2 } else { 8 }
    }

    /// Returns the amount by which a code exceeds the factor that it stands for.
    pub fn excess(self) -> i64 {
        match self {
            Self::Digit => 1,
            Self::Word => 85,
            Self::Dsp => 0,
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Lanes {
    pipeline: Pipeline,
    code_bits: usize,
    /// The cycles from the operands to their sum, which comes from a register.
    pub latency: usize,
}

impl Lanes {
    /// Plans the lanes and their tree of adders. `weight`, `extra` and `sum` are the ranges of a
    /// weight, of one more word to add, and of the result. Each must reach below zero.
    pub fn new(
        kind: LaneKind,
        lanes: usize,
        weight: [i64; 2],
        extra: Option<[i64; 2]>,
        sum: [i64; 2],
    ) -> Self {
        // Two of these short adders take no longer than one of the array's long ones.
        let (mut words, mut inputs) = (Words::new(Rules { levels: 2, ..Rules::PIPELINE }), 0..);
        let interval = |[low, high]: [i64; 2]| Interval::new(integer(low), integer(high));
        let mut input = |words: &mut Words, range: [i64; 2]| {
            let (index, range) = (inputs.next().unwrap_or(0), interval(range));
            words.insert(WordNode::input(index, Fixed::covering(&range, 0), range, 0..=0))
        };
        let code_bits = if kind == LaneKind::Dsp { 8 } else { 2 };
        let mut rows = Vec::new();
        for _ in 0..lanes {
            let word = input(&mut words, weight);
            for shift in (0..kind.code_bits() as i32).step_by(code_bits) {
                let code = input(&mut words, [0, (1 << code_bits) - 1]);
                rows.push(if kind == LaneKind::Dsp {
                    let [word, code] = [word, code].map(|it| words.at(it, 1));
                    let range = words[word].range.times(&words[code].range);
                    let product = words.word(Op::Multiply(word, code), 0, range);
                    PartialRow::plain(false, words.registered(product), 0)
                } else {
                    PartialRow::new(Digit::Code { code, up: None }, word, shift)
                });
            }
        }
        rows.extend(extra.map(|range| PartialRow::plain(false, input(&mut words, range), 0)));
        let addends = rows.iter().map(|row| words.addend(row, 0)).collect();
        let total = words.total(addends, &integer(0), Some(&interval(sum)));
        let total = words.registered(total);
        let (latency, width) = (words[total].from, words[total].format.width);
        let pipeline = words.finish(vec![OutputWord { word: total, width, cycle: latency }]);
        Self { pipeline, code_bits, latency }
    }

    /// Places the lanes, each with a weight and a code, and returns their signed sum. `extra` may
    /// have no wire.
    pub fn place(&self, b: &mut Builder, lanes: &[(Wire, Wire)], extra: &Wire) -> Wire {
        let lane = |(weight, code): &(Wire, Wire)| {
            [vec![weight.clone()], code.fields(self.code_bits)].concat()
        };
        let inputs = Vec::from_iter(lanes.iter().flat_map(lane).chain([extra.clone()]));
        self.pipeline.place(b, &Wire::one(), &inputs).remove(0)
    }
}
