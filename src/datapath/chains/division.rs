//! Non-restoring division and square root: one adder and one bit in each step.

use crate::arithmetic::words::{GroupId, Turn, WordId, Words};
use crate::datapath::rational::{floor_log2, integer, minus, over, plus, power, scaled, times};
use crate::datapath::{Interval, Node, Rational};
use num_traits::{Signed, Zero};

/// The steps of one quotient or root, which may take turns on one stage.
struct Steps {
    /// On a shared stage, the groups of shared wires and the cycle of the next step.
    shared: Option<([GroupId; 3], usize)>,
}

impl Steps {
    /// Prepares so many `steps`, and returns them with the `operands`. If the stage is `reused`,
    /// registers hold the operands through all steps.
    fn new<const N: usize>(
        words: &mut Words,
        operands: [WordId; N],
        steps: i32,
        reused: bool,
    ) -> (Self, [WordId; N]) {
        let operands = operands.map(|word| words.settled(word));
        if !reused {
            return (Self { shared: None }, operands);
        }
        let operands = operands.map(|word| words.registered(word));
        let ready = |word: &WordId| {
            words[*word].from + usize::from(words[*word].until - words[*word].from < steps as usize)
        };
        let first = operands.iter().map(ready).max().unwrap_or(0);
        let held = operands.map(|word| words.held(word, first, first + steps as usize));
        (Self { shared: Some(([(); 3].map(|()| words.new_group()), first)) }, held)
    }

    /// Returns `word` as the present step takes it for its operand number `index`. On a shared
    /// stage it gets `places` and `range`.
    fn operand(
        &self,
        words: &mut Words,
        index: usize,
        word: WordId,
        places: i32,
        range: Interval,
    ) -> WordId {
        self.shared.map_or(word, |(groups, cycle)| {
            words.turn(Turn { group: groups[index], cycle }, Some(word), places, range)
        })
    }

    /// Ends the step with its adder.
    fn add(
        &mut self,
        words: &mut Words,
        pair: [WordId; 2],
        carry: Option<WordId>,
        within: &Interval,
    ) -> WordId {
        let sum = words.add_now(pair, carry, within);
        self.shared.iter_mut().for_each(|(_, cycle)| *cycle += 1);
        if self.shared.is_some() { words.registered(sum) } else { words.settled(sum) }
    }

    /// Appends `bit` to the `bits` that the result has so far.
    fn append(&self, words: &mut Words, bits: Option<WordId>, bit: WordId) -> WordId {
        match bits {
            Some(bits) if self.shared.is_some() => words.in_stage(|words| words.joined(bits, bit)),
            Some(bits) => words.joined(bits, bit),
            None => bit,
        }
    }
}

fn around_zero(most: &Rational) -> Interval {
    Interval::default().widened(most)
}

impl Words {
    /// Returns `dividend / divisor` and the error that it adds, for a divisor within `reach`.
    ///
    /// Step j takes ±2^j times the divisor d off the remainder, towards zero. With n cuts of less
    /// than u each, that leaves at most 2^j |d| + n u, and the true remainder is within n u of it.
    /// So a quotient that stops at step m errs by at most 2^m + 2 n u / |d|.
    pub fn quotient(
        &mut self,
        node: &Node,
        operands: [WordId; 2],
        reach: &Interval,
        reused: bool,
    ) -> (WordId, Rational) {
        let last = floor_log2(&times(&node.tolerance, &scaled(&integer(7), -3))).unwrap_or(0);
        let first = floor_log2(&node.reach.magnitude()).unwrap_or(last).max(last);
        let (cuts, least) = (integer(first - last + 1), reach.clearance());
        let spare = times(&minus(&node.tolerance, &power(last)), &least);
        let cut = 1 - floor_log2(&over(&spare, &cuts)).unwrap_or(0);
        let drift = scaled(&cuts, -cut);
        let quotient = self.divided(operands, reach, [first, last], (cut, &drift), reused);
        (self.centred(quotient, node), plus(&power(last), &over(&scaled(&drift, 1), &least)))
    }

    /// Returns the floor of `dividend / divisor` at `places`, for a divisor above zero. Only bits of
    /// the dividend that lie below all that is taken from it are cut, and those cannot matter.
    pub fn floor_of_quotient(
        &mut self,
        node: &Node,
        operands: [WordId; 2],
        places: i32,
        reused: bool,
    ) -> WordId {
        let (divisor, last) = (self[operands[1]].clone(), -places - 1);
        let first = floor_log2(&node.reach.magnitude()).unwrap_or(last).max(last);
        let cut = (divisor.places() + places, &Rational::zero());
        self.divided(operands, &divisor.range, [first, last], cut, reused)
    }

    /// Returns the bits of a quotient that weigh more than 2^`last`, and at most 2^`first`, after its
    /// sign. Remainders are cut to `cut` fraction bits, which moves them by at most `drift`.
    fn divided(
        &mut self,
        operands: [WordId; 2],
        reach: &Interval,
        [first, last]: [i32; 2],
        (cut, drift): (i32, &Rational),
        reused: bool,
    ) -> WordId {
        let (mut steps, [dividend, divisor]) = Steps::new(self, operands, first - last, reused);
        // A shared stage keeps its width as its weights fall, so each step cuts one place lower.
        let cut_at = |step: i32| if reused { cut + first - step } else { cut };
        let most = |step: i32| match reused {
            true => scaled(&reach.magnitude(), step + 1),
            false => plus(&scaled(&reach.magnitude(), step), drift),
        };

        // A digit is 1 if the remainder has the divisor's sign, and else -1. Digits of ±1 are a
        // two's complement word one place up, with its first bit inverted and a 1 at its end.
        let negative = reach.high.is_negative();
        let mut remainder = self.cut(dividend, 0, self[dividend].places().min(cut));
        let places = self[remainder].places().max((self[divisor].places() - first).min(cut));
        let (sign, mut bits) = (self.test(remainder, !negative, &-power(first + 1)), None);
        for step in (last + 1..=first).rev() {
            remainder = steps.operand(
                self,
                0,
                remainder,
                places + first - step,
                around_zero(&most(step + 1)),
            );
            let divisor = steps.operand(
                self,
                1,
                divisor,
                self[divisor].places(),
                self[divisor].range.clone(),
            );
            let part = self.cut(divisor, step, (self[divisor].places() - step).min(cut_at(step)));
            let subtract = self.test(remainder, negative, &self[part].format.unit());
            let part = self.flipped(part, subtract);
            remainder =
                steps.add(self, [remainder, part], Some(subtract), &around_zero(&most(step)));
            let bit = self.test(remainder, negative, &power(step));
            bits = Some(steps.append(self, bits, bit));
        }
        bits.map_or(sign, |bits| self.joined(sign, bits))
    }

    /// Returns the square root of `operand`, which is above zero, and the error that it adds.
    pub fn root(&mut self, node: &Node, operand: WordId, reused: bool) -> (WordId, Rational) {
        let last = floor_log2(&node.tolerance).unwrap_or(0) + 1;
        let root = self.floor_of_root(node, operand, -last, reused);
        (self.centred(root, node), power(last - 1))
    }

    /// Returns the floor of the square root of `operand` at `places`.
    ///
    /// With q the bits so far, step j leaves operand - (q + 2^j)², whose sign is the next bit. It
    /// reads the operand down to 4^j, since the bits below cannot change that sign.
    pub fn floor_of_root(
        &mut self,
        node: &Node,
        operand: WordId,
        places: i32,
        reused: bool,
    ) -> WordId {
        let (size, last) = (node.reach.magnitude(), -places);
        let first = floor_log2(&size).unwrap_or(last).max(last);
        let (mut steps, [operand]) = Steps::new(self, [operand], first - last, reused);
        let most = |step: i32| match reused {
            true => power(first - last + 3 + 2 * step),
            false => scaled(&plus(&scaled(&size, 1), &power(step)), step),
        };
        let (mut remainder, mut root) = (self.zero(-2 * first - 2), self.zero(-first - 1));
        for step in (last..=first).rev() {
            let unsigned = |top: i32, places: i32| {
                Interval::new(Rational::zero(), minus(&power(top), &power(-places)))
            };
            let pair = self.slice(operand, 2 * step + 2, -2 * step);
            let pair = self.cut(pair, 0, -2 * step);
            let pair = steps.operand(self, 0, pair, -2 * step, unsigned(2 * step + 2, -2 * step));
            remainder =
                steps.operand(self, 1, remainder, -2 * step - 2, around_zero(&most(step + 1)));
            root = steps.operand(
                self,
                2,
                root,
                -step - 1,
                unsigned(first - last + step + 2, -step - 1),
            );
            // Subtracting the bits q01 is adding the bits (!q)11. A negative remainder has q11
            // added instead.
            let (subtract, high) =
                (self.test(remainder, false, &power(0)), self.shifted(root, step + 1));
            let (high, ones) = (
                self.flipped(high, subtract),
                self.constant(&scaled(&integer(3), 2 * step), -2 * step),
            );
            let both = [self.joined(remainder, pair), self.joined(high, ones)];
            remainder = steps.add(self, both, None, &around_zero(&most(step)));
            let bit = self.test(remainder, false, &power(step));
            root = steps.append(self, Some(root), bit);
        }
        root
    }

    /// Appends a 1 to `word`, which centres the error of its truncation.
    fn centred(&mut self, word: WordId, node: &Node) -> WordId {
        let places = self[word].places() + 1;
        let half = self.constant(&power(-places), places);
        let result = self.joined(word, half);
        self.narrowed(result, places, &node.reach)
    }
}
