//! Rounding, wrapping, selection, tables and delays by a signal, on words.

use crate::arithmetic::words::{Op, WordId, WordNode, Words};
use crate::datapath::jump::{readable, table_places};
use crate::datapath::rational::{compare, floor_at, minus, power, units};
use crate::datapath::{Fixed, Interval, Jump, Node, Rational};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

/// A table with an index of this many bits takes one LUT for each bit of an entry.
const LUT_BITS: usize = 4;
/// A table whose index has more bits than this goes into block RAM.
const MOST_BITS_IN_LOGIC: usize = 6;

impl Words {
    /// Builds a jump, and returns its word and the error that it adds. If `reused`, a quotient or a
    /// root has one stage for all its steps.
    pub fn jump(
        &mut self,
        node: &Node,
        jump: &Jump,
        operands: &[WordId],
        reused: bool,
    ) -> (WordId, Rational) {
        let (decider, mut error) = (operands[0], Rational::zero());
        let word = match *jump {
            Jump::Floor(places) | Jump::Approx { places, .. } => self.cut(decider, 0, places),
            Jump::Round(places) => self.nearest_even(decider, places),
            Jump::Quotient(it) => {
                self.floor_of_quotient(node, [decider, operands[1]], it.places, reused)
            }
            Jump::Root(it) => self.floor_of_root(node, decider, it.places, reused),
            Jump::Delay(line) => self.delayed_by(operands[1], decider, line.most),
            Jump::Wrap(format) => {
                let of = self.cut(decider, 0, format.fraction);
                self.push(Op::Field { of, low: 0 }, format, format.range())
            }
            Jump::Select => {
                let [decider, below, otherwise] =
                    [0, 1, 2].map(|place| self.settled(operands[place]));
                let is_below = self.test(decider, true, &power(0));
                self.chosen(is_below, below, otherwise)
            }
            Jump::Lookup(ref table) => {
                let (places, index) =
                    (table_places(node.grid, &node.tolerance), self.cut(decider, 0, 0));
                let (first, last) = readable(table, &self[index].range).into_inner();
                // An entry that cannot be read repeats the first that can.
                let exact = (0..=last).map(|place| &table[place.max(first)]);
                let entries: Vec<Rational> = exact
                    .clone()
                    .map(|entry| units((floor_at(entry, places + 1) + 1) >> 1, places))
                    .collect();
                error = exact
                    .zip(&entries)
                    .map(|(a, b)| minus(a, b).abs())
                    .max_by(compare)
                    .unwrap_or(error);
                let index = self.settled(index);
                self.table(index, &entries, places)
            }
        };
        (self.narrowed(word, self[word].places(), &node.reach), error)
    }

    /// Rounds to the nearest, with ties to even. It adds just under a half, and one unit more if
    /// the last bit that stays is odd.
    fn nearest_even(&mut self, word: WordId, places: i32) -> WordId {
        let (own, unit) = (self[word].places(), self[word].format.unit());
        if own <= places {
            return word;
        }
        let word = self.settled(word);
        let almost_half = self.constant(&minus(&power(-places - 1), &unit), own);
        let (is_odd, half) = (self.bit(word, places, &unit), Interval::point(&power(-places - 1)));
        let raised = self.add_now(
            [almost_half, word],
            Some(is_odd),
            &self[word].range.plus(&half.with_zero()),
        );
        self.cut(raised, 0, places)
    }

    /// Returns `word` as it was `lag` samples ago, which is at most `most`.
    fn delayed_by(&mut self, word: WordId, lag: WordId, most: usize) -> WordId {
        let lag = self.cut(lag, 0, 0);
        let (word, lag) = (self.settled(word), self.settled(lag));
        let earlier = self.recalled(word, lag, most);
        if self[lag].range.low.is_positive() {
            return earlier;
        }
        // The RAM cannot give the word that it is just taking.
        let less_one = self.constant(&-power(0), 0);
        let range = self[lag].range.plus(&self[less_one].range);
        let below = self.add_now([less_one, lag], None, &range);
        let is_zero = self.test(below, true, &power(0));
        let [is_zero, earlier] = [is_zero, earlier].map(|it| self.settled(it));
        self.chosen(is_zero, word, earlier)
    }

    /// Returns the entry that `index` chooses. All `entries` are multiples of 2^-`places`.
    fn table(&mut self, index: WordId, entries: &[Rational], places: i32) -> WordId {
        let range =
            entries.iter().map(Interval::point).reduce(|all, it| all.hull(&it)).unwrap_or_default();
        let (format, bits) =
            (Fixed::covering(&range, places), crate::number::ceil_log2(entries.len()).max(1));
        if (LUT_BITS + 1..=MOST_BITS_IN_LOGIC).contains(&bits) {
            let (lower, upper) = entries.split_at(1 << (bits - 1));
            let halves = [upper, lower].map(|half| self.table(index, half, places));
            let is_upper = self.bit(index, 1 - bits as i32, &power(0));
            let [upper, lower] = halves.map(|half| self.settled(half));
            return self.chosen(is_upper, upper, lower);
        }
        let address = Fixed { signed: false, width: bits, fraction: 0 };
        let index = self.push(Op::Field { of: index, low: 0 }, address, address.range());
        let mask = (BigInt::from(1) << format.width) - 1;
        let entries = entries.iter().map(|entry| floor_at(entry, places) & &mask).collect();
        if bits <= LUT_BITS {
            return self.push(Op::Table { index, entries }, format, range);
        }
        // A block RAM is slow to give its word, which leaves no time for logic.
        let (from, levels) = (self[index].from + 1, self.rules.levels);
        self.insert(WordNode {
            op: Op::TableInRam { index, entries },
            format,
            range,
            from,
            until: from,
            levels,
        })
    }
}
