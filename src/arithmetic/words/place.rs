//! Wires a pipeline's words as hardware. Equal logic on equal wires is placed once.

use super::pipeline::Pipeline;
use super::turns::Turns;
use super::word::{Keep, Op, WordId, WordNode};
use crate::rtl::hdl::prelude::*;
use crate::rtl::hdl::{Builder, Lead, Wire};
use crate::rtl::parts::{
    FiveWayProduct, Flip, Gate, Lookup, Not, PartialProduct, add, choose, delay_line, multiply,
    subtract, table_in_ram, variable_delay,
};
use index_vec::IndexVec;
use rustc_hash::FxHashMap;

impl Pipeline {
    /// Places the pipeline, and returns its outputs. The cycles of all inputs and outputs count
    /// from the one in which `valid` is high.
    pub fn place(&self, b: &mut Builder, valid: &Wire, inputs: &[Wire]) -> Vec<Wire> {
        // An input that the equations do not use has no word, and not every design needs `valid`.
        inputs.iter().chain([valid]).for_each(|wire| b.discard(wire));
        let (wires, parts, delayed, shortfalls) = Default::default();
        let turns = Turns::new(valid, self.rules.restarts);
        let mut site = Site { pipeline: self, inputs, turns, wires, parts, delayed, shortfalls };
        for group in self.words.raw.chunk_by(|a, b| a.1 == b.1) {
            let mut place_all = |b: &mut Builder| {
                for (result, _) in group {
                    let wire = site.word(b, result);
                    site.wires.push(wire);
                }
                site.turns.close(b);
            };
            match (group[0].1, self.labels.get(group[0].1)) {
                (node, Some(label)) => {
                    b.section(&format!("n{node}"), &format!("n{node} is {label}."), place_all)
                }
                _ => place_all(b),
            }
        }
        for ((result, _), wire) in self.words.iter().zip(&site.wires) {
            if let Op::Previous(state) = result.op {
                b.drive(wire, &site.wires[self.states[&state].register]);
            }
        }
        self.outputs.iter().map(|output| site.bits(b, output.word, 0, output.width)).collect()
    }
}

struct Site<'a> {
    pipeline: &'a Pipeline,
    inputs: &'a [Wire],
    turns: Turns,
    wires: IndexVec<WordId, Wire>,
    /// The output of each part, by its kind and its inputs.
    parts: FxHashMap<(&'static str, Vec<Wire>), Wire>,
    /// Each wire that has been delayed by a cycle, and its flip-flop.
    delayed: FxHashMap<Lead, Lead>,
    /// The second output of each `Multiple`.
    shortfalls: FxHashMap<WordId, Wire>,
}

impl Site<'_> {
    fn word(&mut self, b: &mut Builder, result: &WordNode) -> Wire {
        let width = result.format.width;
        match result.op {
            Op::Input(index) => self.inputs[index].clone(),
            Op::Constant(ref count) => {
                (0..width as u64).map(|it| Lead::Constant(count.bit(it))).collect()
            }
            Op::Shift { of, shift } => {
                self.bits(b, of, self.places(of) - shift - result.places(), width)
            }
            Op::Field { of, low } => self.bits(b, of, low as i32, width),
            Op::Join(high, low) => {
                let below = self.bits(b, low, 0, (result.places() - self.places(high)) as usize);
                let joined = Wire::join([&self.bits(b, high, 0, width), &below]);
                b.keep_low(&joined, width)
            }
            Op::Invert(of) => {
                let value = self.bits(b, of, 0, width);
                self.not(b, value)
            }
            Op::Raise(of) if width < self.wires[of].width() => self.bits(b, of, 0, width),
            Op::Raise(of) => {
                let value = self.wires[of].clone();
                Wire::join([&self.not(b, value.place(1)), &value.low(width - 1)])
            }
            Op::Flip { of, when } => {
                let inputs = [self.wires[when].clone(), self.bits(b, of, 0, width)];
                self.part("flipped", inputs, |name, all| {
                    b.place_bitwise::<_, 1>(name, Flip::new, &all)
                })
            }
            Op::Gate { of, open } => {
                let inputs = [self.wires[open].clone(), self.bits(b, of, 0, width)];
                self.part("gated", inputs, |name, all| {
                    b.place_bitwise::<_, 1>(name, Gate::new, &all)
                })
            }
            Op::Choose { when, yes, no } => {
                let [yes, no] = [yes, no].map(|word| self.aligned(b, word, result));
                let inputs = [self.wires[when].clone(), yes, no];
                self.part("chosen", inputs, |name, [when, yes, no]| {
                    [choose(b, name, when, yes, no)]
                })
            }
            Op::Table { index, ref entries } => {
                let entries: Vec<_> = entries.iter().map(|it| it.magnitude().clone()).collect();
                let contents = entries.iter().map(|entry| Wire::of(entry, width)).collect();
                self.part("entry", [self.wires[index].clone(), contents], |name, [index, _]| {
                    [Lookup::place(b, name, index, &entries).low(width)]
                })
            }
            Op::TableInRam { index, ref entries } => {
                let entries: Vec<_> = entries.iter().map(|it| it.magnitude().clone()).collect();
                table_in_ram(
                    b,
                    &format!("entry{}", self.wires.len()),
                    &self.wires[index],
                    &entries,
                    width,
                )
            }
            Op::Test { of, negative } => {
                let sign = b.keep_top(&self.wires[of], 1);
                if negative { sign } else { self.not(b, sign) }
            }
            Op::Add { a, b: other, carry } => self.add(b, result, [a, other], carry),
            Op::Subtract(first, second) => {
                let below = (result.places() - self.places(second)) as usize;
                let [first, second] = [first, second].map(|word| self.aligned(b, word, result));
                let inputs = [first.top(width - below), second.top(width - below)];
                let above =
                    self.part("difference", inputs, |name, [x, y]| [subtract(b, name, x, y)]);
                Wire::join([&above, &first.low(below)])
            }
            Op::Multiply(first, second) => {
                let inputs = [first, second].map(|word| self.bits(b, word, 0, width + 1));
                let product =
                    self.part("product", inputs, |name, [x, y]| [multiply(b, name, x, y)]);
                b.keep_low(&product, width)
            }
            Op::Scale { of, by, ref values } => {
                b.discard(&self.wires[by]);
                self.scaled(b, [of, by], values, width)
            }
            Op::Multiple { code, up, once, twice } => {
                self.multiple(b, width, code, up, [once, twice])
            }
            Op::Shortfall(row) => self.shortfalls.get(&row).cloned().unwrap_or(Wire::zeros(1)),
            Op::Store { of, keep: Keep::OneCycle, .. } => self.delay(b, of),
            Op::Store { of, load, keep: Keep::Line(samples) } => {
                let now = self.turns.flag(b, load);
                delay_line(b, &format!("line{}", self.wires.len()), &self.wires[of], &now, samples)
            }
            Op::Store { of, load, keep } => {
                let now = self.turns.flag(b, load);
                let clear = if keep == Keep::State { b.rst() } else { Wire::default() };
                let inputs = [self.not(b, now), clear, self.wires[of].clone()];
                let make =
                    |width| Register::new(width).with_hold(true).with_clear(keep == Keep::State);
                self.part("held", inputs, |name, all| b.place_bitwise::<_, 1>(name, make, &all))
            }
            Op::Recall { of, lag, most } => {
                let (now, word) =
                    (self.turns.flag(b, result.from - 1), self.aligned(b, of, result));
                variable_delay(
                    b,
                    &format!("line{}", self.wires.len()),
                    &word,
                    &now,
                    &self.wires[lag],
                    most,
                )
            }
            Op::Previous(_) => b.pending(&format!("previous{}", self.wires.len()), width),
            Op::Turn { turn, of } => {
                let value = of.map(|of| self.aligned(b, of, result));
                self.turns.take(b, turn, width, value)
            }
        }
    }

    /// Returns the outputs of a part of this `kind`, the first from bit 0. The part is placed
    /// unless there is one on these `inputs` already.
    fn part<const INPUTS: usize, const OUTPUTS: usize>(
        &mut self,
        kind: &'static str,
        inputs: [Wire; INPUTS],
        place: impl FnOnce(&str, [&Wire; INPUTS]) -> [Wire; OUTPUTS],
    ) -> Wire {
        let name = format!("{kind}{}", self.wires.len());
        let new = || place(&name, inputs.each_ref()).into_iter().collect();
        self.parts.entry((kind, inputs.to_vec())).or_insert_with(new).clone()
    }

    fn not(&mut self, b: &mut Builder, value: Wire) -> Wire {
        self.part("inverse", [value], |name, all| b.place_bitwise::<_, 1>(name, Not::new, &all))
    }

    fn delay(&mut self, b: &mut Builder, of: WordId) -> Wire {
        let leads = self.wires[of].leads();
        let new: Wire =
            leads.iter().copied().filter(|lead| !self.delayed.contains_key(lead)).collect();
        let later = b.register(&format!("word{}", self.wires.len()), &new);
        self.delayed.extend(new.leads().iter().copied().zip(later.leads().iter().copied()));
        leads.iter().map(|lead| self.delayed[lead]).collect()
    }

    fn places(&self, word: WordId) -> i32 {
        self.pipeline.words[word].0.places()
    }

    /// Returns `width` bits of a word from bit `low` up, with zeros below its own and its sign
    /// above. Its other bits are discarded.
    fn bits(&self, b: &mut Builder, word: WordId, low: i32, width: usize) -> Wire {
        let (wire, signed) = (&self.wires[word], self.pipeline.words[word].0.format.signed);
        let padded = Wire::join([wire, &Wire::zeros((-low).max(0) as usize)]);
        let end = low.max(0) as usize + width;
        let whole = end.max(padded.width());
        let kept = b.keep_low(&if signed { padded.signed(whole) } else { padded.low(whole) }, end);
        b.keep_top(&kept, width)
    }

    /// Returns the wires of `word` in the format of `reader`.
    fn aligned(&self, b: &mut Builder, word: WordId, reader: &WordNode) -> Wire {
        self.bits(b, word, self.places(word) - reader.places(), reader.format.width)
    }

    /// Returns `width` bits of `of` times `by`, which is one of `values`. Each multiplexer is
    /// driven by a bit of `by` that tells some of those values from the others.
    fn scaled(
        &mut self,
        b: &mut Builder,
        [of, by]: [WordId; 2],
        values: &[i64],
        width: usize,
    ) -> Wire {
        let differences = values.iter().fold(0, |all, value| all | (value ^ values[0]));
        if differences != 0 {
            let bit = differences.trailing_zeros() as usize;
            let (set, clear): (Vec<i64>, Vec<i64>) =
                values.iter().partition(|&it| it >> bit & 1 == 1);
            let [yes, no] = [set, clear].map(|some| self.scaled(b, [of, by], &some, width));
            let inputs = [self.wires[by].bit(bit), yes, no];
            return self
                .part("chosen", inputs, |name, [when, yes, no]| [choose(b, name, when, yes, no)]);
        }
        let shifted = match values[0] {
            0 => Wire::zeros(width),
            value => self.bits(b, of, -(value.trailing_zeros() as i32), width),
        };
        if values[0] >= 0 {
            return shifted;
        }
        self.part("difference", [Wire::zeros(width), shifted], |name, [x, y]| {
            [subtract(b, name, x, y)]
        })
    }

    fn multiple(
        &mut self,
        b: &mut Builder,
        width: usize,
        code: WordId,
        up: Option<WordId>,
        words: [WordId; 2],
    ) -> Wire {
        let [once, twice] = words.map(|word| self.bits(b, word, 0, width).fields(Word::BITS));
        let (code, up) = (self.wires[code].clone(), up.map(|up| self.wires[up].clone()));
        let place_piece = |(once, twice): (Wire, Wire)| {
            let inputs = [code.clone(), up.clone().unwrap_or_default(), once, twice];
            let both = self.part("multiple", inputs, |name, [code, up, once, twice]| {
                let [row, negated] = match (up.width(), once.width()) {
                    (0, bits) => {
                        b.place(name, PartialProduct::new(code.width(), bits), &[code, once, twice])
                    }
                    (_, bits) => b.place(name, FiveWayProduct::new(bits), &[code, up, once, twice]),
                };
                // A row that is cut makes up for it with the sum's constant.
                b.discard(&negated);
                [row, negated]
            });
            self.shortfalls.insert(self.wires.next_idx(), both.place(1));
            both.low(both.width() - 1)
        };
        once.into_iter().zip(twice).map(place_piece).collect()
    }

    /// Places an adder that begins at the carry, or at the coarser word. The bits below pass by.
    fn add(
        &mut self,
        b: &mut Builder,
        sum: &WordNode,
        mut pair: [WordId; 2],
        carry: Option<WordId>,
    ) -> Wire {
        pair.sort_by_key(|word| self.places(*word));
        let below = (sum.places() - self.places(carry.unwrap_or(pair[0]))) as usize;
        let bits = sum.format.width - below;
        let [coarse, fine] = pair.map(|word| self.aligned(b, word, sum));
        let (first, second) = (coarse.top(bits), fine.top(bits));
        // Two multiples of one word share their sign. A column that adds a wire to itself only
        // passes bits on, and nextpnr's router for iCE40 may never finish with it.
        let pairs = first.leads().iter().zip(second.leads()).rev();
        let shared = pairs.take_while(|(x, y)| x == y && !matches!(x, Lead::Constant(_))).count();
        let signs = b.keep_low(&first.top(shared), shared.saturating_sub(1));
        let bits = bits - signs.width();
        let [mut first, second] = [first, second].map(|word| match shared {
            0 => word,
            _ => word.low(bits - 1).low(bits),
        });
        // On an iCE40, a bare carry leaves its chain through another logic cell and a long wire. An
        // operand that is zero, but not known to be, keeps it on the chain. `rst` serves as that
        // operand, since no result counts during a reset.
        if self.pipeline.rules.cuts_adders
            && bits > 3
            && first.top(1).is_zero()
            && second.top(1).is_zero()
        {
            first = Wire::join([&b.rst(), &first.low(bits - 1)]);
        }
        let carry = carry.map(|carry| self.wires[carry].clone()).unwrap_or_default();
        let above = self
            .part("sum", [first, second, carry], |name, [x, y, carry]| [add(b, name, x, y, carry)]);
        Wire::join([&signs, &above, &fine.low(below)])
    }
}
